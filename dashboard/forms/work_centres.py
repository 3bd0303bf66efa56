"""The form that turns the work centres named in a job file into machines with shifts."""

from collections.abc import Sequence

import streamlit as st

from dueline.config.plant.shifts import DEFAULT_PATTERN, SHIFT_PATTERNS
from dueline.dashboard.components import frame
from dueline.dashboard.components.escape import html
from dueline.dashboard.forms import fields, plant_forms
from dueline.dashboard.forms.import_report import hours_text
from dueline.dashboard.server.site import site
from dueline.db.commands.plant_edits import edit_plant
from dueline.db.commands.work_centres import WorkCentre, add_work_centres
from dueline.db.files.report import WorkCentreLoad
from dueline.db.queries.plant import read_calendars
from dueline.db.writers.plant import MAX_MACHINES_OF_WORK_CENTRE
from dueline.planning.formatting import count

_OWN_SHIFTS = "Or type your own, like: mon-fri 07:00-15:30 (break 12:00-12:30); sat 07:00-12:00"


def work_centres_form(loads: Sequence[WorkCentreLoad], action: str, *, is_new_plant: bool) -> bool:
    """Asks for each work centre's machines and shifts, and tells whether they have just been added."""
    shift_options = _shift_options()
    with fields.form("work centres", enter_to_submit=False):
        with st.grid(3, min_column_width=240):
            usual_shifts = st.selectbox(
                "Usual shifts",
                list(shift_options),
                list(shift_options.values()).index(DEFAULT_PATTERN),
                accept_new_options=True,
                help=_OWN_SHIFTS,
            )
            locale = plant_forms.new_plant_locale_fields() if is_new_plant else None
        centres = []
        for load in loads:
            machines, shifts = _work_centre_fields(load, list(shift_options))
            chosen = shifts or usual_shifts
            centres.append(WorkCentre(load.name, machines, shift_options.get(chosen, chosen)))
        st.caption("You can change all this later on the Plant page, and add holidays, changeovers and maintenance.")
        if not st.form_submit_button(action, type="primary"):
            return False
    by = frame.author()
    with site().database.writing() as session:
        if locale:
            edit_plant(session, locale(), by=by)
        add_work_centres(session, centres, by=by)
    return True


def _shift_options() -> dict[str, str]:
    """Maps the labels of the shift patterns, and of the plant's own calendars, to their names."""
    options = {f"{each.label}: {each.week}".removesuffix(": "): name for name, each in SHIFT_PATTERNS.items()}
    with site().database.reading() as session:
        return options | {name: name for name in read_calendars(session) if name not in SHIFT_PATTERNS}


def _work_centre_fields(load: WorkCentreLoad, shift_options: Sequence[str]) -> tuple[int, str | None]:
    name, machines, shifts = st.columns([3, 2, 5], vertical_alignment="center")
    work = f"{count(load.operations, 'operation')}, {hours_text(load.minutes)} hours"
    name.html(html('<div class="work-centre"><b>{}</b><small class="muted">{}</small></div>', load.name, work))
    return (
        machines.number_input(
            "Machines", 1, MAX_MACHINES_OF_WORK_CENTRE, key=fields.form_key(f"machines of {load.name}")
        ),
        shifts.selectbox(
            "Shifts",
            shift_options,
            None,
            key=fields.form_key(f"shifts of {load.name}"),
            placeholder="The usual shifts",
            accept_new_options=True,
        ),
    )
