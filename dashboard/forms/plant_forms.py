"""The forms for a machine, its maintenance, and the plant's rules."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any
from zoneinfo import available_timezones

import streamlit as st
from sqlmodel import Session

from dueline.config.plant.fields import parse_efficiency
from dueline.dashboard.components import frame
from dueline.dashboard.components.elements import notice
from dueline.dashboard.forms import fields
from dueline.dashboard.forms.edit_form import edit_form
from dueline.db.commands import plant_edits
from dueline.db.commands.permissions import Author
from dueline.db.errors import EditError
from dueline.db.queries.plant import read_machines
from dueline.db.records.plant import CalendarRecord, MachineRecord, PlantRecord
from dueline.planning.formatting import COST_LABELS

ALWAYS = "Around the clock"
RULE_DURATIONS = {
    "safety_margin_minutes": ("Safety margin", "Jobs aim to end this much working time before they are due."),
    "frozen_horizon_minutes": ("Frozen time", "Jobs that start this soon keep their sequence."),
    "step_buffer_minutes": ("Slack between steps", "A step of an order aims to end this long before the next starts."),
    "assumed_repair_minutes": ("Usual repair time", "For a breakdown that is reported without an end."),
}


def machine_form(machine: MachineRecord | None, calendars: Mapping[str, CalendarRecord]) -> None:
    """Shows the form that edits a machine, or adds one if given None."""

    def columns(record: MachineRecord | None) -> dict[str, Any]:
        record = record or MachineRecord(id="")
        plain = record.model_dump(include={"name", "machine_group", "default_setup_minutes", "efficiency"})
        return plain | {"calendar_id": record.calendar and record.calendar.id}

    def save(session: Session, by: Author) -> None:
        machine_id = machine.id if machine else new_id() or ""
        if not machine and machine_id in read_machines(session):
            raise EditError(f"There is a machine {machine_id} already.")
        new: dict[str, Any] = {
            "name": name(),
            "machine_group": group(),
            "calendar_id": calendar,
            "default_setup_minutes": setup() or 0,
        }
        with fields.reading_field("Efficiency"):
            new["efficiency"] = parse_efficiency(efficiency.strip() or "100%")
        plant_edits.save_machine(session, machine_id, new, by=by, seen=old if machine else None)

    with edit_form(f"machine {machine and machine.id}", columns(machine)) as form, st.container():
        old = form.original
        with st.grid(2):
            if not machine:
                new_id = fields.text_field("Machine", placeholder="As your job files name it", required=True)
            name = fields.text_field("Description", old["name"])
            group = fields.text_field("Group", old["machine_group"], help="A job for a group runs on any one of it.")
            options = list(dict.fromkeys([None, *calendars, old["calendar_id"]]))  # SQL may have named an unknown one
            calendar = st.selectbox("Shifts", options, options.index(old["calendar_id"]), lambda id_: id_ or ALWAYS)
            setup = fields.duration_field(
                "Usual changeover",
                old["default_setup_minutes"],
                placeholder="none",
                help="From one family to another, where no time is given for the two.",
            )
            efficiency = st.text_input(
                "Efficiency",
                efficiency_text(old["efficiency"]),
                help="At 80%, a job with a planned time of 4h takes 5h on this machine.",
            )
        form.save_button("Save machine" if machine else "Add machine", save, "The machine is saved.")


def efficiency_text(efficiency: float) -> str:
    """Formats an efficiency as a percentage that reads back to the same factor."""
    return f"{100 * efficiency:.10g}%"


def maintenance_form(machine: MachineRecord) -> None:
    """Shows the form for a machine's maintenance modes."""
    with edit_form(f"modes {machine.id}", machine.modes) as form:
        st.caption("A longer run needs a longer stop. The plan chooses among these lines for each stop.")
        modes = fields.modes_field(form.original)
        form.save_button(
            "Save maintenance",
            lambda session, by: plant_edits.set_modes(session, machine.id, modes(), by=by, seen=form.original),
            "The maintenance is saved.",
        )


def rules_form(plant: PlantRecord) -> None:
    """Shows the form for the plant's costs and planning rules."""

    def save(session: Session, by: Author) -> None:
        new = locale() | costs | {name: read() or 0 for name, read in spans.items()} | {"assume_stops_done": assumed}
        plant_edits.edit_plant(session, new, by=by, seen=old)

    if plant.fault:
        st.html(notice(plant.fault, "bad"))
    with edit_form("rules", plant) as form:
        old = form.original
        with st.grid(2):
            locale = locale_fields(old.timezone, old.currency)
            costs = {
                name: st.number_input(label, 0.0, None, float(getattr(old, name)), 1.0, "%g")
                for name, label in COST_LABELS.items()
                if name != "tardy_cost" or old.tardy_jobs_weight
            }
            spans = {
                name: fields.duration_field(label, getattr(old, name), placeholder="none", help=explanation)
                for name, (label, explanation) in RULE_DURATIONS.items()
            }
        assumed = st.checkbox("Take maintenance stops as done without a report", old.assume_stops_done)
        form.save_button("Save rules", save, "The rules are saved.")


def locale_fields(timezone: str, currency: str) -> Callable[[], dict[str, Any]]:
    """Asks for the time zone and the currency."""
    zones = sorted({*_zones(), timezone})
    chosen = st.selectbox("Time zone", zones, zones.index(timezone))
    money = fields.text_field("Currency", currency, required=True)
    return lambda: {"timezone": chosen, "currency": money()}


def new_plant_locale_fields() -> Callable[[], dict[str, Any]]:
    """Asks for the time zone and the currency, and proposes the browser's zone unless the plant has chosen one."""
    plant = frame.current_words().plant
    browser_zone = st.context.timezone or plant.timezone
    return locale_fields(browser_zone if plant.timezone == PlantRecord().timezone else plant.timezone, plant.currency)


@cache
def _zones() -> set[str]:
    return available_timezones()
