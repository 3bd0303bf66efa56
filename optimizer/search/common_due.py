"""Solutions for a plain machine whose jobs share one due date, where only the set of early jobs needs searching."""

import numpy as np

from dueline.optimizer.kernels.records import FAR, Array, Shop
from dueline.optimizer.kernels.v_shape import Sides, anneal_sides
from dueline.optimizer.search.solution import Solution, blank_genes
from dueline.optimizer.search.workbench import EFFORT_PER_STEP, Steps, Workbench

_GENTLE, _STEEP, _RIGID = 8.0, 60.0, 1e12  # curvatures, in mean weights per mean duration
_HOT, _COLD = 0.01, 0.0005  # in cost units for each job


def is_v_shaped(shop: Shop, quote_due: bool) -> bool:
    jobs = shop.jobs
    is_plain = shop.is_convex and len(shop.machines) == 1 and not (len(shop.modes) or shop.has_setups)
    dates = np.concatenate([jobs["due_from"][jobs["early"] > 0], jobs["due"][jobs["late"] > 0]])
    return bool(
        is_plain
        and shop.has_waiting
        and not (jobs["fixed"].any() or shop.fits["release"].any())
        and (quote_due or np.ptp(dates) == 0)
    )


def v_shaped_solution(bench: Workbench, quote_due: bool, effort: int, chance: float) -> Steps[Solution]:
    shop = bench.shop
    durations, early, late = (
        shop.fits["duration"][:, 0].astype(float),
        shop.jobs["early"].copy(),
        shop.jobs["late"].copy(),
    )
    room = FAR if quote_due else max(0, shop.fits["opens"].max())
    # Of two equal sets, the smaller gives the earlier due date.
    to_early = 1e3 * shop.tolerance * durations / durations.min() - _cost_among_late(durations, late)
    none = np.zeros(shop.job_count, bool)
    sides = Sides(
        durations, early, late, none.copy(), to_early, none.copy(), np.array([0.0, np.inf, room, -late.sum()])
    )
    curvature = (
        (early.mean() + late.mean())
        / durations.mean()
        * (_RIGID if quote_due else _GENTLE * (_STEEP / _GENTLE) ** chance)
    )
    steps = -(-effort // EFFORT_PER_STEP)
    temperatures = bench.cost_unit * shop.job_count * np.geomspace(_HOT, _COLD / np.sqrt(shop.job_count), steps + 1)
    for step in range(steps):
        anneal_sides(sides, bench.plan.random, curvature, temperatures[step], temperatures[step + 1], effort // steps)
        bench.spend(effort // steps)
        yield
    order = np.lexsort((np.where(sides.best, early, -late) / durations, ~sides.best))
    due = int(durations[sides.best].sum() + shop.segments["offset"][0]) if quote_due else None
    return bench.build(order, blank_genes(shop.job_count), due, rethink=True)


def _cost_among_late(durations: Array, late: Array) -> Array:
    """What each job adds when all are late: its own wait, and the wait that it gives the jobs behind it."""
    order = np.argsort(-late / durations, kind="stable")
    costs = np.empty(len(order))
    costs[order] = late[order] * durations[order].cumsum() + durations[order] * (late.sum() - late[order].cumsum())
    return costs
