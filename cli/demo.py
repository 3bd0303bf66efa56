"""`dueline demo`."""

import os
import sys
from typing import Annotated

import typer

commands = typer.Typer()


@commands.command()
def demo(
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="The dashboard's port. Without it 8501, or any if that is taken."),
    ] = None,
) -> None:
    """Run a sample plant with its daemon, a simulated floor and the dashboard. It touches no real database."""
    _say("Setting up the demo…")
    from dueline.daemon.demo.running import run_demo

    run_demo(port, _say, lambda address: print(f"The demo is at {address}", flush=True))
    os._exit(0)


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
