"""Checks and prices a schedule in plain Python. It shares nothing with the kernels, so each can catch the other."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from dueline.optimizer.errors import InvalidScheduleError
from dueline.optimizer.problem import (
    Family,
    Job,
    Machine,
    Needs,
    PeriodicMaintenance,
    Problem,
    Resource,
    Span,
    UsageMaintenance,
)
from dueline.optimizer.schedule import Block, Costs, Stop

_PLAIN_FAMILY = Family()


def validate(problem: Problem, machines: Mapping[str, Sequence[Block | Stop]], due: int | None = None) -> Costs:
    """The costs of each machine's entries. Raises InvalidScheduleError at the first rule that they break.

    `due` is the common due date, for a problem with `quote_due`.
    """
    jobs = {job.id: job for job in problem.jobs}
    blocks = [entry for row in machines.values() for entry in row if isinstance(entry, Block)]
    _check_names(problem, machines, blocks)
    _require(due is not None or not problem.quote_due or not jobs, "the schedule quotes no due date")
    checks = [_MachineCheck(problem, machine, machines.get(machine.id, ())) for machine in problem.machines]
    placed: dict[str, _Placed] = {}
    for check in checks:
        check.follow(jobs)
        placed |= check.placed
    for resource in problem.resources:
        _check_capacity(resource, checks)

    earliness = tardiness = tardy_jobs = 0.0
    for block in blocks:
        job = jobs[block.job]
        for before in job.after:
            _check_precedence(job, placed[job.id], placed[before])
        closes = due if problem.quote_due else job.due
        if closes is not None:
            earliness += job.early_cost * max(0, (closes if job.due_from is None else job.due_from) - block.end)
            tardiness += job.late_cost * max(0, block.end - closes)
            tardy_jobs += job.tardy_cost * (block.end > closes)
    weights = problem.objective
    return Costs(
        earliness=weights.earliness * earliness,
        tardiness=weights.tardiness * tardiness,
        tardy_jobs=weights.tardy_jobs * tardy_jobs,
        makespan=weights.makespan * max((block.end for block in blocks), default=0),
        stops=sum(check.stop_cost for check in checks),
        setups=sum(check.setup_cost for check in checks),
        machines=sum(check.machine_cost for check in checks),
    )


def _check_names(problem: Problem, machines: Iterable[str], blocks: list[Block]) -> None:
    placed = Counter(block.job for block in blocks)
    known = {machine.id for machine in problem.machines}
    for name in machines:
        _require(name in known, f"the schedule names the unknown machine {name!r}")
    for job in problem.jobs:
        _require(placed.pop(job.id, 0) == 1, f"job {job.id!r} is not placed exactly once")
    if placed:
        raise InvalidScheduleError(f"the schedule names the unknown job {min(placed)!r}")


def _check_precedence(job: Job, second: "_Placed", first: "_Placed") -> None:
    too_soon = f"job {job.id!r} starts too soon after {first.block.job!r}"
    if job.transfer is None:
        _require(first.block.end + job.lag <= second.block.start, too_soon)
        return
    share = Fraction(str(job.transfer))
    done = first.duration - first.work_left(second.block.start - job.lag)
    _require(done >= math.ceil(share * first.duration), too_soon)
    left = second.work_left(first.block.end + job.lag)
    _require(left >= math.ceil(share * second.duration), f"job {job.id!r} overtakes {first.block.job!r}")


def _check_capacity(resource: Resource, checks: Iterable["_MachineCheck"]) -> None:
    taken: Counter[int] = Counter()
    for check in checks:
        for units, *span in check.held[resource.id]:
            for start, end in [span] if resource.kept_over_breaks else check.breaks.gaps(*span):
                taken[start] += units
                taken[end] -= units
    changes = dict(resource.changes)
    capacity = resource.capacity
    held = 0
    for tick in sorted({*taken, *changes}):
        held += taken[tick]
        capacity = changes.get(tick, capacity)
        _require(held <= capacity, f"{held} of resource {resource.id!r} are held at {tick}, but it has {capacity}")


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise InvalidScheduleError(message)


class _TickSet:
    """A set of ticks, given as spans that may overlap."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self._starts: list[int] = []
        self._ends: list[int] = []
        self._totals = [0]
        for start, end in sorted(spans):
            start = max(start, self._ends[-1]) if self._ends else start
            if start < end:
                self._starts.append(start)
                self._ends.append(end)
                self._totals.append(self._totals[-1] + end - start)

    def within(self, start: int, end: int) -> int:
        return self._before(end) - self._before(start) if self._starts else 0

    def gaps(self, start: int, end: int) -> Iterator[Span]:
        """The parts of a span that lie outside the set."""
        for index in range(bisect_right(self._ends, start), bisect_left(self._starts, end)):
            if start < self._starts[index]:
                yield start, self._starts[index]
            start = self._ends[index]
        if start < end:
            yield start, end

    def _before(self, tick: int) -> int:
        begun = bisect_right(self._starts, tick)
        return self._totals[begun] - max(0, self._ends[begun - 1] - tick) if begun else 0


class _Placed(NamedTuple):
    """A block, with its processing time and its machine's breaks."""

    block: Block
    duration: int
    breaks: _TickSet

    def work_left(self, tick: int) -> int:
        tick = min(max(tick, self.block.start), self.block.end)
        return self.block.end - tick - self.breaks.within(tick, self.block.end)


