"""Works out which shared resources a job, a changeover or a maintenance stop holds, and when.

Amounts are counted in whole `parts`, so that halves and thirds of an operator add up exactly.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, NamedTuple

from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import Snapshot
from dueline.db.records.plant import MachineRecord
from dueline.db.records.resources import job_needs
from dueline.planning.inputs.calendar import Periodic, WorkingTime

PARTS_PER_UNIT = 3600

Parts = dict[str, int]
"""The parts of each resource that something needs."""


class Hold(NamedTuple):
    """A span of minutes in which a job, its changeover or a stop holds a resource."""

    resource: str
    parts: int
    start: int
    end: int
    machine: str
    kind: Literal["job", "setup", "stop"]
    job_id: str | None = None


class Claim(NamedTuple):
    """The needs of a job on a machine, or of a stop: `whole` from start to end, and `setup` on top in a changeover."""

    whole: Parts
    setup: Parts

    @classmethod
    def of(cls, snapshot: Snapshot, machine: MachineRecord, job: JobRecord | None) -> "Claim":
        """Returns what the job needs on this machine, or without a job, what the machine's stops need."""
        if job is None:
            return cls(to_parts(machine.maintenance_needs), {})
        return cls(added(to_parts(own_needs(snapshot, job)), to_parts(machine.needs)), to_parts(machine.setup_needs))

    @property
    def in_setup(self) -> Parts:
        """All that is held during the changeover."""
        return added(self.whole, self.setup)


def to_parts(needs: Mapping[str, float]) -> Parts:
    """Converts units to parts. It rounds down, so that seven sevenths fit into one, but takes 0.333333 for a third."""
    return {name: max(1, int(units * PARTS_PER_UNIT + 0.01)) for name, units in needs.items()}


def format_parts(parts: int) -> str:
    """Formats an amount in units."""
    return f"{parts / PARTS_PER_UNIT:.2f}".rstrip("0").rstrip(".")


def added(one: Parts, other: Parts) -> Parts:
    """Returns the sum of two needs."""
    return one | {name: parts + one.get(name, 0) for name, parts in other.items()}


def own_needs(snapshot: Snapshot, job: JobRecord) -> Mapping[str, float]:
    """Returns the units that a job needs on any machine. An outside step does not take its family's."""
    return job.needs if job.outside else job_needs(job, snapshot.families)


def machine_resources(machine: MachineRecord) -> list[str]:
    """Returns the resources that the machine, its changeovers or its stops need."""
    has_stops = machine.modes or Periodic.of(machine)
    return [*machine.needs, *machine.setup_needs, *(machine.maintenance_needs if has_stops else ())]


def is_kept_over_breaks(snapshot: Snapshot, name: str) -> bool:
    """Tells whether a machine keeps the resource while it is off shift or down."""
    return name in snapshot.resources and snapshot.resources[name].kept_over_breaks


def holds_of(
    snapshot: Snapshot,
    machine: MachineRecord,
    working: WorkingTime,
    job: JobRecord | None,
    start: int,
    setup_end: int | None,
    end: int,
) -> Iterator[Hold]:
    """Yields what a job holds from `start` to `end`, or without a job, what a stop that the plan places holds."""
    claim = Claim.of(snapshot, machine, job)
    phases: Iterable[tuple[Literal["job", "setup", "stop"], Parts, int]] = (
        ("job" if job else "stop", claim.whole, end),
        ("setup", claim.setup, setup_end or start),
    )
    for kind, needs, until in phases:
        for name, parts in needs.items() if start < until else ():
            spans = [(start, until)] if is_kept_over_breaks(snapshot, name) else working.open_spans(start, until)
            yield from (Hold(name, parts, *span, machine.id, kind, job.id if job else None) for span in spans)


def periodic_holds(machine: MachineRecord, start: int, end: int) -> Iterator[Hold]:
    """Yields what the machine's periodic stops within this span hold. They are fixed to the clock."""
    periodic = Periodic.of(machine)
    for name, parts in to_parts(machine.maintenance_needs).items():
        for span in periodic.stops(start, end) if periodic else ():
            yield Hold(name, parts, *span, machine.id, "stop")
