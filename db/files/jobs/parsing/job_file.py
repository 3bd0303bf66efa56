"""Reads a whole job file into rows of values, and notes in the report how it was read and what is wrong."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import time, tzinfo
from functools import partial
from itertools import islice

from dueline.config.errors import FileError
from dueline.config.job_fields import JOB_FIELDS
from dueline.config.mapping import ColumnMapping
from dueline.config.times import last_minute
from dueline.db.files.jobs.columns.layout import Layout, find_header, header_score, mapped_titles, title_key
from dueline.db.files.jobs.columns.other_rows import why_no_job
from dueline.db.files.jobs.parsing.links import complete_links
from dueline.db.files.jobs.parsing.parsed_row import ParsedRow
from dueline.db.files.jobs.parsing.places import PlaceReader
from dueline.db.files.jobs.parsing.rows import RowReader
from dueline.db.files.jobs.parsing.steps import (
    link_by_position,
    open_steps_of_running_orders,
    warn_of_equal_steps,
    warn_of_setups_alone,
    warn_of_unlinked_steps,
    without_repeats,
)
from dueline.db.files.reading.cells import CellReader
from dueline.db.files.reading.files import is_workbook, read_sheets
from dueline.db.files.reading.sheets import PROGRESS_ROWS, OnProgress, Sheet
from dueline.db.files.report import ColumnRead, Fault, JobReport, group_faults

SheetCache = dict[str | None, list[Sheet]]
"""The sheets of one file, by the encoding in which it was read."""

_FIRST_ROWS = 5
_NUMBER_FIELDS = [name for name, field in JOB_FIELDS.items() if field.kind in ("minutes", "money", "number")]
_TIME_FIELDS = [name for name, field in JOB_FIELDS.items() if field.kind == "time"]


def open_job_file(
    content: bytes,
    given: ColumnMapping,
    saved: Mapping[str, ColumnMapping],
    report: JobReport,
    on_progress: OnProgress,
    cache: SheetCache | None = None,
) -> tuple[list[Sheet], ColumnMapping]:
    """Returns the file's sheets and its mapping. One that names no columns is added to a saved one that fits."""
    saved = {} if given.columns.named() else saved
    titles = {title for mapping in (given, *saved.values()) for title in mapped_titles(mapping)}

    read = {} if cache is None else cache

    def sheets_under(mapping: ColumnMapping) -> list[Sheet]:
        encoding = None if is_workbook(content) else given.encoding or mapping.encoding
        if encoding not in read:
            score = partial(header_score, mapped=titles)
            read[encoding] = read_sheets(content, report.file_name, encoding, score, on_progress)
        return read[encoding] if cache is None else [sheet.copy() for sheet in read[encoding]]

    fitting = []
    for name, mapping in saved.items():
        try:
            fitting += [name] if _fits(mapping, sheets_under(mapping)) else []
        except FileError:
            continue
    if name := _most_specific(fitting, saved, report.file_name):
        report.mapping_name = name
        report.notes.append(f"The saved mapping {name!r} fits this file, and is used.")
        return sheets_under(saved[name]), saved[name].updated(given)
    return sheets_under(given), given


def _fits(mapping: ColumnMapping, sheets: list[Sheet]) -> bool:
    titles = mapped_titles(mapping)
    headers = {title_key(cell) for sheet in sheets for cell in sheet.rows[find_header(sheet, titles)]}
    return bool(titles) and titles <= headers


def _most_specific(names: list[str], saved: Mapping[str, ColumnMapping], file_name: str) -> str:
    most = max((len(mapped_titles(saved[name])) for name in names), default=0)
    best = [name for name in names if len(mapped_titles(saved[name])) == most]
    if any(saved[name] != saved[best[0]] for name in best):
        raise FileError(f"The saved mappings {', '.join(map(repr, best))} all fit {file_name}. Choose one (--mapping).")
    return best[0] if best else ""


def describe_layouts(layouts: list[Layout], mapping: ColumnMapping, report: JobReport) -> None:
    """Puts into the report which columns are read, in which units, and what is unclear about them."""
    first = layouts[0]
    report.headers = list(map(str, first.titles))
    rows = islice(first.body.values(), _FIRST_ROWS)
    report.first_rows = [[*map(str, row), *[""] * len(first.titles)][: len(first.titles)] for row in rows]
    # One list of columns cannot describe a sheet of orders and a sheet of routings.
    is_uniform = all(layout.content == first.content for layout in layouts)
    report.mapping = mapping.model_copy(update={"columns": first.as_columns()}) if is_uniform else mapping
    read = (
        ColumnRead(name, field.label, str(column.title), layout.units.get(column.title, ""))
        for layout in layouts
        for name, field in JOB_FIELDS.items()
        for column in layout.columns_of(name)
        if name != "id" or layout.content != "routings"
    )
    report.columns = list(dict.fromkeys(read))
    report.ignored_columns = list(dict.fromkeys(title for layout in layouts for title in layout.ignored_columns()))
    report.notes += dict.fromkeys(note for layout in layouts for note in layout.sheet.notes + layout.notes)
    report.warnings += dict.fromkeys(warning for layout in layouts for warning in layout.warnings)
    report.questions += {question.text: question for layout in layouts for question in layout.questions}.values()
    report.faults += [fault for layout in layouts for fault in layout.faults]


