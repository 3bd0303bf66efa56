"""The button that asks for a new plan at once."""

import streamlit as st

from dueline.config.roles import Role
from dueline.daemon.service.once import plan_once
from dueline.dashboard.components import frame
from dueline.dashboard.server.site import site
from dueline.db.commands.plan_requests import request_plan
from dueline.db.queries.status import read_status


def replan_button(label: str = "Replan now", *, primary: bool = False) -> None:
    """Shows a button that asks the daemon for a plan, or plans in this process if no daemon runs."""
    if not frame.may(Role.SUPERVISOR):
        return
    if not st.button(label, icon=":material/refresh:", type="primary" if primary else "secondary"):
        return
    with site().database.reading() as session:
        daemon_alive = read_status(session).daemon_alive
    if daemon_alive:
        frame.change(Role.SUPERVISOR, lambda session, _: request_plan(session), "A new plan is on its way.")
        return
    with frame.showing_errors():
        frame.require(Role.SUPERVISOR)
        with st.spinner("Planning… The very first plan takes a minute or two."):
            plan_once(site().database, site().settings)
        frame.rerun_with_message("The plan is up to date.")
