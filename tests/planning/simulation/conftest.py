import pytest

from dueline.db.queries.snapshot import take_snapshot
from dueline.planning.simulation.comparison import START
from dueline.planning.simulation.reporting import create_plant
from dueline.planning.simulation.scenarios import reference


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """The reference plant on its first Monday at 06:00, set up for family A."""
    with create_plant(tmp_path_factory.mktemp("plant") / "plant.db", reference(1).plant, START) as database:
        return take_snapshot(database, START)
