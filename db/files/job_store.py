"""Writes an import's changes, in a few statements however many the jobs."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import sqlalchemy as sa
from sqlmodel import Session, SQLModel, col

from dueline.db.columns import table_of
from dueline.db.database import lock_floor
from dueline.db.files.sheets import OnProgress
from dueline.db.tables.files import ImportedJob
from dueline.db.tables.jobs import Job, JobDuration, JobPredecessor

_BATCH_ROWS = 5000


@dataclass
class Writes:
    """Values by job id, under the names of `JobRecord`."""

    added: dict[str, dict[str, Any]] = field(default_factory=dict)
    changed: dict[str, dict[str, Any]] = field(default_factory=dict)
    last_set: dict[str, dict[str, Any]] = field(default_factory=dict)


def lock_jobs(session: Session) -> None:
    """Keeps reports and outside programs from changing a job between the import's reading and its writing."""
    lock_floor(session)
    if session.get_bind().dialect.name == "postgresql":
        session.connection().exec_driver_sql("LOCK TABLE job IN SHARE ROW EXCLUSIVE MODE")


def read_job_ids(session: Session) -> set[str]:
    return set(session.connection().scalars(sa.select(sa.cast(col(Job.id), sa.Text))))


def read_last_set(session: Session) -> Callable[[str], dict[str, Any]]:
    """What files last set in a job. It stays text until it is asked for, to save memory."""
    query = sa.select(col(ImportedJob.job_id), sa.cast(col(ImportedJob.last_set), sa.Text).label("text"))
    texts = {row.job_id: row.text for row in session.connection().execute(query)}
    return lambda job_id: json.loads(texts.get(job_id, "{}"))


def store(session: Session, writes: Writes, on_progress: OnProgress) -> None:
    on_progress("Storing", 0)
    for rows in _with_same_columns(writes.added, "id"):
        _insert(session, Job, rows)
    for rows in _with_same_columns(writes.changed, "job"):
        session.connection().execute(sa.update(table_of(Job)).where(col(Job.id) == sa.bindparam("job")), rows)
    on_progress("Storing", 0.6)
    everything = writes.added | writes.changed
    # New jobs too, since a program that deletes jobs with SQLite's foreign keys off leaves their other rows behind.
    for table, key in ((JobDuration, "durations"), (JobPredecessor, "after")):
        _delete(session, table, [*writes.added, *(name for name, values in writes.changed.items() if key in values)])
    _insert(
        session,
        JobDuration,
        (
            {"job_id": name, "machine_id": machine, "duration_minutes": minutes}
            for name, values in everything.items()
            for machine, minutes in values.get("durations", {}).items()
        ),
    )
    links = ((name, other) for name, values in everything.items() for other in values.get("after", ()))
    _insert(session, JobPredecessor, ({"job_id": name, "predecessor_id": other} for name, other in links))
    _delete(session, ImportedJob, list(writes.last_set))
    _insert(session, ImportedJob, ({"job_id": name, "last_set": values} for name, values in writes.last_set.items()))
    on_progress("Storing", 1)


def _with_same_columns(jobs: Mapping[str, Mapping[str, Any]], id_key: str) -> Iterable[list[dict[str, Any]]]:
    """The rows for `job`, in lists that one statement each can write."""
    alike = defaultdict(list)
    for name, values in jobs.items():
        if columns := {column: value for column, value in values.items() if column not in ("durations", "after")}:
            alike[tuple(columns)].append(columns | {id_key: name})
    return alike.values()


def _insert(session: Session, model: type[SQLModel], rows: Iterable[dict[str, Any]]) -> None:
    remaining = iter(rows)
    while batch := list(islice(remaining, _BATCH_ROWS)):
        session.connection().execute(sa.insert(table_of(model)), batch)


def _delete(session: Session, model: type[SQLModel], job_ids: list[str]) -> None:
    table = table_of(model)
    for first in range(0, len(job_ids), _BATCH_ROWS):
        session.connection().execute(sa.delete(table).where(table.c.job_id.in_(job_ids[first : first + _BATCH_ROWS])))
