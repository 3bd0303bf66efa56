"""Publishes the cells of one snapshot, each whole, and never against what has been reported in the meantime."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sqlmodel import Session

from dueline.db.records.plans import Entry, Snapshot
from dueline.db.records.plant import machine_groups
from dueline.db.writers import publishing
from dueline.planning.inputs.calendar import to_minute
from dueline.planning.inputs.cells import Cell, Preparation
from dueline.planning.inputs.screening import machine_fault
from dueline.planning.model.translation import Translation
from dueline.planning.plan import Plan
from dueline.planning.policy.reserve import learn
from dueline.planning.policy.search import SearchResult
from dueline.planning.publishing.dispatch_lists import valid_until
from dueline.planning.publishing.list_changes import describe_changes


@dataclass(frozen=True)
class Publication:
    """A cell's plan, with its translation and search result. Only a plan that failed may lack those."""

    cell: Cell
    plan: Plan
    translation: Translation | None = None
    result: SearchResult | None = None


class Publisher:
    """Writes the plans of one snapshot, and collects their changes, errors and set-aside jobs."""

    def __init__(self, snapshot: Snapshot, preparation: Preparation) -> None:
        self.lists = dict(snapshot.lists)
        self.changes: dict[str, list[str]] = {}
        self.errors = {name: fault for name, each in snapshot.machines.items() if (fault := machine_fault(each))}
        if fault := snapshot.plant.fault:
            self.errors[""] = f"A default stands in for a rule of the plant: {fault}. Save the rules to mend it."
        # Whether a report has made a plan stale, so that the cycle needs a new snapshot.
        self.is_stale = False
        self._snapshot = snapshot
        self._listed_before = {entry.job_id for entries in snapshot.lists.values() for entry in entries}
        self._stored_set_aside = dict(snapshot.set_aside)
        # A cell that is not planned again keeps the reasons that planning it gave.
        kept = {name for cell in preparation.cells for name in cell.jobs if name in snapshot.set_aside}
        self.set_aside = {name: snapshot.set_aside[name] for name in kept} | preparation.set_aside
        self._removed = (snapshot.lists.keys() | snapshot.list_states.keys()) - {
            machine for cell in preparation.cells for machine in cell.machines
        }
        self._statuses_written: set[str] = set()
        self._savings: dict[str, float] = {}

    def publish(self, session: Session, publications: Sequence[Publication]) -> None:
        """Writes these plans. A cell in which a job has started since the snapshot is left for the next one."""
        names = [name for each in publications for name in (*each.cell.jobs, *each.cell.running)]
        started, gone = publishing.job_changes_since(session, self._snapshot, names)
        groups = machine_groups(self._snapshot.machines) if started else {}
        busy = {machine for job in started for machine in job.machines_among(groups)}
        lists: dict[str, tuple[Entry, ...]] = {}
        states: list[dict[str, Any]] = []
        for each in publications:
            cell = each.cell
            dropped = gone.intersection([*cell.jobs, *cell.running])
            if busy.intersection(cell.machines):
                self.is_stale = True
            elif each.plan.errors or not (each.translation and each.result):
                lists |= self._keep_last_lists(session, each, dropped)
            else:
                self.is_stale |= bool(dropped)
                lists |= {machine: _without(entries, dropped) for machine, entries in each.plan.lists.items()}
                states += self._accept(session, each.plan, each.translation, each.result, is_whole=not dropped)
        publishing.remove_lists(session, self._removed)
        publishing.write_lists(session, {key: row for key, row in lists.items() if row != self.lists.get(key, ())})
        publishing.write_list_states(session, states)
        publishing.write_set_aside(session, self._stored_set_aside, self.set_aside)
        self.lists |= lists
        self._stored_set_aside = dict(self.set_aside)
        self._removed = set()

    def _accept(
        self, session: Session, plan: Plan, translation: Translation, result: SearchResult, *, is_whole: bool
    ) -> list[dict[str, Any]]:
        cell = translation.cell
        for name in cell.jobs:
            self.set_aside.pop(name, None)
        self.set_aside |= plan.set_aside
        states = []
        for machine in cell.machines:
            status = translation.statuses[machine]
            if machine not in self._statuses_written:
                self._statuses_written.add(machine)
                publishing.write_assumed_stops(session, status.assumed_stops)
                if status.settled and not status.machine.fault:
                    publishing.settle_activities(session, machine, *status.settled)
            self._savings[machine] = saving = self._savings.get(machine, 0) + result.saving
            if cell.has_changed or saving:
                self.changes[machine] = describe_changes(cell.snapshot, machine, plan.lists[machine], saving)
            states.append(
                plan.figures[machine].model_dump()
                | {
                    "machine_id": machine,
                    "planned_at": cell.snapshot.now,
                    "error": machine_fault(status.machine),
                    "fingerprint": cell.fingerprint if is_whole else "",
                    "valid_until": valid_until(status, plan.lists[machine]),
                    "searched_out": result.searched_out,
                    "arrivals": learn(status, self._new_jobs(translation, plan.lists[machine])),
                }
            )
        return states

    def _new_jobs(self, translation: Translation, entries: Sequence[Entry]) -> Iterator[tuple[int, int]]:
        """Yields the working time and the target of each job that has a target and was on no list before."""
        for entry in entries:
            target = translation.targets.get(entry.job_id or "")
            if entry.kind == "job" and target and entry.job_id not in self._listed_before:
                working = translation.statuses[entry.machine_id].working
                yield working.between(to_minute(entry.start_at), to_minute(entry.end_at)), target.end

    def _keep_last_lists(self, session: Session, failed: Publication, gone: set[str]) -> dict[str, tuple[Entry, ...]]:
        """Returns the last good lists, less the jobs that have left them. Jobs on none are set aside."""
        cell = failed.cell
        self.errors |= {name: f"Planning failed for {name}: {error}" for name, error in failed.plan.errors.items()}
        wanted = {*cell.jobs, *cell.running} - gone
        lists = {}
        for machine in cell.machines:
            publishing.write_machine_failure(session, machine, failed.plan.errors[machine], cell.snapshot.now)
            entries = self.lists.get(machine, ())
            lists[machine] = _without(entries, {entry.job_id for entry in entries if entry.job_id} - wanted)
        listed = {entry.job_id for entries in lists.values() for entry in entries}
        self.set_aside |= dict.fromkeys(wanted - listed, self.errors[cell.machines[0]])
        return lists


def _without(entries: tuple[Entry, ...], job_ids: set[str]) -> tuple[Entry, ...]:
    if not job_ids:
        return entries
    left = [entry for entry in entries if entry.job_id not in job_ids]
    return tuple(entry._replace(position=position) for position, entry in enumerate(left, 1))
