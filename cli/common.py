"""What the commands share: the database, times as people type them, and messages on standard error."""

import getpass
import re
import sys
from datetime import datetime, tzinfo
from typing import TYPE_CHECKING, Annotated

import typer

from dueline.config.errors import DuelineError

if TYPE_CHECKING:
    from dueline.db.commands.permissions import Author
    from dueline.db.database import Database

Now = Annotated[str | None, typer.Option(metavar="TIME", help="Plan from this time instead of the clock's.")]

_TIME_OF_DAY = re.compile(r"\d?\d:\d\d")


def plant_database() -> "Database":
    """Opens the database that the settings name, for a `with`."""
    from dueline.config.settings import load_settings
    from dueline.db.admin.schema import open_database

    return open_database(load_settings().database_url)


def moment(option: str, text: str | None, zone: tzinfo) -> datetime | None:
    """Parses the value of an option such as --at. A time of day alone is today's."""
    from dueline.config.times import parse_time

    if text is None:
        return None
    try:
        return parse_time(f"{datetime.now(zone):%Y-%m-%d} {text}" if _TIME_OF_DAY.fullmatch(text) else text, zone)
    except ValueError as error:
        raise DuelineError(f"--{option} {error}.") from None


def command_line_author(at: datetime | None = None) -> "Author":
    """Returns the author of an edit by command. Whoever can open the database may change all of it."""
    from dueline.config.roles import Role
    from dueline.db.clock import utc_now
    from dueline.db.commands.permissions import Author

    return Author(_user_name(), at or utc_now(), role=Role.SUPERVISOR)


def _user_name() -> str:
    """Names the user of this process for the change log."""
    try:
        return f"{getpass.getuser()} (command line)"
    except (KeyError, OSError):
        return "command line"


def say(text: str) -> None:
    """Prints a message on standard error."""
    print(text, file=sys.stderr, flush=True)


def warn(text: str) -> None:
    """Prints a warning on standard error."""
    say(f"Warning: {text}")


def warn_of_set_aside(reasons: dict[str, str]) -> None:
    """Prints a warning for each job that could not be planned."""
    from dueline.daemon.service.logs import printable

    for job_id, reason in reasons.items():
        warn(printable(f"job {job_id} is set aside: {reason}"))


def announce_compiling() -> None:
    """Explains the wait for the first compilation."""
    say("Compiling the search. This takes a minute or two, and happens once.")
