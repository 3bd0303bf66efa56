"""Checks that a what-if's comparison still holds, and then has the command `apply_scenario` store it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime

from pydantic import BaseModel
from sqlmodel import Session

from dueline.db.commands.permissions import Author, require_permission
from dueline.db.commands.scenarios import apply_scenario, changed_fields
from dueline.db.database import Database, lock_jobs
from dueline.db.errors import EditError
from dueline.db.queries.jobs import read_jobs_named, read_steps
from dueline.db.queries.snapshot import read_machine_snapshot
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import Snapshot
from dueline.db.records.plant import MachineRecord
from dueline.planning.whatif.comparison import Comparison, lateness
from dueline.planning.whatif.draft import ScenarioError
from dueline.planning.whatif.evaluator import ScenarioEvaluator
from dueline.planning.whatif.progress import ProgressReporter

# A scenario only adds to these, so it overwrites nobody's change.
_PERIODS = {"downtime", "extra_shifts"}


class NoLongerHoldsError(ScenarioError):
    """The plant has changed since the comparison, in a way that matters to it."""

    def __init__(self, reasons: object) -> None:
        super().__init__(
            f"Nothing was changed, because the floor has moved on. Run it again to see how it stands.\n{reasons}"
        )


def recheck(database: Database, seen: Comparison, now: datetime, reporter: ProgressReporter) -> None:
    """Replays both plans on the plant as it is now, and raises if a job suffers in a way that `seen` did not show."""
    evaluator = ScenarioEvaluator.from_database(database, now, seen.scenario)
    _reapply(seen, evaluator.snapshot)
    # A replay is rougher than the search, so what it finds on the old snapshot too is nothing new.
    accepted = {
        *_adverse_effects(seen),
        *_adverse_effects(ScenarioEvaluator(seen.before.snapshot).replay(seen, reporter.part(0, 0.5))),
    }
    effects = _adverse_effects(evaluator.replay(seen, reporter.part(0.5, 1)))
    if new_effects := [sentence for sentence in effects if sentence not in accepted]:
        raise NoLongerHoldsError("\n".join(new_effects))


def store(session: Session, seen: Comparison, *, by: Author, name: str = "") -> None:
    """Applies the scenario to the plant as it is in this transaction: all of it or nothing. Call `recheck` first."""
    require_permission(by.role, apply_scenario)
    lock_jobs(session)
    scenario = seen.scenario
    steps = read_steps(session, scenario.job_ids)
    current = replace(read_machine_snapshot(session, by.at), jobs=steps | read_jobs_named(session, scenario.job_ids))
    edited = _reapply(seen, current)
    if edited == current:
        raise ScenarioError("There is nothing to apply: the plant is like that already.")
    try:
        apply_scenario(session, current, edited, by=by, name=name)
    except EditError as error:
        raise NoLongerHoldsError(error) from None


def _adverse_effects(comparison: Comparison) -> list[str]:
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


def _reapply(seen: Comparison, current: Snapshot) -> Snapshot:
    faults = list(_conflicts(seen, current))
    try:
        edited = seen.scenario.edit(current)
    except ScenarioError as error:
        faults.append(str(error))
    if faults:
        raise NoLongerHoldsError("\n".join(faults))
    return edited


def _conflicts(seen: Comparison, current: Snapshot) -> Iterator[str]:
    """Describes others' changes to the values that the scenario would overwrite."""
    before, after, latest = map(_records, (seen.before.snapshot, seen.after.snapshot, current))
    for key, old in before.items():
        if key in latest and old != after[key]:
            new = after[key]
            now = latest[key]
            changed_by_both = changed_fields(old, new).keys() & changed_fields(old, now).keys()
            fields = (changed_by_both & changed_fields(new, now).keys()) - _PERIODS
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
        "resource": snapshot.resources,
        "job": snapshot.jobs,
    }
    return {(kind, name): record for kind, records in kinds.items() for name, record in records.items()}
