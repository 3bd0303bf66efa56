"""Statements over any number of rows."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, TypeVar

from sqlmodel import Session, SQLModel

from dueline.db.columns import table_of

# Both databases limit the parameters of one statement.
BATCH_ROWS = 5000

Item = TypeVar("Item")


def in_batches(items: Iterable[Item], size: int = BATCH_ROWS) -> Iterator[list[Item]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


def insert_rows(session: Session, model: type[SQLModel], rows: Iterable[Mapping[str, Any]]) -> None:
    """The rows have the same keys."""
    for batch in in_batches(rows):
        session.connection().execute(table_of(model).insert(), batch)


def delete_rows(session: Session, model: type[SQLModel], column: str, values: Iterable[Any]) -> None:
    table = table_of(model)
    for batch in in_batches(values):
        session.connection().execute(table.delete().where(table.c[column].in_(batch)))
