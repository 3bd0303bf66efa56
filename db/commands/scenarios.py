"""Saved what-ifs. Saving one is no change to what a plan is made from."""

from typing import Any

from sqlmodel import Session, select

from dueline.config.toml_file import suggest
from dueline.db.commands.change_log import Author
from dueline.db.database import lock_floor
from dueline.db.errors import ConflictError, EditError
from dueline.db.tables.scenarios import SavedScenario

_LONGEST_NAME = 200


def saved_scenarios(session: Session) -> dict[str, SavedScenario]:
    return {row.name: row for row in session.exec(select(SavedScenario).order_by(SavedScenario.name))}


def read_scenario(session: Session, name: str) -> SavedScenario:
    saved = saved_scenarios(session)
    if name not in saved:
        raise EditError(f"There is no saved what-if {name!r}{suggest(name, saved) or '.'}")
    return saved[name]


def save_scenario(session: Session, name: str, content: dict[str, Any], *, by: Author, replace: bool = False) -> None:
    name = name.strip()
    if not 0 < len(name) <= _LONGEST_NAME or "\0" in name:
        raise EditError(f"A what-if needs a name, of at most {_LONGEST_NAME} characters.")
    lock_floor(session)
    if not replace and (other := session.get(SavedScenario, name)):
        raise ConflictError(f"{other.saved_by} has saved a what-if as {name!r} already. Choose another name.")
    session.merge(SavedScenario(name=name, content=content, saved_by=by.who, saved_at=by.at))


def delete_scenario(session: Session, name: str) -> None:
    session.delete(read_scenario(session, name))
