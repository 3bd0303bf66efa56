"""Try changes on a copy of the floor, keep them by name, and apply them."""

from dataclasses import dataclass, field

import streamlit as st
from sqlmodel import Session

from dueline.dashboard.components import escape, frame
from dueline.dashboard.components.chart import show_chart
from dueline.dashboard.components.elements import empty, table
from dueline.dashboard.figures.sweep import sweep_figure
from dueline.dashboard.server.site import site
from dueline.dashboard.whatif import results
from dueline.dashboard.whatif.details import show_details
from dueline.dashboard.whatif.forms import FORMS, WhatIfRequest
from dueline.dashboard.whatif.progress import apply, run_with_progress
from dueline.db.clock import utc_now
from dueline.db.commands.permissions import Author
from dueline.db.commands.scenarios import apply_scenario, delete_scenario, save_scenario
from dueline.db.queries.plant import read_machines
from dueline.db.queries.scenarios import saved_scenarios
from dueline.db.tables.scenarios import SavedScenario
from dueline.planning.formatting import Formatter
from dueline.planning.whatif import wording
from dueline.planning.whatif.comparison import Comparison
from dueline.planning.whatif.evaluator import ScenarioEvaluator
from dueline.planning.whatif.progress import ProgressReporter
from dueline.planning.whatif.scenario import Scenario, parse_section
from dueline.planning.whatif.sweep import SweepResult, run_sweep


@dataclass
class WhatIfState:
    """One user's what-if. The result always belongs to the current scenario."""

    scenario: Scenario = field(default_factory=Scenario)
    name: str = ""
    result: Comparison | SweepResult | None = None
    request: WhatIfRequest | None = None

    def set_scenario(self, scenario: Scenario, *, run: bool = False) -> None:
        """Replaces the scenario and drops the old result. With `run`, the page computes a new one."""
        self.scenario = scenario
        self.result = None
        self.request = WhatIfRequest() if run else None
        self.name = self.name if scenario.parts else ""
        st.session_state.pop("traced", None)

    def open(self, saved: SavedScenario) -> None:
        """Loads a saved scenario and runs it."""
        with frame.showing_errors():
            self.set_scenario(parse_section(Scenario, saved.content), run=True)
            self.name = saved.name


def show() -> None:
    """Draws the What-if page."""
    formatter = frame.current_words()
    state = st.session_state.setdefault("what-if", WhatIfState())
    with site().database.reading() as session:
        machines = read_machines(session)
        saved = saved_scenarios(session)
    if not machines:
        st.html(empty("No machines yet", "A what-if needs a plant. The Overview page leads you to one."))
        return
    question, answer, comparison = results.page_parts()
    with question:
        with st.container(border=True), frame.showing_errors():
            kind = st.pills("Change", list(FORMS), default="Maintenance", required=True, label_visibility="collapsed")
            if request := FORMS[kind](machines, formatter):
                state.set_scenario(state.scenario.including(*request.parts))
                state.request = request if request.run else None
        _show_scenario(state, formatter)
        _show_saved(state, saved, formatter)
    with answer:
        with frame.showing_errors():
            _run_request(state)
        _show_answer(state, formatter)
    with comparison:
        _show_comparison(state, formatter)


def _show_comparison(state: WhatIfState, formatter: Formatter) -> None:
    if isinstance(state.result, Comparison):
        results.show_jobs(state.result, formatter)
        results.show_both_plans(state.result, formatter)
        with st.expander("Details of this what-if"):
            show_details(state.result, formatter)
    elif state.result:
        st.html(table(*wording.sweep_table(state.result, formatter)))


