"""What the tables of machines and of changeovers share: sheets, columns, units of time, and faults."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar

from dueline.config.decoding import fold
from dueline.config.durations import MINUTES_PER_UNIT, round_up
from dueline.config.errors import FileError
from dueline.config.mapping import ColumnMapping
from dueline.config.numbers import NUMBER, DecimalMark, readings
from dueline.config.toml_file import suggest
from dueline.db.files.plant.merge import ImportRun
from dueline.db.files.reading.cells import CellReader, Known
from dueline.db.files.reading.files import read_sheets
from dueline.db.files.reading.headers import Header
from dueline.db.files.reading.sheets import Sheet, Uncomputed
from dueline.db.files.reading.vocabulary import TOTAL_WORDS
from dueline.db.files.report import Fault, group_faults
from dueline.db.queries.plant import read_machines, read_plant
from dueline.db.records.plant import machine_groups
from dueline.db.row_checks import checked

Value = TypeVar("Value")

HEADER_SEARCH_ROWS = 100
ASK_FOR_UNIT = "Put the unit in the header, as in (min) or (h), or give --duration-unit."
_NO_VALUE = {"", "-", "–", "—", "n/a", "null", "nan"}
_UNIT_NAMES = {MINUTES_PER_UNIT[name]: name for name in ("seconds", "minutes", "hours", "days", "weeks")}
_MOST_KINDS_OF_FAULT = 20


@dataclass(frozen=True)
class TableOptions:
    """What a table does not say of itself. `machines` names the machines or groups of changeovers that name none."""

    duration_unit: Literal["seconds", "minutes", "hours", "days"] | None = None
    decimal_mark: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None
    machines: tuple[str, ...] = ()


class TableColumn(NamedTuple):
    """A column's position, its title as written, and what that says."""

    position: int
    title: str
    header: Header


class TableRow(NamedTuple):
    """A row of a sheet, with its number as a spreadsheet shows it."""

    sheet: str
    number: int
    cells: list[str]

    def cell(self, column: TableColumn | None) -> str:
        """Returns the cell in this column, or an empty text if the row or the table has none."""
        return self.cells[column.position] if column and column.position < len(self.cells) else ""

    def filled(self) -> list[str]:
        """Returns the cells that are not empty."""
        return [cell for cell in self.cells if cell]


