import shutil
from datetime import UTC, datetime, timedelta

import pytest

from dueline.config.roles import Role
from dueline.daemon.demo.history import SEED, build_demo
from dueline.daemon.demo.live import LiveShop
from dueline.db.admin.schema import open_database
from dueline.db.commands import reports
from dueline.db.commands.permissions import Author
from dueline.db.queries.snapshot import take_snapshot
from dueline.planning.cycle import run_cycle
from dueline.planning.policy.search import SearchLimits
from support.processes.live_plant import query

SUNDAY_NIGHT = datetime(2027, 3, 28, 2, 10, tzinfo=UTC)  # just after the clocks have changed in Berlin


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    file = tmp_path_factory.mktemp("demo") / "demo.db"
    return file, build_demo(file, SUNDAY_NIGHT, timezone="Europe/Berlin", days=5)


@pytest.fixture
def database(built, tmp_path):
    with open_database(f"sqlite:///{shutil.copy(built[0], tmp_path)}", durable=False) as database:
        yield database


def running(database, now):
    lists = take_snapshot(database, now).lists.values()
    return {entry.job_id: entry.machine_id for row in lists for entry in row if entry.running and entry.job_id}


def test_it_is_at_work_on_a_sunday_night_and_shows_a_bit_of_everything(database):
    snapshot = take_snapshot(database, SUNDAY_NIGHT)
    entries = [entry for row in snapshot.lists.values() for entry in row]
    slack = [entry.due_at - entry.end_at for entry in entries if entry.due_at]
    margin = timedelta(minutes=snapshot.plant.safety_margin_minutes)
    assert len(snapshot.lists) == 6 and not snapshot.set_aside
    assert len(running(database, SUNDAY_NIGHT)) >= 2
    assert min(slack) < timedelta(0) and margin in slack and max(slack) > 2 * margin
    assert {entry.mode for entry in entries} == {None, 1, 2}
    assert any(entry.setup_end_at for entry in entries)
    assert any(job.machine_group and job.order_id for job in snapshot.jobs.values())


def test_its_past_is_one_that_could_have_happened(database):
    overlaps = """SELECT count(*) FROM activity a JOIN activity b ON a.machine_id = b.machine_id AND a.id < b.id
        WHERE 'down' NOT IN (a.kind, b.kind) AND a.start_at < b.end_at AND b.start_at < a.end_at"""
    out_of_sequence = """SELECT count(*) FROM job a JOIN job b ON a.order_id = b.order_id AND a.step < b.step
        WHERE b.started_at < coalesce(a.finished_at, '9999')"""
    assert query(database, overlaps) == query(database, out_of_sequence) == [(0,)]
    assert query(database, "SELECT count(DISTINCT machine_id) FROM activity WHERE completed") == [(6,)]
    assert query(database, "SELECT count(DISTINCT date(planned_at)) FROM planning_run")[0][0] >= 5


def test_the_live_floor_carries_on_and_lets_the_visitor_have_their_way(built, database):
    (held, broken), *_ = running(database, SUNDAY_NIGHT).items()
    with database.writing() as session:
        reports.hold_job(session, held, by=Author("visitor", SUNDAY_NIGHT, role=Role.SUPERVISOR))
        reports.machine_down(session, broken, by=Author("visitor", SUNDAY_NIGHT, role=Role.SUPERVISOR))
    floor = LiveShop(database, built[1], SEED)
    news = []
    for minutes in range(0, 240, 40):
        now = SUNDAY_NIGHT + timedelta(minutes=minutes, seconds=20)
        assert not run_cycle(database, SearchLimits(iterations=1), clock=lambda now=now: now).error
        news += floor.step(now)
    assert {"Added", "Started", "Finished"} <= {line.split()[0] for line in news}
    assert not [line for line in news if held in line or line.endswith(broken)]


def test_its_fitter_and_its_fixture_were_never_in_two_places(database):
    stops = "SELECT * FROM activity WHERE kind = 'stop'"
    on_fixture = "SELECT activity.* FROM activity JOIN job ON job.id = job_id WHERE needs = 'vacuum-fixture'"
    for held in (stops, on_fixture):
        assert query(database, f"SELECT count(DISTINCT machine_id) FROM ({held})")[0][0] >= 2
        clashes = f"""SELECT count(*) FROM ({held}) a JOIN ({held}) b
            ON a.id < b.id AND a.start_at < b.end_at AND b.start_at < a.end_at"""
        assert query(database, clashes) == [(0,)]
