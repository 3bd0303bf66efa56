"""Runs `dueline import jobs` and `import routings`: their flags, their progress bar, and the work centres they add."""

import gc
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from rich.console import Console
from rich.progress import Progress

from dueline.cli.common import command_line_author, say
from dueline.config.errors import DuelineError
from dueline.config.job_fields import JOB_FIELDS
from dueline.config.mapping import ColumnMapping
from dueline.config.plant.shifts import DEFAULT_PATTERN
from dueline.config.toml_file import suggest
from dueline.db.commands.job_imports import import_jobs
from dueline.db.commands.work_centres import WorkCentre, add_work_centres
from dueline.db.database import Database
from dueline.db.files.jobs.job_import import Options, preview_jobs, survey_jobs
from dueline.db.files.reading.sheets import OnProgress
from dueline.db.files.report import RefusedError, listed
from dueline.db.queries.plant import read_plant
from dueline.db.row_checks import checked

# Smaller files are read before a progress bar could be seen.
_PROGRESS_BYTES = 200_000


class NewWorkCentres(NamedTuple):
    """The flags that describe the work centres to add."""

    machines: Sequence[str]
    shifts: Sequence[str]
    timezone: str | None


def mapping_of_flags(columns: Sequence[str], units: Sequence[str], **conventions: str | None) -> ColumnMapping:
    """Makes the mapping that `--column`, `--unit` and the other flags state."""
    headers: defaultdict[str, list[str]] = defaultdict(list)
    for flag in columns:
        name, separator, header = flag.partition("=")
        if not separator or name not in JOB_FIELDS:
            hint = suggest(name, JOB_FIELDS) or f". The fields are {', '.join(JOB_FIELDS)}."
            raise DuelineError(f"--column takes FIELD=HEADER, such as 'due=Need date', and not {flag!r}{hint}")
        headers[name] += [header] if header else []
    stated_units = dict(_pair(flag, "--unit takes HEADER=UNIT, such as 'Run time=hours'") for flag in units)
    return checked(ColumnMapping, conventions | {"columns": headers, "units": stated_units})


def run_import(
    database: Database, content: bytes, file_name: str, options: Options, dry_run: bool, new: NewWorkCentres | None
) -> list[str]:
    """Imports or previews a file, and returns the lines to print. Work centres are added only for a sound file."""
    lines = []
    if new:
        options = replace(options, sheet_cache={})
    with _progress(len(content) > _PROGRESS_BYTES) as on_progress, _garbage_collector_off():
        if new or dry_run:
            report = (survey_jobs if new else preview_jobs)(database, content, file_name, options, on_progress)
            if report.refusal:
                raise RefusedError(report)
        if new:
            centres = _work_centres([centre.name for centre in report.new_work_centres], new)
            lines = _add_work_centres(database, centres, new.timezone, dry_run)
        if not dry_run:
            by = command_line_author()
            report = import_jobs(database, content, file_name, options, by=by, on_progress=on_progress)
    return [*lines, *report.lines(full=dry_run)]


def _pair(flag: str, usage: str) -> tuple[str, str]:
    name, _, value = flag.rpartition("=")
    if not name:
        raise DuelineError(f"{usage}, and not {flag!r}.")
    return name.strip(), value.strip()


def _work_centres(names: list[str], new: NewWorkCentres) -> list[WorkCentre]:
    usage = "--machines takes NAME=COUNT, such as Milling=3"
    counts = {name.casefold(): count for name, count in (_pair(flag, usage) for flag in new.machines)}
    shifts = {name.strip().casefold(): text for name, _, text in (flag.rpartition("=") for flag in new.shifts)}
    usual_shifts = shifts.pop("", DEFAULT_PATTERN)
    # With nothing to add, the same command line may be run again.
    for name in sorted({*counts, *shifts} - set(map(str.casefold, names))) if names else ():
        hint = suggest(name, names) or f". The new ones are {listed(names)}."
        raise DuelineError(f"{name!r} is not a new work centre of this file{hint}")
    if wrong := [count for count in counts.values() if not (count.isdecimal() and len(count) < 9)]:
        raise DuelineError(f"{usage}, and {wrong[0]!r} is no count.")
    return [
        WorkCentre(name, int(counts.get(name.casefold(), 1)), shifts.get(name.casefold(), usual_shifts))
        for name in names
    ]


def _add_work_centres(database: Database, centres: list[WorkCentre], timezone: str | None, dry_run: bool) -> list[str]:
    with database.writing() as session:
        machines = add_work_centres(session, centres, by=command_line_author(), timezone=timezone)
        zone = read_plant(session).zone
        if dry_run:
            session.rollback()
    verb = "Would add" if dry_run else "Added"
    lines = [f"{verb} the work centre {name!r}: {listed(machines[name])}, {shifts}." for name, _, shifts in centres]
    return [*lines, f"The plant's time zone is {zone}."] if centres else []


@contextmanager
def _progress(wanted: bool) -> Iterator[OnProgress]:
    """Shows a bar on a terminal, and elsewhere a line for each stage."""
    console = Console(stderr=True)
    stages = set()
    with Progress(console=console, transient=True, disable=not (wanted and console.is_terminal)) as bar:
        task = bar.add_task("Reading", total=1)

        def show(stage: str, share: float) -> None:
            bar.update(task, description=stage, completed=share)
            if wanted and not console.is_terminal and stage not in stages:
                stages.add(stage)
                say(f"{stage}...")

        yield show


@contextmanager
def _garbage_collector_off() -> Iterator[None]:
    """An import makes millions of objects and few cycles, so looking for garbage would only cost time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
