"""The machines with their maintenance and downtime, the shifts, the shared resources, and the plant's rules."""

from collections.abc import Collection, Mapping
from functools import partial

import streamlit as st
from markupsafe import Markup
from sqlmodel import Session

from dueline.dashboard.components import escape, frame, plant_facts
from dueline.dashboard.components.elements import link, notice, show_html
from dueline.dashboard.components.resources import show_resource, show_resources
from dueline.dashboard.forms import fields, plant_forms
from dueline.dashboard.forms.calendar_form import calendar_form
from dueline.dashboard.forms.edit_form import edit_form
from dueline.dashboard.forms.plant_uploads import show_plant_uploads
from dueline.dashboard.forms.removable_spans import Remove, show_removable_spans
from dueline.dashboard.forms.resource_forms import machine_needs_form
from dueline.dashboard.server.downloads import PLANT_FILE_LINK
from dueline.dashboard.server.site import site
from dueline.db.commands import plant_edits
from dueline.db.commands.permissions import Author
from dueline.db.queries.plant import read_calendars, read_families
from dueline.db.queries.resources import read_resources
from dueline.db.records.plant import CalendarRecord, DowntimeRecord, MachineRecord, SpanRecord
from dueline.db.row_checks import checked
from dueline.planning.formatting import Formatter, machine_name

_PAUSE = "Downtime: a job pauses"
_CLEAR = "Downtime: the machine must be empty"
_EXTRA = "Extra shift"


def show() -> None:
    """Draws the Plant page."""
    formatter = frame.current_words()
    machines = frame.current_machines()
    with site().database.reading() as session:
        calendars = read_calendars(session)
        families = read_families(session)
        resources = read_resources(session)
    may_edit = frame.may_run(plant_edits.edit_plant)
    # The way back from a machine or a resource leads to the tab that lists it.
    if machine := machines.get(frame.opened_item()):
        st.session_state["plant tab"] = "Machines"
        _show_machine(machine, machines, calendars, resources, formatter)
        return
    if may_edit and (resource := resources.get(st.query_params.get("resource", ""))):
        st.session_state["plant tab"] = "Resources"
        show_resource(resource, calendars, formatter)
        return
    machines_tab, shifts_tab, resources_tab, rules_tab, files_tab = st.tabs(
        ["Machines", "Shifts", "Resources", "Rules", "Files"], default=st.session_state.get("plant tab")
    )
    with machines_tab:
        show_html(plant_facts.machine_table(machines, formatter), "machine-list", frame.open_item)
        if may_edit:
            with st.expander("Add a machine", width=820):
                plant_forms.machine_form(None, calendars)
    with shifts_tab:
        if may_edit:
            _edit_shifts(calendars, formatter)
        else:
            st.html(plant_facts.calendar_table(calendars, formatter, str))
    with resources_tab:
        show_resources(resources, calendars, families, formatter)
    with rules_tab, st.container(width=820):
        if may_edit:
            plant_forms.rules_form(formatter.plant)
        else:
            st.html(plant_facts.rule_facts(formatter))
        _show_file_rules(
            plant_facts.plant_file_rules(families, formatter), "The objective, the priorities and the families' tools"
        )
    with files_tab:
        st.html(PLANT_FILE_LINK)
        if may_edit:
            show_plant_uploads()


def _edit_shifts(calendars: Mapping[str, CalendarRecord], formatter: Formatter) -> None:
    edit = partial(st.session_state.__setitem__, "calendar")
    show_html(plant_facts.calendar_table(calendars, formatter, link), "calendar-list", edit)
    chosen = st.selectbox("Edit", [*calendars, None], 0, lambda id_: id_ or "New shifts…", key="calendar", width=300)
    calendar_form(calendars[chosen] if chosen else None)


def _show_file_rules(rules: Markup, what: str) -> None:
    st.subheader("From the plant file")
    if rules:
        st.html(rules)
    st.caption(f"{what} are set in the plant file. A supervisor uploads it on the Plant page, under *Files*.")


def _show_machine(
    machine: MachineRecord,
    machines: Mapping[str, MachineRecord],
    calendars: Mapping[str, CalendarRecord],
    resources: Collection[str],
    formatter: Formatter,
) -> None:
    frame.back_button("All machines")
    st.header(escape.markdown(machine_name(machine)))
    if machine.fault:
        st.html(notice(machine.fault, "bad"))
    may_edit = frame.may_run(plant_edits.save_machine)
    with st.grid(2, min_column_width=420, gap="medium"):
        with st.container():
            st.subheader("Shifts and group")
            if may_edit:
                plant_forms.machine_form(machine, calendars)
                st.subheader("Downtime and extra shifts")
                _show_periods(machine, machines, formatter)
                _period_form(machine, formatter)
            else:
                st.html(plant_facts.machine_facts(machine, formatter))
        with st.container():
            if may_edit and not machine.periodic_every_minutes:
                st.subheader("Maintenance")
                plant_forms.maintenance_form(machine)
            if may_edit and (resources or machine.fault or plant_facts.machine_needs(machine)):
                st.subheader("Shared resources")
                machine_needs_form(machine, resources)
            what = "Changeovers between families, tool changes, stops fixed to the clock and a limit on jobs"
            _show_file_rules(plant_facts.machine_file_rules(machine, formatter), what)


def _show_periods(machine: MachineRecord, machines: Mapping[str, MachineRecord], formatter: Formatter) -> None:
    def extra_shift(shift: SpanRecord) -> str:
        """Names an extra shift. One that belongs to a calendar is removed for all its machines."""
        sharing = sum(shift in other.extra_shifts for other in machines.values())
        return f"{_EXTRA} for {sharing} machines" if sharing > 1 else _EXTRA

    periods: list[tuple[SpanRecord, str, Remove]] = [
        *((p, f"Down{f' ({p.reason})' if p.reason else ''}", plant_edits.remove_downtime) for p in machine.downtime),
        *((p, extra_shift(p), plant_edits.remove_extra_shift) for p in machine.extra_shifts),
    ]
    show_removable_spans(periods, formatter)


def _period_form(machine: MachineRecord, formatter: Formatter) -> None:
    def save(session: Session, by: Author) -> None:
        if kind == _EXTRA:
            plant_edits.add_extra_shift(session, machine.id, checked(SpanRecord, period()), by=by)
        else:
            downtime = checked(DowntimeRecord, period() | {"reason": reason(), "clear_machine": kind == _CLEAR})
            plant_edits.add_downtime(session, machine.id, downtime, by=by)

    with edit_form(f"period {machine.id}", None) as form:
        with st.grid(2):
            period = fields.period_field(formatter)
            kind = st.selectbox("Kind", [_PAUSE, _CLEAR, _EXTRA])
            reason = fields.text_field("Reason for the downtime")
        if machine.needs or machine.setup_needs or machine.maintenance_needs:
            st.caption("An extra shift brings no crew with it. Give the crew one too, under Plant, Resources.")
        form.save_button("Add", save, "It is added.")
