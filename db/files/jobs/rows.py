"""Turns a row of a job file into a job's values, under the names of `JobRecord`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

from dueline.config.durations import round_up
from dueline.config.numbers import UnsettledMarkError
from dueline.db.files.jobs.layout import PLACE_FIELDS, Column, Layout
from dueline.db.files.reading.cells import CellReader
from dueline.db.files.reading.sheets import Uncomputed
from dueline.db.files.reading.words import Header
from dueline.db.files.report import Fault

# What exports and typists put where there is no date or number.
_NO_VALUE = {"-", "–", "—", "n/a", "N/A", "NULL", "null", "None", "none", "NaN", "nan", "NaT"}
_NAME_FIELDS = {"id", "order", "family", "machine", "group", "predecessors", "machine_durations"}
_FULL_WIDTH = {0xFEE0 + code: code for code in range(ord("!"), ord("~") + 1)}
_CACHED_CELLS = 10_000


@dataclass(slots=True)
class JobRow:
    """`values` has the fields that the file has a column for. `id` is empty if it cannot be read."""

    layout: Layout
    number: int
    id: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)

    def add_fault(self, name: str, message: str) -> None:
        """A fault in the columns of one field."""
        titles = " + ".join(column.title for column in self.layout.columns.get(name, ()))
        value = " ".join(self.layout.cells(self.layout.sheet.rows[self.number], name)).strip()
        self.faults.append(Fault(self.layout.sheet.name, self.number, titles, value, message))


class RowReader:
    def __init__(self, layout: Layout, cells: CellReader) -> None:
        self._layout = layout
        self._cells = cells
        self._minutes = _cached(cells.minutes)
        self._due = _cached(partial(cells.span, header=self._header("due")))
        self._place = _cached(cells.place)
        # For each field that makes one value: its name in the record, its reader, and what an empty cell means.
        plain: dict[str, tuple[str, Callable[[str], Any], Any]] = {
            "group": ("machine_group", lambda cell: cells.place(cell, "group")[1], None),
            "machine_durations": ("durations", cells.machine_durations, {}),
            "family": ("family", cells.name, None),
            "may_pause": ("may_pause", cells.truth, True),
            "order": ("order_id", cells.name, None),
            "step": ("step", cells.step, None),
            "predecessors": ("after", cells.job_ids, ()),
            "status": ("status", cells.status, None),
        }
        for name in ("early_cost", "late_cost", "tardy_cost"):
            plain[name] = (name, partial(cells.money, header=self._header(name)), None)
        for name, key in (("lag", "lag_minutes"), ("progress", "done_minutes")):
            plain[name] = (key, partial(cells.whole_minutes, header=self._header(name)), 0)
        for name in ("due_from", "release", "started", "finished", "pinned"):
            plain[name] = (f"{name}_at", partial(self._start, header=self._header(name)), None)
        self._plain = [
            (name, key, _cached(read), empty) for name, (key, read, empty) in plain.items() if name in layout.columns
        ]

    def read(self, number: int) -> JobRow:
        job, row = JobRow(self._layout, number), self._layout.sheet.rows[number]
        self._check_width(job, row)
        if all(self._layout.cells(row, "id")):
            job.id = self._field(job, row, "id", self._cells.job_id, "")
        else:
            job.add_fault("id", "the job's id is missing or incomplete; fill it in, or delete the row")
        self._read_duration(job, row)
        for name, key, read, empty in self._plain:
            job.values[key] = self._field(job, row, name, read, empty)
        self._read_place(job, row)
        self._read_due(job, row)
        if not job.values.get("duration_minutes"):
            self._settle_no_duration(job, row)
        return job

    def _header(self, name: str) -> Header:
        return self._layout.columns[name][0].header if name in self._layout.columns else Header()

    def _start(self, cell: str, header: Header) -> Any:
        return self._cells.span(cell, header)[0]

    def _field(self, job: JobRow, row: list[str], name: str, read: Callable[[str], Any], empty: Any = None) -> Any:
        columns = self._layout.columns.get(name)
        if not columns:
            return empty
        is_name = name in _NAME_FIELDS
        cell = columns[0].cell(row)
        if len(columns) > 1:
            cells = [cell for column in columns if (cell := column.cell(row))]
            cell = "-".join(cells) if is_name else _join_date_and_clock(cells)
        if not cell or (cell in _NO_VALUE and not is_name):
            return empty
        try:
            return read(_as_value(cell, is_name))
        except ValueError as error:
            job.add_fault(name, _with_remedy(error))
            return empty

    def _check_width(self, job: JobRow, row: list[str]) -> None:
        sheet, width = self._layout.sheet, len(self._layout.titles)
        if sheet.name:
            return
        if extra := next(filter(None, row[width:]), None):
            message = 'stands past the last column; put a value that holds the separator in "quotes"'
            job.faults.append(Fault("", job.number, "", extra, message))
        elif sheet.ends_in_mid_line and job.number == next(reversed(sheet.rows)) and self._is_the_only_short(row):
            message = "is where the file ends, in mid-row; export it again, or end the line if the row is whole"
            job.faults.append(Fault("", job.number, "", row[-1], message))

    def _is_the_only_short(self, row: list[str]) -> bool:
        """Typed lists often leave out the separators after a row's last value, but then in other rows too."""
        rows, width = list(self._layout.body().values()), len(self._layout.titles)
        return len(rows) > 1 and len(row) < width and sum(len(other) < width for other in rows) == 1

    def _read_place(self, job: JobRow, row: list[str]) -> None:
        if not any(self._layout.cells(row, *PLACE_FIELDS)):
            name = next(name for name in PLACE_FIELDS if name in self._layout.columns)
            job.add_fault(name, "the machine is missing; give a machine or a group of machines")
        kind, place = self._field(job, row, "machine", self._place, ("machine", None))
        job.values["machine_id"] = place if kind == "machine" else None
        if kind == "group" or not place:
            job.values["machine_group"] = place or job.values.get("machine_group")

    def _read_due(self, job: JobRow, row: list[str]) -> None:
        values, faults = job.values, len(job.faults)
        if "due" in self._layout.columns:
            first, last = self._field(job, row, "due", self._due, (None, None))
            values["due_at"] = last
            if first != last and not values.get("due_from_at"):
                values["due_from_at"] = first
        start, end = values.get("due_from_at"), values.get("due_at")
        if start and len(job.faults) == faults and not (end and start <= end):
            job.add_fault("due_from", "needs a due time that is no earlier; correct one of them")

    def _read_duration(self, job: JobRow, row: list[str]) -> None:
        """The sum of the duration columns, and of the quantity times the time for each piece."""
        unit = self._field(job, row, "unit", self._cells.unit)
        minutes = sum(self._part(job, row, column, unit) for column in self._layout.columns.get("duration", ()))
        for column in self._layout.columns.get("time_per_piece", ()):
            if per_piece := self._part(job, row, column, unit):
                if not any(self._layout.cells(row, "quantity")):
                    job.add_fault("quantity", "the quantity is missing; fill it in")
                minutes += per_piece * self._field(job, row, "quantity", self._cells.number, 0)
        try:
            job.values["duration_minutes"] = round_up(minutes)
        except ValueError as error:
            job.add_fault("duration", f"{error}; check its unit")

    def _part(self, job: JobRow, row: list[str], column: Column, unit: float | None) -> float:
        cell = column.cell(row)
        if not cell or cell in _NO_VALUE:
            return 0
        lacks_unit = "unit" in self._layout.columns and not any(self._layout.cells(row, "unit"))
        try:
            if lacks_unit and not (
                column.header.unit or self._cells.mapping.duration_unit or any(map(str.isalpha, cell))
            ):
                raise ValueError(f"has no unit in column {self._layout.columns['unit'][0].title!r}; fill it in")
            minutes: float = self._minutes(_as_value(cell), column.header, None if column.header.unit else unit)
        except ValueError as error:
            job.faults.append(Fault(self._layout.sheet.name, job.number, column.title, cell, _with_remedy(error)))
            return 0
        return minutes

    def _settle_no_duration(self, job: JobRow, row: list[str]) -> None:
        names = [name for name in ("duration", "time_per_piece", "machine_durations") if name in self._layout.columns]
        titles = {
            column.title for name in [*names, "unit", "quantity"] for column in self._layout.columns.get(name, ())
        }
        if job.values.get("durations"):
            job.values["duration_minutes"] = min(job.values["durations"].values())
        elif "duration_minutes" in job.values and not any(fault.column in titles for fault in job.faults):
            state = "is no time at all" if any(self._layout.cells(row, names[0])) else "the duration is missing"
            job.add_fault(names[0], f"{state}; a job takes at least a minute")


def _cached(read: Callable[..., Any]) -> Callable[..., Any]:
    """Most columns repeat a few values. `typed` keeps a workbook's numbers apart from text that looks the same."""
    return lru_cache(_CACHED_CELLS, typed=True)(read)


def _as_value(cell: str, is_name: bool = False) -> str:
    if isinstance(cell, Uncomputed):
        raise ValueError("is a formula without a result; open the workbook in a spreadsheet program and save it")
    return cell if is_name or cell.isascii() else cell.translate(_FULL_WIDTH)


def _join_date_and_clock(cells: list[str]) -> str:
    return " ".join([cells[0].removesuffix(" 00:00:00"), *cells[1:]] if cells[1:] else cells)


def _with_remedy(error: ValueError) -> str:
    if isinstance(error, UnsettledMarkError):
        return f"{error}; say --decimal-mark . or --decimal-mark , or set decimal_mark in a mapping"
    return str(error)
