"""The entry point: gathers the commands, and turns a user's mistake into one message."""

import sys
from typing import Annotated

import typer

import dueline
from dueline.cli import (
    dashboard,
    database,
    demo,
    files,
    planning,
    plant_files,  # noqa: F401  (adds itself to the groups of `files`)
    report,
    simulate,
    solve,
    whatif,
)
from dueline.config.errors import DuelineError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 120},
)
for module in (demo, database, files, planning, report, dashboard, whatif, simulate, solve):
    app.add_typer(module.commands)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"dueline {dueline.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Plant-floor scheduling, so that jobs finish neither early nor late."""


def main() -> None:
    """Runs the command line."""
    try:
        app()
    except DuelineError as error:
        sys.exit(f"Error: {error}")
