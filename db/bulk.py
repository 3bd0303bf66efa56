"""Inserts and deletes any number of rows, in batches."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, TypeVar

from sqlmodel import Session, SQLModel

from dueline.db.columns import table_of

# Both databases limit the parameters of one statement.
BATCH_ROWS = 5000

Item = TypeVar("Item")


def in_batches(items: Iterable[Item], size: int = BATCH_ROWS) -> Iterator[list[Item]]:
    """Yields the items in lists of at most this size."""
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


def insert_rows(session: Session, model: type[SQLModel], rows: Iterable[Mapping[str, Any]]) -> None:
    """Inserts rows that all have the same keys."""
    for batch in in_batches(rows):
        session.connection().execute(table_of(model).insert(), batch)


def delete_rows(session: Session, model: type[SQLModel], column: str, values: Iterable[Any]) -> None:
    """Deletes the rows whose column holds one of the values."""
    table = table_of(model)
    for batch in in_batches(values):
        session.connection().execute(table.delete().where(table.c[column].in_(batch)))
