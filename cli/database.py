"""`dueline init`, `backup` and `restore`."""

from pathlib import Path
from typing import Annotated

import typer

from dueline.config.errors import DuelineError

commands = typer.Typer()


@commands.command()
def init() -> None:
    """Create the database, or migrate it. Safe to repeat."""
    from dueline.config.settings import load_settings
    from dueline.db.admin.schema import migrate
    from dueline.db.database import Database

    with Database(load_settings().database_url) as database:
        before, after, backup = migrate(database)
    if before == after:
        print(f"The database {database} is up to date.")
    else:
        print(f"{'Migrated' if before else 'Created'} the database {database}.")
    if backup:
        print(f"A copy from before is in {backup}.")


@commands.command()
def backup(
    target: Annotated[
        str, typer.Argument(metavar="FILE", help="The file to write, or a folder for one named by the time.")
    ] = ".",
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite the file if it exists.")] = False,
) -> None:
    """Copy the whole database into one file. The plant may keep running."""
    from dueline.config.settings import load_settings
    from dueline.db.admin.backup import back_up
    from dueline.db.clock import utc_now
    from dueline.db.database import Database

    file = Path(target)
    if file.is_dir():
        file /= f"dueline-backup-{utc_now():%Y%m%dT%H%M%SZ}.db"
    elif target.endswith("/"):
        raise DuelineError(f"There is no folder {target}. Make it first, or give a file's name.")
    with Database(load_settings().database_url) as database:
        back_up(database, file, replace=replace)
    print(file)


@commands.command()
def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A backup, or a plant's SQLite database.")],
    replace: Annotated[bool, typer.Option("--replace", help="Discard the plant that the database holds.")] = False,
) -> None:
    """Load a backup into the database, all or nothing. This also moves a plant between SQLite and Postgres."""
    from dueline.config.settings import load_settings
    from dueline.db.admin import backup as backups
    from dueline.db.database import Database

    with Database(load_settings().database_url) as database:
        backups.restore(database, file, replace=replace)
    print(f"Restored {file} into {database}.")
