"""A discrete-event simulation of the shop. It follows a dispatcher, takes the actual times, and keeps counters."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import Snapshot
from dueline.db.records.plant import MachineRecord
from dueline.planning.inputs.calendar import WorkingTime, to_minute, to_next_minute
from dueline.planning.inputs.machine_status import MachineStatus
from dueline.planning.inputs.needs import Claim, holds_of, periodic_holds
from dueline.planning.inputs.resource_profiles import ResourceProfiles
from dueline.planning.inputs.routing import predecessors
from dueline.planning.simulation.events import Event, true_minutes


class Dispatch(NamedTuple):
    """What a free machine does next, and from when: a job, or a stop of this mode."""

    minute: int
    job_id: str | None = None
    mode: int | None = None


@dataclass
class SimulatedMachine:
    """A simulated machine. `working` is its shifts less its breakdowns, and `ending` ends what it is busy with."""

    status: MachineStatus
    working: WorkingTime
    run: int
    family: str | None
    ending: Event | None = None

    @property
    def machine(self) -> MachineRecord:
        """The machine's data."""
        return self.status.machine

    @property
    def shifts(self) -> WorkingTime:
        """Its working time as it is known in advance."""
        return self.status.working

    def setup_for(self, job: JobRecord) -> int:
        """Returns the changeover time from the machine's family to the job's."""
        if not job.family or job.family == self.family:
            return 0
        return self.machine.setup_times.get(self.family or "", {}).get(job.family, self.machine.default_setup_minutes)

    def has_room_for(self, job: JobRecord) -> bool:
        """Tells whether the job, as estimated, ends within the longest run."""
        modes = self.machine.modes
        return (
            not modes
            or self.run + self.machine.processing_minutes(job.minutes_on(self.machine.id)) <= modes[-1].max_run_minutes
        )

    @property
    def mode_needed(self) -> int:
        """The shortest maintenance mode that covers the run so far."""
        modes = self.machine.modes
        return next((number for number, mode in enumerate(modes, 1) if self.run <= mode.max_run_minutes), len(modes))


class DispatchPolicy(Protocol):
    """Decides what each free machine does next."""

    @property
    def alarm(self) -> float:
        """The minute at which it next wants an `alarm` event."""

    def on_event(self, event: Event) -> None:
        """Takes note of an event."""

    def call(self, station: SimulatedMachine) -> Dispatch | None:
        """Returns what this free machine should do next, if anything."""

    def queue(self, station: SimulatedMachine) -> Iterable[str]:
        """Returns the jobs that an operator sees ahead, in sequence. Some may no longer wait."""


