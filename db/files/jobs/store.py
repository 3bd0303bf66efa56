"""Stores an import's changes, and remembers the values that it set."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa
from sqlmodel import Session, col

from dueline.db.bulk import delete_rows, in_batches, insert_rows
from dueline.db.files.reading.sheets import OnProgress
from dueline.db.tables.files import ImportedJob
from dueline.db.tables.jobs import JobRow
from dueline.db.writers.jobs import insert_jobs, update_jobs


@dataclass
class Writes:
    """What an import writes: values by job id, under the names of `JobRecord`."""

    added: dict[str, dict[str, Any]] = field(default_factory=dict)
    changed: dict[str, dict[str, Any]] = field(default_factory=dict)
    last_set: dict[str, dict[str, Any]] = field(default_factory=dict)


def read_job_ids(session: Session) -> set[str]:
    """Reads the ids of all jobs, finished ones too."""
    return set(session.connection().scalars(sa.select(sa.cast(col(JobRow.id), sa.Text))))


def read_last_set(session: Session, job_ids: Iterable[str]) -> Callable[[str], dict[str, Any]]:
    """Returns a lookup of what files last set in these jobs. It parses only what is asked for, to save memory."""
    query = sa.select(col(ImportedJob.job_id), sa.cast(col(ImportedJob.last_set), sa.Text).label("text"))
    texts = {
        row.job_id: row.text
        for batch in in_batches(job_ids)
        for row in session.connection().execute(query.where(col(ImportedJob.job_id).in_(batch)))
    }
    return lambda job_id: json.loads(texts.get(job_id, "{}"))


def store(session: Session, writes: Writes, on_progress: OnProgress) -> None:
    """Writes the jobs, and the values that the file set in them."""
    on_progress("Storing", 0)
    insert_jobs(session, writes.added)
    update_jobs(session, writes.changed)
    on_progress("Storing", 0.7)
    delete_rows(session, ImportedJob, "job_id", writes.last_set)
    memories = ({"job_id": name, "last_set": values} for name, values in writes.last_set.items())
    insert_rows(session, ImportedJob, memories)
    on_progress("Storing", 1)
