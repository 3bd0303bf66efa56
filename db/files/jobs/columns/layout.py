"""The layout of one sheet: its header row, and which of its columns hold which field of a job."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Literal, NamedTuple

from dueline.config.mapping import ColumnMapping, Columns
from dueline.db.files.reading.headers import Header, read_header
from dueline.db.files.reading.sheets import Sheet
from dueline.db.files.reading.vocabulary import fold
from dueline.db.files.report import Fault, Question

# What a sheet or a row holds: operations to plan, orders without their steps, or the steps of routings.
Content = Literal["jobs", "orders", "routings"]

PLACE_FIELDS = ("machine", "group", "machine_durations")
PER_PIECE_FIELDS = ("time_per_piece", "cycle_time", "rate", "standard")
RUN_FIELDS = ("duration", *PER_PIECE_FIELDS, "machine_durations")
MAP_IT = "or name the right column in a mapping (--mapping)"
# What exports and typists put where there is no value.
NO_VALUE = {"", "-", "–", "—", "n/a", "N/A", "NULL", "null", "None", "none", "NaN", "nan", "NaT"}
_SEARCHED_ROWS = 100
_SAMPLE_SIZE = 500


class Column(NamedTuple):
    """One column of a sheet, with what its header says."""

    position: int
    title: str
    header: Header

    def cell(self, row: list[str]) -> str:
        """Returns the row's cell in this column, which is empty if the row is shorter."""
        return row[self.position] if self.position < len(row) else ""


@dataclass
class Layout:
    """How a sheet is read, and what the report should say about that. `units` has each time column's, by title."""

    sheet: Sheet
    header_row: int
    titles: list[str]
    content: Content = "jobs"
    units_row: int | None = None
    columns: dict[str, list[Column]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @cached_property
    def body(self) -> dict[int, list[str]]:
        """The rows below the header, by their numbers."""
        return {number: row for number, row in self.sheet.rows.items() if number > self.header_row}

    def has(self, *names: str) -> bool:
        """Tells whether a column is read for any of these fields."""
        return any(name in self.columns for name in names)

    def columns_of(self, *names: str) -> list[Column]:
        """Returns the columns of these fields."""
        return [column for name in names for column in self.columns.get(name, ())]

    def cells(self, row: list[str], *names: str) -> list[str]:
        """Returns a row's cells in the columns of these fields."""
        cells = []  # A plain loop, since this runs several times for every row.
        for name in names:
            for position, _, _ in self.columns.get(name, ()):
                cells.append(row[position] if position < len(row) else "")
        return cells

    def sample(self, column: Column) -> list[str]:
        """Returns a column's first values."""
        cells = (column.cell(row) for number, row in self.body.items() if number != self.units_row)
        return list(islice((cell for cell in cells if cell not in NO_VALUE and cell != column.title), _SAMPLE_SIZE))

    def positions(self) -> set[int]:
        """Returns the positions of the columns that are read."""
        return {column.position for columns in self.columns.values() for column in columns}

    def as_columns(self) -> Columns:
        """Returns the columns of a mapping that reads the sheet in this way."""
        titles = {name: [column.title for column in self.columns.get(name, ())] for name in Columns.model_fields}
        return Columns.model_validate(titles)

    def ignored_columns(self) -> list[str]:
        """Returns the titles of the columns that are not read. One without a title is named by its number."""
        used = self.positions()
        rows = self.body.values()
        titles = self.titles + [""] * (max(map(len, rows), default=0) - len(self.titles))
        return [
            title or f"column {position + 1}"
            for position, title in enumerate(titles)
            if position not in used and (title or any(position < len(row) and row[position] for row in rows))
        ]

    def add_fault(self, message: str, column: str = "") -> None:
        """Records a fault of the header."""
        self.faults.append(Fault(self.sheet.name, self.header_row, column, "", message))


def title_key(title: str) -> str:
    """Returns what is equal for all spellings of a header."""
    return fold(title) or title


def mapped_titles(mapping: ColumnMapping) -> set[str]:
    """Returns the keys of all headers that a mapping names."""
    titles = [title for titles in mapping.columns.named().values() for title in titles]
    return set(map(title_key, [*titles, *mapping.units]))


def header_score(row: list[str], mapped: Collection[str]) -> int:
    """Counts the fields and mapped headers that a row names."""
    return len({key if (key := title_key(cell)) in mapped else read_header(cell).field for cell in row} - {None})


def find_header(sheet: Sheet, mapped: Collection[str]) -> int:
    """Returns the number of the first row that names the most fields, or else of the first of the widest."""
    rows = dict(islice(sheet.rows.items(), _SEARCHED_ROWS))
    best = max(rows, key=lambda number: header_score(rows[number], mapped))
    return best if header_score(rows[best], mapped) > 1 else max(rows, key=lambda number: sum(map(bool, rows[number])))
