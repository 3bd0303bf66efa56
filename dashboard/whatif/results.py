"""Shows verdicts, and the plans behind them."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dueline.dashboard.assets import FOLDER
from dueline.dashboard.components.chart import show_chart
from dueline.dashboard.components.elements import link, notice, show_html, table, tag
from dueline.dashboard.components.escape import html, html_join
from dueline.dashboard.components.paging import paged
from dueline.dashboard.figures.gantt import gantt_figure
from dueline.dashboard.figures.timeline import Timeline
from dueline.planning.formatting import Words, count
from dueline.planning.whatif import wording
from dueline.planning.whatif.comparison import Comparison, Side, name_of

Window = tuple[datetime, datetime]

_SHORTEST_WINDOW = timedelta(hours=8)
_LEGIBLE_WINDOW = timedelta(days=2)
_FIRST_CHANGES, _WHOLE_PLAN = "First changes", "Whole plan"


def page_parts() -> tuple[DeltaGenerator, DeltaGenerator, DeltaGenerator]:
    """The question and the answer, side by side unless the screen is narrow, and the evidence below them."""
    st.html(FOLDER / "whatif.css")
    with st.grid(2, min_column_width=460, gap="medium"):
        question, answer = st.container(), st.container(key="answer")
    return question, answer, st.container(key="evidence")


def show_verdict(verdict: wording.Verdict) -> None:
    lines = html_join(html("<p>{}</p>", line) for line in verdict.lines)
    st.html(html('<div class="verdict" role="status">{}</div>', notice(verdict.headline, verdict.tone, lines)))


def show_plan(
    side: Side,
    machines: Collection[str],
    window: Window,
    words: Words,
    *,
    key: str,
    title: str,
    route: Sequence[str] = (),
) -> None:
    snapshot = side.snapshot
    timeline = Timeline(
        words=words,
        start=window[0],
        end=window[1],
        machines={id_: machine for id_, machine in snapshot.machines.items() if id_ in machines},
        lists=side.plan.lists,
        activities=[each for id_ in machines for each in snapshot.activities.get(id_, ()) if each.kind == "down"],
    )
    figure = gantt_figure(timeline, route)
    figure.layout.uirevision = str(window)
    show_chart(figure, key, f"{title}: one row of jobs and stops for each machine")


def padded(start: datetime, end: datetime) -> Window:
    length = max(end - start, _SHORTEST_WINDOW)
    return start - length / 25, start + length * 26 / 25


def show_jobs(comparison: Comparison, words: Words) -> None:
    """A click on a job traces it in both charts."""
    headers, texts = wording.jobs_table(comparison, words)
    tones = [tone for _, tone, _ in wording.affected_jobs(comparison)]
    rows = [[link(name), tag(fate, tone), *times] for (name, fate, *times), tone in zip(texts, tones, strict=True)]
    if rows:
        st.subheader("Jobs that are affected")
        paged(
            f"affected {comparison.before.snapshot.now}",
            lambda page: (rows[page], len(rows)),
            lambda page: show_html(table(headers, page), "affected-jobs", _trace),
        )


def show_both_plans(comparison: Comparison, words: Words) -> None:
    before, after = comparison.before, comparison.after
    machines = comparison.touched or before.snapshot.machines.keys()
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
    route = [job.id for job in jobs if name_of(job) == traced]
    window = _window(comparison, machines, route, whole=reach == _WHOLE_PLAN)
    show_plan(before, machines, window, words, key="before", title="The plan as it is", route=route)
    st.subheader("In the what-if")
    show_plan(after, machines, window, words, key="after", title="The plan in the what-if", route=route)
    if others := len(before.snapshot.machines) - len(machines):
        st.caption(f"Not shown, since the what-if does not touch them: {count(others, 'other machine')}.")


def _trace(name: str) -> None:
    st.session_state["traced"] = None if st.session_state.get("traced") == name else name


def _spans(side: Side, machines: Collection[str]) -> set[tuple[str, str | None, datetime, datetime]]:
    """The machine, job, start and end of each line. Downtime that is still to come counts as a line."""
    lines = {(entry.machine_id, entry.job_id, entry.start_at, entry.end_at) for entry in side.entries}
    for machine in side.snapshot.machines.values():
        coming = [down for down in machine.downtime if down.end_at > side.snapshot.now]
        lines |= {(machine.id, None, down.start_at, down.end_at) for down in coming}
    return {line for line in lines if line[0] in machines}


def _window(comparison: Comparison, machines: Collection[str], route: Sequence[str], *, whole: bool) -> Window:
    now = comparison.before.snapshot.now
    before, after = _spans(comparison.before, machines), _spans(comparison.after, machines)
    work = {line for line in before | after if line[1]}
    lines = work if whole else before ^ after or work
    start = max(now, min((begins for _, _, begins, _ in lines), default=now))
    end = max((ends for *_, ends in lines), default=now)
    traced = [time for _, job, *times in work if job in route for time in times]
    end = end if whole else min(end, start + _LEGIBLE_WINDOW)
    return padded(min([now if start - now < _SHORTEST_WINDOW else start, *traced]), max([end, *traced]))
