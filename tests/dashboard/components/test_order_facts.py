"""What the cards, tables and the chart say about products, orders and outside steps."""

from dueline.config.roles import Role
from dueline.dashboard import labels
from dueline.dashboard.components.attention import attention
from dueline.dashboard.components.job_card import PlannedJobs, job_card
from dueline.dashboard.components.machine_cards import dispatch_table, operator_cards
from dueline.dashboard.components.machine_view import read_machine_view
from dueline.dashboard.components.outside_steps import read_outside_steps
from dueline.dashboard.figures.gantt import gantt_figure
from dueline.dashboard.figures.timeline import Timeline
from dueline.db.commands import reports
from dueline.db.commands.permissions import Author
from dueline.db.queries import board
from dueline.db.queries.jobs import read_jobs
from dueline.db.queries.plant import read_machine, read_machines, read_plant
from dueline.db.records.plant import PlantRecord
from dueline.planning.cycle import run_cycle
from dueline.planning.formatting import Formatter
from dueline.planning.policy.search import SearchLimits
from support.plants import add_job, add_machine, at, read, sql

NOW = at("mon 08:00")
ORDER = {"order_id": "WO", "part": "SH-25", "customer": "Sample <Pumps>", "quantity": 1200, "priority": "high"}


def plan(database):
    assert not run_cycle(database, SearchLimits(iterations=5), clock=lambda: NOW).failed


def plan_a_late_order(database):
    add_machine(database)
    add_job(database, "WO-10", step=10, description="Saw", **ORDER)
    add_job(database, "WO-20", 1440, step=20, machine_id=None, outside=True, **ORDER)
    add_job(database, "WO-30", step=30, due_at=at("tue 08:00"), **ORDER)
    plan(database)
    return Formatter(read(database, read_plant), NOW)


def test_an_early_step_shows_its_product_and_its_orders_due_time_and_lateness(database):
    formatter = plan_a_late_order(database)
    with database.reading() as session:
        view = read_machine_view(session, read_machine(session, "M1"), formatter)
        routing = board.routing_of(session, "WO")
        card = job_card(routing[0], routing, PlannedJobs.read(session, routing, formatter))
        for text in ("sh-25", "pumps", "HIGH"):
            assert board.find_jobs(session, "To do", text, slice(0, 9))[1] == 3
    for text in ("1,200 × SH-25", "Saw", "Order WO due Tue 3 Mar 08:00", "order 2h late"):
        assert text in operator_cards(view)
    first_line = dispatch_table(view, view.entries[:1])
    for text in ("SH-25", "1,200", "Sample &lt;Pumps&gt;", "Tue 3 Mar 08:00", "order 2h late"):
        assert text in first_line
        assert text in card
    assert "Family" not in first_line


def test_a_step_that_is_on_no_list_still_shows_its_orders_due_time(database):
    formatter = plan_a_late_order(database)
    sql(database, "UPDATE job SET status = 'done' WHERE id = 'WO-10'")
    with database.reading() as session:
        [done] = board.find_jobs(session, "Done", "", slice(0, 9))[0]
        assert PlannedJobs.read(session, [done], formatter).order_due(done) == at("tue 08:00")


def test_an_outside_step_has_a_row_on_the_chart_and_follows_reports(sqlite_database):
    formatter = plan_a_late_order(sqlite_database)
    with sqlite_database.reading() as session:
        lists = board.lists_between(session, NOW, at("wed 08:00"))
        machines = read_machines(session)
        jobs = read_jobs(session)
    chart = gantt_figure(
        Timeline(formatter=formatter, start=NOW, end=at("wed 08:00"), machines=machines, lists=lists, jobs=jobs)
    )
    late = next(chart.select_traces({"name": "Late"}))
    assert dict(zip(late.customdata, late.y, strict=True)) == {"WO-10": 0, "WO-20": 1, "WO-30": 0}
    assert "Outside" in chart.layout.yaxis.ticktext[1]
    for text in ("1,200 × SH-25", "For Sample &lt;Pumps&gt;", "Order WO due Tue 3 Mar 08:00", "Order 2h late"):
        assert text in late.hovertext[0]

    for status, running in [("open", [False]), ("running", [True]), ("done", [])]:
        sql(sqlite_database, "UPDATE job SET status = :status WHERE id = 'WO-20'", status=status)
        assert [step.running for step in read(sqlite_database, read_outside_steps)] == running


def test_the_last_report_on_an_outside_step_is_found_for_undo(database):
    plan_a_late_order(database)
    by = Author("tablet", NOW, role=Role.OPERATOR)
    with database.writing() as session:
        started = reports.start_job(session, "WO-20", by=by)
        reports.start_job(session, "WO-10", by=by)
        assert board.last_outside_report(session).id == started.id


def test_a_plan_made_before_the_jobs_came_is_no_first_plan(database):
    add_machine(database)
    plan(database)
    add_job(database, "A", due_at=NOW)
    add_job(database, "HELD", status="held", order_id="X", step=1)
    add_job(database, "AFTER-HELD", order_id="X", step=2)
    formatter = Formatter(read(database, read_plant), NOW)
    assert read(database, board.awaits_first_plan)
    with database.reading() as session:
        assert "2 jobs not planned yet" in attention(session, formatter)
    plan(database)
    assert not read(database, board.awaits_first_plan)
    assert read(database, board.count_unplanned_jobs) == 0


def test_a_due_time_has_its_date_and_a_whole_day_no_clock():
    formatter = Formatter(PlantRecord(timezone="Europe/Berlin"), NOW)
    times = [at("mon 22:59"), at("mon 23:59"), at("mon 09:00", 52), None]
    assert [labels.due_date(time, formatter) for time in times] == [
        "Mon 2 Mar",
        "Tue 3 Mar 00:59",
        "Mon 1 Mar 2027 10:00",
        "–",
    ]


def test_quantities_are_written_in_full():
    assert [labels.quantity_text(each) for each in (None, 0, 100, 2.5, 1e7)] == ["", "0", "100", "2.5", "10,000,000"]
