"""Reads the history of the machines: work on jobs, stops and breakdowns."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa
from sqlmodel import Session, col, select

from dueline.db.bulk import BATCH_ROWS, in_batches
from dueline.db.columns import select_columns, table_of
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import OUTSIDE, ActivityRecord
from dueline.db.records.plant import MachineRecord, machine_groups
from dueline.db.tables.floor import Activity, JobFeedback
from dueline.db.tables.jobs import JobRow
from dueline.db.tables.plans import DispatchEntry

_ACTIVITIES = select_columns(Activity, ActivityRecord._fields)
FEEDBACK_QUEUE = sa.select(table_of(JobFeedback)).order_by(col(JobFeedback.id)).limit(BATCH_ROWS)
# No trigger sees a running job go by TRUNCATE, by SQLite's INSERT OR REPLACE, or by a change of its id.
NO_LONGER_RUNNING = sa.select(col(Activity.job_id)).where(
    col(Activity.end_at).is_(None),
    col(Activity.job_id).is_not(None),
    ~sa.exists().where(col(JobRow.id) == Activity.job_id, col(JobRow.status) == "running"),
)


def find_activities(session: Session, *conditions: Any) -> list[ActivityRecord]:
    """Reads the activities that meet the conditions on `Activity`'s columns, sorted by id."""
    found = map(ActivityRecord._make, session.connection().execute(_ACTIVITIES.where(*conditions)).all())
    # Sorted here, since for an ORDER BY the database may walk the whole history rather than use an index.
    return sorted(found, key=lambda activity: activity.id or 0)


def read_activities(session: Session) -> dict[str, tuple[ActivityRecord, ...]]:
    """Reads each machine's activities that its state does not count yet."""
    activities = defaultdict(list)
    for activity in find_activities(session, col(Activity.settled) == sa.false()):
        activities[activity.machine_id].append(activity)
    return {machine: tuple(rows) for machine, rows in activities.items()}


def has_new_feedback(session: Session) -> bool:
    """Tells whether plain SQL has changed a job in a way that the history does not show yet."""
    return any(session.connection().execute(query).first() for query in (FEEDBACK_QUEUE.limit(1), NO_LONGER_RUNNING))


def ongoing_activity(session: Session, machine_id: str, kind: str) -> Activity | None:
    """Finds the activity of this kind that is under way on a machine."""
    query = select(Activity).where(Activity.machine_id == machine_id, Activity.kind == kind)
    return session.exec(query.where(col(Activity.end_at).is_(None))).first()


def work_intervals(session: Session, job_ids: Sequence[str]) -> dict[str | None, list[Activity]]:
    """Reads the intervals in which each of these jobs was worked on, the earliest first."""
    intervals = defaultdict(list)
    for batch in in_batches(job_ids):
        for row in session.exec(select(Activity).where(col(Activity.job_id).in_(batch)).order_by(col(Activity.id))):
            intervals[row.job_id].append(row)
    return intervals


def eligible_machines(job: JobRecord, machines: Mapping[str, MachineRecord]) -> list[str]:
    """Lists the existing machines that can run a job. An outside step is recorded under `OUTSIDE`."""
    if job.outside:
        return [OUTSIDE]
    groups = machine_groups(machines) if job.machine_group else {}
    return [name for name in job.machines_among(groups) if name in machines]


def default_machine(session: Session, job: JobRecord, machines: Mapping[str, MachineRecord]) -> str | None:
    """Chooses a job's machine when no report names one: the one it was listed on, or else the first eligible."""
    options = eligible_machines(job, machines)
    if len(options) > 1:
        listed = session.exec(select(DispatchEntry.machine_id).where(DispatchEntry.job_id == job.id)).first()
        if listed in options:
            return listed
    return next(iter(options), None)
