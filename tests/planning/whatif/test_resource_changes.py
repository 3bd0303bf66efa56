"""What is a second setter worth?"""

import pytest

from dueline.db.queries.resources import read_resources
from dueline.planning.whatif.applying import NoLongerHoldsError
from dueline.planning.whatif.draft import ScenarioError
from support.whatifs import apply, compare

SECOND_SETTER = {"resource": "setters", "capacity": 2}


@pytest.fixture
def two_changeovers(shop):
    shop.resource("setters", capacity_by_shift={"14:00-22:00": 1, "22:00-06:00": 0})
    for name in "12":
        shop.machine(f"M{name}", default_setup_minutes=60, setup_needs={"setters": 1})
        shop.job(f"J{name}", machine_id=f"M{name}", family="x", due_at="mon 10:00", late_cost=50)
    shop.plan()
    return shop


def test_a_second_setter_saves_the_wait_and_can_be_applied(two_changeovers):
    shop = two_changeovers
    comparison = compare(shop, resources=SECOND_SETTER)
    assert (comparison.saving, len(comparison.turn_on_time)) == (50, 1)
    apply(shop, comparison)
    setters = shop.read(read_resources)["setters"]
    assert (setters.capacity, setters.capacity_by_shift) == (2, {"14:00-22:00": 2, "22:00-06:00": 0})
    shop.plan()
    assert shop.run().tardy_jobs == 0
    assert compare(shop, resources=SECOND_SETTER).changes_nothing


def test_without_any_setter_the_jobs_cannot_be_planned(two_changeovers):
    assert sorted(compare(two_changeovers, resources=SECOND_SETTER | {"capacity": 0}).set_aside) == ["J1", "J2"]


def test_it_does_not_overwrite_another_change_of_the_capacity(two_changeovers):
    comparison = compare(two_changeovers, resources=SECOND_SETTER)
    two_changeovers.sql("UPDATE resource SET capacity = 3")
    with pytest.raises(NoLongerHoldsError, match=r"changed the capacity.* of setters"):
        apply(two_changeovers, comparison)


def test_an_unknown_resource_is_refused(two_changeovers):
    with pytest.raises(ScenarioError, match=r"no resource 'seters'.*setters"):
        compare(two_changeovers, resources={"resource": "seters", "capacity": 2})
