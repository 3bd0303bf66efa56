"""The entry point: gathers the commands, and turns a user's mistake into one message."""

import sys
from typing import Annotated

import typer

import dueline
from dueline.cli import dashboard, demo, files, operations, planning, simulate, solve, whatif
from dueline.config.errors import DuelineError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for module in (demo, planning, files, operations, dashboard, whatif, simulate, solve):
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
    try:
        app()
    except DuelineError as error:
        sys.exit(f"Error: {error}")
