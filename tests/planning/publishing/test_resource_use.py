"""A resource's planned use, as the chart reads it."""

from random import Random

import pytest

from dueline.db.commands import reports
from dueline.db.queries.plans import read_lists
from dueline.planning.publishing.resource_use import read_resource_use
from support.cycles import clock
from support.plants import at


def use_of(shop, name, start="mon 08:00", end=None):
    return shop.read(read_resource_use, name, at(start), end or at("tue 12:00"), at(start))


def shown(steps):
    return [(clock(time), units) for time, units in steps]


def test_use_and_capacity_follow_the_lines_and_the_shifts(any_shop):
    shop = any_shop
    shop.resource("crew", 2, calendar="days")
    shop.machine(needs={"crew": 0.5}, setup_needs={"crew": 1}, default_setup_minutes=60)
    shop.job("A", 9 * 60, family="x")
    shop.plan()
    use = use_of(shop, "crew")
    assert shown(use.capacity) == [("mon 08:00", 2), ("mon 16:00", 0), ("tue 08:00", 2)]
    expected = [("mon 08:00", 1.5), ("mon 09:00", 0.5), ("mon 16:00", 0), ("tue 08:00", 0.5), ("tue 10:00", 0)]
    assert shown(use.used) == expected
    assert [(hold.job_id, hold.kind) for hold in use.holds] == [("A", "job"), ("A", "setup"), ("A", "job")]
    assert shop.entry("A").needs == "crew: 0.5; setup: crew"


@pytest.mark.parametrize("seed", range(4))
def test_no_plan_uses_more_than_there_is_as_the_floor_follows_it(shop, seed):
    rng = Random(seed)
    shop.rules(early_cost=seed % 2, frozen_horizon_minutes=30)
    shop.resource("setters", calendar="days")
    shop.resource("fitters")
    shop.resource("mould", kept_over_breaks=True)
    shop.absence("setters", "tue 08:00", "tue 13:00")
    needs = {"setup_needs": {"setters": 1}, "maintenance_needs": {"fitters": 1}}
    for number in range(3):
        calendar = rng.choice(["days", None])
        shop.machine(f"M{number}", calendar, modes=[(300, 45)], default_setup_minutes=20, **needs)
    for order in range(6):
        terms = {"order_id": f"O{order}", "family": rng.choice("xyz"), "due_at": rng.choice(["mon 15:00", "wed 12:00"])}
        for step in (1, 2):
            work = {"machine_id": f"M{rng.randrange(3)}", "needs": rng.choice(["mould", None])}
            lots = {"quantity": 10, "transfer_quantity": rng.choice([2, None])}
            shop.job(f"O{order}-{step}", rng.randint(30, 200), step=step, **terms, **work, **lots)
    for time in ("mon 08:00", "mon 08:10"):
        shop.plan(time)
        assert not shop.set_aside()
        for name in ("setters", "fitters", "mould"):
            use = use_of(shop, name, time, at("mon 08:00", week=4))
            assert use.holds and max(units for _, units in use.used) == 1
            for since, units in use.used:
                assert units <= [capacity for start, capacity in use.capacity if start <= since][-1]
        for first, *_ in shop.read(read_lists).values():
            if first.job_id and first.start_at == at(time) and not first.running:
                shop.do(time, reports.start_job, first.job_id)
