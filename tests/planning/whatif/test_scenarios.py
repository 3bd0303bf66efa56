import json
import random
from datetime import date, datetime

import pytest

from dueline.db.commands.scenarios import delete_scenario, save_scenario
from dueline.db.errors import ConflictError
from dueline.db.queries.changes import data_version
from dueline.db.queries.scenarios import read_scenario, saved_scenarios
from dueline.planning.whatif.draft import ScenarioError
from dueline.planning.whatif.methods import compare_methods
from dueline.planning.whatif.progress import CancelledError, ProgressReporter
from dueline.planning.whatif.scenario import Scenario, parse_section
from dueline.planning.whatif.sweep import Sweep, run_sweep
from support.plants import at
from support.whatifs import compare, ends, evaluator, names


@pytest.fixture
def busy(shop):
    """Too much for so short a search to finish, so that any difference in effort would show."""
    chance = random.Random(1)
    shop.rules(early_cost=1, safety_margin_minutes=30, frozen_horizon_minutes=30)
    for machine in ("M1", "M2"):
        shop.machine(machine, modes=[(480, 30), (720, 50)], default_setup_minutes=15)
        for number in range(30):
            due = f"{chance.choice(['mon', 'tue', 'wed', 'thu', 'fri'])} {chance.randint(9, 16)}:00"
            shop.job(
                f"{machine}-{number}", chance.randint(20, 150), machine_id=machine, due_at=due, family=f"F{number % 4}"
            )
    return shop


@pytest.fixture
def small(shop):
    shop.machine(modes=[(240, 30)], machine_group="mills")
    shop.machine("M2", machine_group="mills")
    shop.job("A", 240, due_at="mon 12:00")
    shop.job("B", 240, due_at="mon 17:00")
    shop.plan()
    return shop


def test_an_empty_scenario_shows_no_difference(busy):
    progress = []
    comparison = compare(busy, reporter=ProgressReporter(progress.append))
    assert comparison.before.plan == comparison.after.plan == compare(busy).after.plan
    assert (comparison.saving, comparison.touched, comparison.changes_nothing) == (0, set(), True)
    assert min(progress) >= 0 and max(progress) == progress[-1] == 1


def test_a_machine_that_is_not_touched_shows_no_difference_and_nothing_is_written(busy):
    busy.plan()
    version = busy.read(data_version)
    entries = busy.entries()
    comparison = compare(busy, breakdowns={"machine": "M1", "duration": "6h"})
    assert comparison.touched == {"M1"}
    assert comparison.before.plan.lists["M2"] == comparison.after.plan.lists["M2"]
    assert comparison.saving < 0
    assert (busy.read(data_version), busy.entries()) == (version, entries)


def test_a_change_without_effect_stirs_nothing_up_on_its_own_machine(busy):
    comparison = compare(busy, breakdowns={"machine": "M1", "from": at("sat 10:00"), "duration": "1h"})
    assert comparison.touched == {"M1"}
    assert comparison.before.plan.lists == comparison.after.plan.lists


def test_a_cancelled_comparison_has_no_result(busy):
    with pytest.raises(CancelledError):
        compare(busy, reporter=ProgressReporter(cancelled=lambda: True))


@pytest.mark.parametrize(
    ("keys", "expected", "turn_late", "turn_on_time"),
    [
        ({"maintenance": {"machine": "M1", "modes": {"max_run": "8h", "duration": "1h"}}}, {"B": "mon 16:00"}, "", "B"),
        (
            {"maintenance": {"machine": "M1", "first": at("mon 12:00"), "every": "22h", "duration": "1h"}},
            {"B": "tue 09:00"},
            "",
            "",
        ),
        ({"breakdowns": {"machine": "mills", "duration": "1h"}}, {"A": "mon 13:00", "B": "tue 09:30"}, "A", ""),
        ({"breakdowns": {"machine": "M1", "from": "2026-03-03", "to": "2026-03-03"}}, {"B": "wed 08:30"}, "", ""),
        ({"extra_shifts": {"machine": "M1", "from": at("mon 16:00"), "duration": "2h"}}, {"B": "mon 16:30"}, "", "B"),
        ({"change_jobs": {"id": "B", "duration": "3h"}}, {"B": "mon 15:30"}, "", "B"),
        ({"change_jobs": {"id": "B", "machine": "mills"}}, {"B": "mon 12:00"}, "", "B"),
        ({"change_jobs": {"id": "B", "due": date(2026, 3, 3)}}, {"B": "tue 08:30"}, "", "B"),
        ({"drop_jobs": "A"}, {"A": None, "B": "mon 12:00"}, "", "B"),
        (
            {"add_jobs": {"id": "R", "machine": "M1", "duration": "1h", "due": at("mon 09:00"), "late_cost": 1000}},
            {"R": "mon 09:00", "A": "mon 13:30", "B": "tue 10:00"},
            "A",
            "",
        ),
    ],
)
def test_each_kind_of_change(small, keys, expected, turn_late, turn_on_time):
    comparison = compare(small, **keys)
    assert ends(comparison.before) == {"A": "mon 12:00", "B": "tue 08:30"}
    assert ends(comparison.after) == {name: end for name, end in ({"A": "mon 12:00"} | expected).items() if end}
    assert (names(comparison.turn_late), names(comparison.turn_on_time)) == (list(turn_late), list(turn_on_time))


