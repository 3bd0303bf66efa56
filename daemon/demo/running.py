"""Runs the demo in a temporary folder, from its first message until it is stopped."""

import re
import socket
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import TypeVar
from zoneinfo import ZoneInfo

import tzlocal

from dueline.config.errors import DuelineError
from dueline.config.settings import DashboardSettings
from dueline.daemon.demo.history import DAYS, SEED, build_demo
from dueline.daemon.demo.live import LiveShop
from dueline.daemon.demo.processes import Processes, Stopped
from dueline.daemon.service.background import in_background
from dueline.daemon.service.logs import printable
from dueline.db.database import Database, sqlite_url
from dueline.db.queries.status import read_status
from dueline.optimizer import warm_up

Result = TypeVar("Result")
Say = Callable[[str], None]

_STEP_SECONDS = 5
_ADDRESS = re.compile(r"The dashboard is at (\S+)")


def run_demo(port: int | None, say: Say, on_ready: Callable[[str], None]) -> None:
    """Runs the demo until SIGINT or SIGTERM, then ends its children and deletes its folder.

    `on_ready` gets the dashboard's address. A thread may be left in the middle of a compilation, so end the process
    with `os._exit`.
    """
    port = _usable_port(port, say)
    zone = _local_zone()
    with tempfile.TemporaryDirectory(prefix="dueline-demo-", ignore_cleanup_errors=True) as folder:
        file = Path(folder, "sample-plant.db")
        url = sqlite_url(file)
        settings = {"database_url": url, "health_port": "0", "log_level": "warning", "time_limit_seconds": "5"}
        with suppress(Stopped), Processes(Path(folder), settings) as processes, Database(url) as database:

            def meanwhile(work: Callable[[], Result]) -> Result:
                future = in_background(work)
                processes.wait_until(future.done)
                return future.result()

            processes.start("dashboard", "--port", str(port))
            meanwhile(
                lambda: warm_up(lambda: say("Compiling the search. This takes a minute or two, and happens once."))
            )
            say(f"Simulating the last {DAYS} days of a sample plant…")
            floor = LiveShop(database, meanwhile(lambda: build_demo(file, timezone=zone.key)), SEED)
            say("Starting its daemon and its dashboard…")
            processes.start("daemon")
            processes.wait_until(lambda: _ADDRESS.search(processes.output("dashboard")) and _has_daemon(database))
            on_ready(_ADDRESS.findall(processes.output("dashboard"))[0])
            say(
                "All of it is sample data, and a simulated floor works through the list. Ctrl-C ends it and deletes it."
            )
            say(f"Other commands reach the sample plant with DUELINE_DATABASE_URL={url}")
            meanwhile(lambda: _work(floor, zone, say))


def _work(floor: LiveShop, zone: ZoneInfo, say: Say) -> None:
    while True:
        now = datetime.now(zone)
        try:
            news = floor.step(now)
        except DuelineError as error:
            news = [f"The simulated floor waits: {error}"]
        for line in news:
            say(f"{now:%H:%M}  {printable(line)}")
        time.sleep(_STEP_SECONDS)


def _has_daemon(database: Database) -> bool:
    with database.reading() as session:
        return read_status(session).daemon_ready


def _usable_port(wanted: int | None, say: Say) -> int:
    usual = DashboardSettings()
    port = usual.dashboard_port if wanted is None else wanted
    try:
        socket.create_server((usual.dashboard_host, port)).close()
    except OSError:
        if wanted is not None:
            raise DuelineError(f"port {port} is taken or not allowed. Choose another, or --port 0 for any.") from None
        say(f"Port {port} is taken, so the demo takes a free one.")
        return 0
    return port


def _local_zone() -> ZoneInfo:
    """Returns the visitor's time zone, so that the chart's "now" is theirs."""
    try:
        return ZoneInfo(tzlocal.get_localzone_name() or "UTC")
    except (LookupError, ValueError, OSError):
        return ZoneInfo("UTC")
