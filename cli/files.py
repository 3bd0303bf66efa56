"""`dueline import`, `export`, `dispatch` and `mapping`: files into the database and out of it."""

import codecs
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dueline.cli.common import command_line_author, plant_database, say, warn, warn_of_set_aside
from dueline.config.errors import DuelineError

if TYPE_CHECKING:
    from dueline.config.mapping import ColumnMapping
    from dueline.db.database import Database

commands = typer.Typer()
importing = typer.Typer(no_args_is_help=True)
exporting = typer.Typer(no_args_is_help=True)
mappings = typer.Typer(no_args_is_help=True)
commands.add_typer(importing, name="import", help="Read jobs, routings, machines, changeovers or a plant file.")
commands.add_typer(exporting, name="export", help="Write the jobs or the plant as a file.")
commands.add_typer(mappings, name="mapping", help="Keep column mappings for job files.")

File = Annotated[Path, typer.Argument(metavar="FILE", readable=False, show_default=False)]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show what would be added and changed, and store nothing.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Let the file win over edits made since the last import.")]
Output = Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, not to the screen.")]


@importing.command("jobs")
def import_job_file(
    context: typer.Context,
    file: File,
    dry_run: DryRun = False,
    skip_bad_rows: Annotated[bool, typer.Option("--skip-bad-rows", help="Import the rows without faults.")] = False,
    cancel_missing: Annotated[
        bool, typer.Option("--cancel-missing", help="The file is the whole order book: cancel open jobs that it lacks.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="With --cancel-missing: even if the file looks cut off.")
    ] = False,
    overwrite: Overwrite = False,
    mapping: Annotated[
        str | None, typer.Option(metavar="FILE|NAME", help="A column mapping: a TOML file, or a saved one's name.")
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="FIELD=HEADER", help="Read a field from this column. Repeatable.")
    ] = None,
    unit: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADER=UNIT", help="A column's unit: seconds, minutes, hours or days. Repeatable."),
    ] = None,
    date_order: Annotated[
        Literal["day-first", "month-first"] | None, typer.Option(help="How to read a date such as 01/02/2027.")
    ] = None,
    decimal_mark: Annotated[Literal[".", ","] | None, typer.Option(help="How to read a number such as 1,200.")] = None,
    duration_unit: Annotated[
        Literal["seconds", "minutes", "hours", "days"] | None,
        typer.Option(help="The unit of durations that state none, if not minutes."),
    ] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="A text file's encoding, such as cp850.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Read only this sheet of a workbook.")] = None,
    create_work_centres: Annotated[
        bool,
        typer.Option("--create-work-centres", help="Add the work centres that the file names and the plant lacks."),
    ] = False,
    machines: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=COUNT", help="How many machines a new work centre has, if not one. Repeatable."),
    ] = None,
    shifts: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]SHIFTS",
            help="The shifts of the new work centres, or of one: one-shift (the default), two-shift, three-shift, "
            "around-the-clock, or such as 'mon-fri 07:00-15:30'. Repeatable.",
        ),
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="With --create-work-centres: the plant's time zone, such as Europe/Berlin."),
    ] = None,
) -> None:
    """Add and update jobs by id, from a CSV, TSV or xlsx file of operations or of orders."""
    from dueline.cli.job_import import NewWorkCentres, mapping_of_flags, run_import
    from dueline.config.settings import load_settings
    from dueline.config.toml_file import read_bytes
    from dueline.db.files.jobs.job_import import Options
    from dueline.db.files.reading.sheets import MAX_FILE_BYTES

    if file.suffix.lower() == ".toml":
        raise DuelineError(f"A job file is a table, and {file} is TOML. For a plant, use `dueline import plant`.")
    if (machines or shifts or timezone) and not create_work_centres:
        raise DuelineError("--machines, --shifts and --timezone go with --create-work-centres.")
    content = read_bytes(file, MAX_FILE_BYTES)
    conventions = {"date_order": date_order, "decimal_mark": decimal_mark, "duration_unit": duration_unit}
    flags = mapping_of_flags(column or [], unit or [], **conventions, encoding=encoding, sheet=sheet)
    new_work_centres = NewWorkCentres(machines or [], shifts or [], timezone) if create_work_centres else None
    with plant_database() as database:
        options = Options(
            mapping=_find_mapping(database, mapping).updated(flags) if mapping else flags,
            default_date_order=load_settings().date_order,
            skip_bad_rows=skip_bad_rows,
            cancel_missing=cancel_missing,
            force=force,
            overwrite=overwrite,
            routings=context.info_name == "routings",
        )
        print_lines(run_import(database, content, file.name, options, dry_run, new_work_centres))


importing.command(
    "routings", help="Read the steps of each part from a CSV, TSV or xlsx file, and update the orders that follow them."
)(import_job_file)


