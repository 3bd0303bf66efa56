"""Writes the dispatch list as plain text, for a terminal or a printer."""

import io
from collections.abc import Sequence
from datetime import datetime, tzinfo

from rich.console import Console
from rich.table import Table
from rich.text import Text
from sqlmodel import Session

from dueline.config.durations import format_minutes
from dueline.db.files.export.tables import dispatch_lists
from dueline.db.queries.plans import latest_run, read_lists
from dueline.db.queries.plant import read_plant
from dueline.db.records.plans import OUTSIDE, Entry

# Wide enough that no id is ever cut or wrapped.
_WIDTH = 2000
_LONGEST_DESCRIPTION = 60
# A list leaves out those of these columns that none of its lines fills.
_DETAILS = ("Order", "Part", "Description", "Quantity", "Needs")


def dispatch_table(session: Session, machine_id: str | None) -> str:
    """Formats the list of one machine, or those of all machines and the outside steps."""
    zone = read_plant(session).zone
    text = io.StringIO()
    console = Console(file=text, width=_WIDTH, color_system=None)
    if run := latest_run(session, good=True):
        console.print(Text(f"As of {_time(run.confirmed_at, zone)}, {zone}."))
    lists = dispatch_lists(session, machine_id)
    if machine_id is None:
        lists |= read_lists(session, OUTSIDE)
    for name, entries in lists.items():
        console.print(Text(f"\n{_printable(name)}{'' if entries else ': nothing to do'}"))
        if entries:
            console.print(_table(entries, zone))
    return "".join(f"{line.rstrip()}\n" for line in text.getvalue().splitlines())


def _table(entries: Sequence[Entry], zone: tzinfo) -> Table:
    lines = [_cells(entry, zone) for entry in entries]
    headings = [name for name in lines[0] if name not in _DETAILS or any(line[name] for line in lines)]
    table = Table(*headings, box=None)
    for line in lines:
        table.add_row(*(Text(_printable(line[name])) for name in headings))
    return table


def _cells(entry: Entry, zone: tzinfo) -> dict[str, str]:
    return {
        "#": str(entry.position),
        "Job": entry.job_id or (f"Maintenance, mode {entry.mode}" if entry.mode else "Maintenance"),
        "Order": entry.order_id or "",
        "Part": entry.part or "",
        "Description": _shortened(" ".join((entry.description or "").split())),
        "Quantity": "" if entry.quantity is None else f"{entry.quantity:.12g}",
        "Needs": entry.needs or "",
        "Start": _time(entry.start_at, zone),
        "End": _time(entry.end_at, zone),
        "Due": _time(entry.order_due_at or entry.due_at, zone),
        "": _remarks(entry),
    }


def _remarks(entry: Entry) -> str:
    state = "overrunning" if entry.overrunning else "running" if entry.running else ""
    lateness = _lateness(entry.end_at, entry.due_at)
    if not lateness and entry.order_late:
        lateness = f"order {_lateness(entry.order_end_at, entry.order_due_at) or 'late'}"
    return ", ".join(filter(None, [state, lateness, entry.warning]))


def _lateness(end: datetime | None, due: datetime | None) -> str:
    minutes = round((end - due).total_seconds() / 60) if end and due else 0
    return f"{format_minutes(minutes)} late" if minutes > 0 else ""


def _shortened(text: str) -> str:
    return f"{text[: _LONGEST_DESCRIPTION - 1]}…" if len(text) > _LONGEST_DESCRIPTION else text


def _time(time: datetime | None, zone: tzinfo) -> str:
    return f"{time.astimezone(zone):%a %Y-%m-%d %H:%M}" if time else ""


def _printable(text: str) -> str:
    return text if text.isprintable() else repr(text)
