"""Reads single cells, by the conventions that the options state or the file as a whole shows."""

import csv
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo
from typing import Literal

from dueline.config.durations import MINUTES_PER_UNIT, exact_minutes, round_up
from dueline.config.imports import DateOrder
from dueline.config.mapping import ColumnMapping
from dueline.config.numbers import MAX_MONEY, NUMBER, DecimalMark, parse_number, readings
from dueline.config.times import UnsettledOrderError, last_minute, on_clock, order_shown, read_time
from dueline.config.toml_file import suggest
from dueline.db.files.reading.sheets import Number, trim
from dueline.db.files.reading.words import STATUS_OF, TRUTH_OF, Header, fold

MAX_NAME_LENGTH = 200
_MOST_SUGGESTIONS = 100
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|REF!|BEZUG!|VALUE!|WERT!|NAME\?|DIV/0!|NUM!|ZAHL!|NULL!|#+)")
_CURRENCY = re.compile(r"[$€£¥₹]|\b[A-Z]{3}\b|(?<=[0-9])[A-Z]{3}\b|(?<=[0-9])[.,]-| ?/ ?(h|hr|hour|Std\.?)$")
_DOTTED_DATE = re.compile(r"[0-9]\. ?[0-9]{1,2}\.")


@dataclass(frozen=True)
class Known:
    """What the database says that a file may refer to. `machines` maps ids to names."""

    zone: tzinfo
    machines: Mapping[str, str | None]
    groups: Collection[str]
    jobs: Collection[str]


