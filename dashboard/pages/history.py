"""Each run with what it changed, and who changed what."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial

import streamlit as st
from markupsafe import Markup
from sqlmodel import Session

from dueline.dashboard.components import frame
from dueline.dashboard.components.elements import empty, link, notice, show_html, table, tag
from dueline.dashboard.components.escape import html, html_join
from dueline.dashboard.components.paging import paged
from dueline.dashboard.server.site import site
from dueline.db.commands.accounts import add_account
from dueline.db.queries import history
from dueline.db.queries.plans import read_problem, read_run
from dueline.db.tables.floor import Change
from dueline.db.tables.plans import PlanningRun, RunMachine
from dueline.planning.formatting import Formatter, count, field_name

_FIGURES = ("Jobs", "Late", "Earliness cost", "Tardiness cost")
_LINES_IN_LIST = 2
_MOST_FIELDS = 8


def show() -> None:
    """Draws the History page."""
    formatter = frame.current_words()
    with site().database.reading() as session:
        if (run_id := frame.opened_item()).isdecimal():
            frame.back_button("All plans")
            _show_run(session, int(run_id[:18]), formatter)
            return
        plans, changes = st.tabs(["Plans", "Who changed what"])
        with plans:
            paged("run-page", partial(history.runs, session), partial(_show_runs, session, formatter))
        with changes:
            text = st.text_input("Search", placeholder="A person, job or machine", width=360).strip()
            read = partial(history.changes, session, text, accounts=frame.may_run(add_account))
            paged(f"change-page-{text}", read, partial(_show_changes, formatter))


def _show_runs(session: Session, formatter: Formatter, runs: Sequence[PlanningRun]) -> None:
    lines: defaultdict[int, list[str]] = defaultdict(list)
    for machine in history.run_machines(session, [run.id for run in runs]):
        lines[machine.run_id].extend(f"{machine.machine_id}: {line}" for line in _lines(machine))

    def what_changed(run: PlanningRun) -> Markup:
        if run.failed:
            return html("{} {}", tag("failed", "bad"), run.error)
        found = lines[run.id or 0]
        more = len(found) - _LINES_IN_LIST
        rest = html('<span class="muted">{}</span>', f" ({count(more, 'more change')})" if more > 0 else "")
        return html_join(found[:_LINES_IN_LIST], "\n") + rest

    rows = [
        (
            link(run.id, formatter.time(run.planned_at)),
            *([""] * 4 if run.failed else _figures(run, formatter)),
            what_changed(run),
        )
        for run in runs
    ]
    content = table(["Planned", *_FIGURES, "What changed"], rows) if rows else empty("No plan has been made yet")
    show_html(content, "runs", frame.open_item)


def _figures(plan: PlanningRun | RunMachine, formatter: Formatter) -> list[str]:
    return [
        f"{plan.jobs:,}",
        f"{plan.tardy_jobs:,}",
        formatter.money(plan.earliness_cost),
        formatter.money(plan.tardiness_cost),
    ]


def _lines(machine: RunMachine) -> list[str]:
    return [*filter(None, [machine.error]), *(machine.changes or "").splitlines()]


def _show_run(session: Session, run_id: int, formatter: Formatter) -> None:
    run = read_run(session, run_id)
    if run is None:
        st.html(empty("This plan is no longer kept"))
        return
    st.subheader(f"The plan of {formatter.time(run.planned_at)}")
    if run.error:
        st.html(notice(run.error, "bad"))
    machines = history.run_machines(session, [run_id])
    rows = [(machine.machine_id, *_figures(machine, formatter), "\n".join(_lines(machine))) for machine in machines]
    if rows:
        st.html(table(["Machine", *_FIGURES, "What changed"], rows))
    if problem := read_problem(session, run_id):
        name = f"problem-{run_id}.json"
        st.download_button("Download its problem", problem, name, "application/json", icon=":material/download:")
        st.caption(f"To solve it again elsewhere: dueline solve {name}")
    elif not run.failed:
        st.caption("Its problem is no longer kept.")


def _show_changes(formatter: Formatter, changes: Sequence[Change]) -> None:
    rows = [(formatter.time(change.at), change.who, change.summary, _fields(change, formatter)) for change in changes]
    st.html(table(["When", "Who", "What", "Details"], rows) if rows else empty("No changes here"))


def _fields(change: Change, formatter: Formatter) -> Markup:
    """Lists a change's plain values. Its summary covers the others, and all of a report from the floor."""
    parts = []
    for name, pair in ({} if change.undo else change.fields).items():
        if (
            name != "id"
            and isinstance(pair, list)
            and len(pair) == 2
            and not any(isinstance(side, list | dict) for side in pair)
        ):
            old, new = (_value(name, side, formatter) for side in pair)
            parts.append(f"{field_name(name)}: {new}" if pair[0] is None else f"{field_name(name)}: {old} → {new}")
    return html('<span class="muted">{}</span>', " · ".join(parts[:_MOST_FIELDS]))


def _value(name: str, value: object, formatter: Formatter) -> str:
    if name.endswith("_at") and isinstance(value, str):
        with suppress(ValueError):
            return formatter.time(datetime.fromisoformat(value))
    return "none" if value is None else str(value)
