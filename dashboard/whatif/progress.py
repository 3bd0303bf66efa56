"""Runs long work behind a progress bar, and applies a what-if."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import TypeVar

import streamlit as st

from dueline.config.roles import Role
from dueline.dashboard.components import frame
from dueline.dashboard.server.site import site
from dueline.db.clock import utc_now
from dueline.db.commands.permissions import NotAllowedError, require_permission
from dueline.db.commands.scenarios import apply_scenario
from dueline.optimizer import warm_up
from dueline.planning.whatif import applying
from dueline.planning.whatif.comparison import Comparison
from dueline.planning.whatif.progress import ProgressReporter

Result = TypeVar("Result")

_REDRAW_SECONDS = 0.2


def run_with_progress(label: str, work: Callable[[ProgressReporter], Result]) -> Result:
    """Runs `work` on a thread, with a progress bar and a Cancel button.

    Streamlit ends a page's run when its user clicks or leaves, and that cancels the work.
    """
    if not frame.may_view(Role.VIEWER):
        raise NotAllowedError("This needs a sign-in.")
    shares = [0.0]
    labels = [label]
    ended = threading.Event()

    def run() -> Result:
        warm_up(lambda: labels.append("Preparing the planner. This takes a minute or two, and happens only once"))
        labels.append(label)
        return work(ProgressReporter(shares.append, ended.is_set))

    place = st.empty()
    with place.container(horizontal=True, vertical_alignment="center", border=True):
        bar = st.progress(0, label)
        notice = {"notice": "Cancelled. Nothing was changed."}
        st.button("Cancel", f"cancel: {label}", on_click=st.session_state.update, kwargs=notice)
    with ThreadPoolExecutor(1, thread_name_prefix="what-if") as pool:
        result = pool.submit(run)
        try:
            while wait([result], _REDRAW_SECONDS).not_done:
                bar.progress(min(1.0, max(shares)), labels[-1])
        finally:
            ended.set()
    place.empty()
    return result.result()


def apply(seen: Comparison, done: str, forget: Callable[[], object], name: str = "") -> None:
    """Checks a compared what-if against the current data and stores it, or raises if it is refused.

    On success it calls `forget`, and reruns the page with the message `done`.
    """
    require_permission(frame.author().role, apply_scenario)
    database = site().database
    run_with_progress("Checking against the floor as it is now", partial(applying.recheck, database, seen, utc_now()))
    by = frame.author()  # a sign-in may have been revoked during the check
    with database.writing() as session:
        applying.store(session, seen, by=by, name=name)
    forget()
    frame.rerun_with_message(done)
