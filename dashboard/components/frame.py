"""What all pages share: the current user, the header, automatic refresh, errors, and running a command."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import wraps
from typing import ParamSpec

import streamlit as st
from sqlmodel import Session

from dueline.config.errors import DuelineError
from dueline.config.roles import Role
from dueline.dashboard.components import escape
from dueline.dashboard.components.elements import notice
from dueline.dashboard.components.escape import html
from dueline.dashboard.server.access import User, identify
from dueline.dashboard.server.site import DATABASE_UNREACHABLE, site
from dueline.db.commands import permissions
from dueline.db.commands.permissions import Author, Command
from dueline.db.errors import DatabaseError
from dueline.db.queries.plant import read_machines, read_plant
from dueline.db.queries.resources import read_resources
from dueline.db.queries.status import Status, read_status
from dueline.db.records.plant import MachineRecord
from dueline.db.records.resources import ResourceRecord
from dueline.planning.formatting import Formatter, format_duration

REFRESH_SECONDS = 5

# The style sheet reveals it after a while, unless a refresh has replaced it.
_CONNECTION_WARNING = """<div class="connection-lost" data-at="{}">
No connection to the dashboard, so this page may be out of date.
It keeps trying.</div>"""

Arguments = ParamSpec("Arguments")


def current_user() -> User | None:
    """Looks up the user of this browser session, or returns None if they must sign in."""
    # Streamlit gives no address for loopback. It gives none for a closed connection either, but then no Host header.
    return identify(st.context.ip_address or "127.0.0.1", st.context.headers, st.context.cookies)


def may_run(command: Command) -> bool:
    """Tells whether the current user may run the command, in order to show or hide its controls."""
    return permissions.may_run(author().role, command)


def author() -> Author:
    """Returns the current user as the author of a command. They are looked up anew, so a revocation holds at once."""
    user = current_user()
    return Author(user.name, role=user.role) if user else Author("", role=None)


def change(action: Callable[[Session, Author], object], done: str) -> None:
    """Runs the commands of `action` in one transaction, and reruns the page with the message `done`.

    After a refusal it shows why, and returns, so that a form keeps what was typed.
    """
    with showing_errors():
        by = author()
        with site().database.writing() as session:
            action(session, by)
        rerun_with_message(done)


def may_view(role: Role) -> bool:
    """Tells whether the current user may see what is shown to this role."""
    user = current_user()
    return user is not None and user.may(role)


def rerun_with_message(done: str) -> None:
    """Reruns the page, and then shows `done` as a toast."""
    st.session_state["notice"] = done
    st.rerun()


def just_changed() -> bool:
    """Tells whether this run of the page follows the user's own change."""
    return "notice" in st.session_state


def open_page(title: str, **query: str) -> None:
    """Switches to another page, with these query parameters."""
    st.switch_page(st.session_state["pages"][title], query_params=query)


def open_item(name: str) -> None:
    """Switches from a page's list to one of its items, which the address then names."""
    st.query_params["open"] = name


def opened_item() -> str:
    """Returns the item that the address names, or an empty text."""
    return st.query_params.get("open", "")


def back_button(label: str) -> None:
    """Shows a button that leads from an item back to the page's list."""
    st.button(label, icon=":material/arrow_back:", type="tertiary", on_click=st.query_params.clear)


def _show_error(error: Exception) -> None:
    lines = [line.strip() for line in str(error).splitlines()]
    st.error("  \n".join(escape.markdown(line[:1].upper() + line[1:]) for line in lines), icon=":material/error:")


@contextmanager
def showing_errors() -> Iterator[None]:
    """Shows a refusal where it arose, and lets the rest of the page go on."""
    try:
        yield
    except DuelineError as error:
        _show_error(error)


def show_page_error(error: DuelineError) -> None:
    """Shows why a page could not be read, without revealing where the database is."""
    if isinstance(error, DatabaseError):
        st.html(notice(DATABASE_UNREACHABLE, "bad away"))
    else:
        _show_error(error)


def current_words() -> Formatter:
    """Returns the formatter for the plant's time zone and currency, as of now."""
    with site().database.reading() as session:
        return Formatter(read_plant(session), datetime.now(UTC))


def current_machines() -> dict[str, MachineRecord]:
    """Reads all machines."""
    with site().database.reading() as session:
        return read_machines(session)


def current_resources() -> dict[str, ResourceRecord]:
    """Reads all shared resources."""
    with site().database.reading() as session:
        return read_resources(session)


def auto_refresh(draw: Callable[Arguments, None], seconds: int = REFRESH_SECONDS) -> Callable[Arguments, None]:
    """Makes a part of a page refresh by itself. It keeps trying while the database is unreachable."""

    @wraps(draw)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        try:
            # A refresh passes by the page's own check.
            if current_user() != st.session_state["user"]:
                st.rerun()
            draw(*args, **kwargs)
        except DuelineError as error:
            show_page_error(error)

    return st.fragment(guarded, run_every=seconds)


@auto_refresh
def show_header(title: str, current: User) -> None:
    """Shows the page's title, the age of the plan, and who is signed in."""
    with site().database.reading() as session:
        status = read_status(session)
    if current.signed_in:
        sign_out = '<form method="post" action="/sign-out">{} · {} <button>Sign out</button></form>'
        account = html(sign_out, current.name, current.role)
    else:
        account = html("" if current.role else '<form action="/sign-in"><button>Sign in</button></form>')
    head = '<div class="page-head"><h1>{}</h1><span class="tag {}">{}</span>{}</div>'
    st.html(html(head, title, "good" if status.healthy else "warning", _plan_age(status), account))
    st.html(html(_CONNECTION_WARNING, time.monotonic()))


def _plan_age(status: Status) -> str:
    if status.plan_age is None:
        return "No plan yet"
    trouble = " · planner not running" if not status.daemon_alive else " · planning fails" if status.failed else ""
    minutes = status.plan_age // timedelta(minutes=1)
    age = f"{format_duration(timedelta(minutes=minutes))} ago" if minutes > 0 else "just now"
    return f"Plan updated {age}{trouble}"
