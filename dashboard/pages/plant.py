"""The machines with their maintenance and downtime, the shifts, and the plant's rules."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import groupby

import streamlit as st
from markupsafe import Markup
from sqlmodel import Session

from dueline.config.durations import format_minutes
from dueline.config.roles import Role
from dueline.dashboard import escape, fields, frame, plant_forms
from dueline.dashboard.drafts import editing
from dueline.dashboard.pieces import empty, link, notice, show_html, table
from dueline.dashboard.plant_forms import ALWAYS, WEEKDAYS, shifts_on
from dueline.dashboard.site import site
from dueline.dashboard.words import Words, machine_name
from dueline.db import plant_edits
from dueline.db.changes import Author
from dueline.db.errors import EditError
from dueline.db.plant import read_calendars, read_machines
from dueline.db.records import CalendarRecord, DowntimeRecord, MachineRecord, Period

_PAUSE, _CLEAR, _EXTRA = "Downtime: a job pauses", "Downtime: the machine must be empty", "Extra shift"


def show() -> None:
    words = frame.current_words()
    with site().database.reading() as session:
        machines, calendars = read_machines(session), read_calendars(session)
    if not frame.may(Role.SUPERVISOR):
        st.html(_machine_table(machines, words, str))
        st.html(_calendar_table(calendars, words, str))
    elif machine := machines.get(frame.opened_item()):
        _show_machine(machine, machines, calendars, words)
    else:
        _show_tabs(machines, calendars, words)


def _show_tabs(machines: Mapping[str, MachineRecord], calendars: Mapping[str, CalendarRecord], words: Words) -> None:
    machines_tab, shifts_tab, rules_tab, file_tab = st.tabs(["Machines", "Shifts", "Rules", "Plant file"])
    with machines_tab:
        show_html(_machine_table(machines, words, link), "machine-list", frame.open_item)
        with st.expander("Add a machine", width=820):
            plant_forms.machine_form(None, calendars)
    with shifts_tab:
        edit = partial(st.session_state.__setitem__, "calendar")
        show_html(_calendar_table(calendars, words, link), "calendar-list", edit)
        options = [*calendars, None]
        chosen = st.selectbox("Edit", options, 0, lambda id_: id_ or "New shifts…", key="calendar", width=300)
        plant_forms.calendar_form(calendars[chosen] if chosen else None)
    with rules_tab, st.container(width=820):
        plant_forms.rules_form(words.plant)
    with file_tab:
        plant_forms.plant_file_form()


def _machine_table(machines: Mapping[str, MachineRecord], words: Words, name: Callable[[str], str]) -> Markup:
    rows = [
        (
            name(machine.id),
            machine.name or "",
            machine.machine_group or "",
            machine.calendar.id if machine.calendar else ALWAYS,
            machine.fault or _policy(machine),
            "\n".join([words.period(p.start_at, p.end_at) for p in machine.downtime if p.end_at > words.now][:2]),
        )
        for machine in machines.values()
    ]
    headers = ["Machine", "Description", "Group", "Shifts", "Maintenance", "Next downtime"]
    return table(headers, rows) if rows else empty("No machines yet")


def _policy(machine: MachineRecord) -> str:
    if machine.periodic_every_minutes and machine.periodic_duration_minutes:
        every, stop = map(format_minutes, (machine.periodic_every_minutes, machine.periodic_duration_minutes))
        return f"{stop} after every {every} on the clock"
    lines = [
        f"{format_minutes(m.duration_minutes)} after up to {format_minutes(m.max_run_minutes)}" for m in machine.modes
    ]
    return ",\nor ".join(lines) or "none"


def _calendar_table(calendars: Mapping[str, CalendarRecord], words: Words, name: Callable[[str], str]) -> Markup:
    today = words.wall(words.now).date()
    rows = [
        (
            name(id_),
            _week(calendar),
            ", ".join([f"{day.day} {day:%b %Y}" for day in calendar.holidays if day >= today][:4]),
        )
        for id_, calendar in calendars.items()
    ]
    if not rows:
        return empty("No shifts yet", "A machine without shifts runs around the clock.")
    return table(["Shifts", "Week", "Next holidays"], rows)


def _week(calendar: CalendarRecord) -> str:
    lines = []
    for shifts, days in groupby(range(7), lambda day: shifts_on(calendar, day)):
        first, *others = (WEEKDAYS[day][:3] for day in days)
        lines += [f"{'–'.join([first, *others[-1:]])} {shifts}"] if shifts else []
    return "\n".join(lines)


def _show_machine(
    machine: MachineRecord, machines: Mapping[str, MachineRecord], calendars: Mapping[str, CalendarRecord], words: Words
) -> None:
    frame.back_button("All machines")
    st.header(escape.markdown(machine_name(machine)))
    if machine.fault:
        st.html(notice(machine.fault, "bad"))
    with st.grid(2, min_column_width=420, gap="medium"):
        with st.container():
            st.subheader("Shifts and group")
            plant_forms.machine_form(machine, calendars)
            st.subheader("Downtime and extra shifts")
            _show_periods(machine, machines, words)
            _period_form(machine, words)
        with st.container():
            st.subheader("Maintenance")
            if machine.periodic_every_minutes:
                st.write(f"{_policy(machine)}. Periodic maintenance is set in the plant file.")
            else:
                plant_forms.maintenance_form(machine)


def _show_periods(machine: MachineRecord, machines: Mapping[str, MachineRecord], words: Words) -> None:
    def extra_shift(shift: Period) -> str:
        """One that belongs to a calendar is removed for all its machines."""
        sharing = sum(shift in other.extra_shifts for other in machines.values())
        return f"{_EXTRA} for {sharing} machines" if sharing > 1 else _EXTRA

    periods: list[tuple[Period, str, Callable[..., None]]] = [
        *((p, f"Down{f' ({p.reason})' if p.reason else ''}", plant_edits.remove_downtime) for p in machine.downtime),
        *((p, extra_shift(p), plant_edits.remove_extra_shift) for p in machine.extra_shifts),
    ]
    for period, name, remove in sorted(periods, key=lambda each: each[0].start_at):
        if period.end_at > words.now:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.text(f"{name}: {words.period(period.start_at, period.end_at)}", width="stretch")
                if st.button("Remove", key=f"{remove.__name__}-{period.id}", icon=":material/delete:", type="tertiary"):
                    _remove(remove, period)


def _remove(remove: Callable[..., None], period: Period) -> None:
    frame.change(Role.SUPERVISOR, lambda session, by: remove(session, period.id, by=by), "It is removed.")


def _period_form(machine: MachineRecord, words: Words) -> None:
    def save(session: Session, by: Author) -> None:
        start_at, end_at = start(), end()
        if not (start_at and end_at and start_at < end_at):
            raise EditError("It needs a start, and an end after that.")
        if kind == _EXTRA:
            plant_edits.add_extra_shift(session, machine.id, Period(start_at=start_at, end_at=end_at), by=by)
        else:
            downtime = DowntimeRecord(start_at=start_at, end_at=end_at, reason=reason(), clear_machine=kind == _CLEAR)
            plant_edits.add_downtime(session, machine.id, downtime, by=by)

    with editing(f"period {machine.id}", None) as draft:
        with st.grid(2):
            start, end = fields.moment_field("From", words), fields.moment_field("Until", words)
            kind = st.selectbox("Kind", [_PAUSE, _CLEAR, _EXTRA])
            reason = fields.text_field("Reason for the downtime")
        draft.save_button("Add", save, "It is added.")
