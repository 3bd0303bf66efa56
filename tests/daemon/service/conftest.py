import pytest

from support.processes.daemons import Daemons, alert_server


@pytest.fixture(scope="session")
def compiled_kernels():
    """So that no daemon spends a test's patience on the first compilation."""
    from dueline.optimizer import warm_up

    warm_up()


@pytest.fixture
def daemons(compiled_kernels, tmp_path):
    with Daemons(tmp_path) as daemons:
        yield daemons


@pytest.fixture
def chat():
    with alert_server() as inbox:
        yield inbox
