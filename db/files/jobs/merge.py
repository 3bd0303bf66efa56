"""Decides who wins where a job file and the database differ. docs/job-files.md has the rules as a table.

For each job, the database remembers the value that a file last set in each field. A file that brings that value
again has nothing new to say, so an edit made since then stays.
"""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from dueline.config.job_fields import DESCRIPTIVE_COLUMNS
from dueline.db.files.reading.sheets import trim
from dueline.db.files.report import EDITED_SINCE, REPLACES_EDIT, Difference
from dueline.db.records.jobs import JobRecord

_PLACE = ("machine_id", "machine_group")
_FILLED_IN_WHEN_DONE = {*DESCRIPTIVE_COLUMNS, "priority"}
_FROM_THE_FLOOR = ("started_at", "finished_at", "done_minutes")
# Remembered with a job that was cancelled because a file lacked it: the status to restore when it is back.
_BEFORE_MISSING = "status_before_missing"
_NEVER_SET = object()


@dataclass(slots=True)
class Merge:
    """What becomes of one job that the database has."""

    job: JobRecord
    remembered: dict[str, Any]
    last_set: dict[str, Any] = field(init=False)
    changes: dict[str, Any] = field(default_factory=dict)
    changed: list[Difference] = field(default_factory=list)
    kept: list[Difference] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.last_set = dict(self.remembered)

    def take(self, name: str, new: Any, remark: str = "") -> None:
        """Lets the file's value win."""
        self.changes[name] = new
        self.changed.append(Difference(self.job.id, name, getattr(self.job, name), new, remark))
        self.last_set[name] = comparable(new)

    def keep(self, name: str, new: Any, reason: str) -> None:
        """Lets the stored value win, for a reason that the report gives."""
        self.kept.append(Difference(self.job.id, name, getattr(self.job, name), new, reason))


def comparable(value: Any) -> Any:
    """Returns a value as JSON holds it, and no finer than a job file does."""
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, str):
        return trim(value)
    if isinstance(value, datetime):
        return int(value.timestamp())
    if isinstance(value, float):
        return float(f"{value:.12g}")
    return list(value) if isinstance(value, tuple) else value


def stated_status(values: dict[str, Any]) -> str | None:
    """Returns the status that a row gives, or that its start or finish implies."""
    implied = "done" if values.get("finished_at") else "running" if values.get("started_at") else None
    return values.get("status") or implied


def merge_job(job: JobRecord, values: dict[str, Any], last_set: dict[str, Any], overwrite: bool) -> Merge:
    """Decides for each of a row's values whether it replaces the stored one."""
    merge = Merge(job, last_set)
    values = _with_old_place_cleared(job, values)
    _merge_status(merge, stated_status(values), overwrite)
    for name, new in values.items():
        is_settled = new == getattr(job, name) and name in last_set and name not in job.unreadable
        if not is_settled and name not in ("status", "due_from_at"):
            _merge_field(merge, name, new, overwrite)
    # The start of the due window goes with its end.
    start = values.get("due_from_at")
    if "due_at" in merge.changes:
        if comparable(start) != comparable(job.due_from_at):
            merge.take("due_from_at", start)
        merge.last_set["due_from_at"] = comparable(start)
    elif "due_from_at" in values and not any(kept.field == "due_at" for kept in merge.kept):
        _merge_field(merge, "due_from_at", start, overwrite)
    return merge


def merge_missing(job: JobRecord, last_set: dict[str, Any], source: str) -> Merge:
    """Cancels an unfinished job that its `source` lacks, which is "the file" or "the routing"."""
    merge = Merge(job, last_set)
    if job.status == "running":
        merge.keep("status", "cancelled", f"it is not in {source}, but the floor has started it")
    else:
        merge.last_set[_BEFORE_MISSING] = [job.status, last_set.get("status")]
        merge.take("status", "cancelled", f"it is {'pinned, but ' if job.pinned_at else ''}not in {source}")
    return merge


def _with_old_place_cleared(job: JobRecord, values: dict[str, Any]) -> dict[str, Any]:
    """A row that names a machine or a group ends a list of machines, or a stay outside, that it does not mention."""
    if job.machine_id or job.machine_group or not any(values.get(name) for name in (*_PLACE, "durations", "outside")):
        return values
    return {"durations": {}, "outside": False} | values


def _merge_status(merge: Merge, new: str | None, overwrite: bool) -> None:
    old = merge.job.status
    last = merge.last_set.get("status")
    if (before := merge.last_set.get(_BEFORE_MISSING)) and new != "cancelled":
        del merge.last_set[_BEFORE_MISSING]
        if old == "cancelled":
            # Decided as if it had never been missing, so that a hold survives its absence.
            earlier = Merge(merge.job.model_copy(update={"status": before[0]}), {"status": before[1]})
            _merge_status(earlier, new, overwrite)
            merge.take("status", earlier.changes.get("status", before[0]), "it is in the file again")
            merge.last_set["status"] = earlier.last_set["status"]
            return
    if new is None or new == old:
        return
    if old == "done" or (old == "running" and new != "done"):
        merge.keep("status", new, f"the floor has {'finished' if old == 'done' else 'started'} it")
    elif overwrite:
        merge.take("status", new, "" if old in (last, "open") else REPLACES_EDIT)
    elif new == last or (old != last and (old == "cancelled" or (old == "held" and new in ("open", "running")))):
        merge.keep("status", new, EDITED_SINCE)
    else:
        merge.take("status", new, "" if old == "open" else "the file changed it")


def _merge_field(merge: Merge, name: str, new: Any, overwrite: bool) -> None:
    job = merge.job
    offered = comparable(new)
    last = merge.last_set.get(name, _NEVER_SET)
    held = comparable(getattr(job, name))
    if name in job.unreadable:
        merge.take(name, new, "the stored value was unreadable")
    elif offered == held:
        merge.last_set.setdefault(name, offered)
    elif reason := _protection(merge, name, new, overwrite):
        if offered != last and (new or name not in (*_FROM_THE_FLOOR, "pinned_at")):
            merge.keep(name, new, reason)
    elif offered == last and not overwrite:
        merge.keep(name, new, EDITED_SINCE)
    else:
        merge.take(name, new, "" if last in (held, _NEVER_SET) else REPLACES_EDIT)


def _protection(merge: Merge, name: str, new: Any, overwrite: bool) -> str | None:
    """Says why no file may change this field now, if so."""
    job = merge.job
    if name == "pinned_at":
        return "pins are the supervisor's"
    if name in ("started_at", "finished_at"):
        begun = merge.changes.get("status", job.status) in (("running", "done") if name == "started_at" else ("done",))
        return None if begun and not getattr(job, name) else "the floor's reports decide"
    if job.status == "done" and not (name in _FILLED_IN_WHEN_DONE and getattr(job, name) is None):
        return "the floor has finished it"
    if name == "done_minutes" and new < job.done_minutes:
        return "the floor's reports decide"
    if name in (*_PLACE, "outside") and job.status == "running":
        return "the floor has started it"
    if name in _PLACE and job.pinned_at and not overwrite:
        return "it is pinned; --overwrite takes the file's value"
    return None
