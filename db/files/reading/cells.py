"""Reads single cells, by the conventions that the options state or the file as a whole shows."""

import csv
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, tzinfo
from functools import lru_cache
from typing import Literal

from dueline.config.durations import exact_minutes, round_up, unit_minutes
from dueline.config.imports import DateOrder
from dueline.config.mapping import ColumnMapping
from dueline.config.needs import parse_needs
from dueline.config.numbers import MAX_MONEY, NUMBER, DecimalMark, parse_number, readings
from dueline.config.times import UnsettledOrderError, last_minute, on_clock, order_shown, read_time
from dueline.config.toml_file import suggest
from dueline.db.files.reading.headers import Header, read_header
from dueline.db.files.reading.measures import Measure, find_measure, grammar_words
from dueline.db.files.reading.sheets import LabelledNumber, Number, trim
from dueline.db.files.reading.vocabulary import TRUTH_OF, UNCLEAR_STATUSES, fold, meanings, product_statuses, status_of

MAX_NAME_LENGTH = 200
_MOST_SUGGESTIONS = 100
# Such as #REF!, #DIV/0! and #N/A, which spreadsheets translate.
_SPREADSHEET_ERROR = re.compile(r"#(N/[AD]|NV|YOK|[¡¿]?[A-ZÀ-Ž]{2,8}(/0)?[!?]|#+)")
_CURRENCY = re.compile(
    r"R\$|[$€£¥₹₺元]|zł|\bTL\b|\b[A-Z]{3}\b|(?<=[0-9])[A-Z]{3}\b|(?<=[0-9])[.,]-| ?/ ?(h|hr|hour|Std\.?)$"
)
_FULL_WIDTH = {0xFEE0 + code: code for code in range(ord("!"), ord("~") + 1)}
_PIECE_WORDS = grammar_words("piece")
_NEUTRAL_LABELS = grammar_words("remark")
_STANDARD_FORMATS = meanings("standard_formats")
_STANDARD_BASES = meanings("standard_bases")
_NO_TEXT = re.compile("[\x00\ud800-\udfff]")
_CUT_NUMBER = re.compile(r"[0-9][.,][0-9]+[eE]\+[0-9]+")
_WEEK_WORDS = grammar_words("week")
_WEEKS = (
    re.compile(r"(?P<word>[^\W\d_]+)\.? ?(?P<week>[0-9]{1,2})(?:[-/. ]|, )(?P<year>(?:20)?[0-9]{2})"),
    re.compile(r"(?P<year>20[0-9]{2})[-/ ]?(?P<word>[^\W\d_]+) ?(?P<week>[0-9]{1,2})"),
)
_STEP = re.compile(r"(?:([^\W\d_]+)[-._ ]{0,2})?([0-9]{1,9})(?:[.,]00?)?")
_NUMBERED_NAME = re.compile(r"([0-9]{1,4})(?: ?[-–:] ?|\.? )[^\W\d_].*")
_DOTTED_DATE = re.compile(r"[0-9]\. ?[0-9]{1,2}\.")


@dataclass(frozen=True)
class Known:
    """The time zone, and the machines (ids and names), groups, jobs and resources that a file may refer to."""

    zone: tzinfo
    machines: Mapping[str, str | None]
    groups: Collection[str]
    jobs: Collection[str]
    resources: Collection[str] = ()


