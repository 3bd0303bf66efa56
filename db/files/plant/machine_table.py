"""Reads a table with a row for each machine or work centre, and merges it into the plant."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

from pydantic import ValidationError

from dueline.config.errors import FileError
from dueline.config.plant import MaintenanceSection
from dueline.config.plant.fields import parse_efficiency
from dueline.config.plant.shifts import format_week
from dueline.config.toml_file import describe_faults
from dueline.db.files.plant.descriptions import describe_mode
from dueline.db.files.plant.keys import MACHINE_COLUMNS
from dueline.db.files.plant.merge import ImportRun, SectionMerge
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
from dueline.db.queries.plant import read_calendars, read_machines
from dueline.db.records.plant import machine_groups, weekly_shifts
from dueline.db.row_checks import Row
from dueline.db.tables.plant import Machine, MaintenanceMode
from dueline.db.writers.plant import MAX_MACHINES_OF_WORK_CENTRE, find_or_add_calendar, match_name, work_centre_machines

# T is the longest run and W the stop after it, each with its mode's number. The plant file's keys work too.
_MODE_TITLE = re.compile(
    r"(?:(?P<letter>[TW])[ _]?(?=[1-9])|(?P<run>max[ ._]*run)|stop(?:[ _](?:duration|time))?(?![a-z]))"
    r"[ _]?(?P<number>[1-9](?![0-9]))?(?P<rest>.*)",
    re.IGNORECASE | re.DOTALL,
)
_ID_FIELDS = ("machine", "group", "name")
_SHORTEST_LIKELY_RUN = 60


@dataclass
class _MachineRow:
    """What one row says. `values` has the plant file's keys for which the table has a column."""

    source: TableRow = field(compare=False)
    name: str
    count: int | None
    values: Row
    modes: list[tuple[int, int]] | None


