"""The integer models of four papers, with their misprints mended. Numbers in comments are the papers' equations.

They are linear throughout, with big-M terms as printed, and get no starting solution.
"""

from itertools import combinations

import numpy as np
from ortools.sat.python.cp_model import CpSolver, IntVar, LinearExpr

from dueline.optimizer.control import Control, MethodResult
from dueline.optimizer.methods import scopes
from dueline.optimizer.methods.arrays import (
    NO_DUE_DATE,
    ModeArrays,
    build_entries,
    durations_of,
    ends_in_periods,
    jobs_of,
    modes_of,
    periods_of,
    tardy_job_cost,
)
from dueline.optimizer.methods.or_tools.solver import Reader, SolverModel, chosen, minimize, total
from dueline.optimizer.primitives.arrays import Ints
from dueline.optimizer.problem import Problem
from dueline.optimizer.schedule import Block

AssignmentMatrix = list[list[IntVar]]


def mip(problem: Problem, control: Control) -> MethodResult:
    """Solves the integer model of the paper whose scope fits the problem."""
    models = ((scopes.periodic, _ebrahimi_zade), (scopes.stages, _mozaffariyan), (scopes.tardy_jobs, _mashkani))
    return minimize(next((model for scope, model in models if not scope(problem)), _esmaeili), problem, control)


def _esmaeili(problem: Problem, model: SolverModel) -> Reader:
    jobs = jobs_of(problem)
    modes = modes_of(problem)
    durations = jobs.duration.tolist()
    dues = jobs.due.tolist()
    big_m = _back_to_back(jobs.duration, modes) + int(
        jobs.due[jobs.due != NO_DUE_DATE].max(initial=0)
    )  # 15, with idle time
    in_batch, loads = _assign(model, jobs.duration)
    stops = _choose_modes(model, modes, loads)
    opens = [model.integer(0, big_m if batch else 0) for batch in range(len(loads) + 1)]  # 4
    ends = [model.integer(duration, big_m) for duration in durations]
    slack = big_m + max(durations) + int(modes.duration[-1])
    for batch, stop in enumerate(stops):
        model.add(opens[batch + 1] >= opens[batch] + loads[batch] + stop)  # 5, 6
        for job, end in enumerate(ends):
            model.add(end >= opens[batch] + durations[job] - slack * (1 - in_batch[job][batch]))  # 7
            model.add(end <= opens[batch + 1] - stop + slack * (1 - in_batch[job][batch]))  # 8
        model.checkpoint()
    for one, other in combinations(range(len(ends)), 2):
        is_after = model.integer(0, 1)
        model.add(ends[one] <= ends[other] - durations[other] + big_m * is_after)  # 9
        model.add(ends[other] <= ends[one] - durations[one] + big_m * (1 - is_after))  # 10
    for job in np.flatnonzero(jobs.due != NO_DUE_DATE).tolist():
        early = model.integer(0, big_m)
        late = model.integer(0, big_m + abs(dues[job]))
        model.add(ends[job] + early - late == dues[job])  # 12, 13
        model.add_cost(float(jobs.early_cost[job]), early)
        model.add_cost(float(jobs.late_cost[job]), late)

    def read(solver: CpSolver) -> MethodResult:
        times = np.array([solver.value(end) for end in ends])
        return MethodResult(build_entries(problem, _batches(solver, in_batch, times.argsort()), times))

    return read


def _mashkani(problem: Problem, model: SolverModel) -> Reader:
    jobs = jobs_of(problem)
    modes = modes_of(problem)
    by_due = jobs.due.argsort(kind="stable")
    big_m = _back_to_back(jobs.duration, modes)
    durations = jobs.duration.tolist()
    dues = jobs.due.clip(0, big_m).tolist()
    in_batch, loads = _assign(model, jobs.duration)
    is_tardy = model.flags(len(durations))
    clock: LinearExpr | int = 0  # 5
    for batch, stop in enumerate(_choose_modes(model, modes, loads)):
        for job in by_due:
            # Equation 7 as a running sum, which needs n terms a batch instead of n².
            end = model.integer(0, big_m)
            model.add(end == clock + durations[job] * in_batch[job][batch])
            model.add(end <= dues[job] + big_m * is_tardy[job] + big_m * (1 - in_batch[job][batch]))  # 8, 9
            clock = end
        clock = clock + stop  # 6
    for flag in is_tardy:
        model.add_cost(tardy_job_cost(problem), flag)
    return lambda solver: MethodResult(build_entries(problem, _batches(solver, in_batch, by_due)))


