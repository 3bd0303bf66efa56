"""Writes the simulated shop's reports to its database."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from sqlmodel import Session

from dueline.config.plant import PlantFile
from dueline.config.roles import Role
from dueline.db.admin.schema import migrate
from dueline.db.commands import reports
from dueline.db.commands.job_edits import add_job
from dueline.db.commands.permissions import Author
from dueline.db.commands.plant_imports import import_plant
from dueline.db.database import Database, sqlite_url
from dueline.db.files.jobs.store import Writes, store
from dueline.db.writers.activities import process_feedback
from dueline.planning.inputs.calendar import to_time
from dueline.planning.simulation.events import Event

_REPORTER = "simulated floor"


def create_plant(file: Path, plant: PlantFile, now: datetime) -> Database:
    """Creates a throwaway SQLite database with this plant. Close it, or use it in a `with`."""
    database = Database(sqlite_url(file), durable=False)
    migrate(database)
    import_plant(database, plant, "the sample plant", by=Author(_REPORTER, now, role=Role.SUPERVISOR))
    return database


def report(session: Session, event: Event, at: datetime) -> list[str]:
    """Reports an event as an operator or the order desk would, and returns its lines in the history."""
    by = Author(_REPORTER, at, role=Role.SUPERVISOR)
    machine = event.machine
    match event.kind:
        case "order" | "rush":
            jobs = [add_job(session, job.model_dump(exclude_defaults=True), by=by) for job in event.jobs]
            return [f"Added {job.id}" for job in jobs]
        case "cancel":
            changes = [reports.cancel_job(session, job.id, by=by) for job in event.jobs]
        case "start":
            changes = [reports.start_job(session, job.id, by=by, machine_id=machine) for job in event.jobs]
        case "done":
            changes = [reports.finish_job(session, job.id, by=by) for job in event.jobs]
        case "stop-start":
            changes = [reports.start_stop(session, machine, by=by, mode=event.mode)]
        case "stop-done":
            changes = [reports.finish_stop(session, machine, by=by, mode=event.mode)]
        case "down":
            changes = [reports.machine_down(session, machine, by=by, reason=event.fault)]
        case "up":
            changes = [reports.machine_up(session, machine, by=by)]
        case "alarm":
            changes = []
    return [change.summary for change in changes]


def report_each(session: Session, events: Sequence[Event]) -> None:
    """Reports these events one by one, each at its own time."""
    for event in events:
        report(session, event, to_time(event.minute))


def report_in_bulk(session: Session, events: Sequence[Event]) -> None:
    """Writes the jobs' columns as an ERP would. That is many times quicker, and leaves no line in the history."""
    jobs: dict[str, dict[str, Any]] = defaultdict(dict)
    added: dict[str, dict[str, Any]] = {}
    stops_under_way = {}
    for event in events:
        at = to_time(event.minute)
        match event.kind:
            case "order" | "rush":
                added |= {job.id: job.model_dump(exclude_defaults=True) for job in event.jobs}
            case "cancel":
                jobs |= {job.id: {"status": "cancelled"} for job in event.jobs}
            case "start":
                jobs[event.jobs[0].id] |= {"status": "running", "started_at": at}
            case "done":
                jobs[event.jobs[0].id] |= {"status": "done", "finished_at": at}
            case "stop-start":
                stops_under_way[event.machine] = event
            case _:
                if event.kind == "stop-done":
                    stops_under_way.pop(event.machine, None)
                report(session, event, at)
    store(session, Writes(added, jobs), lambda stage, share: None)
    process_feedback(session, to_time(events[-1].minute))
    report_each(session, list(stops_under_way.values()))
