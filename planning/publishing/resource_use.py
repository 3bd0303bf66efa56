"""Works out how the lists use the shared resources."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from sqlmodel import Session, col

from dueline.db.queries.jobs import read_jobs_named
from dueline.db.queries.plans import find_entries
from dueline.db.queries.snapshot import read_machine_snapshot
from dueline.db.records.plans import Entry, Snapshot
from dueline.db.records.plant import MachineRecord
from dueline.db.tables.plans import DispatchEntry
from dueline.planning.inputs.calendar import WorkingTime, to_minute, to_next_minute, to_time, working_time
from dueline.planning.inputs.needs import PARTS_PER_UNIT, Hold, holds_of, periodic_holds
from dueline.planning.inputs.resource_profiles import ResourceProfiles


class PlannedHold(NamedTuple):
    """A time in which a `job`, its `setup` or a `stop` holds so many units."""

    machine_id: str
    job_id: str | None
    kind: str
    start_at: datetime
    end_at: datetime
    units: float


@dataclass(frozen=True)
class ResourceUse:
    """A resource's capacity and planned use, each as the times at which it changes with the units from then on."""

    capacity: list[tuple[datetime, float]]
    used: list[tuple[datetime, float]]
    holds: list[PlannedHold]


def read_resource_use(session: Session, resource_id: str, start: datetime, end: datetime, now: datetime) -> ResourceUse:
    """Returns how the published lists use a resource within this period."""
    in_period = (col(DispatchEntry.end_at) > start, col(DispatchEntry.start_at) < end)
    entries = find_entries(session, col(DispatchEntry.needs).is_not(None), *in_period)
    jobs = read_jobs_named(session, {entry.job_id for entry in entries if entry.job_id})
    return resource_use(replace(read_machine_snapshot(session, now), jobs=jobs), entries, resource_id, start, end)


def resource_use(
    snapshot: Snapshot, entries: Iterable[Entry], resource_id: str, start: datetime, end: datetime
) -> ResourceUse:
    """Returns how these lines, which come machine by machine, and all periodic stops use a resource."""
    first = to_minute(start)
    last = max(first + 1, to_next_minute(end))
    holds = [hold for machine in snapshot.machines.values() for hold in periodic_holds(machine, first, last)]
    for name, lines in groupby(entries, key=lambda entry: entry.machine_id):
        working = working_time(snapshot, name, start, end) if name in snapshot.machines else WorkingTime([])
        holds += holds_of_lines(snapshot, snapshot.machines.get(name) or MachineRecord(id=name), working, lines)
    clipped = (hold._replace(start=max(first, hold.start), end=min(last, hold.end)) for hold in holds)
    holds = [hold for hold in clipped if hold.resource == resource_id and hold.start < hold.end]
    profiles = ResourceProfiles(snapshot, [resource_id], first, last)
    profiles.take(holds)
    steps = list(profiles.within(resource_id, first, last))
    return ResourceUse(
        _changes((step.start, step.capacity) for step in steps),
        _changes((step.start, step.used) for step in steps),
        [
            PlannedHold(machine, job_id, kind, to_time(since), to_time(until), parts / PARTS_PER_UNIT)
            for _, parts, since, until, machine, kind, job_id in sorted(holds, key=lambda hold: hold.start)
        ],
    )


def holds_of_lines(
    snapshot: Snapshot, machine: MachineRecord, working: WorkingTime, entries: Iterable[Entry]
) -> Iterator[Hold]:
    """Yields what a machine's lines hold, but for its periodic stops."""
    for entry in entries:
        job = snapshot.jobs.get(entry.job_id or "")
        if job or (entry.job_id is None and machine.modes):
            setup_end = to_minute(entry.setup_end_at) if entry.setup_end_at else None
            start = to_minute(entry.start_at)
            yield from holds_of(snapshot, machine, working, job, start, setup_end, to_minute(entry.end_at))


def _changes(steps: Iterable[tuple[int, int]]) -> list[tuple[datetime, float]]:
    runs = groupby(steps, key=lambda step: step[1])
    return [(to_time(next(run)[0]), parts / PARTS_PER_UNIT) for parts, run in runs]
