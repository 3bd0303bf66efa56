"""Writes the plant as it stands as a plant file."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from dueline.config.durations import format_minutes
from dueline.config.errors import FileError
from dueline.config.plant import parse_plant
from dueline.config.plant.shifts import WEEKDAYS, shifts_by_days
from dueline.db.database import Database
from dueline.db.files.plant.keys import FAMILY_COLUMNS, MACHINE_COLUMNS, RESOURCE_COLUMNS, RULE_COLUMNS, STATE_COLUMNS
from dueline.db.files.plant.toml_writer import toml_key, toml_lines
from dueline.db.queries.plant import read_calendars, read_families, read_machines, read_plant, read_shared_extra_shifts
from dueline.db.queries.resources import read_resources
from dueline.db.records.plant import (
    CalendarRecord,
    DowntimeRecord,
    MachineRecord,
    PlantRecord,
    ShiftRecord,
    SpanRecord,
    weekly_shifts,
)
from dueline.db.records.resources import ResourceRecord, ResourceSpanRecord
from dueline.db.row_checks import Row

_HEAD = "# A plant file of Dueline. `dueline import plant FILE` reads it. Times without an offset are plant time."


class ExportedPlant(NamedTuple):
    """A plant file's text, and what it could not hold of the stored plant."""

    text: str
    warnings: list[str]


def export_plant(database: Database) -> ExportedPlant:
    """Returns a plant file that gives an empty database the same plant, and changes nothing in this one."""
    with database.reading() as session:
        plant = read_plant(session)
        calendars = read_calendars(session)
        shared_shifts = read_shared_extra_shifts(session)
        resources = read_resources(session)
        families = read_families(session)
        machines = read_machines(session)
    sections = [[_HEAD], *_rules(plant)]
    for name, calendar in sorted(calendars.items()):
        sections += _calendar(calendar, shared_shifts[name], plant.zone)
    sections += [_resource(resource, plant.zone) for resource in resources.values()]
    for name, family in sorted(families.items()):
        sections.append(_section(("families", name), _given(_values(dict(family), FAMILY_COLUMNS))))
    for machine in machines.values():
        if not machine.fault:
            sections += _machine(machine, shared_shifts[machine.calendar.id] if machine.calendar else [], plant.zone)
    text = "\n\n".join("\n".join(lines) for lines in sections) + "\n"

    faults = {"the plant": plant.fault} | {f"calendar {name!r}": each.fault for name, each in calendars.items()}
    faults |= {f"resource {name!r}": each.fault or "; ".join(each.ignored) for name, each in resources.items()}
    faults |= {f"family {name!r}": family.fault for name, family in families.items()}
    warnings = [f"{subject} lacks values: {fault}." for subject, fault in faults.items() if fault]
    warnings += [f"machine {name!r} is left out: {each.fault}." for name, each in machines.items() if each.fault]
    needed = {name for each in machines.values() for name in each.needs | each.setup_needs | each.maintenance_needs}
    needed |= {name for family in families.values() for name in family.needs}
    warnings += [f"an import will refuse the unknown resource {name!r}." for name in sorted(needed - resources.keys())]
    untrimmed = [name for name in (*calendars, *resources, *families, *machines) if name != name.strip()]
    warnings += [f"an import will drop the spaces around the id {name!r}." for name in untrimmed]
    try:
        parse_plant(text.encode(), "Until it is corrected, the file")
    except FileError as error:
        warnings.append(str(error))
    return ExportedPlant(text, warnings)


def _rules(plant: PlantRecord) -> Iterator[list[str]]:
    sections: dict[str, Row] = defaultdict(dict)
    for key, value in _values(dict(plant), RULE_COLUMNS).items():
        if key == "priorities":
            sections[key] |= {toml_key(priority): factor for priority, factor in value.items()}
        else:
            section, _, name = key.rpartition(".")
            sections[section][name] = value
    for section, values in sections.items():
        yield _section((section,), values) if section else list(toml_lines(values))


def _calendar(calendar: CalendarRecord, extra_shifts: Sequence[SpanRecord], zone: ZoneInfo) -> Iterator[list[str]]:
    dates = {"holidays": list(calendar.holidays), "extra_shifts": _spans(extra_shifts, zone)}
    yield _section(("calendars", calendar.id), _week(calendar.shifts) | _given(dates))
    for period in calendar.periods:
        # Naming the days that are closed only in this period shows that they were not forgotten.
        closed = {shift.weekday for shift in calendar.shifts} - {shift.weekday for shift in period.shifts}
        week: Row = _week(period.shifts) | {WEEKDAYS[day]: [] for day in sorted(closed) if period.shifts}
        values = _given({"from": period.first_day, "to": period.last_day}) | week
        yield [f"[[{toml_key('calendars', calendar.id, 'periods')}]]", *toml_lines(values)]


