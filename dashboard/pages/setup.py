"""Leads a newcomer from an empty database to a first plan."""

import streamlit as st
from sqlmodel import Session

from dueline.dashboard.components import frame
from dueline.dashboard.components.elements import empty, notice
from dueline.dashboard.components.escape import html, html_join
from dueline.dashboard.components.replan import replan_button
from dueline.dashboard.forms import fields, plant_forms
from dueline.dashboard.forms.edit_form import edit_form
from dueline.dashboard.forms.job_form import show_add_form
from dueline.dashboard.forms.upload import show_upload
from dueline.dashboard.server.site import site
from dueline.db.commands import plant_edits
from dueline.db.commands.permissions import Author
from dueline.db.errors import EditError
from dueline.db.queries import board
from dueline.db.queries.plans import latest_run
from dueline.db.records.plant import CalendarRecord

_STEPS = ("Describe the machines", "Add the jobs", "Make the first plan")


def next_step() -> int | None:
    """The index of the first step that is still to do."""
    with site().database.reading() as session:
        done = [board.has_machines(session), board.has_jobs(session), bool(latest_run(session, good=True))]
    return None if all(done) else done.index(False)


def show_setup(step: int) -> None:
    _follow(step)
    if not frame.may_run(plant_edits.save_machine):
        st.html(empty("There is no plan yet", "It appears here once a supervisor has added machines and jobs."))
        return
    with st.container(width=900):
        steps = [
            html('<li class="{}">{}</li>', "done" if index < step else "current" * (index == step), title)
            for index, title in enumerate(_STEPS)
        ]
        st.html(html('<ol class="steps">{}</ol>', html_join(steps)))
        (_machines_step, _jobs_step, _plan_step)[step]()


@frame.auto_refresh
def _follow(step: int) -> None:
    """An import or the daemon may take a step for us."""
    if next_step() != step:
        st.rerun()


def _machines_step() -> None:
    def save(session: Session, by: Author) -> None:
        if not (machine_ids := [name.strip() for name in names.split(",") if name.strip()]):
            raise EditError("Name at least one machine.")
        plant_edits.edit_plant(session, locale(), by=by)
        weekdays = [plant_forms.WEEKDAYS.index(day) for day in days]
        shifts = tuple(shift for day in sorted(weekdays) for shift in plant_forms.parse_shifts(day, hours))
        if hours.strip() and not shifts:
            raise EditError("Choose the working days, or leave the shifts empty to run around the clock.")
        if shifts:
            plant_edits.save_calendar(session, CalendarRecord(id="standard", shifts=shifts), by=by)
        for machine_id in machine_ids:
            plant_edits.save_machine(session, machine_id, {"calendar_id": "standard" if shifts else None}, by=by)
            plant_edits.set_modes(session, machine_id, modes(), by=by)

    form_tab, file = st.tabs(["Fill in a form", "Upload a plant file"])
    with form_tab, edit_form("welcome", None) as form:
        names = st.text_input("Machines, with commas between them", placeholder="MILL-1, LATHE-2", required=True)
        with st.grid(2):
            locale = plant_forms.locale_fields(st.context.timezone or "UTC", frame.current_words().plant.currency)
        hours = st.text_input("Shifts", "06:00-14:00, 14:00-22:00", placeholder=plant_forms.ALWAYS)
        week = plant_forms.WEEKDAYS
        days = st.pills("Working days", week, selection_mode="multi", default=week[:5])
        st.caption("Maintenance, if any: such as a stop of 30m after up to 8h of running, or 50m after up to 12h.")
        modes = fields.modes_field()
        st.caption("You can change all this later on the Plant page, for each machine by itself.")
        form.save_button("Save and go on", save, "The machines are saved.")
    with file:
        plant_forms.plant_file_form()


def _jobs_step() -> None:
    file, form = st.tabs(["Upload a file", "Add a job"])
    with file:
        show_upload()
    with form:
        show_add_form(frame.current_machines(), frame.current_words())


def _plan_step() -> None:
    with site().database.reading() as session:
        failed = latest_run(session)
    if failed and failed.error:
        st.html(notice(failed.error, "bad"))
    st.write("The machines and jobs are in. Dueline now finds the order and timing that finish each job on time.")
    replan_button("Make the plan", primary=True)
