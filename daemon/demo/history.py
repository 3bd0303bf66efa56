"""Builds the sample plant's database, with a simulated past that ends at the present."""

from datetime import datetime
from pathlib import Path
from random import Random

from dueline.config.plant.shifts import DAY_MINUTES
from dueline.db.clock import utc_now
from dueline.db.queries.snapshot import take_snapshot
from dueline.db.records.plans import Snapshot
from dueline.planning.inputs.calendar import WEEK_MINUTES, to_minute, to_time
from dueline.planning.simulation.events import Event, draw_events, draw_order
from dueline.planning.simulation.list_followers import CycleDispatcher
from dueline.planning.simulation.reporting import create_plant, report_each
from dueline.planning.simulation.scenarios import SimulationScenario, sample
from dueline.planning.simulation.shop import SimulatedShop

SEED = 1
DAYS = 14
_WEEKS_TO_COME = 13
# Somebody is waiting, so the past is planned briefly and seldom, and only its last hours are reported one by one.
_ITERATIONS = 20
_LAST_ITERATIONS = 400
_PLAN_EVERY = 12 * 60
_LAST_PLANS_AGO = (8 * 60, 4 * 60, 60, 0)
# Minutes from now until it arrives, hours until it is due, and its route.
_RUSH_ORDERS = (
    (-50, 5, ("LATHE",)),
    (-45, 6, ("LATHE",)),
    (-40, 7, ("LATHE",)),
    (-30, 5, ("mills",)),
    (-20, 6, ("mills",)),
    (-10, 4, ("mills", "EDM")),
    (3, 9, ("mills",)),
)


def build_demo(file: Path, now: datetime | None = None, *, timezone: str = "UTC", days: int = DAYS) -> list[Event]:
    """Makes a new SQLite database with a published plan, and gives the events that are still to come."""
    scenario = sample(SEED)
    end = to_minute(now or utc_now())
    start = end - days * DAY_MINUTES
    horizon = end + _WEEKS_TO_COME * WEEK_MINUTES
    with create_plant(file, scenario.plant.model_copy(update={"timezone": timezone}), to_time(start)) as database:
        plant = take_snapshot(database, to_time(start))
        events = [*draw_events(scenario, plant, SEED, horizon), *_rush_orders(scenario, plant, end)]
        events.sort(key=lambda event: event.minute)
        shop = SimulatedShop(plant, events, SEED, horizon)
        minutes = [*range(start + _PLAN_EVERY, end, _PLAN_EVERY), *(end - ago for ago in _LAST_PLANS_AGO)]
        dispatcher = CycleDispatcher(shop, database, _ITERATIONS, iter(minutes))
        for minute in minutes:
            if minute > end - _PLAN_EVERY:
                dispatcher.write = report_each
            if minute == end:
                dispatcher.iterations = _LAST_ITERATIONS
            shop.run(dispatcher, until=minute)
    return [event for event in events if event.minute > end]


def _rush_orders(scenario: SimulationScenario, plant: Snapshot, now: int) -> list[Event]:
    """Draws more rush orders than can be on time, whatever the hour, and one that arrives soon."""
    rng = Random(f"{SEED} rush orders")
    events = []
    routes = {tuple(step.place for step in route.steps): route for route in scenario.routes}
    for number, (arrives_in, due_in_hours, places) in enumerate(_RUSH_ORDERS, 1):
        jobs = draw_order(scenario, plant, rng, f"RUSH{number}", routes[places], now + 60 * due_in_hours)
        events.append(Event(now + arrives_in, "rush", jobs=jobs))
    return events