def test_other_costs_and_another_objective(small):
    assert compare(small, costs={"late_cost": 20}).after.plan.totals.cost == pytest.approx(20 * 15.5)
    comparison = compare(small, costs={"tardy_cost": 7}, objective={"tardy_jobs": 1})
    assert (comparison.after.plan.totals.cost, comparison.has_other_prices) == (7, True)


def test_a_policy_keeps_the_stop_costs_and_says_which_jobs_it_cannot_plan(small):
    small.sql("UPDATE maintenance_mode SET cost = 40")
    comparison = compare(small, maintenance={"machine": "M1", "modes": {"max_run": "3h", "duration": "10m"}})
    assert comparison.after.snapshot.machines["M1"].modes[0].cost == 40
    assert sorted(comparison.set_aside) == ["A", "B"]


def test_an_order_is_changed_dropped_and_counted_as_one(small):
    small.job("O-1", 60, order_id="O", step=1, machine_id="M2")
    small.job("O-2", 60, order_id="O", step=2, machine_id="M2", due_at="mon 16:00")
    assert names(compare(small, change_jobs={"id": "O", "due": at("mon 09:00")}).turn_late) == ["O"]
    assert compare(small, drop_jobs="O").after.plan.lists["M2"] == ()
    with pytest.raises(ScenarioError, match="O-1 has no due time of its own"):
        compare(small, change_jobs={"id": "O-1", "due": at("mon 09:00")})


def test_all_that_does_not_fit_the_floor_is_named_at_once(small):
    small.job("OLD", status="done", finished_at="mon 07:00")
    small.machine("OVEN", calendar=None)
    with pytest.raises(ScenarioError) as error:
        compare(
            small,
            breakdowns=[{"machine": "mils", "duration": 5}, {"machine": "M1", "from": at("mon 06:00"), "duration": 5}],
            extra_shifts=[
                {"machine": "OVEN", "duration": 5},
                {"machine": "M1", "from": "2026-03-05", "to": "2026-03-03"},
            ],
            add_jobs={"id": "OLD", "machine": "M1", "duration": 5},
            drop_jobs=["OLD", "Z"],
        )
    assert str(error.value).splitlines() == [
        "There is no machine or group 'mils'; did you mean 'mills'?",
        "The breakdown of M1 is in the past.",
        "OVEN runs around the clock, so it can have no extra shift.",
        "The extra shift of M1 must end after it starts.",
        "There is a job or order 'OLD' already.",
        "OLD is done already.",
        "There is no unfinished job or order 'Z'.",
    ]


def test_a_saved_scenario_comes_back_whole_and_changes_nothing(any_shop):
    keys = {
        "maintenance": {"machine": "M1", "modes": [{"max_run": "8h", "duration": "30m"}]},
        "breakdowns": {"machine": "M1", "from": datetime.fromisoformat("2026-03-02T09:00"), "to": at("tue 10:00")},
        "add_jobs": {"id": "0010", "due": date(2026, 3, 4), "steps": [{"machine": "M1", "duration": "1h"}] * 2},
        "drop_jobs": ["A"],
        "objective": {"makespan": 1},
    }
    scenario = parse_section(Scenario, keys)
    version = any_shop.read(data_version)
    any_shop.do("mon 08:00", save_scenario, " Plan B ", scenario.to_json())
    content = any_shop.read(read_scenario, "Plan B").content
    assert parse_section(Scenario, content) == scenario
    assert "cost" not in json.dumps(content)
    assert any_shop.read(data_version) == version
    with pytest.raises(ConflictError, match="tester has saved a what-if as 'Plan B' already"):
        any_shop.do("mon 08:00", save_scenario, "Plan B", {})
    any_shop.do("mon 08:00", delete_scenario, "Plan B")
    assert any_shop.read(saved_scenarios) == {}


def test_a_sweep_prices_each_policy_and_never_praises_one_that_drops_jobs(small):
    small.sql("INSERT INTO maintenance_mode (machine_id, max_run_minutes, duration_minutes) VALUES ('M1', 200, 20)")
    sweep = parse_section(
        Sweep, {"machine": "M1", "mode": 2, "max_run": ["8h", "3h", "3h30m", "4h"], "duration": ["30m", "1h"]}
    )
    result = run_sweep(evaluator(small), Scenario(), sweep, ProgressReporter())
    costs = {point[:2]: point.figures.cost for point in result.points if point.figures}
    assert costs == pytest.approx({(240, 30): 155, (240, 60): 160, (480, 30): 0, (480, 60): 0})
    assert (result.current[:2], result.best[:2]) == ((240, 30), (480, 30))
    assert "longer run" in result.points[0].obstacle
    assert "A cannot be planned" in result.points[2].obstacle


def test_the_methods_that_apply_are_compared_and_the_others_say_why(small):
    contest = compare_methods(evaluator(small).snapshot, "M1", ProgressReporter(), seconds=0.2)
    costs = {trial.method: trial.cost for trial in contest.trials}
    assert costs["hybrid-ga"] == costs["edd"] == pytest.approx(155)
    assert "breaks" in next(trial.refusal for trial in contest.refused if trial.method == "ga-bimodal")


def test_time_kept_free_for_orders_to_come_is_left_out_of_both_sides(busy):
    busy.plan()
    without = compare(busy).before.plan
    arrivals = {"minutes": 4800, "jobs": 40, "work": [0, 1000, 1000, 1000] + [0] * 16, "squares": 300_000}
    busy.sql("UPDATE machine_plan SET arrivals = :arrivals", arrivals=json.dumps(arrivals))
    assert compare(busy).before.plan == without
