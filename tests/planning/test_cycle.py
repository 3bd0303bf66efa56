import json
import pickle
import threading
from dataclasses import replace
from datetime import timedelta

import pytest

from dueline.config.errors import DuelineError
from dueline.db.commands import reports
from dueline.db.queries.changes import data_version
from dueline.db.queries.plans import latest_run, read_problem
from dueline.db.queries.snapshot import take_snapshot
from dueline.optimizer import Problem, solve
from dueline.planning.executor import LocalExecutor
from dueline.planning.inputs.cells import prepare
from dueline.planning.plan import plan_cells
from dueline.planning.policy.search import SearchLimits
from support.cycles import LIMITS
from support.plants import at


class Watched(LocalExecutor):
    """Searches by iterations whatever time it is given, and calls `during` in each search."""

    def __init__(self, during=lambda task: None, unfinished=False):
        super().__init__(threads=1)
        self.tasks = []
        self._during = during
        self._unfinished = unfinished

    def run(self, task, cancelled):
        self.tasks.append(task)
        self._during(task)
        result = super().run(pickle.loads(pickle.dumps(replace(task, effort=LIMITS))), cancelled)
        return replace(result, searched_out=False, lower_bound=None) if self._unfinished else result

    @property
    def machines(self):
        return [task.problem.machines[0].id for task in self.tasks]


def two_machines(shop):
    shop.machine("M1")
    shop.machine("M2")
    shop.job("A", due_at="mon 08:30")
    shop.job("B", machine_id="M2", due_at="mon 08:30")


def test_no_open_jobs_give_an_empty_list_and_a_good_run(any_shop):
    any_shop.machine()
    assert any_shop.plan() == []
    assert (any_shop.run().failed, any_shop.run().jobs) == (False, 0)


def test_a_row_with_only_the_required_columns_gets_planned(any_shop):
    shop = any_shop
    shop.sql("INSERT INTO machine (id) VALUES ('M1')")
    shop.sql("INSERT INTO maintenance_mode (machine_id, max_run_minutes, duration_minutes) VALUES ('M1', 100, 10)")
    shop.sql("INSERT INTO job (id, machine_id, duration_minutes) VALUES ('A', 'M1', 60), ('B', 'M1', 60)")
    shop.plan()
    rows = shop.sql("SELECT machine_id, position, kind, mode FROM dispatch_list ORDER BY position")
    assert rows == [("M1", 1, "job", None), ("M1", 2, "maintenance", 1), ("M1", 3, "job", None)]


def test_the_data_version_sees_plain_sql_and_not_the_cycles_own_writes(any_shop):
    two_machines(any_shop)
    any_shop.sql("UPDATE job SET status = 'running' WHERE id = 'A'")
    before = any_shop.read(data_version)
    any_shop.plan()
    assert any_shop.read(data_version) == before
    assert any_shop.sql("SELECT count(*) FROM data_version") == [(1,)]
    any_shop.sql("DELETE FROM job WHERE id = 'B'")
    assert any_shop.read(data_version) > before


def test_only_the_cell_that_changed_is_searched(shop):
    two_machines(shop)
    shop.plan()
    shop.job("rush", machine_id="M2")
    executor = Watched()
    shop.plan("mon 08:10", executor=executor)
    assert executor.machines == ["M2"]
    assert shop.spans("M1") == [("A", "mon 08:10", "mon 09:10")]
    assert (shop.changes("M1"), shop.run().jobs) == (None, 3)


def test_a_quiet_plant_is_not_searched_and_adds_a_run_an_hour(any_shop):
    shop = any_shop
    shop.machine()
    shop.job("A", release_at="tue 08:00")
    shop.job("B", due_at="mon 07:00")
    shop.plan()
    executor = Watched()
    for minutes in range(10, 130, 10):
        shop.plan(at("mon 08:00") + timedelta(minutes=minutes), executor=executor)
    assert executor.tasks == []
    assert shop.run().confirmed_at == at("mon 10:00")
    assert shop.sql("SELECT count(*) FROM planning_run") == [(3,)]
    assert shop.sql("SELECT count(*) FROM run_problem") == [(1,)]


def test_a_clock_that_steps_back_retimes_the_list(shop):
    two_machines(shop)
    shop.plan("tue 10:00")
    assert shop.plan("mon 09:00") == [("A", "mon 09:00", "mon 10:00")]


def test_a_changed_cell_is_published_before_the_long_search_and_searched_until_that_stops_paying(shop):
    two_machines(shop)
    seen = []
    executor = Watched(lambda task: seen.append(shop.sequence()), unfinished=True)
    shop.plan(effort=SearchLimits(seconds=600), executor=executor)
    assert seen == [[], [], ["A"], ["A"]]
    assert all(task.effort.seconds <= 1 for task in executor.tasks[:2])
    assert 200 < executor.tasks[2].effort.seconds <= 300 < executor.tasks[3].effort.seconds < 600
    for searches in (6, 6):
        shop.plan(effort=SearchLimits(seconds=600), executor=executor)
        assert len(executor.tasks) == searches
    assert shop.sql("SELECT count(*) FROM planning_run") == [(1,)]


def test_a_list_is_published_although_changes_never_cease(shop):
    shop.machine()
    shop.job("A")
    executor = Watched(lambda task: shop.job(f"new{len(executor.tasks)}"), unfinished=True)
    shop.plan(effort=SearchLimits(seconds=600), executor=executor, interrupted=lambda: True)
    assert "A" in shop.sequence()


