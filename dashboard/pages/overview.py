"""What needs attention, the plan's figures, and the Gantt chart."""

import math
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta

import streamlit as st
from markupsafe import Markup

from dueline.dashboard.components import escape, frame
from dueline.dashboard.components.attention import attention
from dueline.dashboard.components.chart import show_chart
from dueline.dashboard.components.elements import facts, show_html, tile, tiles
from dueline.dashboard.components.job_actions import show_job_actions
from dueline.dashboard.components.job_card import PlannedJobs, job_card
from dueline.dashboard.components.machine_cards import floor_cards
from dueline.dashboard.components.machine_view import read_machine_views
from dueline.dashboard.components.outside_steps import outside_card, read_outside_steps
from dueline.dashboard.components.replan import replan_button
from dueline.dashboard.figures.gantt import gantt_figure
from dueline.dashboard.figures.timeline import Timeline
from dueline.dashboard.forms.fields import machine_filter
from dueline.dashboard.pages.setup import show_setup, what_is_missing
from dueline.dashboard.server.site import site
from dueline.db.commands.job_edits import edit_job
from dueline.db.queries import board
from dueline.db.queries.jobs import read_jobs_named
from dueline.db.queries.plans import latest_run
from dueline.db.queries.plant import read_machines
from dueline.db.queries.resources import read_resources
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import OUTSIDE, Entry
from dueline.db.records.plant import MachineRecord
from dueline.db.tables.plans import Figures, PlanningRun
from dueline.planning.formatting import Formatter, count, on_time_share
from dueline.planning.publishing.resource_use import read_resource_use

_WINDOW_HOURS = {"8 hours": 8, "1 day": 24, "3 days": 72, "1 week": 168, "4 weeks": 672}
# A larger gap suggests a poor plan, though mostly the lower bound is weak. The details still give the bound.
_LARGEST_GAP_SHOWN = 0.25


def show() -> None:
    """Draws the Overview page, or the setup steps until there is a plan."""
    if (missing := what_is_missing()) is None:
        _show_plan()
    else:
        show_setup(missing)


@frame.auto_refresh
def _show_plan() -> None:
    formatter = frame.current_words()
    # The chart moves by the minute, so that most refreshes find nothing to redraw.
    formatter = Formatter(formatter.plant, formatter.now.replace(second=0, microsecond=0))
    with site().database.reading() as session:
        machines = read_machines(session)
        resources = list(read_resources(session))
        run = latest_run(session, good=True)
        notices = attention(session, formatter)
    show_html(notices, "attention", _choose)
    if run:
        st.html(figure_tiles(run, formatter))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        window = st.segmented_control(
            "Time window", list(_WINDOW_HOURS), default="1 day", required=True, key="window", bind="query-params"
        )
        day = st.date_input("From", None, key="from", bind="query-params", format="YYYY-MM-DD", width=150)
        chosen = machine_filter(machines)
        shown_resources = resources and st.multiselect(
            "Resources", resources, key="resources", bind="query-params", placeholder="None"
        )
        name = st.text_input("Job or order", key="job", bind="query-params", icon=":material/search:", width=190)
        replan_button()

    with site().database.reading() as session:
        routing = board.routing_of(session, name) or board.routing_of(session, name.strip()) if name else []
        planned = PlannedJobs.read(session, routing, formatter)
        traced = list(planned.entries.values())
        if chosen:
            machines = {id_: machines[id_] for id_ in machines if id_ in chosen | {e.machine_id for e in traced}}
        first_job = board.first_job_start(session, list(machines))
        start, end = time_window(timedelta(hours=_WINDOW_HOURS[window]), day, first_job, traced, formatter)
        lists = board.lists_between(session, start, end)
        # Only the lists say who holds a resource, so its row begins now.
        since = max(start, formatter.now)
        uses = {
            id_: read_resource_use(session, id_, since, end, formatter.now) for id_ in shown_resources if since < end
        }
        activities = board.activities_between(session, start, end)
        jobs = read_jobs_named(
            session, {entry.job_id for entries in lists.values() for entry in entries if entry.job_id}
        )
    if chosen:
        lists[OUTSIDE] = [entry for entry in traced if entry.machine_id == OUTSIDE]
    timeline = Timeline(
        formatter=formatter,
        start=start,
        end=end,
        machines=machines,
        lists=lists,
        activities=activities,
        jobs=jobs,
        resources=uses,
    )
    figure = gantt_figure(timeline, [job.id for job in routing])
    figure.layout.uirevision = f"{window} {day} {start > formatter.now and start}"
    with st.container(horizontal=True, wrap=False):
        with st.container():
            show_chart(figure, "gantt", "The plan: one row of jobs and stops for each machine", _choose)
            if start > formatter.now and not day:
                subject = "this" if traced else "the work"
                st.caption(f"The chart begins {formatter.time(start)}, since {subject} starts no sooner.")
            _show_floor(machines, formatter)
        if name:
            _show_job(name, routing, planned)
    if run:
        with st.expander("Details of this plan"):
            st.html(_details(run, formatter))


