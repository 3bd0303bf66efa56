"""The Overview of a new plant, which leads from an empty database to the first plan."""

from typing import Literal

import streamlit as st
from markupsafe import Markup
from sqlmodel import Session

from dueline.dashboard.components import frame
from dueline.dashboard.components.attention import missing_routings_notice
from dueline.dashboard.components.elements import empty, notice
from dueline.dashboard.components.escape import html, html_join
from dueline.dashboard.components.replan import replan_button
from dueline.dashboard.forms import fields, plant_forms
from dueline.dashboard.forms.calendar_form import WEEKDAY_NAMES, parse_shifts
from dueline.dashboard.forms.edit_form import edit_form
from dueline.dashboard.forms.job_form import show_add_form
from dueline.dashboard.forms.job_upload import show_upload
from dueline.dashboard.forms.plant_uploads import show_plant_uploads
from dueline.dashboard.server.site import site
from dueline.db.commands import plant_edits
from dueline.db.commands.permissions import Author
from dueline.db.errors import EditError
from dueline.db.queries import board
from dueline.db.queries.plans import latest_run
from dueline.db.queries.status import read_status
from dueline.db.records.plant import CalendarRecord

Missing = Literal["machines", "jobs", "plan"]


def what_is_missing() -> Missing | None:
    """Returns the first thing that the plant still lacks, or None once it has a plan."""
    with site().database.reading() as session:
        if not board.has_machines(session):
            return "machines"
        if not board.has_jobs(session):
            return "jobs"
        return "plan" if board.awaits_first_plan(session) else None


def show_setup(missing: Missing) -> None:
    """Draws the step that supplies what is missing."""
    _rerun_on_progress(missing)
    if not frame.may_run(plant_edits.save_machine):
        st.html(empty("There is no plan yet", "It appears here once a supervisor has uploaded the orders."))
        return
    with st.container(width=1100):
        heading = st.empty()
        with site().database.reading() as session:
            waiting = missing_routings_notice(session)
        if waiting:
            st.html(waiting)
        current = _SHOW_STEP[missing]()
        heading.html(_steps(current, has_machines=missing != "machines"))


@frame.auto_refresh
def _rerun_on_progress(missing: Missing) -> None:
    """Reruns the page when an import or the daemon has taken a step meanwhile."""
    if what_is_missing() != missing:
        st.rerun()


def _steps(current: int, *, has_machines: bool) -> Markup:
    titles = ["Upload your orders", "Describe the work centres"]
    items = [
        html('<li class="{}">{}</li>', "done" if index < current else "current" * (index == current), title)
        for index, title in enumerate([*(reversed(titles) if has_machines and current < 2 else titles), "Get the plan"])
    ]
    return html('<ol class="steps">{}</ol>', html_join(items))


def _machines_step() -> int:
    export, typed, files = st.tabs(["Start from your export", "Type in machines", "Upload machines or a plant file"])
    with export:
        has_file = show_upload()
    with typed:
        _machines_form()
    with files:
        show_plant_uploads()
    return int(has_file)


def _jobs_step() -> int:
    export, typed = st.tabs(["Start from your export", "Add a job"])
    with export:
        show_upload()
    with typed:
        show_add_form(frame.current_machines(), frame.current_words())
    return 1


def _plan_step() -> int:
    with site().database.reading() as session:
        failed = latest_run(session)
        daemon_alive = read_status(session).daemon_alive
    if failed and failed.error:
        st.html(notice(failed.error, "bad"))
    if daemon_alive:
        st.write("The machines and jobs are in, and the first plan is being made. It appears here by itself.")
    else:
        st.write("The machines and jobs are in. The plan gives each job a machine and a time, and shows what is late.")
    replan_button("Make the plan", primary=not daemon_alive)
    return 2


# Each draws its step, and returns the step's place in the heading.
_SHOW_STEP = {"machines": _machines_step, "jobs": _jobs_step, "plan": _plan_step}


def _machines_form() -> None:
    def save(session: Session, by: Author) -> None:
        if not (machine_ids := [name.strip() for name in names.split(",") if name.strip()]):
            raise EditError("Name at least one machine.")
        plant_edits.edit_plant(session, locale(), by=by)
        weekdays = sorted(map(WEEKDAY_NAMES.index, days))
        shifts = tuple(shift for weekday in weekdays for shift in parse_shifts(weekday, hours))
        if hours.strip() and not shifts:
            raise EditError("Choose the working days, or leave the shifts empty to run around the clock.")
        if shifts:
            plant_edits.save_calendar(session, CalendarRecord(id="standard", shifts=shifts), by=by)
        for machine_id in machine_ids:
            plant_edits.save_machine(session, machine_id, {"calendar_id": "standard" if shifts else None}, by=by)
            plant_edits.set_modes(session, machine_id, modes(), by=by)

    with edit_form("first machines", None) as form:
        names = st.text_input("Machines, with commas between them", placeholder="MILL-1, LATHE-2", required=True)
        with st.grid(2):
            locale = plant_forms.new_plant_locale_fields()
        hours = st.text_input("Shifts", "06:00-14:00, 14:00-22:00", placeholder=plant_forms.ALWAYS)
        days = st.pills("Working days", WEEKDAY_NAMES, selection_mode="multi", default=WEEKDAY_NAMES[:5])
        st.caption("Maintenance, if any: such as a stop of 30m after up to 8h of running, or 50m after up to 12h.")
        modes = fields.modes_field()
        st.caption("You can change all this later on the Plant page, for each machine by itself.")
        form.save_button("Save and go on", save, "The machines are saved.")
