"""Reads a job file and compares it with the database. A preview and an import both do that, and so they agree."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from sqlmodel import Session

from dueline.config.imports import DateOrder
from dueline.config.mapping import ColumnMapping
from dueline.db.database import Database
from dueline.db.files.jobs.checks import check_links, check_repeats, near_misses, spread_over_orders
from dueline.db.files.jobs.columns.sheet_choice import choose_sheets
from dueline.db.files.jobs.contents import describe_holds, describe_work
from dueline.db.files.jobs.mappings import read_mappings
from dueline.db.files.jobs.merge import Merge, comparable, merge_job, merge_missing, stated_status
from dueline.db.files.jobs.order_steps import keep_step_numbers, release_blocked_steps
from dueline.db.files.jobs.parsing.job_file import SheetCache, describe_layouts, open_job_file, read_job_rows
from dueline.db.files.jobs.parsing.parsed_row import ParsedRow
from dueline.db.files.jobs.parsing.places import PlaceReader
from dueline.db.files.jobs.routing_store import read_order_ids
from dueline.db.files.jobs.routings import Join, join_orders_and_routings
from dueline.db.files.jobs.store import Writes, read_job_ids, read_last_set
from dueline.db.files.reading.cells import CellReader, Known
from dueline.db.files.reading.sheets import OnProgress, no_progress
from dueline.db.files.report import Answer, JobReport, Question, listed
from dueline.db.queries.jobs import read_jobs_named, read_jobs_with_status
from dueline.db.queries.plant import read_families, read_machines, read_plant
from dueline.db.queries.resources import read_resources
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plant import machine_groups
from dueline.db.tables.jobs import ACTIVE_STATUSES

# Past this many cancellations, a quarter of the open jobs is suspicious; below it, half.
_FEW_JOBS = 10
# The options that settle a fault of many cells at once, each with its question and its answers' labels.
_CONVENTIONS = {
    "date_order": ("Which comes first in the dates?", {"day-first": "The day", "month-first": "The month"}),
    "decimal_mark": ("Which is the decimal mark?", {".": "A point: 1,200.5", ",": "A comma: 1.200,5"}),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to import a job file.

    `default_date_order` is the setting, and `force` passes the guard of `cancel_missing`. With `routings`, a sheet
    that could hold jobs or routings is taken for routings. A `sheet_cache` saves unpacking one file twice.
    """

    mapping: ColumnMapping | None = None
    default_date_order: DateOrder | None = None
    skip_bad_rows: bool = False
    cancel_missing: bool = False
    force: bool = False
    overwrite: bool = False
    routings: bool = False
    sheet_cache: SheetCache | None = None


@dataclass
class ParsedFile:
    """A job file as it was read, before it is compared with the stored jobs."""

    report: JobReport
    rows: list[ParsedRow] = field(default_factory=list)
    families: set[str] = field(default_factory=set)
    unknown_places: Collection[str] = ()
    is_survey: bool = False
    lacks_machines: bool = False
    ends_in_mid_line: bool = False
    is_order_book: bool = True


def preview_jobs(
    database: Database, content: bytes, file_name: str, options: Options, on_progress: OnProgress = no_progress
) -> JobReport:
    """Reports what an import would do, and stores nothing."""
    return _preview(database, parse_file(database, content, file_name, options, on_progress), options)


def survey_jobs(
    database: Database, content: bytes, file_name: str, options: Options, on_progress: OnProgress = no_progress
) -> JobReport:
    """Reports what an import would do once the report's `new_work_centres` exist. The plant may be empty."""
    return _preview(database, parse_file(database, content, file_name, options, on_progress, survey=True), options)


def _preview(database: Database, file: ParsedFile, options: Options) -> JobReport:
    if not file.report.refusal:
        with database.reading() as session:
            compare_file(session, file, options)
    return file.report


def parse_file(
    database: Database, content: bytes, file_name: str, options: Options, on_progress: OnProgress, survey: bool = False
) -> ParsedFile:
    """Reads the file, which is the slow part of an import and holds no lock."""
    with database.reading() as session:
        saved = read_mappings(session)
        machines = read_machines(session)
        families = set(read_families(session))
        orders = set(read_order_ids(session))
        groups = machine_groups(machines)
        names = {name: machine.name for name, machine in machines.items()}
        known = Known(read_plant(session).zone, names, set(groups), read_job_ids(session), set(read_resources(session)))
    for machine in machines.values():
        families.update(machine.setup_times, *machine.setup_times.values())
    report = JobReport(file_name, known.zone, skips_bad_rows=options.skip_bad_rows)
    sheets, mapping = open_job_file(
        content, options.mapping or ColumnMapping(), saved, report, on_progress, options.sheet_cache
    )
    cells = CellReader(known, mapping, options.default_date_order)
    layouts = choose_sheets(sheets, cells, orders, options.routings, report)
    describe_layouts(layouts, mapping, report)
    if report.faults:
        report.refusal = "its columns are not clear."
        return ParsedFile(report)
    group_of = {
        name: each.machine_group for name, each in machines.items() if each.stands_for_group and each.machine_group
    }
    places = PlaceReader(cells, groups, group_of, accept_unknown=survey or not machines)
    rows = read_job_rows(layouts, cells, places, report, on_progress)
    check_repeats(rows)
    return ParsedFile(
        report,
        rows,
        families,
        places.unknown,
        is_survey=survey,
        lacks_machines=not (machines or survey),
        ends_in_mid_line=any(layout.sheet.ends_in_mid_line for layout in layouts),
        is_order_book=any(layout.content != "routings" for layout in layouts),
    )