@mappings.command("save")
def save_column_mapping(name: Annotated[str, typer.Argument(metavar="NAME")], file: File) -> None:
    """Save a mapping file. From then on it is used for each job file that has all its columns."""
    from dueline.config.mapping import ColumnMapping
    from dueline.config.toml_file import read_model
    from dueline.db.commands.job_imports import save_mapping

    mapping = read_model(file, ColumnMapping)
    with plant_database() as database, database.writing() as session:
        save_mapping(session, name, mapping, by=command_line_author())
    print(f"Saved the mapping {name!r}.")


@mappings.command("list")
def list_column_mappings() -> None:
    """List the saved mappings, each with the columns that it reads."""
    from dueline.db.files.jobs.mappings import read_mappings

    with plant_database() as database, database.reading() as session:
        saved = read_mappings(session)
    print_lines(f"{name}: {mapping.columns}" for name, mapping in saved.items())
    if not saved:
        say("There are no saved mappings.")


@mappings.command("remove")
def remove_column_mapping(name: Annotated[str, typer.Argument(metavar="NAME")]) -> None:
    """Forget a saved mapping."""
    from dueline.db.commands.job_imports import delete_mapping

    with plant_database() as database, database.writing() as session:
        delete_mapping(session, name, by=command_line_author())
    print(f"Removed the mapping {name!r}.")


@exporting.command("jobs")
def export_job_file(
    format: Annotated[
        Literal["json", "csv", "xlsx"] | None, typer.Option(help="By default --output's ending, or else csv.")
    ] = None,
    output: Output = None,
) -> None:
    """Write all jobs, sorted by id, under the table's column names."""
    from dueline.db.files.export.tables import export_jobs

    chosen = format or _format_of(output) or "csv"
    with plant_database() as database, database.reading() as session:
        content = export_jobs(session, chosen, lambda job: warn(f"job {job.id!r} lacks values: {job.fault}."))
    write_output(content, chosen, output)


@commands.command()
def dispatch(
    machine: Annotated[str | None, typer.Option(metavar="ID", help="Only this machine's list.")] = None,
    format: Annotated[
        Literal["table", "json", "csv", "xlsx"] | None,
        typer.Option(help="By default --output's ending, or else table."),
    ] = None,
    output: Output = None,
) -> None:
    """Show the current dispatch list."""
    from dueline.db.files.export.dispatch_text import dispatch_table
    from dueline.db.files.export.tables import export_dispatch
    from dueline.db.files.jobs.routing_store import read_order_ids
    from dueline.db.files.report import listed
    from dueline.db.queries.changes import data_version
    from dueline.db.queries.plans import latest_run, read_set_aside
    from dueline.db.queries.status import read_status

    chosen = format or _format_of(output) or "table"
    with plant_database() as database, database.reading() as session:
        content = (
            dispatch_table(session, machine).encode()
            if chosen == "table"
            else export_dispatch(session, chosen, machine)
        )
        if not (run := latest_run(session, good=True)):
            warn("there is no plan yet. Run `dueline plan`, or start the daemon.")
        elif run.data_version != data_version(session) and not read_status(session).daemon_alive:
            warn("the data has changed since this plan. Run `dueline plan`, or start the daemon.")
        warn_of_set_aside(read_set_aside(session))
        if waiting := read_order_ids(session, waiting_only=True):
            warn(f"the plan lacks {listed(waiting)}: no routing is known for these orders.")
    write_output(content, chosen, output)


def _find_mapping(database: "Database", name: str) -> "ColumnMapping":
    from dueline.config.mapping import ColumnMapping
    from dueline.config.toml_file import read_model
    from dueline.db.files.jobs.mappings import read_mapping

    if name.lower().endswith(".toml") or Path(name).is_file():
        return read_model(Path(name), ColumnMapping)
    with database.reading() as session:
        return read_mapping(session, name)


def _format_of(output: Path | None) -> Any:
    suffix = output.suffix.lower().removeprefix(".") if output else ""
    if suffix not in ("", "txt", "json", "csv", "xlsx"):
        raise DuelineError(f"No .{suffix} file can be written. Use .csv, .json or .xlsx, or give --format.")
    return None if suffix == "txt" else suffix


def write_output(content: bytes, format: str, output: Path | None) -> None:
    """Writes a file's content to `output`, or else to standard output."""
    if output:
        try:
            output.write_bytes(content)
        except OSError as error:
            raise DuelineError(f"{output} cannot be written: {error.strerror}") from None
    elif format == "xlsx" and sys.stdout.isatty():
        raise DuelineError("A workbook cannot be shown here. Give it a name: --output FILE.xlsx")
    else:
        sys.stdout.buffer.write(content.removeprefix(codecs.BOM_UTF8))  # The mark is for Excel, not for a pipe.
        sys.stdout.flush()


def print_lines(lines: Iterable[str]) -> None:
    """Prints a report, with escapes for the characters that the console lacks."""
    # The import is stored by now, so a console that lacks a character must not make it look failed.
    encoding = sys.stdout.encoding
    sys.stdout.writelines(f"{line}\n".encode(encoding, "backslashreplace").decode(encoding) for line in lines)
