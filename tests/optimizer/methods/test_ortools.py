import pytest
from benchmarks import recipes

from dueline.optimizer.errors import ProblemError
from dueline.optimizer.methods.or_tools import solver
from support.brute_force import optimum
from support.methods import one_machine, periodic, run, usage
from support.random_problems import BASIC_RULES, COST_RULES, SHARING_RULES, random_problem

HANDLED = COST_RULES | BASIC_RULES - {"prep", "quote_due"}


def assert_proves_the_optimum(name, problem):
    result = run(name, problem)
    assert result.cost == pytest.approx(optimum(problem))
    assert result.outcome.lower_bound == pytest.approx(result.cost)


@pytest.mark.parametrize("seed", range(40))
def test_cp_sat_equals_brute_force_under_mixed_rules(seed):
    machines = 1 + seed % 2
    assert_proves_the_optimum("cp-sat", random_problem(seed, jobs=5 - machines, machines=machines, rules=HANDLED))


@pytest.mark.parametrize("always", [{"resources", "setups"}, {"resources", "usage"}, {"routings", "transfer"}], ids=max)
@pytest.mark.parametrize("seed", range(10))
def test_cp_sat_equals_brute_force_with_resources_and_transfer(seed, always):
    assert_proves_the_optimum("cp-sat", random_problem(seed, 4, 2, HANDLED | SHARING_RULES, always))


@pytest.mark.parametrize("seed", range(6))
def test_cp_sat_quotes_a_due_date(seed):
    assert_proves_the_optimum("cp-sat", random_problem(seed, 3, rules=HANDLED - {"periodic"}, always=["quote_due"]))


@pytest.mark.parametrize(
    "problem",
    [
        *(recipes.esmaeili(4, seed, kind) for seed in range(2) for kind in recipes.ESMAEILI_KINDS),
        *(recipes.mashkani(5, seed) for seed in range(4)),
        *(recipes.ebrahimi_zade(5, seed) for seed in range(4)),
        *(recipes.mozaffariyan(2, seed, stages=2) for seed in range(2)),
        one_machine([3, 3, 2], usage((4, 2), (5, 3)), due=[100, 101, None]),
        one_machine([3, 3, 2], usage((4, 2)), {"tardy_jobs": 1}, due=[-4, 3, None]),
        one_machine([3, 3, 2], due=[-4, 3, 4], late_cost=[0.1, 1 / 3, 2]),
    ],
)
def test_each_papers_model_equals_brute_force(problem):
    assert_proves_the_optimum("mip", problem)


@pytest.mark.parametrize(
    "problem",
    [
        one_machine([2, 3], due=1, late_cost=[2**0.5, 3**0.5]),
        one_machine([2, 3], periodic(4, 1), quote_due=True),
    ],
)
def test_a_model_that_may_be_inexact_gives_no_bound(problem):
    result = run("cp-sat", problem)
    assert result.cost == pytest.approx(optimum(problem))
    assert result.outcome.lower_bound is None


def test_cp_sat_starts_from_due_date_order():
    problem = recipes.esmaeili(25, seed=1)
    reports = []
    run("cp-sat", problem, on_progress=reports.append, cancelled=lambda: len(reports) > 1)
    assert reports[0].cost == reports[1].cost == run("edd", problem).cost


def test_a_failing_listener_stops_the_solver():
    def fail(progress):
        if progress.lower_bound is not None:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run("cp-sat", recipes.esmaeili(25, seed=1), on_progress=fail)


def test_too_large_a_model_is_refused(monkeypatch):
    monkeypatch.setattr(solver, "MAX_VARIABLES", 100)
    with pytest.raises(ProblemError, match="over 100 variables"):
        run("cp-sat", recipes.esmaeili(25, seed=1))
