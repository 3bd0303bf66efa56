"""The energy bound on the makespan: a resource must supply the units times the ticks of all work that needs it."""

import math
from collections import defaultdict

import numpy as np

from dueline.optimizer.bounds.data.heads_and_tails import Heads
from dueline.optimizer.bounds.data.instance import Instance
from dueline.optimizer.derived import capacity_steps
from dueline.optimizer.primitives.arrays import Ints
from dueline.optimizer.problem import Resource


def energy_bound(instance: Instance, heads: Heads, tail: Ints) -> int:
    """Returns the latest time that any resource needs for the jobs' and machines' needs. Setups and stops count 0."""
    problem = instance.problem
    by_jobs: dict[str, dict[int, int]] = defaultdict(dict)
    for number, job in enumerate(problem.jobs):
        for name, units in job.needs.items():
            by_jobs[name][number] = units
    least = 0
    for resource in problem.resources:
        by_machines = np.array([machine.needs.get(resource.id, 0) for machine in problem.machines], np.float64)
        by_job = np.zeros(instance.size)
        by_job[list(by_jobs[resource.id])] = list(by_jobs[resource.id].values())
        jobs = np.flatnonzero((by_job > 0) | instance.lengths[by_machines > 0].any(axis=0))
        lengths = instance.lengths[:, jobs]
        energy = np.where(lengths > 0, lengths * (by_machines[:, None] + by_job[jobs]), np.inf).min(axis=0)
        if energy.any():
            users = jobs[energy > 0]
            supplied = _supplied_by(resource, instance.unit, _first_start(instance, heads, users), float(energy.sum()))
            least = max(least, supplied + int(tail[users].min()))
    return least


def _first_start(instance: Instance, heads: Heads, jobs: Ints) -> int:
    """Returns the earliest clock time at which one of these jobs can start."""
    return min(
        int(machine_data.time.end_of(start[able].min(keepdims=True) + 1)[0]) - 1
        for machine_data, start in zip(instance.machines, heads.start, strict=True)
        if len(able := jobs[machine_data.length[jobs] > 0])
    )


def _supplied_by(resource: Resource, unit: int, since: int, energy: float) -> int:
    """Returns the first time by which a resource has supplied so much energy from `since` on, or 0 if it never does."""
    left = math.ceil(energy * (1 - 1e-14))
    for opens, closes, capacity in capacity_steps(resource):
        start = max(since, opens // unit)
        if capacity and (end := start - (-left // capacity)) * unit <= closes:
            return end
        if closes < math.inf:
            left -= capacity * max(0, int(closes) // unit - start)
    return 0
