"""Publishes the cells of one snapshot, each whole, and never against what the floor has done in the meantime."""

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
    """A cell's plan. Only a plan that failed may lack the other two."""

    cell: Cell
    plan: Plan
    translation: Translation | None = None
    result: SearchResult | None = None


class Publisher:
    def __init__(self, snapshot: Snapshot, preparation: Preparation) -> None:
        self.lists = dict(snapshot.lists)
        self.changes: dict[str, list[str]] = {}
        self.errors = {name: fault for name, each in snapshot.machines.items() if (fault := machine_fault(each))}
        if fault := snapshot.plant.fault:
            self.errors[""] = f"A default stands in for a rule of the plant: {fault}. Save the rules to mend it."
        # Whether the floor has overtaken a plan, so that it takes a new snapshot.
        self.is_behind = False
        self._snapshot = snapshot
        self._listed_before = {entry.job_id for entries in snapshot.lists.values() for entry in entries}
        self._stored_set_aside = dict(snapshot.set_aside)
        # A cell that is not planned again keeps the reasons that planning it gave.
        kept = {name for cell in preparation.cells for name in cell.jobs if name in snapshot.set_aside}
        self.set_aside = {name: snapshot.set_aside[name] for name in kept} | preparation.set_aside
        self._removed = (snapshot.lists.keys() | snapshot.list_states.keys()) - {
            machine for cell in preparation.cells for machine in cell.machines
        }
        self._floors_written: set[str] = set()
        self._savings: dict[str, float] = {}

    def publish(self, session: Session, publications: Sequence[Publication]) -> None:
        names = [name for each in publications for name in (*each.cell.jobs, *each.cell.running)]
        started, gone = publishing.overtaken(session, self._snapshot, names)
        groups = machine_groups(self._snapshot.machines) if started else {}
        busy = {machine for job in started for machine in job.machines_among(groups)}
        lists: dict[str, tuple[Entry, ...]] = {}
        states: list[dict[str, Any]] = []
        for each in publications:
            cell = each.cell
            dropped = gone.intersection([*cell.jobs, *cell.running])
            if busy.intersection(cell.machines):
                self.is_behind = True
            elif each.plan.errors or not (each.translation and each.result):
                lists |= self._keep_last_lists(session, each, dropped)
            else:
                self.is_behind |= bool(dropped)
                lists |= {machine: _without(entries, dropped) for machine, entries in each.plan.lists.items()}
                states += self._accept(session, each.plan, each.translation, each.result, is_whole=not dropped)
        publishing.remove_lists(session, self._removed)
        publishing.write_lists(session, {key: row for key, row in lists.items() if row != self.lists.get(key, ())})
        publishing.write_list_states(session, states)
        publishing.write_set_aside(session, self._stored_set_aside, self.set_aside)
        self.lists |= lists
        self._stored_set_aside, self._removed = dict(self.set_aside), set()

    def _accept(
        self, session: Session, plan: Plan, translation: Translation, result: SearchResult, *, is_whole: bool
    ) -> list[dict[str, Any]]:
        cell = translation.cell
        for name in cell.jobs:
            self.set_aside.pop(name, None)
        self.set_aside |= plan.set_aside
        states = []
        for machine in cell.machines:
            floor = translation.floors[machine]
            if machine not in self._floors_written:
                self._floors_written.add(machine)
                publishing.write_assumed_stops(session, floor.assumed_stops)
                if floor.settled and not floor.machine.fault:
                    publishing.settle_activities(session, machine, *floor.settled)
            self._savings[machine] = saving = self._savings.get(machine, 0) + result.saving
            if cell.has_changed or saving:
                self.changes[machine] = describe_changes(cell.snapshot, machine, plan.lists[machine], saving)
            states.append(
                plan.figures[machine].model_dump()
                | {
                    "machine_id": machine,
                    "planned_at": cell.snapshot.now,
                    "error": machine_fault(floor.machine),
                    "fingerprint": cell.fingerprint if is_whole else "",
                    "valid_until": valid_until(floor, plan.lists[machine]),
                    "searched_out": result.searched_out,
                    "arrivals": learn(floor, self._new_jobs(translation, plan.lists[machine])),
                }
            )
        return states

    def _new_jobs(self, translation: Translation, entries: Sequence[Entry]) -> Iterator[tuple[int, int]]:
        """Those with a target that were on no list before: the working time that each takes, and its target."""
        dues = {job.id: job.due for job in translation.problem.jobs if job.id not in self._listed_before}
        for entry in entries:
            if entry.kind == "job" and (due := dues.get(entry.job_id or "")) is not None:
                working = translation.floors[entry.machine_id].working
                yield working.between(to_minute(entry.start_at), to_minute(entry.end_at)), translation.origin + due

    def _keep_last_lists(self, session: Session, failed: Publication, gone: set[str]) -> dict[str, tuple[Entry, ...]]:
        """The last good lists stay, less the jobs that have left them. Jobs that are on none are set aside."""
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
