"""A timed schedule of a shop, as the search keeps it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dueline.optimizer.control import MethodResult
from dueline.optimizer.errors import InfeasibleError
from dueline.optimizer.primitives.arrays import Array, Ints
from dueline.optimizer.schedule import Block, Stop
from dueline.optimizer.shop.encoding import ShopEncoding
from dueline.optimizer.shop.kernels.records import INFINITY, ShopData


def copy_nodes(nodes: Array) -> Array:
    """Copies nodes as bytes, which numpy does many times faster than as records."""
    return nodes.view(np.uint8).copy().view(nodes.dtype)


@dataclass(frozen=True, eq=False)
class ShopSolution:
    """The operations' nodes, and their activity list. `due` is the common due date, where one is to be quoted."""

    nodes: Array
    activities: Array
    cost: float
    tie_break: float
    due: int | None
    tolerance: float

    @classmethod
    def of(cls, data: ShopData, nodes: Array, activities: Array, due: int | None) -> Self:
        """Copies a state's operations, and adds up their cost."""
        nodes = copy_nodes(nodes[: data.size])
        cost = float(nodes["cost"].sum()) + data.makespan_weight * int(nodes["end"].max())
        return cls(nodes, activities.copy(), cost, float(nodes["tie_break"].sum()), due, data.tolerance + 1e-12 * cost)

    def __lt__(self, other: "ShopSolution") -> bool:
        """Tells whether this one is cheaper, or else has an earlier due date, or else wins the tie-break."""
        if abs(self.cost - other.cost) > self.tolerance:
            return self.cost < other.cost
        if self.due != other.due:
            return (self.due or 0) < (other.due or 0)
        return self.tie_break < other.tie_break * (1 - 1e-12)

    @cached_property
    def previous(self) -> Array:
        """The node before each operation on its machine."""
        return self.nodes["previous"].copy()

    @property
    def ranks(self) -> Ints:
        """Each operation's position in the activity list."""
        ranks = np.empty(len(self.activities), np.int64)
        ranks[self.activities] = np.arange(len(ranks))
        return ranks

    def distances(self, others: Sequence["ShopSolution"]) -> Array:
        """Returns the broken-pairs distance to each other solution."""
        previous = np.array([other.previous for other in others]).reshape(len(others), len(self.previous))
        return np.count_nonzero(previous != self.previous, axis=1)


def decode(encoding: ShopEncoding, solution: ShopSolution) -> MethodResult:
    """Turns a solution into entries. An operation that found no place has been put past the horizon, and is refused."""
    problem = encoding.problem
    data = encoding.data
    nodes = solution.nodes
    by_start = np.argsort(nodes["start"], kind="stable")
    for number in by_start[nodes["end"][by_start] > data.horizon][:1]:
        raise _no_place(encoding, number, nodes[number])
    rows = {}
    for index, machine in enumerate(problem.machines):
        sequence = by_start[nodes["machine"][by_start] == index]
        own = nodes[sequence]
        segments = encoding.calendars[index]
        modes = data.modes[data.machines["first_mode"][index] :]
        row: list[Block | Stop] = []
        timed = own[["start", "end", "setup", "mode", "stop_start"]].tolist()
        for number, (start, end, setup, mode, stop_start) in zip(sequence.tolist(), timed, strict=True):
            if mode:
                last_tick = stop_start + int(modes["duration"][mode - 1]) - 1
                row.append(Stop(mode, _real_tick(segments, stop_start), _real_tick(segments, last_tick) + 1))
            row.append(Block(problem.jobs[number].id, start, end, setup))
        rows[machine.id] = tuple(row)
    return MethodResult(rows, due=solution.due)


def _real_tick(segments: Array, tick: int) -> int:
    return tick + int(segments["offset"][segments["start"].searchsorted(tick, "right") - 1])


def _no_place(encoding: ShopEncoding, number: int, node: Array) -> InfeasibleError:
    problem = encoding.problem
    data = encoding.data
    job = problem.jobs[number].id
    machine = problem.machines[node["machine"]]
    holders = [data.options[node["option"]]]
    if node["mode"]:
        holders.append(data.modes[data.machines["first_mode"][node["machine"]] + node["mode"] - 1])
    needed = {
        int(row) for holder in holders for row in data.needs["resource"][holder["first_need"] : holder["end_need"]]
    }
    obstacles = [f"have the resource {problem.resources[resource].id!r}" for resource in sorted(needed)]
    if encoding.calendars[node["machine"]]["period_end"][0] < INFINITY:
        obstacles.insert(0, f"fit between the periodic stops of machine {machine.id!r}")
    return InfeasibleError(f"no place was found where job {job!r} and its setup {' and '.join(obstacles)}", (job,))
