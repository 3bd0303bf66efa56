from datetime import date

from dueline.db.commands.reports import finish_job
from dueline.db.queries.plant import read_plant
from dueline.planning.outcomes import realised, total


def test_the_more_urgent_job_is_on_time_and_the_figures_and_trends_agree(shop):
    shop.machine()
    shop.job("A", 240, due_at="mon 12:00", priority="Low")
    shop.job("B", 240, due_at="mon 12:00", priority="Urgent")
    assert [name for name, _, _ in shop.plan()] == ["B", "A"]
    assert shop.run().tardiness_cost == 20
    shop.do("mon 12:00", finish_job, "B")
    shop.do("mon 16:00", finish_job, "A")
    assert total(shop.read(realised, shop.read(read_plant), [date(2026, 3, 2)])).tardiness_cost == 20


def test_priority_scales_the_cost_of_being_late_at_all(shop):
    shop.rules(tardiness_weight=0, tardy_jobs_weight=1)
    shop.machine()
    shop.job("A", 240, due_at="mon 12:00")
    shop.job("B", 240, due_at="mon 12:00", priority="high")
    assert [name for name, _, _ in shop.plan()] == ["B", "A"]


def test_the_priority_of_one_step_holds_for_its_order(shop):
    shop.machine()
    for order in "AB":
        shop.job(f"{order}1", 120, order_id=order, step=1, priority="urgent" if order == "B" else None)
        shop.job(f"{order}2", 120, order_id=order, step=2, due_at="mon 11:00")
    assert [name for name, _, _ in shop.plan()] == ["B1", "B2", "A1", "A2"]
    assert shop.entry("B2").tardiness_cost == 40


def test_undated_jobs_run_by_priority_whatever_their_lengths_and_make_no_job_late(shop):
    shop.machine()
    for name, minutes, priority in (("A", 10, "low"), ("B", 30, None), ("C", 300, "urgent"), ("D", 20, "high")):
        shop.job(name, minutes, priority=priority)
    shop.job("dated", due_at="mon 09:00", priority="lowest")
    assert [name for name, _, _ in shop.plan()] == ["dated", "C", "D", "B", "A"]
    assert (shop.run().cost, shop.run().due_jobs, shop.entry("C").due_at) == (0, 1, None)


def test_raising_an_undated_order_brings_all_its_steps_forward_on_a_published_list(shop):
    shop.machine()
    for order in "ABC":
        for step in (1, 2):
            shop.job(f"{order}{step}", order_id=order, step=step)
    last = shop.plan()[-1][0][0]
    shop.sql("UPDATE job SET priority = 'urgent' WHERE id = :name", name=f"{last}2")
    assert [name for name, _, _ in shop.plan()][:2] == [f"{last}1", f"{last}2"]
