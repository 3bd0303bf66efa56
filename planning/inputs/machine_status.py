"""Works out a machine's status: its counters, replayed from its activities, and the work under way on it."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

from dueline.db.records.plans import ActivityRecord, Snapshot
from dueline.db.records.plant import FamilyRecord, MachineRecord, StateRecord
from dueline.db.writers.activities import SETTLES_AFTER
from dueline.planning.inputs.assumed_stops import stops_taken_as_done
from dueline.planning.inputs.calendar import (
    WEEK_MINUTES,
    Periodic,
    Span,
    WorkingTime,
    closures,
    merge,
    to_minute,
    to_next_minute,
    to_time,
)

# Clocks differ a little. A time that is further in the future is a mistake.
_CLOCK_SKEW = timedelta(hours=1)
# A finished job whose times are off by less than this was probably written in the wrong zone, and still counts.
_WRONG_ZONE = timedelta(days=1)
_NO_NEEDS = FamilyRecord()


class UnderWay(NamedTuple):
    """A job or a stop that has begun, with its expected end."""

    activity: ActivityRecord
    end: int
    overrunning: bool
    setup_end: int | None = None


@dataclass
class Counters:
    """The machine's state as of the minute `time`."""

    time: int
    run: int
    jobs: int
    family: str | None
    tools: dict[str, str]
    prep: int

    def to_record(self) -> StateRecord:
        """Returns the counters as they are stored."""
        counts = {"run_minutes": self.run, "jobs_run": self.jobs, "prep_minutes": self.prep}
        return StateRecord(**counts, family=self.family, tools=dict(self.tools), as_of=to_time(self.time))


@dataclass
class MachineStatus:
    """One machine's calendar up to `horizon`, its work under way, and its counters as of the time when it is free."""

    snapshot: Snapshot
    machine: MachineRecord
    horizon: int
    under_way: list[UnderWay] = field(init=False, default_factory=list)
    # For the database: a later state with the activities that it has come to count, and stops taken as done.
    settled: tuple[StateRecord, list[int]] | None = field(init=False, default=None)
    assumed_stops: list[ActivityRecord] = field(init=False)

    def __post_init__(self) -> None:
        self.now = to_next_minute(self.snapshot.now)
        self.periodic = Periodic.of(self.machine)
        activities = _plausible(self.snapshot.activities.get(self.machine.id, ()), self.snapshot.now)
        state = self.machine.state
        since = min(self.now, to_minute(state.as_of)) if state.as_of else self.now
        since = min([since, *(to_minute(activity.start_at) for activity in activities)])
        self.counters = Counters(
            since, state.run_minutes, state.jobs_run, state.family, dict(state.tools), state.prep_minutes
        )
        self._longest_prep = max((family.prep_minutes for family in self.snapshot.families.values()), default=0)
        self.closures = closures(self.snapshot, self.machine.id, since, self.horizon)
        self.working = WorkingTime(closure[:2] for closure in self.closures)
        self._clear = merge(closure[:2] for closure in self.closures if closure.kind in ("clear", "periodic"))
        self.assumed_stops = stops_taken_as_done(self.snapshot, self.machine, self.working)
        if self._longest_prep and not (state.as_of and state.as_of <= to_time(self.now)):
            # Preparation goes on as time passes, so it needs a time to count from.
            self.settled = (self.counters.to_record(), [])
        self._replay([*activities, *self.assumed_stops])
        self._pass_time(max([self.now, *(work.end for work in self.under_way)]))

    @property
    def free_at(self) -> int:
        """The minute at which the work under way ends."""
        return self.counters.time

    def setup_minutes(self, family: str | None) -> int:
        """Returns the changeover time from the machine's current family and tools."""
        if family is None or family == self.counters.family:
            return 0
        tools = self.snapshot.families.get(family, _NO_NEEDS).tools
        swaps = sum(self.counters.tools.get(slot) != tool for slot, tool in tools.items())
        times = self.machine.setup_times.get(self.counters.family or "", {})
        return times.get(family, self.machine.default_setup_minutes) + swaps * self.machine.tool_change_minutes

    def barriers(self, may_pause: bool) -> list[Span]:
        """Returns the closed spans that a job must not span."""
        return self._clear if may_pause else self.working.closed

    def earliest_fit(self, start: int, minutes: int, may_pause: bool) -> int:
        """Returns the earliest end of a block of so many minutes."""
        barriers = self.barriers(may_pause)
        for index in range(bisect_right(barriers, start, key=lambda barrier: barrier[1]), len(barriers)):
            if self.working.after(start, minutes) <= barriers[index][0]:
                break
            start = barriers[index][1]
        return self.working.after(start, minutes)

    def delay_job(self, job_id: str, end: int) -> None:
        """Has a running job end at this later minute, because it must wait for something."""
        self.under_way = [
            work._replace(end=end, overrunning=False) if work.activity.job_id == job_id else work
            for work in self.under_way
        ]
        self._pass_time(end)

    def _replay(self, activities: list[ActivityRecord]) -> None:
        settle_before = settling_time(activities, self.snapshot.now)
        counted = []
        for activity in sorted(activities, key=_by_end):
            if activity.kind == "job":
                self._count_job(activity)
            elif activity.kind == "reading":
                self.counters.run = activity.minutes
            elif activity.kind == "stop":
                self._count_stop(activity)
            if activity.id is not None and activity.end_at and activity.end_at < settle_before:
                counted.append(activity.id)
                self.settled = (self.counters.to_record(), counted)

    def _count_job(self, activity: ActivityRecord) -> None:
        counters = self.counters
        start = to_minute(activity.start_at)
        self._pass_time(min(start, self.now))
        setup = self.setup_minutes(activity.family)
        setup_end = self.working.after(start, setup)
        if activity.family not in (None, counters.family):
            counters.family = activity.family
            counters.tools |= self.snapshot.families.get(activity.family or "", _NO_NEEDS).tools
            counters.prep = 0
            counters.time = max(counters.time, min(setup_end, self.now) if activity.end_at else setup_end)
        if activity.end_at:
            run = self.working.between(setup_end, to_minute(activity.end_at))
            # So short a time means that both ends were reported afterwards, or that it ran outside the shifts.
            expected = self.machine.processing_minutes(activity.minutes)
            counters.run += expected if activity.completed and run * 10 < expected else run
        else:
            counters.run += self._follow_running(activity, start, setup_end)
        counters.jobs += 1

    def _follow_running(self, activity: ActivityRecord, start: int, setup_end: int) -> int:
        """Notes when the job should end, and returns the run that it will have added."""
        job = self.snapshot.jobs.get(activity.job_id or "")
        minutes = job.minutes_on(self.machine.id) if job and not job.fault else activity.minutes
        reported = to_minute(activity.progress_at) if activity.progress_at else start
        left = self.machine.processing_minutes(minutes - activity.done_minutes)
        end = self.working.after(reported if reported > start else setup_end, left)
        work = UnderWay(activity, max(end, self.now), end < to_minute(self.snapshot.now))
        self.under_way.append(work._replace(setup_end=min(setup_end, work.end)) if setup_end > start else work)
        expected = self.machine.processing_minutes(min(minutes, activity.minutes))
        return max(self.working.between(setup_end, work.end), expected)

    def _count_stop(self, activity: ActivityRecord) -> None:
        start = to_minute(activity.start_at)
        self._pass_time(min(start, self.now))
        if activity.end_at:
            end = to_next_minute(activity.end_at)
            end = end if activity.assumed else min(end, self.now)
        else:
            modes = self.machine.modes[: activity.mode]
            end = self.working.after(start, modes[-1].duration_minutes if modes else 0)
        if not activity.end_at or end > self.now:
            self.under_way.append(UnderWay(activity, max(end, self.now), end < to_minute(self.snapshot.now)))
            end = max(end, self.now)
        self.counters.run = self.counters.jobs = 0
        self.counters.time = max(self.counters.time, end)

    def _pass_time(self, minute: int) -> None:
        counters = self.counters
        if minute > counters.time:
            if self.periodic and self.periodic.next_stop(counters.time) < minute:
                counters.run = counters.jobs = 0
            if counters.prep < self._longest_prep:
                counters.prep += self.working.between(counters.time, minute)
            counters.time = minute


