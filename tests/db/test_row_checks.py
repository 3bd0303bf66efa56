"""Rows that another program has spoilt."""

from datetime import date

import pytest

from dueline.config.errors import DuelineError
from dueline.config.mapping import ColumnMapping
from dueline.config.samples import read_sample
from dueline.db.commands import plant_edits, reports
from dueline.db.commands.job_edits import edit_job
from dueline.db.commands.job_imports import delete_mapping, save_mapping
from dueline.db.errors import EditError
from dueline.db.files.jobs.mappings import read_mappings
from dueline.db.queries.jobs import read_job
from dueline.db.queries.plant import read_calendars, read_families, read_machines, read_plant
from dueline.db.records.plant import CalendarRecord
from support.files.job_files import load, load_plant
from support.plants import SUPERVISOR, sql

NOW = "mon 08:00"


def test_a_bad_rule_takes_its_default_and_is_named_until_the_rules_are_saved(any_shop):
    shop = any_shop
    shop.machine()
    shop.job("A")
    shop.sql("UPDATE plant SET late_cost = -3, currency = 'CHF'")
    plant = shop.read(read_plant)
    assert (plant.late_cost, plant.currency) == (10, "CHF")
    assert "late_cost is '-3.0'" in plant.fault
    assert not shop.cycle().failed
    assert shop.sequence() == ["A"]
    shop.do(NOW, plant_edits.edit_plant, {})
    assert shop.read(read_plant) == plant.model_copy(update={"fault": None, "unreadable": ()})


@pytest.mark.parametrize("zone", ["Berlin", ""])
def test_no_time_zone_stands_in_for_a_bad_one(shop, zone):
    shop.sql("UPDATE plant SET timezone = :zone", zone=zone)
    with pytest.raises(DuelineError, match=r"no such time zone.*--overwrite"):
        shop.read(read_plant)
    load_plant(shop.database, overwrite=True)
    assert shop.read(read_plant).timezone == "Europe/Berlin"


def test_a_bad_family_spoils_no_other(any_shop):
    shop = any_shop
    shop.machine()
    shop.job("A", family="alu")
    shop.sql("INSERT INTO family (id, prep_minutes, tools) VALUES ('steel', 5, '[1]'), ('alu', 0, '{}')")
    families = shop.read(read_families)
    assert (families["alu"].fault, families["steel"].prep_minutes) == (None, 5)
    assert "tools is '[1]', but it is not a JSON object" in families["steel"].fault
    assert not shop.cycle().failed
    assert shop.sequence() == ["A"]


def test_a_calendar_with_a_bad_holiday_keeps_the_others_and_can_be_saved(shop):
    shop.machine()
    shop.sql("INSERT INTO holiday VALUES ('days', 'Easter'), ('days', '2026-12-25')")
    seen = shop.read(read_calendars)["days"]
    assert (seen.holidays, len(seen.shifts), seen.unreadable) == ((date(2026, 12, 25),), 5, ("holidays",))
    assert "'Easter', but it is not a date" in shop.read(read_machines)["M1"].fault
    mended = CalendarRecord(id="days", shifts=seen.shifts, holidays=seen.holidays)
    shop.do(NOW, plant_edits.save_calendar, mended, seen=seen)
    assert shop.read(read_machines)["M1"].calendar == mended


def test_a_plant_file_mends_its_own_values(sqlite_database):
    sample = read_sample("plant.toml").decode()
    load_plant(sqlite_database, sample)

    def everything():
        with sqlite_database.reading() as session:
            return [read(session) for read in (read_plant, read_families, read_calendars, read_machines)]

    before = everything()
    for spoiling in (
        "UPDATE family SET tools = 'vice'",
        "UPDATE machine SET periodic_anchor_at = 'Mondays' WHERE id = 'OVEN'",
        "UPDATE shift SET weekday = 9, end_minute = 'noon' WHERE calendar_id = 'nights' AND weekday = 0",
        "UPDATE maintenance_mode SET duration_minutes = '' WHERE max_run_minutes = 480",
    ):
        sql(sqlite_database, spoiling)
    assert len(load_plant(sqlite_database, sample).kept) == 5
    load_plant(sqlite_database, sample, overwrite=True)
    assert everything() == before


def test_a_stop_on_a_spoilt_machine_is_refused_with_the_true_cause(shop):
    shop.machine(modes=[(240, 30)])
    shop.sql("UPDATE maintenance_mode SET duration_minutes = 'long'")
    with pytest.raises(EditError, match="duration_minutes is 'long'"):
        shop.do(NOW, reports.finish_stop, "M1")


def test_mending_a_job_keeps_its_good_durations(shop):
    shop.machine()
    shop.machine("M2")
    shop.job("A", durations={"M1": 20, "M2": 30})
    shop.sql("UPDATE job_duration SET duration_minutes = 'long' WHERE machine_id = 'M2'")
    shop.do(NOW, edit_job, "A", {"late_cost": 3})
    job = shop.read(read_job, "A")
    assert (job.fault, job.durations) == (None, {"M1": 20})


def test_the_words_of_a_fault_do_not_open_other_fields_to_a_file(shop):
    shop.machine()
    load(shop.database, "id,machine,duration,family\nA,M1,60,steel\n")
    shop.do(NOW, edit_job, "A", {"family": "alu"})
    shop.sql("UPDATE job SET due_at = 'when the family says'")
    load(shop.database, "id,machine,duration,family,due\nA,M1,60,steel,\n")
    job = shop.read(read_job, "A")
    assert (job.fault, job.family) == (None, "alu")


def test_a_bad_mapping_is_named_and_can_be_deleted(shop):
    with shop.database.writing() as session:
        save_mapping(session, "erp", ColumnMapping(sheet="Open"), by=SUPERVISOR)
    shop.sql("UPDATE column_mapping SET content = 'sheet: Open'")
    with pytest.raises(DuelineError, match="mapping 'erp' cannot be used"):
        shop.read(read_mappings)
    with shop.database.writing() as session:
        delete_mapping(session, "erp", by=SUPERVISOR)
    assert shop.read(read_mappings) == {}
