"""What the optimizer returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

Sequences = Mapping[str, Sequence[str]]
"""The ids of each machine's jobs, in running order."""

TOLERANCE = 1e-7
"""Costs that differ by less are the same but for rounding."""

_ROUNDING = 1e-12  # the share of a large cost that floating point may have added


@dataclass(frozen=True, slots=True)
class Block:
    """A job on its machine: `setup` working ticks of changeover, and then its processing."""

    job: str
    start: int
    end: int
    setup: int = 0


@dataclass(frozen=True, slots=True)
class Stop:
    """A usage stop. Modes count from 1."""

    mode: int
    start: int
    end: int


class TimedSequences(dict[str, list[str]]):
    """Each machine's job ids in sequence. It remembers their times and stops, so that a warm start loses nothing."""

    def __init__(self, entries: Mapping[str, Sequence[Block | Stop]]) -> None:
        for name, row in entries.items():
            self[name] = [entry.job for entry in row if isinstance(entry, Block)]
        self.entries = entries


@dataclass(frozen=True, slots=True, kw_only=True)
class Costs:
    """The weighted terms of a schedule's cost."""

    earliness: float = 0
    tardiness: float = 0
    tardy_jobs: float = 0
    makespan: float = 0
    stops: float = 0
    setups: float = 0
    machines: float = 0

    @property
    def total(self) -> float:
        """The sum of all terms."""
        timing = self.earliness + self.tardiness + self.tardy_jobs + self.makespan
        return timing + self.stops + self.setups + self.machines


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """Each machine's entries in time order, with their cost. `due` is set where the problem has `quote_due`."""

    machines: Mapping[str, tuple[Block | Stop, ...]]
    costs: Costs
    lower_bound: float | None = None
    due: int | None = None
    seconds: float = 0
    iterations: int = 0

    @property
    def cost(self) -> float:
        """The total cost."""
        return self.costs.total

    @property
    def is_optimal(self) -> bool:
        """Whether the lower bound proves that no schedule costs less."""
        return self.lower_bound is not None and meets_bound(self.cost, self.lower_bound)

    @property
    def order(self) -> dict[str, list[str]]:
        """Each machine's job ids in running order, as `time_order` and a warm start take them."""
        return TimedSequences(self.machines)

    def to_dict(self) -> dict[str, Any]:
        """The content of a schedule file."""
        return {
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            **({} if self.due is None else {"due": self.due}),
            "seconds": round(self.seconds, 4),
            "iterations": self.iterations,
            "costs": _fields(self.costs),
            "machines": {name: [_fields(entry) for entry in row] for name, row in self.machines.items()},
        }


@dataclass(frozen=True, slots=True, kw_only=True)
class Progress:
    """How far a search has come. `cost` is that of its best schedule so far."""

    seconds: float
    iterations: int
    cost: float
    lower_bound: float | None


def meets_bound(cost: float, bound: float) -> bool:
    """Whether the bound proves the cost optimal. The tolerance shrinks with a cost below 1, as weights may be tiny."""
    return cost * (1 - _ROUNDING) <= bound + TOLERANCE * min(1, cost)


def _fields(record: Block | Stop | Costs) -> dict[str, Any]:
    return {name: getattr(record, name) for name in record.__slots__}
