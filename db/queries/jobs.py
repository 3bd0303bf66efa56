"""Reads jobs. A bad row comes back with its fault, and spoils no other."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date, tzinfo
from functools import cache
from typing import Any

import sqlalchemy as sa
from sqlmodel import Session, col

from dueline.config.times import last_minute, on_clock
from dueline.db.bulk import in_batches
from dueline.db.errors import EditError
from dueline.db.queries.plant import read_plant
from dueline.db.records.jobs import JobRecord
from dueline.db.row_checks import Row, read_rows, salvage
from dueline.db.tables.jobs import JobDuration, JobPredecessor, JobRow

_TIME_COLUMNS = [name for name in JobRecord.model_fields if name.endswith("_at")]


def read_jobs(session: Session, *conditions: Any) -> dict[str, JobRecord]:
    """Reads the jobs that meet the conditions on `JobRow`'s columns, sorted by id."""
    rows = read_rows(session, JobRow, *conditions)
    if not rows:
        return {}
    chosen = sa.select(col(JobRow.id)).where(*conditions)
    durations: dict[Any, dict[Any, Any]] = defaultdict(dict)
    for row in read_rows(session, JobDuration, col(JobDuration.job_id).in_(chosen)):
        durations[row.get("job_id")][row.get("machine_id", "")] = row.get("duration_minutes")
    after = defaultdict(list)
    for row in read_rows(session, JobPredecessor, col(JobPredecessor.job_id).in_(chosen)):
        after[row.get("job_id")].append(row.get("predecessor_id"))
    zone = cache(lambda: read_plant(session).zone)
    jobs = {}
    for row in sorted(rows, key=lambda row: row.get("id", "")):
        name = row.get("id", "")
        place_bare_dates(row, zone)
        jobs[name] = _job_record(
            row | {"durations": durations.get(name, {}), "after": sorted(after.get(name, ()), key=str)}
        )
    return jobs


def read_jobs_with_status(session: Session, statuses: Iterable[str]) -> dict[str, JobRecord]:
    """Reads the jobs that have one of these statuses."""
    return read_jobs(session, col(JobRow.status).in_(list(statuses)))


def read_steps(session: Session, order_ids: Iterable[str]) -> dict[str, JobRecord]:
    """Reads all jobs of these orders."""
    return _read_in_batches(session, JobRow.order_id, order_ids)


def read_jobs_named(session: Session, job_ids: Iterable[str]) -> dict[str, JobRecord]:
    """Reads those of these jobs that exist."""
    return _read_in_batches(session, JobRow.id, job_ids)


def _read_in_batches(session: Session, column: Any, values: Iterable[str]) -> dict[str, JobRecord]:
    jobs: dict[str, JobRecord] = {}
    for batch in in_batches(sorted(set(values) - {None})):
        jobs |= read_jobs(session, col(column).in_(batch))
    return jobs


def read_job(session: Session, job_id: str, *, lock: bool = False) -> JobRecord:
    """Reads one job. With `lock`, nobody else can change it until the transaction ends."""
    if lock:
        session.connection().execute(sa.select(col(JobRow.id)).where(col(JobRow.id) == job_id).with_for_update())
    if job := read_jobs(session, col(JobRow.id) == job_id).get(job_id):
        return job
    alike = session.connection().scalar(
        sa.select(col(JobRow.id)).where(sa.func.lower(JobRow.id) == job_id.strip().lower())
    )
    raise EditError(f"There is no job {job_id!r}" + (f"; did you mean {alike!r}?" if alike else "."))


def place_bare_dates(row: Row, zone: Callable[[], tzinfo]) -> None:
    """Turns a row's dates into times on that day in the plant. A job due on a date may end at any time of it."""
    for column in _TIME_COLUMNS:
        if type(day := row.get(column)) is date:
            try:
                row[column] = last_minute(day, zone()) if column == "due_at" else on_clock(day, zone())
            except ValueError:
                row[column] = f"{day}T00:00Z"
            else:
                if column == "due_at":
                    row.setdefault("due_from_at", on_clock(day, zone()))


def _job_record(row: Row) -> JobRecord:
    job = salvage(JobRecord, row, id="?", duration_minutes=1)
    return job.model_copy(update={"id": row.get("id", "")}) if "id" in job.unreadable else job
