"""`dueline solve` and `dueline compile`: the optimizer alone, with no database."""

import json
import signal
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dueline.cli.common import announce_compiling, say
from dueline.config.errors import DuelineError

if TYPE_CHECKING:
    from dueline.optimizer import Problem, Progress, Schedule

commands = typer.Typer()


@commands.command()
def solve(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Problem files, in JSON.", show_default=False)],
    output_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write each schedule here, under its problem's name.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(min=0, metavar="SECONDS", help="Seconds for each problem; 10 if no limit is given.")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="A limit on work, with which a run repeats exactly.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the random numbers.")] = 0,
    threads: Annotated[
        int | None, typer.Option(min=1, max=256, metavar="N", help="By default one for each core, up to 8.")
    ] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="The default method, or a published one.")] = "hybrid-ga",
    html: Annotated[bool, typer.Option("--html", help="Also write each schedule as a Gantt chart, NAME.html.")] = False,
) -> None:
    """Solve problem files, with no database. Ctrl-C keeps the best schedule so far."""
    from dueline import optimizer

    _check_outputs(files, output_dir)
    interrupted = threading.Event()
    failures = 0
    for path in files:
        try:
            problem = optimizer.Problem.from_file(path)
            optimizer.warm_up(announce_compiling, method=method)
            with _progress(path.name) as on_progress, _catching_interrupt(interrupted):
                schedule = optimizer.solve(
                    problem,
                    time_limit=time_limit,
                    iterations=iterations,
                    seed=seed,
                    threads=threads,
                    method=method,
                    on_progress=on_progress,
                    cancelled=interrupted.is_set,
                )
            _write_result(path, problem, schedule, output_dir, html)
        except (optimizer.ProblemError, OSError) as error:
            say(f"Error: {path}: {error}")
            failures += 1
        if interrupted.is_set():
            raise typer.Exit(130)
    raise typer.Exit(min(failures, 1))


@commands.command("compile")
def compile_kernels() -> None:
    """Compile the search now. Otherwise the first plan waits for that."""
    from dueline.optimizer import warm_up

    warm_up(announce_compiling)
    print("The search is compiled.")


def _check_outputs(files: list[Path], output_dir: Path | None) -> None:
    if output_dir is None:
        return
    for name, count in Counter(path.name for path in files).items():
        if count > 1:
            raise DuelineError(
                f"{count} problem files are named {name}, so their schedules would overwrite each other."
            )
    for path in files:
        if (output_dir / path.name).resolve() == path.resolve():
            raise DuelineError(f"The schedule would overwrite {path}. Choose another --output-dir.")
    try:
        output_dir.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DuelineError(f"The folder {output_dir} cannot be made: {error.strerror}.") from None


@contextmanager
def _catching_interrupt(interrupted: threading.Event) -> Iterator[None]:
    previous = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def _progress(name: str) -> Iterator[Callable[["Progress"], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.text import Text

    def show(progress: "Progress") -> None:
        bound = f", lower bound {progress.lower_bound:,.10g}" if progress.lower_bound else ""
        status.update(Text(f"{name}: {progress.seconds:.1f} s, cost {progress.cost:,.10g}{bound}"))

    with Console(stderr=True).status(Text(name)) as status:
        yield show


def _write_result(path: Path, problem: "Problem", schedule: "Schedule", output_dir: Path | None, html: bool) -> None:
    from dueline.optimizer.gantt import summary, write_html

    if output_dir:
        (output_dir / path.name).write_text(json.dumps(schedule.to_dict()) + "\n", encoding="utf-8")
    if html:
        write_html(problem, schedule, (output_dir or Path()) / f"{path.name.removesuffix('.json')}.html", path.name)
    print(f"{path.name}: {summary(schedule)} ({schedule.seconds:.2f} s)")
    if not output_dir:
        print("\n".join(_lines(problem, schedule)))


def _lines(problem: "Problem", schedule: "Schedule") -> Iterator[str]:
    from dueline.optimizer import Stop
    from dueline.optimizer.gantt import deviation

    def shown(name: str) -> str:
        return name if name.isprintable() else repr(name)

    jobs = {job.id: job for job in problem.jobs}
    for machine, entries in schedule.machines.items():
        yield f"\nMachine {shown(machine)}\n{'start':>10}{'end':>10}"
        for entry in entries:
            if isinstance(entry, Stop):
                text = f"-- stop, mode {entry.mode}"
            else:
                off = deviation(jobs[entry.job], entry.end, schedule.due)
                text = f"{shown(entry.job):<16} " + (
                    f"{off} late" if off > 0 else f"{-off} early" if off else "on time"
                )
                text += f", after a setup of {entry.setup}" if entry.setup else ""
            yield f"{entry.start:>10}{entry.end:>10}  {text}"
    yield ""
