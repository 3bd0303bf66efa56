"""Column mappings, saved by name."""

from sqlmodel import Session, select

from dueline.config.mapping import ColumnMapping
from dueline.config.toml_file import suggest
from dueline.db.errors import EditError
from dueline.db.tables.files import SavedMapping


def read_mappings(session: Session) -> dict[str, ColumnMapping]:
    rows = session.exec(select(SavedMapping).order_by(SavedMapping.name))
    return {row.name: ColumnMapping.model_validate(row.content) for row in rows}


def read_mapping(session: Session, name: str) -> ColumnMapping:
    mappings = read_mappings(session)
    if name not in mappings:
        raise EditError(f"There is no saved mapping {name!r}{suggest(name, mappings) or '.'}")
    return mappings[name]


def save_mapping(session: Session, name: str, mapping: ColumnMapping) -> None:
    """Replaces any of the same name."""
    if not name.strip():
        raise EditError("A mapping needs a name.")
    session.merge(SavedMapping(name=name.strip(), content=mapping.model_dump(mode="json", exclude_defaults=True)))


def delete_mapping(session: Session, name: str) -> None:
    read_mapping(session, name)
    session.delete(session.get_one(SavedMapping, name))
