"""The machines with their maintenance and downtime, the shifts, and the plant's rules."""

from collections.abc import Callable, Mapping
from functools import partial

import streamlit as st
from markupsafe import Markup
from sqlmodel import Session

from dueline.dashboard.components import escape, frame, plant_facts
from dueline.dashboard.components.elements import link, notice, show_html
from dueline.dashboard.forms import fields, plant_forms
from dueline.dashboard.forms.calendar_form import calendar_form
from dueline.dashboard.forms.edit_form import edit_form
from dueline.dashboard.forms.plant_uploads import show_plant_uploads
from dueline.dashboard.server.downloads import PLANT_FILE_LINK
from dueline.dashboard.server.site import site
from dueline.db.commands import plant_edits
from dueline.db.commands.permissions import Author
from dueline.db.errors import EditError
from dueline.db.queries.plant import read_calendars, read_families
from dueline.db.records.plant import CalendarRecord, DowntimeRecord, MachineRecord, SpanRecord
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
    if machine := machines.get(frame.opened_item()):
        _show_machine(machine, machines, calendars, formatter)
        return
    may_edit = frame.may_run(plant_edits.edit_plant)
    machines_tab, shifts_tab, rules_tab, files_tab = st.tabs(["Machines", "Shifts", "Rules", "Files"])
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
            what = "Changeovers between families, tool changes, stops fixed to the clock and a limit on jobs"
            _show_file_rules(plant_facts.machine_file_rules(machine, formatter), what)


def _show_periods(machine: MachineRecord, machines: Mapping[str, MachineRecord], formatter: Formatter) -> None:
    def extra_shift(shift: SpanRecord) -> str:
        """Names an extra shift. One that belongs to a calendar is removed for all its machines."""
        sharing = sum(shift in other.extra_shifts for other in machines.values())
        return f"{_EXTRA} for {sharing} machines" if sharing > 1 else _EXTRA

    periods: list[tuple[SpanRecord, str, Callable[..., None]]] = [
        *((p, f"Down{f' ({p.reason})' if p.reason else ''}", plant_edits.remove_downtime) for p in machine.downtime),
        *((p, extra_shift(p), plant_edits.remove_extra_shift) for p in machine.extra_shifts),
    ]
    for period, name, remove in sorted(periods, key=lambda each: each[0].start_at):
        if period.end_at > formatter.now:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.text(f"{name}: {formatter.period(period.start_at, period.end_at)}", width="stretch")
                if st.button("Remove", key=f"{remove.__name__}-{period.id}", icon=":material/delete:", type="tertiary"):
                    _remove(remove, period)


def _remove(remove: Callable[..., None], period: SpanRecord) -> None:
    frame.change(lambda session, by: remove(session, period.id, by=by), "It is removed.")


def _period_form(machine: MachineRecord, formatter: Formatter) -> None:
    def save(session: Session, by: Author) -> None:
        start_at = start()
        end_at = end()
        if not (start_at and end_at and start_at < end_at):
            raise EditError("It needs a start, and an end after that.")
        if kind == _EXTRA:
            plant_edits.add_extra_shift(session, machine.id, SpanRecord(start_at=start_at, end_at=end_at), by=by)
        else:
            downtime = DowntimeRecord(start_at=start_at, end_at=end_at, reason=reason(), clear_machine=kind == _CLEAR)
            plant_edits.add_downtime(session, machine.id, downtime, by=by)

    with edit_form(f"period {machine.id}", None) as form:
        with st.grid(2):
            start = fields.datetime_field("From", formatter)
            end = fields.datetime_field("Until", formatter)
            kind = st.selectbox("Kind", [_PAUSE, _CLEAR, _EXTRA])
            reason = fields.text_field("Reason for the downtime")
        form.save_button("Add", save, "It is added.")
