import pytest

from dueline.db.commands import job_edits, plant_edits, reports
from dueline.db.errors import EditError
from dueline.db.queries.changes import data_version
from dueline.db.queries.plans import read_lists
from dueline.db.queries.plant import read_machine
from dueline.db.records.plant import ModeRecord
from dueline.planning.whatif import applying
from dueline.planning.whatif.applying import NoLongerHoldsError
from dueline.planning.whatif.draft import ScenarioError
from support.plants import at
from support.whatifs import LIMITS, apply, compare

POLICY = {"machine": "M1", "modes": [{"max_run": "8h", "duration": "30m"}, {"max_run": "12h", "duration": "50m"}]}
EVERYTHING = {
    "maintenance": [POLICY, {"machine": "M2", "first": at("mon 12:00"), "every": "8h", "duration": "20m"}],
    "breakdowns": {"machine": "M1", "from": at("mon 09:00"), "duration": "1h"},
    "extra_shifts": {"machine": "mills", "from": at("mon 16:00"), "to": at("mon 18:00")},
    "add_jobs": {
        "id": "R",
        "due": at("tue 12:00"),
        "steps": [{"machine": "mills", "duration": "1h"}, {"machine": "M2", "duration": "2h"}],
    },
    "change_jobs": {"id": "A", "duration": "2h", "due": at("tue 10:00"), "late_cost": 50},
    "drop_jobs": "B",
    "costs": {"early_cost": 2},
    "objective": {"earliness": 1, "tardiness": 2},
}


def fill(shop):
    shop.machine(
        "M1",
        machine_group="mills",
        periodic_anchor_at=at("wed 08:00"),
        periodic_every_minutes=900,
        periodic_duration_minutes=10,
    )
    shop.machine("M2", machine_group="mills", modes=[(240, 30)])
    shop.job("A", 240, due_at="mon 12:00")
    shop.job("B", 240, due_at="tue 16:00")
    shop.plan()
    return shop


def test_the_cycle_publishes_what_the_preview_showed(any_shop):
    comparison = compare(fill(any_shop), **EVERYTHING)
    apply(any_shop, comparison)
    any_shop.plan(effort=LIMITS)
    assert any_shop.read(read_lists) == comparison.after.plan.lists
    assert any_shop.sql("SELECT who FROM change_log WHERE summary = 'Applied a what-if'") == [("tester",)]


def test_all_that_no_longer_holds_is_named_and_nothing_is_stored(any_shop):
    shop = fill(any_shop)
    comparison = compare(shop, **EVERYTHING)
    shop.do("mon 09:00", reports.finish_job, "A")
    shop.do("mon 09:00", reports.start_job, "B")
    shop.do("mon 09:00", plant_edits.set_modes, "M2", [ModeRecord(max_run_minutes=300, duration_minutes=30)])
    shop.job("R")
    version = shop.read(data_version)
    for attempt in (
        lambda: apply(shop, comparison, "mon 11:00"),
        lambda: shop.do("mon 11:00", applying.store, comparison),
    ):
        with pytest.raises(NoLongerHoldsError) as error:
            attempt()
        assert str(error.value).splitlines()[1:] == [
            "Someone has changed the maintenance of M2 meanwhile.",
            "B has been started meanwhile.",
            "The breakdown of M1 is in the past.",
            "There is a job or order 'R' already.",
            "A is done already.",
        ]
    assert shop.read(data_version) == version


def test_harm_that_the_preview_did_not_show_stops_it(shop):
    comparison = compare(fill(shop), breakdowns={"machine": "M1", "from": at("mon 13:00"), "duration": "2h"})
    assert comparison.turn_late == []
    shop.job("C", 180, due_at="mon 15:00")
    with pytest.raises(NoLongerHoldsError, match="C would now be late"):
        apply(shop, comparison)


def test_a_value_that_someone_else_has_changed_is_not_overwritten(shop):
    comparison = compare(fill(shop), change_jobs={"id": "B", "duration": "1h"})
    shop.do("mon 08:30", job_edits.edit_job, "B", {"duration_minutes": 90})
    with pytest.raises(NoLongerHoldsError, match="Someone has changed the duration of B meanwhile"):
        apply(shop, comparison, "mon 09:00")


def test_others_changes_that_do_not_collide_stay(shop):
    comparison = compare(fill(shop), change_jobs={"id": "B", "duration": "1h"})
    shop.do("mon 08:30", job_edits.edit_job, "B", {"family": "steel"})
    apply(shop, comparison, "mon 09:00")
    assert shop.sql("SELECT duration_minutes, family FROM job WHERE id = 'B'") == [(60, "steel")]


def test_a_refusal_halfway_takes_back_what_was_written(shop, monkeypatch):
    def refuse(*_, **__):
        raise EditError("Refused.")

    comparison = compare(fill(shop), maintenance=POLICY, drop_jobs="B")
    monkeypatch.setattr(reports, "cancel_job", refuse)
    with pytest.raises(NoLongerHoldsError, match="Refused"):
        apply(shop, comparison)
    assert shop.read(read_machine, "M1").modes == ()


def test_applying_twice_adds_nothing(shop):
    comparison = compare(fill(shop), maintenance=POLICY, extra_shifts=EVERYTHING["extra_shifts"])
    apply(shop, comparison)
    with pytest.raises(ScenarioError, match="nothing to apply"):
        apply(shop, comparison)
