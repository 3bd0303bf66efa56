"""The button that asks for a new plan at once."""

import streamlit as st

from dueline.daemon.service.once import plan_once
from dueline.dashboard.components import frame
from dueline.dashboard.server.site import site
from dueline.db.commands.plan_requests import request_plan
from dueline.db.queries.status import read_status


def replan_button(label: str = "Replan now", *, primary: bool = False) -> None:
    """Shows a button that asks for a new plan, to a user who may do so."""
    if not frame.may_run(request_plan):
        return
    if st.button(label, icon=":material/refresh:", type="primary" if primary else "secondary"):
        with frame.showing_errors():
            frame.rerun_with_message(replan())


def replan() -> str:
    """Asks the daemon for a plan, or plans in this process if no daemon runs. Returns the message for the user."""
    database = site().database
    by = frame.author()
    with database.reading() as session:
        daemon_alive = read_status(session).daemon_alive
    if daemon_alive:
        with database.writing() as session:
            request_plan(session, by=by)
        return "A new plan is on its way."
    with st.spinner("Planning… The very first plan takes a minute or two."):
        plan_once(database, site().settings, by=by)
    return "The plan is up to date."
