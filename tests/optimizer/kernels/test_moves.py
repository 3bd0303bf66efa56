"""What the annealer believes about each move, held against a recount."""

import math

import numba
import numpy as np
import pytest

from dueline.optimizer import validate
from dueline.optimizer.kernels.evaluation.sensitivities import update_sensitivities
from dueline.optimizer.kernels.local_search import moves
from dueline.optimizer.kernels.local_search.annealing import anneal, make_move
from dueline.optimizer.kernels.local_search.move_estimate import estimate
from dueline.optimizer.kernels.records import NODE
from dueline.optimizer.search.context import SearchContext
from dueline.optimizer.search.encoding.decoder import decode
from dueline.optimizer.search.encoding.encoder import encode
from dueline.optimizer.search.solution import blank_genes
from support.random_problems import BASIC_RULES, COST_RULES, random_problem

UNROUTED = BASIC_RULES - {"quote_due", "routings"}


def loaded(problem, seed):
    context = SearchContext(encode(problem), seed)
    count = len(problem.jobs)
    return context, context.build(np.arange(count), blank_genes(count), None, reset_idle_time=True)


@pytest.mark.parametrize("kind", range(moves.KINDS))
def test_the_running_cost_equals_a_recount_after_every_move(kind):
    kept = 0
    for seed in range(36):
        problem = random_problem(seed, jobs=9, machines=1 + seed % 3, rules=UNROUTED, always=COST_RULES)
        context, solution = loaded(problem, seed)
        recounter = SearchContext(context.data, 0)
        genes = solution.genes.copy()
        operators = np.array([[kind, level] for level in range(3)])
        statistics = np.zeros((moves.KINDS, 3, 3))
        for _ in range(15):
            context.state.counters["best_cost"] = math.inf  # so that the genes follow every move
            before = genes.copy()
            anneal(
                context.data,
                context.state,
                genes,
                operators,
                statistics,
                solution.permutation.astype(NODE),
                (50.0, 0.0, 0.0),
                1,
            )
            kept += (genes != before).any()
            recount = recounter.build(np.argsort(genes["begin"]), genes, None)
            assert (recount.genes == genes).all(), f"seed {seed}"
            assert context.state.counters["cost"][0] == pytest.approx(recount.cost + recount.tie_break), f"seed {seed}"
            assert validate(problem, decode(problem, recounter, recount).machines).total == pytest.approx(recount.cost)
    assert kept > 5


@numba.njit
def estimated_and_made(data, state, kind, job, distance):
    update_sensitivities(data, state)
    size = moves.propose(data, state, kind, job, distance, 1.0)
    if size == 0:
        return 0.0, 0.0
    return estimate(data, state, size), make_move(data, state, size, 1e300)


def test_an_estimate_never_overstates_a_convex_cost():
    random = np.random.default_rng(1)
    exact = 0
    tried = 0
    for seed in range(40):
        problem = random_problem(
            seed, jobs=10, machines=1 + seed % 2, rules={"usage", "setups", "fractions"} | COST_RULES
        )
        problem = problem.model_copy(update={"objective": problem.objective.model_copy(update={"earliness": 0})})
        context, _ = loaded(problem, seed)
        for kind, job, distance in random.integers((0, 0, 1), (moves.SHIFT_TARGET_ENDS, 10, 9), (100, 3)).tolist():
            expected, change = estimated_and_made(context.data, context.state, kind, job, distance)
            assert expected <= change + 1e-6, f"seed {seed}"
            tried = tried + (change != 0)
            exact = exact + (change != 0 and expected == pytest.approx(change))
    assert exact > tried / 2 > 500
