"""What the cards and notices show of a plan, on both databases and without a browser."""

import re
from datetime import date

from dueline.config.roles import Role
from dueline.dashboard.components.attention import attention
from dueline.dashboard.components.job_card import PlannedJobs, job_card
from dueline.dashboard.components.machine_cards import floor_cards
from dueline.dashboard.components.machine_view import read_machine_view, read_machine_views
from dueline.dashboard.figures.trends import costs_figure, jobs_figure, plans_figures
from dueline.db.commands import reports
from dueline.db.commands.accounts import add_account
from dueline.db.commands.permissions import Author
from dueline.db.queries import board, history
from dueline.db.queries.outcomes import DayTotals, Totals, foreseen
from dueline.db.queries.plant import read_machine, read_machines, read_plant
from dueline.db.tables.plans import PlanningRun, RunMachine
from dueline.planning import outcomes
from dueline.planning.cycle import run_cycle
from dueline.planning.formatting import Formatter
from dueline.planning.policy.search import SearchLimits
from support.plants import add_job, add_machine, add_rows, at, set_plant

PAGE = slice(0, 10)


def report(database, action, subject, time):
    with database.writing() as session:
        action(session, subject, by=Author("tablet", at(time), role=Role.SUPERVISOR))


def plan(database, time):
    assert not run_cycle(database, SearchLimits(iterations=5), clock=lambda: at(time)).failed


def test_attention_names_every_kind_of_problem_and_the_job_views_agree(database):
    for name in ("M1", "M2"):
        add_machine(database, name, modes=[(480, 30)])
    add_job(database, "SLOW", 30)
    add_job(database, "LATE_1", due_at=at("mon 09:30"))
    add_job(database, "HUGE", 500)
    add_job(database, "PAUSED", status="held", family="Steel")
    report(database, reports.start_job, "SLOW", "mon 08:00")
    report(database, reports.machine_down, "M2", "mon 08:30")
    plan(database, "mon 09:00")
    with database.writing() as session:
        add_account(session, "sam", Role.VIEWER, "long enough", by=Author("admin", role=Role.SUPERVISOR))

    with database.reading() as session:
        shown = attention(session, Formatter(read_plant(session), at("mon 09:00"))).striptags()

        def found(view, text=""):
            return [job.id for job in board.find_jobs(session, view, text, PAGE)[0]]

        assert [found(view) for view in ("Late", "Set aside", "Held", "Done")] == [["LATE_1"], ["HUGE"], ["PAUSED"], []]
        assert (found("To do", "_"), found("To do", "steel")) == (["LATE_1"], ["PAUSED"])
        assert board.first_job_start(session, ["M1"]) == at("mon 08:00")
        in_view = board.lists_between(session, at("mon 09:15"), at("mon 09:20"))
        assert [entry.job_id for entry in in_view["M1"]] == ["LATE_1"]
        assert board.find_jobs(session, "To do", "", slice(3, 9))[1] == 4
        assert [change.summary for change in history.changes(session, "slow", PAGE)[0]] == ["Started SLOW on M1"]
        assert history.changes(session, "", PAGE, accounts=False)[1] == history.changes(session, "", PAGE)[1] - 1
    headlines = ["is not running", "1 job will be late", "1 machine down", "1 job set aside", "1 job overrunning"]
    assert sorted(headlines, key=shown.index) == headlines
    assert "LATE_1 Ends 30m late on M1. It cannot end sooner." in shown


def test_the_machine_page_follows_reports_before_the_next_plan(database):
    add_machine(database, modes=[(100, 30)])
    add_job(database, "A", due_at=at("mon 09:00"))
    add_job(database, "B", due_at=at("mon 10:00"))
    plan(database, "mon 08:00")

    def seen(time):
        with database.reading() as session:
            view = read_machine_view(session, read_machine(session, "M1"), Formatter(read_plant(session), at(time)))
        return view.running and view.running.id, [entry.job_id for entry in view.waiting], view.run_minutes

    assert seen("mon 08:00") == (None, ["A", None, "B"], 0)
    report(database, reports.start_job, "A", "mon 08:00")
    assert seen("mon 08:20") == ("A", [None, "B"], 20)
    report(database, reports.finish_job, "A", "mon 09:00")
    assert seen("mon 09:00") == (None, [None, "B"], 60)
    report(database, reports.finish_stop, "M1", "mon 09:30")
    assert seen("mon 09:30") == (None, ["B"], 0)


