"""The forms for a machine, a calendar, the plant's rules and a plant file."""

from collections.abc import Callable, Mapping
from datetime import date
from functools import cache, partial
from typing import Any
from zoneinfo import available_timezones

import streamlit as st
from sqlmodel import Session
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dueline.config.plant import format_shift, parse_plant, parse_shift
from dueline.dashboard.components import frame
from dueline.dashboard.components.elements import notice
from dueline.dashboard.forms import fields
from dueline.dashboard.forms.edit_form import edit_form
from dueline.dashboard.forms.upload import finish_upload, upload_field
from dueline.dashboard.server.site import site
from dueline.db.commands import plant_edits
from dueline.db.commands.permissions import Author
from dueline.db.errors import EditError
from dueline.db.files.plant.plant_import import import_plant
from dueline.db.queries.plant import read_calendars, read_machines
from dueline.db.records.plant import CalendarRecord, MachineRecord, PlantRecord, ShiftRecord
from dueline.planning.formatting import COST_LABELS

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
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
        plain = record.model_dump(include={"name", "machine_group", "default_setup_minutes"})
        return plain | {"calendar_id": record.calendar and record.calendar.id}

    def save(session: Session, by: Author) -> None:
        machine_id = machine.id if machine else new_id() or ""
        if not machine and machine_id in read_machines(session):
            raise EditError(f"There is a machine {machine_id} already.")
        new = {"name": name(), "machine_group": group(), "calendar_id": calendar, "default_setup_minutes": setup() or 0}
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
                help="From one family to another, where the plant file gives no time for the two.",
            )
        form.save_button("Save machine" if machine else "Add machine", save, "The machine is saved.")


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


def calendar_form(calendar: CalendarRecord | None) -> None:
    """Shows the form that edits a calendar, or adds one if given None."""

    def save(session: Session, by: Author) -> None:
        calendar_id = calendar.id if calendar else new_id()
        if not calendar_id or (not calendar and calendar_id in read_calendars(session)):
            raise EditError("The shifts need a name that no others have.")
        shifts = tuple(shift for weekday, text in enumerate(days) for shift in parse_shifts(weekday, text))
        if not shifts:
            raise EditError("At least one day needs a shift.")
        with fields.reading_field("Holidays, written like 2027-12-25"):
            closed = sorted({date.fromisoformat(day) for day in holidays.replace(",", " ").split()})
        record = CalendarRecord(id=calendar_id, shifts=shifts, holidays=tuple(closed))
        plant_edits.save_calendar(session, record, by=by, seen=form.original)

    if calendar and calendar.fault:
        st.html(notice(calendar.fault, "bad"))
    with edit_form(f"calendar {calendar and calendar.id}", calendar) as form:
        old = form.original or CalendarRecord(id="new")
        if not calendar:
            new_id = fields.text_field("Name", placeholder="two-shift", required=True)
        st.caption("Write a day's shifts like 06:00-14:00, 14:00-22:00. A shift may cross midnight.")
        with st.grid(4, min_column_width=200):
            days = [st.text_input(name, shifts_on(old, day), placeholder="off") for day, name in enumerate(WEEKDAYS)]
        holidays = st.text_area("Holidays", ", ".join(map(str, old.holidays)), placeholder="2027-12-25, 2027-12-26")
        form.save_button("Save shifts", save, "The shifts are saved.")


def shifts_on(calendar: CalendarRecord, weekday: int) -> str:
    """Returns a calendar's shifts on one weekday, as text."""
    return ", ".join(format_shift(s.start_minute, s.end_minute) for s in calendar.shifts if s.weekday == weekday)


def parse_shifts(weekday: int, text: str) -> list[ShiftRecord]:
    """Parses one weekday's shifts, separated by commas."""
    with fields.reading_field(WEEKDAYS[weekday]):
        spans = sorted(parse_shift(part.strip()) for part in text.split(",") if part.strip())
    return [ShiftRecord(weekday=weekday, start_minute=start, end_minute=end) for start, end in spans]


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


def plant_file_form() -> None:
    def show(file: UploadedFile) -> None:
        plant = parse_plant(file.getvalue(), file.name)
        run = partial(import_plant, site().database, plant, file.name, by=frame.author())
        preview = run(dry_run=True)
        st.text("\n".join(preview.lines()))
        with st.expander("Every value"):
            st.text("\n\n".join(preview.lines(full=True)))
        if st.button("Import", type="primary"):
            finish_upload(run())

    hint = "It can also describe changeovers between families, tools, and periodic maintenance."
    upload_field("A plant file", ["toml"], hint, "plant.toml", show)


@cache
def _zones() -> set[str]:
    return available_timezones()
