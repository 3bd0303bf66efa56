"""Late jobs and costs over time, as they turned out and as the plans foresaw them."""

from datetime import date, timedelta

import plotly.graph_objects as go
import streamlit as st
from markupsafe import Markup

from dueline.dashboard.components import frame
from dueline.dashboard.components.chart import show_chart
from dueline.dashboard.components.elements import empty, table, tile, tiles
from dueline.dashboard.figures.trends import costs_figure, jobs_figure, plans_figures
from dueline.dashboard.forms.fields import machine_filter
from dueline.dashboard.server.site import site
from dueline.db.queries.history import run_figures
from dueline.db.queries.outcomes import DayTotals, Totals, foreseen
from dueline.planning.formatting import Formatter, count, on_time_share
from dueline.planning.outcomes import realised, total, totals_by

_PERIODS = {"7 days": 7, "30 days": 30, "90 days": 90, "1 year": 365}
_REFRESH_SECONDS = 60


def show() -> None:
    """Draws the Trends page."""
    frame.auto_refresh(_show_trends, _REFRESH_SECONDS)()


def _show_trends() -> None:
    formatter = frame.current_words()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        period = st.segmented_control(
            "Period", list(_PERIODS), default="30 days", required=True, key="period", bind="query-params"
        )
        chosen = machine_filter(frame.current_machines())
    days = [formatter.today - timedelta(days=back) for back in reversed(range(_PERIODS[period]))]
    with st.spinner("Adding up the days…"), site().database.reading() as session:
        both = realised(session, formatter.plant, days), foreseen(session, formatter.plant.zone, days)
        runs = run_figures(session, formatter.now - timedelta(days=2), chosen)
    done, planned = ([each for each in found if not chosen or each.machine_id in chosen] for found in both)
    first = min([days[-7], *(each.day for each in done + planned)])
    days = [day for day in days if day >= first]  # a young plant has no use for weeks of blank chart

    st.subheader("How it turned out")
    if done:
        st.html(_tiles(total(done), formatter))
        _show_days("realised", days, done, formatter)
    else:
        st.html(empty("No job with a due time was finished in this period", "Jobs count here once reported done."))

    st.subheader("What the plans foresaw")
    if planned:
        st.caption("Each day's last plan, over all the jobs that were then still to do.")
        _show_days("foreseen", days, planned, formatter)
    else:
        st.html(empty("No plan was made in this period"))
    if len(runs) > 1:
        st.caption("Plan by plan, over the last two days.")
        _show_pair("plan by plan", *plans_figures(runs, formatter))

    if done or planned:
        st.subheader("By machine")
        st.html(_by_machine(done, planned, formatter))


def _tiles(totals: Totals, formatter: Formatter) -> Markup:
    return tiles(
        [
            tile("Late jobs", f"{totals.tardy_jobs:,}", f"of {count(totals.due_jobs, 'finished job')}"),
            tile("On time", on_time_share(totals.tardy_jobs, totals.due_jobs), "finished by their due time"),
            tile("Tardiness cost", formatter.money(totals.tardiness_cost), "for finishing late"),
            tile("Earliness cost", formatter.money(totals.earliness_cost), "for finishing early"),
        ]
    )


def _show_days(name: str, days: list[date], found: list[DayTotals], formatter: Formatter) -> None:
    by_day = totals_by(found, lambda each: each.day)
    _show_pair(f"by day, as {name}", jobs_figure(days, by_day), costs_figure(days, by_day, formatter.plant.currency))


def _show_pair(name: str, jobs: go.Figure, costs: go.Figure) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(jobs, f"jobs {name}", f"Late jobs {name}")
    with right:
        show_chart(costs, f"costs {name}", f"Costs {name}")


def _by_machine(done_by_day: list[DayTotals], planned_by_day: list[DayTotals], formatter: Formatter) -> Markup:
    done = totals_by(done_by_day, lambda each: each.machine_id)
    planned = totals_by(planned_by_day, lambda each: each.machine_id)
    plans = len({each.day for each in planned_by_day}) or 1
    headers = ["Machine", "Finished", "Late", "On time", "Tardiness cost", "Earliness cost", "Late in a day's plan"]
    rows = [
        (
            name,
            f"{totals.due_jobs:,}",
            f"{totals.tardy_jobs:,}",
            on_time_share(totals.tardy_jobs, totals.due_jobs),
            formatter.money(totals.tardiness_cost),
            formatter.money(totals.earliness_cost),
            f"{planned.get(name, Totals()).tardy_jobs / plans:.1f} on average",
        )
        for name in sorted(done | planned)
        for totals in [done.get(name, Totals())]
    ]
    return table(headers, rows)