def test_a_job_that_must_make_way_says_why_it_is_early(sqlite_database):
    add_machine(sqlite_database)
    for name in ("A", "B"):
        add_job(sqlite_database, name, 300, due_at=at("wed 12:00"))
    plan(sqlite_database, "mon 08:00")
    with sqlite_database.reading() as session:
        jobs = board.find_jobs(session, "To do", "", PAGE)[0]
        planned = PlannedJobs.read(session, jobs, Formatter(read_plant(session), at("mon 08:00")))
    assert ["Why it is early" in job_card(job, [job], planned) for job in jobs] == [True, False]


def test_a_job_started_on_another_machine_of_its_group_runs_only_there(database):
    for name in ("M1", "M2"):
        add_machine(database, name, machine_group="mills")
    add_job(database, "ANY", machine_group="mills", durations={"M2": 600}, due_at=at("mon 09:00"))
    add_job(database, "OWN", machine_id="M2", due_at=at("mon 09:00"))
    plan(database, "mon 08:00")
    with database.writing() as session:
        reports.start_job(session, "ANY", by=Author("tablet", at("mon 08:00"), role=Role.SUPERVISOR), machine_id="M2")

    with database.reading() as session:
        formatter = Formatter(read_plant(session), at("mon 08:05"))
        assert read_machine_view(session, read_machine(session, "M1"), formatter).running is None
        shown = floor_cards(read_machine_views(session, read_machines(session), formatter))
    assert re.findall("<b>(.*?)</b>", shown) == ["Idle", "Nothing planned", "ANY", "OWN"]
    assert "Start when the machine is free" in shown


def test_outcomes_fall_on_the_plants_days_and_count_an_order_once(database):
    set_plant(database, timezone="Asia/Bangkok")
    add_machine(database)
    for step in (1, 2):
        add_job(database, f"AXLE-{step}", order_id="AXLE", step=step, due_at=at("mon 08:00"))
    add_job(database, "BOLT", due_at=at("mon 20:00"))
    for name, time in [("AXLE-1", "mon 09:00"), ("AXLE-2", "mon 10:00"), ("BOLT", "mon 17:00")]:
        report(database, reports.finish_job, name, time)
    for number, (time, late, failed) in enumerate(
        [("mon 01:00", 7, False), ("mon 16:00", 3, False), ("mon 16:30", 0, True)]
    ):
        run = PlanningRun(id=number + 1, planned_at=at(time), confirmed_at=at(time), failed=failed)
        add_rows(database, run, RunMachine(run_id=run.id, machine_id="M1", due_jobs=9, tardy_jobs=late))

    with database.reading() as session:
        formatter = Formatter(read_plant(session), at("tue 03:00"))
        monday, tuesday = days = [date(2026, 3, 2), formatter.today]
        realised = outcomes.totals_by(outcomes.realised(session, formatter.plant, days), lambda outcome: outcome.day)
        assert foreseen(session, formatter.plant.zone, days) == [DayTotals(monday, "M1", Totals(9, 3))]
        runs = history.run_figures(session, at("mon 00:00"), {"M1"})
        assert [run.tardy_jobs for run in history.run_figures(session, at("mon 02:00"), ())] == [0]
        for name in ("AXLE", "AXLE-2"):
            assert [step.id for step in board.routing_of(session, name)] == ["AXLE-1", "AXLE-2"]
    assert tuesday == date(2026, 3, 3)
    assert realised == {monday: Totals(1, 1, 0, 20), tuesday: Totals(1, 0, 3, 0)}
    assert plans_figures(runs, formatter)[0].data[0].y == (7, 3, 3)
    late = jobs_figure(days, realised).data[0]
    assert dict(zip(late.x, late.y, strict=True)) == {monday: 1, tuesday: 0}
    assert [sum(trace.y) for trace in costs_figure(days, realised, "THB").data] == [20, 3]
