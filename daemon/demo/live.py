"""Runs the simulated shop on the real clock, beside a real daemon and whatever the visitor does on the dashboard."""

from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime

from dueline.db.database import Database
from dueline.db.errors import EditError
from dueline.db.queries.snapshot import take_snapshot
from dueline.planning.inputs.calendar import WEEK_MINUTES, to_next_minute
from dueline.planning.simulation.events import Event
from dueline.planning.simulation.list_followers import ListFollower
from dueline.planning.simulation.reporting import report
from dueline.planning.simulation.shop import SimulatedShop


class LiveShop:
    """Takes its state from the database at each step, so that the visitor's own reports and edits hold."""

    def __init__(self, database: Database, events: Iterable[Event], seed: int) -> None:
        self._database = database
        self._events = deque(events)
        self._seed = seed

    def step(self, now: datetime) -> list[str]:
        """Does and reports all that is due by now, and says what that was."""
        # A list never begins before the next whole minute, so the shop must look that far to ever reach it.
        minute = to_next_minute(now)
        due = []
        while self._events and self._events[0].minute <= minute:
            due.append(self._events.popleft())
        snapshot = take_snapshot(self._database, now)
        shop = SimulatedShop(snapshot, due, self._seed, minute + 4 * WEEK_MINUTES)
        operators = _Operators(shop)
        operators.follow(snapshot.lists)
        shop.run(operators, until=minute)
        news = []
        for event in operators.events:
            # The visitor may have been quicker.
            with suppress(EditError), self._database.writing() as session:
                news += report(session, event, now)
        return news


class _Operators(ListFollower):
    def __init__(self, shop: SimulatedShop) -> None:
        super().__init__(shop, trusting=False)
        self.events: list[Event] = []

    def on_event(self, event: Event) -> None:
        super().on_event(event)
        self.events.append(event)