class SimulatedShop:
    """Simulates the plant from a snapshot on. Its calendars are valid up to the minute `horizon`.

    Work begins only when its resources are free for its estimated time. If it overruns, it keeps them, as overtime.
    """

    def __init__(self, snapshot: Snapshot, events: Iterable[Event], seed: int, horizon: int) -> None:
        self.now = to_next_minute(snapshot.now)
        self.waiting = {name: job for name, job in snapshot.jobs.items() if job.status == "open"}
        # Jobs begun without room in the run, and stops too short for theirs. Then jobs that overran the longest run.
        self.limits_broken = self.overruns_past_limit = 0
        self._snapshot = snapshot
        self._resources = ResourceProfiles(snapshot, snapshot.resources, self.now, horizon)
        self._events = deque(events)
        self._seed = seed
        self._horizon = horizon
        self._after = predecessors(snapshot.jobs)
        self._unfinished = {name for name, job in snapshot.jobs.items() if job.status not in ("done", "cancelled")}
        self.stations = {name: self._station(snapshot, machine) for name, machine in snapshot.machines.items()}

    def is_ready(self, job_id: str) -> bool:
        """Tells whether all the job's predecessors are finished."""
        return self._unfinished.isdisjoint(self._after[job_id])

    def staffed_from(self, station: SimulatedMachine, call: Dispatch) -> int:
        """Returns the first minute, from the call's on, at which its job or stop has the resources that it needs."""
        start = max(self.now, call.minute)
        machine = station.machine
        job = self.waiting.get(call.job_id or "")
        claim = Claim.of(self._snapshot, machine, job)
        # No plan lists work that needs an unknown resource, but a list may be older than such an edit.
        if not any(claim) or claim.in_setup.keys() - self._resources.steps.keys():
            return start
        if job:
            minutes = machine.processing_minutes(job.minutes_on(machine.id))
            return self._resources.first_room(station.status, claim, start, minutes, setup=station.setup_for(job)).start
        minutes = machine.modes[(call.mode or 0) - 1].duration_minutes
        return self._resources.first_room(station.status, claim, start, minutes).start

    def run(self, dispatcher: DispatchPolicy, until: int | None = None) -> None:
        """Runs up to and including the minute `until`, or else until every job is done."""
        while True:
            calls = self._calls(dispatcher)
            ending = min((each.ending for each in self.stations.values() if each.ending), key=_minute, default=None)
            times = [_minute(ending), _minute(self._events[0] if self._events else None), dispatcher.alarm]
            minute = min([*times, *(call.minute for call in calls.values())])
            if minute > (self._horizon if until is None else until) or not (self._events or self._unfinished):
                return
            self.now = max(self.now, int(minute))
            if ending and ending.minute == minute:
                dispatcher.on_event(self._end(ending))
            elif times[1] == minute:
                if event := self._take(self._events.popleft()):
                    dispatcher.on_event(event)
            elif dispatcher.alarm == minute:
                dispatcher.on_event(Event(self.now, "alarm"))
            else:
                name = min(calls, key=lambda name: calls[name].minute)
                dispatcher.on_event(self._begin(self.stations[name], calls[name]))

    def _calls(self, dispatcher: DispatchPolicy) -> dict[str, Dispatch]:
        """Returns what the free machines can do next, each at the first minute when it can."""
        calls = {}
        for name, station in self.stations.items():
            call = None if station.ending else dispatcher.call(station)
            if call and (call.job_id is None or self.is_ready(call.job_id)):
                start = call.minute
                # A repair may end while the resources are taken, and they may come free during another.
                while start != (
                    ready := station.working.next_open(self.staffed_from(station, call._replace(minute=start)))
                ):
                    start = ready
                calls[name] = call._replace(minute=start)
        return calls

    def _take(self, event: Event) -> Event | None:
        """Applies an external event. A cancellation comes too late for the steps that have begun."""
        if event.kind in ("order", "rush"):
            jobs = {job.id: job for job in event.jobs}
            self.waiting |= jobs
            self._after |= predecessors(jobs)
            self._unfinished.update(jobs)
        elif event.kind == "cancel":
            dropped = tuple(self.waiting.pop(job.id) for job in event.jobs if job.id in self.waiting)
            self._unfinished.difference_update(job.id for job in dropped)
            return event._replace(jobs=dropped) if dropped else None
        return event

    def _begin(self, station: SimulatedMachine, call: Dispatch) -> Event:
        machine = station.machine
        if call.job_id is None:
            assert call.mode
            self.limits_broken += call.mode < station.mode_needed
            end = station.working.after(self.now, machine.modes[call.mode - 1].duration_minutes)
            station.run = 0
            self._hold(station, None, None, end)
            station.ending = Event(end, "stop-done", machine.id, mode=call.mode)
            return Event(self.now, "stop-start", machine.id, mode=call.mode)
        job = self.waiting.pop(call.job_id)
        setup = station.setup_for(job)
        station.family = job.family or station.family
        minutes = machine.processing_minutes(true_minutes(job, machine.id, self._seed))
        had_room = station.has_room_for(job)
        station.run += minutes
        self.limits_broken += not had_room
        self.overruns_past_limit += had_room and all(station.run > mode.max_run_minutes for mode in machine.modes)
        station.ending = Event(station.working.after(self.now, setup + minutes), "done", machine.id, (job,))
        self._hold(station, job, station.working.after(self.now, setup), station.ending.minute)
        return Event(self.now, "start", machine.id, (job,))

    def _hold(self, station: SimulatedMachine, job: JobRecord | None, setup_end: int | None, end: int) -> None:
        # Held through a breakdown too, since nobody knows when that will end.
        self._resources.take(holds_of(self._snapshot, station.machine, station.shifts, job, self.now, setup_end, end))

    def _end(self, ending: Event) -> Event:
        self.stations[ending.machine].ending = None
        self._unfinished.difference_update(job.id for job in ending.jobs)
        return ending

    def _station(self, snapshot: Snapshot, machine: MachineRecord) -> SimulatedMachine:
        status = MachineStatus(snapshot, machine, self._horizon)
        breakdowns = [(each.minute, each.until) for each in self._events if each[1:3] == ("down", machine.id)]
        working = WorkingTime([*status.working.closed, *breakdowns])
        station = SimulatedMachine(status, working, status.counters.run, status.counters.family)
        self._resources.take(periodic_holds(machine, self.now, self._horizon))
        for work in status.under_way:
            if job := snapshot.jobs.get(work.activity.job_id or ""):
                begun = work.setup_end or to_minute(work.activity.start_at)
                end = working.after(begun, machine.processing_minutes(true_minutes(job, machine.id, self._seed)))
                station.ending = Event(end, "done", machine.id, (job,))
                self._hold(station, job, work.setup_end, end)
            elif work.activity.kind == "stop":
                station.ending = Event(work.end, "stop-done", machine.id, mode=work.activity.mode)
                self._hold(station, None, None, work.end)
        return station


def _minute(event: Event | None) -> float:
    return event.minute if event else math.inf
