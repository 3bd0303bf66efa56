"""Draws the events that no plan can influence. They come from the seed alone, so every rule meets the same ones."""

from collections import Counter
from collections.abc import Iterator
from itertools import count
from random import Random
from statistics import fmean
from typing import Literal, NamedTuple

from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import Snapshot
from dueline.db.records.plant import machine_groups
from dueline.planning.inputs.calendar import (
    WEEK_MINUTES,
    WorkingTime,
    to_minute,
    to_time,
    weekly_minutes,
    working_time,
)
from dueline.planning.simulation.scenarios import Route, SimulationScenario

_DURATION_SIGMA = 0.15
_FIRST_ORDER = 1001
_FAULTS = ("Coolant leak", "Tool broke", "Drive fault", "Sensor fault")


class Event(NamedTuple):
    """Something that happens in the simulation.

    The first five kinds are external, the next four come from the machines, and an alarm from a dispatcher's clock.
    """

    minute: int
    kind: Literal["order", "rush", "cancel", "down", "up", "start", "done", "stop-start", "stop-done", "alarm"]
    machine: str = ""
    jobs: tuple[JobRecord, ...] = ()
    mode: int | None = None
    # A breakdown's cause, and its true end, which no dispatcher may use.
    fault: str | None = None
    until: int = 0


def draw_events(scenario: SimulationScenario, plant: Snapshot, seed: int, end: int) -> list[Event]:
    """Draws the orders and breakdowns from the snapshot's time up to `end`, with their consequences, by time."""
    start = to_minute(plant.now)
    horizon = to_time(end + 4 * WEEK_MINUTES)
    shifts = {name: working_time(plant, name, plant.now, horizon) for name in scenario.plant.machines}
    events = list(_orders(scenario, plant, next(iter(shifts.values())), Random(f"{seed} orders"), start, end))
    for name, working in shifts.items():
        events += _breakdowns(scenario, name, working, Random(f"{seed} breakdowns {name}"), start, end)
    return sorted(events, key=lambda event: event.minute)


def true_minutes(job: JobRecord, machine: str, seed: int) -> int:
    """Returns a job's actual processing time. It depends on the job and the seed, and not on when the job runs."""
    return max(1, round(job.minutes_on(machine) * Random(f"{seed} {job.id}").lognormvariate(0, _DURATION_SIGMA)))


def draw_order(
    scenario: SimulationScenario, plant: Snapshot, rng: Random, name: str, route: Route, due: int
) -> tuple[JobRecord, ...]:
    """Draws an order's steps. The last one has the due time and the costs."""
    family = rng.choice(scenario.families)
    groups = machine_groups(plant.machines)
    grid = scenario.duration_grid
    terms = {
        "due_at": to_time(due + -due % scenario.due_grid),
        "late_cost": round(rng.uniform(*scenario.late_cost), 2),
        "early_cost": round(rng.uniform(*scenario.early_cost), 2),
    }
    jobs = []
    for number, (place, shortest, longest) in enumerate(route.steps, 1):
        minutes = rng.randrange(shortest, longest + 1, grid)
        values = {
            "id": name,
            "machine_group" if place in groups else "machine_id": place,
            "duration_minutes": minutes,
            "durations": {
                machine: round(minutes * scenario.slowness[machine] / grid) * grid
                for machine in groups.get(place, ())
                if machine in scenario.slowness
            },
            "family": family,
        }
        if fixture := scenario.fixtures.get((family, place)):
            values["needs"] = {fixture: 1}
        if len(route.steps) > 1:
            values |= {"id": f"{name}-{10 * number}", "order_id": name, "step": 10 * number}
        jobs.append(JobRecord.model_validate(values | (terms if number == len(route.steps) else {})))
    return tuple(jobs)


def _orders(
    scenario: SimulationScenario, plant: Snapshot, office: WorkingTime, rng: Random, start: int, end: int
) -> Iterator[Event]:
    rate = _orders_per_minute(scenario, plant)
    worked = 0.0
    for number in count(_FIRST_ORDER):
        worked += rng.expovariate(rate)
        arrival = office.next_open(office.after(start, int(worked)))
        if arrival >= end:
            return
        [route] = rng.choices(scenario.routes, [route.weight for route in scenario.routes])
        is_rush = rng.random() < scenario.rush_share
        notice = scenario.rush_due_after * len(route.steps) if is_rush else rng.randint(*scenario.due_after)
        jobs = draw_order(
            scenario, plant, rng, f"{scenario.order_prefix}{number}", route, office.after(arrival, notice)
        )
        yield Event(arrival, "rush" if is_rush else "order", jobs=jobs)
        if rng.random() < scenario.cancelled_share:
            yield Event(office.after(arrival, rng.randint(1, notice)), "cancel", jobs=jobs)


def _orders_per_minute(scenario: SimulationScenario, plant: Snapshot) -> float:
    """Returns the arrival rate, in the first machine's working time, that gives the bottleneck its load."""
    groups = machine_groups(plant.machines)
    weights = sum(route.weight for route in scenario.routes)
    work: Counter[str] = Counter()
    for route in scenario.routes:
        work.update({step.place: route.weight / weights * fmean(step[1:]) for step in route.steps})

    def capacity(place: str) -> float:
        names = groups.get(place, [place])
        return sum(weekly_minutes(plant.machines[name]) / scenario.slowness.get(name, 1) for name in names)

    orders_a_week = scenario.load * min(capacity(place) / minutes for place, minutes in work.items())
    return orders_a_week / weekly_minutes(plant.machines[next(iter(scenario.plant.machines))])


def _breakdowns(
    scenario: SimulationScenario, machine: str, shifts: WorkingTime, rng: Random, start: int, end: int
) -> Iterator[Event]:
    up = start
    while True:
        down = shifts.next_open(shifts.after(up, 1 + int(rng.expovariate(1 / scenario.breakdown_every))))
        if down >= end:
            return
        up = shifts.after(down, rng.randint(*scenario.repair))
        yield Event(down, "down", machine, fault=rng.choice(_FAULTS), until=up)
        yield Event(up, "up", machine)
