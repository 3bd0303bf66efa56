"""The command that undoes a mistaken floor report."""

from datetime import datetime

from sqlmodel import Session, col, select

from dueline.config.roles import Role
from dueline.db.commands import reports
from dueline.db.commands.change_log import log_change
from dueline.db.commands.permissions import Author, Command, command, require_permission
from dueline.db.errors import ConflictError, EditError
from dueline.db.queries.activities import ongoing_activity
from dueline.db.queries.jobs import read_job, read_jobs_named
from dueline.db.records.jobs import JobRecord
from dueline.db.tables.floor import Activity, Change
from dueline.db.writers.activities import SETTLES_AFTER, process_feedback
from dueline.db.writers.jobs import update_jobs

# Undoing a report needs the role that making it does. These need more than `undo_report` itself.
_COMMAND_BY_ACTION: dict[str, Command] = {
    "hold": reports.hold_job,
    "release": reports.release_job,
    "cancel": reports.cancel_job,
    "run": reports.correct_run,
}


def deciding_command(report: Change) -> Command:
    """Returns the command that someone must be allowed to run in order to undo this report."""
    return _COMMAND_BY_ACTION.get(report.action, undo_report)


@command(Role.OPERATOR)
def undo_report(session: Session, change_id: int, *, by: Author) -> Change:
    """Puts the job and the machine's history back as they were before the report."""
    report = session.get(Change, change_id, with_for_update=True)
    if not report or not report.undo:
        raise EditError("That is no report, or it has been taken back already.")
    require_permission(by.role, deciding_command(report))
    undone = [report, *_implied_reports(session, report)]
    # Rows are locked before the floor is.
    jobs = [read_job(session, each.job_id, lock=True) if each.job_id else None for each in undone]
    process_feedback(session, by.at)
    changes = [_undo(session, each, job, by) for each, job in zip(undone, jobs, strict=True)]
    return changes[0]


def _implied_reports(session: Session, report: Change) -> list[Change]:
    """Finds the reports that this one made on outside steps, unless their jobs have changed since."""
    ids = (report.undo or {}).get("implied", ())
    implied = select(Change).where(col(Change.id).in_(ids), col(Change.undo).is_not(None))
    return [each for each in session.exec(implied.with_for_update()).all() if _still_holds(session, each)]


def _still_holds(session: Session, report: Change) -> bool:
    jobs = read_jobs_named(session, [report.job_id or ""]).values()
    return any(_job_around(job, report)[1] == job for job in jobs)


def _undo(session: Session, report: Change, job: JobRecord | None, by: Author) -> Change:
    assert report.undo
    _check_is_latest(session, report)
    if job:
        _restore_job(session, job, report)
    elif report.undo["before"] and report.action == "stop-done" and not report.undo["before"][0]["end_at"]:
        _check_is_free(session, report)
    _restore_activities(session, report)
    report.undo = None
    fields = {name: (new, old) for name, (old, new) in report.fields.items()}
    summary = f"Took back: {report.summary}"
    return log_change(session, by, "undo", summary, job_id=report.job_id, machine_id=report.machine_id, fields=fields)


def _check_is_latest(session: Session, report: Change) -> None:
    same_subject = (
        col(Change.job_id) == report.job_id
        if report.job_id
        else col(Change.job_id).is_(None) & (col(Change.machine_id) == report.machine_id)
    )
    later = select(Change).where(same_subject, col(Change.undo).is_not(None), col(Change.id) > report.id)
    if other := session.exec(later.order_by(col(Change.id).desc())).first():
        raise EditError(f"Take back the later report first: {other.summary}.")


def _check_is_free(session: Session, report: Change) -> None:
    """Refuses to put a job or a stop under way again on a machine that is busy now."""
    if report.machine_id and (other := ongoing_activity(session, report.machine_id, "job")):
        raise EditError(f"{report.machine_id} is now running {other.job_id}. Take back that start first.")
    if report.machine_id and ongoing_activity(session, report.machine_id, "stop"):
        raise EditError(f"A stop is now under way on {report.machine_id}. Take back its start first.")


def _job_around(job: JobRecord, report: Change) -> tuple[JobRecord, JobRecord]:
    """Returns the job with the values that it had before the report, and with those that the report gave it."""
    old, new = (
        JobRecord.model_validate(dict(job) | {name: pair[side] for name, pair in report.fields.items()})
        for side in (0, 1)
    )
    return old, new


def _restore_job(session: Session, job: JobRecord, report: Change) -> None:
    old, new = _job_around(job, report)
    if new != job:
        raise ConflictError(f"{job.id} has been changed since that report, so it cannot be taken back.")
    resumes = old.status == "running" and job.status != "running"
    if resumes:
        _check_is_free(session, report)
    update_jobs(session, {job.id: {name: getattr(old, name) for name in report.fields}})


def _restore_activities(session: Session, report: Change) -> None:
    assert report.undo
    before = {row["id"]: Activity.model_validate(row) for row in report.undo["before"]}
    for activity in session.exec(select(Activity).where(col(Activity.id).in_([*before, report.undo["added"]]))).all():
        if activity.settled and not (activity.id in before and before[activity.id].settled):
            raise EditError(f"What happened over {SETTLES_AFTER.days} days ago cannot be taken back.")
        if activity.id in before:
            activity.sqlmodel_update(before[activity.id].model_dump())
        else:
            session.delete(activity)
    # Stops that were taken as done because of the report.
    since = datetime.fromisoformat(report.undo["at"])
    assumed = select(Activity).where(Activity.machine_id == report.machine_id, col(Activity.assumed))
    for stop in session.exec(assumed.where(col(Activity.end_at) >= since, col(Activity.id).not_in(before))).all():
        if report.action == "done" and not stop.settled:
            session.delete(stop)
