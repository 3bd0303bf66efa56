"""`dueline plan`, `daemon` and `status`."""

import os
import signal
import sys
from datetime import datetime, tzinfo

import typer

from dueline.cli.common import Now, command_line_author, moment, plant_database, say, warn, warn_of_set_aside

commands = typer.Typer()


@commands.command()
def plan(now: Now = None) -> None:
    """Run one cycle: read, optimise, publish. Beside a live daemon, ask it for the cycle and wait."""
    from sqlmodel import col

    from dueline.config.settings import load_settings
    from dueline.daemon.service.logs import printable, start_logging
    from dueline.daemon.service.once import plan_once
    from dueline.db.queries.plans import find_entries, latest_run, read_set_aside
    from dueline.db.queries.plant import read_plant
    from dueline.db.tables.plans import DispatchEntry

    settings = load_settings()
    start_logging(settings, plain=True)
    with plant_database() as database:
        with database.reading() as session:
            plant = read_plant(session)
        plan_once(database, settings, moment("now", now, plant.zone), say=say, by=command_line_author())
        with database.reading() as session:
            run = latest_run(session, good=True)
            set_aside = read_set_aside(session)
            warned = find_entries(session, col(DispatchEntry.warning).is_not(None))
    assert run is not None
    warn_of_set_aside(set_aside)
    warnings = dict.fromkeys(entry.warning for entry in warned if entry.warning)
    for line in [*warnings, *(run.error or "").splitlines()]:
        warn(printable(line))
    print(
        f"Jobs planned: {run.jobs}; late: {run.tardy_jobs}; set aside: {len(set_aside)}. "
        f"Earliness costs {run.earliness_cost:,.2f} and tardiness {run.tardiness_cost:,.2f} {plant.currency}."
    )


@commands.command()
def daemon() -> None:
    """Plan until stopped. A cycle runs at once, after each change, and every interval."""
    # The imports take a while, and as a container's first process the daemon would not otherwise heed a signal.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: os._exit(0))

    from dueline.config.settings import load_settings
    from dueline.daemon.service.daemon import Daemon
    from dueline.daemon.service.logs import start_logging

    settings = load_settings()
    start_logging(settings, plain=sys.stderr.isatty())
    Daemon(settings).run()


@commands.command()
def status() -> None:
    """Say how planning goes. Exits 0 only while a live daemon keeps the plan fresh."""
    from dueline.daemon.service.logs import printable
    from dueline.db.queries.plans import latest_run
    from dueline.db.queries.plant import read_plant
    from dueline.db.queries.status import read_status

    with plant_database() as database, database.reading() as session:
        state = read_status(session)
        run = latest_run(session, good=True)
        zone = read_plant(session).zone
    seen = f", last seen {_time(state.daemon_seen_at, zone)}" if state.daemon_seen_at else ""
    running = f"running on {state.daemon_host}{seen}"
    lines = [
        state.problem or "A live daemon keeps the plan fresh.",
        f"Database  {database}",
        f"Daemon    {running if state.daemon_alive else f'not running{seen}; `dueline daemon` starts it'}",
        f"Plan      {_time(run.confirmed_at, zone) if run else 'none yet'}",
        *([f"Jobs      {run.jobs} planned, {run.tardy_jobs} late, {run.set_aside_jobs} set aside"] if run else []),
        *([f"Failure   {state.error}"] if state.error and state.error not in (state.problem or "") else []),
    ]
    print("\n".join(map(printable, lines)))
    raise typer.Exit(0 if state.healthy else 1)


def _time(time: datetime, zone: tzinfo) -> str:
    return f"{time.astimezone(zone):%Y-%m-%d %H:%M:%S %Z}"
