"""The settings and the database of the one plant that this process serves."""

from dataclasses import dataclass

from dueline.config.settings import Settings
from dueline.db.database import Database

DATABASE_UNREACHABLE = "The database cannot be reached. This page tries again by itself."


@dataclass(frozen=True)
class Site:
    """The settings and the database that all pages use."""

    settings: Settings
    database: Database


_served: list[Site] = []


def open_site(settings: Settings, database: Database) -> None:
    """Stores the settings and the database for the pages, since Streamlit gives its script no arguments."""
    _served[:] = [Site(settings, database)]


def site() -> Site:
    """Returns what `open_site` stored."""
    return _served[0]
