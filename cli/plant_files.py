"""`dueline import plant`, `machines` and `changeovers`, and `dueline export plant`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dueline.cli.common import command_line_author, plant_database, warn
from dueline.cli.files import DryRun, File, Output, Overwrite, exporting, importing, print_lines, write_output
from dueline.config.errors import DuelineError

if TYPE_CHECKING:
    from dueline.db.files.report import Report

_DurationUnit = Annotated[
    Literal["seconds", "minutes", "hours", "days"] | None,
    typer.Option(help="The unit of durations that state none, if not minutes."),
]
_DecimalMark = Annotated[Literal[".", ","] | None, typer.Option(help="How to read a number such as 1,200.")]
_Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="A text file's encoding, such as cp850.")]
_Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="Read only this sheet of a workbook.")]


@importing.command("plant")
def import_plant_file(file: File, dry_run: DryRun = False, overwrite: Overwrite = False) -> None:
    """Read machines, calendars and policies from a TOML file. Safe to repeat."""
    from dueline.config.plant import PlantFile
    from dueline.config.toml_file import read_model
    from dueline.db.commands.plant_imports import import_plant

    if file.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise DuelineError(
            f"A plant file is TOML, and {file} is a table. Use `dueline import jobs`, `machines` or `changeovers`."
        )
    plant = read_model(file, PlantFile)
    with plant_database() as database:
        by = command_line_author()
        report = import_plant(database, plant, file.name, by=by, dry_run=dry_run, overwrite=overwrite)
    print_lines(report.lines(full=True))


@importing.command("machines")
def import_machine_table(
    file: File,
    dry_run: DryRun = False,
    overwrite: Overwrite = False,
    duration_unit: _DurationUnit = None,
    decimal_mark: _DecimalMark = None,
    encoding: _Encoding = None,
    sheet: _Sheet = None,
) -> None:
    """Add and update machines or work centres, from a CSV, TSV or xlsx file. Safe to repeat."""
    from dueline.db.commands.plant_imports import import_machines

    report = _import_table(import_machines, file, dry_run, overwrite, duration_unit, decimal_mark, encoding, sheet)
    print_lines(report.lines(full=True))


@importing.command("changeovers")
def import_changeover_table(
    file: File,
    machine: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The machine or group of times that name none, if not all. Repeatable."),
    ] = None,
    dry_run: DryRun = False,
    overwrite: Overwrite = False,
    duration_unit: _DurationUnit = None,
    decimal_mark: _DecimalMark = None,
    encoding: _Encoding = None,
    sheet: _Sheet = None,
) -> None:
    """Read changeover times between families, as a list or a matrix, from a CSV, TSV or xlsx file. Safe to repeat."""
    from dueline.db.commands.plant_imports import import_changeovers

    options = (duration_unit, decimal_mark, encoding, sheet, tuple(machine or ()))
    report = _import_table(import_changeovers, file, dry_run, overwrite, *options)
    print_lines(report.lines(full=dry_run))


@exporting.command("plant")
def export_plant_file(output: Output = None) -> None:
    """Write the plant as it stands, as a plant file."""
    from dueline.db.files.plant.plant_export import export_plant

    if output and output.suffix.lower() in (".csv", ".json", ".xlsx"):
        raise DuelineError(f"A plant file is TOML. Name it {output.with_suffix('.toml')}, say.")
    with plant_database() as database:
        exported = export_plant(database)
    for warning in exported.warnings:
        warn(warning)
    write_output(exported.text.encode(), "toml", output)


def _import_table(
    import_table: Callable[..., "Report"], file: Path, dry_run: bool, overwrite: bool, *options: Any
) -> "Report":
    """Runs a table's import. `options` are the fields of `TableOptions`."""
    from dueline.config.toml_file import read_bytes
    from dueline.db.files.plant.table_file import TableOptions
    from dueline.db.files.reading.sheets import MAX_FILE_BYTES

    if file.suffix.lower() == ".toml":
        raise DuelineError(f"This command reads a table, and {file} is TOML. For that, use `dueline import plant`.")
    content = read_bytes(file, MAX_FILE_BYTES)
    with plant_database() as database:
        by = command_line_author()
        return import_table(
            database, content, file.name, TableOptions(*options), by=by, dry_run=dry_run, overwrite=overwrite
        )