def time_window(
    length: timedelta, day: date | None, first_job: datetime | None, traced: Sequence[Entry], formatter: Formatter
) -> tuple[datetime, datetime]:
    """Returns the start and end of the chart.

    It begins with `day`, or else around now. Where that would be blank, it moves to the next work or the traced order.
    """
    if day:
        start = datetime.combine(day, time(), formatter.plant.zone).astimezone(UTC)
        return start, start + length
    first = min((entry.start_at for entry in traced), default=first_job or formatter.now)
    start = (formatter.now if first < formatter.now + length * 3 / 4 else first) - length / 6
    return start, max([start + length, *(entry.end_at + length / 12 for entry in traced)])


def figure_tiles(plan: Figures, formatter: Formatter) -> Markup:
    """Returns the tiles with the plan's key figures."""
    saving = plan.due_order_cost - plan.cost
    compared = "against sorting by due date" + (", for stability or to work ahead" if saving <= -0.005 else "")
    parts = [
        tile("Earliness cost", formatter.money(plan.earliness_cost), "for finishing early"),
        tile("Tardiness cost", formatter.money(plan.tardiness_cost), "for finishing late"),
        tile(
            "Late jobs", f"{plan.tardy_jobs:,}", f"of {plan.due_jobs:,} with a due time", "bad" * bool(plan.tardy_jobs)
        ),
        tile("On time", on_time_share(plan.tardy_jobs, plan.due_jobs), "finish by their due time"),
        tile("Saving", formatter.money(saving), compared),
    ]
    if plan.jobs and plan.lower_bound is not None:
        given = "given frozen jobs and time kept spare"
        excess = plan.search_cost - plan.lower_bound
        if excess < 1e-6:
            parts.append(tile("This plan is proven the", "best possible", given))
        elif excess <= _LARGEST_GAP_SHOWN * plan.lower_bound:
            percent = math.ceil(100 * excess / plan.lower_bound)
            parts.append(tile("This plan is proven", f"within {percent}%", f"of the best possible, {given}"))
    return tiles(parts)


def _show_floor(machines: Mapping[str, MachineRecord], formatter: Formatter) -> None:
    with site().database.reading() as session:
        views = read_machine_views(session, machines, formatter)
        outside = outside_card(read_outside_steps(session))
    if machine_id := show_html(floor_cards(views, outside), "floor"):
        frame.open_page("Machine", machine=machine_id)


def _choose(job_id: str) -> None:
    st.session_state["job"] = job_id


def _show_job(name: str, routing: list[JobRecord], planned: PlannedJobs) -> None:
    with st.container(key="job-panel", border=True, width=390):
        st.button("Close", key="close-job", type="tertiary", on_click=_choose, args=("",))
        if not routing:
            st.markdown(f"There is no job or order {escape.markdown(name)}.", width=270)
            return
        job = next((step for step in routing if step.id == name), routing[-1])
        show_html(job_card(job, routing, planned), "job-card", _choose)
        with st.container(horizontal=True, gap="xsmall"):
            show_job_actions(job)
            if frame.may_run(edit_job) and st.button("Edit", icon=":material/edit:"):
                frame.open_page("Jobs", open=job.id)


def _details(run: PlanningRun, formatter: Formatter) -> Markup:
    bound = "none proven" if run.lower_bound is None else formatter.money(run.lower_bound)
    return facts(
        [
            ("Run", f"{run.id}, made {formatter.time(run.planned_at)}, confirmed {formatter.time(run.confirmed_at)}"),
            ("Size", f"{count(run.jobs, 'job')} planned, {run.set_aside_jobs:,} set aside"),
            ("Time taken", f"{run.seconds:.1f} s, of which the search took {run.search_seconds:.1f} s"),
            (
                "Objective",
                f"{formatter.money(run.cost)}, against {formatter.money(run.due_order_cost)} when sorted by due date",
            ),
            ("Search cost", f"{formatter.money(run.search_cost)}, with the time kept spare"),
            ("Lower bound", bound),
            ("Safety margin", f"{formatter.plant.safety_margin_minutes} minutes"),
            ("Frozen horizon", f"{formatter.plant.frozen_horizon_minutes} minutes"),
            ("Time zone", formatter.plant.timezone),
        ]
    )
