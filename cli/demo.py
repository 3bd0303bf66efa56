"""`dueline demo`."""

import os
from typing import Annotated

import typer

from dueline.cli.common import say

commands = typer.Typer()


@commands.command()
def demo(
    port: Annotated[
        int | None,
        typer.Option(
            "--port",
            min=0,
            max=65535,
            metavar="PORT",
            help="The dashboard's port. Without it 8501, or any if that is taken.",
        ),
    ] = None,
) -> None:
    """Run a simulated plant with its daemon and dashboard. It touches no real database."""
    say("Setting up the demo…")
    from dueline.daemon.demo.running import run_demo

    run_demo(port, say, lambda address: print(f"The demo is at {address}", flush=True))
    os._exit(0)
