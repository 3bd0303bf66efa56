"""Builds V-shaped solutions for a plain machine with a common due date, where only the early set is searched."""

import numpy as np

from dueline.optimizer.kernels.local_search.v_shape import VShapePartition, anneal_partition
from dueline.optimizer.kernels.records import INFINITY, ProblemData
from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.search.context import EFFORT_PER_STEP, SearchContext, Steps
from dueline.optimizer.search.solution import Solution, blank_genes

# Curvatures, in mean weights per mean duration.
_GENTLE = 8.0
_STEEP = 60.0
_RIGID = 1e12
# In cost units for each job.
_START_TEMPERATURE = 0.01
_END_TEMPERATURE = 0.0005


def is_v_shaped(data: ProblemData, quote_due: bool) -> bool:
    """Tells whether some optimal schedule of this problem is V-shaped around one due date."""
    jobs = data.jobs
    is_plain = data.is_convex and len(data.machines) == 1 and not (len(data.modes) or data.has_setups)
    dates = np.concatenate([jobs["due_from"][jobs["early"] > 0], jobs["due"][jobs["late"] > 0]])
    return bool(
        is_plain
        and data.has_earliness
        and not (jobs["fixed"].any() or data.assignments["release"].any())
        and (quote_due or np.ptp(dates) == 0)
    )


def v_shaped_solution(context: SearchContext, quote_due: bool, effort: int, draw: float) -> Steps[Solution]:
    """Anneals the set of early jobs, and builds its solution. `draw`, from 0 to 1, picks the curvature."""
    data = context.data
    durations = data.assignments["duration"][:, 0].astype(float)
    early = data.jobs["early"].copy()
    late = data.jobs["late"].copy()
    room = INFINITY if quote_due else max(0, data.assignments["window_start"].max())
    # Of two equal sets, the smaller gives the earlier due date.
    to_early = 1e3 * data.tolerance * durations / durations.min() - _cost_among_late(durations, late)
    none = np.zeros(data.job_count, bool)
    partition = VShapePartition(
        durations, early, late, none.copy(), to_early, none.copy(), np.array([0.0, np.inf, room, -late.sum()])
    )
    curvature = (
        (early.mean() + late.mean())
        / durations.mean()
        * (_RIGID if quote_due else _GENTLE * (_STEEP / _GENTLE) ** draw)
    )
    steps = -(-effort // EFFORT_PER_STEP)
    temperatures = (
        context.cost_unit
        * data.job_count
        * np.geomspace(_START_TEMPERATURE, _END_TEMPERATURE / np.sqrt(data.job_count), steps + 1)
    )
    for step in range(steps):
        anneal_partition(
            partition, context.state.rng, curvature, temperatures[step], temperatures[step + 1], effort // steps
        )
        context.spend(effort // steps)
        yield
    permutation = np.lexsort((np.where(partition.best, early, -late) / durations, ~partition.best))
    due = int(durations[partition.best].sum() + data.segments["offset"][0]) if quote_due else None
    return context.build(permutation, blank_genes(data.job_count), due, reset_idle_time=True)


def _cost_among_late(durations: Array, late: Array) -> Array:
    """Returns what each job adds when all are late: its own wait, and the wait that it gives the jobs behind it."""
    permutation = np.argsort(-late / durations, kind="stable")
    costs = np.empty(len(permutation))
    costs[permutation] = late[permutation] * durations[permutation].cumsum() + durations[permutation] * (
        late.sum() - late[permutation].cumsum()
    )
    return costs