def read_job_rows(
    layouts: list[Layout], cells: CellReader, places: PlaceReader, report: JobReport, on_progress: OnProgress
) -> list[ParsedRow]:
    """Reads every row that is meant as a job, an order or a routing's step, the faulty ones too."""
    numbers = [_job_row_numbers(layout, cells, report) for layout in layouts]

    def values_of(*names: str) -> Iterator[str]:
        for layout, rows in zip(layouts, numbers, strict=True):
            for column in layout.columns_of(*names):
                yield from (column.cell(layout.sheet.rows[number]) for number in rows)

    cells.learn(values_of(*_NUMBER_FIELDS), values_of(*_TIME_FIELDS))
    places.learn(values_of("machine", "group"))
    letters = cells.learn_statuses(title for layout in layouts for title in layout.titles)
    if letters and not letters.keys().isdisjoint(map(str.lower, values_of("status"))):
        meanings = ", ".join(f"{letter.upper()} is {status}" for letter, status in letters.items())
        report.notes.append(f"The statuses are read as in the ERP that has these headers: {meanings}.")
    rows: list[ParsedRow] = []
    doubts: list[Fault] = []
    for layout, row_numbers in zip(layouts, numbers, strict=True):
        reader = RowReader(layout, cells, places, doubts)
        for number in row_numbers:
            rows.append(reader.read(number))
            if len(rows) % PROGRESS_ROWS == 0:
                on_progress("Checking", len(rows) / sum(map(len, numbers)))
    report.notes += cells.notes
    report.warnings += (f"Not used: {line}" for line in group_faults(doubts))
    _settle_midnights(rows, cells.known.zone, report)
    rows = without_repeats(_without_sums(rows, report), report)
    link_by_position(rows, report)
    open_steps_of_running_orders(rows, report)
    complete_links(rows, report)
    warn_of_unlinked_steps(rows, report)
    warn_of_equal_steps(rows, report)
    warn_of_setups_alone(rows, report)
    return rows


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


def _settle_midnights(rows: list[ParsedRow], zone: tzinfo, report: JobReport) -> None:
    """Many ERPs write a date as its midnight, which would make every job late on the day that it is due."""
    timed = [row for row in rows if row.values.get("due_at") and not row.values.get("due_from_at")]
    dues = {row.values["due_at"] for row in timed}
    midnights = {due for due in dues if due.astimezone(zone).time() == time()}
    at_midnight = [row for row in timed if row.values["due_at"] in midnights]
    if len(midnights) > 1 and midnights == dues and not any(row.layout.has("due_from") for row in timed):
        ends = {due: last_minute(due.astimezone(zone).date(), zone) for due in midnights}
        for row in at_midnight:
            row.values["due_from_at"] = row.values["due_at"]
            row.values["due_at"] = ends[row.values["due_at"]]
        report.notes.append("Every due time is 00:00, so each is read as a date: a job is on time until that day ends.")
    elif at_midnight:
        report.notes.append(
            f"The due time is 00:00, when that day begins, in {len(at_midnight):,} of {len(rows):,} rows. "
            "For any time of the day, give the date alone."
        )


def _without_sums(rows: list[ParsedRow], report: JobReport) -> list[ParsedRow]:
    """A row without an id or a label is a total if its duration is the sum of its machine's jobs, or of all."""

    def place(row: ParsedRow) -> str | None:
        return row.values.get("machine_id") or row.values.get("machine_group")

    minutes: defaultdict[str | None, int] = defaultdict(int)
    counts: Counter[str | None] = Counter()
    for row in rows:
        for machine in {place(row), None} if row.id else ():
            minutes[machine] += row.values.get("duration_minutes", 0)
            counts[machine] += 1
    remaining = []
    for row in rows:
        # Each job's duration was rounded up.
        is_sum = not row.id and 0 <= minutes[place(row)] - row.values.get("duration_minutes", 0) < counts[place(row)]
        if is_sum and not any(row.layout.cells(row.cells, "id", "due", "family")):
            label = next(filter(None, row.cells))
            report.ignored_rows.append(Fault(row.layout.sheet.name, row.number, "", label, "is a total"))
        else:
            remaining.append(row)
    return remaining
