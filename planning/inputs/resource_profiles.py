"""Keeps each shared resource's capacity and use as a step function of time, and finds room in it."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from typing import NamedTuple, Self

from dueline.db.records.plans import Snapshot
from dueline.planning.inputs.calendar import WorkingTime, to_minute, to_time
from dueline.planning.inputs.machine_status import MachineStatus
from dueline.planning.inputs.needs import (
    PARTS_PER_UNIT,
    Claim,
    Hold,
    Parts,
    holds_of,
    is_kept_over_breaks,
    periodic_holds,
)

_NEVER = 2**62


class ProfileStep(NamedTuple):
    """A span of minutes in which a resource's capacity and its holders stay the same. Amounts are in parts."""

    start: int
    end: int
    capacity: int
    used: int = 0
    holds: tuple[Hold, ...] = ()


class Shortage(NamedTuple):
    """A step in which a resource has too little left."""

    resource: str
    step: ProfileStep


class Room(NamedTuple):
    """The first start at which some work has all that it needs, and the resource that it last had to wait for."""

    start: int
    awaited: str | None


class ResourceProfiles:
    """The profiles of some resources from `start` to `horizon`. One that is unknown or faulty has no capacity.

    Past the horizon a resource has its peak capacity, just as a machine is taken to be open there.
    """

    def __init__(self, snapshot: Snapshot, names: Iterable[str], start: int, horizon: int) -> None:
        self.horizon = horizon
        self._snapshot = snapshot
        self.steps = {name: _capacity_steps(snapshot, name, start, horizon) for name in names}

    @classmethod
    def of(cls, statuses: Mapping[str, MachineStatus], names: Iterable[str]) -> Self:
        """Returns the profiles with what no plan can move: these machines' work under way and periodic stops."""
        first = next(iter(statuses.values()))
        profiles = cls(first.snapshot, names, first.now, first.horizon)
        for status in statuses.values() if profiles.steps else ():
            profiles.take(_holds_under_way(status))
            profiles.take(periodic_holds(status.machine, status.now, status.horizon))
        return profiles

    def copy(self) -> Self:
        """Returns profiles that can take further holds without changing these."""
        other = copy(self)
        other.steps = {name: list(steps) for name, steps in self.steps.items()}
        return other

    def peak(self, name: str) -> int:
        """Returns the most parts that the resource ever has."""
        return self.steps[name][-1].capacity

    def take(self, holds: Iterable[Hold]) -> None:
        """Adds these holds to the use, whether there is room for them or not. Other resources' holds are ignored."""
        for hold in holds:
            if steps := self.steps.get(hold.resource):
                for index in range(_split(steps, hold.start), _split(steps, hold.end)):
                    start, end, capacity, used, others = steps[index]
                    steps[index] = ProfileStep(start, end, capacity, used + hold.parts, (*others, hold))

    def within(self, name: str, start: int, end: int) -> Iterator[ProfileStep]:
        """Yields the resource's steps that reach into this span."""
        steps = self.steps[name]
        for index in range(_index_at(steps, start), len(steps)):
            if steps[index].start >= end:
                return
            yield steps[index]

    def shortage(self, needs: Parts, working: WorkingTime, start: int, end: int) -> Shortage | None:
        """Finds a step that keeps a machine with this working time from holding the needs from `start` to `end`."""
        for name, parts in needs.items():
            is_kept = is_kept_over_breaks(self._snapshot, name)
            for step in self.within(name, start, end):
                if step.used + parts > step.capacity and (
                    is_kept or working.between(max(start, step.start), min(end, step.end))
                ):
                    return Shortage(name, step)
        return None

    def first_room(
        self, status: MachineStatus, claim: Claim, start: int, minutes: int, *, setup: int = 0, may_pause: bool = True
    ) -> Room:
        """Finds when so many minutes of work can begin after their setup. It stops looking at the horizon."""
        working = status.working
        awaited = None
        while True:
            end = status.earliest_fit(start, setup + minutes, may_pause)
            start = working.before(end, setup + minutes)
            shortage = self.shortage(claim.whole, working, start, end)
            if setup and claim.setup and not shortage:
                shortage = self.shortage(claim.in_setup, working, start, working.after(start, setup))
            if not shortage or start >= self.horizon:
                return Room(start, awaited)
            awaited = shortage.resource
            start = min(shortage.step.end, self.horizon)

    def overloads(self) -> Iterator[Shortage]:
        """Yields the steps in which more is held than there is, each resource's by time."""
        for name, steps in self.steps.items():
            yield from (Shortage(name, step) for step in steps if step.used > step.capacity)


def _capacity_steps(snapshot: Snapshot, name: str, start: int, horizon: int) -> list[ProfileStep]:
    resource = snapshot.resources.get(name)
    if not resource or resource.fault:
        return [ProfileStep(start, _NEVER, 0)]
    changes = resource.capacity_steps(to_time(start), to_time(horizon), snapshot.plant.zone)
    units = {to_minute(time): units for time, units in changes}
    units[horizon] = max(resource.peak_capacity, *units.values())
    ends = [*list(units)[1:], _NEVER]
    return [ProfileStep(since, end, units[since] * PARTS_PER_UNIT) for since, end in zip(units, ends, strict=True)]


def _holds_under_way(status: MachineStatus) -> Iterator[Hold]:
    snapshot = status.snapshot
    for work in status.under_way:
        job = snapshot.jobs.get(work.activity.job_id or "")
        if job or status.machine.modes:
            # Work that should be over still holds what it has, so nothing else can begin with it in this minute.
            end = work.end if work.activity.end_at else max(work.end, status.now + 1)
            yield from holds_of(snapshot, status.machine, status.working, job, status.now, work.setup_end, end)


def _index_at(steps: list[ProfileStep], minute: int) -> int:
    return max(0, bisect_right(steps, minute, key=lambda step: step.start) - 1)


def _split(steps: list[ProfileStep], minute: int) -> int:
    """Makes a step begin at this minute, and returns its index."""
    index = _index_at(steps, minute)
    step = steps[index]
    if minute <= step.start:
        return index
    steps[index : index + 1] = [step._replace(end=minute), step._replace(start=minute)]
    return index + 1
