"""Writes the planning cycle's results. All of it runs in the caller's transaction, so a reader sees all or nothing."""

import gzip
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlmodel import Session, col, select

from dueline.db.bulk import delete_rows, in_batches, insert_rows
from dueline.db.columns import select_columns
from dueline.db.queries.changes import data_version
from dueline.db.queries.jobs import read_jobs, read_jobs_named
from dueline.db.queries.plans import latest_run, read_list_states, read_set_aside
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import OUTSIDE, ActivityRecord, Entry, Snapshot
from dueline.db.records.plant import StateRecord
from dueline.db.tables.floor import Activity, MachineStateRow
from dueline.db.tables.jobs import JobRow
from dueline.db.tables.plans import DispatchEntry, Figures, MachinePlan, PlanningRun, RunMachine, RunProblem, SetAside
from dueline.db.tables.plant import MachineRow
from dueline.db.writers.data_version import compact_data_version

# Runs that find nothing new share one row for this long.
_RUN_ROW_LASTS = timedelta(hours=1)
_MACHINE_FIGURES = select_columns(MachinePlan, ("machine_id", "error", *Figures.model_fields))


class JobChanges(NamedTuple):
    """The jobs that have started since a snapshot, and those whose status or machine has changed."""

    started: list[JobRecord]
    gone: set[str]


def job_changes_since(session: Session, snapshot: Snapshot, job_ids: Collection[str]) -> JobChanges:
    """Finds what has happened to these jobs since the snapshot was taken."""
    if data_version(session) == snapshot.data_version:
        return JobChanges([], set())
    current = read_jobs_named(session, job_ids)
    running = read_jobs(session, col(JobRow.status) == "running").values()
    return JobChanges(
        started=[job for job in running if _place(snapshot.jobs.get(job.id))[0] != "running"],
        gone={name for name in job_ids if _place(current.get(name)) != _place(snapshot.jobs[name])},
    )


def write_lists(session: Session, lists: Mapping[str, Sequence[Entry]]) -> None:
    """Replaces these machines' lists."""
    delete_rows(session, DispatchEntry, "machine_id", lists)
    columns = list(DispatchEntry.model_fields)
    rows = [{name: getattr(entry, name) for name in columns} for entries in lists.values() for entry in entries]
    insert_rows(session, DispatchEntry, rows)


def write_list_states(session: Session, rows: Sequence[dict[str, Any]]) -> None:
    """Replaces these machines' rows of `machine_plan`. Each row holds all its columns."""
    delete_rows(session, MachinePlan, "machine_id", [row["machine_id"] for row in rows])
    insert_rows(session, MachinePlan, rows)


def write_machine_failure(session: Session, machine_id: str, error: str, now: datetime) -> None:
    """Records that a machine could not be planned. Its figures stay, and the next cycle tries again."""
    state = session.get(MachinePlan, machine_id) or MachinePlan(machine_id=machine_id, planned_at=now)
    session.add(state.sqlmodel_update({"error": error, "fingerprint": ""}))


def remove_lists(session: Session, machine_ids: Collection[str]) -> None:
    """Deletes these machines' lists and their states."""
    delete_rows(session, DispatchEntry, "machine_id", machine_ids)
    delete_rows(session, MachinePlan, "machine_id", machine_ids)


def write_set_aside(session: Session, old: Mapping[str, str], new: Mapping[str, str]) -> None:
    """Stores the differences between the old and the new reasons."""
    differing = [name for name in old.keys() | new.keys() if old.get(name) != new.get(name)]
    delete_rows(session, SetAside, "job_id", differing)
    insert_rows(session, SetAside, [{"job_id": name, "reason": new[name]} for name in differing if name in new])


def write_assumed_stops(session: Session, stops: Sequence[ActivityRecord]) -> None:
    """Records maintenance stops that are taken as done without a report."""
    session.add_all(Activity(**stop._asdict()) for stop in stops)


def settle_activities(session: Session, machine_id: str, state: StateRecord, activity_ids: Sequence[int]) -> None:
    """Stores a later state of the machine, and marks the activities that it counts. OUTSIDE has no state."""
    if machine_id != OUTSIDE:
        if not session.exec(select(MachineRow.id).where(MachineRow.id == machine_id)).first():
            return
        session.merge(MachineStateRow(machine_id=machine_id, **dict(state)))
    for batch in in_batches(activity_ids):
        session.connection().execute(sa.update(Activity).where(col(Activity.id).in_(batch)).values(settled=True))


def confirm_quiet_run(session: Session, now: datetime, minute: datetime) -> PlanningRun | None:
    """Confirms the latest run if nothing has changed since, and no list needs retiming or searching."""
    run = latest_run(session)
    if not run or run.failed or not _still_lasts(run, now) or run.data_version != data_version(session):
        return None
    states = read_list_states(session).values()
    if not all(state.fingerprint and state.searched_out and state.holds_at(minute) for state in states):
        return None
    run.confirmed_at = now
    return run


def record_run(
    session: Session,
    now: datetime,
    values: Mapping[str, Any],
    *,
    run_id: int | None = None,
    is_news: bool = False,
    changes: Mapping[str, str] | None = None,
    problem: bytes | None = None,
) -> PlanningRun:
    """Stores the lists' current figures under this run, or under the latest if nothing is new, or under a new one.

    `values` are columns of `planning_run`, and `changes` are by machine.
    """
    session.flush()
    machines = [dict(row) for row in session.connection().execute(_MACHINE_FIGURES).mappings()]
    totals = Figures.add_up(Figures.model_construct(**row) for row in machines).model_dump()
    values = {"failed": False, "error": None, "set_aside_jobs": len(read_set_aside(session)), **totals, **values}
    run = latest_run(session)
    is_same = run and all(getattr(run, name) == values[name] for name in ("failed", "error", "tardy_jobs"))
    if not run or not (run.id == run_id or (is_same and not is_news and _still_lasts(run, now))):
        run = PlanningRun(planned_at=now, confirmed_at=now)
    known: dict[str, str | None] = {}
    if run.id is not None:
        earlier = sa.select(col(RunMachine.machine_id), col(RunMachine.changes)).where(col(RunMachine.run_id) == run.id)
        known = {row.machine_id: row.changes for row in session.connection().execute(earlier)}
        delete_rows(session, RunMachine, "run_id", [run.id])
        if run.id != run_id:
            values = {name: value for name, value in values.items() if not name.endswith("seconds")}
    session.add(run.sqlmodel_update({**values, "confirmed_at": now}))
    session.flush()
    known |= changes or {}
    insert_rows(
        session, RunMachine, [row | {"run_id": run.id, "changes": known.get(row["machine_id"])} for row in machines]
    )
    if problem:
        delete_rows(session, RunProblem, "run_id", [run.id])
        insert_rows(session, RunProblem, [{"run_id": run.id, "content": gzip.compress(problem, 3, mtime=0)}])
    compact_data_version(session)
    return run


def record_failure(session: Session, now: datetime, error: str) -> PlanningRun:
    """Records a run that failed as a whole."""
    return record_run(session, now, {"failed": True, "error": error})


def _still_lasts(run: PlanningRun, now: datetime) -> bool:
    return run.planned_at <= now < run.planned_at + _RUN_ROW_LASTS


def _place(job: JobRecord | None) -> tuple[object, ...]:
    if job and job.status == "running":
        return (job.status,)
    return (job.status, job.machine_id, job.machine_group, job.outside) if job else (None,)
