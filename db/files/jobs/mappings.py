"""Reads the column mappings that are saved by name."""

from pydantic import ValidationError
from sqlmodel import Session, select

from dueline.config.errors import DuelineError
from dueline.config.mapping import ColumnMapping
from dueline.config.toml_file import suggest
from dueline.db.errors import EditError
from dueline.db.row_checks import Row, describe, read_rows
from dueline.db.tables.files import SavedMapping


def read_mappings(session: Session) -> dict[str, ColumnMapping]:
    """Reads all saved mappings, by name."""
    return {row.get("name", ""): _mapping(row) for row in read_rows(session, SavedMapping)}


def read_mapping(session: Session, name: str) -> ColumnMapping:
    """Reads one saved mapping. Raises an EditError if there is none of that name."""
    require_mapping(session, name)
    return read_mappings(session)[name]


def require_mapping(session: Session, name: str) -> None:
    """Raises an EditError unless a mapping is saved under this name."""
    known = session.exec(select(SavedMapping.name)).all()
    if name not in known:
        raise EditError(f"There is no saved mapping {name!r}{suggest(name, known) or '.'}")


def _mapping(row: Row) -> ColumnMapping:
    try:
        return ColumnMapping.model_validate(row.get("content"))
    except ValidationError as error:
        raise DuelineError(
            f"The saved mapping {row.get('name')!r} cannot be used: {describe(error)}. Remove it, or save it again."
        ) from None
