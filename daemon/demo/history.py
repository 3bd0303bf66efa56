"""Builds the sample plant's database, with a simulated past that ends at the present."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from random import Random

from dueline.daemon.planning.calendar import WEEK_MINUTES, to_minute, to_time
from dueline.daemon.simulation.events import Event, draw_events, draw_order
from dueline.daemon.simulation.planned import Planned
from dueline.daemon.simulation.reporting import create_plant, report_each
from dueline.daemon.simulation.scenarios import Scenario, sample
from dueline.daemon.simulation.shop import Shop
from dueline.db.changes import utc_now
from dueline.db.records import DAY_MINUTES, Snapshot
from dueline.db.snapshot import take_snapshot

SEED = 1
DAYS = 14
_WEEKS_TO_COME = 13
# Somebody is waiting, so the past is planned briefly and seldom, and only its last hours are reported one by one.
_ITERATIONS = 10
_PLAN_EVERY = 12 * 60
_LAST_PLANS_AGO = (8 * 60, 4 * 60, 60, 0)


def build_demo(
    file: Path,
    now: datetime | None = None,
    *,
    timezone: str = "UTC",
    days: int = DAYS,
    on_progress: Callable[[float], None] = lambda share: None,
) -> list[Event]:
    """Makes a new SQLite database with a published plan, and gives the events that are still to come."""
    scenario, end = sample(SEED), to_minute(now or utc_now())
    start, horizon = end - days * DAY_MINUTES, end + _WEEKS_TO_COME * WEEK_MINUTES
    with create_plant(file, scenario.plant.model_copy(update={"timezone": timezone}), to_time(start)) as database:
        plant = take_snapshot(database, to_time(start))
        events = [*draw_events(scenario, plant, SEED, horizon), *_rush_orders(scenario, plant, end)]
        events.sort(key=lambda event: event.minute)
        shop = Shop(plant, events, SEED, horizon)
        minutes = [*range(start + _PLAN_EVERY, end, _PLAN_EVERY), *(end - ago for ago in _LAST_PLANS_AGO)]
        dispatcher = Planned(shop, database, _ITERATIONS, iter(minutes))
        for number, minute in enumerate(minutes, 1):
            if minute > end - _PLAN_EVERY:
                dispatcher.write = report_each
            shop.run(dispatcher, until=minute)
            on_progress(number / len(minutes))
    return [event for event in events if event.minute > end]


def _rush_orders(scenario: Scenario, plant: Snapshot, now: int) -> list[Event]:
    """Whatever the hour, a visitor finds an order that cannot be on time, and soon sees another one arrive."""
    chance = Random(f"{SEED} rush orders")
    milled, turned = scenario.routes[-1], scenario.routes[1]
    return [
        Event(now - 10, "rush", jobs=draw_order(scenario, plant, chance, "RUSH1", milled, now + 2 * 60)),
        Event(now + 3, "rush", jobs=draw_order(scenario, plant, chance, "RUSH2", turned, now + 7 * 60)),
    ]