def _show_scenario(state: WhatIfState, formatter: Formatter) -> None:
    if not state.scenario.parts:
        return
    with st.container(border=True, key="scenario", gap="xsmall"):
        st.markdown(f"**{escape.markdown(state.name) or 'This what-if'}**")
        for number, change in enumerate(state.scenario.parts):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.text(wording.describe(change, formatter), width="stretch")
                st.button(
                    "Remove",
                    f"remove-{number}",
                    on_click=state.set_scenario,
                    args=(state.scenario.without(change),),
                    type="tertiary",
                    icon=":material/close:",
                )
        with st.container(horizontal=True):
            st.button(
                "Run",
                on_click=state.set_scenario,
                args=(state.scenario,),
                kwargs={"run": True},
                icon=":material/play_arrow:",
            )
            if frame.may_run(save_scenario):
                _show_save(state)
            st.button("Start afresh", on_click=state.set_scenario, args=(Scenario(),), type="tertiary")


def _show_save(state: WhatIfState) -> None:
    def save(session: Session, by: Author) -> None:
        save_scenario(session, name, state.scenario.to_json(), by=by, replace=name.strip() == state.name)
        state.name = name.strip()

    with st.popover("Save", icon=":material/bookmark:", key=f"save {state.name}"), st.form("save", border=False):
        name = st.text_input("Name of this what-if", state.name)
        if st.form_submit_button("Save it", type="primary"):
            frame.change(save, "Saved. Nothing changes until it is applied.")


def _show_saved(state: WhatIfState, saved: dict[str, SavedScenario], formatter: Formatter) -> None:
    if not saved:
        return
    with st.expander(f"Saved what-ifs ({len(saved)})", key="saved"):
        for name, each in saved.items():
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.button(
                    escape.markdown(name),
                    f"open {name}",
                    on_click=state.open,
                    args=(each,),
                    icon=":material/play_arrow:",
                )
                st.caption(escape.markdown(f"{each.saved_by}, {formatter.time(each.saved_at)}"), width="stretch")
                if frame.may_run(delete_scenario) and st.button("Delete", f"delete {name}", type="tertiary"):
                    _delete(name)


def _delete(name: str) -> None:
    frame.change(lambda session, by: delete_scenario(session, name, by=by), f"Deleted {name}.")


def _run_request(state: WhatIfState) -> None:
    request = state.request
    state.request = None
    database = site().database
    scenario = state.scenario

    def work(reporter: ProgressReporter) -> Comparison | SweepResult:
        evaluator = ScenarioEvaluator.from_database(database, utc_now(), scenario)
        return (
            run_sweep(evaluator, scenario, request.sweep, reporter)
            if request and request.sweep
            else evaluator.compare(scenario, reporter)
        )

    if request:
        state.result = run_with_progress("Planning each policy" if request.sweep else "Planning both ways", work)


def _show_answer(state: WhatIfState, formatter: Formatter) -> None:
    if isinstance(result := state.result, Comparison):
        results.show_verdict(wording.verdict(result, formatter))
        st.html(table(*wording.figures_table(result, formatter)))
        st.caption("Neither side works ahead for new orders, so earliness can be lower than on the Overview.")
        if frame.may_run(apply_scenario) and not result.changes_nothing:
            with st.container(horizontal=True, vertical_alignment="center"):
                is_asked = st.button("Apply to the plant", icon=":material/check:")
                st.caption(f"As of {formatter.time(result.before.snapshot.now)}. Applying checks the floor again.")
            if is_asked:
                with frame.showing_errors():
                    apply(
                        result,
                        "Applied. The next plan will have it.",
                        lambda: state.set_scenario(Scenario()),
                        state.name,
                    )
    elif result:
        results.show_verdict(wording.sweep_verdict(result, formatter))
        show_chart(sweep_figure(result, formatter), "sweep", "The plan's cost for each maintenance policy")
        if policy := result.best.policy:
            st.button(
                "Look at the cheapest",
                on_click=state.set_scenario,
                args=(state.scenario.including(policy),),
                kwargs={"run": True},
            )
    else:
        st.html(
            empty(
                "Try a change, and see what it costs",
                "Several changes add up. Nothing happens to the plant until you apply them.",
            )
        )