@pytest.mark.parametrize(
    ("status", "spans"),
    [
        ("running", [("B", "mon 08:00", "mon 09:00"), ("A", "mon 09:00", "mon 10:00")]),
        ("cancelled", [("A", "mon 08:00", "mon 09:00")]),
    ],
)
def test_what_is_published_follows_a_start_or_a_cancellation_during_the_search(any_shop, status, spans):
    shop = any_shop
    shop.machine()
    shop.job("A", due_at="mon 09:00")
    shop.job("B", due_at="mon 10:00")
    seen = []

    def during(task):
        seen.append(shop.sequence())
        shop.sql("UPDATE job SET status = :status WHERE id = 'B'", status=status)

    assert shop.plan(executor=Watched(during)) == spans
    assert ["A", "B"] not in seen


def fail_on_m1(task):
    if task.problem.machines[0].id == "M1":
        raise MemoryError("no room")


def test_one_machines_failure_leaves_its_last_list_and_the_others_fresh(any_shop):
    shop = any_shop
    two_machines(shop)
    shop.plan()
    shop.job("C")
    shop.job("D", machine_id="M2")
    result = shop.cycle("mon 08:10", executor=Watched(fail_on_m1))
    assert (result.failed, result.error) == (False, "Planning failed for M1: MemoryError: no room")
    assert (shop.spans("M1"), shop.sequence("M2")) == ([("A", "mon 08:00", "mon 09:00")], ["B", "D"])
    assert shop.set_aside() == {"C": result.error}
    shop.plan("mon 08:10")
    assert (shop.sequence(), shop.set_aside()) == (["A", "C"], {})


def test_a_failed_cycle_is_recorded_once_and_the_next_one_runs(any_shop):
    shop = any_shop
    two_machines(shop)
    spans = shop.plan()
    shop.sql("UPDATE plant SET timezone = 'Mars/Olympus'")
    assert shop.cycle("mon 08:05").failed
    assert shop.cycle("mon 08:06").failed
    assert "timezone is 'Mars/Olympus', but there is no such time zone" in shop.run().error
    assert (shop.spans(), shop.read(latest_run, good=True).id, shop.run().id) == (spans, 1, 2)
    shop.sql("UPDATE plant SET timezone = 'UTC'")
    assert shop.plan("mon 08:10") == [("A", "mon 08:10", "mon 09:10")]


def test_a_guard_that_refuses_lets_nothing_be_published(any_shop):
    two_machines(any_shop)
    executor = Watched()

    def guard(session):
        if executor.tasks:
            raise DuelineError("another leads now")

    with pytest.raises(DuelineError, match="another leads"):
        any_shop.cycle(executor=executor, guard=guard)
    assert (any_shop.spans(), any_shop.run()) == ([], None)


def test_a_reader_never_sees_half_a_list(any_shop):
    shop = any_shop
    shop.machine()
    for number in range(20):
        shop.job(f"J{number}", 10)
    shop.plan()
    counts = set()
    done = threading.Event()

    def read():
        while not done.wait(0.001):
            counts.add(len(shop.entries()))

    reader = threading.Thread(target=read)
    reader.start()
    try:
        for minute in range(1, 15):
            shop.plan(at("mon 08:00") + timedelta(minutes=minute))
    finally:
        done.set()
        reader.join()
    assert counts == {20}


def test_a_runs_problem_can_be_solved_again(any_shop):
    two_machines(any_shop)
    any_shop.plan()
    run = any_shop.run()
    problem = Problem.from_dict(json.loads(any_shop.read(read_problem, run.id)))
    assert solve(problem, iterations=5).cost == pytest.approx(run.search_cost) == 10
    assert run.lower_bound <= run.search_cost + 1e-9


def test_a_run_says_what_happened(shop):
    shop.machine()
    for hour, name in enumerate("ABCD", 9):
        shop.job(name, due_at=f"mon {hour}:00")
    shop.plan()
    shop.do("mon 09:30", reports.finish_job, "A")
    shop.do("mon 09:30", reports.start_job, "B")
    shop.do("mon 09:30", reports.cancel_job, "D")
    shop.plan("mon 09:30")
    assert shop.changes().splitlines() == [
        "Started: B.",
        "Now late: B and C.",
        "Done: A.",
        "Cancelled or removed: D.",
        "Times moved by up to 30m.",
    ]


def test_planning_a_snapshot_repeats_exactly_and_publishes_nothing(shop):
    two_machines(shop)
    snapshot = take_snapshot(shop.database, at("mon 08:00"))
    progress = []
    plan = plan_cells(prepare(snapshot).cells, LIMITS, on_progress=progress.append)
    assert plan == plan_cells(prepare(snapshot).cells, LIMITS)
    assert (plan.totals.tardy_jobs, plan.totals.tardiness_cost, max(progress)) == (2, 10, 1)
    assert (shop.spans(), shop.run()) == ([], None)
    longer = snapshot.jobs["A"].model_copy(update={"duration_minutes": 120})
    edited = plan_cells(
        prepare(replace(snapshot, jobs={**snapshot.jobs, "A": longer})).cells, LIMITS, cancelled=lambda: True
    )
    assert edited.totals.tardiness_cost == 20
