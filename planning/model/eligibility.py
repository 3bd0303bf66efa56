"""Keeps each job off the machines on which it can never run, for want of a long enough shift or of a resource."""

import math
from collections.abc import Callable, Hashable, Mapping
from datetime import timedelta
from functools import cached_property
from itertools import pairwise

from dueline.config.durations import format_minutes
from dueline.planning.inputs.calendar import merge, to_minute
from dueline.planning.inputs.machine_status import MachineStatus
from dueline.planning.inputs.needs import Claim, format_parts
from dueline.planning.inputs.outside_steps import is_outside
from dueline.planning.inputs.resource_profiles import ResourceProfiles
from dueline.planning.inputs.screening import FURTHEST_MINUTES, OpenJob, set_aside

# What a resource does not offer within this time past the horizon, it is taken never to offer.
_LOOK_AHEAD_MINUTES = timedelta(days=366) // timedelta(minutes=1)
_MOST_OBSTACLES = 3


def eligible_jobs(
    jobs: Mapping[str, OpenJob],
    statuses: Mapping[str, MachineStatus],
    profiles: ResourceProfiles,
    reasons: dict[str, str],
) -> dict[str, OpenJob]:
    """Returns the jobs with only the machines that they can use. Those that are left with none get a reason."""
    checks = {name: _EligibilityCheck(status, profiles) for name, status in statuses.items()}
    eligible = set_aside(jobs, reasons)

    def narrow(name: str, find_obstacle: Callable[[_EligibilityCheck, OpenJob], str | None]) -> None:
        job = eligible[name]
        obstacles = {machine: found for machine in job.minutes if (found := find_obstacle(checks[machine], job))}
        if len(obstacles) == len(job.minutes):
            reasons[name] = " ".join(list(dict.fromkeys(obstacles.values()))[:_MOST_OBSTACLES])
        elif obstacles:
            eligible[name] = job._replace(
                minutes={key: job.minutes[key] for key in job.minutes if key not in obstacles}
            )

    for name in eligible:
        narrow(name, _EligibilityCheck.obstacle)
    eligible = set_aside(eligible, reasons)
    if any(check.stop_shortage for check in checks.values()):
        for name in _by_urgency(eligible, next(iter(statuses.values()))):
            narrow(name, _EligibilityCheck.take_from_last_run)
    return set_aside(eligible, reasons)


def _by_urgency(jobs: Mapping[str, OpenJob], status: MachineStatus) -> list[str]:
    def order_due(name: str) -> float:
        due = status.snapshot.order_of(jobs[name].record).due_at
        return to_minute(due) if due else math.inf

    return sorted(jobs, key=order_due)


