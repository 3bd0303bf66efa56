import json
import re
from datetime import date

import pytest

from dueline.config.errors import FileError
from dueline.config.samples import read_sample
from dueline.db.commands.plant_edits import add_downtime, edit_plant, set_modes
from dueline.db.files.report import EDITED_SINCE, REPLACES_EDIT
from dueline.db.queries.changes import data_version
from dueline.db.queries.plant import read_calendars, read_families, read_machines, read_plant
from dueline.db.records.plant import DowntimeRecord, ModeRecord, PlantRecord
from dueline.db.tables.plant import PlantRules
from support.files.job_files import berlin, load_plant
from support.plants import SUPERVISOR, read, sql

SAMPLE = read_sample("plant.toml").decode()


def runs(database):
    return [mode.max_run_minutes for mode in read(database, read_machines)["MILL-1"].modes]


def test_the_sample_sets_every_rule_of_a_machine_and_is_safe_to_repeat(database):
    assert len(load_plant(database, SAMPLE, dry_run=True).added) == 13
    assert read(database, read_machines) == {}
    load_plant(database, SAMPLE)
    machines = read(database, read_machines)
    mill = machines["MILL-1"]
    oven = machines["OVEN"]
    assert [tuple(dict(mode).values()) for mode in mill.modes] == [(480, 30, 0), (720, 50, 20)]
    assert (mill.max_jobs, mill.default_setup_minutes, mill.tool_change_minutes) == (25, 10, 4)
    assert mill.setup_times == {"steel": {"alu": 20}, "alu": {"steel": 35}}
    assert list(dict(mill.state).values())[:5] == [180, 4, "steel", {"spindle": "carbide-12", "fixture": "vice"}, 5]
    assert [(span.start_at, span.end_at, span.clear_machine) for span in mill.downtime] == [
        (berlin("2027-01-12 08:00"), berlin("2027-01-12 12:00"), False),
        (berlin("2027-01-20 00:00"), berlin("2027-01-22 00:00"), True),
    ]
    assert (len(mill.calendar.shifts), mill.calendar.holidays) == (9, (date(2026, 12, 25), date(2027, 1, 1)))
    assert [machines[name].extra_shifts[0].start_at.day for name in ("MILL-1", "MILL-2")] == [9, 15]
    assert (oven.periodic_anchor_at, oven.periodic_every_minutes) == (berlin("2027-01-04 04:00"), 166 * 60)
    assert read(database, read_families)["steel"].prep_minutes == 15

    version = read(database, data_version)
    assert list(load_plant(database, SAMPLE).lines()) == ["plant.toml: 0 added, 0 changed, 13 unchanged."]
    assert (read(database, data_version), read(database, read_machines)) == (version, machines)


def test_every_rule_of_the_plant_has_a_key_in_the_sample(sqlite_database):
    report = load_plant(sqlite_database, re.sub(r"(?m)^# (\w+ = )", r"\1", SAMPLE))
    assert len(report.added["plant"]) == len(PlantRules.model_fields)


def test_an_objective_zeroes_what_it_leaves_out_and_a_removed_key_falls_back(sqlite_database):
    load_plant(sqlite_database, 'timezone = "Asia/Bangkok"\nobjective.tardy_jobs = 2\nplanning.safety_margin = 0')
    weights = {"earliness_weight": 0, "tardiness_weight": 0, "tardy_jobs_weight": 2}
    assert read(sqlite_database, read_plant) == PlantRecord(timezone="Asia/Bangkok", safety_margin_minutes=0, **weights)
    load_plant(sqlite_database, "[machines.M]")
    assert read(sqlite_database, read_plant) == PlantRecord(timezone="Asia/Bangkok")


def test_a_policy_edit_stays_until_the_file_has_news(database):
    load_plant(database, SAMPLE)
    with database.writing() as session:
        set_modes(session, "MILL-1", [ModeRecord(max_run_minutes=300, duration_minutes=20)], by=SUPERVISOR)
        edit_plant(session, {"frozen_horizon_minutes": 7}, by=SUPERVISOR)
    (kept,) = load_plant(database, SAMPLE).kept
    assert (kept.subject, kept.field, kept.remark, runs(database)) == (
        "machines.MILL-1",
        "maintenance",
        EDITED_SINCE,
        [300],
    )
    (change,) = load_plant(database, SAMPLE.replace('"12h"', '"13h"')).changed
    assert (change.remark, runs(database)) == (REPLACES_EDIT, [480, 780])
    assert read(database, read_plant).frozen_horizon_minutes == 7
    load_plant(database, SAMPLE, overwrite=True)
    assert read(database, read_plant).frozen_horizon_minutes == PlantRecord().frozen_horizon_minutes


