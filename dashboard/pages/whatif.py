"""Try changes on a copy of the floor, keep them by name, and apply them."""

from dataclasses import dataclass, field

import streamlit as st
from sqlmodel import Session

from dueline.config.roles import Role
from dueline.dashboard.components import escape, frame
from dueline.dashboard.components.chart import show_chart
from dueline.dashboard.components.elements import empty, table
from dueline.dashboard.figures.sweep import sweep_figure
from dueline.dashboard.server.site import site
from dueline.dashboard.whatif import results
from dueline.dashboard.whatif.details import show_details
from dueline.dashboard.whatif.forms import FORMS, Request
from dueline.dashboard.whatif.running import apply, run_watched
from dueline.db.commands.change_log import Author, utc_now
from dueline.db.commands.scenarios import delete_scenario, save_scenario, saved_scenarios
from dueline.db.queries.plant import read_machines
from dueline.db.tables.scenarios import SavedScenario
from dueline.planning.formatting import Words
from dueline.planning.whatif import wording
from dueline.planning.whatif.comparison import Comparison
from dueline.planning.whatif.progress import Watch
from dueline.planning.whatif.scenario import Scenario, section
from dueline.planning.whatif.study import Study
from dueline.planning.whatif.sweep import SweepResult, run_sweep


@dataclass
class Desk:
    """One visitor's what-if. A result is always that of the scenario as it stands."""

    scenario: Scenario = field(default_factory=Scenario)
    name: str = ""
    result: Comparison | SweepResult | None = None
    request: Request | None = None

    def put(self, scenario: Scenario, *, run: bool = False) -> None:
        self.scenario, self.result, self.request = scenario, None, Request() if run else None
        self.name = self.name if scenario.parts else ""
        st.session_state.pop("traced", None)

    def open(self, saved: SavedScenario) -> None:
        with frame.showing_errors():
            self.put(section(Scenario, saved.content), run=True)
            self.name = saved.name


def show() -> None:
    words, desk = frame.current_words(), st.session_state.setdefault("what-if", Desk())
    with site().database.reading() as session:
        machines, saved = read_machines(session), saved_scenarios(session)
    if not machines:
        st.html(empty("No machines yet", "A what-if needs a plant. The Overview page leads you to one."))
        return
    question, answer, evidence = results.page_parts()
    with question:
        with st.container(border=True), frame.showing_errors():
            kind = st.pills("Change", list(FORMS), default="Maintenance", required=True, label_visibility="collapsed")
            if request := FORMS[kind](machines, words):
                desk.put(desk.scenario.including(*request.parts))
                desk.request = request if request.run else None
        _show_scenario(desk, words)
        _show_saved(desk, saved, words)
    with answer:
        with frame.showing_errors():
            _run_request(desk)
        _show_answer(desk, words)
    with evidence:
        _show_evidence(desk, words)


def _show_evidence(desk: Desk, words: Words) -> None:
    if isinstance(desk.result, Comparison):
        results.show_jobs(desk.result, words)
        results.show_both_plans(desk.result, words)
        with st.expander("Details of this what-if"):
            show_details(desk.result, words)
    elif desk.result:
        st.html(table(*wording.sweep_table(desk.result, words)))


def _show_scenario(desk: Desk, words: Words) -> None:
    if not desk.scenario.parts:
        return
    with st.container(border=True, key="scenario", gap="xsmall"):
        st.markdown(f"**{escape.markdown(desk.name) or 'This what-if'}**")
        for number, change in enumerate(desk.scenario.parts):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.text(wording.describe(change, words), width="stretch")
                st.button(
                    "Remove",
                    f"remove-{number}",
                    on_click=desk.put,
                    args=(desk.scenario.without(change),),
                    type="tertiary",
                    icon=":material/close:",
                )
        with st.container(horizontal=True):
            st.button(
                "Run", on_click=desk.put, args=(desk.scenario,), kwargs={"run": True}, icon=":material/play_arrow:"
            )
            if frame.may(Role.SUPERVISOR):
                _show_save(desk)
            st.button("Start afresh", on_click=desk.put, args=(Scenario(),), type="tertiary")


def _show_save(desk: Desk) -> None:
    def save(session: Session, by: Author) -> None:
        save_scenario(session, name, desk.scenario.to_json(), by=by, replace=name.strip() == desk.name)
        desk.name = name.strip()

    with st.popover("Save", icon=":material/bookmark:", key=f"save {desk.name}"), st.form("save", border=False):
        name = st.text_input("Name of this what-if", desk.name)
        if st.form_submit_button("Save it", type="primary"):
            frame.change(Role.SUPERVISOR, save, "Saved. Nothing changes until it is applied.")


def _show_saved(desk: Desk, saved: dict[str, SavedScenario], words: Words) -> None:
    if not saved:
        return
    with st.expander(f"Saved what-ifs ({len(saved)})", key="saved"):
        for name, each in saved.items():
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.button(
                    escape.markdown(name),
                    f"open {name}",
                    on_click=desk.open,
                    args=(each,),
                    icon=":material/play_arrow:",
                )
                st.caption(escape.markdown(f"{each.saved_by}, {words.time(each.saved_at)}"), width="stretch")
                if frame.may(Role.SUPERVISOR) and st.button("Delete", f"delete {name}", type="tertiary"):
                    _delete(name)


def _delete(name: str) -> None:
    frame.change(Role.SUPERVISOR, lambda session, _: delete_scenario(session, name), f"Deleted {name}.")


def _run_request(desk: Desk) -> None:
    request, desk.request = desk.request, None
    database, scenario = site().database, desk.scenario

    def work(watch: Watch) -> Comparison | SweepResult:
        study = Study.of_floor(database, utc_now(), scenario)
        return (
            run_sweep(study, scenario, request.sweep, watch)
            if request and request.sweep
            else study.compare(scenario, watch)
        )

    if request:
        desk.result = run_watched("Planning each policy" if request.sweep else "Planning both ways", work)


def _show_answer(desk: Desk, words: Words) -> None:
    if isinstance(result := desk.result, Comparison):
        results.show_verdict(wording.verdict(result, words))
        st.html(table(*wording.figures_table(result, words)))
        st.caption("Neither side works ahead for new orders, so earliness can be lower than on the Overview.")
        if frame.may(Role.SUPERVISOR) and not result.changes_nothing:
            with st.container(horizontal=True, vertical_alignment="center"):
                is_asked = st.button("Apply to the plant", icon=":material/check:")
                st.caption(f"As of {words.time(result.before.snapshot.now)}. Applying checks the floor again.")
            if is_asked:
                with frame.showing_errors():
                    apply(result, "Applied. The next plan will have it.", lambda: desk.put(Scenario()), desk.name)
    elif result:
        results.show_verdict(wording.sweep_verdict(result, words))
        show_chart(sweep_figure(result, words), "sweep", "The plan's cost for each maintenance policy")
        if policy := result.best.policy:
            st.button(
                "Look at the cheapest", on_click=desk.put, args=(desk.scenario.including(policy),), kwargs={"run": True}
            )
    else:
        st.html(
            empty(
                "Try a change, and see what it costs",
                "Several changes add up. Nothing happens to the plant until you apply them.",
            )
        )
