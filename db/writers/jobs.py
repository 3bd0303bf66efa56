"""Writes jobs into their three tables, in a few statements however many they are. The caller has checked them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import sqlalchemy as sa
from sqlmodel import Session, SQLModel, col

from dueline.config.needs import format_needs
from dueline.db.bulk import delete_rows, insert_rows
from dueline.db.columns import table_of
from dueline.db.tables.jobs import JobDuration, JobPredecessor, JobRow

ValuesByJob = Mapping[str, Mapping[str, Any]]
"""By job id, some of the fields of `JobRecord`."""

_LISTS: dict[str, type[SQLModel]] = {"durations": JobDuration, "after": JobPredecessor}


def insert_jobs(session: Session, jobs: ValuesByJob) -> None:
    """Adds new jobs with their durations and predecessors."""
    for rows in _with_same_columns(jobs, "id"):
        insert_rows(session, JobRow, rows)
    # A program that deletes jobs with SQLite's foreign keys off leaves their other rows behind.
    for table in _LISTS.values():
        delete_rows(session, table, "job_id", jobs)
    _insert_lists(session, jobs)


def update_jobs(session: Session, jobs: ValuesByJob) -> None:
    """Sets the given fields of stored jobs, and leaves the others."""
    for rows in _with_same_columns(jobs, "job"):
        session.connection().execute(sa.update(table_of(JobRow)).where(col(JobRow.id) == sa.bindparam("job")), rows)
    for key, table in _LISTS.items():
        delete_rows(session, table, "job_id", [name for name, values in jobs.items() if key in values])
    _insert_lists(session, jobs)


def _with_same_columns(jobs: ValuesByJob, id_key: str) -> Iterable[list[dict[str, Any]]]:
    """Groups the rows for `job`, in lists that one statement each can write."""
    alike = defaultdict(list)
    known = set(JobRow.model_fields)
    for name, values in jobs.items():
        if columns := {column: value for column, value in values.items() if column in known}:
            if "needs" in columns:
                columns["needs"] = format_needs(columns["needs"]) if columns["needs"] else None
            alike[tuple(columns)].append(columns | {id_key: name})
    return alike.values()


def _insert_lists(session: Session, jobs: ValuesByJob) -> None:
    durations = (
        {"job_id": name, "machine_id": machine, "duration_minutes": minutes}
        for name, values in jobs.items()
        for machine, minutes in values.get("durations", {}).items()
    )
    insert_rows(session, JobDuration, durations)
    links = ((name, other) for name, values in jobs.items() for other in dict.fromkeys(values.get("after", ())))
    insert_rows(session, JobPredecessor, ({"job_id": name, "predecessor_id": other} for name, other in links))
