"""The simulated floor on the real clock, beside a real daemon and whatever the visitor does on the dashboard."""

from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime

from dueline.db.database import Database
from dueline.db.errors import EditError
from dueline.db.queries.snapshot import take_snapshot
from dueline.planning.inputs.calendar import WEEK_MINUTES, to_next_minute
from dueline.planning.simulation.events import Event
from dueline.planning.simulation.planned import ListFollower
from dueline.planning.simulation.reporting import report
from dueline.planning.simulation.shop import Shop


class LiveFloor:
    """Takes its state from the database at each step, so that the visitor's own reports and edits hold."""

    def __init__(self, database: Database, events: Iterable[Event], seed: int) -> None:
        self._database, self._events, self._seed = database, deque(events), seed

    def step(self, now: datetime) -> list[str]:
        """Does and reports all that is due by now, and says what that was."""
        # A list never begins before the next whole minute, so the floor must look that far to ever reach it.
        minute, due = to_next_minute(now), []
        while self._events and self._events[0].minute <= minute:
            due.append(self._events.popleft())
        snapshot = take_snapshot(self._database, now)
        shop = Shop(snapshot, due, self._seed, minute + 4 * WEEK_MINUTES)
        operators = _Operators(shop)
        operators.follow(snapshot.lists)
        shop.run(operators, until=minute)
        news = []
        for event in operators.heard:
            # The visitor may have been quicker.
            with suppress(EditError), self._database.writing() as session:
                news += report(session, event, now)
        return news


class _Operators(ListFollower):
    def __init__(self, shop: Shop) -> None:
        super().__init__(shop, trusting=False)
        self.heard: list[Event] = []

    def hear(self, event: Event) -> None:
        super().hear(event)
        self.heard.append(event)
