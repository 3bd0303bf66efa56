"""One machine's list for a tablet or a wall screen, with the buttons that report from the floor."""

from collections.abc import Callable, Mapping
from datetime import timedelta
from functools import partial

import streamlit as st
from markupsafe import Markup
from sqlmodel import Session

from dueline.config.roles import Role
from dueline.dashboard import labels
from dueline.dashboard.components import escape, frame
from dueline.dashboard.components.attention import over_capacity_notice, unplanned_notice
from dueline.dashboard.components.elements import empty, notice, show_html, status_notice
from dueline.dashboard.components.escape import html
from dueline.dashboard.components.machine_cards import dispatch_table, floor_cards, operator_cards
from dueline.dashboard.components.machine_view import MachineView, read_machine_view, read_machine_views
from dueline.dashboard.components.outside_steps import outside_card, read_outside_steps, show_outside_steps
from dueline.dashboard.forms import fields
from dueline.dashboard.server.downloads import download_links
from dueline.dashboard.server.site import site
from dueline.db.commands import reports
from dueline.db.commands.permissions import Author
from dueline.db.commands.undo import undo_report
from dueline.db.errors import EditError
from dueline.db.queries import board
from dueline.db.queries.changes import last_report
from dueline.db.queries.status import read_status
from dueline.db.records.plans import OUTSIDE
from dueline.db.records.plant import MachineRecord
from dueline.db.tables.floor import Change
from dueline.planning.formatting import Formatter, machine_name

_MOST_LINES = 300
_UNDO_OFFERED_FOR = timedelta(hours=8)


@frame.auto_refresh
def show() -> None:
    """Draws the Machine page, or a card for every machine until one is chosen."""
    formatter = frame.current_words()
    machines = frame.current_machines()
    if not machines:
        st.html(empty("No machines yet", "The Overview shows how to add them."))
        return
    bar = st.container(horizontal=True, vertical_alignment="center", key="screen-only-bar")
    with site().database.reading() as session:
        names = [*machines, *[OUTSIDE] * board.has_outside_steps(session)]
    # No default and no labels but the ids, so that a tablet's bookmark always names its own machine.
    chosen = bar.selectbox(
        "Machine",
        names,
        None if len(names) > 1 else 0,
        key="machine",
        bind="query-params",
        placeholder="Choose a machine",
        label_visibility="collapsed",
        width=260,
    )
    if chosen is None:
        _show_floor(machines, formatter)
        return
    if chosen == OUTSIDE:
        bar.text("Steps at a supplier, and steps that only wait", width="stretch")
        _show_outside(formatter)
        return
    with site().database.reading() as session:
        view = read_machine_view(session, machines[chosen], formatter)
        latest = last_report(session, machine_id=chosen)
        warning = _plan_warning(session) or (notice(view.error, "bad") if view.error else html(""))
    bar.text(view.machine.name or "", width="stretch")
    warning += over_capacity_notice([entry.warning for entry in view.entries if entry.warning][:1])
    st.html(warning + operator_cards(view))
    with st.container(key="screen-only-reports"):
        if frame.may_run(reports.start_job):
            _show_buttons(view)
            _show_further_reports(view, latest)
    _show_list(view)


def _plan_warning(session: Session) -> Markup:
    if board.awaits_first_plan(session) and (unplanned := unplanned_notice(session)):
        return unplanned
    return status_notice(read_status(session))


def _show_outside(formatter: Formatter) -> None:
    with site().database.reading() as session:
        steps = read_outside_steps(session)
        latest = board.last_outside_report(session)
        warning = _plan_warning(session)
    if warning:
        st.html(warning)
    if frame.may_run(undo_report):
        with st.container(key="screen-only-reports"):
            _show_undo(latest, formatter)
    _show_list_heading(OUTSIDE, labels.OUTSIDE_NAME, formatter, downloads=False)
    show_outside_steps(steps[:_MOST_LINES], formatter)
    if len(steps) > _MOST_LINES:
        st.caption(f"These are the first {_MOST_LINES} of {len(steps):,} steps.")


def _show_list_heading(machine_id: str, title: str, formatter: Formatter, *, downloads: bool = True) -> None:
    links = download_links("dispatch-list", machine=machine_id) if downloads and frame.may_view(Role.VIEWER) else ""
    buttons = '<div class="buttons"><h3>The whole list</h3><button class="print">Print</button>{}</div>'
    heading = f"{title}, as of {formatter.wall(formatter.now):%a %Y-%m-%d %H:%M}"
    show_html(html(buttons + '<h2 class="print-only">{}</h2>', links, heading), "list-heading")


def _show_list(view: MachineView) -> None:
    _show_list_heading(view.machine.id, machine_name(view.machine), view.formatter)
    st.html(dispatch_table(view, view.entries[:_MOST_LINES]))
    if len(view.entries) > _MOST_LINES:
        st.caption(f"These are the first {_MOST_LINES} lines. The download has all {len(view.entries):,}.")


def _show_floor(machines: Mapping[str, MachineRecord], formatter: Formatter) -> None:
    with site().database.reading() as session:
        views = read_machine_views(session, machines, formatter)
        content = _plan_warning(session) + floor_cards(views, outside_card(read_outside_steps(session)))
    show_html(content, "floor", partial(st.session_state.__setitem__, "machine"))


def _show_buttons(view: MachineView) -> None:
    """Shows the report buttons. Each key names its job, so that a tap never hits a job that took its place."""

    def offer(
        label: str, icon: str, report: Callable[..., Change], subject: str | None, *, primary: bool = False
    ) -> None:
        if st.button(
            label,
            key=f"{label}-{subject}",
            icon=f":material/{icon}:",
            type="primary" if primary and subject else "secondary",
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
        offer("Start", "play_arrow", start, None if running or down else view.next_job, primary=not stop_is_due)
        offer("Done", "check", reports.finish_job, running.id if running else None, primary=not down)
        offer(
            "Stop done",
            "build",
            reports.finish_stop,
            here if view.machine.modes and not running else None,
            primary=stop_is_due,
        )
        if down:
            offer("Up again", "power", reports.machine_up, here, primary=True)
        else:
            offer("Down", "warning", reports.machine_down, here)


def _show_further_reports(view: MachineView, latest: Change | None) -> None:
    report_id = latest and latest.id  # in a popover's key, it closes the popover after a report
    with st.container(horizontal=True, vertical_alignment="center"):
        if "down" in view.under_way:
            with st.popover("Say when it will be back…", key=f"repair-{report_id}"):
                _expected_repair_form(view)
        if view.running:
            with st.popover("Report progress…", key=f"progress-{report_id}"):
                _progress_form(view.running.id)
        elif view.next_job:
            with st.popover("Start another job…", key=f"other-{report_id}"):
                _other_job_form(view)
        _show_undo(latest, view.formatter)


def _show_undo(latest: Change | None, formatter: Formatter) -> None:
    if latest and latest.id and formatter.now - latest.at < _UNDO_OFFERED_FOR:
        label = f"Undo: {escape.markdown(latest.summary)}"
        if st.button(label, key=f"undo-{latest.id}", icon=":material/undo:", type="tertiary"):
            undo = partial(undo_report, change_id=latest.id)
            frame.change(lambda session, by: undo(session, by=by), "The report is taken back.")


def _expected_repair_form(view: MachineView) -> None:
    def report(session: Session, by: Author) -> None:
        until = by.at + timedelta(minutes=minutes) if (minutes := wait()) else None
        reports.machine_down(session, view.machine.id, by=by, until=until, reason=reason())

    with st.form("expected repair", border=False):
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
