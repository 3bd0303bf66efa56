"""The dispatch list as plain text, for a terminal or a printer."""

import io
from datetime import datetime, tzinfo
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text
from sqlmodel import Session

from dueline.config.durations import format_minutes
from dueline.db.files.export.tables import dispatch_rows
from dueline.db.queries.plans import latest_run
from dueline.db.queries.plant import read_plant

# Wide enough that no id is ever cut or wrapped.
_WIDTH = 1000


def dispatch_table(session: Session, machine_id: str | None) -> str:
    zone, run, text = read_plant(session).zone, latest_run(session, good=True), io.StringIO()
    console = Console(file=text, width=_WIDTH, color_system=None)
    if run:
        console.print(Text(f"As of {_time(run.confirmed_at, zone)}, {zone}."))
    for name, rows in dispatch_rows(session, machine_id).items():
        console.print(Text(f"\n{_printable(name)}{'' if rows else ': nothing to do'}"))
        table = Table("#", "Job", "Start", "End", "Due", "", box=None)
        for row in rows:
            job = _printable(row["job_id"] or (f"Maintenance, mode {row['mode']}" if row["mode"] else "Maintenance"))
            times = (_time(row[column], zone) for column in ("start_at", "end_at", "due_at"))
            table.add_row(*map(Text, (str(row["position"]), job, *times, _remarks(row))))
        if rows:
            console.print(table)
    return "".join(f"{line.rstrip()}\n" for line in text.getvalue().splitlines())


def _remarks(row: dict[str, Any]) -> str:
    state = "overrunning" if row["overrunning"] else "running" if row["running"] else ""
    late = round((row["end_at"] - row["due_at"]).total_seconds() / 60) if row["due_at"] else 0
    return ", ".join(filter(None, [state, f"{format_minutes(late)} late" if late > 0 else ""]))


def _time(time: datetime | None, zone: tzinfo) -> str:
    return f"{time.astimezone(zone):%a %Y-%m-%d %H:%M}" if time else ""


def _printable(text: str) -> str:
    return text if text.isprintable() else repr(text)
