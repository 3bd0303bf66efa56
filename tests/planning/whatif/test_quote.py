import random
from datetime import timedelta
from itertools import permutations

import pytest

from dueline.db.queries.plans import read_lists
from dueline.planning.whatif.changes import NewJob
from dueline.planning.whatif.comparison import lateness
from dueline.planning.whatif.draft import ScenarioError
from dueline.planning.whatif.progress import ProgressReporter
from dueline.planning.whatif.quote import best_common_due, earliest_promise, unused_name
from dueline.planning.whatif.scenario import parse_section
from support.cycles import clock
from support.plants import at
from support.whatifs import LIMITS, apply, evaluator, names


def promise(shop, time="mon 08:00", **keys):
    job = parse_section(NewJob, {"id": "NEW"} | ({} if "steps" in keys else {"machine": "M1"}) | keys)
    return earliest_promise(evaluator(shop, time), job, ProgressReporter())


def common_due(shop, *jobs):
    return best_common_due(evaluator(shop), jobs, ProgressReporter())


def late_jobs(shop):
    return {entry.job_id for entries in shop.read(read_lists).values() for entry in entries if lateness(entry)}


def test_four_hours_behind_sixteen_committed_ones_are_promised_for_wednesday_noon(shop):
    shop.machine()
    shop.job("A", 480, due_at="tue 16:00")
    shop.job("B", 480, due_at="tue 16:00")
    shop.plan()
    offer = promise(shop, duration="4h")
    assert offer.due_at == at("wed 12:00")
    apply(shop, offer.comparison)
    assert shop.plan()[-1] == ("NEW", "wed 08:00", "wed 12:00")
    assert late_jobs(shop) == set()


def test_it_goes_first_where_the_others_have_time(shop):
    shop.machine()
    shop.job("A", 480, due_at="tue 12:00")
    shop.plan()
    assert promise(shop, duration="4h").due_at == at("mon 12:00")
    assert promise(shop, duration="4h 1m").due_at == at("tue 12:01")
    assert promise(shop, duration="1h", release=at("wed 15:30")).due_at == at("thu 08:30")


def test_the_promise_has_the_safety_margin_and_leaves_the_others_theirs(shop):
    shop.rules(safety_margin_minutes=30)
    shop.machine()
    shop.job("A", 240, due_at="mon 16:00")
    assert promise(shop, duration="3h 30m").due_at == at("mon 12:00")
    assert promise(shop, duration="4h").due_at == at("tue 08:30")


def test_running_and_frozen_jobs_stay_ahead(shop):
    shop.rules(frozen_horizon_minutes=90)
    shop.machine()
    shop.job("A", 60, status="running", started_at="mon 08:00")
    shop.job("B", 120, due_at="fri 16:00")
    shop.plan()
    assert promise(shop, duration="1h").due_at == at("mon 12:00")


def test_a_job_that_is_late_anyway_is_not_pushed_back(shop):
    shop.machine()
    shop.job("A", 240, due_at="mon 09:00")
    offer = promise(shop, duration="1h")
    assert (offer.due_at, offer.others_getting_later) == (at("mon 13:00"), [])


def test_a_date_that_the_planner_would_break_to_save_money_is_not_promised(shop):
    """A waits for its due time, since finishing early costs it more than lateness costs the new job."""
    shop.machine()
    shop.job("A", 120, due_at="mon 12:00", early_cost=500, late_cost=500)
    offer = promise(shop, duration="3h")
    assert offer.is_kept
    assert at("mon 15:00") <= offer.due_at <= at("mon 15:30")


def test_an_order_of_several_steps_takes_the_free_machine_of_a_group(shop):
    shop.machine("M1", machine_group="mills")
    shop.machine("M2", machine_group="mills", modes=[(240, 30)], state={"run_minutes": 200})
    shop.machine("PAINT")
    shop.job("A", 480, due_at="mon 16:00")
    steps = [{"machine": "mills", "duration": "2h"}, {"machine": "PAINT", "duration": "1h", "lag": "15m"}]
    offer = promise(shop, steps=steps)
    assert offer.due_at == at("mon 11:45")
    assert [(entry.job_id, entry.machine_id) for entry in offer.entries] == [("NEW-10", "M2"), ("NEW-20", "PAINT")]
    apply(shop, offer.comparison)
    assert shop.plan(machine="PAINT") == [("NEW-20", "mon 10:45", "mon 11:45")]


