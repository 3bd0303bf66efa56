"""Column mappings, saved by name."""

from collections.abc import Collection

from pydantic import ValidationError
from sqlmodel import Session, select

from dueline.config.errors import DuelineError
from dueline.config.mapping import ColumnMapping
from dueline.config.toml_file import suggest
from dueline.db.bulk import delete_rows
from dueline.db.database import lock_floor
from dueline.db.errors import EditError
from dueline.db.row_checks import Row, describe, read_rows
from dueline.db.tables.files import SavedMapping


def read_mappings(session: Session) -> dict[str, ColumnMapping]:
    return {row.get("name", ""): _mapping(row) for row in read_rows(session, SavedMapping)}


def read_mapping(session: Session, name: str) -> ColumnMapping:
    mappings = read_mappings(session)
    if name not in mappings:
        raise _unknown(name, mappings)
    return mappings[name]


def save_mapping(session: Session, name: str, mapping: ColumnMapping) -> None:
    """Replaces any of the same name."""
    name = name.strip()
    if not name:
        raise EditError("A mapping needs a name.")
    lock_floor(session)
    delete_rows(session, SavedMapping, "name", [name])
    session.add(SavedMapping(name=name, content=mapping.model_dump(mode="json", exclude_defaults=True)))


def delete_mapping(session: Session, name: str) -> None:
    if not read_rows(session, SavedMapping, SavedMapping.name == name):
        raise _unknown(name, session.exec(select(SavedMapping.name)).all())
    delete_rows(session, SavedMapping, "name", [name])


def _mapping(row: Row) -> ColumnMapping:
    try:
        return ColumnMapping.model_validate(row.get("content"))
    except ValidationError as error:
        raise DuelineError(
            f"The saved mapping {row.get('name')!r} cannot be used: {describe(error)}. Remove it, or save it again."
        ) from None


def _unknown(name: str, known: Collection[str]) -> EditError:
    return EditError(f"There is no saved mapping {name!r}{suggest(name, known) or '.'}")
