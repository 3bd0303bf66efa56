"""One bad row spoils nothing."""

import pytest


def test_a_job_longer_than_the_longest_run_is_set_aside(any_shop):
    shop = any_shop
    shop.machine(modes=[(240, 30), (360, 50)])
    shop.job("long", 361)
    shop.job("A")
    result = shop.cycle()
    reason = "It takes 6h 1m, longer than the 6h that M1 may run between maintenance stops."
    assert result.set_aside == shop.set_aside() == {"long": reason}
    assert (shop.sequence(), shop.run().set_aside_jobs, result.failed) == (["A"], 1, False)
    shop.sql("UPDATE job SET duration_minutes = 300 WHERE id = 'long'")
    shop.plan()
    assert (shop.set_aside(), sorted(shop.sequence())) == ({}, ["A", "long"])


def check_set_aside(shop, assignment, reason):
    shop.machine()
    shop.job("good")
    shop.job("bad")
    shop.sql(f"UPDATE job SET {assignment} WHERE id = 'bad'")
    assert shop.plan() == [("good", "mon 08:00", "mon 09:00")]
    assert reason in shop.set_aside()["bad"]


@pytest.mark.parametrize(
    ("assignment", "reason"),
    [
        ("machine_id = 'M9'", "Its machine 'M9' is unknown"),
        ("machine_id = NULL", "neither a machine nor a group"),
        ("machine_id = NULL, machine_group = 'saws'", "No machine is in its group 'saws'"),
        ("machine_id = 'M9', status = 'running'", "running, but on no known machine (M9)"),
        ("duration_minutes = 0", "duration_minutes is '0'"),
        ("duration_minutes = 5000000", "no time for it within 10 years"),
        ("due_at = '9999-12-31 23:59:59'", "the year 9999 is out of range"),
        ("due_at = '2099-12-31 00:00:00'", "Its due time is in 2099"),
        ("due_at = 'infinity'", "due_at is 'infinity', but it is not a time"),
        ("due_at = '2026-03-03 10:00', due_from_at = '2026-03-04 10:00'", "it is after due_at"),
        ("late_cost = -1", "late_cost is '-1.0'"),
        ("late_cost = 'NaN'", "late_cost is"),
        ("may_pause = false, duration_minutes = 500", "M1 works at most 8h at a stretch"),
    ],
)
def test_a_bad_row_is_set_aside_with_its_reason(any_shop, assignment, reason):
    check_set_aside(any_shop, assignment, reason)


@pytest.mark.parametrize(
    ("assignment", "reason"),
    [
        ("duration_minutes = 'two hours'", "duration_minutes is 'two hours', but it is not a whole number"),
        ("duration_minutes = ''", "duration_minutes is missing"),
        ("duration_minutes = 9e999", "duration_minutes is 'inf'"),
        ("duration_minutes = x'ff00'", "duration_minutes is"),
        ("due_at = '03/04/2026'", "due_at is '03/04/2026', but it is not a time"),
        ("due_at = '9999-12-31'", "the year 9999"),
        ("due_at = 46085", "Its due time is in 1970"),
        ("release_at = '0001-01-01T00:00:00+14:00'", "the year 1 is out of range"),
        ("may_pause = 'sometimes'", "neither true nor false"),
        ("machine_id = CAST(x'4dfc' AS TEXT)", "is unknown"),
    ],
)
def test_whatever_sqlite_lets_into_a_column_is_set_aside(shop, assignment, reason):
    check_set_aside(shop, assignment, reason)


def test_harmless_looseness_is_read_as_it_was_meant(shop):
    shop.machine()
    shop.job("A")
    shop.sql("UPDATE job SET duration_minutes = 59.2, late_cost = '', due_at = '', release_at = '2026-03-02T10:00Z'")
    assert shop.plan() == [("A", "mon 10:00", "mon 11:00")]


def test_a_reason_from_planning_stays_while_other_machines_change(shop):
    shop.machine()
    shop.machine("M2")
    shop.job("unbroken", 500, may_pause=False)
    shop.plan()
    shop.job("B", machine_id="M2")
    shop.plan()
    assert list(shop.set_aside()) == ["unbroken"]


def test_a_machine_with_a_bad_policy_leaves_the_others_planned(shop):
    shop.machine(modes=[(240, 30)])
    shop.machine("M2")
    shop.job("A")
    shop.job("B", machine_id="M2")
    shop.sql("UPDATE maintenance_mode SET duration_minutes = 'half an hour'")
    result = shop.cycle()
    assert not result.failed
    assert "The data of M1 cannot be used: modes.duration_minutes is 'half an hour'" in result.error
    assert shop.set_aside() == {"A": result.error}
    assert shop.sequence("M2") == ["B"]


def test_a_bad_family_sets_only_its_own_jobs_aside_and_a_bad_rule_is_named(shop):
    shop.machine()
    shop.job("A", family="steel")
    shop.job("B", family="alu")
    shop.sql("INSERT INTO family (id, prep_minutes) VALUES ('steel', 'long')")
    shop.sql("UPDATE plant SET late_cost = 'dear'")
    result = shop.cycle()
    assert (result.failed, shop.sequence()) == (False, ["B"])
    assert "family steel cannot be used: prep_minutes is 'long'" in shop.set_aside()["A"]
    assert "rule of the plant: late_cost is 'dear'" in result.error


def test_the_jobs_of_a_removed_machine_do_not_vanish(any_shop):
    shop = any_shop
    shop.machine()
    shop.job("A")
    shop.plan()
    shop.sql("DELETE FROM machine")
    assert shop.plan() == []
    assert shop.set_aside() == {"A": "Its machine 'M1' is unknown."}
