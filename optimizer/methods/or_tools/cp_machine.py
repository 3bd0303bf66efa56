"""One machine's rules in the constraint program: its calendar, maintenance, fixed jobs and needs."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from ortools.sat.python.cp_model import CpSolver, Domain, IntervalVar, IntVar, LinearExpr

from dueline.optimizer.derived import period_length
from dueline.optimizer.methods.or_tools.cp_resources import ResourceModel, ShiftClock
from dueline.optimizer.methods.or_tools.cp_setups import OptionalTask, work_with_setups
from dueline.optimizer.methods.or_tools.solver import SolverModel, chosen, total
from dueline.optimizer.problem import Machine, PeriodicMaintenance, Problem, Span, UsageMaintenance
from dueline.optimizer.schedule import Block, Stop


class OptionalStop(NamedTuple):
    """A usage stop that may be made."""

    start: IntVar
    end: IntVar
    is_made: IntVar
    is_mode: list[IntVar]


class MachineModel:
    """Adds one machine's variables and constraints to a model."""

    def __init__(
        self,
        model: SolverModel,
        problem: Problem,
        machine: Machine,
        tasks: list[OptionalTask],
        resources: ResourceModel,
        horizon: int,
    ) -> None:
        self._model = model
        self._machine = machine
        self._tasks = tasks
        self._horizon = horizon
        self._shifts = _spans(_ticks(machine.breaks).complement().intersection_with(Domain(0, horizon)))
        self._resources = resources
        self.clock = ShiftClock(model, self._shifts, horizon)
        closed = _spans(_ticks([(0, machine.available_from), *machine.downtime]))
        self._intervals: list[IntervalVar] = [
            model.new_fixed_size_interval_var(start, end - start, "") for start, end in closed
        ]
        self._stops: list[OptionalStop] = []
        self._work = work_with_setups(model, problem, machine.setups, tasks)
        for task, work in zip(tasks, self._work, strict=True):
            self._occupy(task.start, task.end, work, task.is_present, task.job.may_pause)
            for needs in (task.job.needs, machine.needs):
                resources.hold(needs, self.clock, task.start, task.end, task.is_present)
            if cost := task.job.machine_costs.get(machine.id):
                model.add_cost(cost, task.is_present)
            if not isinstance(work, int) and (machine.setups.cost or machine.setups.needs):
                self._add_setup(task, work)
        if isinstance(machine.maintenance, UsageMaintenance):
            self._add_batches(machine.maintenance)
        elif machine.maintenance:
            self._add_periods(machine.maintenance)
        self._fix_first_jobs()
        model.add_no_overlap(self._intervals)
        self._hint(model.start.machines.get(machine.id, ()))

    def read(self, solver: CpSolver) -> tuple[Block | Stop, ...]:
        """Returns the machine's entries in the solver's solution."""
        value = solver.value
        entries: list[Block | Stop] = [
            Block(task.job.id, value(task.start), value(task.end), value(work) - task.duration)
            for task, work in zip(self._tasks, self._work, strict=True)
            if value(task.is_present)
        ]
        entries += [
            Stop(chosen(solver, stop.is_mode) + 1, value(stop.start), value(stop.end))
            for stop in self._stops
            if value(stop.is_made)
        ]
        return tuple(sorted(entries, key=lambda entry: entry.start))

    def _occupy(self, start: IntVar, end: IntVar, work: IntVar | int, is_present: IntVar, may_pause: bool) -> None:
        """Holds the machine for so much work, and for the breaks between the shifts in which it starts and ends."""
        model = self._model
        length = work
        if self._machine.breaks:
            starts_in = self._one_of(len(self._shifts), is_present)
            ends_in = self._one_of(len(self._shifts), is_present) if may_pause else starts_in
            for (opens, closes), has_start, has_end in zip(self._shifts, starts_in, ends_in, strict=True):
                model.add_linear_constraint(start, opens, closes - 1).only_enforce_if(has_start)
                model.add_linear_constraint(end, opens + 1, closes).only_enforce_if(has_end)
            rested = [0, *accumulate(later[0] - earlier[1] for earlier, later in pairwise(self._shifts))]
            length = model.integer(0, self._horizon)
            paused = total(rested[: len(ends_in)], ends_in) - total(rested[: len(starts_in)], starts_in)
            model.add(length == work + paused).only_enforce_if(is_present)
        self._intervals.append(model.new_optional_interval_var(start, length, end, is_present, ""))

    def _add_setup(self, task: OptionalTask, work: IntVar) -> None:
        """Adds the cost and the needs of a task's setup."""
        model = self._model
        setups = self._machine.setups
        setup = model.integer(0, work.domain.max() - task.duration)
        model.add(setup == work - task.duration).only_enforce_if(task.is_present)
        model.add(setup == 0).only_enforce_if(~task.is_present)
        model.add_cost(setups.cost, setup)
        if setups.needs:
            # Where a setup ends at a break, any tick of the break would do, and the first holds the least.
            end = model.integer(0, self._horizon)
            model.add(self.clock.work_between(task.start, end) == setup)
            model.add(end >= task.start)
            self._resources.hold(setups.needs, self.clock, task.start, end, task.is_present)

    def _one_of(self, count: int, is_needed: IntVar) -> list[IntVar]:
        flags = self._model.flags(count)
        self._model.add_exactly_one([*flags, ~is_needed])
        return flags

    def _add_periods(self, policy: PeriodicMaintenance) -> None:
        model = self._model
        cycle = period_length(policy)
        closings = range(policy.first_stop, max(self._horizon, policy.first_stop + 1) + cycle, cycle)
        in_period = [self._one_of(len(closings), task.is_present) for task in self._tasks]
        for period, closes in enumerate(closings):
            opens = closes - policy.every if period else 0
            members = [row[period] for row in in_period]
            for task, is_member in zip(self._tasks, members, strict=True):
                model.add(task.start >= opens).only_enforce_if(is_member)
                model.add(task.end <= closes).only_enforce_if(is_member)
            model.add(self._load(members) <= closes - opens)
            self._limit_jobs(policy, members, is_first=not period)

    def _add_batches(self, policy: UsageMaintenance) -> None:
        """Adds usage maintenance. Stop k follows batch k, and is made exactly if the next batch has jobs."""
        model = self._model
        longest = policy.modes[-1].max_run
        count = self._most_batches(policy)
        in_batch = [self._one_of(count, task.is_present) for task in self._tasks]
        before: OptionalStop | None = None
        for batch in range(count):
            members = [row[batch] for row in in_batch]
            load = self._load(members)
            after = self._add_stop(policy)
            covered = total((mode.max_run for mode in policy.modes), after.is_mode) + longest * (1 - after.is_made)
            model.add(load + (0 if batch else min(policy.run_so_far, longest)) <= covered)
            self._limit_jobs(policy, members, is_first=not batch)
            for task, is_member in zip(self._tasks, members, strict=True):
                model.add(task.end <= after.start).only_enforce_if(is_member)
                if before:
                    model.add(task.start >= before.end).only_enforce_if(is_member)
            if before or not (policy.run_so_far or policy.jobs_so_far):
                model.add_bool_or(members).only_enforce_if(after.is_made)
            if before:
                model.add_max_equality(before.is_made, members)
            model.add(after.start >= (before.end if before else 0) + load)
            before = after
        model.add(self._stops[-1].is_made == 0)

    def _most_batches(self, policy: UsageMaintenance) -> int:
        """Bounds the number of batches: two neighbours that fit the shortest run together can be joined for free."""
        work = policy.run_so_far + sum(task.duration for task in self._tasks)
        pairs = work // (policy.modes[0].max_run + 1)
        if policy.max_jobs:
            pairs += (policy.jobs_so_far + len(self._tasks)) // (policy.max_jobs + 1)
        return min(2 * pairs, len(self._tasks)) + 1

    def _add_stop(self, policy: UsageMaintenance) -> OptionalStop:
        model = self._model
        start = model.integer(0, self._horizon)
        end = model.integer(0, self._horizon)
        is_made = model.integer(0, 1)
        is_mode = self._one_of(len(policy.modes), is_made)
        work = model.integer(0, policy.modes[-1].duration)
        model.add(work == total((mode.duration for mode in policy.modes), is_mode))
        for time in (start, end):
            model.add(time == self._horizon).only_enforce_if(~is_made)
        self._occupy(start, end, work, is_made, may_pause=True)
        for mode, flag in zip(policy.modes, is_mode, strict=True):
            model.add_cost(mode.cost, flag)
            self._resources.hold(mode.needs, self.clock, start, end, flag)
        self._stops.append(OptionalStop(start, end, is_made, is_mode))
        return self._stops[-1]

    def _load(self, members: list[IntVar]) -> LinearExpr:
        self._model.checkpoint()
        return total((task.duration for task in self._tasks), members)

    def _limit_jobs(
        self, policy: UsageMaintenance | PeriodicMaintenance, members: list[IntVar], is_first: bool
    ) -> None:
        if policy.max_jobs:
            self._model.add(sum(members) <= max(0, policy.max_jobs - (policy.jobs_so_far if is_first else 0)))

    def _fix_first_jobs(self) -> None:
        others = {task.job.id: task for task in self._tasks}
        fixed = [others.pop(name) for name in self._machine.fixed]
        self._model.add_bool_and(task.is_present for task in fixed)
        for earlier, later in [*pairwise(fixed), *((last, task) for last in fixed[-1:] for task in others.values())]:
            self._model.add(later.start >= earlier.end).only_enforce_if(later.is_present)

    def _hint(self, entries: Sequence[Block | Stop]) -> None:
        tasks = {task.job.id: task for task in self._tasks}
        stops = iter(self._stops)
        for entry in entries:
            if isinstance(entry, Block):
                start = tasks[entry.job].start
                is_present = tasks[entry.job].is_present
            else:
                stop = next(stops)
                start = stop.start
                is_present = stop.is_mode[entry.mode - 1]
            self._model.add_hint(start, entry.start)
            self._model.add_hint(is_present, 1)
        for stop in stops:
            self._model.add_hint(stop.is_made, 0)


def _ticks(spans: Iterable[Span]) -> Domain:
    return Domain.from_intervals([[start, end - 1] for start, end in spans if start < end])


def _spans(ticks: Domain) -> list[Span]:
    edges = ticks.flattened_intervals()
    return [(first, last + 1) for first, last in zip(edges[::2], edges[1::2], strict=True)]
