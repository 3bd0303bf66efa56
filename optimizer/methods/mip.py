"""The integer models of four papers, with their misprints mended. Numbers in comments are the papers' equations.

They are linear throughout, with big-M terms as printed, and get no starting solution.
"""

from itertools import combinations

import numpy as np
from ortools.sat.python.cp_model import CpSolver, IntVar, LinearExpr

from dueline.optimizer.control import Control, Outcome
from dueline.optimizer.methods import scopes
from dueline.optimizer.methods.arrays import (
    NEVER,
    Ints,
    Modes,
    durations_of,
    ends_in_periods,
    jobs_of,
    lay_out,
    modes_of,
    periods_of,
    tardy_job_cost,
)
from dueline.optimizer.methods.solver import Model, Reader, chosen, minimize, total
from dueline.optimizer.problem import Problem
from dueline.optimizer.schedule import Block

Grid = list[list[IntVar]]


def mip(problem: Problem, control: Control) -> Outcome:
    models = ((scopes.periodic, _ebrahimi_zade), (scopes.stages, _mozaffariyan), (scopes.tardy_jobs, _mashkani))
    return minimize(next((model for scope, model in models if not scope(problem)), _esmaeili), problem, control)


def _esmaeili(problem: Problem, model: Model) -> Reader:
    jobs, modes = jobs_of(problem), modes_of(problem)
    durations, dues = jobs.duration.tolist(), jobs.due.tolist()
    big = _back_to_back(jobs.duration, modes) + int(jobs.due[jobs.due != NEVER].max(initial=0))  # 15, with idle time
    in_batch, loads = _assign(model, jobs.duration)
    stops = _choose_modes(model, modes, loads)
    opens = [model.integer(0, big if batch else 0) for batch in range(len(loads) + 1)]  # 4
    ends = [model.integer(duration, big) for duration in durations]
    slack = big + max(durations) + int(modes.duration[-1])
    for batch, stop in enumerate(stops):
        model.add(opens[batch + 1] >= opens[batch] + loads[batch] + stop)  # 5, 6
        for job, end in enumerate(ends):
            model.add(end >= opens[batch] + durations[job] - slack * (1 - in_batch[job][batch]))  # 7
            model.add(end <= opens[batch + 1] - stop + slack * (1 - in_batch[job][batch]))  # 8
        model.checkpoint()
    for one, other in combinations(range(len(ends)), 2):
        is_after = model.integer(0, 1)
        model.add(ends[one] <= ends[other] - durations[other] + big * is_after)  # 9
        model.add(ends[other] <= ends[one] - durations[one] + big * (1 - is_after))  # 10
    for job in np.flatnonzero(jobs.due != NEVER).tolist():
        early, late = model.integer(0, big), model.integer(0, big + abs(dues[job]))
        model.add(ends[job] + early - late == dues[job])  # 12, 13
        model.charge(float(jobs.early_cost[job]), early)
        model.charge(float(jobs.late_cost[job]), late)

    def read(solver: CpSolver) -> Outcome:
        times = np.array([solver.value(end) for end in ends])
        return Outcome(lay_out(problem, _batches(solver, in_batch, times.argsort()), times))

    return read


def _mashkani(problem: Problem, model: Model) -> Reader:
    jobs, modes = jobs_of(problem), modes_of(problem)
    by_due, big = jobs.due.argsort(kind="stable"), _back_to_back(jobs.duration, modes)
    durations, dues = jobs.duration.tolist(), jobs.due.clip(0, big).tolist()
    in_batch, loads = _assign(model, jobs.duration)
    is_tardy = model.flags(len(durations))
    clock: LinearExpr | int = 0  # 5
    for batch, stop in enumerate(_choose_modes(model, modes, loads)):
        for job in by_due:
            # Equation 7 as a running sum, which needs n terms a batch instead of n².
            end = model.integer(0, big)
            model.add(end == clock + durations[job] * in_batch[job][batch])
            model.add(end <= dues[job] + big * is_tardy[job] + big * (1 - in_batch[job][batch]))  # 8, 9
            clock = end
        clock = clock + stop  # 6
    for flag in is_tardy:
        model.charge(tardy_job_cost(problem), flag)
    return lambda solver: Outcome(lay_out(problem, _batches(solver, in_batch, by_due)))


