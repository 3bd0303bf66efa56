"""Slows the guessing of passwords, without letting a guesser lock an account's owner out."""

import threading
from collections import OrderedDict
from typing import TypeVar

FREE_TRIES = 3
FIRST_WAIT_SECONDS = 5
LONGEST_WAIT_SECONDS = 300
FORGET_AFTER_SECONDS = 3600
# Each new name costs a password hash, so pushing one out takes about as long as the longest wait.
MOST_REMEMBERED = 10_000

Key = TypeVar("Key")
Value = TypeVar("Value")


class Throttle:
    """Counts tries by name, known or not, so that the waits do not tell which names exist.

    An address from which the name has signed in before has a count of its own. All others share one.
    """

    def __init__(self) -> None:
        self._tries: OrderedDict[tuple[str, str | None], tuple[int, float]] = OrderedDict()
        self._familiar: OrderedDict[tuple[str, str], None] = OrderedDict()
        self._lock = threading.Lock()

    def admit(self, name: str, address: str, now: float) -> float:
        """The seconds still to wait. At 0 the try may go ahead, and counts as failed until `forgive`."""
        with self._lock:
            key = self._key(name, address)
            count, latest = self._tries.get(key, (0, now))
            count = count if now - latest < FORGET_AFTER_SECONDS else 0
            wait = 0 if count < FREE_TRIES else min(FIRST_WAIT_SECONDS << (count - FREE_TRIES), LONGEST_WAIT_SECONDS)
            if now < latest + wait:
                return latest + wait - now
            _remember(self._tries, key, (count + 1, now))
            return 0

    def forgive(self, name: str, address: str) -> None:
        with self._lock:
            self._tries.pop(self._key(name, address), None)
            _remember(self._familiar, (name, address), None)

    def _key(self, name: str, address: str) -> tuple[str, str | None]:
        return name, address if (name, address) in self._familiar else None


def _remember(memory: OrderedDict[Key, Value], key: Key, value: Value) -> None:
    memory[key] = value
    memory.move_to_end(key)
    if len(memory) > MOST_REMEMBERED:
        memory.popitem(last=False)
