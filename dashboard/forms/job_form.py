"""The form that adds or edits a job."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from dueline.config.job_fields import JOB_FIELDS
from dueline.dashboard.components import escape, frame
from dueline.dashboard.forms import fields
from dueline.dashboard.forms.edit_form import edit_form
from dueline.db.commands.job_edits import add_job, edit_job
from dueline.db.errors import EditError
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plant import MachineRecord
from dueline.planning.formatting import COST_LABELS, Formatter

Values = Callable[[], dict[str, Any]]

_HELP = {"transfer_quantity": "This step may start once the step before it has made so many pieces."}


def show_add_form(machines: Mapping[str, MachineRecord], formatter: Formatter) -> None:
    """Shows the form for a new job."""
    with edit_form("new job", None) as form:
        job_id = fields.text_field("Job", placeholder="Its number or name", required=True)
        values = _job_fields(None, machines, formatter)
        form.save_button(
            "Add job", lambda session, by: add_job(session, {"id": job_id(), **values()}, by=by), f"Added {job_id()}."
        )


def show_edit_form(job: JobRecord, machines: Mapping[str, MachineRecord], formatter: Formatter) -> None:
    """Shows the form that edits a job."""
    with edit_form(f"job {job.id}", job) as form:
        values = _job_fields(form.original, machines, formatter)
        form.save_button(
            "Save",
            lambda session, by: edit_job(session, job.id, values(), by=by, seen=form.original),
            f"Saved {job.id}.",
        )


def _job_fields(job: JobRecord | None, machines: Mapping[str, MachineRecord], formatter: Formatter) -> Values:
    old = job or JobRecord(id="new", duration_minutes=1)
    readable = job and "duration_minutes" not in job.unreadable
    left, right = st.columns(2)
    with left:
        location = fields.machine_field(machines, job)
    with right:
        duration = fields.duration_field(
            "Takes",
            old.duration_minutes if readable else None,
            required=True,
            help="For the whole quantity. Changing the quantity here does not change it.",
        )
    due = fields.due_field(formatter, job)
    described = descriptive_fields(job, formatter)
    with st.grid(3, min_column_width=140):
        family = fields.text_field("Family", old.family, help="Jobs of one family need no changeover between them.")
        order = fields.text_field("Order", old.order_id, help="The order's due time belongs to its last step.")
        step = st.number_input(
            "Step",
            0,
            None,
            None,
            10,
            key=fields.clearable("Step", old.step),
            help="A step waits for its order's lower steps.",
        )
    needs = _needs_field(old)
    with st.expander("Costs, earliest start and routing"):
        rest = _further_fields(old, formatter)
        durations = _durations_field(old, machines)

    def read() -> dict[str, Any]:
        if step is not None and order() is None:
            raise EditError("A step needs an order.")
        main = {"duration_minutes": duration(), "family": family(), "order_id": order(), "step": step}
        if described()["transfer_quantity"] and not described()["quantity"]:
            raise EditError("A transfer quantity needs the job's quantity.")
        values = main | described() | needs() | due() | rest() | durations() | location()
        return values | {"durations": {}} if values.get("outside") else values

    return read


def descriptive_fields(job: JobRecord | None, formatter: Formatter) -> Values:
    """Asks for every stored field that is declared as free text or a plain number, such as the part and quantity."""
    readers: dict[str, Callable[[], object]] = {}
    with st.grid(3, min_column_width=140):
        for field in JOB_FIELDS.values():
            value = getattr(job, field.column) if job and field.column else None
            if field.column == "priority":
                readers[field.column] = fields.priority_field(formatter, value)
            elif field.column and field.kind == "text":
                readers[field.column] = fields.text_field(field.label, value)
            elif field.column and field.kind == "number":
                readers[field.column] = fields.number_field(field.label, value, help=_HELP.get(field.column))
    return lambda: {column: read() for column, read in readers.items()}


def _needs_field(old: JobRecord) -> Values:
    """Asks what the job needs besides what its family and its machine do, if the plant has resources."""
    resources = frame.current_resources()
    if not (resources or old.needs):
        return dict
    needs = fields.needs_field("The job itself needs", resources, old.needs)
    return lambda: {"needs": needs()}


def _further_fields(old: JobRecord, formatter: Formatter) -> Values:
    with st.grid(3, min_column_width=140):
        costs = {
            name: fields.number_field(
                label, getattr(old, name), placeholder=formatter.money(getattr(formatter.plant, name))
            )
            for name, label in COST_LABELS.items()
        }
    with st.grid(2):
        release = fields.datetime_field("Not before", formatter, old.release_at)
        lag = fields.duration_field("Wait after the step before", old.lag_minutes, placeholder="none")
    after = st.multiselect(
        "Also waits for these jobs", old.after, old.after, accept_new_options=True, placeholder="Type a job, then Enter"
    )
    may_pause = st.checkbox("May pause between shifts", old.may_pause)
    plain = {"after": tuple(sorted(after)), "may_pause": may_pause}
    readers = costs | {"release_at": release, "lag_minutes": lambda: lag() or 0}
    return lambda: plain | {column: read() for column, read in readers.items()}


def _durations_field(old: JobRecord, machines: Mapping[str, MachineRecord]) -> Values:
    """Asks for the job's duration on each machine of its group, which only a saved job has."""
    grouped = [id_ for id_, m in machines.items() if old.machine_group and m.machine_group == old.machine_group]
    with st.grid(3, min_column_width=140):
        inputs = {
            id_: fields.duration_field(
                f"Takes on {escape.markdown(id_)}", old.durations.get(id_), placeholder="the same"
            )
            for id_ in sorted({*grouped, *old.durations})
        }
    return lambda: {"durations": {id_: minutes for id_, read in inputs.items() if (minutes := read()) is not None}}
