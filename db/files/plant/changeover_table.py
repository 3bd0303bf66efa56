"""Reads changeover times from a list or a matrix, and merges them into the plant."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from sqlmodel import col, select

from dueline.config.durations import format_minutes
from dueline.config.errors import FileError
from dueline.db.files.plant.keys import MACHINE_COLUMNS
from dueline.db.files.plant.merge import ImportRun, SectionMerge
from dueline.db.files.plant.table_file import HEADER_SEARCH_ROWS, TableColumn, TableFile, TableOptions, TableRow
from dueline.db.files.reading.headers import Header, read_header
from dueline.db.files.report import listed
from dueline.db.tables.jobs import ACTIVE_STATUSES, Job
from dueline.db.tables.plant import Machine
from dueline.db.writers.plant import match_name

_ANY = "*"
_WORDS_FOR_ALL = {_ANY, "all", "any", "alle", "todas", "todos", "toutes", "tutte", "wszystkie", "hepsi", "全部", "所有"}
_ALL_MACHINES = ("all", "")
# A time for a machine wins over one for its group, and that over one for all.
_PRECEDENCE = ("all", "group", "machine")

_Place = tuple[str, str]


class _Changeover(NamedTuple):
    """One time of the table. Without `minutes` its cell is empty, and without a `place` it names no machine."""

    row: TableRow
    place: _Place | None
    source: str
    target: str
    minutes: int | None


class ChangeoverTableImport:
    """Merges a table of changeovers into the database, or raises a FileError that lists its faults."""

    def __init__(self, run: ImportRun, content: bytes, options: TableOptions) -> None:
        self._run = run
        self._file = TableFile(run, content, options, _read_title)

    def store(self) -> None:
        """Reads all sheets, and merges their times if none has a fault."""
        if not self._file.machines:
            raise FileError("The plant has no machines yet. Import them first, with `dueline import machines`.")
        by_place = self._by_place([changeover for rows in self._file.sheets for changeover in self._read_sheet(rows)])
        self._file.raise_faults()
        if not by_place:
            raise FileError(
                f"{self._file.name} has no changeovers. Write a list with the header Machine, From, To, Minutes, or a "
                "matrix with the same families in its first column (from) and its first row (to)."
            )
        by_machine: dict[str, dict[tuple[str, str], int | None]] = defaultdict(dict)
        for place in sorted(by_place, key=lambda place: _PRECEDENCE.index(place[0])):
            self._note_times(place, by_place[place])
            for machine_id in self._machines_of(place):
                times = by_machine[machine_id]
                times |= {pair: time for pair, time in by_place[place].items() if time is not None or pair not in times}
        for machine_id, times in sorted(by_machine.items()):
            with SectionMerge(self._run, f"machines.{machine_id}", Machine, machine_id) as merge:
                if (_ANY, _ANY) in times:
                    default = times.pop((_ANY, _ANY))
                    key = "setups.default"
                    merge.column(key, MACHINE_COLUMNS[key], default, stated=default is not None)
                merge.changeovers("setups.times", times)
            stored = self._file.machines[machine_id].setup_times
            if any((source, target) not in times for source in stored for target in stored[source]):
                self._file.note("Changeovers that the file lacks stay as they are. An empty time removes one.")

    def _read_sheet(self, rows: list[TableRow]) -> Iterator[_Changeover]:
        top = rows[:HEADER_SEARCH_ROWS]
        if header := next((row for row in top if self._is_list_header(row, top)), None):
            yield from self._read_list(rows, header)
        elif header := _matrix_header(top):
            yield from self._read_matrix(rows, header)
        else:
            self._file.note(f"The sheet {rows[0].sheet!r} has no changeovers, and is not read.")

    def _is_list_header(self, header: TableRow, rows: list[TableRow]) -> bool:
        columns = self._file.columns(header)
        # A matrix's families may be words for from and to, such as Z and A, and then they label rows too.
        labels = {row.filled()[0] for row in rows if row.cells != header.cells}
        return {"from", "to"} <= columns.keys() and not {columns["from"].title, columns["to"].title} <= labels

    def _read_list(self, rows: list[TableRow], header: TableRow) -> Iterator[_Changeover]:
        columns = {name: column for name, column in self._file.columns(header).items() if name != "cost"}
        titled = [TableColumn(index, title, read_header(title)) for index, title in enumerate(header.cells) if title]
        others = [column for column in titled if not _read_title(column.title).field]
        columns |= {column.header.field: column for column in others if column.header.field == "unit"}
        # Instead of one column of times, a list may have one for each machine.
        times = {column: place for column in others if (place := self._place_in(column.title))}
        columns |= {f"time on {place[1]}": column for column, place in times.items()}
        if "time" not in columns and not times:
            self._file.ask("The list has no column of times. Name one Minutes or Hours, or after its machine.")
            return
        self._file.note_columns(header, columns)
        sheet_place, sheet_measure = self._headings(rows, header)
        data = list(self._file.data_rows(rows, header))
        for column, column_place in ({columns["time"]: None} if "time" in columns else times).items():
            measure = column.header if column.header.unit or column.header.unread_unit else sheet_measure
            self._file.reader.learn((row.cell(column) for row in data), ())
            without_unit = [row.cell(column) for row in data if not row.cell(columns.get("unit"))]
            unit = self._file.unit(repr(column.title), measure, without_unit)
            for row in data:
                place = column_place or self._place_of_row(row, columns) or sheet_place
                if not place and any(name in columns for name in ("machine", "group")):
                    self._file.note("Warning: rows with an empty machine do not take that of the row above.")
                row_unit = self._file.value(row, columns.get("unit"), self._file.reader.unit)
                minutes = self._file.minutes(row, column, row_unit or unit)
                source, target = (self._family(row, columns[name]) for name in ("from", "to"))
                if source and target:
                    yield _Changeover(row, place, source, target, minutes)

    def _read_matrix(self, rows: list[TableRow], header: TableRow) -> Iterator[_Changeover]:
        below = [row for row in rows if row.number > header.number]
        start = min(next(index for index, cell in enumerate(row.cells) if cell) for row in below)
        titles = [TableColumn(index, title, _read_title(title)) for index, title in enumerate(header.cells)][start:]
        # A first column of machines is followed by one of families; without that, it is the corner's title.
        has_places = titles[0].header.field in ("machine", "group") and len(titles) > 2
        places = {titles[0].header.field or "": titles.pop(0)} if has_places else {}
        corner = titles.pop(0)
        labels = [str(row.cell(corner)) for row in below]
        columns = [column._replace(title=match_name(column.title, set(labels)) or column.title) for column in titles]
        if one_sided := [column.title for column in columns if column.title and column.title not in labels]:
            self._file.note(f"Warning: these families have a column, but no row: {listed(one_sided)}.")
        is_transposed = _corner_field(corner.title) == "to"
        earlier, later = ("column", "row") if is_transposed else ("row", "column")
        self._file.note(f"The matrix is read from the family of a {earlier} to the family of a {later}.")
        place, measure = self._headings(rows, header, corner.title)
        cells = [row.cell(column) for row in below for column in columns if row.cell(corner)]
        self._file.reader.learn(cells, ())
        unit = self._file.unit(f"the matrix {header.sheet!r}" if header.sheet else "the matrix", measure, cells)
        families = header.cells[corner.position + 1 :]
        for row in below:
            # Further matrices may follow, each under its machine's name.
            repeats_header = (
                row.cells[corner.position + 1 :] == families and row.cell(corner) not in header.filled()[1:]
            )
            if repeats_header or (len(row.filled()) == 1 and row.filled()[0] not in families):
                place = self._place_in(row.cell(corner) or row.filled()[0]) or place
                if not repeats_header and not self._place_in(row.filled()[0]):
                    self._file.ignore(row)
            elif any(self._file.data_rows([row], header)):
                place = self._place_of_row(row, places) or place
                yield from self._read_matrix_row(row, place, corner, columns, unit, is_transposed)

    def _read_matrix_row(
        self,
        row: TableRow,
        place: _Place | None,
        corner: TableColumn,
        columns: list[TableColumn],
        unit: float | None,
        is_transposed: bool,
    ) -> Iterator[_Changeover]:
        family = self._family(row, corner)
        for column in columns:
            if not column.title and row.cell(column):
                self._file.fault(row, column, "stands in a column without a family")
            # The diagonal is often crossed out.
            elif family and column.title and (column.title != family or re.search("[1-9]", row.cell(column))):
                pair = (str(column.title), family) if is_transposed else (family, str(column.title))
                yield _Changeover(row, place, *pair, self._file.minutes(row, column, unit))

    def _headings(self, rows: list[TableRow], header: TableRow, *others: str) -> tuple[_Place | None, Header]:
        """Returns the machine or group, and the unit, that the sheet's name or the cells above the table give."""
        above = [cell for row in reversed(rows) if row.number < header.number for cell in row.filled()]
        texts = [text for text in (*others, *above, header.sheet) if text]
        place = next(filter(None, map(self._place_in, texts)), None)
        units = (_unit_in(text) for text in texts if text not in self._file.machines)
        return place, Header(unit=next(filter(None, units), None))

    def _place_in(self, title: str) -> _Place | None:
        for name in (title, re.sub(r"\s*[(\[].*", "", title), title.rpartition(":")[2].strip()):
            if name and self._file.reader.knows_place(name):
                try:
                    return self._place(name)
                except ValueError as error:
                    self._file.ask(f"{name!r} {error}")
        return None

    def _place_of_row(self, row: TableRow, columns: dict[str, TableColumn]) -> _Place | None:
        machine = self._file.value(row, columns.get("machine"), self._place)
        return machine or self._file.value(row, columns.get("group"), partial(self._place, prefer_group=True))

    def _place(self, cell: str, prefer_group: bool = False) -> _Place:
        if cell.casefold() in _WORDS_FOR_ALL and not self._file.reader.knows_place(cell):
            return _ALL_MACHINES
        kind, name = self._file.reader.place(cell)
        machine = self._file.machines[name] if kind == "machine" else None
        if machine and machine.machine_group and machine.stands_for_group:
            return "group", machine.machine_group
        return ("group", name) if prefer_group and name in self._file.groups else (kind, name)

    def _family(self, row: TableRow, column: TableColumn) -> str | None:
        family = self._file.value(row, column, self._file.reader.name)
        if not family and not self._file.has_fault(row):
            self._file.fault(row, column, "names no family")
        return family

    def _by_place(self, changeovers: list[_Changeover]) -> dict[_Place, dict[tuple[str, str], int | None]]:
        try:
            default_places = [self._place(name) for name in self._file.options.machines] or [_ALL_MACHINES]
        except ValueError as error:
            raise FileError(f"One of {', '.join(map(repr, self._file.options.machines))} {error}") from None
        by_place: dict[_Place, dict[tuple[str, str], int | None]] = defaultdict(dict)
        for row, named, source, target, minutes in changeovers:
            if source == target != _ANY:
                if minutes:
                    self._file.note("Times from a family to itself are not read, since that is no changeover.")
                continue
            if (source == _ANY) != (target == _ANY):
                self._file.fault(
                    row, None, "has * on one side only; * to * is the time of all pairs that are not listed"
                )
            for place in [named] if named else default_places:
                earlier = by_place[place].get((source, target))
                if None not in (earlier, minutes) and earlier != minutes and not self._file.has_fault(row):
                    self._file.fault(
                        row, None, "gives a second time for one changeover; keep one, or name the machines"
                    )
                by_place[place][source, target] = earlier if minutes is None else minutes
        self._note_families({family for times in by_place.values() for pair in times for family in pair})
        return by_place

    def _machines_of(self, place: _Place) -> list[str]:
        kind, name = place
        return list(self._file.machines) if kind == "all" else self._file.groups[name] if kind == "group" else [name]

    def _note_times(self, place: _Place, times: dict[tuple[str, str], int | None]) -> None:
        kind, name = place
        subject = {"all": "all machines (--machine chooses some)", "group": f"the group {name}", "machine": name}[kind]
        if given := [minutes for minutes in times.values() if minutes is not None]:
            lengths = " to ".join(format_minutes(minutes) for minutes in sorted({min(given), max(given)}))
            self._file.note(f"For {subject}: {len(given):,} changeover{'s' if given[1:] else ''} of {lengths}.")
        if empty := [f"{source} to {target}" for (source, target), minutes in times.items() if minutes is None]:
            self._file.note(f"For {subject}, there is no time for {listed(empty)}.")

    def _note_families(self, families: set[str]) -> None:
        """Reports what looks like a slip in a family's name, which would cost its changeovers."""
        query = select(Job.family).where(col(Job.status).in_(ACTIVE_STATUSES)).distinct()
        of_jobs = {family for family in self._run.session.exec(query) if isinstance(family, str) and family}
        if lacking := sorted(of_jobs - families):
            self._file.note(f"Open jobs have families that the file lacks: {listed(lacking)}.")
        spellings = defaultdict(list)
        for family in sorted(families | of_jobs):
            spellings[family.casefold()].append(family)
        for alike in spellings.values():
            if alike[1:]:
                self._file.note(
                    f"Warning: {' and '.join(map(repr, alike))} are two families, since letter case counts."
                )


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
