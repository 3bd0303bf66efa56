"""What-ifs and quotes with priorities, efficiencies and outside steps."""

import pytest

from dueline.db.commands import reports
from dueline.db.queries.jobs import read_job
from dueline.planning.formatting import Formatter
from dueline.planning.whatif import wording
from dueline.planning.whatif.changes import NewJob
from dueline.planning.whatif.draft import ScenarioError
from dueline.planning.whatif.progress import ProgressReporter
from dueline.planning.whatif.quote import best_common_due, earliest_promise
from dueline.planning.whatif.scenario import parse_section
from support.plants import at
from support.whatifs import apply, compare, ends, evaluator, names

MILL = {"machine": "M1", "duration": "2h"}
PLATING = {"machine": "outside", "duration": "24h"}


def add_order(shop, name, due="fri 16:00"):
    """Two hours on M1, and then a day at a supplier."""
    shop.job(f"{name}-10", 120, order_id=name, step=10)
    shop.job(f"{name}-20", 1440, order_id=name, step=20, machine_id=None, outside=True, due_at=due)


def test_a_priority_decides_which_job_is_late(shop):
    shop.machine()
    shop.job("A", 240, due_at="mon 12:00", priority="high")
    shop.job("B", 240, due_at="mon 12:00")
    assert shop.plan()[0][0] == "A"
    comparison = compare(shop, change_jobs={"id": "B", "priority": "urgent"})
    assert (names(comparison.turn_late), names(comparison.turn_on_time)) == (["A"], ["B"])
    assert comparison.has_other_prices
    with pytest.raises(ScenarioError, match="There is no priority 'soonish'"):
        compare(shop, change_jobs={"id": "B", "priority": "soonish"})


def test_an_order_loses_the_priority_of_its_finished_steps_too(shop):
    shop.machine()
    shop.job("O-10", order_id="O", step=10, priority="urgent", status="done", finished_at="mon 07:00")
    shop.job("O-20", order_id="O", step=20, due_at="mon 08:00")
    comparison = compare(shop, change_jobs={"id": "O", "priority": "normal"})
    assert comparison.before.plan.totals.cost == 4 * comparison.after.plan.totals.cost > 0


def test_a_new_order_is_stored_with_its_details_and_its_outside_step(any_shop):
    shop = any_shop
    shop.machine()
    details = {"part": "Lid", "customer": "Sample Ltd", "quantity": 1200}
    order = {"id": "R", "priority": 1, "due": at("wed 16:00"), "steps": [MILL, PLATING, MILL]} | details
    comparison = compare(shop, add_jobs=order)
    formatter = Formatter(comparison.before.snapshot.plant, at("mon 08:00"))
    assert wording.describe(comparison.scenario.parts[0], formatter).startswith(
        "R (1,200 × Lid for Sample Ltd) is added: 2h on M1, then 24h outside, then 2h on M1"
    )
    apply(shop, comparison)
    step = shop.read(read_job, "R-20")
    assert (step.outside, step.machine_id, step.priority) == (True, None, "1")
    assert step.model_dump(include=set(details)) == details


@pytest.mark.parametrize(
    ("steps", "due"), [([MILL, PLATING, MILL], "tue 16:00"), ([MILL, PLATING], "tue 12:00"), ([PLATING], "tue 08:00")]
)
def test_a_promise_counts_efficiency_and_lead_times(shop, steps, due):
    shop.machine(efficiency=0.5)
    add_order(shop, "O")
    shop.plan()
    assert earliest_promise(
        evaluator(shop), parse_section(NewJob, {"id": "N", "steps": steps}), ProgressReporter()
    ).due_at == at(due)


def test_orders_that_end_outside_get_a_common_due_date_until_they_are_there(shop):
    shop.machine()
    add_order(shop, "O")
    add_order(shop, "P")
    shop.plan()
    assert best_common_due(evaluator(shop), ["O", "P"], ProgressReporter()).best.due_at == at("tue 12:00")
    shop.do("mon 10:00", reports.finish_job, "O-10")
    with pytest.raises(ScenarioError, match="O-20 is under way"):
        best_common_due(evaluator(shop, "mon 10:00"), ["O", "P"], ProgressReporter())


def test_work_moves_to_a_supplier_and_back_and_the_last_outside_step_can_be_dropped(shop):
    shop.machine()
    shop.job("A", 120)
    shop.job("B", 600, machine_id=None, outside=True)
    shop.plan()
    assert ends(compare(shop, drop_jobs="B").after) == {"A": "mon 10:00"}
    comparison = compare(shop, change_jobs=[{"id": "A"} | PLATING, {"id": "B"} | MILL])
    assert ends(comparison.after) == {"A": "tue 08:00", "B": "mon 10:00"}
    apply(shop, comparison)
    assert shop.plan() == [("B", "mon 08:00", "mon 10:00")]
