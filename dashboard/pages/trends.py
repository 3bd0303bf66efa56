"""Late jobs and costs over time, as they turned out and as the plans foresaw them."""

from datetime import date

import streamlit as st
from markupsafe import Markup

from dueline.dashboard import frame, outcomes
from dueline.dashboard.chart import show_chart
from dueline.dashboard.fields import machine_filter
from dueline.dashboard.figures.trends import costs_figure, jobs_figure
from dueline.dashboard.outcomes import Outcome, Totals, total, totals_by
from dueline.dashboard.pieces import empty, table, tile, tiles
from dueline.dashboard.site import site
from dueline.dashboard.words import Words, count, on_time_share
from dueline.db.plant import read_machines

_PERIODS = {"7 days": 7, "30 days": 30, "90 days": 90, "1 year": 365}


@frame.live
def show() -> None:
    words = frame.current_words()
    with site().database.reading() as session:
        machines = read_machines(session)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        period = st.segmented_control(
            "Period", list(_PERIODS), default="30 days", required=True, key="period", bind="query-params"
        )
        chosen = machine_filter(machines)
    days = outcomes.days_up_to_today(words, _PERIODS[period])
    realised, foreseen = (
        [each for each in found if not chosen or each.machine_id in chosen] for found in _read(days, words)
    )

    st.subheader("How it turned out")
    if realised:
        st.html(_tiles(total(realised), words))
        _show_charts("realised", days, realised, words)
    else:
        st.html(empty("No job with a due time was finished in this period", "Jobs count here once reported done."))

    st.subheader("What the plans foresaw")
    if foreseen:
        st.caption("Each day's last plan, over all the jobs that were then still to do.")
        _show_charts("foreseen", days, foreseen, words)
    else:
        st.html(empty("No plan was made in this period"))

    if realised or foreseen:
        st.subheader("By machine")
        st.html(_by_machine(realised, foreseen, words))


@st.cache_data(ttl=60, max_entries=8, show_spinner="Adding up the days…")
def _read(days: list[date], _words: Words) -> tuple[list[Outcome], list[Outcome]]:
    with site().database.reading() as session:
        finished = totals_by(outcomes.realised(session, _words, days), lambda each: (each.day, each.machine_id))
        return [Outcome(*key, totals) for key, totals in finished.items()], outcomes.foreseen(session, _words, days)


def _tiles(totals: Totals, words: Words) -> Markup:
    return tiles(
        [
            tile("Late jobs", f"{totals.tardy_jobs:,}", f"of {count(totals.due_jobs, 'finished job')}"),
            tile("On time", on_time_share(totals.tardy_jobs, totals.due_jobs), "finished by their due time"),
            tile("Tardiness cost", words.money(totals.tardiness_cost), "for finishing late"),
            tile("Earliness cost", words.money(totals.earliness_cost), "for finishing early"),
        ]
    )


def _show_charts(name: str, days: list[date], found: list[Outcome], words: Words) -> None:
    by_day = totals_by(found, lambda each: each.day)
    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(jobs_figure(days, by_day), f"{name}-jobs", f"Late jobs by day, as {name}")
    with right:
        show_chart(costs_figure(days, by_day, words.plant.currency), f"{name}-costs", f"Costs by day, as {name}")


def _by_machine(realised: list[Outcome], foreseen: list[Outcome], words: Words) -> Markup:
    done = totals_by(realised, lambda each: each.machine_id)
    planned = totals_by(foreseen, lambda each: each.machine_id)
    plans = len({each.day for each in foreseen}) or 1
    headers = ["Machine", "Finished", "Late", "On time", "Tardiness cost", "Earliness cost", "Late in a day's plan"]
    rows = [
        (
            name,
            f"{totals.due_jobs:,}",
            f"{totals.tardy_jobs:,}",
            on_time_share(totals.tardy_jobs, totals.due_jobs),
            words.money(totals.tardiness_cost),
            words.money(totals.earliness_cost),
            f"{planned.get(name, Totals()).tardy_jobs / plans:.1f} on average",
        )
        for name in sorted(done | planned)
        for totals in [done.get(name, Totals())]
    ]
    return table(headers, rows)
