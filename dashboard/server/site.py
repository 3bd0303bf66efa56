"""The settings and the database of the one plant that this process serves."""

from dataclasses import dataclass

from dueline.config.settings import Settings
from dueline.db.database import Database

DATABASE_IS_AWAY = "The database cannot be reached. This page tries again by itself."


@dataclass(frozen=True)
class Site:
    settings: Settings
    database: Database


_served: list[Site] = []


def open_site(settings: Settings, database: Database) -> None:
    """Streamlit gives its script no arguments, so the server leaves them here."""
    _served[:] = [Site(settings, database)]


def site() -> Site:
    return _served[0]