@pytest.mark.parametrize("seed", range(4))
def test_no_sequence_of_the_jobs_allows_an_earlier_promise(shop, seed):
    chance = random.Random(seed)
    clock_minutes = 0
    jobs = {}
    shop.machine(calendar=None)
    for name in "ABCDE":
        minutes = chance.randint(20, 180)
        clock_minutes += minutes
        jobs[name] = (minutes, clock_minutes + chance.randint(0, 200))
        shop.job(name, minutes, due_at=at("mon 08:00") + timedelta(minutes=jobs[name][1]))
    jobs["NEW"] = (120, 10**6)

    def ends_in(order):
        return {name: sum(jobs[other][0] for other in order[: order.index(name) + 1]) for name in order}

    earliest = min(ends["NEW"] for ends in map(ends_in, permutations(jobs)) if all(ends[n] <= jobs[n][1] for n in ends))
    assert promise(shop, duration=120).due_at == at("mon 08:00") + timedelta(minutes=earliest)


@pytest.mark.parametrize("seed", range(3))
def test_the_cycle_keeps_a_promise_on_a_busy_floor(shop, seed):
    chance = random.Random(seed)
    shop.rules(early_cost=1, safety_margin_minutes=30, frozen_horizon_minutes=60)
    for name in ("M1", "M2"):
        shop.machine(name, machine_group="mills", modes=[(480, 30), (720, 50)], default_setup_minutes=20)
    for number in range(16):
        due = at(f"{chance.choice(['mon', 'tue', 'wed'])} {chance.randint(10, 16)}:00")
        costs = {"late_cost": chance.randint(5, 30), "family": chance.choice("xyz")}
        shop.job(f"J{number}", chance.randint(30, 180), machine_group="mills", due_at=due, **costs)
    shop.plan(effort=LIMITS)
    offer = promise(shop, machine="mills", duration="3h", family="x")
    late_anyway = {name for name, entry in offer.comparison.before.finishes.items() if lateness(entry)}
    apply(shop, offer.comparison)
    shop.plan(effort=LIMITS)
    assert shop.entry("NEW").end_at <= offer.due_at == shop.entry("NEW").due_at
    assert late_jobs(shop) <= late_anyway


def test_a_job_that_cannot_be_planned_gets_the_reason(shop):
    shop.machine(modes=[(240, 30)])
    with pytest.raises(ScenarioError, match=r"NEW cannot be planned\. It takes 5h, longer than the 4h"):
        promise(shop, duration="5h")


def test_a_job_without_a_name_gets_an_unused_one(shop):
    shop.machine()
    shop.job("NEW-10")
    assert unused_name(evaluator(shop).snapshot) == "NEW2"


def test_the_common_due_date_of_jobs_alone_is_the_textbook_one(shop):
    """At equal rates, half of the jobs end by it: 4 h and 2 h, and then 1 h."""
    shop.rules(early_cost=10)
    shop.machine(calendar=None)
    for name, minutes in (("A", 240), ("B", 120), ("C", 60)):
        shop.job(name, minutes)
    offer = common_due(shop, "A", "B", "C").best
    assert offer.cost == pytest.approx(10 * (1 + 2))
    assert offer.due_at == at("mon 13:00")


def test_the_common_due_date_is_the_earliest_that_has_no_night_of_waiting(shop):
    shop.rules(early_cost=1)
    shop.machine()
    shop.job("OTHER", 420, due_at="mon 15:00")
    for name in "ABC":
        shop.job(name, 120)
    offer = common_due(shop, "A", "B", "C").best
    assert offer.due_at == at("tue 13:00")
    assert (offer.is_kept, offer.cost) == (True, pytest.approx(2 + 4))


def test_the_common_due_date_makes_no_other_job_late_and_covers_orders(shop):
    shop.machine()
    shop.machine("M2")
    shop.job("OTHER", 480, due_at="mon 16:00", late_cost=0.01)
    shop.job("A", 120, due_at="fri 12:00")
    shop.job("O-1", 60, order_id="O", step=1)
    shop.job("O-2", 60, order_id="O", step=2, machine_id="M2")
    quote = common_due(shop, "A", "O-1")
    assert (clock(quote.best.due_at), quote.best.names) == ("tue 11:00", ("A", "O"))
    assert names(quote.offers[0].others_turning_late) == ["OTHER"]
    apply(shop, quote.best.comparison)
    shop.plan()
    assert shop.entry("A").due_at == shop.entry("O-2").due_at == at("tue 11:00")
    assert late_jobs(shop) == set()


@pytest.mark.parametrize(
    ("jobs", "message"),
    [(["A"], "at least two"), (["A", "AA"], "no unfinished job or order 'AA'"), (["A", "H"], "H is held")],
)
def test_a_common_due_date_needs_open_jobs(shop, jobs, message):
    shop.machine()
    shop.job("A")
    shop.job("H", status="held")
    with pytest.raises(ScenarioError, match=message):
        common_due(shop, *jobs)
