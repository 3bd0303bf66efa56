import random
import shutil
from datetime import UTC, date, datetime, timedelta

import pytest

from dueline.config.samples import read_sample
from dueline.db.admin.schema import open_database
from dueline.db.files.plant.plant_export import export_plant
from dueline.db.queries.changes import data_version
from dueline.db.queries.plant import read_calendars, read_families, read_machines, read_plant
from dueline.db.queries.resources import read_resources
from dueline.db.tables.plant import Calendar, CalendarPeriod, Downtime, ExtraShift, FamilyRow, Holiday, Shift
from dueline.db.tables.resources import ResourceAbsence, ResourceExtraShift, ResourceRow
from support.files.job_files import load_plant
from support.plants import add_machine, add_rows, read, set_plant, sql

NAMES = [
    *("a.b", 'say "hi"', "back\\slash", "it's", "#1 = [x]", "Fräse groß", "车床", "🔧", "0010", "true", "0m", "from"),
    *("two\nlines", "tab\there", "no\u00a0break", "e\u0301", "zero\u200bwidth", "del\x7f", "“quoted”", "'''", "times"),
]
# The first is in the hour that Berlin's clocks go through twice.
MOMENTS = [datetime(2027, 10, 31, 0, 30, tzinfo=UTC), datetime(2027, 3, 27, 23, 0, 5, 250, tzinfo=UTC)]


def random_shifts(rng):
    shifts = []
    for weekday in sorted(rng.sample(range(7), rng.randint(1, 7))):
        for start in sorted(rng.sample([0, 360, 845, 1320], rng.randint(1, 2))):
            breaks = sorted(rng.sample([[start, start + 5], [start + 110, start + 120], [start + 120, start + 150]], 2))
            end = start + rng.choice([150, 480, 1440])
            shift = {"weekday": weekday, "start_minute": start, "end_minute": end}
            shifts.append(shift | {"breaks": breaks[: rng.randint(0, 2)]})
    return shifts


def random_span(rng):
    start = rng.choice(MOMENTS) + timedelta(hours=rng.randint(0, 1))
    return {"start_at": start, "end_at": start + timedelta(minutes=rng.choice([1, 60, 5000]))}


def add_random_calendar(database, rng, name):
    rows = [Calendar(id=name), *(Shift(calendar_id=name, **shift) for shift in random_shifts(rng))]
    for month in rng.sample(range(1, 12), rng.randint(0, 2)):
        dates = {"first_day": date(2027, month, 1), "last_day": rng.choice([None, date(2027, 12, 1)])}
        rows.append(CalendarPeriod(calendar_id=name, shifts=rng.choice([[], random_shifts(rng)]), **dates))
        rows.append(Holiday(calendar_id=name, day=date(2027, month, 9)))
    add_rows(database, *rows, ExtraShift(calendar_id=name, **random_span(rng)))


def add_random_resource(database, rng, name, calendars):
    hours = rng.sample(["00:00-24:00", "mon-sun 22:00-21:00"], rng.randint(0, 2))
    columns = {"capacity": rng.choice([2, 3]), "kept_over_breaks": rng.random() < 0.5}
    columns |= {"calendar_id": rng.choice([None, *calendars]), "capacity_by_shift": dict.fromkeys(hours, 0)}
    spans = [
        table(resource_id=name, units=rng.choice([1, 2]), reason=rng.choice([None, *NAMES]), **random_span(rng))
        for table in (ResourceAbsence, ResourceExtraShift)
    ]
    add_rows(database, ResourceRow(id=name, **columns), *spans)


def random_needs(rng, resources):
    return {name: rng.choice([0.333333, 1, 2]) for name in rng.sample(resources, rng.randint(0, 2))}


def add_random_machine(database, rng, name, calendars, resources):
    periodic = {
        "periodic_anchor_at": rng.choice(MOMENTS),
        "periodic_every_minutes": 601,
        "periodic_duration_minutes": 9,
    }
    policy = rng.choice([{}, {"modes": [(480, 30), (725, 30)]}, periodic])
    state = {"family": rng.choice(NAMES), "tools": {rng.choice(NAMES): rng.choice(NAMES)}, "prep_minutes": 3}
    add_machine(
        database,
        name,
        calendar_id=rng.choice([None, *calendars]),
        machine_group=rng.choice([None, *NAMES]),
        stands_for_group=rng.random() < 0.3,
        efficiency=rng.choice([1, 0.05, 1 / 3, 5]),
        max_jobs=rng.choice([None, 4]),
        default_setup_minutes=rng.choice([0, 61]),
        tool_change_minutes=rng.choice([0, 4]),
        setups={tuple(rng.sample(NAMES, 2)): rng.choice([0, 20, 3000]) for _ in range(rng.randint(0, 5))},
        state=state | {"run_minutes": 7 if "modes" in policy else 0, "jobs_run": 2 if policy else 0},
        **policy,
        **{column: random_needs(rng, resources) for column in ("needs", "setup_needs", "maintenance_needs")},
    )
    sql(database, "UPDATE machine SET name = :name WHERE id = :id", name=rng.choice([None, *NAMES]), id=name)
    sql(database, "UPDATE maintenance_mode SET cost = 0.1 WHERE max_run_minutes = 725")
    reason = {"reason": rng.choice([None, *NAMES]), "clear_machine": rng.random() < 0.5}
    add_rows(database, Downtime(machine_id=name, **random_span(rng), **reason))
    add_rows(database, ExtraShift(machine_id=name, **random_span(rng)))


