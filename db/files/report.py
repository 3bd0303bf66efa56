"""What an import did or would do, and its wording."""

import hashlib
import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from typing import Any, NamedTuple

from dueline.config.errors import DuelineError
from dueline.config.mapping import ColumnMapping

EDITED_SINCE = "it was changed in Dueline; --overwrite takes the file's value"
REPLACES_EDIT = "this replaces a change made in Dueline"
_MOST_ROWS_NAMED = 10
_MOST_EXAMPLES = 5
# What differs between two messages of one kind.
_PARTICULARS = re.compile(r"""; did you mean.*|; add it (?:to|under) .*|(?<=could ).*?(?=;)|'[^']*'|"[^"]*"|[0-9]+""")


class Fault(NamedTuple):
    """Something wrong with a cell, or, without a column, a remark on a whole row."""

    sheet: str
    row: int
    column: str
    value: str
    message: str

    def __str__(self) -> str:
        sheet = f"sheet {self.sheet!r}, " if self.sheet else ""
        column = f", column {self.column!r}" if self.column else ""
        value = f"{self.value[:80]!r} " if self.value else ""
        return f"{sheet}row {self.row}{column}: {value}{self.message}"


class Difference(NamedTuple):
    """A field in which the database's `old` value and the file's `new` one differ."""

    subject: str
    field: str
    old: Any
    new: Any
    remark: str = ""


class Answer(NamedTuple):
    """One way to settle a question, as a mapping to put on top of the one in use."""

    label: str
    mapping: ColumnMapping

    @classmethod
    def of(cls, label: str, **options: Any) -> "Answer":
        """Makes an answer from a mapping's keys."""
        return cls(label, ColumnMapping.model_validate(options))

    def flags(self) -> str:
        """Returns the answer as options of the command line."""
        mapping = self.mapping
        pairs = [("--unit", f"{title}={unit}") for title, unit in mapping.units.items()]
        for name, titles in mapping.columns.named().items():
            pairs += [("--column", f"{name}={title}") for title in titles or [""]]
        pairs += [("--date-order", mapping.date_order or ""), ("--decimal-mark", mapping.decimal_mark or "")]
        return " ".join(f"{flag} {shlex.quote(value)}" for flag, value in pairs if value)


class Question(NamedTuple):
    """Something that a file leaves open and that is not guessed."""

    text: str
    answers: tuple[Answer, ...]

    def __str__(self) -> str:
        return " ".join([self.text, *(f"{answer.label}: `{answer.flags()}`." for answer in self.answers)])


class ColumnRead(NamedTuple):
    """A column and the field that it is read as. `unit` is empty unless it holds times."""

    field: str
    label: str
    title: str
    unit: str


class WorkCentreLoad(NamedTuple):
    """A work centre that a file names, with the work that the file has for it."""

    name: str
    operations: int
    minutes: int


@dataclass
class Report:
    """What an import of any kind did, or would do unless it is `stored`."""

    file_name: str
    zone: tzinfo = UTC
    stored: bool = False
    notes: list[str] = field(default_factory=list)
    added: dict[str, dict[str, Any]] = field(default_factory=dict)
    changed: list[Difference] = field(default_factory=list)
    # Where the database wins over the file.
    kept: list[Difference] = field(default_factory=list)
    unchanged: int = 0

    def counts(self) -> dict[str, int]:
        """Counts what is added, changed and unchanged."""
        changed = {change.subject for change in self.changed}
        return {"added": len(self.added), "changed": len(changed), "unchanged": self.unchanged}

    def summary(self) -> str:
        """Describes the outcome in one line."""
        counts = ", ".join(f"{count:,} {what}" for what, count in self.counts().items())
        return f"{self.file_name}: {counts}." if self.stored else f"{self.file_name} would give: {counts}."

    def lines(self, full: bool = False) -> Iterator[str]:
        """Yields the whole report. Without `full`, additions and plain changes are only counted."""
        yield from self.notes
        for subject, values in self.added.items() if full else ():
            given = (f"{name} = {self.show(value)}" for name, value in values.items() if not _is_empty(value))
            yield f"add {self.show(subject)}: {', '.join(given)}".removesuffix(": ")
        changed = [change for change in self.changed if full or change.remark]
        yield from self._difference_lines(changed, "change {}: {} {} -> {}", full)
        yield from self._difference_lines(self.kept, "keep {}: {} stays {}, not {}", full)
        yield self.summary()

    def _difference_lines(self, differences: list[Difference], wording: str, full: bool) -> Iterator[str]:
        counts: Counter[tuple[str, str]] = Counter()
        for subject, name, old, new, remark in differences:
            counts[name, remark] += 1
            if full or counts[name, remark] <= _MOST_ROWS_NAMED:
                line = wording.format(self.show(subject), name, self.show(old), self.show(new))
                yield f"{line} ({remark})" if remark else line
        for (name, remark), count in counts.items():
            if not full and count > _MOST_ROWS_NAMED:
                yield f"{wording.split()[0]} {name} of {count - _MOST_ROWS_NAMED:,} more likewise ({remark})"

    def show(self, value: object) -> str:
        """Formats a value on one line, with times on the plant's clock."""
        match value:
            case _ if _is_empty(value):
                return "none"
            case datetime():
                local = value.astimezone(self.zone)
                return local.isoformat(" ", "seconds" if local.second else "minutes")
            case float():
                return f"{value:.12g}"
            case dict():
                return f"{{{', '.join(f'{self.show(key)}: {self.show(item)}' for key, item in value.items())}}}"
            case list() | tuple():
                return f"[{', '.join(map(self.show, value))}]"
        return str(value) if str(value).isprintable() else repr(value)