class TableFile:
    """A CSV file or a workbook that is being read. It gathers the faults, so that all are told at once."""

    def __init__(self, run: ImportRun, content: bytes, options: TableOptions, read_title: Callable[[str], Header]):
        self.options = options
        self.name = run.report.file_name
        self.machines = read_machines(run.session)
        self.groups = machine_groups(self.machines)
        self._report = run.report
        self._read_title = read_title
        self._faults: list[Fault] = []
        self._faulty_rows: set[tuple[str, int]] = set()
        self._questions: dict[str, None] = {}
        mapping = checked(ColumnMapping, {"decimal_mark": options.decimal_mark, "encoding": options.encoding})
        names = {machine.id: machine.name for machine in self.machines.values()}
        self.reader = CellReader(Known(read_plant(run.session).zone, names, self.groups, ()), mapping, None)
        self.sheets = self._choose(read_sheets(content, self.name, options.encoding, self._count_headers))

    def note(self, text: str) -> None:
        """Adds a line to the report, once."""
        if text not in self._report.notes:
            self._report.notes.append(text)

    def columns(self, row: TableRow) -> dict[str, TableColumn]:
        """Returns the columns that the row would name as a header, with the surest one for each field."""
        titled = [TableColumn(index, title, self._read_title(title)) for index, title in enumerate(row.cells) if title]
        surest_last = sorted(titled, key=lambda column: (column.header.rank, column.position), reverse=True)
        return {column.header.field: column for column in surest_last if column.header.field}

    def note_columns(self, header: TableRow, read: Mapping[str, TableColumn]) -> None:
        """Reports which columns of the header are read, and as what."""
        by_position = sorted(read.items(), key=lambda item: item[1].position)
        self.note(f"Columns read: {', '.join(f'{field} = {column.title!r}' for field, column in by_position)}")
        positions = {column.position for column in read.values()}
        if ignored := [title for index, title in enumerate(header.cells) if title and index not in positions]:
            self.note(f"Columns ignored: {', '.join(map(repr, ignored))}")

    def data_rows(self, rows: Iterable[TableRow], header: TableRow) -> Iterator[TableRow]:
        """Yields the rows below the header, without totals, remarks and repetitions of the header."""
        for row in rows:
            if row.number <= header.number or row.filled() == header.filled():
                continue
            first, *others = row.filled()
            is_remark = not others and (len(first.split()) > 3 or ": " in first or first.startswith(("#", "*", "(")))
            is_rule = all(re.fullmatch(r"[-=_:+]{2,}|```\w*", cell) for cell in row.filled())
            if is_remark or is_rule or fold(first) in TOTAL_WORDS:
                self.ignore(row)
            elif any(row.cells[len(header.cells) :]):
                self.fault(row, None, "has more cells than the header; put quotes around a value with a separator")
            else:
                yield row

    def ignore(self, row: TableRow) -> None:
        """Reports that a row is passed over."""
        self.note(f"ignored {Fault(row.sheet, row.number, '', ' '.join(row.filled()), 'holds no data')}")

    def value(self, row: TableRow, column: TableColumn | None, read: Callable[[str], Value]) -> Value | None:
        """Reads a cell. Returns None for an empty one, and for a faulty one, which is noted."""
        cell = row.cell(column)
        try:
            if isinstance(cell, Uncomputed):
                raise ValueError("is a formula without its result; open the workbook and save it again")
            return None if cell.casefold() in _NO_VALUE else read(cell)
        except ValueError as error:
            self.fault(row, column, str(error))
            return None

    def unit(self, subject: str, header: Header, cells: Sequence[str]) -> float | None:
        """Settles and reports the unit of these cells' bare numbers. Returns None where only minutes are assumed."""
        bare = bare_numbers(cells)
        unit = header.unit or MINUTES_PER_UNIT.get(self.options.duration_unit or "")
        fractions = [cell for cell in bare if not any(value.is_integer() for value in readings(cell).values())]
        if not bare:
            self.note(f"Unit of {subject}: each value gives its own.")
        elif unit:
            origin = "the file says" if header.unit else "--duration-unit says"
            self.note(f"Unit of {subject}: {_UNIT_NAMES.get(unit, f'{unit:g} minutes')}, as {origin}.")
        elif header.unread_unit:
            self.ask(f"Which unit is {header.unread_unit!r} in {subject}? {ASK_FOR_UNIT}")
        elif fractions:
            self.ask(f"Is {fractions[0]!r} in {subject} in hours or in minutes? {ASK_FOR_UNIT}")
        else:
            self.note(f"Unit of {subject}: minutes, since the file names none. For another, give --duration-unit.")
        return unit

    def minutes(self, row: TableRow, column: TableColumn, unit: float | None) -> int | None:
        """Reads a cell as whole minutes, rounded up."""
        return self.value(row, column, lambda cell: round_up(self.reader.minutes(cell, Header(unit=unit))))

    def fault(self, row: TableRow, column: TableColumn | None, message: str) -> None:
        """Notes a fault in a cell, or in a whole row."""
        self._faulty_rows.add((row.sheet, row.number))
        self._faults.append(Fault(row.sheet, row.number, column.title if column else "", row.cell(column), message))

    def has_fault(self, row: TableRow) -> bool:
        """Tells whether the row has a fault already, from which further ones would only follow."""
        return (row.sheet, row.number) in self._faulty_rows

    def ask(self, question: str) -> None:
        """Notes something that the user must settle before the file can be imported."""
        self._questions[question] = None

    def raise_faults(self) -> None:
        """Raises a FileError with the questions and faults so far, if there are any."""
        lines = [*self._questions, *group_faults(list(dict.fromkeys(self._faults)))]
        if more := lines[_MOST_KINDS_OF_FAULT:]:
            lines[_MOST_KINDS_OF_FAULT:] = [f"and {len(more):,} more"]
        if lines:
            raise FileError("\n  ".join([f"{self.name} is not imported:", *lines]))

    def _count_headers(self, cells: list[str]) -> int:
        return sum(bool(self._read_title(cell).field) for cell in cells if cell)

    def _choose(self, sheets: list[Sheet]) -> list[list[TableRow]]:
        names = [sheet.name for sheet in sheets]
        if wanted := self.options.sheet:
            chosen = [sheet for sheet in sheets if sheet.name.casefold() == wanted.casefold()]
            if not chosen:
                raise FileError(f"{self.name} has no sheet {wanted!r} with rows{suggest(wanted, names)}")
        else:
            chosen = [sheet for sheet in sheets if not sheet.hidden] or sheets
        for sheet in sheets:
            if sheet in chosen:
                self._report.notes += sheet.notes
            elif not wanted:
                self.note(f"The hidden sheet {sheet.name!r} is not read.")
        return [[TableRow(sheet.name, number, cells) for number, cells in sheet.rows.items()] for sheet in chosen]


def bare_numbers(cells: Iterable[str]) -> list[str]:
    """Returns the cells that are numbers without a unit."""
    return [cell for cell in cells if re.fullmatch(rf"\+?{NUMBER}(?:[eE][+-]?[0-9]+)?", cell)]
