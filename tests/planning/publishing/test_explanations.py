from dueline.db.commands import reports
from dueline.db.commands.plant_edits import add_downtime
from dueline.db.records.plant import DowntimeRecord
from support.plants import at


def test_a_late_job_names_its_machine_what_is_ahead_the_stops_and_the_time_lost(shop):
    shop.machine(modes=[(240, 30)], default_setup_minutes=10)
    shop.job("first", 200, due_at="mon 11:20", late_cost=100)
    shop.job("late", 120, due_at="mon 12:00", family="steel")
    shop.plan()
    assert shop.entry("late").could_be_on_time is True
    assert shop.entry("late").why_late == (
        "Ends 2h late on M1. It could be on time if it ran first. "
        "In its way: first (3h 20m), 1 maintenance stop (30m), changeovers (10m)."
    )
    assert (shop.entry("first").why_late, shop.entry("first").could_be_on_time) == (None, None)


def test_a_job_that_cannot_be_on_time_says_so(shop):
    shop.machine()
    shop.job("A", 120, release_at="mon 15:00", due_at="mon 18:00")
    shop.plan()
    assert shop.entry("A").could_be_on_time is False
    assert shop.entry("A").why_late == (
        "Ends 15h late on M1. It cannot end sooner. It cannot start before Mon 2 Mar 15:00. "
        "In its way: waiting (7h), time off shift or down (16h)."
    )


def test_a_job_that_would_be_late_even_in_front_says_by_how_much(shop):
    shop.machine()
    shop.job("first", due_at="mon 09:00", late_cost=100)
    shop.job("long", 120, due_at="mon 09:00")
    shop.plan()
    assert shop.entry("long").why_late == (
        "Ends 2h late on M1. Even if it ran first, it would end 1h late. In its way: first (1h)."
    )


def test_each_idle_gap_says_what_it_waits_for(shop):
    shop.machine()
    shop.do("mon 07:00", reports.machine_down, "M1", until=at("mon 08:30"), reason="spindle")
    cleaning = DowntimeRecord(start_at=at("mon 15:00"), end_at=at("tue 09:00"), reason="cleaning", clear_machine=True)
    shop.do("mon 07:00", add_downtime, "M1", cleaning)
    shop.job("A", 30, due_at="mon 09:00")
    shop.job("B", 30, due_at="mon 09:30")
    shop.job("C", due_at="mon 11:00", release_at="mon 10:00")
    shop.job("D", due_at="mon 13:00", early_cost=5)
    shop.job("E", 420, due_at="tue 16:00")
    shop.job("F", 480, due_at="wed 16:00")
    shop.plan()
    assert {entry.job_id: entry.waits_for for entry in shop.entries()} == {
        "A": "the repair (spindle)",
        "B": None,
        "C": "its release, Mon 2 Mar 10:00",
        "D": "its due time, since it would be early otherwise",
        "E": "the end of downtime (cleaning), since it does not fit before",
        "F": "the next shift",
    }
