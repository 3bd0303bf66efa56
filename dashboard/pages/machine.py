"""One machine's list for a tablet or a wall screen, with the buttons that report from the floor."""

from collections.abc import Callable, Mapping
from datetime import timedelta
from functools import partial

import streamlit as st
from sqlmodel import Session

from dueline.config.roles import Role
from dueline.dashboard.components import escape, frame
from dueline.dashboard.components.elements import empty, notice, show_html, status_notice
from dueline.dashboard.components.escape import html
from dueline.dashboard.components.machine_cards import dispatch_table, floor_cards, operator_cards
from dueline.dashboard.components.machine_view import MachineView, read_machine_view, read_machine_views
from dueline.dashboard.forms import fields
from dueline.dashboard.server.downloads import download_links
from dueline.dashboard.server.site import site
from dueline.db.commands import reports
from dueline.db.commands.permissions import Author
from dueline.db.commands.undo import undo_report
from dueline.db.errors import EditError
from dueline.db.queries.changes import last_report
from dueline.db.queries.status import read_status
from dueline.db.records.plant import MachineRecord
from dueline.db.tables.floor import Change
from dueline.planning.formatting import Words, machine_name

_MOST_LINES = 300
_UNDO_OFFERED_FOR = timedelta(hours=8)


@frame.auto_refresh
def show() -> None:
    """Draws the Machine page, or a card for every machine until one is chosen."""
    words = frame.current_words()
    machines = frame.current_machines()
    if not machines:
        st.html(empty("No machines yet", "The Overview shows how to add them."))
        return
    bar = st.container(horizontal=True, vertical_alignment="center", key="screen-only-bar")
    # No default and no labels but the ids, so that a tablet's bookmark always names its own machine.
    chosen = bar.selectbox(
        "Machine",
        list(machines),
        None if len(machines) > 1 else 0,
        key="machine",
        bind="query-params",
        placeholder="Choose a machine",
        label_visibility="collapsed",
        width=260,
    )
    if chosen is None:
        _show_floor(machines, words)
        return
    with site().database.reading() as session:
        view = read_machine_view(session, machines[chosen], words)
        latest = last_report(session, machine_id=chosen)
        warning = status_notice(read_status(session)) or (notice(view.error, "bad") if view.error else html(""))
    bar.text(view.machine.name or "", width="stretch")
    st.html(warning + operator_cards(view))
    with st.container(key="screen-only-reports"):
        if frame.may_run(reports.start_job):
            _show_buttons(view)
            _show_further_reports(view, latest)
    _show_list(view)


def _show_list(view: MachineView) -> None:
    words = view.words
    downloads = download_links("dispatch-list", machine=view.machine.id) if frame.may_view(Role.VIEWER) else ""
    buttons = '<div class="buttons"><h3>The whole list</h3><button class="print">Print</button>{}</div>'
    show_html(html(buttons, downloads), "screen-only-buttons")
    heading = f"{machine_name(view.machine)}, as of {words.wall(words.now):%a %Y-%m-%d %H:%M}"
    st.html(html('<h2 class="print-only">{}</h2>{}', heading, dispatch_table(view, view.entries[:_MOST_LINES])))
    if len(view.entries) > _MOST_LINES:
        st.caption(f"These are the first {_MOST_LINES} lines. The download has all {len(view.entries):,}.")


def _show_floor(machines: Mapping[str, MachineRecord], words: Words) -> None:
    with site().database.reading() as session:
        content = status_notice(read_status(session)) + floor_cards(read_machine_views(session, machines, words))
    show_html(content, "floor", partial(st.session_state.__setitem__, "machine"))


def _show_buttons(view: MachineView) -> None:
    """Shows the report buttons. Each key names its job, so that a tap never hits a job that took its place."""

    def offer(label: str, icon: str, report: Callable[..., Change], subject: str | None, *, due: bool = False) -> None:
        if st.button(
            label,
            key=f"{label}-{subject}",
            icon=f":material/{icon}:",
            type="primary" if due and subject else "secondary",
            disabled=subject is None,
            width="stretch",
        ):
            frame.change(lambda session, by: report(session, subject, by=by), f"{label}: {subject}")

    here = view.machine.id
    running = view.running
    down = "down" in view.under_way
    stop_is_due = "stop" in view.under_way or bool(view.waiting and view.waiting[0].mode)
    start = partial(reports.start_job, machine_id=here)
    with st.grid(4, min_column_width=150, key="floor-buttons"):
        offer("Start", "play_arrow", start, None if running or down else view.next_job, due=not stop_is_due)
        offer("Done", "check", reports.finish_job, running.id if running else None, due=not down)
        offer(
            "Stop done",
            "build",
            reports.finish_stop,
            here if view.machine.modes and not running else None,
            due=stop_is_due,
        )
        if down:
            offer("Up again", "power", reports.machine_up, here, due=True)
        else:
            offer("Down", "warning", reports.machine_down, here)


def _show_further_reports(view: MachineView, latest: Change | None) -> None:
    fresh = latest and latest.id  # in a popover's key, it closes the popover after a report
    with st.container(horizontal=True, vertical_alignment="center"):
        if "down" in view.under_way:
            with st.popover("Say when it will be back…", key=f"outlook-{fresh}"):
                _outlook_form(view)
        if view.running:
            with st.popover("Report progress…", key=f"progress-{fresh}"):
                _progress_form(view.running.id)
        elif view.next_job:
            with st.popover("Start another job…", key=f"other-{fresh}"):
                _other_job_form(view)
        if latest and latest.id and view.words.now - latest.at < _UNDO_OFFERED_FOR:
            label = f"Undo: {escape.markdown(latest.summary)}"
            if st.button(label, key=f"undo-{latest.id}", icon=":material/undo:", type="tertiary"):
                undo = partial(undo_report, change_id=latest.id)
                frame.change(lambda session, by: undo(session, by=by), "The report is taken back.")


def _outlook_form(view: MachineView) -> None:
    def report(session: Session, by: Author) -> None:
        until = by.at + timedelta(minutes=minutes) if (minutes := wait()) else None
        reports.machine_down(session, view.machine.id, by=by, until=until, reason=reason())

    with st.form("outlook", border=False):
        wait = fields.duration_field("Back in about")
        reason = fields.text_field("What is wrong")
        if st.form_submit_button("Report"):
            frame.change(report, "The plan will allow for it.")


def _progress_form(job_id: str) -> None:
    with st.form(f"progress of {job_id}", border=False):
        done = fields.duration_field("Work done so far", required=True)
        if st.form_submit_button("Report"):
            frame.change(
                lambda session, by: reports.report_progress(session, job_id, done() or 0, by=by), "Progress noted."
            )


def _other_job_form(view: MachineView) -> None:
    def report(session: Session, by: Author) -> None:
        if job_id is None:
            raise EditError("Choose a job.")
        reports.start_job(session, job_id, by=by, machine_id=view.machine.id)

    with st.form("other-job", border=False):
        job_id = st.selectbox("Job", [entry.job_id for entry in view.waiting if entry.job_id], None, key="other")
        if st.form_submit_button("Start this job"):
            frame.change(report, f"Start: {job_id}")