@dataclass
class CellReader:
    """Each method takes a cell that is not empty, and raises a ValueError that completes a sentence about it."""

    known: Known
    mapping: ColumnMapping
    default_order: DateOrder | None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._mark: DecimalMark | None = None
        # Dates with dots prove nothing about those with slashes in the same file, nor the reverse.
        self._orders_shown: dict[bool, dict[DateOrder, str]] = {False: {}, True: {}}
        # Ids that another program stored with spaces around them, say, are still those jobs.
        self._untidy_ids = {tidied: job for job in self.known.jobs if job and (tidied := trim(job)) != job}
        self._suggestions: dict[str, str] = {}
        self._statuses = STATUS_OF | {fold(word) or word: status for word, status in self.mapping.statuses.items()}
        self._aliases = {alias.casefold(): machine for alias, machine in self.mapping.machines.items()}
        self._places: dict[str, set[tuple[str, str]]] = {}
        for kind, spellings in (
            ("machine", [(name, machine) for machine, name in self.known.machines.items() if name]),
            ("group", [(group, group) for group in self.known.groups]),
            ("machine", [(machine, machine) for machine in self.known.machines]),
        ):
            places: dict[str, set[tuple[str, str]]] = {}
            for spelling, name in spellings:
                places.setdefault(trim(spelling).casefold(), set()).add((kind, name))
            self._places |= places

    def learn(self, numbers: Iterable[str], times: Iterable[str]) -> None:
        """Looks through the file for values that can be read in one way only, which settle the others."""
        typed = {cell for cell in numbers if not isinstance(cell, Number) and ":" not in cell and cell[:1] != "P"}
        tokens = {token for cell in typed for token in re.findall(NUMBER, cell[:100])}
        marks = {next(iter(fits)) for token in tokens if len(fits := readings(token)) == 1}
        self._mark = marks.pop() if len(marks) == 1 else None
        for cell in dict.fromkeys(times):
            if order := order_shown(cell):
                self._orders_shown[_is_dotted(cell)].setdefault(order, cell)

    def name(self, cell: str) -> str:
        if _SPREADSHEET_ERROR.fullmatch(cell):
            raise ValueError("is a spreadsheet's error; mend the formula")
        if len(cell) > MAX_NAME_LENGTH or re.search("[\x00\ud800-\udfff]", cell):
            raise ValueError(f"is no name: it is over {MAX_NAME_LENGTH} characters long, or not text")
        return str(cell)

    def job_id(self, cell: str) -> str:
        cell = cell if cell in self.known.jobs else self._untidy_ids.get(cell, cell)
        if cell not in self.known.jobs:
            if re.fullmatch(r"[0-9][.,][0-9]+[eE]\+[0-9]+", cell):
                raise ValueError("is a long number that a spreadsheet has cut short; export the column as text")
            if "\n" in cell:
                raise ValueError("has a line break; an id takes one line")
        return self.name(cell)

    def job_ids(self, cell: str) -> tuple[str, ...]:
        return (cell,) if cell in self.known.jobs else tuple(sorted({self.job_id(part) for part in _split(cell, ";,")}))

    def knows_place(self, cell: str) -> bool:
        return self._aliases.get(cell.casefold(), cell).casefold() in self._places

    def place(self, cell: str, kind: Literal["machine", "group"] | None = None) -> tuple[str, str]:
        """Whether it is a machine or a group, and its id. Letter case counts only to tell two apart."""
        cell = self._aliases.get(cell.casefold(), cell)
        if kind != "group" and cell in self.known.machines:
            return "machine", str(cell)
        if kind != "machine" and cell in self.known.groups:
            return "group", str(cell)
        found = [place for place in self._places.get(cell.casefold(), ()) if kind in (None, place[0])]
        if len(found) == 1:
            return found[0]
        if found:
            raise ValueError(f"could be {' or '.join(sorted(repr(name) for _, name in found))}; write its exact id")
        if cell not in self._suggestions and len(self._suggestions) < _MOST_SUGGESTIONS:
            self._suggestions[cell] = suggest(cell[:MAX_NAME_LENGTH], [*self.known.machines, *self.known.groups])
        remedy = self._suggestions.get(cell) or "; add it to the plant file and import that first, or correct the name"
        raise ValueError(f"is an unknown {kind or 'machine'}{remedy}")

    def number(self, cell: str) -> float:
        return parse_number(" ".join(cell.split()), self._mark_for(cell))

    def minutes(self, cell: str, header: Header, row_unit: float | None = None) -> float:
        unit = row_unit or header.unit or MINUTES_PER_UNIT.get(self.mapping.duration_unit or "")
        if not unit and re.fullmatch("0[.,][0-9]{4,}", cell):
            raise ValueError("looks like a part of a day; put the unit in the header, as in 'duration (days)'")
        return exact_minutes(cell, unit, self._mark_for(cell))

    def whole_minutes(self, cell: str, header: Header) -> int:
        return round_up(exact_minutes(cell, header.unit, self._mark_for(cell)))

    def unit(self, cell: str) -> float:
        if fold(cell) not in MINUTES_PER_UNIT:
            raise ValueError("is not a unit of time; write seconds, minutes, hours or days")
        return MINUTES_PER_UNIT[fold(cell)]

    def machine_durations(self, cell: str) -> dict[str, int]:
        durations = {}
        for part in _split(cell, ";"):
            name, _, duration = (text.strip() for text in part.rpartition("=" if "=" in part else ":"))
            if not name:
                raise ValueError("is not a list such as MILL-1=90; MILL-2=2h")
            try:
                machine, minutes = self.place(name, "machine")[1], self.whole_minutes(duration, Header())
            except ValueError as error:
                raise ValueError(f"has the part {part!r}, which {error}") from None
            if machine in durations or not minutes:
                raise ValueError(f"must give {machine!r} once, with at least a minute")
            durations[machine] = minutes
        return durations

    def money(self, cell: str, header: Header) -> float:
        """An hour's worth, where the header gives the cost for another span of time."""
        amount = self.number(cell if isinstance(cell, Number) else _CURRENCY.sub("", cell).strip())
        amount = amount * 60 / header.unit if header.unit not in (None, 60) else amount
        if amount > MAX_MONEY:
            raise ValueError(f"is above the limit of {MAX_MONEY:,}")
        return amount

    def step(self, cell: str) -> int:
        if not (digits := re.fullmatch(r"([0-9]{1,9})(?:[.,]0)?", cell)):
            raise ValueError("is not a step's number, such as 10")
        return int(digits[1])

    def status(self, cell: str) -> str:
        if status := self._statuses.get(fold(cell) or cell):
            return status
        raise ValueError("is an unknown status; write open, held, running, done or cancelled, or add it to a mapping")

    def truth(self, cell: str) -> bool:
        if fold(cell) not in TRUTH_OF:
            raise ValueError("is neither yes nor no")
        return TRUTH_OF[fold(cell)]

    def span(self, cell: str, header: Header) -> tuple[datetime, datetime]:
        """The first and the last minute of a date; twice the same for a time."""
        written, zone = self._written_time(cell, header), self.known.zone
        if not isinstance(written, datetime):
            return on_clock(written, zone), last_minute(written, zone)
        moment = on_clock(written, header.zone or zone)
        return moment, moment

    def _mark_for(self, cell: str) -> DecimalMark | None:
        return "." if isinstance(cell, Number) else self.mapping.decimal_mark or self._mark

    def _written_time(self, cell: str, header: Header) -> date:
        if stated := self.mapping.date_order or header.date_order:
            return read_time(cell, stated)
        dotted = _is_dotted(cell)
        shown = self._orders_shown[dotted]
        orders = {*shown, self.default_order} if self.default_order else shown.keys()
        if len(orders) == 1:
            (order,) = orders
            written = read_time(cell, order)
            if shown and not (dotted and order == "day-first") and not self.notes:
                self.notes.append(f"Dates are read {order}, as {shown[order]!r} shows.")
            return written
        try:
            # Where the signs conflict, dots no longer vouch for the day coming first.
            return read_time(cell.replace(".", "/", 2) if dotted and orders and cell[:1].isdigit() else cell)
        except UnsettledOrderError as error:
            conflict = f" (the file also has {' and '.join(map(repr, shown.values()))})" if shown else ""
            remedy = "say --date-order day-first or month-first, or set date_order in a mapping or the settings"
            raise ValueError(f"{error}{conflict}; {remedy}") from None


def join_list(parts: Iterable[str]) -> str:
    """The inverse of `_split`."""
    quoted = ('"' + part.replace('"', '""') + '"' if re.search('[;,"]', part) else part for part in parts)
    return "; ".join(quoted)


def _split(cell: str, separators: str) -> list[str]:
    separator = next((sign for sign in separators if sign in cell), ";")
    try:
        lines = list(csv.reader(cell.splitlines(), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise ValueError("is not a list; part its items with semicolons") from None
    return [part.strip() for line in lines for part in line if part.strip()]


def _is_dotted(cell: str) -> bool:
    return "." in cell and bool(_DOTTED_DATE.search(cell))