@dataclass
class CellReader:
    """Reads the cells of one file.

    Each method takes a cell that is not empty, and raises a ValueError that completes a sentence about it.
    """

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
        self._statuses: dict[str, str] = {fold(word) or word: status for word, status in self.mapping.statuses.items()}
        self._aliases = {alias.casefold(): machine for alias, machine in self.mapping.machines.items()}
        self._resources = {_place_key(name): name for name in self.known.resources}
        self._places: dict[str, set[tuple[str, str]]] = {}
        for kind, spellings in (
            ("machine", [(name, machine) for machine, name in self.known.machines.items() if name]),
            ("group", [(group, group) for group in self.known.groups]),
            ("machine", [(machine, machine) for machine in self.known.machines]),
        ):
            places: dict[str, set[tuple[str, str]]] = {}
            for spelling, name in spellings:
                places.setdefault(_place_key(trim(spelling)), set()).add((kind, name))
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

    def learn_statuses(self, titles: Iterable[str]) -> dict[str, str]:
        """Adds the statuses of the product that these headers show, and returns those that no mapping overrides."""
        new = {word: status for word, status in product_statuses(titles).items() if word not in self._statuses}
        self._statuses |= new
        return new

    def name(self, cell: str) -> str:
        """Reads text that names something."""
        if cell[:1] == "#" and _SPREADSHEET_ERROR.fullmatch(cell):
            raise ValueError("is a spreadsheet's error; mend the formula")
        if len(cell) > MAX_NAME_LENGTH or _NO_TEXT.search(cell):
            raise ValueError(f"is no name: it is over {MAX_NAME_LENGTH} characters long, or not text")
        return str(cell)

    def job_id(self, cell: str) -> str:
        """Reads a job's id, in the spelling that the database has for it."""
        cell = cell if cell in self.known.jobs else self._untidy_ids.get(cell, cell)
        if cell not in self.known.jobs:
            if _CUT_NUMBER.fullmatch(cell):
                raise ValueError("is a long number that a spreadsheet has cut short; export the column as text")
            if "\n" in cell:
                raise ValueError("has a line break; an id takes one line")
        return self.name(cell)

    def job_ids(self, cell: str) -> tuple[str, ...]:
        """Reads a list of job ids."""
        return (cell,) if cell in self.known.jobs else tuple(sorted({self.job_id(part) for part in _split(cell, ";,")}))

    def knows_place(self, cell: str) -> bool:
        """Tells whether a cell names a machine or a group of the plant."""
        return _place_key(self._aliases.get(cell.casefold(), cell)) in self._places

    def place(self, cell: str, kind: Literal["machine", "group"] | None = None) -> tuple[str, str]:
        """Returns "machine" or "group", and its id. Letter case counts only to tell two apart."""
        cell = self._aliases.get(cell.casefold(), cell)
        if kind != "group" and cell in self.known.machines:
            return "machine", str(cell)
        if kind != "machine" and cell in self.known.groups:
            return "group", str(cell)
        found = [place for place in self._places.get(_place_key(cell), ()) if kind in (None, place[0])]
        if len(found) == 1:
            return found[0]
        if found:
            raise ValueError(f"could be {' or '.join(sorted(repr(name) for _, name in found))}; write its exact id")
        if cell not in self._suggestions and len(self._suggestions) < _MOST_SUGGESTIONS:
            self._suggestions[cell] = suggest(cell[:MAX_NAME_LENGTH], [*self.known.machines, *self.known.groups])
        remedy = self._suggestions.get(cell) or "; add it to the plant file and import that first, or correct the name"
        raise ValueError(f"is an unknown {kind or 'machine'}{remedy}")

    def number(self, cell: str) -> float:
        """Reads a number of at least 0, which may be followed by a word for pieces."""
        text = " ".join(_bare(cell).split())
        if (counted := re.fullmatch(r"(.*[0-9]) ?([^\W\d_]+)\.?", text)) and fold(counted[2]) in _PIECE_WORDS:
            text = counted[1]
        return parse_number(text, self._mark_for(cell))

    def percent(self, cell: str) -> float:
        """Reads a number of percent, with or without its sign."""
        return parse_number(_bare(cell).strip("% "), self._mark_for(cell))

    def minutes(self, cell: str, header: Header, row_unit: float | None = None) -> float:
        """Reads a duration without rounding it. A bare number has the row's unit, the header's or the mapping's."""
        unit = row_unit or header.unit or unit_minutes(self.mapping.duration_unit or "")
        if isinstance(cell, LabelledNumber):
            return _labelled_minutes(cell, header, unit)
        if not unit and re.fullmatch("0[.,][0-9]{4,}", cell):
            raise ValueError("looks like a part of a day; put the unit in the header, as in 'duration (days)'")
        return exact_minutes(_bare(cell), unit, self._mark_for(cell))

    def whole_minutes(self, cell: str, header: Header) -> int:
        """Reads a duration in the header's unit, rounded up."""
        if isinstance(cell, LabelledNumber):
            return round_up(_labelled_minutes(cell, header, header.unit))
        return round_up(exact_minutes(_bare(cell), header.unit, self._mark_for(cell)))

    def minutes_per_piece(self, standard: str, standard_format: str, basis: str = "") -> float:
        """Reads a production standard as minutes a piece, or 0 if it is a fixed time. `basis` is Epicor's StdBasis."""
        measure = _standard_measure(standard_format)
        amount = self.number(standard)
        if measure.per_time:
            return measure.per_time / amount if amount else 0
        if not (measure.unit and measure.per_pieces):
            return 0
        if basis and fold(basis) not in _STANDARD_BASES:
            raise ValueError(f"has the unknown basis {basis!r}; write E, C, M or T for 1, 100, 1000 or 10000 pieces")
        pieces = max(measure.per_pieces, float(_STANDARD_BASES.get(fold(basis), 1)))
        return amount * measure.unit / pieces

    def fixed_minutes(self, standard: str, standard_format: str) -> float:
        """Reads a production standard as minutes for the whole lot, or 0 if it depends on the quantity."""
        measure = _standard_measure(standard_format)
        return self.number(standard) * measure.unit if measure.unit and not measure.per_pieces else 0

    def unit(self, cell: str) -> float:
        """Reads a unit of time as its minutes."""
        if minutes := unit_minutes(cell):
            return minutes
        raise ValueError("is not a unit of time; write seconds, minutes, hours or days")

    def machine_durations(self, cell: str) -> dict[str, int]:
        """Reads a list of machines with the job's minutes on each."""
        durations = {}
        for part in _split(cell, ";"):
            name, _, duration = (text.strip() for text in part.rpartition("=" if "=" in part else ":"))
            if not name:
                raise ValueError("is not a list such as MILL-1=90; MILL-2=2h")
            try:
                _, machine = self.place(name, "machine")
                minutes = self.whole_minutes(duration, Header())
            except ValueError as error:
                raise ValueError(f"has the part {part!r}, which {error}") from None
            if machine in durations or not minutes:
                raise ValueError(f"must give {machine!r} once, with at least a minute")
            durations[machine] = minutes
        return durations

    def needs(self, cell: str) -> dict[str, float]:
        """Reads a list of resources with their units. Those that the plant has get its spelling."""
        needs = {cell: 1.0} if self._resource(cell) else parse_needs(cell)
        return {self._resource(name) or name: units for name, units in needs.items()}

    def money(self, cell: str, header: Header) -> float:
        """Reads an amount of money, and converts one for another span of time to an hour's."""
        amount = self.number(cell if isinstance(cell, Number) else _CURRENCY.sub("", cell).strip())
        span = (find_measure(cell.label).per_time if isinstance(cell, LabelledNumber) else None) or header.unit
        amount = amount * 60 / span if span and span != 60 else amount
        if amount > MAX_MONEY:
            raise ValueError(f"is above the limit of {MAX_MONEY:,}")
        return amount

    def step(self, cell: str) -> int:
        """Reads a step's number."""
        if (number := step_number(cell)) is None:
            raise ValueError("is not a step's number, such as 10")
        return number

    def status(self, cell: str) -> str:
        """Reads a job's status, by the mapping's words and then the usual ones."""
        if status := self._status(cell):
            return "held" if status == "blocked" else status
        if fold(cell) in UNCLEAR_STATUSES:
            raise ValueError("could mean ready to start or finished; say which in a mapping's statuses")
        raise ValueError("is an unknown status; write open, held, running, done or cancelled, or add it to a mapping")

    def is_blocked(self, cell: str) -> bool:
        """Tells whether a status may only mean that the step waits for its predecessor."""
        return self._status(cell) == "blocked"

    def truth(self, cell: str) -> bool:
        """Reads yes or no."""
        if fold(cell) not in TRUTH_OF:
            raise ValueError("is neither yes nor no")
        return TRUTH_OF[fold(cell)]

    def span(self, cell: str, header: Header) -> tuple[datetime, datetime]:
        """Returns the first and the last minute of a date or a week, or twice the same moment for a time."""
        zone = self.known.zone
        if monday := _monday_of_week(cell):
            return on_clock(monday, zone), last_minute(monday + timedelta(days=6), zone)
        written = self._written_time(_bare(cell), header)
        if not isinstance(written, datetime):
            return on_clock(written, zone), last_minute(written, zone)
        moment = on_clock(written, header.zone or zone)
        return moment, moment

    def _resource(self, name: str) -> str | None:
        return str(name) if name in self.known.resources else self._resources.get(_place_key(name))

    def _status(self, cell: str) -> str | None:
        return self._statuses.get(fold(cell) or cell) or status_of(cell)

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


