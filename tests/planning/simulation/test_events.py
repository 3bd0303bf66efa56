import math
from collections import Counter
from dataclasses import replace
from statistics import fmean, stdev

import pytest

from dueline.planning.inputs.calendar import WEEK_MINUTES, to_minute, to_time, working_time
from dueline.planning.simulation.comparison import START
from dueline.planning.simulation.events import draw_events, true_minutes
from dueline.planning.simulation.scenarios import reference

WEEKS = 200


def draw(plant, seed, weeks, load=0.65):
    return draw_events(replace(reference(1), load=load), plant, seed, to_minute(START) + weeks * WEEK_MINUTES)


def test_the_seed_decides_the_events(plant):
    assert draw(plant, 1, 2) == draw(plant, 1, 2) != draw(plant, 2, 2)


def test_the_reference_scenario_is_as_documented(plant):
    events = draw(plant, 1, WEEKS, load=0.75)
    shifts = working_time(plant, "M1", START, to_time(events[-1].minute + 4 * WEEK_MINUTES))
    arrivals = [event for event in events if event.kind in ("order", "rush")]
    jobs = [event.jobs[0] for event in arrivals]
    kinds = Counter(event.kind for event in events)

    def span(values):
        values = list(values)
        return pytest.approx((min(values), max(values)), rel=0.02)

    def notices(kind):
        return [shifts.between(e.minute, to_minute(e.jobs[0].due_at)) for e in arrivals if e.kind == kind]

    assert sum(job.duration_minutes for job in jobs) / (WEEKS * 80 * 60) == pytest.approx(0.75, rel=0.04)
    assert all(shifts.next_open(event.minute) == event.minute for event in arrivals)
    assert span(job.duration_minutes for job in jobs) == (20, 180)
    assert span(job.late_cost for job in jobs) == (5, 30)
    assert span(job.early_cost for job in jobs) == (0.5, 2)
    assert span(notices("order")) == (16 * 60, 80 * 60)
    assert set(notices("rush")) == {4 * 60}
    assert len({job.family for job in jobs}) == 6
    assert kinds["rush"] / len(jobs) == pytest.approx(0.05, abs=0.01)
    assert kinds["cancel"] / len(jobs) == pytest.approx(0.03, abs=0.01)
    assert kinds["down"] == kinds["up"] == pytest.approx(WEEKS, rel=0.2)
    assert all(30 <= shifts.between(event.minute, event.until) <= 180 for event in events if event.kind == "down")
    errors = [math.log(true_minutes(job, "M1", 1) / job.duration_minutes) for job in jobs]
    assert (fmean(errors), stdev(errors)) == pytest.approx((0, 0.15), abs=0.01)
