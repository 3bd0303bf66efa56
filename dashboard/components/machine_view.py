"""A machine as its operator sees it: the published list, brought up to date with the reports since."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from sqlmodel import Session

from dueline.db.queries import board
from dueline.db.queries.jobs import read_jobs_named
from dueline.db.queries.plans import read_list_states, read_lists
from dueline.db.queries.plant import read_families
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import ActivityRecord, Entry, Snapshot
from dueline.db.records.plant import MachineRecord
from dueline.planning.formatting import Formatter
from dueline.planning.inputs.machine_status import run_so_far

# Enough to find what is next after a shift of reports without a new plan.
_FIRST_LINES = 8


@dataclass(frozen=True)
class MachineView:
    """One machine's published list, with the reports made since it was published."""

    machine: MachineRecord
    formatter: Formatter
    snapshot: Snapshot
    running_on: Mapping[str, str]  # the machine of each job that runs anywhere in the plant

    @property
    def error(self) -> str | None:
        """Why the list could not be renewed, if it could not."""
        state = self.snapshot.list_states.get(self.machine.id)
        return state.error if state else None

    @property
    def run_minutes(self) -> int:
        """The run time since the last maintenance stop."""
        return run_so_far(self.snapshot, self.machine.id)

    @cached_property
    def under_way(self) -> dict[str, ActivityRecord]:
        """The activities that have not ended, by their kind."""
        return {each.kind: each for each in self.snapshot.activities[self.machine.id] if each.end_at is None}

    @cached_property
    def entries(self) -> list[Entry]:
        """The list without what was finished, held, or started on another machine since it was made."""
        here = self.machine.id
        jobs = self.snapshot.jobs

        def is_to_do(job_id: str) -> bool:
            is_here = self.running_on.get(job_id, here) == here
            return is_here and job_id in jobs and jobs[job_id].status in ("open", "running")

        entries = [entry for entry in self.snapshot.lists.get(here, ()) if not entry.job_id or is_to_do(entry.job_id)]
        state = self.snapshot.list_states.get(here)
        stops = [each.end_at for each in self.snapshot.activities[here] if each.kind == "stop" and each.end_at]
        has_stopped = state and any(end > state.planned_at for end in stops)
        return entries[1:] if has_stopped and entries and entries[0].mode else entries

    @cached_property
    def running(self) -> JobRecord | None:
        """The job on the machine. The list names it if an outside program started it without a machine."""
        names = [each.job_id for each in self.under_way.values()] + [entry.job_id for entry in self.entries]
        named = (self.snapshot.jobs.get(name) for name in names if name)
        return next((job for job in named if job and job.status == "running"), None)

    @cached_property
    def waiting(self) -> list[Entry]:
        """The list without what is under way."""
        running = self.running
        return [e for e in self.entries if (e.job_id != (running and running.id) if e.job_id else not e.running)]

    @property
    def next_job(self) -> str | None:
        """The id of the first job that is waiting."""
        return next((entry.job_id for entry in self.waiting if entry.job_id), None)


def read_machine_view(session: Session, machine: MachineRecord, formatter: Formatter) -> MachineView:
    """Reads one machine with its whole list."""
    [view] = _machine_views(session, {machine.id: machine}, read_lists(session, machine.id), formatter)
    return view


def read_machine_views(
    session: Session, machines: Mapping[str, MachineRecord], formatter: Formatter
) -> list[MachineView]:
    """Reads several machines, with only the first lines of each list."""
    return _machine_views(session, machines, read_lists(session, lines=_FIRST_LINES), formatter)


def _machine_views(
    session: Session,
    machines: Mapping[str, MachineRecord],
    lists: Mapping[str, tuple[Entry, ...]],
    formatter: Formatter,
) -> list[MachineView]:
    running_on = {each.job_id: each.machine_id for each in board.activities_under_way(session) if each.job_id}
    listed = {entry.job_id for entries in lists.values() for entry in entries if entry.job_id}
    snapshot = Snapshot(
        now=formatter.now,
        plant=formatter.plant,
        machines=machines,
        families=read_families(session),
        jobs=read_jobs_named(session, {*listed, *running_on}),
        activities={machine_id: tuple(board.uncounted_activities(session, machine_id)) for machine_id in machines},
        lists=lists,
        list_states=read_list_states(session),
    )
    return [MachineView(machine, formatter, snapshot, running_on) for machine in machines.values()]