class MachineTableImport:
    """Merges a table of machines into the database, or raises a FileError that lists its faults."""

    def __init__(self, run: ImportRun, content: bytes, options: TableOptions) -> None:
        self._run = run
        self._file = TableFile(run, content, options, _read_title)
        self._calendar_id = cache(partial(find_or_add_calendar, run.session))

    def store(self) -> None:
        """Reads all rows, and merges them if none has a fault."""
        calendars_before = read_calendars(self._run.session)
        rows: dict[str, _MachineRow] = {}
        for row in self._read_sheets():
            if (first := rows.setdefault(row.name.casefold(), row)) != row:
                self._file.fault(
                    row.source, None, f"repeats {row.name!r} of row {first.source.number} with other values"
                )
        machines = self._assign_ids(list(rows.values()))
        self._file.raise_faults()
        if not machines:
            raise FileError(f"{self._file.name} has no row with a machine below its header.")
        for machine_id, row in machines.items():
            self._merge(machine_id, row)
        for name, calendar in read_calendars(self._run.session).items():
            if name not in calendars_before:
                self._run.report.added[f"calendars.{name}"] = {"shifts": format_week(weekly_shifts(calendar.shifts))}
        self._note_gaps(machines)

    def _read_sheets(self) -> Iterator[_MachineRow]:
        headers = [self._find_header(rows) for rows in self._file.sheets]
        if not any(headers):
            raise FileError(
                f"{self._file.name} is no table of machines. It needs the header Machine, and may have Name, Group, "
                "Count, Calendar, Efficiency, T1 (h) and W1 (min)."
            )
        for rows, header in zip(self._file.sheets, headers, strict=True):
            if header:
                yield from self._read_sheet(header, list(self._file.data_rows(rows, header)))
            else:
                self._file.note(f"The sheet {rows[0].sheet!r} is no table of machines, and is not read.")

    def _find_header(self, rows: list[TableRow]) -> TableRow | None:
        candidates = [row for row in rows[:HEADER_SEARCH_ROWS] if self._file.columns(row).keys() & set(_ID_FIELDS)]
        header = max(candidates, key=lambda row: len(self._file.columns(row)), default=None)
        return header if header and not _is_other_table(header) else None

    def _read_sheet(self, header: TableRow, rows: list[TableRow]) -> Iterator[_MachineRow]:
        columns = self._file.columns(header)
        if "machine" not in columns and "name" in columns and _names_are_ids(columns, rows):
            columns["machine"] = columns.pop("name")
        self._file.note_columns(header, columns)
        numeric = [column for name, column in columns.items() if name not in (*_ID_FIELDS, "calendar")]
        self._file.reader.learn((row.cell(column) for row in rows for column in numeric), ())
        modes = self._mode_columns(columns, rows)
        # Without a column of machines, each row is a work centre.
        id_column = columns.get("machine") or columns["group"]
        readers: dict[str, Callable[[str], Any]] = {
            "name": self._file.reader.name,
            "group": self._group,
            "calendar": self._calendar,
            "efficiency": partial(self._efficiency, title=header.cell(columns.get("efficiency"))),
        }
        for row in rows:
            values = {key: self._file.value(row, columns[key], read) for key, read in readers.items() if key in columns}
            count = self._file.value(row, columns.get("count"), self._count)
            if "machine" not in columns or "count" in columns:
                count = count or 1
            name = self._file.value(row, id_column, self._file.reader.name) if row.cell(id_column) else None
            if not row.cell(id_column) and count and values.get("group") and row.cell(columns.get("count")):
                name = values["group"]
            if name:
                yield _MachineRow(row, name, count, values, self._modes(row, modes) if modes else None)
            elif not self._file.has_fault(row):
                self._file.fault(row, id_column, "names no machine")

    def _mode_columns(
        self, columns: Mapping[str, TableColumn], rows: list[TableRow]
    ) -> list[list[tuple[TableColumn, float | None]]]:
        """Returns the T and the W column of each maintenance mode, each with its unit."""
        modes = []
        for number in sorted({name[1] for name in columns if re.fullmatch("[TW][1-9]", name)}):
            if missing := [name for name in (f"T{number}", f"W{number}") if name not in columns]:
                self._file.ask(f"The column {missing[0]} is missing: each longest run (T) needs its stop (W).")
                continue
            pair = [columns[f"T{number}"], columns[f"W{number}"]]
            units = [self._file.unit(repr(each.title), each.header, [row.cell(each) for row in rows]) for each in pair]
            runs = bare_numbers(row.cell(pair[0]) for row in rows)
            short = [cell for cell in runs if cell.isdecimal() and int(cell) < _SHORTEST_LIKELY_RUN]
            if short and not units[0]:
                self._file.ask(f"Is {short[0]!r} in {pair[0].title!r} in hours or in minutes? {ASK_FOR_UNIT}")
            modes.append(list(zip(pair, units, strict=True)))
        return modes

    def _modes(self, row: TableRow, columns: list[list[tuple[TableColumn, float | None]]]) -> list[tuple[int, int]]:
        modes = []
        for pair in columns:
            run, stop = (self._file.minutes(row, column, unit) for column, unit in pair)
            if run and stop:
                modes.append((run, stop))
            elif (run or stop) and not self._file.has_fault(row):
                self._file.fault(row, None, "needs both the longest run (T) and the stop (W) of a mode, or neither")
        try:
            MaintenanceSection.model_validate({"modes": [{"max_run": run, "duration": stop} for run, stop in modes]})
        except ValidationError as error:
            for _, message in describe_faults(error, MaintenanceSection):
                self._file.fault(row, None, message)
        return modes

    def _group(self, cell: str) -> str:
        return match_name(cell, self._file.groups) or self._file.reader.name(cell)

    def _calendar(self, cell: str) -> str:
        """Returns the calendar's id, and an empty one for work around the clock, which an empty cell does not state."""
        return self._calendar_id(str(cell)) or ""

    def _efficiency(self, cell: str, title: str) -> float:
        number = self._file.reader.percent(cell)
        # A spreadsheet's percentage is saved as 0.85 even under a header with a percent sign.
        is_percentage = cell.endswith("%") or ("%" in title and number > 2)
        return parse_efficiency(f"{number:.6f}%" if is_percentage else number)

    def _count(self, cell: str) -> int:
        count = self._file.reader.number(cell)
        if not count.is_integer() or not 1 <= count <= MAX_MACHINES_OF_WORK_CENTRE:
            raise ValueError(f"is no number of machines from 1 to {MAX_MACHINES_OF_WORK_CENTRE}")
        return int(count)

    def _assign_ids(self, rows: list[_MachineRow]) -> dict[str, _MachineRow]:
        """Returns the row of each machine. A row with a count is a work centre, and gives its machines their group."""
        known = self._file.machines
        names = [row.name for row in rows]
        groups: dict[str, str] = {}
        assigned: dict[str, _MachineRow] = {}
        for row in rows:
            name = match_name(row.name, {*known, *self._file.groups}) or row.name
            if group := row.values.get("group") or (row.count and name):
                row.values["group"] = group = groups.setdefault(group.casefold(), group)
            ids = (
                work_centre_machines(name, group, row.count, known, [*names, *assigned])
                if group and row.count
                else [name]
            )
            if row.count and len(ids) > row.count:
                self._file.note(f"{name} keeps its {len(ids)} machines, since an import removes none.")
            if group != name and name not in ids:
                self._file.note(f"{name} becomes {', '.join(ids)}: a job file names one of them, or the group {group}.")
            # A row for one machine wins over the row for its work centre.
            assigned = assigned | dict.fromkeys(ids, row) if ids == [name] else dict.fromkeys(ids, row) | assigned
        return dict(sorted(assigned.items()))

    def _merge(self, machine_id: str, row: _MachineRow) -> None:
        with SectionMerge(self._run, f"machines.{machine_id}", Machine, machine_id) as merge:
            for key, value in row.values.items():
                merge.column(key, MACHINE_COLUMNS[key], value or None, stated=value is not None)
            if row.count:
                merge.column("stands_for_group", "stands_for_group", True, stated=row.values["group"] == machine_id)
            if row.modes is not None:
                stored = self._file.machines.get(machine_id)
                # The table has no costs of stops, so a mode keeps the one that it has.
                costs = dict(enumerate(mode.cost for mode in stored.modes)) if stored else {}
                modes = [
                    {"max_run_minutes": run, "duration_minutes": stop, "cost": costs.get(index, 0.0)}
                    for index, (run, stop) in enumerate(row.modes)
                ]
                periodic = [name for name in Machine.model_fields if name.startswith("periodic_") and modes]
                owner = {"machine_id": machine_id}
                merge.row_set("maintenance", MaintenanceMode, owner, modes, describe_mode, dict.fromkeys(periodic))

    def _note_gaps(self, rows: Mapping[str, _MachineRow]) -> None:
        """Reports what the new machines lack, which a plan would take for granted."""
        machines = read_machines(self._run.session)
        groups = machine_groups(machines)
        new = [machines[name] for name in rows if name not in self._file.machines]
        if always := [each.id for each in new if not each.calendar and rows[each.id].values.get("calendar") is None]:
            self._file.note(
                f"Warning: without a calendar, these machines work around the clock: {', '.join(always)}. "
                "Add a column Calendar, with a calendar's name or a pattern such as two-shift."
            )
        with_changeovers = {name for name, ids in groups.items() if any(machines[each].setup_times for each in ids)}
        if lacking := [each.id for each in new if each.machine_group in with_changeovers]:
            self._file.note(f"Warning: unlike others of their group, these have no changeovers: {', '.join(lacking)}.")
        for name, before in self._file.machines.items():
            if machines[name].stands_for_group and not before.stands_for_group:
                self._file.note(f"{name} is a work centre now. Import the jobs again, for its machines to share them.")
        if others := sorted(self._file.machines.keys() - rows.keys()):
            self._file.note(f"Machines that the file lacks stay as they are: {', '.join(others)}.")


def _read_title(title: str) -> Header:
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
