"""`dueline dashboard`, and `dueline user` for its accounts."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from dueline.cli.common import command_line_author, plant_database, say
from dueline.config.roles import Role

if TYPE_CHECKING:
    from sqlmodel import Session

commands = typer.Typer()
user = typer.Typer(no_args_is_help=True, help="Manage the dashboard's accounts.")
commands.add_typer(user, name="user")

Name = Annotated[str, typer.Argument(metavar="NAME", help="The account's name.")]
FromInput = Annotated[bool, typer.Option("--password-stdin", help="Read the password from standard input.")]
_ROLES = "A viewer looks, an operator also reports from the floor, a supervisor also changes jobs and machines."


@commands.command()
def dashboard(
    host: Annotated[
        str | None, typer.Option("--host", metavar="HOST", help="The address to listen on. 0.0.0.0 is every interface.")
    ] = None,
    port: Annotated[
        int | None, typer.Option("--port", min=0, max=65535, metavar="PORT", help="The port. 0 takes any free one.")
    ] = None,
) -> None:
    """Serve the dashboard. It listens on 127.0.0.1:8501, unless the options or the settings say otherwise."""
    from dueline.config.settings import load_settings
    from dueline.dashboard.server.app import serve

    given = {"dashboard_host": host, "dashboard_port": port}
    settings = load_settings().model_copy(update={name: value for name, value in given.items() if value is not None})
    serve(settings, lambda address: print(f"The dashboard is at {address}", flush=True))


@user.command()
def add(name: Name, role: Annotated[Role, typer.Option(help=_ROLES)], password_stdin: FromInput = False) -> None:
    """Make an account. Once there is one, everyone must sign in."""
    from dueline.db.commands.accounts import add_account

    password = _new_password(password_stdin)
    with _writing() as session:
        account = add_account(session, name, role, password, by=command_line_author())
    print(f"Added {account.name} as {role}.")


@user.command("list")
def list_accounts() -> None:
    """List the accounts, with their roles and sign-ins."""
    from dueline.db.admin import accounts

    with _writing() as session:
        rows = accounts.overview(session, datetime.now(UTC))
    width = max((len(name) for name, _, _ in rows), default=0)
    for name, role, sign_ins in rows:
        print(f"{name:{width}}  {role:10}  sign-ins: {sign_ins}")
    if not rows:
        say("There are no accounts.")


@user.command()
def password(name: Name, password_stdin: FromInput = False) -> None:
    """Give an account a new password, and end its sign-ins."""
    from dueline.db.commands.accounts import set_password

    new = _new_password(password_stdin)
    with _writing() as session:
        set_password(session, name, new, by=command_line_author())
    print(f"{name} has a new password, and must sign in again.")


@user.command()
def role(name: Name, role: Annotated[Role, typer.Argument(metavar="ROLE", help=_ROLES)]) -> None:
    """Change an account's role. It holds at once, in open pages too."""
    from dueline.db.commands.accounts import set_role

    with _writing() as session:
        set_role(session, name, role, by=command_line_author())
    print(f"{name} is now {role}.")


@user.command()
def sign_out(name: Name) -> None:
    """End an account's sign-ins on every device."""
    from dueline.db.commands.accounts import revoke_sign_ins

    with _writing() as session:
        revoke_sign_ins(session, name, by=command_line_author())
    print(f"{name} is signed out everywhere.")


@user.command()
def remove(name: Name) -> None:
    """Delete an account. The history keeps its name."""
    from dueline.db.admin import accounts
    from dueline.db.commands.accounts import remove_account

    with _writing() as session:
        remove_account(session, name, by=command_line_author())
        others = accounts.any_exist(session)
    print(f"Removed {name}." + ("" if others else " With no account left, the dashboard is open on this computer."))


def _new_password(from_input: bool) -> str:
    if from_input:
        return sys.stdin.readline().rstrip("\r\n")
    return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))


@contextmanager
def _writing() -> Iterator["Session"]:
    with plant_database() as database, database.writing() as session:
        yield session
