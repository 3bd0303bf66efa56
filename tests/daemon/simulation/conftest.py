import pytest

from dueline.daemon.simulation.comparison import START
from dueline.daemon.simulation.reporting import create_plant
from dueline.daemon.simulation.scenarios import reference
from dueline.db.snapshot import take_snapshot


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """The reference plant on its first Monday at 06:00, set up for family A."""
    with create_plant(tmp_path_factory.mktemp("plant") / "plant.db", reference(1).plant, START) as database:
        return take_snapshot(database, START)
