"""Reads a table with a row for each machine or work centre."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

from pydantic import ValidationError

from dueline.config.errors import FileError
from dueline.config.needs import parse_needs
from dueline.config.plant import MaintenanceSection
from dueline.config.plant.fields import parse_efficiency
from dueline.config.plant.resources import unknown_resources
from dueline.config.toml_file import describe_faults
from dueline.db.files.plant.keys import MACHINE_NEEDS_COLUMNS
from dueline.db.files.plant.merge import ImportRun
from dueline.db.files.plant.table_file import (
    ASK_FOR_UNIT,
    HEADER_SEARCH_ROWS,
    TableColumn,
    TableFile,
    TableOptions,
    TableRow,
    bare_numbers,
)
from dueline.db.files.reading.headers import Header, read_header
from dueline.db.queries.resources import read_resources
from dueline.db.row_checks import Row
from dueline.db.writers.plant import MAX_MACHINES_OF_WORK_CENTRE, find_or_add_calendar, match_name

# T is the longest run and W the stop after it, each with its mode's number. The plant file's keys work too.
_MODE_TITLE = re.compile(
    r"(?:(?P<letter>[TW])[ _]?(?=[1-9])|(?P<run>max[ ._]*run)|stop(?:[ _](?:duration|time))?(?![a-z]))"
    r"[ _]?(?P<number>[1-9](?![0-9]))?(?P<rest>.*)",
    re.IGNORECASE | re.DOTALL,
)
_NEEDS_TITLE = re.compile(r"(?:(setup|changeover)s?|(maintenance|stops?))?[ ._]*needs", re.IGNORECASE)
_ID_FIELDS = ("machine", "group", "name")
_SHORTEST_LIKELY_RUN = 60


@dataclass
class MachineEntry:
    """What one row says. `values` has the plant file's keys for which the table has a column."""

    source: TableRow = field(compare=False)
    name: str
    count: int | None
    values: Row
    modes: list[tuple[int, int]] | None


