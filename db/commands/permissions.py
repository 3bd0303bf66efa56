"""Who may run which command. A command declares its role here, and pages and routes only ask."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from dueline.config.errors import DuelineError
from dueline.config.roles import Role
from dueline.db.clock import utc_now

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Command = Callable[..., Any]

REQUIRED_ROLES: dict[Command, Role] = {}


class NotAllowedError(DuelineError):
    """The role is too low, or the sign-in has ended. Nothing was changed."""


@dataclass(frozen=True)
class Author:
    """Who makes a change, when, and in which role. A visitor who is not signed in has no role."""

    who: str
    at: datetime = field(default_factory=utc_now)
    role: Role | None = field(kw_only=True)


def command(role: Role) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Declares a function to be a command, which runs only if its keyword argument `by` has at least this role."""

    def declare(edit: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @wraps(edit)
        def checked_edit(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            author = kwargs.get("by")
            if not isinstance(author, Author):
                raise TypeError(f"{edit.__name__}() needs an Author as its keyword argument `by`")
            require_permission(author.role, checked_edit)
            return edit(*args, **kwargs)

        REQUIRED_ROLES[checked_edit] = role
        return checked_edit

    return declare


def may_run(role: Role | None, command: Command) -> bool:
    """Tells whether someone in this role may run the command, for a page to show or hide its button."""
    return role is not None and role.covers(REQUIRED_ROLES[command])


def require_permission(role: Role | None, command: Command) -> None:
    """Raises the command's own refusal, for a caller that has slow work to do before it runs the command."""
    if not may_run(role, command):
        raise NotAllowedError(f"Nothing was changed: this needs a sign-in as {REQUIRED_ROLES[command]}.")