def step_number(cell: str) -> int | None:
    """Returns the number of a step that is written as 10, 10.0, OP10 or "10 - Sawing", or None."""
    text = _bare(cell)
    if (step := _STEP.fullmatch(text)) and (not step[1] or read_header(step[1]).field == "step"):
        return int(step[2])
    return int(named[1]) if (named := _NUMBERED_NAME.fullmatch(text)) else None


def join_list(parts: Iterable[str]) -> str:
    """Writes items as one cell that reads back as the same list."""
    quoted = ('"' + part.replace('"', '""') + '"' if re.search('[;,"]', part) else part for part in parts)
    return "; ".join(quoted)


def _monday_of_week(cell: str) -> date | None:
    """Returns the first day of a calendar week such as KW 51/2026 or 2026-W51, or None for any other cell."""
    for pattern in _WEEKS:
        if (week := pattern.fullmatch(cell)) and fold(week["word"]) in _WEEK_WORDS:
            try:
                return date.fromisocalendar(2000 + int(week["year"][-2:]), int(week["week"]), 1)
            except ValueError:
                raise ValueError("is a week that its year does not have") from None
    return None


def _place_key(name: str) -> str:
    """Returns a machine's or a group's name without regard to letter case and full-width letters."""
    return name.translate(_FULL_WIDTH).casefold()


