"""Shorthands for declaring and querying tables."""

from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa
from sqlmodel import Field, SQLModel, col

# Runs and log entries outgrow 32 bits, and SQLite numbers rows by itself only for INTEGER.
BigId: Any = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def defaulted(value: bool | float | str, **options: Any) -> Any:
    """Declares a column whose default also holds for rows written by plain SQL."""
    literal = (sa.true() if value else sa.false()) if isinstance(value, bool) else str(value)
    return Field(default=value, sa_column_kwargs={"server_default": literal}, **options)


def json_column(empty: type[list[Any] | dict[str, Any]]) -> Any:
    """Declares a JSON column that holds an empty list or object by default, also in rows written by plain SQL."""
    return Field(default_factory=empty, sa_type=sa.JSON, sa_column_kwargs={"server_default": str(empty())})


def one_of(column: str, values: Iterable[str], name: str) -> sa.CheckConstraint:
    """Returns a constraint that limits the column to these values."""
    return sa.CheckConstraint(f"{column} IN ({', '.join(map(repr, values))})", name=name)


def table_of(model: type[SQLModel]) -> sa.Table:
    """Returns the Core table behind a model, for queries that need no objects."""
    return SQLModel.metadata.tables[str(model.__tablename__)]


def select_columns(model: type[SQLModel], names: Iterable[str]) -> sa.Select[*tuple[Any, ...]]:
    """Returns a query for these columns of the model's table."""
    return sa.select(*(table_of(model).c[name] for name in names))


def mentions(text: str, *columns: Any) -> sa.ColumnElement[bool]:
    """Returns the condition that one of the columns holds the text, in any letter case."""
    # SQLite, and Postgres without a locale, know the two cases of ASCII letters only.
    spellings = [text] if text.isascii() else sorted({text, text.lower(), text.upper(), text.title()})
    found = (col(column).icontains(spelling, autoescape=True) for column in columns for spelling in spellings)
    return sa.or_(*found) if text else sa.true()