def _resource(resource: ResourceRecord, zone: ZoneInfo) -> list[str]:
    columns = dict(resource) | {"calendar_id": resource.calendar and resource.calendar.id}
    spans = {"absences": _spans(resource.absences, zone), "extra_shifts": _spans(resource.extra_shifts, zone)}
    values = {"capacity": resource.capacity} | _given(_values(columns, RESOURCE_COLUMNS) | spans)
    return _section(("resources", resource.id), values)


def _machine(machine: MachineRecord, shared_shifts: Sequence[SpanRecord], zone: ZoneInfo) -> Iterator[list[str]]:
    columns = dict(machine) | {"calendar_id": machine.calendar and machine.calendar.id}
    values = _values(columns, MACHINE_COLUMNS) | _values(dict(machine.state), STATE_COLUMNS)
    values["efficiency"] = None if machine.efficiency == 1 else machine.efficiency
    values["maintenance.modes"] = [
        _given(_values(dict(mode), {"max_run": "max_run_minutes", "duration": "duration_minutes", "cost": "cost"}))
        for mode in machine.modes
    ]
    if machine.periodic_anchor_at:
        periodic = {"maintenance.every": "periodic_every_minutes", "maintenance.duration": "periodic_duration_minutes"}
        values |= {"maintenance.first": _local(machine.periodic_anchor_at, zone)} | _values(columns, periodic)
    values["maintenance.max_jobs"] = machine.max_jobs
    values["downtime"] = _spans(machine.downtime, zone)
    values["extra_shifts"] = _spans([span for span in machine.extra_shifts if span not in shared_shifts], zone)
    # The counters run on every machine, but only a policy that uses them may state them.
    if not machine.modes:
        del values["maintenance.run_so_far"]
    if not (machine.modes or machine.periodic_anchor_at):
        del values["maintenance.jobs_so_far"]
    given = _given(values)
    if machine.max_jobs and not machine.periodic_anchor_at:
        given.setdefault("maintenance.modes", [])
    yield _section(("machines", machine.id), dict(sorted(given.items(), key=lambda item: _group_of(item[0]))))
    if machine.setup_times:
        matrix = {
            toml_key(source): {target: format_minutes(minutes) for target, minutes in sorted(targets.items())}
            for source, targets in sorted(machine.setup_times.items())
        }
        yield _section(("machines", machine.id, "setups", "times"), matrix)


def _group_of(key: str) -> str:
    return key.rpartition(".")[0]


def _section(path: Sequence[str], values: Mapping[str, Any]) -> list[str]:
    return [f"[{toml_key(*path)}]", *toml_lines(values)]


def _values(row: Row, columns: Mapping[str, str]) -> Row:
    """Returns the columns' values under the file's keys, with durations other than 0 as text."""
    return {
        key: format_minutes(row[column]) if column.endswith("_minutes") and row[column] else row[column]
        for key, column in columns.items()
    }


def _given(values: Row) -> Row:
    """Drops the empty values, which are the defaults of their keys."""
    return {key: value for key, value in values.items() if value}


def _week(shifts: Iterable[ShiftRecord]) -> Row:
    return dict(shifts_by_days(weekly_shifts(shifts)))


def _spans(spans: Iterable[SpanRecord], zone: ZoneInfo) -> list[Row]:
    rows = []
    for span in sorted(spans, key=lambda span: (span.start_at, span.end_at)):
        row: Row = {"from": _local(span.start_at, zone), "to": _local(span.end_at, zone)}
        if isinstance(span, DowntimeRecord):
            row |= _given({"reason": span.reason, "clear_machine": span.clear_machine})
        elif isinstance(span, ResourceSpanRecord):
            row |= _given({"units": span.units, "reason": span.reason})
        rows.append(row)
    return rows


def _local(moment: datetime, zone: ZoneInfo) -> datetime:
    """Returns the time on the plant's clock, with its offset only in the hour that occurs twice."""
    local = moment.astimezone(zone)
    is_ambiguous = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    return local if is_ambiguous else local.replace(tzinfo=None)