class _EligibilityCheck:
    """Says what keeps a job off one machine. It assumes the longest changeover, so that any sequence can be run."""

    def __init__(self, status: MachineStatus, profiles: ResourceProfiles) -> None:
        self._status = status
        self._machine = status.machine
        self._profiles = profiles
        self._run = status.counters.run
        self._jobs = status.counters.jobs
        self._longest_setups: dict[str | None, int] = {None: 0}
        self._longest_fitting: dict[Hashable, int] = {}
        self._far_profiles: dict[frozenset[str], ResourceProfiles] = {}

    def obstacle(self, job: OpenJob) -> str | None:
        """Returns why the job can never run here, if it cannot."""
        record = job.record
        minutes = job.minutes[self._machine.id]
        kind = (record.family, record.may_pause, max(self._status.free_at, job.release), *record.needs.items())
        if minutes <= self._longest_fitting.get(kind, 0):
            return None
        obstacle = self._short_shifts(job) or self._missing_resource(job)
        if not obstacle:
            self._longest_fitting[kind] = minutes
        return obstacle

    @cached_property
    def stop_shortage(self) -> str | None:
        """What the machine's longest maintenance stop needs and can never get."""
        if not self._machine.modes:
            return None
        claim = Claim.of(self._status.snapshot, self._machine, None)
        return self._shortage(claim, self._status.free_at, self._machine.modes[-1].duration_minutes)

    def take_from_last_run(self, job: OpenJob) -> str | None:
        """Counts the job toward the run of a machine that can never stop again, or returns why it does not fit."""
        machine = self._machine
        if not self.stop_shortage:
            return None
        run = self._run + job.minutes[machine.id]
        if run > machine.modes[-1].max_run_minutes or self._jobs >= (machine.max_jobs or math.inf):
            return f"It must wait for a maintenance stop of {machine.id}, which needs {self.stop_shortage}."
        self._run = run
        self._jobs += 1
        return None

    def _short_shifts(self, job: OpenJob) -> str | None:
        if job.record.may_pause:
            return None
        minutes = job.minutes[self._machine.id] + self._longest_setup(job.record.family)
        if minutes <= self._longest_open_span:
            return None
        return (
            f"It may not pause and can take {format_minutes(minutes)} with its changeover, "
            f"but {self._machine.id} works at most {format_minutes(self._longest_open_span)} at a stretch."
        )

    def _missing_resource(self, job: OpenJob) -> str | None:
        status = self._status
        record = job.record
        claim = Claim.of(status.snapshot, self._machine, record)
        start = max(status.free_at, job.release)
        minutes = job.minutes[self._machine.id]
        setup = self._longest_setup(record.family)
        if shortage := self._shortage(claim._replace(setup={}), start, setup + minutes, may_pause=record.may_pause):
            return f"It needs {shortage}." if is_outside(record) else f"On {self._machine.id} it needs {shortage}."
        changes_over = setup and claim.setup and record.family != status.counters.family
        if changes_over and (shortage := self._shortage(claim, start, minutes, setup, record.may_pause)):
            return f"Its changeover on {self._machine.id} needs {shortage}."
        return None

    def _shortage(self, claim: Claim, start: int, minutes: int, setup: int = 0, may_pause: bool = True) -> str | None:
        """Names the resource that this work can never get, and says why."""
        needs = claim.in_setup
        for name, parts in needs.items():
            resource = self._status.snapshot.resources.get(name)
            if not resource:
                return f"the resource {name!r}, which is unknown"
            if resource.fault:
                return f"{name}, whose data cannot be used: {resource.fault}"
            if parts > (peak := self._profiles.peak(name)):
                supply = f"never more than {format_parts(peak)}" if peak else "none"
                return f"{format_parts(parts)} of {name}, and the plant has {supply}"
        if not needs:
            return None
        room = self._profiles.first_room(self._status, claim, start, minutes, setup=setup, may_pause=may_pause)
        if self._status.working.after(room.start, setup + minutes) < self._profiles.horizon:
            return None
        far = self._far(*needs)
        room = far.first_room(self._far_status, claim, start, minutes, setup=setup, may_pause=may_pause)
        if self._far_status.working.after(room.start, setup + minutes) < far.horizon or not room.awaited:
            return None
        length = format_minutes(minutes + setup if room.awaited in claim.whole else setup)
        return f"{room.awaited} for {length} of work without a gap, and its shifts and absences never allow that"

    @cached_property
    def _far_status(self) -> MachineStatus:
        status = self._status
        absences = (each for resource in status.snapshot.resources.values() for each in resource.absences)
        ends = [end for each in absences if (end := to_minute(each.end_at)) < status.now + FURTHEST_MINUTES]
        return MachineStatus(status.snapshot, self._machine, max([status.horizon, *ends]) + _LOOK_AHEAD_MINUTES)

    def _far(self, *names: str) -> ResourceProfiles:
        """Returns the resources' capacities far past the horizon, to tell a long absence from a lasting one."""
        if (key := frozenset(names)) not in self._far_profiles:
            status = self._far_status
            self._far_profiles[key] = ResourceProfiles(status.snapshot, names, status.now, status.horizon)
        return self._far_profiles[key]

    @cached_property
    def _longest_open_span(self) -> int:
        status = self._status
        if not self._machine.calendar:
            return FURTHEST_MINUTES
        barriers = merge([(0, status.free_at), *status.working.closed, (status.horizon, status.horizon + 1)])
        return max((later[0] - earlier[1] for earlier, later in pairwise(barriers)), default=0)

    def _longest_setup(self, family: str | None) -> int:
        if family not in self._longest_setups:
            machine = self._machine
            record = self._status.snapshot.families.get(family or "")
            times = [machine.default_setup_minutes, *(row.get(family or "", 0) for row in machine.setup_times.values())]
            self._longest_setups[family] = (
                max(times) + (len(record.tools) if record else 0) * machine.tool_change_minutes
            )
        return self._longest_setups[family]