class MachineReader:
    """Reads the machines of a file, and notes their faults in its `file`. It adds the calendars that rows describe."""

    def __init__(self, run: ImportRun, content: bytes, options: TableOptions) -> None:
        self.file = TableFile(run, content, options, _read_title)
        self._calendar_id = cache(partial(find_or_add_calendar, run.session))
        self._resources = read_resources(run.session)

    def entries(self) -> Iterator[MachineEntry]:
        """Reads all sheets, or raises a FileError if none is a table of machines."""
        headers = [self._find_header(rows) for rows in self.file.sheets]
        if not any(headers):
            raise FileError(
                f"{self.file.name} is no table of machines. It needs the header Machine, and may have Name, Group, "
                "Count, Calendar, Efficiency, T1 (h) and W1 (min)."
            )
        for rows, header in zip(self.file.sheets, headers, strict=True):
            if header:
                yield from self._read_sheet(header, list(self.file.data_rows(rows, header)))
            else:
                self.file.note(f"The sheet {rows[0].sheet!r} is no table of machines, and is not read.")

    def _find_header(self, rows: list[TableRow]) -> TableRow | None:
        candidates = [row for row in rows[:HEADER_SEARCH_ROWS] if self.file.columns(row).keys() & set(_ID_FIELDS)]
        header = max(candidates, key=lambda row: len(self.file.columns(row)), default=None)
        return header if header and not _is_other_table(header) else None

    def _read_sheet(self, header: TableRow, rows: list[TableRow]) -> Iterator[MachineEntry]:
        columns = self.file.columns(header)
        if "machine" not in columns and "name" in columns and _names_are_ids(columns, rows):
            columns["machine"] = columns.pop("name")
        self.file.note_columns(header, columns)
        textual = (*_ID_FIELDS, "calendar", *MACHINE_NEEDS_COLUMNS)
        numeric = [column for name, column in columns.items() if name not in textual]
        self.file.reader.learn((row.cell(column) for row in rows for column in numeric), ())
        modes = self._mode_columns(columns, rows)
        # Without a column of machines, each row is a work centre.
        id_column = columns.get("machine") or columns["group"]
        readers: dict[str, Callable[[str], Any]] = {
            "name": self.file.reader.name,
            "group": self._group,
            "calendar": self._calendar,
            "efficiency": partial(self._efficiency, title=header.cell(columns.get("efficiency"))),
            **dict.fromkeys(MACHINE_NEEDS_COLUMNS, self._needs),
        }
        for row in rows:
            values = {key: self.file.value(row, columns[key], read) for key, read in readers.items() if key in columns}
            count = self.file.value(row, columns.get("count"), self._count)
            if "machine" not in columns or "count" in columns:
                count = count or 1
            name = self.file.value(row, id_column, self.file.reader.name) if row.cell(id_column) else None
            if not row.cell(id_column) and count and values.get("group") and row.cell(columns.get("count")):
                name = values["group"]
            if name:
                yield MachineEntry(row, name, count, values, self._modes(row, modes) if modes else None)
            elif not self.file.has_fault(row):
                self.file.fault(row, id_column, "names no machine")

    def _mode_columns(
        self, columns: Mapping[str, TableColumn], rows: list[TableRow]
    ) -> list[list[tuple[TableColumn, float | None]]]:
        """Returns the T and the W column of each maintenance mode, each with its unit."""
        modes = []
        for number in sorted({name[1] for name in columns if re.fullmatch("[TW][1-9]", name)}):
            if missing := [name for name in (f"T{number}", f"W{number}") if name not in columns]:
                self.file.ask(f"The column {missing[0]} is missing: each longest run (T) needs its stop (W).")
                continue
            pair = [columns[f"T{number}"], columns[f"W{number}"]]
            units = [self.file.unit(repr(each.title), each.header, [row.cell(each) for row in rows]) for each in pair]
            runs = bare_numbers(row.cell(pair[0]) for row in rows)
            short = [cell for cell in runs if cell.isdecimal() and int(cell) < _SHORTEST_LIKELY_RUN]
            if short and not units[0]:
                self.file.ask(f"Is {short[0]!r} in {pair[0].title!r} in hours or in minutes? {ASK_FOR_UNIT}")
            modes.append(list(zip(pair, units, strict=True)))
        return modes

    def _modes(self, row: TableRow, columns: list[list[tuple[TableColumn, float | None]]]) -> list[tuple[int, int]]:
        modes = []
        for pair in columns:
            run, stop = (self.file.minutes(row, column, unit) for column, unit in pair)
            if run and stop:
                modes.append((run, stop))
            elif (run or stop) and not self.file.has_fault(row):
                self.file.fault(row, None, "needs both the longest run (T) and the stop (W) of a mode, or neither")
        try:
            MaintenanceSection.model_validate({"modes": [{"max_run": run, "duration": stop} for run, stop in modes]})
        except ValidationError as error:
            for _, message in describe_faults(error, MaintenanceSection):
                self.file.fault(row, None, message)
        return modes

    def _group(self, cell: str) -> str:
        return match_name(cell, self.file.groups) or self.file.reader.name(cell)

    def _calendar(self, cell: str) -> str:
        """Returns the calendar's id, and an empty one for work around the clock, which an empty cell does not state."""
        return self._calendar_id(str(cell)) or ""

    def _efficiency(self, cell: str, title: str) -> float:
        number = self.file.reader.percent(cell)
        # A spreadsheet's percentage is saved as 0.85 even under a header with a percent sign.
        is_percentage = cell.endswith("%") or ("%" in title and number > 2)
        return parse_efficiency(f"{number:.6f}%" if is_percentage else number)

    def _needs(self, cell: str) -> dict[str, float]:
        needs = parse_needs(cell)
        for message in unknown_resources(needs, self._resources):
            raise ValueError(f"cannot be used: {message}")
        return needs

    def _count(self, cell: str) -> int:
        count = self.file.reader.number(cell)
        if not count.is_integer() or not 1 <= count <= MAX_MACHINES_OF_WORK_CENTRE:
            raise ValueError(f"is no number of machines from 1 to {MAX_MACHINES_OF_WORK_CENTRE}")
        return int(count)


def _read_title(title: str) -> Header:
    if needs := _NEEDS_TITLE.fullmatch(title):
        return Header("setups.needs" if needs[1] else "maintenance.needs" if needs[2] else "needs")
    mode = _MODE_TITLE.fullmatch(title)
    if not mode:
        return read_header(title, "machines")
    letter = mode["letter"] or ("T" if mode["run"] else "W")
    remark = " ".join(re.findall(r"[^\W_]+", mode["rest"]))
    measure = read_header(f"duration ({remark})") if remark else Header()
    return Header(f"{letter.upper()}{mode['number'] or 1}", unit=measure.unit, unread_unit=measure.unread_unit)


def _names_are_ids(columns: Mapping[str, TableColumn], rows: list[TableRow]) -> bool:
    """Tells whether the names in a table without ids are those of machines, and not descriptions of work centres."""
    groups = [row.cell(columns.get("group")) for row in rows]
    is_of_machines = any(_read_title(word).field == "machine" for word in columns["name"].title.split())
    return is_of_machines or not all(groups) or len(set(groups)) < len(groups)


def _is_other_table(header: TableRow) -> bool:
    """Tells whether the header is that of changeovers, jobs or routings, which name machines too."""
    changeover_fields = {read_header(title, "changeovers").field for title in header.filled()}
    job_fields = {read_header(title).field for title in header.filled() if not _read_title(title).field}
    return {"from", "to"} <= changeover_fields or bool(job_fields & {"duration", "time_per_piece", "due", "step"})
