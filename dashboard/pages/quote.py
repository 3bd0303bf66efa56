"""The earliest date to promise for a new job, and the best common due date for open ones."""

from collections.abc import Callable

import streamlit as st

from dueline.dashboard.components import frame
from dueline.dashboard.components.elements import empty, table
from dueline.dashboard.forms import fields
from dueline.dashboard.forms.job_form import descriptive_fields
from dueline.dashboard.server.site import site
from dueline.dashboard.whatif import inputs, results
from dueline.dashboard.whatif.progress import apply, run_with_progress
from dueline.db.clock import utc_now
from dueline.db.commands.scenarios import apply_scenario
from dueline.db.queries.snapshot import take_snapshot
from dueline.planning.formatting import Formatter
from dueline.planning.inputs.routing import order_name
from dueline.planning.whatif import wording
from dueline.planning.whatif.changes import NewJob
from dueline.planning.whatif.evaluator import ScenarioEvaluator
from dueline.planning.whatif.progress import ProgressReporter
from dueline.planning.whatif.quote import CommonDue, Offer, best_common_due, earliest_promise, unused_name
from dueline.planning.whatif.scenario import parse_section

Question = Callable[[ScenarioEvaluator, ProgressReporter], Offer | CommonDue]

_NEW_JOB = "A new job"
_COMMON_DUE = "One date for several jobs"


def show() -> None:
    """Draws the Quote page."""
    formatter = frame.current_words()
    machines = frame.current_machines()
    database = site().database
    if not machines:
        st.html(empty("No machines yet", "A quote needs a plant. The Overview page leads you to one."))
        return
    form, answer, comparison = results.page_parts()
    question = None
    with form, st.container(border=True), frame.showing_errors():
        kind = st.pills(
            "Quote for",
            [_NEW_JOB, _COMMON_DUE],
            default=_NEW_JOB,
            required=True,
            label_visibility="collapsed",
            on_change=_clear_quote,
        )
        question = _ask_new_job(machines, formatter) if kind == _NEW_JOB else _ask_common_due()
    with answer, frame.showing_errors():
        if ask := question:
            _clear_quote()
            st.session_state["quote"] = run_with_progress(
                "Looking for the date",
                lambda reporter: ask(ScenarioEvaluator(take_snapshot(database, utc_now())), reporter),
            )
        _show_answer(st.session_state.get("quote"), formatter)
    if quote := st.session_state.get("quote"):
        with comparison:
            _show_plan(quote.best if isinstance(quote, CommonDue) else quote, formatter)


def _clear_quote() -> None:
    st.session_state.pop("quote", None)


def _ask_new_job(machines: inputs.Machines, formatter: Formatter) -> Question | None:
    number = inputs.step_count()
    with fields.form("new job", border=False):
        steps = inputs.steps_input(machines, number)
        with st.grid(2):
            name = fields.text_field("Job", placeholder="needed only to enter it")
            release = fields.datetime_field("Not before (leave empty for now)", formatter)
        with st.expander("Part, quantity and customer"):
            described = descriptive_fields(None, formatter)
        if not st.form_submit_button("Find the earliest date", type="primary", icon=":material/event:"):
            return None
    given = name()
    keys = steps() | described() | {"release": release()}
    return lambda evaluator, reporter: earliest_promise(
        evaluator, parse_section(NewJob, keys | {"id": given or unused_name(evaluator.snapshot)}), reporter
    )


def _ask_common_due() -> Question | None:
    names = sorted({order_name(job) for job in inputs.jobs_with_status("open").values()})
    with fields.form("common due", border=False):
        chosen = st.multiselect("Jobs or orders", names, placeholder="Choose or type jobs")
        st.caption("For jobs that are delivered together: the date with the least cost of finishing early and late.")
        if not st.form_submit_button("Find the best date", type="primary", icon=":material/event:"):
            return None
    return lambda evaluator, reporter: best_common_due(evaluator, chosen, reporter)


def _show_answer(quote: Offer | CommonDue | None, formatter: Formatter) -> None:
    if quote is None:
        st.html(empty("Get a date that the plant can keep", "A quote makes no other job late, and changes nothing."))
        return
    if isinstance(quote, CommonDue):
        offer = quote.best
        action = "Give them this due date"
        done = "The jobs have their new due date."
        results.show_verdict(wording.common_verdict(quote, formatter))
        st.html(table(*wording.offers_table(quote, formatter)))
    else:
        offer = quote
        action = "Enter the job with this date"
        done = f"{quote.names[0]} is entered."
        results.show_verdict(wording.promise_verdict(quote, formatter))
        st.html(table(*wording.steps_table(quote, formatter)))
    snapshot = offer.comparison.before.snapshot
    is_unnamed = offer.names == (unused_name(snapshot),)
    with st.container(horizontal=True, vertical_alignment="center"):
        is_asked = frame.may_run(apply_scenario) and not is_unnamed and st.button(action, icon=":material/check:")
        st.caption(f"As of {formatter.time(snapshot.now)}. A quote reserves no time.")
    if is_asked:
        apply(offer.comparison, done, _clear_quote)


def _show_plan(offer: Offer, formatter: Formatter) -> None:
    entries = offer.entries
    after = offer.comparison.after
    window = results.padded(after.snapshot.now, max(offer.due_at, *(entry.end_at for entry in entries)))
    # Only the steps of one order are joined by arrows.
    routing = [entry.job_id or "" for entry in entries] if len(offer.names) == 1 else []
    st.subheader("The plan with this date")
    results.show_plan(
        after, after.plan.lists, window, formatter, key="quoted", title="The plan with this date", routing=routing
    )
    if len(offer.names) > 1:
        st.html(table(*wording.steps_table(offer, formatter)))