def test_a_file_removes_only_its_own_downtime_and_never_resets_the_run(sqlite_database):
    load_plant(sqlite_database, SAMPLE)
    with sqlite_database.writing() as session:
        visit = DowntimeRecord(start_at=berlin("2027-02-01 08:00"), end_at=berlin("2027-02-01 09:00"), reason="visit")
        add_downtime(session, "MILL-1", visit, by=SUPERVISOR)
    report = load_plant(sqlite_database, re.sub(".*power cut.*", "", SAMPLE).replace('"3h"', '"1h"'))
    mill = read(sqlite_database, read_machines)["MILL-1"]
    assert ([span.reason for span in mill.downtime], mill.state.run_minutes) == (["overhaul", "visit"], 180)
    assert "counts at the first import only" in report.notes[0]


def test_faulty_times_are_all_named_and_nothing_is_stored(sqlite_database):
    text = SAMPLE.replace("2027-01-04T04:00", "2027-03-28T02:30").replace("2027-01-12T12", "2027-01-12T07")
    with pytest.raises(
        FileError, match=r"(?s)MILL-1.downtime.1: it must end after.*OVEN.maintenance: .* does not exist"
    ):
        load_plant(sqlite_database, text)
    assert read(sqlite_database, read_machines) == {}


def test_a_file_that_has_caught_up_with_an_edit_can_change_it_back(sqlite_database):
    load_plant(sqlite_database, "costs.late_cost = 20")
    with sqlite_database.writing() as session:
        edit_plant(session, {"late_cost": 30}, by=SUPERVISOR)
    load_plant(sqlite_database, "costs.late_cost = 30")
    assert load_plant(sqlite_database, "costs.late_cost = 20").kept == []
    assert read(sqlite_database, read_plant).late_cost == 20


def test_a_night_shift_in_parts_draws_a_warning_whose_remedy_works(sqlite_database):
    text = '[calendars.c]\nmon-fri = ["22:00-01:00", "01:10-03:30", "04:00-06:00"]'
    (warning,) = [note for note in load_plant(sqlite_database, text).notes if note.startswith("Warning")]
    remedy = warning.split('"')[1]
    assert remedy == "22:00-06:00 (breaks 01:00-01:10, 03:30-04:00)"
    assert "Warning" not in str(load_plant(sqlite_database, f'[calendars.c]\nmon-fri = "{remedy}"').notes)
    calendar = read(sqlite_database, read_calendars)["c"]
    assert calendar.working_spans(date(2026, 12, 18)) == [(1320, 1500), (1510, 1650), (1680, 1800)]
    assert calendar.working_spans(date(2026, 12, 19)) == []


def test_the_period_that_began_last_holds(database):
    report = load_plant(
        database,
        """
        [calendars.c]
        mon-fri = "08:00-16:00"
        breaks = "12:00-12:30"
        holidays = [2027-03-09]
        periods = [
          { from = 2027-03-02, mon-fri = ["06:00-14:00", "14:00-22:00"] },
          { from = 2027-07-06, to = 2027-07-13, tue = "05:00-13:00", breaks = [] },
          { from = 2027-08-01, to = 2027-08-07 },
        ]
        """,
    )
    (warning,) = [note for note in report.notes if note.startswith("Warning")]
    assert "from 2027-07-06 replaces the whole week, so it has no shift on mon, wed, thu, fri" in warning
    calendar = read(database, read_calendars)["c"]
    two_shifts = [(360, 720), (750, 840), (840, 1320)]
    spans = {
        (3, 1): [(480, 720), (750, 960)],
        (3, 2): two_shifts,
        (3, 9): [],
        (7, 7): [],
        (7, 13): [(300, 780)],
        (7, 14): two_shifts,
        (8, 3): [],
    }
    assert {day: calendar.working_spans(date(2027, *day)) for day in spans} == spans


def test_an_edit_of_shifts_made_in_the_first_release_outlasts_the_same_file(sqlite_database):
    text = '[calendars.c]\nmon = "08:00-16:00"'
    load_plant(sqlite_database, text)
    remembered = json.dumps({"shifts": '{"rows": [{"end_minute": 960.0, "start_minute": 480.0, "weekday": 0.0}]}'})
    sql(sqlite_database, "UPDATE imported_plant_part SET last_set = :value WHERE part <> 'plant'", value=remembered)
    sql(sqlite_database, "UPDATE shift SET end_minute = 900")
    assert [each.old for each in load_plant(sqlite_database, text).kept] == ["mon 08:00-15:00"]


def test_a_file_repairs_breaks_and_periods_that_sql_has_spoilt(sqlite_database):
    load_plant(sqlite_database, SAMPLE)
    before = read(sqlite_database, read_calendars)
    sql(sqlite_database, "UPDATE shift SET breaks = '[[1, 2, 3]]'")
    sql(sqlite_database, "UPDATE calendar_period SET shifts = 'summer'")
    assert read(sqlite_database, read_calendars)["two-shift"].unreadable == ("periods", "shifts")
    load_plant(sqlite_database, SAMPLE, overwrite=True)
    assert read(sqlite_database, read_calendars) == before
