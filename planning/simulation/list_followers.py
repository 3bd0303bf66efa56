"""Dispatchers that follow published dispatch lists, as a real shop does."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from dueline.config.errors import DuelineError
from dueline.db.database import Database
from dueline.db.queries.plans import read_lists
from dueline.db.records.plans import Entry
from dueline.planning.cycle import run_cycle
from dueline.planning.inputs.calendar import to_minute, to_time
from dueline.planning.policy.search import SearchLimits
from dueline.planning.simulation.events import Event
from dueline.planning.simulation.reporting import report_each, report_in_bulk
from dueline.planning.simulation.shop import Dispatch, SimulatedMachine, SimulatedShop


class ListFollower:
    """Begins each line of a list at its time, or as soon after as it can.

    On lists that may be out of date, the operators look after the stops themselves. Otherwise they trust the list
    blindly, so that its mistakes show.
    """

    alarm = math.inf

    def __init__(self, shop: SimulatedShop, *, trusting: bool) -> None:
        self._shop = shop
        self._trusting = trusting
        self._lists: dict[str, list[Entry]] = {}

    def follow(self, lists: Mapping[str, Sequence[Entry]]) -> None:
        """Takes these lists in place of the last ones."""
        self._lists = {
            name: [entry for entry in lists.get(name, ()) if not entry.running and (entry.job_id or entry.mode)]
            for name in self._shop.stations
        }

    def on_event(self, event: Event) -> None:
        """Strikes a maintenance stop off its list when it starts."""
        if event.kind == "stop-start" and not self._lists[event.machine][0].job_id:
            del self._lists[event.machine][0]

    def queue(self, station: SimulatedMachine) -> Iterable[str]:
        """Returns the jobs on the machine's list."""
        return (entry.job_id for entry in self._lists.get(station.machine.id, ()) if entry.job_id)

    def call(self, station: SimulatedMachine) -> Dispatch | None:
        """Returns the machine's next line, or the maintenance stop that must come first."""
        waiting = self._shop.waiting
        entries = self._lists.get(station.machine.id, [])
        while entries and not (entries[0].job_id in waiting if entries[0].job_id else station.run):
            del entries[0]
        if not entries:
            return None
        call = Dispatch(to_minute(entries[0].start_at), entries[0].job_id, entries[0].mode)
        if self._trusting or (call.job_id and station.has_room_for(waiting[call.job_id])):
            return call
        minute = self._shop.now if call.job_id else call.minute
        return Dispatch(minute, mode=station.mode_needed) if station.run and station.mode_needed else None


class CycleDispatcher(ListFollower):
    """Runs the real cycle on the simulated clock: at these minutes, or else at each event."""

    def __init__(
        self, shop: SimulatedShop, database: Database, iterations: int, minutes: Iterator[int] | None = None
    ) -> None:
        super().__init__(shop, trusting=minutes is None)
        self._database = database
        self.iterations = iterations
        self._minutes = minutes
        self._unreported: list[Event] = []
        self.write = report_in_bulk if minutes else report_each
        self.alarm = next(minutes, math.inf) if minutes else math.inf

    def on_event(self, event: Event) -> None:
        """Notes the event, and reports and plans if it is time to."""
        super().on_event(event)
        self._unreported.append(event)
        if self._minutes and event.kind == "alarm":
            self.alarm = next(self._minutes, math.inf)
        if not self._minutes or event.kind == "alarm":
            self._plan(event)

    def _plan(self, event: Event) -> None:
        now = to_time(event.minute)
        # As the daemon's searches do, each one takes another path.
        effort = SearchLimits(iterations=self.iterations, seed=event.minute, threads=1)
        with self._database.writing() as session:
            self.write(session, self._unreported)
        self._unreported.clear()
        result = run_cycle(self._database, effort, clock=lambda: now)
        if fault := result.error or next(iter(result.set_aside.values()), None):
            raise DuelineError(f"the simulated cycle at {now:%Y-%m-%d %H:%M} could not plan every job: {fault}")
        with self._database.reading() as session:
            self.follow(read_lists(session))
