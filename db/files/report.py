"""What an import did or would do, and its wording."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from typing import Any, NamedTuple

from dueline.config.errors import DuelineError
from dueline.config.mapping import ColumnMapping

EDITED_SINCE = "it was changed in Dueline; --overwrite takes the file's value"
REPLACES_EDIT = "this replaces a change made in Dueline"
_MOST_ROWS_NAMED = 10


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
    """`old` is the database's value and `new` the file's."""

    subject: str
    field: str
    old: Any
    new: Any
    remark: str = ""


@dataclass
class Report:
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
        changed = {change.subject for change in self.changed}
        return {"added": len(self.added), "changed": len(changed), "unchanged": self.unchanged}

    def summary(self) -> str:
        counts = ", ".join(f"{count:,} {what}" for what, count in self.counts().items())
        return f"{self.file_name}: {counts}." if self.stored else f"{self.file_name} would give: {counts}."

    def lines(self, full: bool = False) -> Iterator[str]:
        """Without `full`, additions and plain changes are only counted."""
        yield from self.notes
        for subject, values in self.added.items() if full else ():
            given = (f"{name} = {self.show(value)}" for name, value in values.items() if not _is_empty(value))
            yield f"add {self.show(subject)}: {', '.join(given)}".removesuffix(": ")
        for subject, name, old, new, remark in self.changed:
            if full or remark:
                change = f"change {self.show(subject)}: {name} {self.show(old)} -> {self.show(new)}"
                yield f"{change} ({remark})" if remark else change
        for subject, name, old, new, remark in self.kept:
            yield f"keep {self.show(subject)}: {name} stays {self.show(old)}, not {self.show(new)} ({remark})"
        yield self.summary()

    def show(self, value: object) -> str:
        """On one line, with times on the plant's clock."""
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
    headers: list[str] = field(default_factory=list)
    first_rows: list[list[str]] = field(default_factory=list)
    mapping: ColumnMapping = field(default_factory=ColumnMapping)
    mapping_name: str | None = None
    ignored_columns: list[str] = field(default_factory=list)
    ignored_rows: list[Fault] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    cancelled: int = 0
    # Why the file cannot be imported as it is.
    refusal: str | None = None

    @property
    def fingerprint(self) -> str:
        """Equal for two reports that add and change the same."""
        digest = hashlib.sha256()
        for item in (*self.added.items(), *self.changed):
            digest.update(repr(item).encode())
        return digest.hexdigest()

    def counts(self) -> dict[str, int]:
        counts = super().counts()
        counts["changed"] -= self.cancelled
        others = {"cancelled": self.cancelled, "skipped": len({(fault.sheet, fault.row) for fault in self.faults})}
        return counts | {what: count for what, count in others.items() if count}

    def summary(self) -> str:
        return f"{self.file_name} is not imported: {self.refusal}" if self.refusal else super().summary()

    def lines(self, full: bool = False) -> Iterator[str]:
        if read := str(self.mapping.columns):
            yield f"Columns read: {read}"
        if self.ignored_columns:
            yield f"Columns ignored: {', '.join(map(repr, self.ignored_columns))}"
        yield from (f"ignored {row}" for row in self.ignored_rows)
        if self.refusal:
            yield from (*self.notes, *_each_once(self.faults), self.summary())
        else:
            yield from (f"skipped {fault}" for fault in self.faults)
            yield from super().lines(full)


class RefusedError(DuelineError):
    """A job file of which nothing was stored. The message is its whole report."""

    def __init__(self, report: JobReport) -> None:
        *details, summary = report.lines()
        super().__init__("\n  ".join([summary, *details]))
        self.report = report


def _each_once(faults: list[Fault]) -> Iterator[str]:
    """A fault that several rows share, such as an unknown machine, is told for the first of them."""
    alike = defaultdict(list)
    for fault in faults:
        alike[fault._replace(row=0)].append(fault)
    for first, *others in alike.values():
        rows = ", ".join(str(fault.row) for fault in others[:_MOST_ROWS_NAMED])
        more = f" and {len(others) - _MOST_ROWS_NAMED:,} more" if others[_MOST_ROWS_NAMED:] else ""
        yield f"{first} (also in row{'s' if others[1:] else ''} {rows}{more})" if others else str(first)


def _is_empty(value: object) -> bool:
    return value is None or (isinstance(value, dict | list | tuple) and not value)
