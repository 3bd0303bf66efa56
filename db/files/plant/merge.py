"""Merges one part of a plant file (the plant's rules, a calendar, a family or a machine) into its rows."""

import json
from collections.abc import Callable
from typing import Any, Self

import sqlalchemy as sa
from pydantic_core import to_jsonable_python
from sqlmodel import Session

from dueline.config.durations import format_minutes
from dueline.db.bulk import insert_rows
from dueline.db.columns import table_of
from dueline.db.files.report import EDITED_SINCE, REPLACES_EDIT, Difference, Report
from dueline.db.row_checks import read_rows
from dueline.db.tables.files import ImportedPlantPart

Values = dict[str, Any]


class Part:
    """A context in which each key of the part is merged in turn. A key that no file has set counts as its default."""

    def __init__(self, session: Session, report: Report, subject: str, table: Any, key: str | int, overwrite: bool):
        self.subject = subject
        self._session = session
        self._report = report
        self._overwrite = overwrite
        self._table = table
        self._defaults: Values = table(id=key).model_dump()
        stored = self._read(table, {"id": key})
        memory = session.get(ImportedPlantPart, subject)
        self._is_new = not stored
        self._row = stored[0] if stored else self._defaults
        self._updates: Values = {}
        self._last_set: Values = dict(memory.last_set) if memory and stored else {}
        self._changes_before = len(report.changed)
        if self._is_new:
            insert_rows(session, table, [self._defaults])
            report.added[subject] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if not kind:
            if self._updates:
                self._session.exec(sa.update(self._table).filter_by(id=self._defaults["id"]).values(self._updates))
            self._session.merge(ImportedPlantPart(part=self.subject, last_set=self._last_set))
            self._session.flush()
            self._report.unchanged += not self._is_new and len(self._report.changed) == self._changes_before

    def columns(self, key: str, values: Values, stated: bool = True) -> None:
        """Columns of the part's own row."""
        default, old = _pick(self._defaults, values), _pick(self._row, values)
        new = values if stated else default
        if self._file_wins(key, old, new, default, stated, lambda chosen: self._show(chosen, named=False)):
            self._updates |= new

    def rows(
        self,
        key: str,
        table: Any,
        owner: Values,
        rows: list[Values],
        show: Callable[[Values], str],
        columns: Values | None = None,
    ) -> None:
        """Rows that stand or fall together, along with some of the part's own columns."""
        stored, columns = self._read(table, owner), columns or {}
        old = _pick(self._row, columns) | {"rows": sorted(map(_content, stored), key=_in_order)}
        new = columns | {"rows": sorted(rows, key=_in_order)}

        def describe(values: Values) -> str:
            others = self._show({name: values[name] for name in columns if values[name]}, named=True)
            return "; ".join(filter(None, [*map(show, values["rows"]), others]))

        if self._file_wins(key, old, new, _pick(self._defaults, columns) | {"rows": []}, True, describe):
            self._updates |= columns
            self._delete(table, owner)
            insert_rows(self._session, table, [owner | values for values in rows])

    def items(self, key: str, table: Any, owner: Values, rows: list[Values], show: Callable[[Values], str]) -> None:
        """Rows that are each on their own: a file removes only those that a file has added."""
        stored = {_canonical(_content(row)): row for row in self._read(table, owner)}
        wanted, last = {_canonical(values): values for values in rows}, self._last_set.get(key, [])
        for row in (stored[item] for item in last if item in stored and item not in wanted):
            self._delete(table, {column.name: row[column.name] for column in table_of(table).primary_key})
            self._note_change(key, show(row), None, "")
        for item, values in wanted.items():
            if item in stored:
                continue
            if item in last and not self._overwrite:
                self._report.kept.append(Difference(self.subject, key, None, show(values), EDITED_SINCE))
            else:
                insert_rows(self._session, table, [owner | values])
                self._note_change(key, None, show(values), "")
        self._last_set[key] = list(wanted)

    def once(self, key: str, table: Any, owner: Values, values: Values, others: Values) -> None:
        """A row that only the first import writes, with the file's `values` and `others` beside them."""
        stated = {name: value for name, value in values.items() if value}
        if self._is_new or (stated and key not in self._last_set and not self._read(table, owner)):
            self._delete(table, owner)
            insert_rows(self._session, table, [owner | values | others])
            if stated:
                self._note_change(key, None, self._show(stated, named=True), "")
        elif self._last_set.get(key, "{}") != _canonical(stated):
            self._report.notes.append(
                f"{self.subject}: the {key} counts at the first import only. To correct it, see `dueline report`."
            )
        self._last_set[key] = _canonical(stated)

    def _file_wins(
        self, key: str, old: Values, new: Values, default: Values, stated: bool, show: Callable[[Values], str]
    ) -> bool:
        last, offered = self._last_set.get(key, _canonical(default)), _canonical(new)
        if old == new:
            self._last_set[key] = offered
            if self._is_new and stated and show(new) not in ("", "0m"):
                self._note_change(key, None, show(new), "")
            return False
        if offered == last and not self._overwrite:
            if stated:
                self._report.kept.append(
                    Difference(self.subject, key, show(old) or None, show(new) or None, EDITED_SINCE)
                )
            return False
        self._last_set[key] = offered
        self._note_change(key, show(old) or None, show(new) or None, "" if _canonical(old) == last else REPLACES_EDIT)
        return True

    def _note_change(self, key: str, old: str | None, new: str | None, remark: str) -> None:
        if not self._is_new:
            self._report.changed.append(Difference(self.subject, key, old, new, remark))
        else:
            added = self._report.added[self.subject]
            added[key] = f"{added[key]}; {new}" if key in added else new

    def _show(self, values: Values, named: bool) -> str:
        texts = []
        for name, value in values.items():
            if value is not None and value != {}:
                is_minutes = name.endswith("_minutes") and isinstance(value, int)
                text = format_minutes(value) if is_minutes else self._report.show(value)
                texts.append(f"{name.removesuffix('_minutes').removesuffix('_at')} {text}" if named else text)
        return "; ".join(texts)

    def _read(self, table: Any, where: Values) -> list[Values]:
        """Whatever they hold, so that a file can mend what another program has spoilt."""
        conditions = [table_of(table).c[name] == value for name, value in where.items()]
        return [dict.fromkeys(table.model_fields) | row for row in read_rows(self._session, table, *conditions)]

    def _delete(self, table: Any, where: Values) -> None:
        self._session.connection().execute(table_of(table).delete().filter_by(**where))


def _content(row: Values) -> Values:
    return {name: value for name, value in row.items() if name not in ("id", "machine_id", "calendar_id")}


def _pick(row: Values, names: Values) -> Values:
    return {name: row[name] for name in names}


def _in_order(values: Values) -> list[tuple[bool, Any]]:
    # An outside program may have put text among the numbers.
    return [(False, value) if isinstance(value, int | float) else (True, str(value)) for value in values.values()]


def _canonical(values: Values) -> str:
    """Equal for equal values, whether a number is whole or not and whatever the order of the keys."""
    return json.dumps(json.loads(json.dumps(to_jsonable_python(values)), parse_int=float), sort_keys=True).replace(
        '"breaks": [], ', ""
    )
