import subprocess
import sys

import pytest
from benchmarks import recipes

from dueline.optimizer.errors import ProblemError
from dueline.optimizer.methods import METHODS, applicable, method, scopes
from dueline.optimizer.problem import Problem
from support.methods import one_machine, periodic, run, usage
from support.random_problems import random_problem

BIMODAL = recipes.esmaeili(20, seed=1, kind="weighted")
TARDY = recipes.mashkani(20, seed=1, series=recipes.MASHKANI_SERIES[0])
EQUAL_COSTS = recipes.bari(20, seed=1, due_share=0.2, equal_costs=True)
QUOTED = recipes.bari(20, seed=1)
PERIODIC = recipes.ebrahimi_zade(20, seed=1)
STAGES = recipes.mozaffariyan(6, seed=1)
FITS = [
    (BIMODAL, {"ga-bimodal", "pso", "mip"}),
    (TARDY, {"h2", "branch-and-bound", "mip"}),
    (EQUAL_COSTS, {"uet", "jdet", "uet-ga", "jdet-ga", "ga-bimodal", "pso", "mip"}),
    (QUOTED, {"jdet", "jdet-ga"}),
    (PERIODIC, {"dbf", "bbf", "ga-dynamic", "mip"}),
    (STAGES, {"ga-stages", "mip"}),
]
CASE = {name: problem for problem, names in reversed(FITS) for name in {*names, "edd", "atcs", "cp-sat"}}
EVOLVING = ["ga-bimodal", "pso", "uet-ga", "jdet-ga", "ga-dynamic", "ga-stages"]


@pytest.mark.parametrize(("problem", "names"), FITS)
def test_each_papers_problem_finds_its_methods(problem, names):
    assert set(applicable(problem)) == {*names, "edd", "atcs", "cp-sat"}


@pytest.mark.parametrize(
    ("name", "problem", "reason"),
    [
        ("ga-bimodal", PERIODIC, "a makespan cost, periodic maintenance"),
        ("ga-bimodal", one_machine([1, 2], due=5, release=[0, 3]), "release dates"),
        ("h2", one_machine([1, 2], objective={"tardy_jobs": 1}, due=2, tardy_cost=[1, 2]), "same tardy_cost"),
        ("uet", QUOTED, "same early_cost and late_cost"),
        ("jdet", one_machine([1, 2], due=[3, 4]), "one due date for all jobs"),
        ("dbf", one_machine([1, 2], objective={"makespan": 1}), "needs periodic maintenance"),
        ("dbf", one_machine([1], periodic(5, 1) | {"first": 2}, {"makespan": 1}), "part-way"),
        ("ga-stages", one_machine([1, 2, 3], objective={"makespan": 1}, after=[[], ["A"], ["A"]]), "plain routings"),
        ("ga-bimodal", random_problem(1, rules=(), always=["resources"]), "shared resources"),
        ("ga-bimodal", random_problem(1, rules=(), always=["machine_costs"]), "machine_costs"),
        ("dbf", random_problem(1, machines=3, rules=(), always=["setup_costs"]), "setup costs"),
        ("ga-stages", one_machine([1, 2], objective={"makespan": 1}, after=[[], ["A"]], transfer=0.5), "transfer"),
        ("mip", QUOTED, "has models only for"),
        ("mip", recipes.ebrahimi_zade(scopes.MAX_MIP_JOBS + 1, seed=1), "at most 500 jobs"),
        ("cp-sat", random_problem(1, jobs=6, always=["prep"]), "external preparation"),
    ],
)
def test_a_refusal_names_its_reason(name, problem, reason):
    assert reason in METHODS[name].refusal(problem)


def test_a_problem_without_machines_has_a_scope():
    assert "edd" in applicable(Problem(machines=()))


@pytest.mark.parametrize("seed", range(150))
def test_a_method_that_takes_a_problem_obeys_its_rules(seed):
    rules = [{"usage", "objectives", "fractions"}, {"quote_due", "fractions"}, {"routings", "objectives", "windows"}]
    data = random_problem(seed, jobs=1 + seed % 5, machines=1 + seed % 4 // 3, rules=rules[seed % 3]).to_dict()
    for machine in data["machines"]:
        machine.pop("available_from", None)
    problem = Problem.from_dict(data)
    results = [run(name, problem, iterations=3) for name in applicable(problem)]
    assert max(result.outcome.lower_bound or 0 for result in results) <= min(result.cost for result in results) + 1e-9


@pytest.mark.parametrize("name", METHODS)
def test_a_seed_repeats_and_progress_ends_at_the_true_cost(name):
    reports = []
    result = run(name, CASE[name], iterations=20, seed=-7, on_progress=reports.append)
    costs = [report.cost for report in reports]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == pytest.approx(result.cost)
    assert run(name, CASE[name], iterations=20, seed=-7) == result


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("limit", [{"cancelled": lambda: True}, {"time_limit": 0}, {"iterations": 0}])
def test_a_method_stopped_at_once_still_has_a_schedule(name, limit):
    assert run(name, CASE[name], **limit).outcome.iterations == 0


@pytest.mark.parametrize("name", EVOLVING)
def test_a_limit_replaces_the_papers_rule(name):
    small = {"ga-bimodal": recipes.esmaeili(3, seed=1), "pso": recipes.esmaeili(3, seed=1)}.get(name, CASE[name])
    by_rule = run(name, small).outcome.iterations
    least, most = {"ga-dynamic": (125, 250), "ga-stages": (100, 100)}.get(name, (30, 30))
    assert (by_rule == 1000) if name.endswith("-ga") else (least <= by_rule <= most)
    assert run(name, small, iterations=by_rule + 130).outcome.iterations == by_rule + 130


def test_a_search_ends_at_cost_zero():
    assert run("ga-bimodal", one_machine([2, 3], usage((4, 1)), due=[5, 20]), iterations=100).outcome.iterations == 0


def test_the_table_is_light_and_warming_up_loads_exactly_the_listed_kernels():
    script = """
import sys
from dueline.optimizer.methods import METHODS, method
loaded = [name for name in sys.modules if name.startswith(("ortools", "dueline.optimizer.methods.genetic.operators"))]
assert not loaded, loaded
listed = set()
for each in METHODS.values():
    each.warm_up()
    listed |= {method._load(name) for name in each.kernels}
    modules = [module for name, module in sys.modules.items() if name.startswith("dueline.optimizer.methods.")]
    kernels = {value for module in modules for value in vars(module).values() if hasattr(value, "py_func")}
    assert {kernel for kernel in kernels if kernel.signatures and kernel.targetoptions.get("nogil")} == listed, each
    assert each.is_compiled()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", METHODS)
def test_nothing_is_left_to_compile_after_warming_up(name):
    METHODS[name].warm_up()
    run(name, CASE[name], iterations=2)
    assert all(len(method._load(kernel).signatures) == 1 for kernel in METHODS[name].kernels)


def test_without_ortools_its_methods_say_how_to_install_it(monkeypatch):
    monkeypatch.setattr(method, "find_spec", lambda name: None)
    assert applicable(BIMODAL) == ["edd", "atcs", "ga-bimodal", "pso"]
    with pytest.raises(ProblemError, match="pip install ortools"):
        METHODS["cp-sat"].warm_up()


def test_cp_sat_takes_a_problem_that_has_no_schedule_in_due_date_order():
    problem = one_machine([4, 4, 12], periodic(5, 1) | {"first": 13}, {"tardiness": 1}, due=[4, 8, 100])
    result = run("cp-sat", problem, iterations=1000)
    assert (result.layout[0], result.cost, result.outcome.lower_bound) == ("C", 30, 30)
