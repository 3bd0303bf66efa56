"""Shorthands for declaring and querying tables."""

from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa
from sqlmodel import Field, SQLModel

# Runs and log entries outgrow 32 bits, and SQLite numbers rows by itself only for INTEGER.
BigId: Any = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def defaulted(value: bool | float | str, **options: Any) -> Any:
    """A column whose default also holds for rows written by plain SQL."""
    literal = (sa.true() if value else sa.false()) if isinstance(value, bool) else str(value)
    return Field(default=value, sa_column_kwargs={"server_default": literal}, **options)


def one_of(column: str, values: Iterable[str], name: str) -> sa.CheckConstraint:
    return sa.CheckConstraint(f"{column} IN ({', '.join(map(repr, values))})", name=name)


def in_batches(ids: Iterable[str], size: int = 10_000) -> list[list[str]]:
    """Both databases limit the parameters of one statement."""
    ordered = sorted(ids)
    return [ordered[first : first + size] for first in range(0, len(ordered), size)]


def table_of(model: type[SQLModel]) -> sa.Table:
    """The Core table behind a model, for queries that need no objects."""
    return SQLModel.metadata.tables[str(model.__tablename__)]
