"""The forms for a shared resource, its absences, and what machines and families need."""

from collections.abc import Callable, Collection, Mapping

import streamlit as st
from sqlmodel import Session

from dueline.config.plant.resources import parse_hours
from dueline.dashboard.components import frame
from dueline.dashboard.components.elements import notice
from dueline.dashboard.forms import fields
from dueline.dashboard.forms.edit_form import edit_form
from dueline.dashboard.forms.plant_forms import ALWAYS
from dueline.db.commands import plant_edits, resource_edits
from dueline.db.commands.permissions import Author
from dueline.db.errors import EditError
from dueline.db.queries.resources import read_resources
from dueline.db.records.plant import FamilyRecord, MachineRecord
from dueline.db.records.resources import ResourceRecord, ResourceSpanRecord
from dueline.db.row_checks import checked
from dueline.planning.formatting import Formatter

_MACHINE_NEEDS = {"needs": "Every job needs", "setup_needs": "A changeover needs", "maintenance_needs": "A stop needs"}
_SPAN_COMMANDS = {"Absence": resource_edits.add_absence, "Extra shift": resource_edits.add_resource_shift}


def resource_form(resource: ResourceRecord | None, calendars: Collection[str]) -> None:
    """Shows the form that edits a resource, or adds one if given None."""

    def save(session: Session, by: Author) -> None:
        resource_id = resource.id if resource else new_id() or ""
        if not resource and resource_id in read_resources(session):
            raise EditError(f"There is a resource {resource_id} already.")
        new = {"capacity": capacity, "calendar_id": calendar, "kept_over_breaks": kept, "capacity_by_shift": by_shift()}
        resource_edits.save_resource(session, resource_id, new, by=by, seen=form.original)

    if resource and resource.fault:
        st.html(notice(resource.fault, "bad"))
    # Absences have their own form, so a new one is no change to this one.
    settings = resource and resource.model_copy(update={"absences": (), "extra_shifts": (), "ignored": ()})
    with edit_form(f"resource {resource and resource.id}", settings) as form:
        old = form.original or ResourceRecord(id="new")
        with st.grid(2 if resource else 3, min_column_width=170):
            if not resource:
                new_id = fields.text_field("Resource", placeholder="such as setters", required=True)
            capacity = st.number_input("Capacity", 0, None, old.capacity, help="How many people or tools there are.")
            current = old.calendar and old.calendar.id
            options = list(dict.fromkeys([None, *calendars, current]))
            calendar = st.selectbox(
                "Present in",
                options,
                options.index(current),
                lambda id_: id_ or ALWAYS,
                help="None outside these shifts.",
            )
        st.caption("Where a shift has another head count, give its hours, such as 14:00-22:00 or sat 06:00-12:00.")
        by_shift = _capacity_by_shift_field(old.capacity_by_shift)
        kept = st.checkbox("Stays in the machine while a job pauses, as a mould does", old.kept_over_breaks)
        form.save_button("Save resource" if resource else "Add resource", save, "The resource is saved.")


def _capacity_by_shift_field(capacities: Mapping[str, int]) -> Callable[[], dict[str, int]]:
    """Asks for the hours with another capacity, with at least one spare line."""
    lines = []
    for number, (hours, units) in enumerate([*capacities.items(), *[("", None)] * (1 if capacities else 2)], 1):
        with st.grid(2, min_column_width=120):
            text = st.text_input(f"Hours of shift {number}", hours)
            label = f"Capacity in shift {number}"
            lines.append((text.strip(), st.number_input(label, 0, None, None, key=fields.clearable(label, units))))

    def read() -> dict[str, int]:
        result = {}
        for number, (hours, units) in enumerate(lines, 1):
            if hours or units is not None:
                with fields.reading_field(f"Shift {number}"):
                    if not hours or units is None:
                        raise ValueError("it needs both hours and a capacity. To remove it, empty both")
                    if hours in result:
                        raise ValueError("these hours are given twice")
                    parse_hours(hours)
                result[hours] = units
        return result

    return read


def absence_form(resource: ResourceRecord, formatter: Formatter) -> None:
    """Shows the form that adds an absence or an extra shift to a resource."""

    def save(session: Session, by: Author) -> None:
        span = checked(ResourceSpanRecord, period() | {"units": units, "reason": reason()})
        _SPAN_COMMANDS[kind](session, resource.id, span, by=by)

    with edit_form(f"absence {resource.id}", None) as form:
        with st.grid(2):
            period = fields.period_field(formatter)
        with st.grid(3, min_column_width=120):
            kind = st.selectbox("Kind", list(_SPAN_COMMANDS), help="An extra shift adds to those who are there anyway.")
            units = st.number_input("How many", 1)
            reason = fields.text_field("Reason")
        form.save_button("Add", save, "It is added.")


def machine_needs_form(machine: MachineRecord, resources: Collection[str]) -> None:
    """Shows the form for what a machine's jobs, changeovers and maintenance stops need."""

    def save(session: Session, by: Author) -> None:
        new = {column: read() for column, read in readers.items()}
        plant_edits.save_machine(session, machine.id, new, by=by, seen=None if machine.fault else form.original)

    with edit_form(f"needs {machine.id}", machine.model_dump(include=set(_MACHINE_NEEDS))) as form:
        readers = {
            column: fields.needs_field(label, resources, form.original[column])
            for column, label in _MACHINE_NEEDS.items()
        }
        form.save_button("Save needs", save, "The needs are saved.")


def family_needs_form(families: Mapping[str, FamilyRecord], names: Collection[str], resources: Collection[str]) -> None:
    """Shows the form for what each job of a family needs. The family is one of `names`, or is typed."""
    name = st.selectbox("Family", sorted(names), None, accept_new_options=True, placeholder="Choose or type one")
    if not name:
        return
    name = name.strip()
    with edit_form(f"family {name}", families.get(name, FamilyRecord()).needs) as form:
        needs = fields.needs_field("Each job needs", resources, form.original)
        form.save_button(
            "Save family",
            lambda session, by: resource_edits.set_family_needs(session, name, needs(), by=by, seen=form.original),
            "The family is saved.",
        )


def remove_button(resource: ResourceRecord) -> None:
    """Shows the button that removes a resource, after a confirmation."""
    with st.popover("Remove this resource", icon=":material/delete:", type="tertiary", key=f"remove {resource.id}"):
        st.text(f"{resource.id} goes with its absences and extra shifts.")
        if st.button("Remove it", type="primary"):
            frame.change(
                lambda session, by: resource_edits.remove_resource(session, resource.id, by=by),
                "The resource is removed.",
            )
