"""Finds a sheet's header row, and which of its columns hold which field of a job."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import NamedTuple

from dueline.config.durations import MINUTES_PER_UNIT
from dueline.config.mapping import ColumnMapping, Columns
from dueline.config.toml_file import suggest
from dueline.db.files.reading.sheets import Sheet
from dueline.db.files.reading.words import Header, fold, is_unit, read_header
from dueline.db.files.report import Fault

PLACE_FIELDS = ("machine", "group", "machine_durations")
_SEARCHED_ROWS = 100
_MAP_IT = "or name the right column in a mapping (--mapping)"
# What a job cannot do without: the usual header, and the fields that can give it.
_NEEDS = {
    "id": ("id",),
    "machine": PLACE_FIELDS,
    "duration": ("duration", "time_per_piece", "machine_durations"),
}


class Column(NamedTuple):
    position: int
    title: str
    header: Header

    def cell(self, row: list[str]) -> str:
        return row[self.position] if self.position < len(row) else ""


@dataclass
class Layout:
    sheet: Sheet
    header_row: int
    titles: list[str]
    units_row: int | None = None
    columns: dict[str, list[Column]] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def body(self) -> dict[int, list[str]]:
        return {number: row for number, row in self.sheet.rows.items() if number > self.header_row}

    def cells(self, row: list[str], *names: str) -> list[str]:
        return [column.cell(row) for name in names for column in self.columns.get(name, ())]

    def positions(self) -> set[int]:
        return {column.position for columns in self.columns.values() for column in columns}

    def as_columns(self) -> Columns:
        titles = {name: [column.title for column in self.columns.get(name, ())] for name in Columns.model_fields}
        return Columns.model_validate(titles)

    def ignored_columns(self) -> list[str]:
        """A column without a header is named by its number, unless it is empty."""
        used, rows = self.positions(), self.body().values()
        titles = self.titles + [""] * (max(map(len, rows), default=0) - len(self.titles))
        return [
            title or f"column {position + 1}"
            for position, title in enumerate(titles)
            if position not in used and (title or any(position < len(row) and row[position] for row in rows))
        ]

    def add_fault(self, message: str, column: str = "") -> None:
        self.faults.append(Fault(self.sheet.name, self.header_row, column, "", message))


def mapped_titles(mapping: ColumnMapping) -> set[str]:
    return {fold(title) or title for titles in mapping.columns.named().values() for title in titles}


def header_score(row: list[str], mapped: Collection[str]) -> int:
    """How many fields and mapped headers a row names."""
    return len({name if (name := fold(cell) or cell) in mapped else read_header(cell).field for cell in row} - {None})


def find_header(sheet: Sheet, mapped: Collection[str]) -> int:
    """The first row that names the most fields, or else the first of the widest."""
    rows = dict(islice(sheet.rows.items(), _SEARCHED_ROWS))
    best = max(rows, key=lambda number: header_score(rows[number], mapped))
    return best if header_score(rows[best], mapped) > 1 else max(rows, key=lambda number: sum(map(bool, rows[number])))


def find_layout(sheet: Sheet, mapping: ColumnMapping) -> Layout:
    header_row = find_header(sheet, mapped_titles(mapping))
    layout = Layout(sheet, header_row, sheet.rows[header_row])
    units = _units_below(layout)
    everything = [
        Column(position, title, read_header(f"{title} ({unit})" if unit else title))
        for position, (title, unit) in enumerate(zip_longest(layout.titles, units, fillvalue=""))
    ]
    named = mapping.columns.named()
    for name, titles in named.items():
        if columns := [column for title in titles for column in _find(title, everything, layout)]:
            layout.columns[name] = columns
    taken = layout.positions()
    _detect([column for column in everything if column.position not in taken], named, layout)
    _check_needs(layout)
    return layout


def _units_below(layout: Layout) -> list[str]:
    """The units of time in a row of units under the header, if there is one."""
    row = layout.sheet.rows.get(layout.header_row + 1, [])
    if not row or not all(is_unit(cell) for cell in row if cell):
        return []
    layout.units_row = layout.header_row + 1
    return [cell.strip("()[]") if read_header(f"x ({cell.strip('()[]')})").unit else "" for cell in row]


def _find(title: str, columns: list[Column], layout: Layout) -> list[Column]:
    found = [column for column in columns if column.title == title] or [
        column for column in columns if fold(column.title) == (fold(title) or None)
    ]
    if not found:
        layout.add_fault(f"the mapping names this column, but the file lacks it{suggest(title, layout.titles)}", title)
    elif len(found) > 1:
        layout.add_fault("stands twice in the header; rename one of them", title)
    return found[:1]


def _detect(columns: list[Column], named: Collection[str], layout: Layout) -> None:
    rows = list(islice(layout.body().values(), _SEARCHED_ROWS))
    candidates: defaultdict[str, list[Column]] = defaultdict(list)
    for column in sorted(columns, key=lambda column: column.header.rank):
        if (name := column.header.field) and name not in named and _holds_its_field(column, rows):
            candidates[name].append(column)
    for name, (best, *others) in candidates.items():
        if name in Columns.model_fields:
            layout.columns[name] = [best]
            if others and others[0].header.rank == best.header.rank:
                layout.add_fault(
                    f"this and {others[0].title!r} could both be the {name}; remove one, {_MAP_IT}", best.title
                )
    if "due_clock" in candidates and "due" not in named:
        layout.columns.setdefault("due", []).append(candidates["due_clock"][0])
    if "id" not in named:
        _derive_id(layout.columns, named)
    if "duration" in candidates:
        _check_duration(candidates, layout)


def _holds_its_field(column: Column, rows: list[list[str]]) -> bool:
    """An "Operation" may be a description rather than a step, and a "Unit" that of a quantity."""
    values = [value for row in rows if (value := column.cell(row)) and value != column.title]
    if column.header.field == "step" and column.header.rank:
        return any(value.isdigit() for value in values)
    if column.header.field == "unit" and column.header.rank:
        units = [MINUTES_PER_UNIT.get(fold(value)) for value in values if fold(value) != "m"]  # Metres, as likely.
        return any(units)
    return True


def _derive_id(columns: dict[str, list[Column]], named: Collection[str]) -> None:
    # Beside an order, a "Job name" or a "Task" is more likely a description.
    if "id" in columns and "order" in columns and fold(columns["id"][0].title).endswith(("name", "task")):
        del columns["id"]
    # Beside a step and no order, a job number is the order: Job 4711, Operation 10.
    is_job_number = "id" in columns and fold(columns["id"][0].title) not in ("id", "jobid")
    if is_job_number and "step" in columns and "order" not in columns and "order" not in named:
        columns["order"] = columns.pop("id")
    if "id" not in columns and "order" in columns:
        columns["id"] = columns["order"] + columns["step"] if "step" in columns else columns.pop("order")


def _check_duration(candidates: dict[str, list[Column]], layout: Layout) -> None:
    title = candidates["duration"][0].title
    may_be_per_piece = "pieces" in candidates and fold(title).startswith(("run", "lauf"))
    if may_be_per_piece and "setup" in candidates:
        layout.add_fault(
            "could be the time for the job or for one piece; say which in a mapping (--mapping), "
            "as duration or as time_per_piece with quantity",
            title,
        )
    elif may_be_per_piece or "setup" in candidates:
        layout.notes.append(f"{title!r} is read as the job's whole time. A mapping can add a setup time or a quantity.")


def _check_needs(layout: Layout) -> None:
    found = layout.columns
    for header, names in _NEEDS.items():
        if not any(name in found for name in names):
            layout.add_fault(f"no column is read as the job's {header}; give it the header {header!r}, {_MAP_IT}")
    if ("time_per_piece" in found) != ("quantity" in found):
        layout.add_fault("the mapping needs both time_per_piece and quantity, or neither")
    if "due" not in found and not layout.faults:
        layout.notes.append(f"No column is read as the due date. If there is one, give it the header 'due', {_MAP_IT}.")
