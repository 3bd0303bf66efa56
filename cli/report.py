"""`dueline report`: feedback from the floor."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dueline.cli.common import command_line_author, moment, plant_database, warn
from dueline.config.errors import DuelineError

if TYPE_CHECKING:
    from sqlmodel import Session

    from dueline.db.commands.permissions import Author
    from dueline.db.tables.floor import Change

commands = typer.Typer()
report = typer.Typer(no_args_is_help=True)
commands.add_typer(report, name="report", help="Report what happened on the floor.")

JobId = Annotated[str, typer.Argument(metavar="JOB", help="The job's id.")]
MachineId = Annotated[str, typer.Argument(metavar="MACHINE", help="The machine's id.")]
At = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="When it happened, if not just now: 14:30 today, or 2027-01-14T14:30."),
]
On = Annotated[str | None, typer.Option(metavar="ID", help="Which machine of its group, if not the one on the list.")]
Mode = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Which maintenance mode, if not the one on the list.")
]


@report.command()
def start(job: JobId, at: At = None, machine: On = None) -> None:
    """A job has started, with its setup."""
    from dueline.db.commands.reports import start_job

    _report(start_job, job, machine_id=machine, times={"at": at})


@report.command()
def progress(
    job: JobId,
    done: Annotated[str, typer.Argument(metavar="DURATION", help="How much is done in all, like 140 or 2h20m.")],
    at: At = None,
) -> None:
    """Part of a job is done."""
    from dueline.db.commands.reports import report_progress

    _report(report_progress, job, _minutes(done), times={"at": at})


@report.command()
def done(job: JobId, at: At = None, machine: On = None) -> None:
    """A job is finished."""
    from dueline.db.commands.reports import finish_job

    _report(finish_job, job, machine_id=machine, times={"at": at})


@report.command()
def hold(job: JobId, at: At = None) -> None:
    """Take a job off the list until it is released."""
    from dueline.db.commands.reports import hold_job

    _report(hold_job, job, times={"at": at})


@report.command()
def release(job: JobId, at: At = None) -> None:
    """Put a held or cancelled job back on the list."""
    from dueline.db.commands.reports import release_job

    _report(release_job, job, times={"at": at})


@report.command()
def cancel(job: JobId, at: At = None) -> None:
    """A job is not needed any more."""
    from dueline.db.commands.reports import cancel_job

    _report(cancel_job, job, times={"at": at})


@report.command()
def stop_start(machine: MachineId, at: At = None, mode: Mode = None) -> None:
    """A maintenance stop has begun. Reporting this is optional."""
    from dueline.db.commands.reports import start_stop

    _report(start_stop, machine, mode=mode, times={"at": at})


@report.command()
def stop_done(machine: MachineId, at: At = None, mode: Mode = None) -> None:
    """A maintenance stop is finished. The machine's run starts again from zero."""
    from dueline.db.commands.reports import finish_stop

    _report(finish_stop, machine, mode=mode, times={"at": at})


@report.command()
def down(
    machine: MachineId,
    at: At = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="When it is expected back.")] = None,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="What is wrong.")] = None,
) -> None:
    """A machine has broken down."""
    from dueline.db.commands.reports import machine_down

    _report(machine_down, machine, reason=reason, times={"at": at, "until": until})


@report.command()
def up(machine: MachineId, at: At = None) -> None:
    """A machine is repaired."""
    from dueline.db.commands.reports import machine_up

    _report(machine_up, machine, times={"at": at})


@report.command()
def run_so_far(
    machine: MachineId,
    run: Annotated[str, typer.Argument(metavar="DURATION", help="The run without the job that is running, like 3h.")],
    at: At = None,
) -> None:
    """Correct how long a machine has run since its last stop."""
    from dueline.db.commands.reports import correct_run

    _report(correct_run, machine, _minutes(run), times={"at": at})


@report.command()
def undo(
    job: Annotated[str | None, typer.Argument(metavar="JOB", help="Take back this job's last report.")] = None,
    machine: Annotated[str | None, typer.Option(metavar="ID", help="Take back this machine's last report.")] = None,
) -> None:
    """Take back the last report."""
    from dueline.db.commands.undo import undo_report
    from dueline.db.queries.changes import last_report

    def undo_last(session: "Session", by: "Author") -> "Change":
        last = last_report(session, job_id=job, machine_id=machine)
        if not last or last.id is None:
            subject = f" for the job {job}" if job else f" for {machine}" if machine else ""
            hint = " For a machine's report, give --machine." if job and not machine else ""
            raise DuelineError(f"There is no report{subject} to take back.{hint}")
        return undo_report(session, last.id, by=by)

    _report(undo_last, times={})


def _report(action: Callable[..., "Change"], *arguments: Any, times: dict[str, str | None], **options: Any) -> None:
    from dueline.db.queries.plant import read_plant

    with plant_database() as database, database.writing() as session:
        by = command_line_author()
        moments = {
            name: time
            for name, text in times.items()
            if text is not None and (time := moment(name, text, read_plant(session).zone))
        }
        change = action(session, *arguments, by=by, **moments, **options)
    print(f"{change.summary}.")
    if moments.get("at", by.at) > by.at:
        warn("that time is in the future. `dueline report undo` takes the report back.")


def _minutes(text: str) -> int:
    from dueline.config.durations import parse_minutes

    try:
        return parse_minutes(text)
    except ValueError as error:
        raise DuelineError(f"{error}.") from None
