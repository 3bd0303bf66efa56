"""The commands that run and look after a plant: `plan`, `daemon`, `status`, `backup` and `restore`."""

import os
import signal
import sys
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Annotated

import typer

from dueline.config.errors import DuelineError

commands = typer.Typer()


@commands.command()
def plan(
    now: Annotated[str | None, typer.Option(metavar="TIME", help="Plan from this time instead of the clock's.")] = None,
) -> None:
    """Run one cycle: read, optimise, publish. Beside a live daemon, ask it for the cycle and wait."""
    from dueline.config.settings import load_settings
    from dueline.config.times import parse_time
    from dueline.daemon.service.logs import printable, start_logging
    from dueline.daemon.service.once import plan_once
    from dueline.db.plans import latest_run, read_set_aside
    from dueline.db.plant import read_plant
    from dueline.db.schema import open_database

    settings = load_settings()
    start_logging(settings, plain=True)
    with open_database(settings.database_url) as database:
        with database.reading() as session:
            plant = read_plant(session)
        try:
            start = None if now is None else parse_time(now, plant.zone)
        except ValueError as error:
            raise DuelineError(f"--now {error}") from None
        plan_once(database, settings, start, say=lambda text: print(text, file=sys.stderr))
        with database.reading() as session:
            run, set_aside = latest_run(session, good=True), read_set_aside(session)
    assert run is not None
    warnings = [f"job {job_id} is set aside: {reason}" for job_id, reason in set_aside.items()]
    for warning in [*warnings, *(run.error or "").splitlines()]:
        print(f"Warning: {printable(warning)}", file=sys.stderr)
    print(
        f"Jobs planned: {run.jobs}; late: {run.tardy_jobs}; set aside: {len(set_aside)}. "
        f"Earliness costs {run.earliness_cost:,.2f} and tardiness {run.tardiness_cost:,.2f} {plant.currency}."
    )


@commands.command()
def daemon() -> None:
    """Plan until stopped: at once, after each change, and every interval."""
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
    from dueline.config.settings import load_settings
    from dueline.daemon.service.logs import printable
    from dueline.db.plans import latest_run
    from dueline.db.plant import read_plant
    from dueline.db.schema import open_database
    from dueline.db.status import read_status

    with open_database(load_settings().database_url) as database, database.reading() as session:
        state, run, zone = read_status(session), latest_run(session, good=True), read_plant(session).zone
    running = f"running on {state.daemon_host}" if state.daemon_alive else "not running"
    lines = [
        state.problem or "A live daemon keeps the plan fresh.",
        f"Database  {database}",
        f"Daemon    {running}" + (f", last seen {_time(state.daemon_seen_at, zone)}" if state.daemon_seen_at else ""),
        f"Plan      {_time(run.confirmed_at, zone) if run else 'none yet'}",
        *([f"Jobs      {run.jobs} planned, {run.tardy_jobs} late, {run.set_aside_jobs} set aside"] if run else []),
        *([f"Failure   {state.error}"] if state.error and state.error not in (state.problem or "") else []),
    ]
    print("\n".join(map(printable, lines)))
    raise typer.Exit(0 if state.healthy else 1)


@commands.command()
def backup(
    file: Annotated[Path, typer.Argument(help="The file to write, or a folder for one named by the time.")] = Path(),
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite the file if it exists.")] = False,
) -> None:
    """Copy the whole database into one file, while the plant runs. It restores into SQLite or Postgres."""
    from dueline.config.settings import load_settings
    from dueline.db.backup import back_up
    from dueline.db.changes import utc_now
    from dueline.db.database import Database

    if file.is_dir():
        file /= f"dueline-backup-{utc_now():%Y%m%dT%H%M%SZ}.db"
    with Database(load_settings().database_url) as database:
        back_up(database, file, replace=replace)
    print(file)


@commands.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A backup, or a plant's SQLite database.")],
    replace: Annotated[bool, typer.Option("--replace", help="Discard the plant that the database holds.")] = False,
) -> None:
    """Load a backup into the database, all or nothing. This also moves a plant between SQLite and Postgres."""
    from dueline.config.settings import load_settings
    from dueline.db import backup as backups
    from dueline.db.database import Database

    with Database(load_settings().database_url) as database:
        backups.restore(database, file, replace=replace)
    print(f"Restored {file} into {database}.")


def _time(time: datetime, zone: tzinfo) -> str:
    return f"{time.astimezone(zone):%Y-%m-%d %H:%M:%S %Z}"
