"""Huge ticks and tiny costs. A search that took them tick by tick would not end."""

import numpy as np
import pytest
from benchmarks.recipes import esmaeili

from dueline.optimizer import Objective, solve, time_order
from dueline.optimizer.gantt import write_html
from support.methods import one_machine, periodic, usage


def test_the_largest_magnitudes_do_not_overflow():
    problem = one_machine(3 * [10**11], due=-(10**11), late_cost=10**9)
    assert solve(problem, iterations=5).cost == pytest.approx(9e20)


def test_tiny_weights_are_searched_and_bounded_like_any_others():
    problem = esmaeili(8, 3)
    tiny = problem.model_copy(update={"objective": Objective(earliness=1e-12, tardiness=1e-12)})
    least = solve(problem, iterations=100, threads=1).cost
    assert not solve(tiny, iterations=0).is_optimal
    assert solve(tiny, iterations=100, threads=1).cost * 1e12 == pytest.approx(least)


def test_costs_that_differ_only_by_rounding_are_not_compared_tick_by_tick():
    rng = np.random.default_rng(27)
    durations, dues = (10**9 * rng.integers(1, most, 12) for most in (5, 50))
    early, late = rng.choice([0, 1e-9, 1e9], (2, 12)).tolist()
    problem = one_machine(durations.tolist(), due=dues.tolist(), early_cost=early, late_cost=late)
    assert solve(problem, iterations=40, threads=1).cost < solve(problem, method="edd").cost


def test_quoting_ends_among_dates_that_cost_the_same_but_for_rounding():
    stops = usage((100, 10**11)) | {"max_jobs": 1}
    problem = one_machine([3, 3], stops, quote_due=True, early_cost=[8, 0], late_cost=[1, 8.75])
    assert time_order(problem, {"M": ["A", "B"]}).cost == pytest.approx(8e11)


def test_ticks_may_count_from_long_ago(tmp_path):
    now = 12 * 8 * 10**9
    problem = one_machine([7, 7], periodic(10, 2), due=now)
    machine = problem.machines[0].model_copy(update={"available_from": now})
    problem = problem.model_copy(update={"machines": (machine,)})
    schedule = solve(problem, iterations=5)
    assert [block.start - now for block in schedule.machines["M"]] == [0, 12]
    write_html(problem, schedule, tmp_path / "chart.html", "chart")
    chart = (tmp_path / "chart.html").read_text(encoding="utf-8")
    assert chart.count("Periodic stop") == 1
    assert f'style="left:0.0000%;width:{7 / 19:.4%}"' in chart
