"""The commands that import jobs, orders and routings from a file, and that keep column mappings."""

from sqlmodel import Session

from dueline.config.mapping import ColumnMapping
from dueline.config.roles import Role
from dueline.db.bulk import delete_rows
from dueline.db.commands.change_log import log_change
from dueline.db.commands.permissions import Author, command
from dueline.db.database import Database, lock_floor, lock_jobs
from dueline.db.errors import ConflictError, EditError
from dueline.db.files.jobs.job_import import Options, compare_file, parse_file
from dueline.db.files.jobs.mappings import require_mapping
from dueline.db.files.jobs.routing_store import store_routings
from dueline.db.files.jobs.store import store
from dueline.db.files.reading.sheets import OnProgress, no_progress
from dueline.db.files.report import JobReport, RefusedError
from dueline.db.tables.files import SavedMapping


@command(Role.SUPERVISOR)
def import_jobs(
    database: Database,
    content: bytes,
    file_name: str,
    options: Options,
    *,
    by: Author,
    expect: str | None = None,
    on_progress: OnProgress = no_progress,
) -> JobReport:
    """Imports a file of jobs, orders or routings, all or nothing.

    `expect` is the fingerprint of a preview that the user has agreed to.
    """
    file = parse_file(database, content, file_name, options, on_progress)
    report = file.report
    if report.refusal:
        raise RefusedError(report)
    with database.writing() as session:
        lock_jobs(session)
        on_progress("Comparing", 0)
        writes, join = compare_file(session, file, options)
        if report.refusal:
            raise RefusedError(report)
        if expect and expect != report.fingerprint:
            raise ConflictError("The jobs have changed since the preview, so nothing was imported. Look at it again.")
        store(session, writes, on_progress)
        store_routings(session, join.routings, join.orders)
        report.stored = True
        changes_jobs = bool(report.added or report.changed)
        if changes_jobs or join.routings or report.waiting_orders:
            summary = f"Imported {report.summary().removesuffix('.')}"
            log_change(session, by, "import", summary, affects_plan=changes_jobs)
    return report


@command(Role.SUPERVISOR)
def save_mapping(session: Session, name: str, mapping: ColumnMapping, *, by: Author) -> None:
    """Saves a column mapping in place of any of the same name."""
    name = name.strip()
    if not name:
        raise EditError("A mapping needs a name.")
    lock_floor(session)
    delete_rows(session, SavedMapping, "name", [name])
    session.add(SavedMapping(name=name, content=mapping.model_dump(mode="json", exclude_defaults=True)))
    log_change(session, by, "mapping", f"Saved the mapping {name!r}", affects_plan=False)


@command(Role.SUPERVISOR)
def delete_mapping(session: Session, name: str, *, by: Author) -> None:
    """Removes a saved column mapping, even one that can no longer be read."""
    require_mapping(session, name)
    delete_rows(session, SavedMapping, "name", [name])
    log_change(session, by, "mapping", f"Removed the mapping {name!r}", affects_plan=False)
