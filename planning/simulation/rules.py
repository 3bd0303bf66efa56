"""The earliest-due-date dispatching rule, as a shop runs it without a scheduler."""

import math
from bisect import insort
from collections.abc import Iterable
from typing import NamedTuple

from dueline.db.records.jobs import JobRecord
from dueline.db.records.plant import machine_groups
from dueline.planning.inputs.calendar import to_minute
from dueline.planning.simulation.events import Event
from dueline.planning.simulation.shop import Dispatch, SimulatedMachine, SimulatedShop


class _Queued(NamedTuple):
    due: int
    held_until: int
    job_id: str


class EarliestDueDate:
    """A free machine takes the job that is due first. A step is due early enough for the later steps of its order.

    With a `lead`, a job is held until it would end so many working minutes before it is due. A machine stops when the
    next job would exceed its longest run, and sooner where it has the time to spare.
    """

    alarm = math.inf

    def __init__(self, shop: SimulatedShop, lead: int | None = None) -> None:
        self._shop = shop
        self._lead = lead
        self._groups = machine_groups({name: station.machine for name, station in shop.stations.items()})
        self._queues: dict[str, list[_Queued]] = {name: [] for name in shop.stations}

    def on_event(self, event: Event) -> None:
        """Queues new orders, and drops the jobs that have started or are cancelled."""
        if event.kind in ("order", "rush"):
            self._enqueue(event.jobs)
        elif event.kind in ("start", "cancel"):
            for queue in self._queues.values():
                queue[:] = [each for each in queue if each.job_id in self._shop.waiting]

    def queue(self, station: SimulatedMachine) -> Iterable[str]:
        """Returns the machine's waiting jobs by due time."""
        return (each.job_id for each in self._queues[station.machine.id])

    def call(self, station: SimulatedMachine) -> Dispatch | None:
        """Returns the job that is due first of those that can start soonest, or a maintenance stop."""
        shop = self._shop
        modes = station.machine.modes
        now = station.shifts.next_open(shop.now)

        def startable_from(job: _Queued) -> int:
            return shop.staffed_from(station, Dispatch(max(job.held_until, now), job.job_id))

        ready = (each for each in self._queues[station.machine.id] if shop.is_ready(each.job_id))
        first = min(ready, key=startable_from, default=None)
        if first and not station.has_room_for(shop.waiting[first.job_id]):
            return Dispatch(now, mode=station.mode_needed)
        if modes and 2 * station.run >= modes[0].max_run_minutes:
            stop_end = station.shifts.after(now, modes[station.mode_needed - 1].duration_minutes)
            if not first or stop_end <= first.held_until:
                return Dispatch(now, mode=station.mode_needed)
        return first and Dispatch(first.held_until, first.job_id)

    def _enqueue(self, steps: tuple[JobRecord, ...]) -> None:
        assert steps[-1].due_at
        due = to_minute(steps[-1].due_at)
        for step in reversed(steps):
            starts = []
            for machine in step.machines_among(self._groups):
                starts.append(
                    self._shop.stations[machine].shifts.before(due, step.minutes_on(machine) + (self._lead or 0))
                )
                insort(self._queues[machine], _Queued(due, 0 if self._lead is None else starts[-1], step.id))
            due = min(starts)