def settling_time(activities: Sequence[ActivityRecord], now: datetime) -> datetime:
    """Returns the time before which activities are counted for good. Time passing alone does not move it."""
    latest = max((activity.start_at for activity in activities if not activity.assumed), default=now)
    return min(latest, now) - SETTLES_AFTER


def run_so_far(snapshot: Snapshot, machine_id: str) -> int:
    """Returns the run since the last stop, with the part of a running job that is done."""
    now = to_next_minute(snapshot.now)
    status = MachineStatus(snapshot, snapshot.machines[machine_id], now + 4 * WEEK_MINUTES)
    ahead = sum(
        status.working.between(max(now, work.setup_end or now), work.end)
        for work in status.under_way
        if work.activity.kind == "job"
    )
    return max(0, status.counters.run - ahead)


def _plausible(activities: Sequence[ActivityRecord], now: datetime) -> list[ActivityRecord]:
    """Corrects or drops activities dated in the future, which would block the machine or always count last."""
    plausible = []
    for activity in activities:
        if not activity.end_at:
            is_wrong = activity.start_at > now + _CLOCK_SKEW
            plausible.append(activity._replace(start_at=now) if is_wrong else activity)
        elif activity.assumed or activity.end_at <= now + _CLOCK_SKEW:
            plausible.append(activity)
        elif activity.kind == "job" and activity.start_at <= now + _WRONG_ZONE:
            plausible.append(
                activity._replace(start_at=min(activity.start_at, now), end_at=min(activity.start_at, now))
            )
    return plausible


def _by_end(activity: ActivityRecord) -> tuple[float, datetime, float]:
    return activity.end_at.timestamp() if activity.end_at else math.inf, activity.start_at, activity.id or math.inf
