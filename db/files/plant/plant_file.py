"""Stores a plant file, section by section."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

from pydantic_core import to_jsonable_python
from sqlmodel import select

from dueline.config.errors import FileError
from dueline.config.plant import PlantFile
from dueline.config.plant.calendars import CalendarSection
from dueline.config.plant.fields import SpanSection
from dueline.config.plant.machines import MachineSection
from dueline.config.plant.resources import ResourceSection, unknown_resources
from dueline.config.plant.shifts import WEEKDAYS, WeeklyShift
from dueline.config.times import on_clock
from dueline.config.toml_file import Section, suggest
from dueline.db.files.plant import descriptions
from dueline.db.files.plant.keys import (
    FAMILY_COLUMNS,
    MACHINE_COLUMNS,
    MACHINE_NEEDS_COLUMNS,
    RESOURCE_COLUMNS,
    RULE_COLUMNS,
    STATE_COLUMNS,
)
from dueline.db.files.plant.merge import ImportRun, SectionMerge
from dueline.db.queries.plant import read_plant
from dueline.db.queries.resources import read_resources
from dueline.db.row_checks import Row, read_rows
from dueline.db.tables import plant as tables
from dueline.db.tables.floor import MachineStateRow
from dueline.db.tables.resources import ResourceAbsence, ResourceExtraShift, ResourceRow

# These never fall back to their defaults, which would change the meaning of all that is stored.
_KEPT_WHEN_LEFT_OUT = ("timezone", "currency")


class PlantFileImport:
    """Merges a plant file into the database, or raises a FileError that lists its faults."""

    def __init__(self, run: ImportRun, now: datetime) -> None:
        self._run = run
        self._report = run.report
        self._now = now
        self._faults: list[str] = []

    def store(self, plant: PlantFile) -> None:
        """Merges all sections of the file."""
        self._rules(plant)
        self._report.zone = read_plant(self._run.session).zone
        if not plant.timezone:
            self._report.notes.append(f"The file gives no timezone, so plant time is {self._report.zone}.")
        for name, calendar in plant.calendars.items():
            self._calendar(name, calendar)
            self._report.notes += _calendar_notes(name, calendar)
        for name, resource in plant.resources.items():
            self._resource(name, resource)
        self._check_needs(plant)
        for name, family in plant.families.items():
            with SectionMerge(self._run, f"families.{name}", tables.FamilyRow, name) as merge:
                _merge_columns(merge, family, FAMILY_COLUMNS)
        for name, machine in plant.machines.items():
            self._machine(name, machine)
        if self._faults:
            raise FileError("\n  ".join([f"{self._report.file_name} cannot be used:", *self._faults]))
        for kind, table, names in (
            ("Machines", tables.MachineRow, plant.machines),
            ("Calendars", tables.Calendar, plant.calendars),
            ("Resources", ResourceRow, plant.resources),
            ("Families", tables.FamilyRow, plant.families),
        ):
            if others := sorted(set(self._run.session.exec(select(table.id))) - names.keys()):
                self._report.notes.append(f"{kind} that the file lacks stay as they are: {', '.join(others)}.")

    def _rules(self, plant: PlantFile) -> None:
        values = {key: _value_at(plant, key) for key in RULE_COLUMNS} | {
            "priorities": plant.priorities.factors() or None
        }
        defaults = tables.PlantRules().model_dump()
        is_default = all(value in (None, defaults[RULE_COLUMNS[key]]) for key, value in values.items())
        session = self._run.session
        # A plant that was set up without a row of rules has the defaults already.
        if is_default and not read_rows(session, tables.Plant) and session.exec(select(tables.MachineRow.id)).first():
            self._report.unchanged += 1
            return
        with SectionMerge(self._run, "plant", tables.Plant, 1) as merge:
            for key, value in values.items():
                if value is not None or key not in _KEPT_WHEN_LEFT_OUT:
                    merge.column(key, RULE_COLUMNS[key], value, stated=value is not None)

    def _calendar(self, name: str, calendar: CalendarSection) -> None:
        owner = {"calendar_id": name}
        periods = [
            {
                "first_day": each.first_day,
                "last_day": each.last_day,
                "shifts": _shift_rows(each.shifts(calendar.breaks)),
            }
            for each in calendar.periods
        ]
        holidays = [{"day": day} for day in calendar.holidays]
        with SectionMerge(self._run, f"calendars.{name}", tables.Calendar, name) as merge:
            merge.row_set("shifts", tables.Shift, owner, _shift_rows(calendar.shifts()), descriptions.describe_shift)
            merge.row_set("periods", tables.CalendarPeriod, owner, periods, descriptions.describe_period)
            merge.separate_rows("holidays", tables.Holiday, owner, holidays, lambda holiday: str(holiday["day"]))
            self._spans(merge, "extra_shifts", tables.ExtraShift, owner, calendar.extra_shifts)

    def _resource(self, name: str, resource: ResourceSection) -> None:
        calendars = self._run.session.exec(select(tables.Calendar.id)).all()
        if resource.calendar and resource.calendar not in calendars:
            hint = suggest(resource.calendar, calendars)
            self._faults.append(f"resources.{name}.calendar: there is no calendar {resource.calendar!r}{hint}")
            resource = resource.model_copy(update={"calendar": None})
        owner = {"resource_id": name}
        with SectionMerge(self._run, f"resources.{name}", ResourceRow, name) as merge:
            _merge_columns(merge, resource, RESOURCE_COLUMNS)
            self._spans(merge, "absences", ResourceAbsence, owner, resource.absences)
            self._spans(merge, "extra_shifts", ResourceExtraShift, owner, resource.extra_shifts)

    def _check_needs(self, plant: PlantFile) -> None:
        """Refuses needs of resources that neither the file nor the plant has, and warns of those that are too high."""
        resources = read_resources(self._run.session)
        places = {f"families.{name}.needs": family.needs for name, family in plant.families.items()}
        for name, machine in plant.machines.items():
            places |= {f"machines.{name}.{key}": _value_at(machine, key) for key in MACHINE_NEEDS_COLUMNS}
        for place, needs in places.items():
            self._faults += [f"{place}: {message}" for message in unknown_resources(needs, resources)]
            self._report.notes += [
                f"Warning: {place}: it takes {units:g} of {name}, but no regular shift has more than {most}."
                for name, units in needs.items()
                if name in resources and units > (most := resources[name].peak_capacity)
            ]
        self._report.notes += [
            f"Warning: resources.{name}: the capacity for {hours} never holds, since its calendar has no shift then."
            for name in plant.resources
            for hours in resources[name].unworked_hours()
        ]

    def _machine(self, name: str, machine: MachineSection) -> None:
        owner = {"machine_id": name}
        policy = machine.maintenance
        modes = [{"max_run_minutes": m.max_run, "duration_minutes": m.duration, "cost": m.cost} for m in policy.modes]
        policy_columns = {
            "periodic_anchor_at": policy.first and self._moment(f"machines.{name}.maintenance", policy.first),
            "periodic_every_minutes": policy.every,
            "periodic_duration_minutes": policy.duration,
            "max_jobs": policy.max_jobs,
        }
        times = [
            {"from_family": source, "to_family": target, "minutes": minutes}
            for source, targets in machine.setups.times.items()
            for target, minutes in targets.items()
        ]
        state = {column: _value_at(machine, key) for key, column in STATE_COLUMNS.items()}
        with SectionMerge(self._run, f"machines.{name}", tables.MachineRow, name) as merge:
            _merge_columns(merge, machine, MACHINE_COLUMNS)
            # One value, since a mix of the file's policy and an edited one may be neither usage nor periodic.
            merge.row_set(
                "maintenance", tables.MaintenanceMode, owner, modes, descriptions.describe_mode, policy_columns
            )
            merge.row_set("setups.times", tables.SetupTime, owner, times, descriptions.describe_changeover)
            self._spans(merge, "downtime", tables.Downtime, owner, machine.downtime)
            self._spans(merge, "extra_shifts", tables.ExtraShift, owner, machine.extra_shifts)
            merge.initial_row("starting state", MachineStateRow, owner, state, {"as_of": self._now})

    def _spans(self, merge: SectionMerge, key: str, table: Any, owner: Row, spans: Sequence[SpanSection]) -> None:
        rows = [self._span(f"{merge.subject}.{key}.{number}", span) for number, span in enumerate(spans, start=1)]
        merge.separate_rows(key, table, owner, rows, partial(descriptions.describe_span, report=self._report))

    def _span(self, place: str, span: SpanSection) -> Row:
        faults = len(self._faults)
        start = self._moment(place, span.start)
        end = self._moment(place, span.end, days_later=not isinstance(span.end, datetime))
        if end <= start and len(self._faults) == faults:
            self._faults.append(f"{place}: it must end after it starts, but runs from {span.start} to {span.end}")
        return {"start_at": start, "end_at": end} | span.model_dump(exclude={"start", "end"})

    def _moment(self, place: str, written: date, days_later: int = 0) -> datetime:
        try:
            return on_clock(written + timedelta(days=days_later), self._report.zone)
        except (ValueError, OverflowError) as error:
            self._faults.append(f"{place}: {written} {error}")
            return self._now


def _merge_columns(merge: SectionMerge, section: Section, columns: dict[str, str]) -> None:
    for key, column in columns.items():
        path, _, name = key.rpartition(".")
        parent = _value_at(section, path) if path else section
        merge.column(key, column, getattr(parent, name), stated=name in parent.model_fields_set)


def _value_at(section: Any, key: str) -> Any:
    """Returns the value of a dotted key, or None where a section on the way is left out."""
    for name in key.split("."):
        section = getattr(section, name, None)
    return section


def _shift_rows(shifts: Sequence[WeeklyShift]) -> list[Row]:
    return [to_jsonable_python(shift._asdict()) for shift in shifts]


def _calendar_notes(name: str, calendar: CalendarSection) -> Iterator[str]:
    for week in (calendar, *calendar.periods):
        yield from (f"Warning: calendars.{name}: {warning}" for warning in week.warnings())
    usual_days = {shift.weekday for shift in calendar.shifts()}
    for period in calendar.periods:
        if period.days() and (left_out := sorted(usual_days - period.days())):
            yield (
                f"Warning: calendars.{name}: the period from {period.first_day} replaces the whole week, so it has no "
                f"shift on {', '.join(WEEKDAYS[day] for day in left_out)}. Give each such day its shifts, or []."
            )
