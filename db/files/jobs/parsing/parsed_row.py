"""A row of a job file as it was read, and the reading of one field of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from dueline.config.durations import round_up
from dueline.config.job_fields import JOB_FIELDS
from dueline.config.numbers import UnsettledMarkError
from dueline.db.files.jobs.columns.layout import NO_VALUE, Content, Layout
from dueline.db.files.reading.sheets import Uncomputed
from dueline.db.files.report import Fault

_NAME_KINDS = ("name", "jobs", "durations")
_CACHED_CELLS = 10_000
_ROUNDING_NOISE = 1e-9


class WorkTime(NamedTuple):
    """A step's processing time in minutes, for any quantity. Without `pieces_per_cycle`, a cycle makes one piece."""

    setup: float = 0
    fixed: float = 0
    per_cycle: float = 0
    pieces_per_cycle: float = 0

    def minutes(self, quantity: float) -> float:
        """Returns the time for this quantity. A cycle that is not full takes as long as a full one."""
        cycles = math.ceil(quantity / self.pieces_per_cycle - _ROUNDING_NOISE) if self.pieces_per_cycle else quantity
        return self.setup + self.fixed + cycles * self.per_cycle


@dataclass(slots=True)
class ParsedRow:
    """A job, an order or a routing's step, as one row gives it.

    `values` has the fields of `JobRecord` that the file has a column for. `id` is empty if it cannot be read.
    `machines` are those that the machine's cell lists, if it lists several. `assembly` is 0 but in a sub-assembly.
    """

    layout: Layout
    number: int
    content: Content = "jobs"
    id: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    time: WorkTime | None = None
    machines: tuple[str, ...] = ()
    assembly: int = 0
    send_ahead: float = 0
    is_blocked: bool = False
    has_step_by_position: bool = False

    @property
    def cells(self) -> list[str]:
        """The row as it stands in the sheet."""
        return self.layout.sheet.rows[self.number]

    def fault(self, name: str, message: str) -> Fault:
        """Returns a fault in the columns of one field."""
        titles = " + ".join(column.title for column in self.layout.columns_of(name))
        value = " ".join(self.layout.cells(self.cells, name)).strip()
        return Fault(self.layout.sheet.name, self.number, titles, value, message)

    def add_fault(self, name: str, message: str) -> None:
        """Records a fault in the columns of one field."""
        self.faults.append(self.fault(name, message))

    def read(self, name: str, read: Callable[[str], Any], empty: Any = None, faults: list[Fault] | None = None) -> Any:
        """Reads one field's cells. A cell that cannot be read counts as `empty`, and adds to `faults` or the row's."""
        columns = self.layout.columns.get(name)
        if not columns:
            return empty
        cells = self.layout.sheet.rows[self.number]
        position = columns[0].position
        cell = cells[position] if position < len(cells) else ""
        if len(columns) > 1 and name != "status":
            cell = _join([cell for column in columns if (cell := column.cell(cells))], JOB_FIELDS[name].kind)
        if cell in NO_VALUE and not (cell and JOB_FIELDS[name].kind in _NAME_KINDS):
            return empty
        try:
            return read(cell if type(cell) is str else computed(cell))
        except ValueError as error:
            (self.faults if faults is None else faults).append(self.fault(name, with_remedy(error)))
            return empty

    def set_duration(self, minutes: float) -> None:
        """Stores the processing time, also for each machine that the row lists."""
        try:
            self.values["duration_minutes"] = duration = round_up(minutes)
        except ValueError as error:
            self.add_fault("duration", f"{error}; check its unit")
            return
        own = self.values.get("durations") or {}
        if not duration and own:
            self.values["duration_minutes"] = duration = min(own.values())
        if self.machines:
            self.values["durations"] = dict.fromkeys(self.machines, duration) | own


def cached(read: Callable[..., Any]) -> Callable[..., Any]:
    """Remembers a reader's results, since most columns repeat a few values."""
    # `typed` keeps a workbook's numbers apart from text that looks the same.
    return lru_cache(_CACHED_CELLS, typed=True)(read)


def computed(cell: str) -> str:
    """Returns the cell, or raises a ValueError if it is a formula that was never computed."""
    if isinstance(cell, Uncomputed):
        raise ValueError("is a formula without a result; open the workbook in a spreadsheet program and save it")
    return cell


def with_remedy(error: ValueError) -> str:
    """Formats a reader's error as a fault's message."""
    if isinstance(error, UnsettledMarkError):
        return f"{error}; say --decimal-mark . or --decimal-mark , or set decimal_mark in a mapping"
    return str(error)


def _join(cells: list[str], kind: str) -> str:
    if uncomputed := [cell for cell in cells if isinstance(cell, Uncomputed)]:
        return uncomputed[0]
    if kind != "time":
        return (": " if kind == "text" else "-").join(cells)
    return " ".join([cells[0].removesuffix(" 00:00:00"), *cells[1:]] if cells[1:] else cells)