class _MachineCheck:
    """Follows one machine through its entries."""

    def __init__(self, problem: Problem, machine: Machine, entries: Sequence[Block | Stop]) -> None:
        self.families = problem.families
        self.machine = machine
        self.entries = entries
        policy = machine.maintenance
        self.usage = policy if isinstance(policy, UsageMaintenance) else None
        self.periodic_starts = range(0)
        periodic: list[Span] = []
        if isinstance(policy, PeriodicMaintenance) and entries:
            self.periodic_starts = starts = range(policy.first_stop, entries[-1].end, policy.every + policy.duration)
            # Ticks may count from long ago, so the stops that are over when the machine begins are left out.
            over = bisect_right(starts, machine.available_from - policy.duration)
            periodic = [(start, start + policy.duration) for start in starts[over:]]
        self.breaks = _TickSet(machine.breaks)
        self.downtime = _TickSet([*machine.downtime, *periodic])
        self.closed = _TickSet([*machine.breaks, *machine.downtime, *periodic])
        self.free = machine.available_from
        self.run = self.usage.run_so_far if self.usage else 0
        self.count = policy.jobs_so_far if policy else 0
        self.period = 0
        self.family = machine.setups.family
        self.mounted = dict(machine.setups.tools)
        self.prepared = machine.setups.prep_so_far
        self.stop_cost = self.setup_cost = self.machine_cost = 0.0
        self.placed: dict[str, _Placed] = {}
        self.held: dict[str, list[tuple[int, int, int]]] = defaultdict(list)  # by resource: units, start and end

    def follow(self, jobs: Mapping[str, Job]) -> None:
        """Checks each entry, and notes its costs and the resources that it holds."""
        name = self.machine.id
        fixed = self.machine.fixed
        sequence = tuple(entry.job for entry in self.entries if isinstance(entry, Block))
        _require(sequence[: len(fixed)] == fixed, f"machine {name!r} does not begin with its fixed jobs")
        _require(not self.entries or isinstance(self.entries[-1], Block), f"machine {name!r} ends with a stop")
        for entry in self.entries:
            _require(entry.start >= self.free, f"the entry at {entry.start} starts before machine {name!r} is free")
            self.prepared += entry.start - self.free - self.closed.within(self.free, entry.start)
            if isinstance(entry, Block):
                self._check_block(entry, jobs[entry.job])
            else:
                self._check_stop(entry)
            self.free = entry.end

    def _check_stop(self, stop: Stop) -> None:
        modes = self.usage.modes if self.usage else ()
        _require(
            1 <= stop.mode <= len(modes), f"the stop at {stop.start} has no such mode on machine {self.machine.id!r}"
        )
        mode = modes[stop.mode - 1]
        _require(self.run + self.count > 0, f"the stop at {stop.start} comes when nothing has run")
        _require(
            self.run <= mode.max_run or stop.mode == len(modes),
            f"the stop at {stop.start} is too short for a run of {self.run}",
        )
        self._check_span(stop, mode.duration, may_pause=True)
        self.run = self.count = 0
        self.stop_cost += mode.cost
        self._hold(mode.needs, stop.start, stop.end)

    def _check_block(self, block: Block, job: Job) -> None:
        duration = job.duration_on(self.machine.id) or 0
        _require(duration > 0, f"job {job.id!r} may not run on machine {self.machine.id!r}")
        _require(block.start >= job.release, f"job {job.id!r} starts before its release")
        setup = self._change_over(job)
        _require(block.setup == setup, f"job {job.id!r} needs a setup of {setup}")
        self._check_span(block, setup + duration, job.may_pause)
        period = bisect_left(self.periodic_starts, block.start)
        self.count = self.count + 1 if period == self.period else 1
        self.period = period
        self.run += duration
        self.prepared += duration
        max_jobs = self.machine.maintenance.max_jobs if self.machine.maintenance else None
        _require(max_jobs is None or self.count <= max_jobs, f"job {job.id!r} is one too many between stops")
        _require(not self.usage or self.run <= self.usage.modes[-1].max_run, f"job {job.id!r} overruns max_run")
        self.placed[job.id] = _Placed(block, duration, self.breaks)
        self.setup_cost += setup * self.machine.setups.cost
        self.machine_cost += job.machine_costs.get(self.machine.id, 0)
        self._hold(job.needs, block.start, block.end)
        self._hold(self.machine.needs, block.start, block.end)
        if setup and self.machine.setups.needs:
            self._hold(self.machine.setups.needs, block.start, self._setup_end(block))

    def _setup_end(self, block: Block) -> int:
        left = block.setup
        for start, end in self.breaks.gaps(block.start, block.end):
            if end - start >= left:
                return start + left
            left -= end - start
        return block.end

    def _hold(self, needs: Needs, start: int, end: int) -> None:
        for name, units in needs.items():
            self.held[name].append((units, start, end))

    def _change_over(self, job: Job) -> int:
        if job.family is None or job.family == self.family:
            return 0
        setups = self.machine.setups
        family = self.families.get(job.family, _PLAIN_FAMILY)
        _require(self.prepared >= family.prep, f"job {job.id!r} starts before its family is prepared")
        row = {} if self.family is None else setups.times.get(self.family, {})
        swaps = sum(self.mounted.get(slot) != tool for slot, tool in family.tools.items())
        self.family = job.family
        self.prepared = 0
        self.mounted.update(family.tools)
        return row.get(job.family, setups.default) + swaps * setups.tool_change

    def _check_span(self, entry: Block | Stop, work: int, may_pause: bool) -> None:
        start = entry.start
        end = entry.end
        paused = self.breaks.within(start, end)
        if self.downtime.within(start, end):
            raise InvalidScheduleError(f"{entry} meets downtime")
        if end - start - paused != work:
            raise InvalidScheduleError(f"{entry} needs {work} working ticks")
        if paused and (not may_pause or self.breaks.within(start, start + 1) or self.breaks.within(end - 1, end)):
            raise InvalidScheduleError(f"{entry} starts, ends or pauses in a break where it may not")
