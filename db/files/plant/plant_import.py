"""Stores a plant file. As with jobs, an edit stays until the file brings another value than the one it last set."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any

from pydantic_core import to_jsonable_python
from sqlmodel import Session, select

from dueline.config.durations import format_minutes
from dueline.config.errors import FileError
from dueline.config.plant import PlantFile
from dueline.config.plant.calendars import CalendarSection as Calendar
from dueline.config.plant.fields import SpanSection as Span
from dueline.config.plant.machines import MachineSection as Machine
from dueline.config.plant.shifts import WEEKDAYS, format_shift
from dueline.config.times import on_clock
from dueline.db.commands.change_log import Author, log_change
from dueline.db.database import Database, lock_floor
from dueline.db.files.plant.merge import Part
from dueline.db.files.report import Report
from dueline.db.queries.plant import read_plant
from dueline.db.tables import plant as tables
from dueline.db.tables.floor import MachineState


def import_plant(
    database: Database, plant: PlantFile, file_name: str, *, by: Author, dry_run: bool = False, overwrite: bool = False
) -> Report:
    """All or nothing. With `overwrite`, the file also wins over edits."""
    report = Report(file_name)
    with database.writing() as session, session.begin_nested() as attempt:
        lock_floor(session)
        _PlantImport(session, report, overwrite, by.at).run(plant)
        report.stored = not dry_run
        if dry_run:
            attempt.rollback()
        elif report.added or report.changed:
            fields = {f"{change.subject}: {change.field}": (change.old, change.new) for change in report.changed}
            log_change(session, by, "import", f"Imported {report.summary().removesuffix('.')}", fields=fields)
    return report


class _PlantImport:
    def __init__(self, session: Session, report: Report, overwrite: bool, now: datetime) -> None:
        self._session = session
        self._report = report
        self._overwrite = overwrite
        self._now = now
        self._faults: list[str] = []

    def run(self, plant: PlantFile) -> None:
        with self._part("plant", tables.Plant, 1) as part:
            for key, (column, value) in _rules(plant).items():
                part.columns(key, {column: value}, stated=value is not None)
        self._report.zone = read_plant(self._session).zone
        if not plant.timezone:
            self._report.notes.append(f"The file gives no timezone, so plant time is {self._report.zone}.")
        for name, calendar in plant.calendars.items():
            self._calendar(name, calendar)
        for name, family in plant.families.items():
            with self._part(f"families.{name}", tables.Family, name) as part:
                part.columns("tools", {"tools": family.tools})
                part.columns("prep", {"prep_minutes": family.prep})
        for name, machine in plant.machines.items():
            self._machine(name, machine)
        if self._faults:
            raise FileError("\n  ".join([f"{self._report.file_name} cannot be used:", *self._faults]))
        for kind, table, names in (
            ("Machines", tables.Machine, plant.machines),
            ("Calendars", tables.Calendar, plant.calendars),
            ("Families", tables.Family, plant.families),
        ):
            if others := sorted(set(self._session.exec(select(table.id))) - names.keys()):
                self._report.notes.append(f"{kind} that the file lacks stay as they are: {', '.join(others)}.")

    def _part(self, subject: str, table: Any, key: str | int) -> Part:
        return Part(self._session, self._report, subject, table, key, self._overwrite)

    def _calendar(self, name: str, calendar: Calendar) -> None:
        owner = {"calendar_id": name}
        with self._part(f"calendars.{name}", tables.Calendar, name) as part:
            shifts = [to_jsonable_python(shift._asdict()) for shift in calendar.shifts()]
            part.rows("shifts", tables.Shift, owner, shifts, _show_shift)
            periods = [
                {
                    "first_day": period.first_day,
                    "last_day": period.last_day,
                    "shifts": [to_jsonable_python(shift._asdict()) for shift in period.shifts(calendar.breaks)],
                }
                for period in calendar.periods
            ]
            part.rows("periods", tables.CalendarPeriod, owner, periods, str)
            holidays = [{"day": day} for day in calendar.holidays]
            part.items("holidays", tables.Holiday, owner, holidays, lambda holiday: str(holiday["day"]))
            self._spans(part, "extra_shifts", tables.ExtraShift, owner, calendar.extra_shifts)

    def _machine(self, name: str, machine: Machine) -> None:
        owner, policy, setups = {"machine_id": name}, machine.maintenance, machine.setups
        with self._part(f"machines.{name}", tables.Machine, name) as part:
            part.columns("name", {"name": machine.name})
            part.columns("group", {"machine_group": machine.group})
            part.columns("stands_for_group", {"stands_for_group": machine.stands_for_group})
            part.columns("efficiency", {"efficiency": machine.efficiency})
            part.columns("calendar", {"calendar_id": machine.calendar})
            # One value, since a mix of the file's policy and an edited one may be neither usage nor periodic.
            part.rows(
                "maintenance",
                tables.MaintenanceMode,
                owner,
                [{"max_run_minutes": m.max_run, "duration_minutes": m.duration, "cost": m.cost} for m in policy.modes],
                _show_mode,
                columns={
                    "periodic_anchor_at": policy.first and self._moment(f"{part.subject}.maintenance", policy.first),
                    "periodic_every_minutes": policy.every,
                    "periodic_duration_minutes": policy.duration,
                    "max_jobs": policy.max_jobs,
                },
            )
            part.columns("setups.default", {"default_setup_minutes": setups.default})
            part.columns("setups.tool_change", {"tool_change_minutes": setups.tool_change})
            times = [
                {"from_family": source, "to_family": target, "minutes": minutes}
                for source, targets in setups.times.items()
                for target, minutes in targets.items()
            ]
            part.rows("setups.times", tables.SetupTime, owner, times, _show_setup)
            self._spans(part, "downtime", tables.Downtime, owner, machine.downtime)
            self._spans(part, "extra_shifts", tables.ExtraShift, owner, machine.extra_shifts)
            state: dict[str, Any] = {"run_minutes": policy.run_so_far, "jobs_run": policy.jobs_so_far}
            state |= {"family": setups.family, "tools": setups.tools, "prep_minutes": setups.prep_so_far}
            part.once("starting state", MachineState, owner, state, {"as_of": self._now})

    def _spans(self, part: Part, key: str, table: Any, owner: dict[str, str], spans: Sequence[Span]) -> None:
        rows = [self._span(f"{part.subject}.{key}.{number}", span) for number, span in enumerate(spans, start=1)]
        part.items(key, table, owner, rows, lambda row: _show_span(row, self._report))

    def _span(self, place: str, span: Span) -> dict[str, Any]:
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


def _rules(plant: PlantFile) -> dict[str, tuple[str, Any]]:
    """Each key of the file with its column and its value; None where the file leaves it out."""
    # These two never fall back to their defaults, which would change the meaning of all that is stored.
    rules = {key: (key, value) for key in ("timezone", "currency") if (value := getattr(plant, key))}
    for term in ("earliness", "tardiness", "tardy_jobs", "makespan"):
        rules[f"objective.{term}"] = (f"{term}_weight", getattr(plant.objective, term, None))
    for section, values in (("costs", plant.costs), ("planning", plant.planning)):
        for key, value in values:
            rules[f"{section}.{key}"] = (key if key in tables.PlantRules.model_fields else f"{key}_minutes", value)
    rules["priorities"] = ("priority_factors", plant.priorities.factors() or None)
    rules["priorities.urgent_end"] = ("priority_urgent_end", plant.priorities.urgent_end)
    rules["priorities.normal_number"] = ("priority_normal_number", plant.priorities.normal_number)
    return rules


def _show_shift(shift: dict[str, Any]) -> str:
    day, start, end = shift["weekday"], shift["start_minute"], shift["end_minute"]
    if day in range(len(WEEKDAYS)) and isinstance(start, int) and isinstance(end, int):
        return f"{WEEKDAYS[day]} {format_shift(start, end)}"
    return f"day {day} {start}-{end}"


def _show_mode(mode: dict[str, Any]) -> str:
    run, stop = (
        format_minutes(v) if isinstance(v, int) else v for v in (mode["max_run_minutes"], mode["duration_minutes"])
    )
    return f"run {run}, stop {stop}" + (f", cost {mode['cost']}".removesuffix(".0") if mode["cost"] else "")


def _show_setup(setup: dict[str, Any]) -> str:
    return f"{setup['from_family']} to {setup['to_family']} {setup['minutes']}m"


def _show_span(span: dict[str, Any], report: Report) -> str:
    extras = filter(None, [span.get("reason"), span.get("clear_machine") and "machine clear"])
    return ", ".join([f"{report.show(span['start_at'])} to {report.show(span['end_at'])}", *extras])
