"""The what-if's details panel, with the search's settings and a comparison of the methods."""

import streamlit as st
from markupsafe import Markup

from dueline.dashboard.components import frame
from dueline.dashboard.components.elements import facts, table
from dueline.dashboard.labels import machine_label
from dueline.dashboard.whatif.progress import run_with_progress
from dueline.planning.formatting import Formatter, count
from dueline.planning.inputs.cells import prepare
from dueline.planning.whatif.comparison import Comparison
from dueline.planning.whatif.methods import SECONDS_EACH, ComparedMethod, MethodComparison, compare_methods

# Plain terms for the model's constraint names.
_PLAIN_TERMS = {
    "available_from": "a machine that is busy now",
    "breaks": "off-shift time",
    "fixed jobs": "frozen or pinned jobs",
    "max_jobs": "a limit on the jobs",
    "usage maintenance": "stops after a run time",
    "setups": "changeovers",
    "predecessors": "routings",
    " (prep)": "",
    ", or quote_due": "",
    "early_cost and late_cost": "rates",
    "tardy_cost": "cost of being late",
}


def show_details(comparison: Comparison, formatter: Formatter) -> None:
    """Shows how the what-if was computed, and offers to run every method on one cell."""
    effort = comparison.effort
    snapshot = comparison.after.snapshot
    st.html(
        facts(
            [
                ("Snapshot", f"The floor as of {formatter.time(snapshot.now)}, for both sides"),
                (
                    "Effort",
                    f"{effort.iterations:,} iterations a search for each set of linked machines, seed {effort.seed}",
                ),
                ("Start", "The published sequence or a better one, which a new one must beat by the minimum saving"),
            ]
        )
    )
    cells = [cell for cell in prepare(snapshot).cells if cell.jobs]
    cells.sort(key=lambda cell: cell.machines[0] not in comparison.touched)
    labels = {
        cell.machines[0]: f"{', '.join(map(machine_label, cell.machines))} ({count(len(cell.jobs), 'job')})"
        for cell in cells
    }
    if not labels:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        machine = st.selectbox("Compare the methods on", list(labels), format_func=labels.__getitem__, width=420)
        is_asked = st.button("Compare methods")
    subject = (snapshot.now, machine)
    if is_asked:
        with frame.showing_errors():
            compared = run_with_progress(
                "Running each method", lambda reporter: compare_methods(snapshot, machine, reporter)
            )
            st.session_state["compared-methods"] = (subject, compared)
    held_for, compared = st.session_state.get("compared-methods", (None, None))
    if held_for == subject:
        _show_methods(compared, formatter)


def _show_methods(compared: MethodComparison, formatter: Formatter) -> None:
    st.caption(
        f"Each method starts from nothing on the what-if's problem, and has {SECONDS_EACH:g} seconds. "
        "Its cost is the search's own: against due times less the safety margin."
    )
    rows = [
        (
            each.method,
            each.summary,
            formatter.money(each.cost or 0) + ", proven best" * each.is_optimal,
            f"{each.seconds:.1f} s",
        )
        for each in compared.trials
    ]
    st.html(table(["Method", "What it is", "Cost", "Took"], rows))
    if compared.refused:
        st.html(_refusals(compared.refused))


def _refusals(refused: list[ComparedMethod]) -> Markup:
    methods: dict[str, list[str]] = {}
    for trial in refused:
        reason = trial.refusal
        for term, plain in _PLAIN_TERMS.items():
            reason = reason.replace(term, plain)
        methods.setdefault(f"{reason[:1].upper()}{reason[1:]}.", []).append(trial.method)
    return table(["Does not apply", "Why"], [(", ".join(names), reason) for reason, names in methods.items()])
