import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import timedelta

import pytest
import sqlalchemy as sa

from dueline.config.settings import Settings
from dueline.db.admin.lease import Lease, LeaseLostError
from dueline.db.clock import utc_now
from dueline.db.database import lock_floor
from dueline.db.errors import DatabaseError
from dueline.db.queries.status import read_status
from dueline.db.tables.operations import LeaseRow
from dueline.db.tables.plans import PlanningRun
from support.plants import add_rows


@pytest.fixture
def new_lease(database):
    with ExitStack() as stack:

        def make(is_daemon=True):
            lease = Lease(database, Settings(takeover_seconds=3600), is_daemon=is_daemon)
            lease.ready = True
            stack.enter_context(lease.database)
            return lease

        yield make


def renewed(database, hours):
    with database.writing() as session:
        session.exec(sa.update(LeaseRow).values(renewed_at=utc_now() + timedelta(hours=hours)))


def passes(lease, guard):
    try:
        with lease.database.writing() as session:
            guard(session)
    except LeaseLostError:
        return False
    return True


def test_one_holds_the_lease_until_it_lets_go(new_lease):
    first, second = new_lease(), new_lease()
    assert (first.hold(), second.hold(), first.hold()) == (True, False, True)
    guard = first.guard()
    assert passes(first, guard)
    assert not passes(second, second.guard())
    first.release()
    assert not passes(first, guard)
    assert not passes(first, first.guard())
    assert (second.hold(), first.hold()) == (True, False)


@pytest.mark.parametrize("hours", [-2, 2], ids=["silent", "silent since the clock was set back"])
def test_a_silent_holder_is_replaced_and_fenced_off(database, new_lease, hours):
    first, second = new_lease(), new_lease()
    first.hold()
    renewed(database, hours)
    assert second.hold()
    assert not passes(first, first.guard())
    assert not first.hold()


def test_a_cycle_of_an_earlier_term_stays_fenced_off(database, new_lease):
    first, second = new_lease(), new_lease()
    first.hold()
    guard = first.guard()
    renewed(database, -2)
    second.hold()
    second.release()
    assert first.hold()
    assert not passes(first, guard)


def test_of_many_standbys_one_takes_over(database, new_lease):
    new_lease().hold()
    renewed(database, -2)
    standbys = [new_lease() for _ in range(6)]
    together = threading.Barrier(6)
    with ThreadPoolExecutor(6) as pool:
        assert sum(pool.map(lambda lease: together.wait() >= 0 and lease.hold(), standbys)) == 1


@pytest.mark.parametrize("database_url", ["postgres"], indirect=True)
def test_a_holder_stuck_inside_a_publication_blocks_no_successor(database, new_lease):
    first, second = new_lease(), new_lease()
    first.hold()
    with pytest.raises(DatabaseError), first.database.writing() as session:
        first.guard()(session)
        lock_floor(session)
        assert first.renew()
        renewed(database, -2)
        assert second.hold()


def status(database):
    with database.reading() as session:
        return read_status(session)


def add_run(database, minutes_ago, **columns):
    time = utc_now() - timedelta(minutes=minutes_ago)
    add_rows(database, PlanningRun(planned_at=time, confirmed_at=time, **columns))


def test_status_is_healthy_only_with_a_live_daemon_and_a_fresh_plan(database, new_lease):
    assert "not running" in status(database).problem
    lease = new_lease()
    lease.ready = False
    lease.hold()
    assert "starting" in status(database).problem
    lease.ready = True
    lease.hold()
    assert "first plan" in status(database).problem
    add_run(database, 90)
    assert "not been renewed for 1h 30m" in status(database).problem
    add_run(database, -90)
    assert "in the future" in status(database).problem
    add_run(database, 0)
    assert status(database).healthy
    add_run(database, 0, failed=True, error="no luck")
    assert status(database).problem == "Planning fails: no luck"
    add_run(database, 0, error="The data of M1 cannot be used.")
    assert status(database).problem == "The data of M1 cannot be used."
    add_run(database, 0)
    renewed(database, -2)
    assert (status(database).plan_fresh, status(database).healthy) == (True, False)


def test_a_single_plan_is_no_daemon(database, new_lease):
    new_lease(is_daemon=False).hold()
    add_run(database, 0)
    assert not status(database).daemon_alive
