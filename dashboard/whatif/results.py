"""Shows the verdict of a what-if or a quote, and the plans behind it."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dueline.dashboard.assets import FOLDER
from dueline.dashboard.components.chart import show_chart
from dueline.dashboard.components.elements import link, notice, show_html, table, tag
from dueline.dashboard.components.escape import html, html_join
from dueline.dashboard.components.paging import paged
from dueline.dashboard.figures.gantt import gantt_figure
from dueline.dashboard.figures.timeline import Timeline
from dueline.db.records.plans import OUTSIDE
from dueline.planning.formatting import Formatter, count
from dueline.planning.inputs.routing import order_name
from dueline.planning.publishing.resource_use import resource_use
from dueline.planning.whatif import wording
from dueline.planning.whatif.comparison import Comparison, PlannedSnapshot

Window = tuple[datetime, datetime]

_SHORTEST_WINDOW = timedelta(hours=8)
_LEGIBLE_WINDOW = timedelta(days=2)
_FIRST_CHANGES = "First changes"
_WHOLE_PLAN = "Whole plan"


def page_parts() -> tuple[DeltaGenerator, DeltaGenerator, DeltaGenerator]:
    """Lays out the question and the answer side by side, and the compared plans below them."""
    st.html(FOLDER / "whatif.css")
    with st.grid(2, min_column_width=460, gap="medium"):
        question = st.container()
        answer = st.container(key="answer")
    return question, answer, st.container(key="comparison")


def show_verdict(verdict: wording.Verdict) -> None:
    """Shows a verdict as a large notice."""
    lines = html_join(html("<p>{}</p>", line) for line in verdict.lines)
    st.html(html('<div class="verdict" role="status">{}</div>', notice(verdict.headline, verdict.tone, lines)))


def show_plan(
    side: PlannedSnapshot,
    machines: Collection[str],
    window: Window,
    formatter: Formatter,
    *,
    key: str,
    title: str,
    routing: Sequence[str] = (),
    resources: Sequence[str] = (),
) -> None:
    """Shows the Gantt chart of one side of a comparison, with a row for each of the `resources`."""
    snapshot = side.snapshot
    since = max(window[0], snapshot.now)
    timeline = Timeline(
        formatter=formatter,
        start=window[0],
        end=window[1],
        machines={id_: machine for id_, machine in snapshot.machines.items() if id_ in machines},
        lists={id_: entries for id_, entries in side.plan.lists.items() if id_ in machines},
        jobs=snapshot.jobs,
        resources={id_: resource_use(snapshot, side.entries, id_, since, window[1]) for id_ in resources},
        activities=[each for id_ in machines for each in snapshot.activities.get(id_, ()) if each.kind == "down"],
    )
    figure = gantt_figure(timeline, routing)
    figure.layout.uirevision = str(window)
    show_chart(figure, key, f"{title}: one row of jobs and stops for each machine")


def padded(start: datetime, end: datetime) -> Window:
    """Returns a time window with a margin at both ends."""
    length = max(end - start, _SHORTEST_WINDOW)
    return start - length / 25, start + length * 26 / 25


def show_jobs(comparison: Comparison, formatter: Formatter) -> None:
    """Lists the affected jobs. A click on one highlights it in both charts."""
    headers, texts = wording.jobs_table(comparison, formatter)
    tones = [tone for _, tone, _ in wording.affected_jobs(comparison)]
    rows = [[link(name), tag(fate, tone), *times] for (name, fate, *times), tone in zip(texts, tones, strict=True)]
    if rows:
        st.subheader("Jobs that are affected")
        paged(
            f"affected {comparison.before.snapshot.now}",
            lambda page: (rows[page], len(rows)),
            lambda page: show_html(table(headers, page), "affected-jobs", _toggle_highlight),
        )


def show_both_plans(comparison: Comparison, formatter: Formatter) -> None:
    """Shows the plans without and with the changes, over the same time window."""
    before = comparison.before
    after = comparison.after
    machines = comparison.touched or {*before.snapshot.machines, OUTSIDE}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.subheader("As it is")
        reach = st.segmented_control(
            "Time window",
            [_FIRST_CHANGES, _WHOLE_PLAN],
            default=_FIRST_CHANGES,
            required=True,
            label_visibility="collapsed",
        )
    traced = st.session_state.get("traced")
    jobs = sorted(after.snapshot.jobs.values(), key=lambda job: job.step or 0)
    routing = [job.id for job in jobs if order_name(job) == traced]
    window = _window(comparison, machines, routing, whole=reach == _WHOLE_PLAN)
    changed = [id_ for id_, resource in after.snapshot.resources.items() if resource != before.snapshot.resources[id_]]
    show_side = partial(show_plan, routing=routing, resources=changed)
    show_side(before, machines, window, formatter, key="before", title="The plan as it is")
    st.subheader("In the what-if")
    show_side(after, machines, window, formatter, key="after", title="The plan in the what-if")
    if others := len(before.snapshot.machines.keys() - machines):
        st.caption(f"Not shown, since the what-if does not touch them: {count(others, 'other machine')}.")


def _toggle_highlight(name: str) -> None:
    st.session_state["traced"] = None if st.session_state.get("traced") == name else name


def _spans(side: PlannedSnapshot, machines: Collection[str]) -> set[tuple[str, str | None, datetime, datetime]]:
    """Returns the machine, job, start and end of each entry. Downtime that is still to come counts as one."""
    lines = {(entry.machine_id, entry.job_id, entry.start_at, entry.end_at) for entry in side.entries}
    for machine in side.snapshot.machines.values():
        coming = [down for down in machine.downtime if down.end_at > side.snapshot.now]
        lines |= {(machine.id, None, down.start_at, down.end_at) for down in coming}
    return {line for line in lines if line[0] in machines}


def _window(comparison: Comparison, machines: Collection[str], routing: Sequence[str], *, whole: bool) -> Window:
    now = comparison.before.snapshot.now
    before = _spans(comparison.before, machines)
    after = _spans(comparison.after, machines)
    work = {line for line in before | after if line[1]}
    lines = work if whole else before ^ after or work
    start = max(now, min((begins for _, _, begins, _ in lines), default=now))
    end = max((ends for *_, ends in lines), default=now)
    traced = [time for _, job, *times in work if job in routing for time in times]
    end = end if whole else min(end, start + _LEGIBLE_WINDOW)
    return padded(min([now if start - now < _SHORTEST_WINDOW else start, *traced]), max([end, *traced]))