@dataclass
class JobReport(Report):
    """What an import of jobs, orders or routings did or would do, and how it read the file.

    `notes` say what was inferred, and `warnings` what may make the plan wrong. An open question is also a refusal.
    """

    skips_bad_rows: bool = False
    headers: list[str] = field(default_factory=list)
    first_rows: list[list[str]] = field(default_factory=list)
    mapping: ColumnMapping = field(default_factory=ColumnMapping)
    mapping_name: str | None = None
    ignored_columns: list[str] = field(default_factory=list)
    ignored_rows: list[Fault] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    columns: list[ColumnRead] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    new_work_centres: list[WorkCentreLoad] = field(default_factory=list)
    # The work on machines, without outside steps.
    total_minutes: int = 0
    total_jobs: int = 0
    # How many routings are "new", "changed" and "unchanged".
    routings: Counter[str] = field(default_factory=Counter)
    waiting_orders: list[str] = field(default_factory=list)
    cancelled: int = 0
    # Why the file cannot be imported as it is.
    refusal: str | None = None

    @property
    def fingerprint(self) -> str:
        """A hash that is equal for two reports that add and change the same."""
        digest = hashlib.sha256()
        for item in (*self.added.items(), *self.changed):
            digest.update(repr(item).encode())
        return digest.hexdigest()

    def counts(self) -> dict[str, int]:
        """Also counts what is cancelled and skipped, if anything is."""
        counts = super().counts()
        counts["changed"] -= self.cancelled
        others = {"cancelled": self.cancelled, "skipped": len({(fault.sheet, fault.row) for fault in self.faults})}
        return counts | {what: count for what, count in others.items() if count}

    def summary(self) -> str:
        """Describes the outcome or the refusal in one line."""
        if self.refusal:
            return f"{self.file_name} is not imported: {self.refusal}"
        parts = [super().summary()]
        if self.routings:
            parts.append(f"Routings: {', '.join(f'{count:,} {what}' for what, count in self.routings.items())}.")
        if self.waiting_orders:
            parts.append(f"Orders without a routing, and so not planned: {len(self.waiting_orders):,}.")
        return " ".join(parts)

    def fault_lines(self) -> list[str]:
        """Describes the faults, those of one kind in one line."""
        return list(group_faults(self.faults))

    def lines(self, full: bool = False) -> Iterator[str]:
        """Yields how the file was read, and then what is wrong with it or what it changes."""
        yield from self._reading_lines()
        yield from (f"ignored {line}" for line in group_faults(self.ignored_rows))
        yield from (f"Warning: {warning}" for warning in self.warnings)
        if self.refusal:
            yield from (*self.notes, *self.fault_lines())
            yield from (f"Question: {question}" for question in self.questions)
            yield self.summary()
        else:
            yield from (f"skipped {line}" for line in self.fault_lines())
            yield from super().lines(full)

    def _reading_lines(self) -> Iterator[str]:
        titles = defaultdict(list)
        for column in self.columns:
            titles[column.field].append(repr(column.title))
        if titles:
            yield "Columns read: " + ", ".join(f"{name} from {' + '.join(each)}" for name, each in titles.items())
        if self.ignored_columns:
            yield f"Columns ignored: {', '.join(map(repr, self.ignored_columns))}"
        if units := [f"{column.title!r} in {column.unit}" for column in self.columns if column.unit]:
            yield f"Units: {'; '.join(units)}."
        if self.total_jobs and not self.questions:
            yield f"Total: {_hours(self.total_minutes)} of work in {_counted(self.total_jobs, 'job')}."
        for name, operations, minutes in () if self.faults else self.new_work_centres:
            yield f"Work centre {name!r} is new to the plant: {_counted(operations, 'operation')}, {_hours(minutes)}."


class RefusedError(DuelineError):
    """A job file of which nothing was stored. The message is its whole report."""

    def __init__(self, report: JobReport) -> None:
        *details, summary = report.lines()
        super().__init__("\n  ".join([summary, *details]))
        self.report = report


def group_faults(faults: Sequence[Fault]) -> Iterator[str]:
    """Yields one line for each kind of fault in a column, with the first of them, a count and more examples."""
    kinds = defaultdict(list)
    for fault in faults:
        kind = "cycle" if fault.message.startswith("would wait") else _PARTICULARS.sub("", fault.message)
        kinds[fault.sheet, fault.column, kind].append(fault)
    for first, *others in kinds.values():
        examples = {fault.value: fault for fault in reversed(others) if fault.value != first.value}
        if examples:
            shown = sorted(examples.values(), key=lambda fault: fault.row)[:_MOST_ROWS_NAMED]
            named = ", ".join(f"{fault.value[:40]!r} in row {fault.row}" for fault in shown)
            yield f"{first}; {len(others) + 1:,} rows like this in all (also {named})"
        elif others:
            rows = ", ".join(str(fault.row) for fault in others[:_MOST_ROWS_NAMED])
            more = f" and {len(others) - _MOST_ROWS_NAMED:,} more" if others[_MOST_ROWS_NAMED:] else ""
            yield f"{first}; {len(others) + 1:,} rows in all (also in row{'s' if others[1:] else ''} {rows}{more})"
        else:
            yield str(first)


def listed(names: Sequence[str]) -> str:
    """Lists the first few of these names, and how many more there are."""
    more = f" and {len(names) - _MOST_EXAMPLES:,} more" if len(names) > _MOST_EXAMPLES else ""
    return ", ".join(repr(str(name)) for name in names[:_MOST_EXAMPLES]) + more


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def _hours(minutes: int) -> str:
    return f"{minutes / 60:,.2f}".rstrip("0").rstrip(".") + (" hour" if minutes == 60 else " hours")


def _is_empty(value: object) -> bool:
    return value is None or (isinstance(value, dict | list | tuple) and not value)
