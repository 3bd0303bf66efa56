"""Shorthands for declaring and querying tables."""

from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa
from sqlmodel import Field, SQLModel, col

# Runs and log entries outgrow 32 bits, and SQLite numbers rows by itself only for INTEGER.
BigId: Any = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def defaulted(value: bool | float | str, **options: Any) -> Any:
    """A column whose default also holds for rows written by plain SQL."""
    literal = (sa.true() if value else sa.false()) if isinstance(value, bool) else str(value)
    return Field(default=value, sa_column_kwargs={"server_default": literal}, **options)


def one_of(column: str, values: Iterable[str], name: str) -> sa.CheckConstraint:
    return sa.CheckConstraint(f"{column} IN ({', '.join(map(repr, values))})", name=name)


def table_of(model: type[SQLModel]) -> sa.Table:
    """The Core table behind a model, for queries that need no objects."""
    return SQLModel.metadata.tables[str(model.__tablename__)]


def select_columns(model: type[SQLModel], names: Iterable[str]) -> sa.Select[*tuple[Any, ...]]:
    return sa.select(*(table_of(model).c[name] for name in names))


def mentions(text: str, *columns: Any) -> sa.ColumnElement[bool]:
    """Whether one of the columns holds the text, in any letter case."""
    # SQLite, and Postgres without a locale, know the two cases of ASCII letters only.
    spellings = [text] if text.isascii() else sorted({text, text.lower(), text.upper(), text.title()})
    found = (col(column).icontains(spelling, autoescape=True) for column in columns for spelling in spellings)
    return sa.or_(*found) if text else sa.true()
