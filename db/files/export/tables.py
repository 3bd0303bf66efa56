"""Writes the jobs and the dispatch list as CSV, JSON or xlsx."""

import csv
import io
import json
from collections.abc import Callable, Sequence
from datetime import datetime, tzinfo
from itertools import takewhile
from typing import Any, Literal

from sqlmodel import Session

from dueline.config.needs import format_needs
from dueline.db.files.reading.cells import join_list
from dueline.db.files.reading.sheets import FORMULA_START
from dueline.db.queries.jobs import read_jobs
from dueline.db.queries.plans import read_lists
from dueline.db.queries.plant import read_machine, read_machines, read_plant
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import OUTSIDE, Entry
from dueline.db.tables.jobs import JobRow
from dueline.db.tables.plans import DISPATCH_LIST_COLUMNS

Format = Literal["csv", "json", "xlsx"]
Row = dict[str, Any]
MEDIA_TYPES: dict[Format, str] = {
    "csv": "text/csv",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
# By header, the fields of `JobRecord`. The two lists have no column in the table, and go by their names in a job file.
_JOB_FIELDS = {column: column for column in JobRow.model_fields} | {
    "predecessors": "after",
    "machine_durations": "durations",
}
# Programs may count columns, so that those of the first release keep their places and later ones follow.
_FIRST_RELEASE = (*takewhile(lambda column: column != "part", JobRow.model_fields), "predecessors", "machine_durations")
JOB_COLUMNS = tuple(dict.fromkeys((*_FIRST_RELEASE, *_JOB_FIELDS)))


def export_jobs(session: Session, format: Format, on_fault: Callable[[JobRecord], None] | None = None) -> bytes:
    """Writes all jobs, sorted by id. `on_fault` hears of each job with unreadable values, which are left empty."""
    rows = []
    sheets: dict[str, list[Row]] = {}
    for job in read_jobs(session).values():
        row = {column: getattr(job, _JOB_FIELDS[column]) for column in JOB_COLUMNS}
        row["needs"] = format_needs(job.needs) if job.needs else None
        if job.fault:
            row["duration_minutes"] = None if "duration_minutes" in job.unreadable else job.duration_minutes
            if on_fault:
                on_fault(job)
        rows.append(row)
        sheets.setdefault(
            job.machine_id or job.machine_group or ("Outside" if job.outside else "Any machine"), []
        ).append(row)
    return _write(format, JOB_COLUMNS, rows, dict(sorted(sheets.items())), read_plant(session).zone)


def dispatch_lists(session: Session, machine_id: str | None = None) -> dict[str, tuple[Entry, ...]]:
    """Returns the list of each machine, or of one. Raises an EditError if there is no such machine."""
    if machine_id == OUTSIDE:
        return {OUTSIDE: ()} | read_lists(session, OUTSIDE)
    names = [read_machine(session, machine_id).id] if machine_id is not None else read_machines(session)
    return dict.fromkeys(names, ()) | read_lists(session, machine_id)


def export_dispatch(session: Session, format: Format, machine_id: str | None = None) -> bytes:
    """Writes the rows of the view `dispatch_list`, for all machines or for one."""
    sheets = {
        name: [{column: getattr(entry, column) for column in DISPATCH_LIST_COLUMNS} for entry in entries]
        for name, entries in dispatch_lists(session, machine_id).items()
    }
    rows = [row for rows in sheets.values() for row in rows]
    return _write(format, DISPATCH_LIST_COLUMNS, rows, sheets, read_plant(session).zone)


def _write(
    format: Format, columns: Sequence[str], rows: list[Row], sheets: dict[str, list[Row]], zone: tzinfo
) -> bytes:
    if format == "json":
        lines = [json.dumps(row, ensure_ascii=False, default=lambda time: _iso(time, zone)) for row in rows]
        return ("[\n" + ",\n".join(lines) + "\n]\n" if lines else "[]\n").encode()
    if format == "xlsx":
        from dueline.db.files.export.workbook_writer import write_workbook

        flat = {name: [list(map(_flatten, row.values())) for row in rows] for name, rows in sheets.items()}
        return write_workbook(columns, flat, zone)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows([_csv_cell(_flatten(value), zone) for value in row.values()] for row in rows)
    # Without a byte-order mark, Excel takes the file for a legacy code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _flatten(value: object) -> object:
    if isinstance(value, dict):
        value = tuple(f"{machine}={minutes}" for machine, minutes in value.items())
    return (join_list(value) or None) if isinstance(value, tuple) else value


def _csv_cell(value: object, zone: tzinfo) -> object:
    match value:
        case str():
            return f"'{value}" if FORMULA_START.match(value) else value
        case datetime():
            return _iso(value, zone)
        case bool():
            return str(value).lower()
        case float():
            # A fourth decimal, because 1.125 also reads as a number with a thousands separator.
            text = f"{value:.15g}"
            return f"{text}0" if text[-4:-3] == "." else text
    return value


def _iso(time: datetime, zone: tzinfo) -> str:
    return time.astimezone(zone).isoformat()
