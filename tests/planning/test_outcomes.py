from datetime import date

from dueline.db.commands.reports import finish_job
from dueline.db.queries.outcomes import DayTotals, Totals
from dueline.db.queries.plant import read_plant
from dueline.db.queries.snapshot import take_snapshot
from dueline.planning.outcomes import close_days, realised
from support.plants import at

MONDAY, TUESDAY = DAYS = [date(2026, 3, 2), date(2026, 3, 3)]


def outcomes(shop):
    return shop.read(realised, shop.read(read_plant), DAYS)


def test_an_order_with_two_last_steps_counts_once_when_both_are_done(shop):
    shop.machine()
    for name in ("left", "right"):
        shop.job(name, order_id="O", step=1, due_at="mon 12:00")
    shop.do("mon 11:00", finish_job, "left")
    assert outcomes(shop) == [DayTotals(MONDAY, "M1", Totals())]
    shop.do("tue 12:00", finish_job, "right")
    assert outcomes(shop) == [DayTotals(MONDAY, "M1", Totals()), DayTotals(TUESDAY, "M1", Totals(1, 1, 0, 240))]


def test_a_closed_day_outlasts_its_jobs_and_rates_while_an_open_one_follows_them(any_shop):
    shop = any_shop
    shop.machine()
    for name, day in (("A", "mon"), ("B", "tue")):
        shop.job(name, due_at=f"{day} 09:00")
        shop.do(f"{day} 10:00", finish_job, name)
    before = outcomes(shop)
    close_days(shop.database, at("tue 23:00", week=1))
    assert outcomes(shop) == before == [DayTotals(day, "M1", Totals(1, 1, 0, 10)) for day in DAYS]
    shop.sql("DELETE FROM job WHERE id = 'A'")
    shop.rules(late_cost=50)
    close_days(shop.database, at("tue 23:00", week=1))
    assert outcomes(shop) == [before[0], DayTotals(TUESDAY, "M1", Totals(1, 1, 0, 50))]


def test_history_that_arrives_after_its_day_was_closed_is_counted(any_shop):
    shop = any_shop
    later = at("mon 08:00", week=3)
    shop.machine()
    for count, name in enumerate("AB", start=1):
        shop.job(name, status="done", due_at="mon 09:00", finished_at="mon 10:00")
        take_snapshot(shop.database, later)
        assert outcomes(shop) == [DayTotals(MONDAY, "M1", Totals(count, count, 0, 10 * count))]
        close_days(shop.database, later)
        assert shop.sql("SELECT due_jobs FROM day_outcome") == [(count,)]
