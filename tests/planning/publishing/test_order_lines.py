from dueline.db.commands.reports import start_job
from dueline.db.queries.plant import read_plant
from dueline.planning.formatting import Formatter
from support.plants import at


def two_steps(shop, due):
    shop.machine("M1")
    shop.machine("M2")
    labels = {"order_id": "O", "part": "P-7", "description": "Flange", "quantity": 40}
    shop.job("S1", step=10, **labels)
    shop.job("S2", step=20, machine_id="M2", due_at=due, **labels)


def formatter(shop):
    return Formatter(shop.read(read_plant), at("mon 08:00"))


def test_every_step_shows_what_to_make_and_whether_its_order_is_late(any_shop):
    shop = any_shop
    two_steps(shop, "mon 09:30")
    shop.plan()
    rows = shop.sql("SELECT order_id, part, description, quantity, order_late FROM dispatch_list")
    assert rows == [("O", "P-7", "Flange", 40, True)] * 2
    first = shop.entry("S1")
    assert (first.due_at, first.order_due_at, first.order_end_at) == (None, at("mon 09:30"), at("mon 10:00"))
    assert formatter(shop).order_verdict(first) == "order 30m late"


def test_an_order_with_a_held_step_has_a_due_time_but_no_verdict_until_it_is_surely_late(shop):
    two_steps(shop, "mon 12:00")
    shop.sql("UPDATE job SET status = 'held' WHERE id = 'S2'")
    shop.plan()
    first = shop.entry("S1")
    assert (first.order_due_at, first.order_end_at, first.order_late) == (at("mon 12:00"), None, None)
    shop.sql("UPDATE job SET due_at = '2026-03-02 08:30:00' WHERE id = 'S2'")
    shop.plan()
    assert formatter(shop).order_verdict(shop.entry("S1")) == "order late"


def test_parallel_last_steps_on_unrelated_machines_are_one_order(shop):
    shop.machine("M1")
    shop.machine("M2")
    shop.job("short", order_id="O", step=1, due_at="mon 10:00")
    shop.job("long", 180, machine_id="M2", order_id="O", step=1, due_at="mon 10:00")
    shop.plan()
    assert (shop.entry("short").order_late, shop.run().due_jobs) == (True, 1)


def test_an_edited_label_shows_at_once_and_starts_no_search(any_shop):
    shop = any_shop
    two_steps(shop, "tue 12:00")
    shop.do("mon 08:00", start_job, "S1")
    shop.plan()
    shop.sql("UPDATE job SET description = 'Lid', part = 'P-8', customer = 'Sample Ltd', quantity = 2.5")
    shop.sql("UPDATE machine SET name = 'Saw'")
    shop.rules(currency="USD")
    assert shop.sql("SELECT DISTINCT description FROM dispatch_list") == [("Lid",)]
    assert (shop.entry("S2").description, shop.entry("S2").quantity) == ("Lid", 2.5)
    assert shop.cycle().searched_cells == 0
    shop.sql("UPDATE job SET priority = 'urgent'")
    assert shop.cycle().searched_cells == 1


def test_a_quantity_that_is_no_number_does_not_spoil_the_list(shop):
    two_steps(shop, "tue 12:00")
    shop.plan()
    shop.sql("UPDATE job SET quantity = 'many', part = 7")
    assert (shop.entry("S1").quantity, shop.entry("S1").part) == (None, "7")


def test_a_job_on_its_target_is_on_time_though_the_margin_spans_a_night(shop):
    shop.rules(early_cost=1, safety_margin_minutes=180)
    shop.machine()
    shop.job("A", due_at="tue 09:00")
    assert shop.plan() == [("A", "mon 13:00", "mon 14:00")]
    assert formatter(shop).verdict(shop.entry("A")) == "on time"
    for start, timing in (("mon 13:00", "on time"), ("mon 09:00", "early")):
        shop.sql("DELETE FROM job")
        shop.job(start, due_at="tue 09:00", status="running", started_at=start)
        shop.plan(start)
        assert formatter(shop).timing(shop.entry(start)) == timing
