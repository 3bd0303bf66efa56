"""Inputs that the what-if and quote pages share. Like those of `fields`, most return a function that reads them."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

import streamlit as st

from dueline.config.times import last_minute
from dueline.dashboard import labels
from dueline.dashboard.forms import fields
from dueline.dashboard.server.site import site
from dueline.db.errors import EditError
from dueline.db.queries.jobs import read_jobs_with_status
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import OUTSIDE
from dueline.db.records.plant import MachineRecord, machine_groups
from dueline.planning.formatting import Formatter, machine_name

Machines = Mapping[str, MachineRecord]
Keys = Callable[[], dict[str, Any]]

_MOST_STEPS = 12


def machine_input(
    machines: Machines, *, label: str = "Machine", for_job: bool = False, value: str | None = None, **options: Any
) -> str:
    """Asks for a machine or a group, and returns its name. A job runs on any one of a group, or outside."""
    of_group = "Any" if for_job else "All"
    choices = {id_: machine_name(machine) for id_, machine in machines.items()}
    choices |= {group: f"{of_group} of {group}" for group in machine_groups(machines) if group not in choices}
    if for_job:
        choices[OUTSIDE] = labels.OUTSIDE_OPTION
    if value:
        choices.setdefault(value, value)
    index = list(choices).index(value) if value else 0
    chosen: str = st.selectbox(label, list(choices), index, format_func=choices.__getitem__, **options)
    return chosen


def step_count() -> int:
    """Asks for the number of steps. It stands outside the form, because it decides what the form holds."""
    return st.number_input(
        "Steps",
        1,
        _MOST_STEPS,
        width=160,
        help="More than one for an order that passes through several machines.",
    )


def steps_input(machines: Machines, steps: int) -> Keys:
    """Asks for the machine, duration and family of each step of a new job."""
    rows = []
    for number in range(1, steps + 1):
        of_step = f", step {number}" * (steps > 1)
        first, second, third = st.columns([3, 2, 2])
        key = fields.form_key(f"step {number}")  # keeps the entries when the labels gain a step number
        with first:
            machine_id = machine_input(machines, label=f"Machine{of_step}", for_job=True, key=f"{key} machine")
        with second:
            duration = fields.duration_field(f"Takes{of_step}", key=f"{key} takes")
        with third:
            family = fields.text_field(f"Family{of_step}", key=f"{key} family", placeholder="optional")
        rows.append((machine_id, duration, family))

    def read() -> dict[str, Any]:
        if not all(duration() for _, duration, _ in rows):
            raise EditError(f"Say how long {'each step' if steps > 1 else 'the job'} takes, such as 1h 30m.")
        return {
            "steps": [
                {"machine": machine_id, "duration": takes(), "family": family()} for machine_id, takes, family in rows
            ]
        }

    return read


def due_input(formatter: Formatter, job: JobRecord | None = None) -> Callable[[], date | None]:
    """Asks for a due time as a scenario writes it.

    A date alone means any time that day. The value is None while the fields are unchanged.
    """
    columns = fields.due_field(formatter, job)

    def read() -> date | None:
        due = columns().get("due_at")
        day = due and formatter.wall(due).date()
        return day if day and columns()["due_from_at"] and due == last_minute(day, formatter.plant.zone) else due

    return read


def jobs_with_status(*statuses: str) -> dict[str, JobRecord]:
    """Reads the jobs that have one of these statuses."""
    with site().database.reading() as session:
        return read_jobs_with_status(session, statuses)
