import numpy as np
import pytest
from benchmarks import recipes

from dueline.optimizer.methods.arrays import jobs_of, modes_of
from dueline.optimizer.methods.published.bimodal import decode
from support.brute_force import optimum
from support.methods import one_machine, run, usage


def decoded(problem, sequence, modes):
    costs, ends, batches = decode(jobs_of(problem), modes_of(problem), np.array([[sequence, modes]]))
    return costs[0], ends.tolist(), batches.tolist()


def test_each_batch_is_filled_to_its_modes_run():
    problem = one_machine([4, 4, 4, 4, 9], usage((8, 2), (12, 3)), due=0)
    assert decoded(problem, range(5), [0, 0, 0, 0, 0])[1:] == ([4, 8, 14, 18, 29], [0, 0, 1, 1, 2])
    assert decoded(problem, range(5), [1, 0, 0, 0, 0])[1:] == ([4, 8, 12, 19, 30], [0, 0, 0, 1, 2])


def shift_blocks(jobs, ends):
    """The paper's idle-time rule, a tick at a time: from the last job back, a block moves while it gains."""
    rooms = np.diff(ends)
    ends = list(ends)
    for first in reversed(range(len(jobs))):
        while True:
            last = first
            while last + 1 < len(jobs) and ends[last + 1] - ends[last] == rooms[last]:
                last += 1
            block = range(first, last + 1)
            if sum(jobs[i].early_cost if ends[i] < jobs[i].due else -jobs[i].late_cost for i in block) <= 0:
                break
            for index in block:
                ends[index] += 1
    return ends


@pytest.mark.parametrize("seed", range(40))
def test_idle_time_follows_the_papers_rule(seed):
    rng = np.random.default_rng(seed)
    durations, dues, early, late = (rng.integers(*span, 9).tolist() for span in ((1, 6), (-5, 90), (0, 4), (0, 4)))
    problem = one_machine(durations, usage((7, 2), (11, 3)), due=dues, early_cost=early, late_cost=late)
    modes = rng.integers(2, size=9)
    packed = decoded(one_machine(durations, usage((7, 2), (11, 3))), range(9), modes)[1]
    assert decoded(problem, range(9), modes)[1] == shift_blocks(problem.jobs, packed)


@pytest.mark.parametrize("name", ["ga-bimodal", "pso"])
def test_a_small_case_is_solved(name):
    problem = one_machine([5, 3, 4, 2, 6], usage((8, 2), (12, 4)), due=[7, 25, 12, 26, 18])
    assert run(name, problem).cost == optimum(problem)


@pytest.mark.parametrize("name", ["ga-bimodal", "pso"])
def test_the_search_improves_on_its_first_population(name):
    problem = recipes.esmaeili(30, seed=1)
    assert run(name, problem).cost < 0.9 * run(name, problem, iterations=0).cost
