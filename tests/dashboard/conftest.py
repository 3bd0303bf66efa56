import pytest

from support.dashboard.browser import launch_browser


@pytest.fixture(scope="module")
def browser():
    """For one module only: while Playwright is open, no other test in the process could start an event loop."""
    with launch_browser() as browser:
        yield browser
