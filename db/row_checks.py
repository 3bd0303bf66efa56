"""Reads tables that outside programs write, where any column may hold anything, and says what is wrong with a row."""

import json
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import cache
from typing import Any, TypeVar

import sqlalchemy as sa
from pydantic import BaseModel, ValidationError
from sqlmodel import Session, SQLModel, UTCDateTime

from dueline.db.columns import table_of
from dueline.db.errors import EditError
from dueline.db.records.base import Salvageable

RecordT = TypeVar("RecordT", bound=BaseModel)
SalvageableT = TypeVar("SalvageableT", bound=Salvageable)
Row = dict[str, Any]

_COMPLAINTS = {
    "int": "it is not a whole number",
    "float": "it is not a number",
    "finite": "it is not a number",
    "bool": "it is neither true nor false",
    "datetime": "it is not a time like 2027-01-14T14:00+01:00",
    "timezone": "it is not a time like 2027-01-14T14:00+01:00",
    "string": "it is not usable text",
    "date": "it is not a date like 2027-01-14",
    "dict": 'it is not a JSON object like {"name": "value"}',
    "extra": "there is no such field",
}
_TRUTHS = {"1": True, "true": True, "0": False, "false": False}


def checked(record: type[RecordT], values: Mapping[str, Any]) -> RecordT:
    """Validates the values of an edit as a record, or raises an EditError that names each fault."""
    try:
        return record.model_validate(values)
    except ValidationError as error:
        raise EditError(f"Not saved: {describe(error)}.") from None


def salvage(record: type[SalvageableT], row: Row, **stand_ins: Any) -> SalvageableT:
    """Builds the record of a stored row, without its invalid values. `stand_ins` replace required ones."""
    try:
        return record.model_validate(row)
    except ValidationError as error:
        bad = {fault["loc"][:2] for fault in error.errors()}
        usable = {name: _without(value, name, bad) for name, value in row.items() if (name,) not in bad}
        faults = {"fault": describe(error), "unreadable": sorted({place[0] for place in bad})}
        return record.model_validate(stand_ins | usable | faults)


def _without(value: Any, name: str, bad: set[tuple[int | str, ...]]) -> Any:
    if isinstance(value, dict):
        return {key: item for key, item in value.items() if (name, key) not in bad}
    if isinstance(value, list):
        return [item for index, item in enumerate(value) if (name, index) not in bad]
    return value


def describe(error: ValidationError) -> str:
    """Describes each fault of a validation, with its column and value."""
    faults = []
    for fault in error.errors():
        place = ".".join(str(part) for part in fault["loc"] if not isinstance(part, int) and part != "[key]")
        message = fault["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        complaint = _COMPLAINTS.get(fault["type"].partition("_")[0], message)
        if fault["type"] == "missing" or fault["input"] is None:
            faults.append(f"{place} is missing")
        elif isinstance(fault["input"], dict):
            faults.append(f"{place}: {complaint}" if place else complaint)
        else:
            faults.append(f"{place or 'it'} is {str(fault['input'])[:40]!r}, but {complaint}")
    return "; ".join(faults)


def read_rows(session: Session, model: type[SQLModel], *conditions: Any) -> list[Row]:
    """Reads the rows by key, without their empty values. A value that cannot be read stays as it was stored."""
    query, readers = _reader(model)
    rows = []
    for values in session.connection().execute(query.where(*conditions) if conditions else query).all():
        row = {}
        for (name, read), value in zip(readers, values, strict=True):
            if value is not None and value != "":
                row[name] = read(value) if read else value
        rows.append(row)
    return rows


@cache
def _reader(model: type[SQLModel]) -> tuple[sa.Select[Any], list[tuple[str, Callable[[Any], Any] | None]]]:
    # Fetched as text, since one value that the driver cannot convert would fail the whole query.
    table = table_of(model)
    columns = [
        column if isinstance(column.type, sa.Integer | sa.Float) else sa.cast(column, sa.Text) for column in table.c
    ]
    return sa.select(*columns).order_by(*table.primary_key), [(column.name, value_reader(column)) for column in table.c]


def value_reader(column: sa.Column[Any]) -> Callable[[Any], Any] | None:
    """Returns the function that converts the column's stored value, if it needs one."""
    if isinstance(column.type, UTCDateTime):
        return _read_time
    if isinstance(column.type, sa.Date):
        return _read_day
    if isinstance(column.type, sa.Boolean):
        return lambda text: _TRUTHS.get(text, text)
    if isinstance(column.type, sa.JSON):
        return _read_json
    return _round_up if column.name.endswith("minutes") else None


def _read_time(text: str) -> date | str:
    with suppress(ValueError):
        time = datetime.fromisoformat(text.strip())
        return time.date() if len(text.strip()) <= len("2027-01-14") else time.replace(tzinfo=time.tzinfo or UTC)
    return text


def _read_day(text: str) -> date | str:
    with suppress(ValueError):
        return date.fromisoformat(text)
    return text


def _read_json(text: str) -> Any:
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    return text


def _round_up(value: object) -> object:
    return math.ceil(value) if isinstance(value, float) and math.isfinite(value) else value
