"""Reads a row's processing time, from a duration or a setup time and a time a piece, and how much of it is done."""

import re
from collections.abc import Callable
from functools import partial

from dueline.config.durations import MAX_MINUTES, round_up
from dueline.config.value_types import MAX_QUANTITY
from dueline.db.files.jobs.columns.layout import NO_VALUE, PER_PIECE_FIELDS, Column, Layout
from dueline.db.files.jobs.columns.units import UNIT_FIELDS
from dueline.db.files.jobs.parsing.parsed_row import ParsedRow, WorkTime, cached, computed, with_remedy
from dueline.db.files.reading.cells import CellReader
from dueline.db.files.reading.sheets import Number
from dueline.db.files.report import Fault

_WITH_UNIT = re.compile(r"([0-9][0-9.,'’ ]*?) ?[^\W\d]{1,12}\.?")


def read_quantity(cells: CellReader, cell: str) -> float:
    """Reads a number of pieces, with or without a unit such as "pcs" after it."""
    counted = None if isinstance(cell, Number) else _WITH_UNIT.fullmatch(cell)
    quantity = cells.number(counted[1] if counted else cell)
    if quantity > MAX_QUANTITY:
        raise ValueError(f"is above the limit of {MAX_QUANTITY:,}")
    return quantity


class TimeReader:
    """Reads the time columns of one sheet. `doubts` collects the cells that are passed over as unreadable."""

    def __init__(self, layout: Layout, cells: CellReader, doubts: list[Fault]) -> None:
        self._layout = layout
        self._cells = cells
        self._doubts = doubts
        self._minutes = cached(cells.minutes)
        self._standard = cached(self._read_standard)
        self._unit = cached(cells.unit)
        self._count = cached(partial(read_quantity, cells))
        self._has_piece_times = layout.has(*PER_PIECE_FIELDS)
        self._unit_fields = [name for name in ("setup_unit", "run_unit", "unit") if layout.has(name)]
        self._unit_field_of = {
            name: next((field for field in fields if layout.has(field)), "") for name, fields in UNIT_FIELDS.items()
        }
        shares = [value for column in layout.columns_of("percent_done") for value in layout.sample(column)]
        is_share = any(re.fullmatch("0[.,]0*[1-9][0-9]*", value) for value in shares)
        self._percent_scale = (
            1 if is_share and all(re.fullmatch("0([.,][0-9]+)?|1([.,]0+)?", v) for v in shares) else 100
        )
        if self._percent_scale == 1:
            layout.units[layout.columns["percent_done"][0].title] = "parts of 1"

    def work_time(self, row: ParsedRow) -> WorkTime:
        """Reads the parts of the processing time. Of several ways to give the time a piece, the first counts."""
        units = {name: row.read(name, self._unit) for name in self._unit_fields} if self._unit_fields else {}
        setup = self._sum(row, "setup", units)
        fixed = self._sum(row, "duration", units)
        if not self._has_piece_times:
            return WorkTime(setup, fixed)
        if per_piece := self._sum(row, "time_per_piece", units):
            return WorkTime(setup, fixed, per_piece / (row.read("base_quantity", self._count) or 1))
        if per_cycle := self._sum(row, "cycle_time", units):
            return WorkTime(setup, fixed, per_cycle, row.read("pieces_per_cycle", self._count, 0))
        if rate := row.read("rate", self._count):
            return WorkTime(setup, fixed, (self._layout.columns["rate"][0].header.unit or 60) / rate)
        if "standard" in self._layout.columns:
            format = "".join(self._layout.cells(row.cells, "standard_format"))
            basis = "".join(self._layout.cells(row.cells, "standard_basis"))
            per_piece, per_job = row.read("standard", lambda cell: self._standard(cell, format, basis), (0, 0))
            return WorkTime(setup, fixed + per_job, per_piece)
        return WorkTime(setup, fixed)

    def lead_time(self, row: ParsedRow) -> float:
        """Reads the minutes that a step is away, or 0."""
        minutes: float = row.read("lead_time", self._span_reader("lead_time"), 0)
        return minutes

    def read_progress(self, row: ParsedRow, time: WorkTime) -> None:
        """Works out `done_minutes` from the time remaining, a percentage or the pieces made or left."""
        values = row.values
        duration = values["duration_minutes"]
        columns = self._layout.columns
        if "remaining_time" in columns:
            left = row.read("remaining_time", self._span_reader("remaining_time"), None, self._doubts)
            if left is not None and (left := round_up(min(left, MAX_MINUTES))) > duration:
                if values.get("status") == "running":
                    row.set_duration(left)
                else:
                    self._doubts.append(row.fault("remaining_time", "is more than the job's whole time"))
            done = 0 if left is None else max(duration - left, 0)
        elif "percent_done" in columns:
            done = duration * row.read("percent_done", self._cells.percent, 0, self._doubts) / self._percent_scale
        elif "quantity_done" in columns or "remaining_quantity" in columns:
            made = row.read("quantity_done", self._count, 0, self._doubts)
            if (left := row.read("remaining_quantity", self._count, None, self._doubts)) is not None:
                made = max((values.get("quantity") or 0) - left, 0)
            share = made / values["quantity"] if values.get("quantity") else 0
            done = time.setup + share * (duration - time.setup) if share else 0
        else:
            return
        values["done_minutes"] = min(round(done), duration)

    def _span_reader(self, name: str) -> Callable[[str], float]:
        return lambda cell: float(self._minutes(cell, self._layout.columns[name][0].header, None))

    def _read_standard(self, cell: str, format: str, basis: str) -> tuple[float, float]:
        if not self._cells.number(cell):
            return 0, 0
        return self._cells.minutes_per_piece(cell, format, basis), self._cells.fixed_minutes(cell, format)

    def _sum(self, row: ParsedRow, name: str, units: dict[str, float | None]) -> float:
        columns = self._layout.columns.get(name)
        if not columns:
            return 0
        unit_field = self._unit_field_of[name]
        return sum(self._part(row, column, unit_field, units.get(unit_field)) for column in columns)

    def _part(self, row: ParsedRow, column: Column, unit_field: str, unit: float | None) -> float:
        cell = column.cell(row.cells)
        if cell in NO_VALUE:
            return 0
        header = column.header
        try:
            minutes: float = self._minutes(computed(cell), header, None if header.unit else unit)
            if unit_field and minutes and not (unit or header.unit) and self._lacks_unit(row, cell, unit_field):
                raise ValueError(f"has no unit in column {self._layout.columns[unit_field][0].title!r}; fill it in")
        except ValueError as error:
            row.faults.append(Fault(self._layout.sheet.name, row.number, column.title, cell, with_remedy(error)))
            return 0
        return minutes / header.pieces

    def _lacks_unit(self, row: ParsedRow, cell: str, unit_field: str) -> bool:
        is_stated = self._cells.mapping.duration_unit or any(map(str.isalpha, cell))
        return not (is_stated or any(self._layout.cells(row.cells, unit_field)))
