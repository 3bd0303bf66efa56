"""Reads a whole job file into rows of values, and notes in the report how it was read and what is wrong."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import time
from functools import cache, partial
from itertools import islice

from dueline.config.errors import FileError
from dueline.config.imports import DateOrder
from dueline.config.mapping import ColumnMapping
from dueline.config.toml_file import check_size, suggest
from dueline.db.files.jobs.layout import Layout, find_header, find_layout, header_score, mapped_titles
from dueline.db.files.jobs.other_rows import why_no_job
from dueline.db.files.jobs.rows import JobRow, RowReader
from dueline.db.files.reading.cells import CellReader, Known
from dueline.db.files.reading.sheets import MAX_FILE_BYTES, PROGRESS_ROWS, OnProgress, Sheet
from dueline.db.files.reading.text_reader import read_text
from dueline.db.files.reading.words import COST_FIELDS, DURATION_FIELDS, TIME_FIELDS, fold
from dueline.db.files.report import Fault, JobReport

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FIRST_ROWS = 5


def read_layouts(
    content: bytes, given: ColumnMapping, saved: Mapping[str, ColumnMapping], report: JobReport, on_progress: OnProgress
) -> list[Layout]:
    """The sheets that hold jobs. A mapping that names no columns adds its options to a saved one that fits."""
    check_size(content, report.file_name, MAX_FILE_BYTES)
    saved = {} if given.columns.named() else saved
    titles = {title for mapping in (given, *saved.values()) for title in mapped_titles(mapping)}
    read = cache(partial(_read_sheets, content, report.file_name, titles, on_progress))
    encoding_of = {
        name: None if content.startswith(_ZIP) else given.encoding or m.encoding for name, m in saved.items()
    }
    fitting = []
    for name, mapping in saved.items():
        try:
            fitting += [name] if _fits(mapping, read(encoding_of[name])) else []
        except FileError:
            continue
    mapping, encoding = given, None if content.startswith(_ZIP) else given.encoding
    if name := _most_specific(fitting, saved, report.file_name):
        mapping, encoding = with_options(saved[name], given), encoding_of[name]
        report.mapping_name = name
        report.notes.append(f"The saved mapping {name!r} fits this file, and is used.")
    layouts = _choose_sheets(read(encoding), mapping, report)
    _describe(layouts, mapping, report)
    return layouts


def with_options(mapping: ColumnMapping, options: ColumnMapping) -> ColumnMapping:
    return mapping.model_copy(update={name: value for name, value in options if value and name != "columns"})


def _read_sheets(
    content: bytes, file_name: str, titles: set[str], on_progress: OnProgress, encoding: str | None
) -> list[Sheet]:
    if content.startswith(_OLD_OFFICE):
        raise FileError(f"{file_name} is an old xls workbook, or has a password. Save it as xlsx or CSV, without one.")
    if content.startswith(_ZIP):
        from dueline.db.files.reading.workbook_reader import read_workbook

        sheets = read_workbook(content, file_name, on_progress)
    else:
        sheets = [read_text(content, file_name, encoding, partial(header_score, mapped=titles), on_progress)]
    if not any(sheet.rows for sheet in sheets):
        raise FileError(f"{file_name} is empty")
    return [sheet for sheet in sheets if sheet.rows]


def _fits(mapping: ColumnMapping, sheets: list[Sheet]) -> bool:
    titles = mapped_titles(mapping)
    headers = ({fold(cell) or cell for cell in sheet.rows[find_header(sheet, titles)]} for sheet in sheets)
    return bool(titles) and any(titles <= header for header in headers)


def _most_specific(names: list[str], saved: Mapping[str, ColumnMapping], file_name: str) -> str:
    most = max((len(mapped_titles(saved[name])) for name in names), default=0)
    best = [name for name in names if len(mapped_titles(saved[name])) == most]
    if any(saved[name] != saved[best[0]] for name in best):
        raise FileError(f"The saved mappings {', '.join(map(repr, best))} all fit {file_name}. Choose one (--mapping).")
    return best[0] if best else ""


def _choose_sheets(sheets: list[Sheet], mapping: ColumnMapping, report: JobReport) -> list[Layout]:
    wanted = [sheet for sheet in sheets if not sheet.hidden] or sheets
    if mapping.sheet and sheets[0].name:
        wanted = [sheet for sheet in sheets if sheet.name.casefold() == mapping.sheet.casefold()]
        if not wanted:
            hint = suggest(mapping.sheet, [sheet.name for sheet in sheets])
            raise FileError(f"{report.file_name} has no sheet {mapping.sheet!r} with rows in it{hint}")
    layouts = [find_layout(sheet, mapping) for sheet in wanted]
    # A sheet with ids and one more field is meant to hold jobs, so that what it lacks is a fault.
    layouts = [layout for layout in layouts if "id" in layout.columns and len(layout.columns) > 2] or [
        max(layouts, key=lambda layout: len(layout.columns))
    ]
    used = [layout.sheet.name for layout in layouts]
    if len(sheets) > 1:
        others = ", ".join(repr(sheet.name) for sheet in sheets if sheet.name not in used) or "none"
        report.notes.append(f"Sheets read: {', '.join(map(repr, used))}. Ignored: {others}. --sheet chooses one.")
    return layouts


def _describe(layouts: list[Layout], mapping: ColumnMapping, report: JobReport) -> None:
    first = layouts[0]
    report.headers = list(map(str, first.titles))
    rows = islice(first.body().values(), _FIRST_ROWS)
    report.first_rows = [[*map(str, row), *[""] * len(first.titles)][: len(first.titles)] for row in rows]
    report.mapping = mapping.model_copy(update={"columns": first.as_columns()})
    report.ignored_columns = list(dict.fromkeys(title for layout in layouts for title in layout.ignored_columns()))
    report.notes += dict.fromkeys(note for layout in layouts for note in layout.sheet.notes + layout.notes)
    report.faults += [fault for layout in layouts for fault in layout.faults]


def read_job_rows(
    layouts: list[Layout], known: Known, default_order: DateOrder | None, report: JobReport, on_progress: OnProgress
) -> list[JobRow]:
    """Every row that is meant as a job, the faulty ones too."""
    cells = CellReader(known, report.mapping, default_order)
    numbers = [_job_row_numbers(layout, cells, report) for layout in layouts]

    def values_of(*names: str) -> Iterator[str]:
        for layout, rows in zip(layouts, numbers, strict=True):
            for column in (column for name in names for column in layout.columns.get(name, ())):
                yield from (column.cell(layout.sheet.rows[number]) for number in rows)

    cells.learn(values_of(*DURATION_FIELDS, *COST_FIELDS, "quantity"), values_of(*TIME_FIELDS))
    jobs: list[JobRow] = []
    for layout, rows in zip(layouts, numbers, strict=True):
        reader = RowReader(layout, cells)
        for number in rows:
            jobs.append(reader.read(number))
            if len(jobs) % PROGRESS_ROWS == 0:
                on_progress("Checking", len(jobs) / sum(map(len, numbers)))
    report.notes += cells.notes
    dues = {due for job in jobs if (due := job.values.get("due_at"))}
    if len(dues) > 1 and all(due.astimezone(known.zone).time() == time() for due in dues):
        report.notes.append(
            "Every due time is 00:00, when that day begins. For any time of the day, give the date alone."
        )
    return _without_sums(jobs, report)


def _job_row_numbers(layout: Layout, cells: CellReader, report: JobReport) -> list[int]:
    numbers = []
    for number, row in layout.sheet.rows.items():
        if number == layout.header_row:
            continue
        if reason := why_no_job(number, layout, cells):
            report.ignored_rows.append(Fault(layout.sheet.name, number, "", next(filter(None, row)), reason))
        else:
            numbers.append(number)
    return numbers


def _without_sums(jobs: list[JobRow], report: JobReport) -> list[JobRow]:
    """A row without an id or a label is a total if its duration is the sum of its machine's jobs, or of all."""
    minutes: defaultdict[str | None, int] = defaultdict(int)
    counts: Counter[str | None] = Counter()
    for job in jobs:
        for machine in {job.values["machine_id"], None} if job.id else ():
            minutes[machine] += job.values.get("duration_minutes", 0)
            counts[machine] += 1
    remaining = []
    for job in jobs:
        row, machine = job.layout.sheet.rows[job.number], job.values["machine_id"]
        # Each job's duration was rounded up.
        is_sum = 0 <= minutes[machine] - job.values.get("duration_minutes", 0) < counts[machine]
        if is_sum and not job.id and not any(job.layout.cells(row, "id", "due", "family")):
            report.ignored_rows.append(
                Fault(job.layout.sheet.name, job.number, "", next(filter(None, row)), "is a total")
            )
        else:
            remaining.append(job)
    return remaining
