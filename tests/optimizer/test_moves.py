"""What the annealer believes about each move, held against a recount."""

import math

import numba
import numpy as np
import pytest

from dueline.optimizer import validate
from dueline.optimizer.kernels import moves
from dueline.optimizer.kernels.annealing import anneal, make_move
from dueline.optimizer.kernels.estimating import estimate
from dueline.optimizer.kernels.leaning import refresh
from dueline.optimizer.kernels.records import NODE
from dueline.optimizer.search.decoding import decode
from dueline.optimizer.search.encoding import encode
from dueline.optimizer.search.solution import blank_genes
from dueline.optimizer.search.workbench import Workbench
from support.random_problems import random_problem


def loaded(problem, seed):
    bench = Workbench(encode(problem), seed)
    count = len(problem.jobs)
    return bench, bench.build(np.arange(count), blank_genes(count), None, rethink=True)


@pytest.mark.parametrize("kind", range(moves.KINDS))
def test_the_running_cost_equals_a_recount_after_every_move(kind):
    kept = 0
    for seed in range(36):
        problem = random_problem(seed, jobs=9, machines=1 + seed % 3)
        bench, solution = loaded(problem, seed)
        recounter, genes = Workbench(bench.shop, 0), solution.genes.copy()
        menu, yields = np.array([[kind, level] for level in range(3)]), np.zeros((moves.KINDS, 3, 3))
        for _ in range(15):
            bench.plan.tally["best_cost"] = math.inf  # so that the genes follow every move
            before = genes.copy()
            anneal(bench.shop, bench.plan, genes, menu, yields, solution.order.astype(NODE), (50.0, 0.0, 0.0), 1)
            kept += (genes != before).any()
            recount = recounter.build(np.argsort(genes["begin"]), genes, None)
            assert (recount.genes == genes).all(), f"seed {seed}"
            assert bench.plan.tally["cost"][0] == pytest.approx(recount.cost + recount.tie_break), f"seed {seed}"
            assert validate(problem, decode(problem, recounter, recount).machines).total == pytest.approx(recount.cost)
    assert kept > 5


@numba.njit
def estimated_and_made(shop, plan, kind, job, distance):
    refresh(shop, plan)
    size = moves.propose(shop, plan, kind, job, distance, 1.0)
    if size == 0:
        return 0.0, 0.0
    return estimate(shop, plan, size), make_move(shop, plan, size, 1e300)


def test_an_estimate_never_overstates_a_convex_cost():
    random, exact, tried = np.random.default_rng(1), 0, 0
    for seed in range(40):
        problem = random_problem(seed, jobs=10, machines=1 + seed % 2, rules={"usage", "setups", "fractions"})
        problem = problem.model_copy(update={"objective": problem.objective.model_copy(update={"earliness": 0})})
        bench, _ = loaded(problem, seed)
        for kind, job, distance in random.integers((0, 0, 1), (moves.SHIFT_HOLDS, 10, 9), (100, 3)).tolist():
            expected, change = estimated_and_made(bench.shop, bench.plan, kind, job, distance)
            assert expected <= change + 1e-6, f"seed {seed}"
            tried, exact = tried + (change != 0), exact + (change != 0 and expected == pytest.approx(change))
    assert exact > tried / 2 > 500
