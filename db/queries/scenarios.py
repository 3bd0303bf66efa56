"""Reads the saved what-ifs."""

from sqlmodel import Session, select

from dueline.config.toml_file import suggest
from dueline.db.errors import EditError
from dueline.db.tables.scenarios import SavedScenario


def saved_scenarios(session: Session) -> dict[str, SavedScenario]:
    """Reads all saved what-ifs, sorted by name."""
    return {row.name: row for row in session.exec(select(SavedScenario).order_by(SavedScenario.name))}


def read_scenario(session: Session, name: str) -> SavedScenario:
    """Reads one saved what-if, or raises an error that suggests a similar name."""
    saved = saved_scenarios(session)
    if name not in saved:
        raise EditError(f"There is no saved what-if {name!r}{suggest(name, saved) or '.'}")
    return saved[name]
