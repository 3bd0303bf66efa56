import pytest

from dueline.config.roles import Role
from dueline.db.commands.permissions import Author, NotAllowedError
from dueline.db.commands.work_centres import WorkCentre, add_work_centres
from dueline.db.errors import EditError
from dueline.db.queries.plant import read_calendars, read_machines, read_plant
from support.plants import SUPERVISOR, add_machine, read


def add(database, *centres, by=SUPERVISOR, **options):
    with database.writing() as session:
        return add_work_centres(session, [WorkCentre(*centre) for centre in centres], by=by, **options)


def test_work_centres_become_groups_on_their_shifts_and_are_safe_to_repeat(database):
    centres = [("Saw", 1, "two-shift"), ("Mill", 2, "2 shifts"), ("Oven", 1, "24/7"), ("Paint", 1, "Sat 6-12, 13-15")]
    ids = add(database, *centres, timezone="europe/berlin")
    assert ids == {"Saw": ["Saw"], "Mill": ["Mill-1", "Mill-2"], "Oven": ["Oven"], "Paint": ["Paint"]}
    machines = read(database, read_machines)
    assert {
        name: (each.machine_group, each.stands_for_group, each.calendar and len(each.calendar.shifts))
        for name, each in machines.items()
    } == {
        "Saw": ("Saw", True, 10),
        "Mill-1": ("Mill", False, 10),
        "Mill-2": ("Mill", False, 10),
        "Oven": ("Oven", True, None),
        "Paint": ("Paint", True, 2),
    }
    assert set(read(database, read_calendars)) == {"two-shift", "sat 06:00-12:00, 13:00-15:00"}
    assert read(database, read_plant).timezone == "Europe/Berlin"
    assert add(database, *centres) == ids
    assert read(database, read_machines) == machines


def test_a_second_machine_is_a_copy_of_the_first(database):
    add_machine(database, "Saw", modes=[(480, 30)], setups={("red", "blue"): 20}, efficiency=0.8)
    assert add(database, ("saw", 2)) == {"saw": ["Saw", "Saw-2"]}
    first, second = read(database, read_machines).values()
    assert (first.machine_group, first.stands_for_group) == ("Saw", True)
    assert second == first.model_copy(update={"id": "Saw-2", "stands_for_group": False})


def test_numbered_machines_leave_another_work_centre_its_name(sqlite_database):
    assert add(sqlite_database, ("CNC", 2), ("CNC-1", 1)) == {"CNC": ["CNC-2", "CNC-3"], "CNC-1": ["CNC-1"]}


@pytest.mark.parametrize(
    ("centre", "zone", "complaint"),
    [
        (("Mill", 0), None, "needs 1 to 200 machines"),
        ((" ", 1), None, "needs a name"),
        (("Mill", 1, "sometimes"), None, "none of one-shift, two-shift"),
        (("Mill", 1, "06:00-14:00"), None, "is not days with their shifts"),
        (("Mill", 1), "Berlin", "did you mean 'Europe/Berlin'"),
    ],
)
def test_a_fault_is_named_and_nothing_is_stored(sqlite_database, centre, zone, complaint):
    with pytest.raises(EditError, match=complaint):
        add(sqlite_database, ("Saw", 1), centre, timezone=zone)
    assert read(sqlite_database, read_machines) == {}


def test_an_operator_may_not_add_work_centres(sqlite_database):
    with pytest.raises(NotAllowedError):
        add(sqlite_database, ("Saw", 1), by=Author("operator", role=Role.OPERATOR))
