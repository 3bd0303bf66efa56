"""Makes a scenario real: all of it or nothing, and only while what its comparison showed still holds."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from pydantic import BaseModel
from sqlmodel import Session

from dueline.db.commands import job_edits, plant_edits, reports
from dueline.db.commands.change_log import Author, differences, log_change
from dueline.db.database import Database, lock_jobs
from dueline.db.errors import EditError
from dueline.db.queries.jobs import read_jobs_named, read_steps
from dueline.db.queries.snapshot import read_floor
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import Snapshot
from dueline.db.records.plant import MachineRecord
from dueline.planning.whatif.comparison import Comparison, lateness
from dueline.planning.whatif.draft import ScenarioError
from dueline.planning.whatif.progress import Watch
from dueline.planning.whatif.study import Study

_POLICY_COLUMNS = ("periodic_anchor_at", "periodic_every_minutes", "periodic_duration_minutes", "max_jobs")
# A scenario only adds to these, so it overwrites nobody's change.
_PERIODS = {"downtime", "extra_shifts"}


class NoLongerHoldsError(ScenarioError):
    def __init__(self, reasons: object) -> None:
        super().__init__(
            f"Nothing was changed, because the floor has moved on. Run it again to see how it stands.\n{reasons}"
        )


def recheck(database: Database, seen: Comparison, now: datetime, watch: Watch) -> None:
    """Lays both plans over the floor as it is now. Raises if it does harm that `seen` did not show."""
    study = Study.of_floor(database, now, seen.scenario)
    _edit_again(seen, study.snapshot)
    # A replay is rougher than the search, so what it finds on the old floor too is no news.
    accepted = {*_harm(seen), *_harm(Study(seen.before.snapshot).replay(seen, watch.part(0, 0.5)))}
    harm = _harm(study.replay(seen, watch.part(0.5, 1)))
    if news := [sentence for sentence in harm if sentence not in accepted]:
        raise NoLongerHoldsError("\n".join(news))


def store(session: Session, seen: Comparison, *, by: Author, name: str = "") -> None:
    """Writes what the scenario changes in the floor as it is in this transaction. Call `recheck` first."""
    lock_jobs(session)
    scenario = seen.scenario
    steps = read_steps(session, scenario.job_ids)
    floor = replace(read_floor(session, by.at), jobs=steps | read_jobs_named(session, scenario.job_ids))
    edited = _edit_again(seen, floor)
    if edited == floor:
        raise ScenarioError("There is nothing to apply: the plant is like that already.")
    try:
        plant_edits.edit_plant(session, _changed(floor.plant, edited.plant), by=by)
        for machine in edited.machines.values():
            _store_machine(session, floor.machines[machine.id], machine, by)
        for job in edited.jobs.values():
            _store_job(session, floor.jobs.get(job.id), job, by)
    except EditError as error:
        raise NoLongerHoldsError(error) from None
    log_change(session, by, "what-if", f"Applied the what-if {name}" if name else "Applied a what-if")


def _harm(comparison: Comparison) -> list[str]:
    late = [*comparison.turn_late, *(each for each in comparison.added if lateness(each.after))]
    # A job that gets another due time may have been late before, and is meant to be on time now.
    moved = [
        each for each in comparison.outcomes if each.before and each.after and each.before.due_at != each.after.due_at
    ]
    names = dict.fromkeys(each.name for each in (*late, *moved) if lateness(each.after))
    return [
        *(f"{name} would now be late." for name in names),
        *(f"{name} could now not be planned." for name in comparison.set_aside),
    ]


def _edit_again(seen: Comparison, floor: Snapshot) -> Snapshot:
    faults = list(_conflicts(seen, floor))
    try:
        edited = seen.scenario.edit(floor)
    except ScenarioError as error:
        faults.append(str(error))
    if faults:
        raise NoLongerHoldsError("\n".join(faults))
    return edited


def _conflicts(seen: Comparison, floor: Snapshot) -> Iterator[str]:
    """Others' changes to the values that the scenario would overwrite."""
    before, after, current = map(_records, (seen.before.snapshot, seen.after.snapshot, floor))
    for key, old in before.items():
        if key in current and old != after[key]:
            new, now = after[key], current[key]
            fields = (_changed(old, new).keys() & _changed(old, now).keys() & _changed(new, now).keys()) - _PERIODS
            if isinstance(now, JobRecord) and "status" in fields:
                yield from [f"{now.id} has been started meanwhile."] if now.status == "running" else []
            elif fields:
                words = sorted({re.sub("_from_at$|_at$|_minutes$|_id$", "", name).replace("_", " ") for name in fields})
                what = "maintenance" if isinstance(now, MachineRecord) else " and ".join(words)
                yield f"Someone has changed the {what} of {key[1]} meanwhile."


def _records(snapshot: Snapshot) -> dict[tuple[str, str], BaseModel]:
    kinds: dict[str, Mapping[str, BaseModel]] = {
        "plant": {"the plant": snapshot.plant},
        "machine": snapshot.machines,
        "job": snapshot.jobs,
    }
    return {(kind, name): record for kind, records in kinds.items() for name, record in records.items()}


def _changed(old: BaseModel, new: BaseModel) -> dict[str, Any]:
    return {name: value for name, (_, value) in differences(dict(old), dict(new)).items()}


def _store_machine(session: Session, old: MachineRecord, new: MachineRecord, by: Author) -> None:
    changed = _changed(old, new)
    # A machine never has both kinds of maintenance, so the kind that it loses goes first.
    if "modes" in changed and not new.modes:
        plant_edits.set_modes(session, new.id, (), by=by)
    if columns := {name: changed[name] for name in _POLICY_COLUMNS if name in changed}:
        plant_edits.save_machine(session, new.id, columns, by=by)
    if "modes" in changed and new.modes:
        plant_edits.set_modes(session, new.id, new.modes, by=by)
    for downtime in new.downtime[len(old.downtime) :]:
        plant_edits.add_downtime(session, new.id, downtime, by=by)
    for shift in new.extra_shifts[len(old.extra_shifts) :]:
        plant_edits.add_extra_shift(session, new.id, shift, by=by)


def _store_job(session: Session, old: JobRecord | None, new: JobRecord, by: Author) -> None:
    if old is None:
        job_edits.add_job(session, dict(new), by=by)
    elif new.status != old.status:
        reports.cancel_job(session, new.id, by=by)
    elif new != old:
        job_edits.edit_job(session, new.id, _changed(old, new), by=by, seen=old)