def _ebrahimi_zade(problem: Problem, model: SolverModel) -> Reader:
    durations = durations_of(problem)
    periods = periods_of(problem)
    in_batch, loads = _assign(model, durations)  # 2
    is_used = model.flags(len(loads))
    waits = [model.integer(0, periods.length) for _ in loads[1:]]
    for batch, load in enumerate(loads):
        size = sum(row[batch] for row in in_batch)
        model.add(size <= periods.max_jobs * is_used[batch])  # 3, 5
        model.add(size >= is_used[batch])  # 6
        model.add(load <= periods.length)  # 4
        model.checkpoint()
    for batch, wait in enumerate(waits):
        model.add(is_used[batch + 1] <= is_used[batch])  # 7
        model.add(wait >= periods.length - loads[batch] - periods.length * (1 - is_used[batch + 1]))  # 8, 11
    makespan = model.integer(0, len(loads) * (periods.length + periods.stop))
    model.add(makespan == (sum(is_used) - 1) * periods.stop + sum(waits) + int(durations.sum()))  # 1
    model.add_cost(problem.objective.makespan, makespan)

    def read(solver: CpSolver) -> MethodResult:
        ends = ends_in_periods(problem, np.array([chosen(solver, row) for row in in_batch]))
        return MethodResult(build_entries(problem, [ends.argsort()], ends))

    return read


def _mozaffariyan(problem: Problem, model: SolverModel) -> Reader:
    options = {
        job.id: {machine.id: ticks for machine in problem.machines if (ticks := job.duration_on(machine.id))}
        for job in problem.jobs
    }
    big_m = sum(max(row.values()) for row in options.values())
    runs_on = {name: dict(zip(row, model.flags(len(row)), strict=True)) for name, row in options.items()}
    ends = {name: model.integer(0, big_m) for name in options}
    makespan = model.integer(0, big_m)
    for job in problem.jobs:
        model.add(sum(runs_on[job.id].values()) == 1)  # 2
        work = total(options[job.id].values(), list(runs_on[job.id].values()))
        model.add(ends[job.id] >= (ends[job.after[0]] if job.after else 0) + work)  # 3, 4, 5
        model.add(makespan >= ends[job.id])  # 11, 12
    for one, other in combinations(options, 2):
        for machine in (machine for machine in options[one] if machine in options[other]):
            # 6, 7, 8
            is_before = model.integer(0, 1)
            apart = 2 - runs_on[one][machine] - runs_on[other][machine]
            model.add(ends[one] >= ends[other] + options[one][machine] - 2 * big_m * (is_before + apart))  # 9
            model.add(ends[other] >= ends[one] + options[other][machine] - 2 * big_m * (1 - is_before + apart))  # 10
    model.add_cost(problem.objective.makespan, makespan)

    def read(solver: CpSolver) -> MethodResult:
        rows: dict[str, list[Block]] = {machine.id: [] for machine in problem.machines}
        for end, name in sorted((solver.value(end), name) for name, end in ends.items()):
            machine = next(machine for machine, flag in runs_on[name].items() if solver.value(flag))
            rows[machine].append(Block(name, end - options[name][machine], end))
        return MethodResult({machine: tuple(row) for machine, row in rows.items()})

    return read


def _assign(model: SolverModel, durations: Ints) -> tuple[AssignmentMatrix, list[IntVar]]:
    """Puts each job into one of as many batches as there are jobs. Returns the choices, and each batch's load."""
    in_batch = [model.flags(len(durations)) for _ in durations]
    loads = [model.integer(0, int(durations.sum())) for _ in durations]
    for index, load in enumerate(loads):
        model.add(sum(in_batch[index]) == 1)
        model.add(load == total(durations, [row[index] for row in in_batch]))
        model.checkpoint()
    return in_batch, loads


def _choose_modes(model: SolverModel, modes: ModeArrays, loads: list[IntVar]) -> list[LinearExpr]:
    """Gives each batch a mode that covers its load, and returns the lengths of their stops."""
    stops = []
    for load in loads:
        is_mode = model.flags(len(modes.max_run))
        model.add(sum(is_mode) == 1)
        model.add(load <= total(modes.max_run, is_mode))
        stops.append(total(modes.duration, is_mode))
    return stops


def _back_to_back(durations: Ints, modes: ModeArrays) -> int:
    return int(durations.sum() + len(durations) * modes.duration[-1])


def _batches(solver: CpSolver, in_batch: AssignmentMatrix, sequence: Ints) -> list[Ints]:
    batch_at = np.array([chosen(solver, in_batch[job]) for job in sequence])
    return [sequence[batch_at == batch] for batch in np.unique(batch_at)]
