"""A three-way merge of a file's values, the stored plant, and what the file last set.

An edit stays until the file brings another value than the one that it last set.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import sqlalchemy as sa
from pydantic_core import to_jsonable_python
from sqlmodel import Session

from dueline.config.durations import format_minutes
from dueline.db.bulk import insert_rows
from dueline.db.columns import table_of
from dueline.db.files.plant.descriptions import describe_changeover
from dueline.db.files.report import EDITED_SINCE, REPLACES_EDIT, Difference, Report
from dueline.db.row_checks import Row, read_rows
from dueline.db.tables.files import ImportedPlantPart
from dueline.db.tables.plant import SetupTime

Describe = Callable[[Row], str]


@dataclass(frozen=True)
class ImportRun:
    """One import of a file. With `overwrite`, the file also wins over edits.

    Each `source` has its own memory of what it set, so that a plant file does not clear what a table has brought.
    """

    session: Session
    report: Report
    overwrite: bool
    source: str = ""


class SectionMerge:
    """Merges the plant's rules, or one calendar, resource, family or machine, key by key, within a `with`.

    A key that no file has set counts as set to its default. One that the file leaves out is not `stated`, so the
    report does not mention it where an edit stays.
    """

    def __init__(self, run: ImportRun, subject: str, table: Any, key: str | int) -> None:
        self.subject = subject
        self._session = run.session
        self._report = run.report
        self._overwrite = run.overwrite
        self._memory_key = run.source + subject
        self._table = table
        self._defaults: Row = table(id=key).model_dump()
        stored = self._read(table, {"id": key})
        memory = run.session.get(ImportedPlantPart, self._memory_key)
        self._is_new = not stored
        self._row = stored[0] if stored else self._defaults
        self._updates: Row = {}
        self._last_set: Row = dict(memory.last_set) if memory and stored else {}
        self._changes_before = len(run.report.changed)
        if self._is_new:
            insert_rows(run.session, table, [self._defaults])
            run.report.added[subject] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if not kind:
            if self._updates:
                self._session.exec(sa.update(self._table).filter_by(id=self._defaults["id"]).values(self._updates))
            self._session.merge(ImportedPlantPart(part=self._memory_key, last_set=self._last_set))
            self._session.flush()
            self._report.unchanged += not self._is_new and len(self._report.changed) == self._changes_before

    def column(self, key: str, column: str, value: Any, *, stated: bool) -> None:
        """Merges one column of the section's own row."""
        default = {column: self._defaults[column]}
        new = {column: value} if stated else default
        if self._file_wins(key, {column: self._row[column]}, new, default, stated, self._describe):
            self._updates |= new

    def row_set(
        self, key: str, table: Any, owner: Row, rows: list[Row], describe_row: Describe, columns: Row | None = None
    ) -> None:
        """Merges rows that count as one value, together with some columns of the section's own row."""
        columns = columns or {}
        stored = map(_content, self._read(table, owner))
        old = _pick(self._row, columns) | {"rows": sorted(stored, key=_sort_key)}
        new = columns | {"rows": sorted(rows, key=_sort_key)}
        default: Row = _pick(self._defaults, columns) | {"rows": []}

        def describe(values: Row) -> str:
            others = self._describe({name: values[name] for name in columns if values[name]}, named=True)
            return "; ".join(filter(None, [*map(describe_row, values["rows"]), others]))

        if self._file_wins(key, old, new, default, new != default, describe):
            self._updates |= columns
            self._delete(table, owner)
            insert_rows(self._session, table, [owner | values for values in rows])

    def separate_rows(self, key: str, table: Any, owner: Row, rows: list[Row], describe: Describe) -> None:
        """Merges rows one by one. A file removes only those that a file has added."""
        stored = {_canonical(_content(row)): row for row in self._read(table, owner)}
        wanted = {_canonical(values): values for values in rows}
        last = self._last_set.get(key, [])
        for row in (stored[item] for item in last if item in stored and item not in wanted):
            self._delete(table, {column.name: row[column.name] for column in table_of(table).primary_key})
            self._note_change(key, describe(row), None, "")
        for item, values in wanted.items():
            if item in stored:
                continue
            if item in last and not self._overwrite:
                self._report.kept.append(Difference(self.subject, key, None, describe(values), EDITED_SINCE))
            else:
                insert_rows(self._session, table, [owner | values])
                self._note_change(key, None, describe(values), "")
        self._last_set[key] = list(wanted)

    def changeovers(self, key: str, offered: Mapping[tuple[str, str], int | None]) -> None:
        """Merges a machine's changeovers pair by pair. None clears a pair, and those that are not offered stay."""
        owner = {"machine_id": self._defaults["id"]}
        stored = {(row["from_family"], row["to_family"]): row["minutes"] for row in self._read(SetupTime, owner)}
        last = {(source, target): minutes for source, target, minutes in self._last_set.get(key, [])}
        outcomes: dict[str, list[tuple[str, str]]] = {"": [], REPLACES_EDIT: [], EDITED_SINCE: []}
        for pair, minutes in offered.items():
            if stored.get(pair) == minutes:
                continue
            if minutes != last.get(pair) or self._overwrite:
                outcomes["" if stored.get(pair) == last.get(pair) else REPLACES_EDIT].append(pair)
            elif minutes is not None:
                outcomes[EDITED_SINCE].append(pair)
        for remark, pairs in outcomes.items():
            old, new = ("; ".join(map(describe_changeover, _setup_rows(times, pairs))) for times in (stored, offered))
            if pairs:
                differences = self._report.kept if remark == EDITED_SINCE else self._report.changed
                differences.append(Difference(self.subject, key, old or None, new or None, remark))
        if won := outcomes[""] + outcomes[REPLACES_EDIT]:
            merged = stored | {pair: offered[pair] for pair in won}
            self._delete(SetupTime, owner)
            insert_rows(self._session, SetupTime, [owner | row for row in _setup_rows(merged, list(merged))])
        self._last_set[key] = [[*pair, minutes] for pair, minutes in (last | dict(offered)).items()]

    def initial_row(self, key: str, table: Any, owner: Row, values: Row, others: Row) -> None:
        """Writes a row at the first import only, with the file's `values` and `others` beside them."""
        stated = {name: value for name, value in values.items() if value}
        stored = self._read(table, owner)
        is_as_stored = not stated or (stored and _pick(stored[0], stated) == stated)
        if self._is_new or (stated and key not in self._last_set and not stored):
            self._delete(table, owner)
            insert_rows(self._session, table, [owner | values | others])
            if stated:
                self._note_change(key, None, self._describe(stated, named=True), "")
        elif self._last_set.get(key, "{}") != _canonical(stated) and not is_as_stored:
            self._report.notes.append(
                f"{self.subject}: the {key} counts at the first import only. To correct it, see `dueline report`."
            )
        self._last_set[key] = _canonical(stated)

    def _file_wins(self, key: str, old: Row, new: Row, default: Row, stated: bool, describe: Describe) -> bool:
        last = self._last_set.get(key, _canonical(default))
        offered = _canonical(new)
        self._last_set[key] = offered
        if old == new:
            if self._is_new and stated and describe(new) not in ("", "0m"):
                self._note_change(key, None, describe(new), "")
            return False
        before, after = (describe(values) or None for values in (old, new))
        if offered == last and not self._overwrite:
            if stated:
                self._report.kept.append(Difference(self.subject, key, before, after, EDITED_SINCE))
            return False
        self._note_change(key, before, after, "" if _canonical(old) == last else REPLACES_EDIT)
        return True

    def _note_change(self, key: str, old: str | None, new: str | None, remark: str) -> None:
        if not self._is_new:
            self._report.changed.append(Difference(self.subject, key, old, new, remark))
        else:
            added = self._report.added[self.subject]
            added[key] = f"{added[key]}; {new}" if key in added else new

    def _describe(self, values: Row, named: bool = False) -> str:
        texts = []
        for name, value in values.items():
            if value is not None and value != {}:
                is_minutes = name.endswith("_minutes") and isinstance(value, int)
                text = format_minutes(value) if is_minutes else self._report.show(value)
                texts.append(f"{name.removesuffix('_minutes').removesuffix('_at')} {text}" if named else text)
        return "; ".join(texts)

    def _read(self, table: Any, where: Row) -> list[Row]:
        """Reads rows without validating them, so that a file can repair what another program has written."""
        conditions = [table_of(table).c[name] == value for name, value in where.items()]
        return [dict.fromkeys(table.model_fields) | row for row in read_rows(self._session, table, *conditions)]

    def _delete(self, table: Any, where: Row) -> None:
        self._session.connection().execute(table_of(table).delete().filter_by(**where))


def _setup_rows(times: Mapping[tuple[str, str], int | None], pairs: list[tuple[str, str]]) -> list[Row]:
    return [
        {"from_family": source, "to_family": target, "minutes": minutes}
        for source, target in pairs
        if (minutes := times.get((source, target))) is not None
    ]


def _content(row: Row) -> Row:
    return {
        name: value for name, value in row.items() if name not in ("id", "machine_id", "calendar_id", "resource_id")
    }


def _pick(row: Row, names: Row) -> Row:
    return {name: row[name] for name in names}


def _sort_key(values: Row) -> list[tuple[bool, Any]]:
    # An outside program may have put text among the numbers.
    return [(False, value) if isinstance(value, int | float) else (True, str(value)) for value in values.values()]


def _canonical(values: Row) -> str:
    """Returns a text that is equal for equal values, whether a number is whole or not, and however keys are sorted."""
    plain = json.loads(json.dumps(to_jsonable_python(values)), parse_int=float, object_hook=_without_empty_breaks)
    return json.dumps(plain, sort_keys=True)


def _without_empty_breaks(values: Row) -> Row:
    # Release 1.0.0 remembered shifts without this key, and the same file must not look changed.
    return {name: value for name, value in values.items() if (name, value) != ("breaks", [])}
