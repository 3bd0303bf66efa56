"""Slows the guessing of passwords."""

import threading
from dataclasses import dataclass, field

FREE_TRIES = 3
FIRST_WAIT_SECONDS = 5
LONGEST_WAIT_SECONDS = 300
FORGET_AFTER_SECONDS = 3600


@dataclass
class Throttle:
    """Counts tries by name, known or not, so that the waits do not tell which names exist."""

    _tries: dict[str, tuple[int, float]] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def admit(self, name: str, now: float) -> float:
        """The seconds still to wait. At 0 the try may go ahead, and counts as failed until `forgive`."""
        with self._lock:
            self._tries = {key: last for key, last in self._tries.items() if now - last[1] < FORGET_AFTER_SECONDS}
            count, latest = self._tries.get(name, (0, now))
            wait = 0 if count < FREE_TRIES else min(FIRST_WAIT_SECONDS << (count - FREE_TRIES), LONGEST_WAIT_SECONDS)
            if now < latest + wait:
                return latest + wait - now
            self._tries[name] = (count + 1, now)
            return 0

    def forgive(self, name: str) -> None:
        with self._lock:
            self._tries.pop(name, None)
