"""Previews and imports a job file. Both take the same steps, so that a preview shows what the import stores."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sqlmodel import Session

from dueline.config.imports import DateOrder
from dueline.config.mapping import ColumnMapping
from dueline.db.commands.change_log import Author, log_change
from dueline.db.database import Database, lock_jobs
from dueline.db.errors import ConflictError
from dueline.db.files.jobs.checks import check_together, near_misses, spread_over_orders
from dueline.db.files.jobs.job_file import read_job_rows, read_layouts
from dueline.db.files.jobs.mappings import read_mappings
from dueline.db.files.jobs.merge import Merge, comparable, merge_job, merge_missing, stated_status
from dueline.db.files.jobs.rows import JobRow
from dueline.db.files.jobs.store import Writes, read_job_ids, read_last_set, store
from dueline.db.files.reading.cells import Known
from dueline.db.files.reading.sheets import OnProgress, no_progress
from dueline.db.files.report import JobReport, RefusedError
from dueline.db.queries.jobs import read_jobs_named, read_jobs_with_status
from dueline.db.queries.plant import read_families, read_machines, read_plant
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plant import machine_groups
from dueline.db.tables.jobs import ACTIVE_STATUSES

# Past this many cancellations, a quarter of the open jobs is suspicious; below it, half.
_FEW_JOBS = 10


@dataclass(frozen=True, kw_only=True)
class Options:
    """`default_date_order` is the setting; `force` passes the guard of `cancel_missing`."""

    mapping: ColumnMapping | None = None
    default_date_order: DateOrder | None = None
    skip_bad_rows: bool = False
    cancel_missing: bool = False
    force: bool = False
    overwrite: bool = False


@dataclass
class _Reading:
    """A file as read, before it is held against the jobs in the database."""

    report: JobReport
    rows: list[JobRow] = field(default_factory=list)
    families: set[str] = field(default_factory=set)
    ends_in_mid_line: bool = False


def preview_jobs(
    database: Database, content: bytes, file_name: str, options: Options, on_progress: OnProgress = no_progress
) -> JobReport:
    reading = _read(database, content, file_name, options, on_progress)
    if not reading.report.refusal:
        with database.reading() as session:
            _compare(session, reading, options)
    return reading.report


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
    """All or nothing. `expect` is the fingerprint of a preview that the user has agreed to."""
    reading = _read(database, content, file_name, options, on_progress)
    report = reading.report
    if report.refusal:
        raise RefusedError(report)
    with database.writing() as session:
        lock_jobs(session)
        on_progress("Comparing", 0)
        writes = _compare(session, reading, options)
        if report.refusal:
            raise RefusedError(report)
        if expect and expect != report.fingerprint:
            raise ConflictError("The jobs have changed since the preview, so nothing was imported. Look at it again.")
        store(session, writes, on_progress)
        report.stored = True
        if report.added or report.changed:
            log_change(session, by, "import", f"Imported {report.summary().removesuffix('.')}")
    return report


def _read(database: Database, content: bytes, file_name: str, options: Options, on_progress: OnProgress) -> _Reading:
    """The slow part, which holds no lock."""
    with database.reading() as session:
        saved, machines, families = read_mappings(session), read_machines(session), set(read_families(session))
        names = {name: machine.name for name, machine in machines.items()}
        known = Known(read_plant(session).zone, names, set(machine_groups(machines)), read_job_ids(session))
    for machine in machines.values():
        families.update(machine.setup_times, *machine.setup_times.values())
    report = JobReport(file_name, known.zone)
    layouts = read_layouts(content, options.mapping or ColumnMapping(), saved, report, on_progress)
    if report.faults:
        report.refusal = "its columns are not clear."
        return _Reading(report)
    if not machines:
        report.refusal = "the plant has no machines yet. Add them first, with a plant file or on the Plant page."
        return _Reading(report)
    rows = read_job_rows(layouts, known, options.default_date_order, report, on_progress)
    return _Reading(report, rows, families, any(layout.sheet.ends_in_mid_line for layout in layouts))


def _compare(session: Session, reading: _Reading, options: Options) -> Writes:
    report, rows = reading.report, reading.rows
    existing = read_jobs_with_status(session, ACTIVE_STATUSES)
    named = {name for row in rows for name in (row.id, *row.values.get("after", ()))}
    existing |= read_jobs_named(session, named - existing.keys())
    check_together(rows, existing)
    if options.skip_bad_rows:
        spread_over_orders(rows)
    report.faults = [fault for row in rows for fault in row.faults]
    report.notes += near_misses(rows, existing, reading.families)
    good = [row for row in rows if not row.faults]
    if report.faults and not (options.skip_bad_rows and good):
        count, remedy = len(report.faults), " --skip-bad-rows imports the other rows." if good else ""
        report.refusal = f"it has {count:,} fault{'s' if count > 1 else ''}, and nothing was changed.{remedy}"
        return Writes()
    writes, last_set = Writes(added=report.added), read_last_set(session, existing)
    for row in good:
        if job := existing.get(row.id):
            merge = merge_job(job, row.values, last_set(row.id), options.overwrite)
            _record(merge, writes, report)
            report.unchanged += not merge.changes
        else:
            writes.added[row.id] = values = row.values | {"status": stated_status(row.values) or "open"}
            writes.last_set[row.id] = {name: comparable(value) for name, value in values.items()}
    if options.cancel_missing:
        listed = {row.id for row in rows}
        for name, job in existing.items():
            if job.status in ACTIVE_STATUSES and name not in listed:
                _record(merge_missing(job, last_set(name)), writes, report)
                report.cancelled += job.status != "running"
        report.refusal = None if options.force else _doubt_about_cancelling(reading, existing)
    return writes


def _record(merge: Merge, writes: Writes, report: JobReport) -> None:
    report.changed += merge.changed
    report.kept += merge.kept
    if merge.changes:
        writes.changed[merge.job.id] = merge.changes
    if merge.last_set != merge.remembered:
        writes.last_set[merge.job.id] = merge.last_set


def _doubt_about_cancelling(reading: _Reading, existing: Mapping[str, JobRecord]) -> str | None:
    missing, waiting = reading.report.cancelled, sum(job.status in ("open", "held") for job in existing.values())
    if not missing:
        return None
    if not reading.rows:
        doubt = "it holds no jobs"
    elif reading.ends_in_mid_line:
        doubt = "its last line is not ended, so it may be cut off"
    elif not all(row.id for row in reading.rows):
        doubt = "a skipped row has no id"
    elif missing > waiting / (2 if missing <= _FEW_JOBS else 4):
        doubt = "it may be cut off or filtered"
    else:
        return None
    return f"{doubt}, and {missing:,} of {waiting:,} open jobs would be cancelled. If that is right, add --force."
