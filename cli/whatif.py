"""`dueline whatif` and `dueline quote`."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from dueline.cli.common import Now, announce_compiling, command_line_author, moment, plant_database, say
from dueline.config.errors import DuelineError

if TYPE_CHECKING:
    from dueline.db.database import Database
    from dueline.planning.whatif.changes import NewJob
    from dueline.planning.whatif.progress import ProgressReporter
    from dueline.planning.whatif.sweep import ScenarioFile

commands = typer.Typer()

Format = Annotated[Literal["table", "json"], typer.Option(help="For people, or for programs.")]
Iterations = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="The search's effort for each machine or set of linked machines.")
]


@commands.command()
def whatif(
    scenario: Annotated[str, typer.Argument(metavar="FILE|NAME", help="A TOML file, or a saved what-if's name.")],
    save: Annotated[
        str | None, typer.Option(metavar="NAME", help="Keep it under this name, for the dashboard too.")
    ] = None,
    apply: Annotated[bool, typer.Option("--apply", help="After comparing, make its changes: all or none.")] = False,
    now: Now = None,
    iterations: Iterations = None,
    format: Format = "table",
) -> None:
    """Compare the plan with a scenario, or sweep policies. Nothing changes without --apply."""
    from dueline.cli import answers
    from dueline.db.clock import utc_now
    from dueline.db.commands.scenarios import save_scenario
    from dueline.planning.policy.search import SearchLimits
    from dueline.planning.whatif import applying
    from dueline.planning.whatif.evaluator import ScenarioEvaluator
    from dueline.planning.whatif.sweep import run_sweep

    with _plant(now) as (database, start), _progress_bar() as reporter:
        changes = _find_scenario(database, scenario)
        if changes.sweep and (apply or save is not None):
            raise DuelineError("A sweep cannot be saved or applied. Put the policy that you choose in [[maintenance]].")
        effort = SearchLimits(iterations=iterations) if iterations else None
        evaluator = ScenarioEvaluator.from_database(database, start or utc_now(), changes, effort)
        if changes.sweep:
            answers.print_sweep(run_sweep(evaluator, changes, changes.sweep, reporter), evaluator.snapshot, format)
            return
        comparison = evaluator.compare(changes, reporter)
        answers.print_comparison(comparison, format)
        if apply:
            applying.recheck(database, comparison, start or utc_now(), reporter)
        if apply or save is not None:
            with database.writing() as session:
                by = command_line_author(start)
                if save is not None:
                    save_scenario(session, save, changes.to_json(), by=by, replace=True)
                if apply:
                    applying.store(session, comparison, by=by, name=save or Path(scenario).name)
    say("Applied." if apply else "Saved, and not applied." if save else "Nothing was changed.")


@commands.command()
def quote(
    jobs: Annotated[
        list[str] | None, typer.Argument(metavar="JOB", help="Open jobs or orders that are to share one due date.")
    ] = None,
    machine: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="A new job's machine, group or `outside`. Once for each step."),
    ] = None,
    duration: Annotated[
        list[str] | None, typer.Option("--duration", metavar="DURATION", help="Like 4h. Once for each step.")
    ] = None,
    family: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Once, or once for each step.")] = None,
    release: Annotated[str | None, typer.Option(metavar="TIME", help="When it can start, if not at once.")] = None,
    now: Now = None,
    iterations: Iterations = None,
    format: Format = "table",
) -> None:
    """Find a date to promise. It is the earliest for a new job, or the best common due date for open jobs."""
    from dueline.cli import answers
    from dueline.db.clock import utc_now
    from dueline.db.queries.snapshot import take_snapshot
    from dueline.planning.policy.search import SearchLimits
    from dueline.planning.whatif.evaluator import ScenarioEvaluator
    from dueline.planning.whatif.quote import best_common_due, earliest_promise, unused_name

    if bool(jobs) == bool(machine or duration or family or release):
        raise DuelineError("Give either --machine and --duration for a new job, or the jobs that are to share a date.")
    with _plant(now) as (database, start), _progress_bar() as reporter:
        evaluator = ScenarioEvaluator(
            take_snapshot(database, start or utc_now()), SearchLimits(iterations=iterations) if iterations else None
        )
        if jobs:
            answers.print_common_due(best_common_due(evaluator, jobs, reporter), format)
        else:
            job = _new_job(unused_name(evaluator.snapshot), machine or [], duration or [], family or [], release)
            answers.print_promise(earliest_promise(evaluator, job, reporter), format)


def _new_job(
    name: str, machines: list[str], durations: list[str], families: list[str], release: str | None
) -> "NewJob":
    from dueline.planning.whatif.changes import NewJob
    from dueline.planning.whatif.scenario import parse_section

    if not machines or len(durations) != len(machines) or len(families) not in (0, 1, len(machines)):
        raise DuelineError("Give one --machine and one --duration for each step, and --family once or for each step.")
    steps = [
        {"machine": machine, "duration": duration, "family": families[step % len(families)] if families else None}
        for step, (machine, duration) in enumerate(zip(machines, durations, strict=True))
    ]
    return parse_section(NewJob, {"id": name, "release": release} | (steps[0] if len(steps) == 1 else {"steps": steps}))


def _find_scenario(database: "Database", name: str) -> "ScenarioFile":
    from dueline.config.toml_file import read_model
    from dueline.db.queries.scenarios import read_scenario
    from dueline.planning.whatif.scenario import parse_section
    from dueline.planning.whatif.sweep import ScenarioFile

    if name.lower().endswith(".toml") or Path(name).exists():
        return read_model(Path(name), ScenarioFile)
    with database.reading() as session:
        return parse_section(ScenarioFile, read_scenario(session, name).content)


@contextmanager
def _plant(now: str | None) -> Iterator[tuple["Database", datetime | None]]:
    from dueline.db.queries.plant import read_plant

    with plant_database() as database:
        with database.reading() as session:
            zone = read_plant(session).zone
        yield database, moment("now", now, zone)


@contextmanager
def _progress_bar() -> Iterator["ProgressReporter"]:
    """Shows a progress bar on a terminal, which goes away whenever a piece of work is complete."""
    from rich.console import Console
    from rich.progress import Progress

    from dueline.optimizer import warm_up
    from dueline.planning.whatif.progress import ProgressReporter

    console = Console(stderr=True)
    warm_up(announce_compiling)
    with Progress(console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False) as bar:
        task = bar.add_task("Planning", total=1)
        yield ProgressReporter(lambda share: bar.update(task, completed=share, visible=share < 1, refresh=share == 1))