def add_random_plant(database, rng):
    set_plant(
        database,
        timezone=rng.choice(["Europe/Berlin", "Europe/Berlin", "Asia/Kolkata"]),
        currency=rng.choice(NAMES),
        late_cost=rng.choice([0, 1e-7, 12.5]),
        earliness_weight=rng.choice([0, 1]),
        safety_margin_minutes=rng.choice([0, 95]),
        assume_stops_done=rng.random() < 0.5,
        priority_factors={name: rng.choice([0.1, 3]) for name in rng.sample(NAMES, rng.randint(0, 4))},
        priority_urgent_end=rng.choice(["low", "high"]),
    )
    calendars = rng.sample(NAMES, 3)
    for name in calendars:
        add_random_calendar(database, rng, name)
    resources = rng.sample(NAMES, 3)
    for name in resources:
        add_random_resource(database, rng, name, calendars)
    for name in rng.sample(NAMES, 3):
        needs = random_needs(rng, resources)
        add_rows(
            database, FamilyRow(id=name, prep_minutes=rng.choice([0, 15]), tools={rng.choice(NAMES): name}, needs=needs)
        )
    for name in rng.sample(NAMES, 7):
        add_random_machine(database, rng, name, calendars, resources)


def contents(database):
    """The whole plant, without the numbers of rows and the time of the import."""
    unnumbered = {"__all__": {"id"}}
    left_out = {"downtime": unnumbered, "extra_shifts": unnumbered, "state": {"as_of"}}
    machines = {name: each.model_dump(exclude=left_out) for name, each in read(database, read_machines).items()}
    spans = dict.fromkeys(("absences", "extra_shifts", "calendar_extra_shifts"), unnumbered)
    resources = {name: each.model_dump(exclude=spans) for name, each in read(database, read_resources).items()}
    return *(read(database, query) for query in (read_plant, read_calendars, read_families)), resources, machines


def assert_changes_nothing(database, text):
    before = contents(database), read(database, data_version)
    for overwrite in (False, True):
        *lines, _summary = load_plant(database, text, overwrite=overwrite).lines(full=True)
        assert [line for line in lines if "night shift" not in line] == []
    assert (contents(database), read(database, data_version)) == before


@pytest.mark.parametrize("seed", range(4))
def test_any_plant_comes_back_the_same(database, sqlite_template, tmp_path, seed):
    """The plant goes from SQLite into each kind of database, and from there into a file again."""
    with open_database(f"sqlite:///{shutil.copy(sqlite_template, tmp_path / 'first.db')}", durable=False) as first:
        add_random_plant(first, random.Random(f"{seed} {database.is_sqlite}"))
        text, warnings = export_plant(first)
        assert warnings == []
        assert_changes_nothing(first, text)
        load_plant(database, text)
        assert contents(database) == contents(first)
    assert export_plant(database).text == text
    assert_changes_nothing(database, text)


def test_the_export_reads_like_a_typed_file(sqlite_database):
    load_plant(sqlite_database, read_sample("plant.toml").decode())
    text = export_plant(sqlite_database).text
    assert '[calendars.two-shift]\nmon-thu = ["06:00-14:00", "14:00-22:00"]\nfri = ["06:00-14:00"]\n' in text
    assert '[machines.MILL-1.setups.times]\nalu = { steel = "35m" }\n' in text
    assert_changes_nothing(sqlite_database, text)


def test_a_plant_that_only_sql_has_written_is_left_as_it_is(sqlite_database):
    add_machine(sqlite_database, "M1", state={"run_minutes": 50, "jobs_run": 3})
    assert_changes_nothing(sqlite_database, export_plant(sqlite_database).text)


def test_what_cannot_be_written_is_named(sqlite_database):
    add_machine(sqlite_database, "good ")
    add_machine(sqlite_database, "bad", efficiency=85)
    add_rows(sqlite_database, Calendar(id="never"))
    text, warnings = export_plant(sqlite_database)
    assert "bad" not in text
    expected = ["machine 'bad' is left out: efficiency is", "spaces around the id 'good '", "never: it has no shift"]
    assert [words in warning for words, warning in zip(expected, warnings, strict=True)] == [True] * 3
