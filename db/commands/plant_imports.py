"""Imports the plant from a plant file, a table of machines or a table of changeovers. Each is all or nothing."""

from collections.abc import Iterator
from contextlib import contextmanager

from dueline.config.plant import PlantFile
from dueline.config.roles import Role
from dueline.db.commands.change_log import log_change
from dueline.db.commands.permissions import Author, command
from dueline.db.database import Database, lock_floor
from dueline.db.files.plant.changeover_table import ChangeoverTableImport
from dueline.db.files.plant.machine_table import MachineTableImport
from dueline.db.files.plant.merge import ImportRun
from dueline.db.files.plant.plant_file import PlantFileImport
from dueline.db.files.plant.table_file import TableOptions
from dueline.db.files.report import Report

_TABLE_SOURCE = "table: "


@command(Role.SUPERVISOR)
def import_plant(
    database: Database, plant: PlantFile, file_name: str, *, by: Author, dry_run: bool = False, overwrite: bool = False
) -> Report:
    """Stores a plant file. With `overwrite`, the file also wins over edits."""
    with _importing(database, file_name, by, dry_run, overwrite) as run:
        PlantFileImport(run, by.at).store(plant)
    return run.report


@command(Role.SUPERVISOR)
def import_machines(
    database: Database,
    content: bytes,
    file_name: str,
    options: TableOptions | None = None,
    *,
    by: Author,
    dry_run: bool = False,
    overwrite: bool = False,
) -> Report:
    """Stores a CSV or xlsx table with a row for each machine or work centre."""
    with _importing(database, file_name, by, dry_run, overwrite, _TABLE_SOURCE) as run:
        MachineTableImport(run, content, options or TableOptions()).store()
    return run.report


@command(Role.SUPERVISOR)
def import_changeovers(
    database: Database,
    content: bytes,
    file_name: str,
    options: TableOptions | None = None,
    *,
    by: Author,
    dry_run: bool = False,
    overwrite: bool = False,
) -> Report:
    """Stores a CSV or xlsx list or matrix of changeover times."""
    with _importing(database, file_name, by, dry_run, overwrite, _TABLE_SOURCE) as run:
        ChangeoverTableImport(run, content, options or TableOptions()).store()
    return run.report


@contextmanager
def _importing(
    database: Database, file_name: str, by: Author, dry_run: bool, overwrite: bool, source: str = ""
) -> Iterator[ImportRun]:
    report = Report(file_name)
    with database.writing() as session, session.begin_nested() as attempt:
        lock_floor(session)
        yield ImportRun(session, report, overwrite, source)
        report.stored = not dry_run
        if dry_run:
            attempt.rollback()
        elif report.added or report.changed:
            fields = {f"{change.subject}: {change.field}": (change.old, change.new) for change in report.changed}
            log_change(session, by, "import", f"Imported {report.summary().removesuffix('.')}", fields=fields)
