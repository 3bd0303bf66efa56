"""Refuses a job whose needs for resources can never be met, and names the job and the resource."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate

from dueline.optimizer.derived import capacity_steps
from dueline.optimizer.errors import InfeasibleError
from dueline.optimizer.problem import Job, Machine, Mode, Needs, Problem, Resource, UsageMaintenance


def staffed_options(problem: Problem, options: dict[str, list[str]]) -> dict[str, list[str]]:
    """Narrows each job's machines to those on which its needs may be met. Raises InfeasibleError where none is left."""
    supplies = {resource.id: _Supply(resource) for resource in problem.resources}
    most: dict[str, int] = {}
    for job in problem.jobs:
        for name, units in job.needs.items():
            most[name] = max(most.get(name, 0), units)
    every_check = (_MachineNeeds(problem, machine, supplies) for machine in problem.machines)
    checks = {check.machine.id: check for check in every_check if check.may_fall_short(most)}
    if not checks:
        return options
    staffed = {}
    sole_jobs: dict[str, list[Job]] = defaultdict(list)
    doubtful: dict[frozenset[tuple[str, int]], set[str]] = {}
    for job in problem.jobs:
        key = frozenset(job.needs.items())
        if key not in doubtful:
            doubtful[key] = {name for name, check in checks.items() if check.may_fall_short(job.needs)}
        names = [name for name in options[job.id] if name not in doubtful[key] or not checks[name].obstacle(job)]
        if not names:
            reasons = "; ".join(f"on machine {name!r}, {checks[name].obstacle(job)}" for name in options[job.id][:3])
            raise InfeasibleError(f"job {job.id!r} cannot run: {reasons}", (job.id,))
        staffed[job.id] = names
        if len(names) == 1:
            sole_jobs[names[0]].append(job)
    for name, check in checks.items():
        check.check_last_run(sole_jobs[name])
    return staffed


class _Supply:
    """When a resource has how many units."""

    def __init__(self, resource: Resource) -> None:
        self._steps = capacity_steps(resource)
        self._starts = [start for start, _, _ in self._steps]
        self._ticks_from: dict[int, list[float]] = {}
        self.lasting = self._steps[-1][2]
        self.peak = max(capacity for _, _, capacity in self._steps)

    def ticks_with(self, units: int, since: int) -> float:
        """Returns for how many ticks from `since` on there are so many units."""
        if units not in self._ticks_from:
            lengths = [end - start if capacity >= units else 0 for start, end, capacity in self._steps]
            self._ticks_from[units] = list(accumulate(reversed(lengths)))[::-1]
        step = bisect_right(self._starts, since) - 1
        start, _, capacity = self._steps[step]
        return self._ticks_from[units][step] - (since - start) * (capacity >= units)


class _MachineNeeds:
    """What keeps jobs off one machine for want of a resource. Every test is one that any schedule must pass."""

    def __init__(self, problem: Problem, machine: Machine, supplies: dict[str, _Supply]) -> None:
        self.machine = machine
        self._problem = problem
        self._supplies = supplies
        self._setup_needs = _together(machine.needs, machine.setups.needs)
        self._usage = machine.maintenance if isinstance(machine.maintenance, UsageMaintenance) else None
        self._stop_shortage = self._shortage_of(self._usage.modes[-1]) if self._usage else None

    def may_fall_short(self, needs: Needs) -> bool:
        """Tells whether the lasting capacities leave any doubt about a job with these needs."""
        most = _together(needs, self._setup_needs)
        return bool(self._stop_shortage) or any(units > self._supplies[name].lasting for name, units in most.items())

    def obstacle(self, job: Job) -> str | None:
        """Returns why the job can never run here, or None."""
        duration = job.duration_on(self.machine.id) or 0
        if shortage := self._shortage(_together(job.needs, self.machine.needs), job.release, duration):
            return f"it needs {shortage}"
        if (shortage := self._setup_shortage(job)) and job.family not in self._reachable_families:
            return f"it needs a setup for family {job.family!r}, and with that {shortage}"
        return self._stop_obstacle if self._beyond_last_run([job]) else None

    def check_last_run(self, jobs: list[Job]) -> None:
        """Raises InfeasibleError if these jobs, which have no other machine, force a stop that cannot be made."""
        if job := self._beyond_last_run(jobs):
            message = f"job {job.id!r} cannot run: on machine {self.machine.id!r}, {self._stop_obstacle}"
            raise InfeasibleError(message, (job.id,))

    @property
    def _stop_obstacle(self) -> str:
        return f"it must wait for a maintenance stop, which needs {self._stop_shortage}"

    def _shortage(self, needs: Needs, since: int, ticks: int) -> str | None:
        since = max(since, self.machine.available_from)
        for name, units in needs.items():
            supply = self._supplies[name]
            if units > supply.peak:
                return f"{units} of resource {name!r}, which never has more than {supply.peak}"
            if units > supply.lasting and (left := supply.ticks_with(units, since)) < ticks:
                return f"{units} of resource {name!r}, which has so many for only {left} ticks from tick {since} on"
        return None

    def _shortage_of(self, mode: Mode) -> str | None:
        return self._shortage(mode.needs, 0, mode.duration)

    def _setup_shortage(self, job: Job) -> str | None:
        if job.family is None or not self.machine.setups.needs:
            return None
        return self._shortage(_together(job.needs, self._setup_needs), job.release, 1)

    @cached_property
    def _reachable_families(self) -> set[str | None]:
        """The families that the machine may get to: it begins with one, can staff a setup, or changes in no time."""
        setups = self.machine.setups
        jobs = [job for job in self._problem.jobs if job.family is not None and job.duration_on(self.machine.id)]
        reached = {setups.family, *(job.family for job in jobs if not self._setup_shortage(job))}
        wanted = {job.family for job in jobs if job.family is not None} - reached
        tools = {name: family.tools.items() for name, family in self._problem.families.items() if setups.tool_change}
        mounted = {
            *setups.tools.items(),
            *(tool for name in reached if name is not None for tool in tools.get(name, ())),
        }
        wanted = {name for name in wanted if mounted.issuperset(tools.get(name, ()))}
        sources = list(reached)
        for old in sources:
            row = {} if old is None else setups.times.get(old, {})
            free = [new for new in (row if setups.default else wanted) if new in wanted and not row.get(new)]
            wanted.difference_update(free)
            sources += free
        return set(sources)

    @cached_property
    def _longest_closed_run(self) -> int:
        """The longest run after which a stop can be made, or 0 if not even the run so far can have one."""
        assert self._usage
        longest = max((mode.max_run for mode in self._usage.modes if not self._shortage_of(mode)), default=0)
        return longest if longest >= self._usage.run_so_far else 0

    def _beyond_last_run(self, jobs: Iterable[Job]) -> Job | None:
        """Returns the first job that overfills the last run, which must take all jobs that no stop can follow."""
        usage = self._usage
        if not (usage and self._stop_shortage):
            return None
        run = 0 if self._longest_closed_run else usage.run_so_far
        count = 0 if self._longest_closed_run else usage.jobs_so_far
        for job in jobs:
            duration = job.duration_on(self.machine.id) or 0
            if duration > self._longest_closed_run:
                run += duration
                count += 1
                if run > usage.modes[-1].max_run or count > (usage.max_jobs or math.inf):
                    return job
        return None


def _together(one: Needs, other: Needs) -> Needs:
    return (
        {**one, **{name: units + one.get(name, 0) for name, units in other.items()}} if one and other else one or other
    )
