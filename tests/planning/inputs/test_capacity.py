"""A machine's efficiency, the breaks in its shifts, and calendars that hold between dates."""

from datetime import date

from dueline.config.plant import PlantFile
from dueline.config.roles import Role
from dueline.db.commands.permissions import Author
from dueline.db.commands.plant_imports import import_plant
from dueline.db.commands.reports import finish_job, start_job
from dueline.db.queries.snapshot import take_snapshot
from dueline.planning.inputs.machine_status import run_so_far
from support.plants import at


def machine_on(shop, calendar):
    plant = PlantFile.model_validate({"calendars": {"own": calendar}, "machines": {"M1": {"calendar": "own"}}})
    import_plant(shop.database, plant, "plant.toml", by=Author("tester", at("mon 07:00"), role=Role.SUPERVISOR))


def test_efficiency_scales_a_job_and_steers_the_choice_of_machine(shop):
    shop.machine("M1", machine_group="G", efficiency=0.5)
    shop.machine("M2", machine_group="G", efficiency=2)
    shop.job("own", 60)
    shop.job("free", 240, machine_group="G", due_at="mon 10:00")
    assert shop.plan() == [("own", "mon 08:00", "mon 10:00")]
    assert shop.spans("M2") == [("free", "mon 08:00", "mon 10:00")]


def test_efficiency_scales_what_is_left_of_a_running_job(shop):
    shop.machine(efficiency=0.5)
    shop.job("A", 120)
    shop.do("mon 08:00", start_job, "A")
    assert shop.plan("mon 09:00") == [("A", "mon 08:00", "mon 12:00")]
    shop.sql("UPDATE job SET done_minutes = 90")
    assert shop.plan("mon 10:00") == [("A", "mon 08:00", "mon 11:00")]


def test_efficiency_counts_toward_maintenance(shop):
    shop.machine(efficiency=0.5, modes=[(240, 30)])
    shop.job("reported", 60)
    shop.job("next", 90)
    shop.job("long", 150)
    shop.do("mon 08:00", finish_job, "reported")
    assert run_so_far(take_snapshot(shop.database, at("mon 08:00")), "M1") == 120
    assert shop.plan() == [("stop", "mon 08:00", "mon 08:30"), ("next", "mon 08:30", "mon 11:30")]
    assert shop.set_aside()["long"].startswith("It takes 5h, longer than the 4h")


def test_a_job_pauses_over_a_break_after_midnight(shop):
    machine_on(shop, {"mon-fri": ["22:00-06:00 (break 02:00-02:30)"]})
    shop.job("A", 300)
    assert shop.plan() == [("A", "mon 22:00", "tue 03:30")]


def test_a_period_replaces_the_usual_week_between_its_dates(shop):
    short_day = {"from": date(2026, 3, 3), "to": date(2026, 3, 3), "mon-fri": ["10:00-12:00"]}
    machine_on(shop, {"mon-fri": ["08:00-16:00"], "periods": [short_day]})
    shop.job("A", 11 * 60)
    assert shop.plan() == [("A", "mon 08:00", "wed 09:00")]


def test_a_machine_whose_shifts_begin_months_from_now_is_planned_then(shop):
    machine_on(shop, {"periods": [{"from": date(2026, 6, 1), "mon-fri": ["08:00-16:00"]}]})
    shop.job("A", 120, may_pause=False)
    shop.plan()
    assert shop.entry("A").start_at == at("mon 08:00", week=13)


def test_a_machine_whose_last_period_is_over_has_no_shifts(shop):
    machine_on(shop, {"periods": [{"from": date(2026, 1, 5), "to": date(2026, 2, 1), "mon-fri": ["08:00-16:00"]}]})
    shop.job("A")
    shop.plan()
    assert shop.set_aside() == {"A": "M1 has no shifts."}
