"""Dispatching rules and other starting points, from which the first members of the population are built."""

import heapq
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dueline.optimizer.control import Control
from dueline.optimizer.kernels.records import INFINITY, NONE, ProblemData
from dueline.optimizer.methods import METHODS
from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.problem import Problem
from dueline.optimizer.schedule import Block, Sequences
from dueline.optimizer.search.solution import blank_genes

SEEDING_METHOD = METHODS["h2"]
_SEEDING_SHARE = 0.7  # of the time limit


class StartingPoint(NamedTuple):
    """A permutation and genes to build a solution from. A `trusted` one is timed exactly, and also kept as it is."""

    permutation: Array
    genes: Array
    trusted: bool = False


def shortest_durations(data: ProblemData) -> Array:
    """Returns each job's processing time on its fastest machine."""
    return np.where(data.assignments["duration"] > 0, data.assignments["duration"], INFINITY).min(axis=1)


def due_dates(problem: Problem) -> Array:
    """Returns each job's due date. A job without one is due after all others."""
    return np.array([INFINITY // 2 if job.due is None else job.due for job in problem.jobs])


def earliest_due_date(dues: Array) -> StartingPoint:
    """Returns the starting point of the earliest-due-date (EDD) rule."""
    return StartingPoint(np.argsort(dues, kind="stable"), blank_genes(len(dues)))


def other_dispatching_rules(data: ProblemData, dues: Array) -> list[StartingPoint]:
    """Returns the starting points, besides EDD, of the rules that suit the problem's objective."""
    jobs = data.jobs
    durations = shortest_durations(data)
    permutations = []
    if jobs["tardy"].any():
        permutations.append(_moore_hodgson(data, dues, durations))
    if jobs["late"].any():
        permutations.append(_wspt_among_due_jobs(data, dues, durations))
    if data.makespan_weight or data.machines["setup_cost"].any():
        permutations.append(np.lexsort((-durations, jobs["family"], data.assignments["release"].min(axis=1))))
    starts = [StartingPoint(permutation, blank_genes(len(permutation))) for permutation in permutations]
    if data.assignments["cost"].any():
        starts.append(StartingPoint(earliest_due_date(dues).permutation, _on_cheapest_machines(data)))
    return starts


def _on_cheapest_machines(data: ProblemData) -> Array:
    """Returns genes that put each job on its cheapest machine. Among equals, the jobs take turns."""
    costs = np.where(data.assignments["duration"] > 0, data.assignments["cost"], np.inf)
    is_cheapest = costs == costs.min(axis=1, keepdims=True)
    counts = is_cheapest.sum(axis=1)
    turns = np.arange(data.job_count) % counts
    genes = blank_genes(data.job_count)
    choices = (is_cheapest.cumsum(axis=1) > turns[:, None]).argmax(axis=1)
    genes["machine"] = np.where(counts < np.isfinite(costs).sum(axis=1), choices, NONE)
    return genes


def h2_sequences(problem: Problem, control: Control) -> Sequences | None:
    """Returns H2's sequences, where H2 applies. It packs the batches, which on many jobs is most of the gain."""
    if not problem.objective.tardy_jobs or SEEDING_METHOD.refusal(problem):
        return None
    # On the caller's clock, which all cells share.
    seconds = control.time_limit and _SEEDING_SHARE * control.time_limit
    limits = Control(time_limit=seconds, began=control.began, cancelled=control.cancelled)
    if limits.should_stop():
        return None
    rows = SEEDING_METHOD.run(problem, limits).machines
    return {name: [entry.job for entry in row if isinstance(entry, Block)] for name, row in rows.items()}


def _machine_time(data: ProblemData, durations: Array) -> Array:
    """Returns each job's share of the cell's time, with the stops that it causes."""
    stop_ratio = (data.modes["duration"] / data.modes["max_run"]).min() if len(data.modes) else 0
    return durations * (1 + stop_ratio) / len(data.machines)


def _moore_hodgson(data: ProblemData, dues: Array, durations: Array) -> Array:
    """Sorts by due date, where each job that would be late sends the least valuable one so far to the end."""
    times = _machine_time(data, durations).tolist()
    window_end = data.assignments["window_end"].max(axis=1).tolist()
    values = (data.jobs["tardy"] / durations).tolist()
    is_dropped = np.zeros(len(dues), bool)
    kept: list[tuple[float, int]] = []
    clock = 0.0
    for job in np.argsort(dues, kind="stable").tolist():
        heapq.heappush(kept, (values[job], job))
        clock += times[job]
        while kept and clock > window_end[job]:
            dropped = heapq.heappop(kept)[1]
            clock = clock - times[dropped]
            is_dropped[dropped] = True
            if dropped == job:
                break
    return np.lexsort((dues, is_dropped))


def _wspt_among_due_jobs(data: ProblemData, dues: Array, durations: Array) -> Array:
    """Takes the due job with the highest late cost for each tick of work; if none is due, the next to be."""
    times = _machine_time(data, durations).tolist()
    window_end = data.assignments["window_end"].max(axis=1).tolist()
    urgency = (data.jobs["late"] / durations).tolist()
    coming = np.argsort(dues, kind="stable").tolist()[::-1]
    overdue: list[tuple[float, int]] = []
    permutation = []
    clock = 0.0
    while coming or overdue:
        while coming and (not overdue or window_end[coming[-1]] <= clock + times[coming[-1]]):
            heapq.heappush(overdue, (-urgency[coming[-1]], coming.pop()))
        permutation.append(heapq.heappop(overdue)[1])
        clock += times[permutation[-1]]
    return np.array(permutation)


def from_sequences(problem: Problem, data: ProblemData, dues: Array, sequences: Sequences) -> StartingPoint:
    """Keeps these sequences as far as they are still possible, and merges the other jobs in by due date."""
    numbers = {job.id: number for number, job in enumerate(problem.jobs)}
    genes = blank_genes(len(numbers))
    keys = dues.tolist()
    kept = []
    for number, machine in enumerate(problem.machines):
        can_run = (data.assignments["duration"][:, number] > 0).tolist()
        known = [
            numbers.pop(name) for name in sequences.get(machine.id, ()) if name in numbers and can_run[numbers[name]]
        ]
        genes["machine"][known] = number
        kept.append(known)
        # A job that the sequence has put off must not hold back the more urgent ones behind it.
        for later, earlier in pairwise(known[::-1]):
            keys[earlier] = min(keys[earlier], keys[later])

    def urgency(job: int) -> tuple[int, int]:
        return keys[job], job

    permutation = list(heapq.merge(*kept, sorted(numbers.values(), key=urgency), key=urgency))
    return StartingPoint(np.array(permutation), genes, trusted=True)