def _bare(cell: str) -> str:
    """Returns a cell without the text that its number format adds, and with full-width digits made ordinary."""
    if isinstance(cell, LabelledNumber):
        return cell.value
    return cell if cell.isascii() else cell.translate(_FULL_WIDTH)


def _labelled_minutes(cell: LabelledNumber, header: Header, column_unit: float | None) -> float:
    """Reads a duration in the unit that its number format shows, which counts before the column's."""
    measure = find_measure(cell.label, in_brackets=True)
    unknown = [word for word in measure.rest if word not in _NEUTRAL_LABELS]
    is_whole_time = header.field in ("duration", "setup") and "time_per_piece" not in header.also
    if measure.is_unclear or measure.per_time or measure.is_percent or (unknown and not measure.unit):
        raise ValueError(f"is shown in {cell.label!r}, which is no unit of time that is known; change its format")
    if measure.per_pieces and is_whole_time:
        raise ValueError("is shown as a time for each piece; give the column the header 'time per piece'")
    minutes = exact_minutes(cell.value, measure.unit or column_unit, ".")
    return minutes * header.pieces / measure.per_pieces if measure.per_pieces else minutes


@lru_cache(100)
def _standard_measure(standard_format: str) -> Measure:
    measure = find_measure(_STANDARD_FORMATS.get(fold(standard_format), standard_format))
    is_time = measure.unit and not measure.per_time and measure.rest == ([] if measure.per_pieces else ["fixed"])
    is_rate = measure.per_time and measure.counts_pieces and not (measure.unit or measure.rest)
    if measure.is_unclear or not (is_time or is_rate):
        raise ValueError(f"has the unknown format {standard_format!r}; write it like Min/Part, Parts/Hr or Fixed Hours")
    return measure


def _split(cell: str, separators: str) -> list[str]:
    separator = next((sign for sign in separators if sign in cell), ";")
    try:
        lines = list(csv.reader(cell.splitlines(), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise ValueError("is not a list; part its items with semicolons") from None
    return [part.strip() for line in lines for part in line if part.strip()]


def _is_dotted(cell: str) -> bool:
    return "." in cell and bool(_DOTTED_DATE.search(cell))