def _ebrahimi_zade(problem: Problem, model: Model) -> Reader:
    durations, periods = durations_of(problem), periods_of(problem)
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
    model.charge(problem.objective.makespan, makespan)

    def read(solver: CpSolver) -> Outcome:
        ends = ends_in_periods(problem, np.array([chosen(solver, row) for row in in_batch]))
        return Outcome(lay_out(problem, [ends.argsort()], ends))

    return read


def _mozaffariyan(problem: Problem, model: Model) -> Reader:
    options = {
        job.id: {machine.id: ticks for machine in problem.machines if (ticks := job.duration_on(machine.id))}
        for job in problem.jobs
    }
    big = sum(max(row.values()) for row in options.values())
    runs_on = {name: dict(zip(row, model.flags(len(row)), strict=True)) for name, row in options.items()}
    ends, makespan = {name: model.integer(0, big) for name in options}, model.integer(0, big)
    for job in problem.jobs:
        model.add(sum(runs_on[job.id].values()) == 1)  # 2
        work = total(options[job.id].values(), list(runs_on[job.id].values()))
        model.add(ends[job.id] >= (ends[job.after[0]] if job.after else 0) + work)  # 3, 4, 5
        model.add(makespan >= ends[job.id])  # 11, 12
    for one, other in combinations(options, 2):
        for machine in (machine for machine in options[one] if machine in options[other]):
            is_before, apart = model.integer(0, 1), 2 - runs_on[one][machine] - runs_on[other][machine]  # 6, 7, 8
            model.add(ends[one] >= ends[other] + options[one][machine] - 2 * big * (is_before + apart))  # 9
            model.add(ends[other] >= ends[one] + options[other][machine] - 2 * big * (1 - is_before + apart))  # 10
    model.charge(problem.objective.makespan, makespan)

    def read(solver: CpSolver) -> Outcome:
        rows: dict[str, list[Block]] = {machine.id: [] for machine in problem.machines}
        for end, name in sorted((solver.value(end), name) for name, end in ends.items()):
            machine = next(machine for machine, flag in runs_on[name].items() if solver.value(flag))
            rows[machine].append(Block(name, end - options[name][machine], end))
        return Outcome({machine: tuple(row) for machine, row in rows.items()})

    return read


def _assign(model: Model, durations: Ints) -> tuple[Grid, list[IntVar]]:
    """Puts each job into one of as many batches as there are jobs. Gives the choices, and each batch's load."""
    in_batch = [model.flags(len(durations)) for _ in durations]
    loads = [model.integer(0, int(durations.sum())) for _ in durations]
    for index, load in enumerate(loads):
        model.add(sum(in_batch[index]) == 1)
        model.add(load == total(durations, [row[index] for row in in_batch]))
        model.checkpoint()
    return in_batch, loads


def _choose_modes(model: Model, modes: Modes, loads: list[IntVar]) -> list[LinearExpr]:
    """Gives each batch a mode that covers its load, and returns the lengths of their stops."""
    stops = []
    for load in loads:
        is_mode = model.flags(len(modes.max_run))
        model.add(sum(is_mode) == 1)
        model.add(load <= total(modes.max_run, is_mode))
        stops.append(total(modes.duration, is_mode))
    return stops


def _back_to_back(durations: Ints, modes: Modes) -> int:
    return int(durations.sum() + len(durations) * modes.duration[-1])


def _batches(solver: CpSolver, in_batch: Grid, order: Ints) -> list[Ints]:
    batch_at = np.array([chosen(solver, in_batch[job]) for job in order])
    return [order[batch_at == batch] for batch in np.unique(batch_at)]
