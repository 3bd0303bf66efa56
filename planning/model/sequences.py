"""Builds feasible machine sequences from a ranking of the jobs (list scheduling)."""

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from dueline.optimizer import Problem


def build_sequences(problem: Problem, rank: Mapping[str, Any], machine_of: Mapping[str, str]) -> dict[str, list[str]]:
    """Sequences the fixed jobs first and the others by rank, but none before a predecessor.

    A job that is not in `machine_of` goes to the machine where it ends first.
    """
    jobs = {job.id: job for job in problem.jobs}
    sequences = {machine.id: list(machine.fixed) for machine in problem.machines}
    fixed_on = {name: machine.id for machine in problem.machines for name in machine.fixed}
    free_at = {
        machine.id: machine.available_from + sum(jobs[name].duration_on(machine.id) or 0 for name in machine.fixed)
        for machine in problem.machines
    }
    waiting = {job.id: len(job.after) for job in problem.jobs}
    successors = defaultdict(list)
    for job in problem.jobs:
        for other in job.after:
            successors[other].append(job.id)
    ready = sorted((name not in fixed_on, rank[name], name) for name, count in waiting.items() if not count)
    while ready:
        *_, name = heapq.heappop(ready)
        if name not in fixed_on:
            job = jobs[name]
            options = [machine_of[name]] if name in machine_of else job.duration
            ends = {
                machine: max(free_at[machine], job.release) + (job.duration_on(machine) or 0)
                for machine in (sequences if isinstance(options, int) else options)
            }
            machine = min(ends, key=ends.__getitem__)
            sequences[machine].append(name)
            free_at[machine] = ends[machine]
        for other in successors[name]:
            waiting[other] -= 1
            if not waiting[other]:
                heapq.heappush(ready, (other not in fixed_on, rank[other], other))
    return sequences


def edd_sequences(problem: Problem) -> dict[str, list[str]]:
    """Returns the sequences by earliest due date (EDD)."""
    return build_sequences(problem, {job.id: math.inf if job.due is None else job.due for job in problem.jobs}, {})
