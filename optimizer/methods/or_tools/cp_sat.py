"""The scheduling model as a constraint program, started from due-date order. It has every rule but `prep`.

Jobs and stops are optional intervals that do not overlap on a machine. cp_machine.py adds each machine's own rules,
and cp_resources.py the capacities that machines share.
"""

from ortools.sat.python.cp_model import CpSolver, IntVar, LinearExprT

from dueline.optimizer.control import Control, MethodResult
from dueline.optimizer.derived import longest_setup, period_length, transfer_ticks
from dueline.optimizer.methods.or_tools.cp_machine import MachineModel
from dueline.optimizer.methods.or_tools.cp_resources import ResourceModel
from dueline.optimizer.methods.or_tools.cp_setups import OptionalTask
from dueline.optimizer.methods.or_tools.solver import Reader, SolverModel, minimize
from dueline.optimizer.problem import Job, Machine, PeriodicMaintenance, Problem, UsageMaintenance


def cp_sat(problem: Problem, control: Control) -> MethodResult:
    """Solves the problem as a constraint program."""
    return minimize(_formulate, problem, control)


def _formulate(problem: Problem, model: SolverModel) -> Reader:
    horizon = _horizon(problem)
    deadlines = {job.id: _deadline(problem, job, model.start_cost, horizon) for job in problem.jobs}
    starts = {job.id: model.integer(max(0, job.release), deadlines[job.id]) for job in problem.jobs}
    ends = {name: model.integer(0, deadline) for name, deadline in deadlines.items()}
    tasks: dict[str, list[OptionalTask]] = {machine.id: [] for machine in problem.machines}
    options_of: dict[str, dict[str, OptionalTask]] = {}
    for job in problem.jobs:
        start = starts[job.id]
        end = ends[job.id]
        options = options_of[job.id] = {
            name: OptionalTask(job, ticks, start, end, model.integer(0, 1))
            for name in tasks
            if (ticks := job.duration_on(name))
        }
        for name, task in options.items():
            tasks[name].append(task)
        model.add_exactly_one(task.is_present for task in options.values())
        model.add(end >= start + sum(task.duration * task.is_present for task in options.values()))
        for name in job.after:
            model.add(start >= (starts if job.transfer else ends)[name] + job.lag)
    last = max(deadlines.values())
    used = [machine for machine in problem.machines if tasks[machine.id]]
    resources = ResourceModel(model, problem, last)
    machines = {
        machine.id: MachineModel(model, problem, machine, tasks[machine.id], resources, last) for machine in used
    }
    resources.limit()
    for job in problem.jobs:
        for name in job.after if job.transfer else ():
            _add_transfer(model, machines, job, options_of[name], options_of[job.id])
    due = _quote(problem, model, last) if problem.quote_due else None
    for job in problem.jobs:
        _add_job_cost(problem, model, job, ends[job.id], due)
    if problem.objective.makespan:
        makespan = model.integer(0, last)
        model.add_max_equality(makespan, ends.values())
        model.add_cost(problem.objective.makespan, makespan)

    def read(solver: CpSolver) -> MethodResult:
        rows = {name: machines[name].read(solver) if name in machines else () for name in tasks}
        return MethodResult(rows, due=None if due is None else solver.value(due))

    return read


def _add_transfer(
    model: SolverModel,
    machines: dict[str, MachineModel],
    job: Job,
    earlier: dict[str, OptionalTask],
    later: dict[str, OptionalTask],
) -> None:
    """Lets a job overlap one predecessor as far as its share allows. Both are given as their tasks by machine."""
    start = next(iter(later.values())).start
    for name, task in earlier.items():
        left = machines[name].clock.work_between(start, task.end, -job.lag)
        model.add(left <= task.duration - transfer_ticks(job.transfer, task.duration)).only_enforce_if(task.is_present)
    end = next(iter(earlier.values())).end
    for name, task in later.items():
        left = machines[name].clock.work_between(end, task.end, job.lag)
        model.add(left >= transfer_ticks(job.transfer, task.duration)).only_enforce_if(task.is_present)


def _quote(problem: Problem, model: SolverModel, last: int) -> IntVar:
    due = model.integer(0, last)
    model.add_hint(due, model.start.due or 0)
    # The best date may wait for the periodic stops of several machines to line up, far past the horizon.
    if any(isinstance(machine.maintenance, PeriodicMaintenance) for machine in problem.machines):
        model.is_exact = False
    return due


def _add_job_cost(problem: Problem, model: SolverModel, job: Job, end: IntVar, quoted: IntVar | None) -> None:
    due = job.due if quoted is None else quoted
    if due is None:
        return
    due_from = due if job.due_from is None else job.due_from
    reach = end.domain.max() + (abs(due) if isinstance(due, int) else due.domain.max())
    weights = problem.objective
    _add_excess_cost(model, weights.earliness * job.early_cost, due_from - end, reach)
    _add_excess_cost(model, weights.tardiness * job.late_cost, end - due, reach)
    if cost := weights.tardy_jobs * job.tardy_cost:
        is_tardy = model.integer(0, 1)
        model.add(end > due).only_enforce_if(is_tardy)
        model.add(end <= due).only_enforce_if(~is_tardy)
        model.add_cost(cost, is_tardy)


def _add_excess_cost(model: SolverModel, cost: float, difference: LinearExprT, reach: int) -> None:
    if cost:
        excess = model.integer(0, reach)
        model.add_max_equality(excess, [difference, 0])
        model.add_cost(cost, excess)


def _horizon(problem: Problem) -> int:
    """Returns a time by which some optimal schedule ends: past the last date that matters, no job gains by waiting."""
    dates = [0, *(job.release for job in problem.jobs)]
    if problem.objective.earliness:
        dates += [job.due for job in problem.jobs if job.due is not None]
    dates += [tick for resource in problem.resources for tick, _ in resource.changes]
    for machine in problem.machines:
        dates += [machine.available_from, *(end for _, end in machine.breaks + machine.downtime)]
        if isinstance(machine.maintenance, PeriodicMaintenance):
            dates.append(machine.maintenance.first_stop)
    overheads = {machine.id: _overhead(problem, machine) for machine in problem.machines}
    return max(dates) + sum(
        job.lag + max((job.duration_on(name) or 0) + overhead for name, overhead in overheads.items())
        for job in problem.jobs
    )


def _overhead(problem: Problem, machine: Machine) -> int:
    """Returns the most that a setup and maintenance can add to one job."""
    setup = longest_setup(problem, machine)
    policy = machine.maintenance
    if isinstance(policy, UsageMaintenance):
        return setup + policy.modes[-1].duration
    return setup + (period_length(policy) if policy else 0)


def _deadline(problem: Problem, job: Job, start_cost: float, horizon: int) -> int:
    """Ending any later, this job alone would cost more than the whole starting schedule."""
    limits = [float(horizon)]
    if problem.objective.makespan:
        limits.append(start_cost / problem.objective.makespan + 1)
    if job.due is not None and (late_cost := problem.objective.tardiness * job.late_cost):
        limits.append(job.due + start_cost / late_cost + 1)
    return int(min(limits))