def compare_file(session: Session, file: ParsedFile, options: Options) -> tuple[Writes, Join]:
    """Works out what the file adds and changes, and completes its report. Nothing is to be stored after a refusal."""
    report = file.report
    cancel_missing = options.cancel_missing and file.is_order_book
    join = join_orders_and_routings(session, file.rows, cancel_missing, report)
    rows = join.jobs
    others = [row for row in file.rows if row.content != "jobs"]
    existing = read_jobs_with_status(session, ACTIVE_STATUSES)
    named = {name for row in rows for name in (row.id, *row.values.get("after", ()))}
    existing |= read_jobs_named(session, named - existing.keys())
    if others:
        check_repeats([row for row in rows if not row.faults])
    keep_step_numbers(rows, existing)
    release_blocked_steps(rows, existing, report)
    check_links(rows, existing)
    if options.skip_bad_rows:
        spread_over_orders(rows)
    report.faults = list(dict.fromkeys(fault for row in (*others, *rows) for fault in row.faults))
    report.notes += near_misses(rows, existing, file.families)
    describe_work([*rows, *others], file.unknown_places, read_plant(session), report)
    report.refusal = _refusal(file, any(not row.faults for row in (*rows, *others)), options)
    if report.refusal:
        return Writes(), Join()

    good = [row for row in rows if not row.faults]
    writes = Writes(added=report.added)
    last_set = read_last_set(session, existing)
    for row in good:
        if job := existing.get(row.id):
            merge = merge_job(job, row.values, last_set(row.id), options.overwrite)
            _record(merge, writes, report)
            report.unchanged += not merge.changes
        else:
            # A finished step may come without a duration.
            values = {"duration_minutes": 1} | row.values | {"status": stated_status(row.values) or "open"}
            writes.added[row.id] = values
            writes.last_set[row.id] = {name: comparable(value) for name, value in values.items()}
    missing = dict.fromkeys(join.obsolete, "the routing")
    if cancel_missing:
        present = {row.id for row in rows}
        skipped_orders = {row.id for row in others if row.faults}
        unlisted = (
            name for name, job in existing.items() if name not in present and job.order_id not in skipped_orders
        )
        missing = dict.fromkeys(unlisted, "the file") | missing
    for name, source in missing.items():
        if (job := existing.get(name)) and job.status in ACTIVE_STATUSES:
            _record(merge_missing(job, last_set(name), source), writes, report)
            report.cancelled += job.status != "running"
    if cancel_missing and not options.force and "the file" in missing.values():
        report.refusal = _doubt_about_cancelling(file, existing)
    describe_holds(good, existing, writes, report)
    return writes, join


def _refusal(file: ParsedFile, has_good_rows: bool, options: Options) -> str | None:
    report = file.report
    names = listed([centre.name for centre in report.new_work_centres])
    if file.lacks_machines and report.new_work_centres:
        return (
            f"the plant has no machines yet, and the file names {names}. "
            "--create-work-centres adds them; or import a plant file first."
        )
    if report.faults and not (options.skip_bad_rows and has_good_rows):
        for option, (text, labels) in _CONVENTIONS.items():
            if any(f"--{option.replace('_', '-')}" in fault.message for fault in report.faults):
                answers = tuple(Answer.of(label, **{option: value}) for value, label in labels.items())
                report.questions.append(Question(text, answers))
        count = len(report.faults)
        remedies = [" --skip-bad-rows imports the other rows."] if has_good_rows else []
        if report.new_work_centres and not file.is_survey:
            remedies.append(" --create-work-centres adds the work centres that the plant lacks.")
        return f"it has {count:,} fault{'s' if count > 1 else ''}, and nothing was changed.{''.join(remedies)}"
    if report.questions:
        return "a question about it is open, and nothing was changed."
    return None


def _record(merge: Merge, writes: Writes, report: JobReport) -> None:
    report.changed += merge.changed
    report.kept += merge.kept
    if merge.changes:
        writes.changed[merge.job.id] = merge.changes
    if merge.last_set != merge.remembered:
        writes.last_set[merge.job.id] = merge.last_set


def _doubt_about_cancelling(file: ParsedFile, existing: Mapping[str, JobRecord]) -> str | None:
    missing = file.report.cancelled
    waiting = sum(job.status in ("open", "held") for job in existing.values())
    if not missing:
        return None
    if not file.rows:
        doubt = "it holds no jobs"
    elif file.ends_in_mid_line:
        doubt = "its last line is not ended, so it may be cut off"
    elif not all(row.id for row in file.rows):
        doubt = "a skipped row has no id"
    elif missing > waiting / (2 if missing <= _FEW_JOBS else 4):
        doubt = "it may be cut off or filtered"
    else:
        return None
    return f"{doubt}, and {missing:,} of {waiting:,} open jobs would be cancelled. If that is right, add --force."
