"""Turns a row of a job file into values, under the names of `JobRecord`."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any

from dueline.config.job_fields import JOB_FIELDS, JobField
from dueline.db.files.jobs.columns.id_columns import operation_column
from dueline.db.files.jobs.columns.layout import PLACE_FIELDS, RUN_FIELDS, Layout
from dueline.db.files.jobs.parsing.needs import NeedsReader
from dueline.db.files.jobs.parsing.parsed_row import ParsedRow, WorkTime, cached
from dueline.db.files.jobs.parsing.places import Place, PlaceReader
from dueline.db.files.jobs.parsing.times import TimeReader, read_quantity
from dueline.db.files.reading.cells import MAX_NAME_LENGTH, CellReader
from dueline.db.files.reading.headers import Header
from dueline.db.files.report import Fault
from dueline.db.records.jobs import JobRecord

# The other stored fields each make one value, as their kind says.
_READ_TOGETHER = ("id", "machine", "group", "duration", "due", "needs")
# These only describe a job, so that a cell that cannot be read is passed over and spoils no row.
_OPTIONAL_KINDS = ("text", "number")
_NO_DECIMALS = (".0", ",0", ".00", ",00")


class RowReader:
    """Reads the rows of one sheet. `doubts` collects the cells that are passed over as unreadable."""

    def __init__(self, layout: Layout, cells: CellReader, places: PlaceReader, doubts: list[Fault]) -> None:
        self._layout = layout
        self._cells = cells
        self._doubts = doubts
        self._times = TimeReader(layout, cells, doubts)
        self._needs = NeedsReader(cells, doubts)
        self._due = cached(partial(cells.span, header=self._header("due")))
        self._machine = cached(places.place)
        self._group = cached(partial(places.place, kind="group"))
        self._means_outside = cached(places.means_outside)
        self._is_blocked = cached(cells.is_blocked)
        self._status = cached(cells.status)
        self._truth = cached(cells.truth)
        self._quantity = cached(partial(read_quantity, cells))
        self._operation = operation_column(layout)
        ids = layout.columns_of("id")
        self._ends_in_step = len(ids) > 1 and ids[-1:] == layout.columns_of("step")
        self._plain = [
            (field, field.column, cached(self._reader(field)), _empty_value(field.column))
            for name, field in JOB_FIELDS.items()
            if field.column and name in layout.columns and name not in _READ_TOGETHER
        ]

    def read(self, number: int) -> ParsedRow:
        """Reads a row. What is wrong with it is in its `faults`."""
        row = ParsedRow(self._layout, number, self._layout.content)
        self._check_width(row)
        time = self._times.work_time(row)
        has_time = any(time) or bool(row.faults)
        if not has_time and self._is_order(row):
            row.content = "orders"
        columns = self._layout.columns
        if "assembly" in columns and row.content == "jobs":
            row.assembly = row.read("assembly", self._cells.step, 0)
        self._read_id(row)
        faults_so_far = len(row.faults)
        self._read_plain_fields(row, needs_quantity=row.content == "orders" or bool(time.per_cycle))
        if row.content != "orders":
            time = self._read_place(row, time)
            self._set_time(row, time, has_time and faults_so_far > 0)
        self._read_due(row)
        if "needs" in columns:
            row.values["needs"] = self._needs.read(row)
        if "send_ahead" in columns:
            row.send_ahead = row.read("send_ahead", self._quantity, 0, self._doubts)
        return row

    def _header(self, name: str) -> Header:
        return self._layout.columns[name][0].header if name in self._layout.columns else Header()

    def _reader(self, field: JobField) -> Callable[[str], Any]:
        cells = self._cells
        header = self._header(field.name)
        readers: dict[str, Callable[[str], Any]] = {
            "name": cells.name,
            "text": self._text,
            "number": partial(read_quantity, cells),
            "money": partial(cells.money, header=header),
            "minutes": partial(cells.whole_minutes, header=header),
            "time": partial(self._start, header=header),
            "truth": cells.truth,
            "step": cells.step,
            "status": cells.status,
            "jobs": cells.job_ids,
            "durations": cells.machine_durations,
        }
        return readers[field.kind]

    def _text(self, cell: str) -> str:
        """Text is checked as a name is, but may have any length."""
        pieces = (cell[start : start + MAX_NAME_LENGTH] for start in range(0, len(cell), MAX_NAME_LENGTH))
        return "".join(map(self._cells.name, pieces))

    def _start(self, cell: str, header: Header) -> datetime:
        return self._cells.span(cell, header)[0]

    def _filled(self, row: ParsedRow, *names: str) -> bool:
        return any(self._layout.cells(row.cells, *names))

    def _is_order(self, row: ParsedRow) -> bool:
        """Among jobs, a row with a part and a quantity and nothing of a step is an order to be made by routing."""
        is_step = self._filled(row, "step", "supplier", "lead_time", *PLACE_FIELDS)
        return row.content == "jobs" and not is_step and self._filled(row, "part") and self._filled(row, "quantity")

    def _read_id(self, row: ParsedRow) -> None:
        name = "order" if row.content == "orders" and self._filled(row, "order") else "id"
        parts = self._layout.cells(row.cells, name)
        faults: list[Fault] = []
        if all(parts):
            row.id = row.read(name, self._cells.job_id, "", faults)
            if name == "id" and self._ends_in_step and row.id and (row.assembly or not parts[-1].isdecimal()):
                self._complete_step_id(row, parts[-1])
        elif self._operation and all(parts[:-1]):
            row.id = row.read(name, lambda order: self._cells.job_id(f"{order}-outside"), "", faults)
        else:
            what = {"jobs": "the job's id", "orders": "the order's number", "routings": "the part or the step"}
            faults.append(
                row.fault(name, f"{what[row.content]} is missing or incomplete; fill it in, or delete the row")
            )
        row.faults[:0] = faults

    def _complete_step_id(self, row: ParsedRow, step: str) -> None:
        """Puts a sub-assembly's number into an id made of order and step, and makes 4711-10.0 into 4711-10."""
        if row.assembly or (step.endswith(_NO_DECIMALS) and row.id not in self._cells.known.jobs):
            number = step[:-1].removesuffix("0")[:-1] if step.endswith(_NO_DECIMALS) else step
            row.id = row.id.removesuffix(step) + (f"{row.assembly}-{number}" if row.assembly else number)

    def _read_plain_fields(self, row: ParsedRow, needs_quantity: bool) -> None:
        for field, column, read, empty in self._plain:
            if field.kind not in _OPTIONAL_KINDS or (needs_quantity and column == "quantity"):
                row.values[column] = row.read(field.name, read, empty)
            else:
                count = len(self._doubts)
                value = row.read(field.name, read, empty, self._doubts)
                if len(self._doubts) == count:
                    row.values[column] = value
        self._complete_status(row)

    def _complete_status(self, row: ParsedRow) -> None:
        """A further column, such as the order's status, can only end a step or put it on hold."""
        values = row.values
        if "status" not in values and "complete" not in self._layout.columns:
            return
        if values.get("status") == "held":
            row.is_blocked = row.read("status", self._is_blocked)
        for cell in filter(None, self._layout.cells(row.cells, "status")[1:]):
            with suppress(ValueError):
                status = self._status(cell)
                if status in ("held", "done", "cancelled") and values["status"] not in ("done", "cancelled"):
                    values["status"] = "running" if (values["status"], status) == ("running", "held") else status
                    row.is_blocked = False
        if row.read("complete", self._truth, False, self._doubts):
            values["status"] = "done"

    def _read_place(self, row: ParsedRow, time: WorkTime) -> WorkTime:
        """Reads where the step runs, and returns its time, which for an outside step is the lead time."""
        values = row.values
        cell = next(filter(None, self._layout.cells(row.cells, *PLACE_FIELDS)), "")
        if (lead_time := self._outside_time(row, cell, time)) is not None:
            values |= {"outside": True, "machine_id": None, "machine_group": None}
            if not values.get("description") and (supplier := row.read("supplier", self._text)):
                values["description"] = supplier
            return lead_time
        if not cell:
            name = next(name for name in PLACE_FIELDS if name in self._layout.columns)
            row.add_fault(name, "the machine is missing; give a machine or a group, or an outside step's lead time")
        place = self._place(row, "machine", self._machine)
        values["machine_id"] = place.machine
        row.machines = place.machines
        if not place.machine:
            is_placed = place.group or place.machines
            group = place if is_placed else self._place(row, "group", self._group)
            values["machine_group"] = group.group
            row.machines = group.machines
        elif "group" in self._layout.columns:
            # Beside a machine the group decides nothing, so one that the plant lacks is passed over.
            is_known = self._cells.knows_place("".join(self._layout.cells(row.cells, "group")))
            values["machine_group"] = self._place(row, "group", self._group).group if is_known else None
        return time

    def _place(self, row: ParsedRow, name: str, read: Callable[[str], Place]) -> Place:
        place: Place = row.read(name, read, Place())
        if place.fault:
            row.add_fault(name, place.fault)
        return place

    def _outside_time(self, row: ParsedRow, place: str, time: WorkTime) -> WorkTime | None:
        """Returns the lead time of a step at a supplier or one that only waits, and None for any other."""
        values = row.values
        has_time = any(time) or bool(values.get("durations"))
        is_stated = values.get("outside") or self._means_outside(place or values.get("description") or "")
        if place and has_time and not is_stated:
            return None
        if lead_time := self._times.lead_time(row):
            return WorkTime(fixed=lead_time)
        if not place and not has_time and values.get("lag_minutes"):
            lead_time = values["lag_minutes"]
            values["lag_minutes"] = 0
            return WorkTime(fixed=lead_time)
        return time if is_stated or (not place and row.read("supplier", str)) else None

    def _set_time(self, row: ParsedRow, time: WorkTime, is_faulty: bool) -> None:
        values = row.values
        if row.content == "routings":
            row.time = time
        else:
            if time.per_cycle and values.get("quantity") is None:
                is_faulty = True
                if not any(fault.column == row.fault("quantity", "").column for fault in row.faults):
                    row.add_fault("quantity", "the quantity is missing; fill it in")
            row.set_duration(time.minutes(values.get("quantity") or 0))
            if values.get("duration_minutes", 1):
                if "duration_minutes" in values:
                    self._times.read_progress(row, time)
                return
        if values.get("status") in ("done", "cancelled") and row.content == "jobs":
            # An export of open quantities or remaining times has none for what is finished.
            del values["duration_minutes"]
            values.pop("durations", None)
        elif not is_faulty and (row.content == "jobs" or not (any(time) or values.get("durations"))):
            self._add_missing_time(row)

    def _add_missing_time(self, row: ParsedRow) -> None:
        if row.values.get("outside"):
            row.add_fault("lead_time", "the lead time of this outside step is missing; fill it in")
            return
        name = next(name for name in RUN_FIELDS if name in self._layout.columns)
        state = "is no time at all" if self._filled(row, name) else "the duration is missing"
        if row.values.get("quantity") == 0 and name != "duration":
            row.add_fault("quantity", "leaves nothing to make; a job takes at least a minute")
        else:
            row.add_fault(name, f"{state}; a job takes at least a minute")

    def _read_due(self, row: ParsedRow) -> None:
        values = row.values
        faults_before = len(row.faults)
        if "due" in self._layout.columns:
            first, last = row.read("due", self._due, (None, None))
            values["due_at"] = last
            if first != last and not values.get("due_from_at"):
                values["due_from_at"] = first
        start = values.get("due_from_at")
        end = values.get("due_at")
        if start and len(row.faults) == faults_before and not (end and start <= end):
            row.add_fault("due_from", "needs a due time that is no earlier; correct one of them")

    def _check_width(self, row: ParsedRow) -> None:
        sheet = self._layout.sheet
        if sheet.name:
            return
        if extra := next(filter(None, row.cells[len(self._layout.titles) :]), None):
            message = 'stands past the last column; put a value that holds the separator in "quotes"'
            row.faults.append(Fault("", row.number, "", extra, message))
        elif sheet.ends_in_mid_line and row.number == next(reversed(sheet.rows)) and self._is_the_only_short(row.cells):
            message = "is where the file ends, in mid-row; export it again, or end the line if the row is whole"
            row.faults.append(Fault("", row.number, "", row.cells[-1], message))

    def _is_the_only_short(self, cells: list[str]) -> bool:
        """Typed lists often leave out the separators after a row's last value, but then in other rows too."""
        rows = self._layout.body.values()
        width = len(self._layout.titles)
        return len(rows) > 1 and len(cells) < width and sum(len(other) < width for other in rows) == 1


def _empty_value(column: str) -> Any:
    """An empty cell means the field's default, but says nothing about the status."""
    return None if column == "status" else JobRecord.model_fields[column].get_default(call_default_factory=True)
