"""Reads changeover times from a list or a matrix."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from dueline.db.files.plant.merge import ImportRun
from dueline.db.files.plant.table_file import HEADER_SEARCH_ROWS, TableColumn, TableFile, TableOptions, TableRow
from dueline.db.files.reading.headers import Header, read_header
from dueline.db.files.report import listed
from dueline.db.writers.plant import match_name

ANY = "*"
_WORDS_FOR_ALL = {ANY, "all", "any", "alle", "todas", "todos", "toutes", "tutte", "wszystkie", "hepsi", "全部", "所有"}
ALL_MACHINES = ("all", "")

# "machine", "group" or "all", and its id.
Place = tuple[str, str]


class Changeover(NamedTuple):
    """One time of the table. Without `minutes` its cell is empty, and without a `place` it names no machine."""

    row: TableRow
    place: Place | None
    source: str
    target: str
    minutes: int | None


class ChangeoverReader:
    """Reads the changeovers of a file, and notes their faults in its `file`."""

    def __init__(self, run: ImportRun, content: bytes, options: TableOptions) -> None:
        self.file = TableFile(run, content, options, _read_title)

    def changeovers(self) -> list[Changeover]:
        """Reads all sheets."""
        return [changeover for rows in self.file.sheets for changeover in self._read_sheet(rows)]

    def _read_sheet(self, rows: list[TableRow]) -> Iterator[Changeover]:
        top = rows[:HEADER_SEARCH_ROWS]
        if header := next((row for row in top if self._is_list_header(row, top)), None):
            yield from self._read_list(rows, header)
        elif header := _matrix_header(top):
            yield from self._read_matrix(rows, header)
        else:
            self.file.note(f"The sheet {rows[0].sheet!r} has no changeovers, and is not read.")

    def _is_list_header(self, header: TableRow, rows: list[TableRow]) -> bool:
        columns = self.file.columns(header)
        # A matrix's families may be words for from and to, such as Z and A, and then they label rows too.
        labels = {row.filled()[0] for row in rows if row.cells != header.cells}
        return {"from", "to"} <= columns.keys() and not {columns["from"].title, columns["to"].title} <= labels

    def _read_list(self, rows: list[TableRow], header: TableRow) -> Iterator[Changeover]:
        columns = {name: column for name, column in self.file.columns(header).items() if name != "cost"}
        titled = [TableColumn(index, title, read_header(title)) for index, title in enumerate(header.cells) if title]
        others = [column for column in titled if not _read_title(column.title).field]
        columns |= {column.header.field: column for column in others if column.header.field == "unit"}
        # Instead of one column of times, a list may have one for each machine.
        times = {column: place for column in others if (place := self._place_in(column.title))}
        columns |= {f"time on {place[1]}": column for column, place in times.items()}
        if "time" not in columns and not times:
            self.file.ask("The list has no column of times. Name one Minutes or Hours, or after its machine.")
            return
        self.file.note_columns(header, columns)
        sheet_place, sheet_measure = self._headings(rows, header)
        data = list(self.file.data_rows(rows, header))
        for column, column_place in ({columns["time"]: None} if "time" in columns else times).items():
            measure = column.header if column.header.unit or column.header.unread_unit else sheet_measure
            self.file.reader.learn((row.cell(column) for row in data), ())
            without_unit = [row.cell(column) for row in data if not row.cell(columns.get("unit"))]
            unit = self.file.unit(repr(column.title), measure, without_unit)
            for row in data:
                place = column_place or self._place_of_row(row, columns) or sheet_place
                if not place and any(name in columns for name in ("machine", "group")):
                    self.file.note("Warning: rows with an empty machine do not take that of the row above.")
                row_unit = self.file.value(row, columns.get("unit"), self.file.reader.unit)
                minutes = self.file.minutes(row, column, row_unit or unit)
                source, target = (self._family(row, columns[name]) for name in ("from", "to"))
                if source and target:
                    yield Changeover(row, place, source, target, minutes)

    def _read_matrix(self, rows: list[TableRow], header: TableRow) -> Iterator[Changeover]:
        below = [row for row in rows if row.number > header.number]
        start = min(len(header.cells) - 1, *(row.cells.index(row.filled()[0]) for row in below))
        titles = [TableColumn(index, title, _read_title(title)) for index, title in enumerate(header.cells)][start:]
        # A first column of machines is followed by one of families; without that, it is the corner's title.
        first_cells = {row.cell(titles[0]) for row in below} - {""}
        has_places = (
            titles[0].header.field in ("machine", "group") and len(titles) > 2 and titles[1].title not in first_cells
        )
        places = {titles[0].header.field or "": titles.pop(0)} if has_places else {}
        corner = titles.pop(0)
        labels = [str(row.cell(corner)) for row in below]
        columns = [column._replace(title=match_name(column.title, set(labels)) or column.title) for column in titles]
        if one_sided := [column.title for column in columns if column.title and column.title not in labels]:
            self.file.note(f"Warning: these families have a column, but no row: {listed(one_sided)}.")
        is_transposed = _corner_field(corner.title) == "to"
        earlier, later = ("column", "row") if is_transposed else ("row", "column")
        self.file.note(f"The matrix is read from the family of a {earlier} to the family of a {later}.")
        place, measure = self._headings(rows, header, corner.title)
        if not measure.unit and (remark := re.search(r"[(\[].*", corner.title)):
            measure = _read_title(f"time {remark[0]}")
        cells = [row.cell(column) for row in below for column in columns if row.cell(corner)]
        self.file.reader.learn(cells, ())
        unit = self.file.unit(f"the matrix {header.sheet!r}" if header.sheet else "the matrix", measure, cells)
        families = header.cells[corner.position + 1 :]
        for row in below:
            # Further matrices may follow, each under its machine's name.
            repeats_header = (
                row.cells[corner.position + 1 :] == families and row.cell(corner) not in header.filled()[1:]
            )
            if repeats_header or (len(row.filled()) == 1 and row.filled()[0] not in families):
                place = self._place_in(row.cell(corner) or row.filled()[0]) or place
                if _unit_in(row.filled()[0]) not in (None, unit or 1):
                    self.file.fault(row, None, "names another unit; put this matrix in a file or sheet of its own")
                if not repeats_header and not self._place_in(row.filled()[0]):
                    self.file.ignore(row)
            elif any(self.file.data_rows([row], header)):
                place = self._place_of_row(row, places) or place
                yield from self._read_matrix_row(row, place, corner, columns, unit, is_transposed)

    def _read_matrix_row(
        self,
        row: TableRow,
        place: Place | None,
        corner: TableColumn,
        columns: list[TableColumn],
        unit: float | None,
        is_transposed: bool,
    ) -> Iterator[Changeover]:
        family = self._family(row, corner)
        for column in columns:
            if not column.title and row.cell(column):
                self.file.fault(row, column, "stands in a column without a family")
            # The diagonal is often crossed out.
            elif family and column.title and (column.title != family or re.search("[1-9]", row.cell(column))):
                pair = (str(column.title), family) if is_transposed else (family, str(column.title))
                yield Changeover(row, place, *pair, self.file.minutes(row, column, unit))

    def _headings(self, rows: list[TableRow], header: TableRow, *others: str) -> tuple[Place | None, Header]:
        """Returns the machine or group, and the unit, that the sheet's name or the cells above the table give."""
        above = [cell for row in reversed(rows) if row.number < header.number for cell in row.filled()]
        texts = [text for text in (*others, *above, header.sheet) if text]
        place = next(filter(None, map(self._place_in, texts)), None)
        units = (_unit_in(text) for text in texts if text not in self.file.machines)
        return place, Header(unit=next(filter(None, units), None))

    def _place_in(self, title: str) -> Place | None:
        for name in (title, re.sub(r"\s*[(\[].*", "", title), title.rpartition(":")[2].strip()):
            if name and self.file.reader.knows_place(name):
                try:
                    return self.place(name)
                except ValueError as error:
                    self.file.ask(f"{name!r} {error}")
        return None

    def _place_of_row(self, row: TableRow, columns: dict[str, TableColumn]) -> Place | None:
        machine = self.file.value(row, columns.get("machine"), self.place)
        return machine or self.file.value(row, columns.get("group"), partial(self.place, prefer_group=True))

    def place(self, cell: str, prefer_group: bool = False) -> Place:
        """Reads the name of a machine, of a group or of all, or raises a ValueError."""
        if cell.casefold() in _WORDS_FOR_ALL and not self.file.reader.knows_place(cell):
            return ALL_MACHINES
        kind, name = self.file.reader.place(cell)
        machine = self.file.machines[name] if kind == "machine" else None
        if machine and machine.machine_group and machine.stands_for_group:
            return "group", machine.machine_group
        return ("group", name) if prefer_group and name in self.file.groups else (kind, name)

    def _family(self, row: TableRow, column: TableColumn) -> str | None:
        family = self.file.value(row, column, self.file.reader.name)
        if not family and not self.file.has_fault(row):
            self.file.fault(row, column, "names no family")
        return family


