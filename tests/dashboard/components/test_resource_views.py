"""What the cards, lists and notices say of shared resources, from a real plan."""

import pytest

from dueline.dashboard.components.attention import attention
from dueline.dashboard.components.job_card import PlannedJobs, job_card
from dueline.dashboard.components.machine_cards import dispatch_table, operator_cards
from dueline.dashboard.components.machine_view import read_machine_view
from dueline.dashboard.components.resources import resource_table
from dueline.db.commands import reports
from dueline.db.queries.jobs import read_job
from dueline.db.queries.plant import read_machine, read_plant
from dueline.db.queries.resources import read_resource_users, read_resources
from dueline.db.tables.plant import FamilyRow
from dueline.db.tables.resources import ResourceAbsence, ResourceRow
from dueline.planning.formatting import Formatter
from support.cycles import Shop
from support.plants import add_rows, at

MOULD = "<i>mould"
SHOWN = "&lt;i&gt;mould"


@pytest.fixture
def shop(sqlite_database):
    """A runs on M1 with the one mould, which B on M2 needs too."""
    shop = Shop(sqlite_database)
    add_rows(sqlite_database, ResourceRow(id=MOULD), FamilyRow(id="lid", needs={MOULD: 1}))
    for machine, job in (("M1", "A"), ("M2", "B")):
        shop.machine(machine)
        shop.job(job, 120, machine_id=machine, family="lid", due_at="mon 16:00")
    shop.do("mon 08:00", reports.start_job, "A")
    return shop


def formatter(shop):
    return Formatter(shop.read(read_plant), at("mon 08:30"))


def test_the_machine_its_list_and_the_job_say_what_is_needed_and_awaited(shop):
    assert shop.plan("mon 08:30", "M2") == [("B", "mon 10:00", "mon 12:00")]
    view = shop.read(read_machine_view, shop.read(read_machine, "M2"), formatter(shop))
    job = shop.read(read_job, "B")
    card = job_card(job, [job], shop.read(PlannedJobs.read, [job], formatter(shop)))
    for text, needs in [
        (operator_cards(view), f"Needs {SHOWN}"),
        (card, f"<dt>Needs</dt><dd>{SHOWN}</dd>"),
    ]:
        assert needs in text
        assert f"aits for {SHOWN}, in use for A on M1" in text
    assert f'"Needs">{SHOWN}<small>Waits for {SHOWN}</small>' in dispatch_table(view, view.entries)
    assert "over its capacity" not in shop.read(attention, formatter(shop))


def test_the_overview_says_once_that_the_floor_is_over_a_capacity(shop):
    shop.do("mon 08:10", reports.start_job, "B")
    shop.plan("mon 08:30")
    assert shop.read(attention, formatter(shop)).count(f"Over the capacity of {SHOWN}: 2 in use") == 1


def test_a_bad_absence_is_named_and_a_good_one_is_listed(shop):
    for start, end in (("tue 08:00", "tue 12:00"), ("wed 12:00", "wed 08:00")):
        add_rows(shop.database, ResourceAbsence(resource_id=MOULD, start_at=at(start), end_at=at(end)))
    assert "row 2 of resource_absence: it must end after it starts" in shop.read(attention, formatter(shop))
    table = resource_table(shop.read(read_resources), shop.read(read_resource_users), formatter(shop), linked=False)
    assert ">family lid<" in table
    assert table.count("1 absent") == 1
