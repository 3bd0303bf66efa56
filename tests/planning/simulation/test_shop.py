"""The floor and the simple rules, on cases to follow by hand. Minute 0 is Monday 06:00, and the shift ends at 960."""

from dataclasses import replace

import pytest

from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import Entry
from dueline.db.records.resources import ResourceRecord
from dueline.planning.inputs.calendar import WEEK_MINUTES, to_minute, to_time
from dueline.planning.simulation import shop as shop_module
from dueline.planning.simulation.comparison import START
from dueline.planning.simulation.events import Event
from dueline.planning.simulation.list_followers import ListFollower
from dueline.planning.simulation.rules import EarliestDueDate
from dueline.planning.simulation.shop import SimulatedShop

ZERO = to_minute(START)


@pytest.fixture(autouse=True)
def overruns(monkeypatch):
    """Jobs take their estimate, and these minutes more."""
    extra = {}
    monkeypatch.setattr(shop_module, "true_minutes", lambda job, *_: job.duration_minutes + extra.get(job.id, 0))
    return extra


def job(name, minutes, due=900, **more):
    return JobRecord(id=name, machine_id="M1", duration_minutes=minutes, due_at=to_time(ZERO + due), **more)


def orders(*jobs):
    return [Event(ZERO, "order", jobs=(each,)) for each in jobs]


def play(plant, events, make_dispatcher):
    """The shop, and when each job or stop ended."""
    shop = SimulatedShop(plant, events, 1, ZERO + 4 * WEEK_MINUTES)
    dispatcher = make_dispatcher(shop)
    ends = []
    on_event = dispatcher.on_event

    def note(event):
        if event.kind in ("done", "stop-done"):
            ends.append((event.jobs[0].id if event.jobs else f"W{event.mode}", event.minute - ZERO))
        on_event(event)

    dispatcher.on_event = note
    shop.run(dispatcher)
    return shop, ends


def following(*lines, trusting):
    def make(shop):
        follower = ListFollower(shop, trusting=trusting)
        entries = [
            Entry("M1", 1, "job", line, START, START)
            if isinstance(line, str)
            else Entry("M1", 1, "maintenance", None, START, START, mode=line)
            for line in lines
        ]
        on_event = follower.on_event
        follower.on_event = lambda event: follower.follow({"M1": entries}) if event.kind == "order" else on_event(event)
        return follower

    return make


def test_the_edd_rule_pays_changeovers_and_waits_for_a_repair(plant):
    changeover = plant.machines["M1"].setup_times["A"]["B"]
    breakdown = [Event(ZERO + 30, "down", "M1", until=ZERO + 75), Event(ZERO + 75, "up", "M1")]
    events = [*orders(job("later", 60, 800, family="B"), job("sooner", 50, 700, family="A")), *breakdown]
    assert play(plant, events, EarliestDueDate)[1] == [("sooner", 95), ("later", 155 + changeover)]


def test_the_lead_is_working_time(plant):
    tuesday_seven = 1440 + 60
    _, ends = play(plant, orders(job("J", 30, tuesday_seven)), lambda shop: EarliestDueDate(shop, lead=120))
    assert ends == [("J", 900)]


def test_the_rule_stops_when_it_must_and_when_it_has_the_time(plant):
    busy = orders(job("A", 500), job("B", 300, 901))
    assert play(plant, busy, EarliestDueDate)[1] == [("A", 500), ("W2", 550), ("B", 850)]
    idle = orders(job("A", 300, 300), job("B", 60, 600))
    assert play(plant, idle, lambda shop: EarliestDueDate(shop, 0))[1] == [("A", 300), ("W1", 330), ("B", 600)]


def test_steps_are_held_for_each_other_and_keep_their_sequence(plant):
    steps = (job("first", 60, order_id="O", step=1), job("last", 30, 600, order_id="O", step=2))
    _, ends = play(plant, [Event(ZERO, "order", jobs=steps)], lambda shop: EarliestDueDate(shop, 100))
    assert ends == [("first", 370), ("last", 500)]


def test_a_cancellation_comes_too_late_for_a_job_that_has_begun(plant):
    jobs = (job("A", 60), job("B", 60, 901))
    events = [*orders(*jobs), Event(ZERO + 10, "cancel", jobs=jobs)]
    assert play(plant, events, EarliestDueDate)[1] == [("A", 60)]


@pytest.mark.parametrize("lines", [("A", "B"), ("A", 1, "B")], ids=["no stop", "too short a stop"])
def test_a_bad_list_breaks_a_limit_unless_the_operators_take_care(plant, lines):
    events = orders(job("A", 500), job("B", 300))
    assert play(plant, events, following(*lines, trusting=True))[0].limits_broken == 1
    shop, ends = play(plant, events, following(*lines, trusting=False))
    assert (shop.limits_broken, ends) == (0, [("A", 500), ("W2", 550), ("B", 850)])


def test_an_overrun_past_the_limit_is_counted_apart(plant, overruns):
    overruns["A"] = 30
    shop, _ = play(plant, orders(job("A", 700)), EarliestDueDate)
    assert (shop.limits_broken, shop.overruns_past_limit) == (0, 1)


def test_work_waits_for_a_resource_that_an_overrun_still_holds(plant, overruns):
    overruns["A"] = 15
    machine = plant.machines["M1"]
    plant = replace(
        plant,
        machines={"M1": machine, "M2": machine.model_copy(update={"id": "M2"})},
        resources={"jig": ResourceRecord(id="jig")},
    )
    other = job("B", 30, needs="jig").model_copy(update={"machine_id": "M2"})
    assert play(plant, orders(job("A", 60, needs="jig"), other), EarliestDueDate)[1] == [("A", 75), ("B", 105)]