def _read_title(title: str) -> Header:
    """Reads a header. One such as "From colour" is known by its first word, since families go by many names."""
    header = read_header(title, "changeovers")
    words = re.split(r"[ _]", title)
    by_first_word = read_header(words[0], "changeovers")
    is_direction = len(words) == 2 and len(words[0]) > 1 and by_first_word.field in ("from", "to")
    return by_first_word if is_direction and not header.field else header


def _matrix_header(rows: list[TableRow]) -> TableRow | None:
    """Returns the first row that names families which also label the rows below it, or else that has a corner."""
    candidates = []
    for index, row in enumerate(rows[:-1]):
        first_field = _corner_field(row.filled()[0])
        width = 2 if first_field in ("machine", "group") else 1
        labels = {cell.casefold() for below in rows[index + 1 :] for cell in below.filled()[:width]}
        has_corner = len(row.filled()) > 1 and (not row.cells[0] or first_field in ("from", "to"))
        if labels.intersection(cell.casefold() for cell in row.cells[1:]):
            return row
        if has_corner:
            candidates.append(row)
    return candidates[0] if candidates else None


def _corner_field(title: str) -> str | None:
    """Returns the field of a corner such as "From / To", whose first word stands for the rows."""
    return _read_title(re.split(r"[\\/]", title)[0]).field


def _unit_in(text: str) -> float | None:
    """Returns the unit that a title names, as in "Changeover times in hours" or "From / To (min)"."""
    words = [word for word in re.findall(r"[^\W\d_]+", text) if len(word) > 2]
    remarks = re.findall(r"[(\[]([^)\]]*)", text)
    units = (_read_title(f"time ({part})").unit for part in (*remarks, *words))
    # A title may speak of a day or a week, but no changeover is measured in them.
    return next((unit for unit in units if unit and unit <= 60), None)
