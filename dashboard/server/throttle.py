"""Slows the guessing of passwords, without letting a guesser lock an account's owner out."""

import threading
from collections import OrderedDict
from typing import TypeVar

FREE_ATTEMPTS = 3
FIRST_WAIT_SECONDS = 5
LONGEST_WAIT_SECONDS = 300
FORGET_AFTER_SECONDS = 3600
# Each new name costs a password hash, so pushing one out takes about as long as the longest wait.
MOST_REMEMBERED = 10_000

Key = TypeVar("Key")
Value = TypeVar("Value")


class Throttle:
    """Counts sign-in attempts by name, known or not, so that the waits do not tell which names exist.

    An address from which the name has signed in before has a count of its own. All others share one.
    """

    def __init__(self) -> None:
        self._attempts: OrderedDict[tuple[str, str | None], tuple[int, float]] = OrderedDict()
        self._known_addresses: OrderedDict[tuple[str, str], None] = OrderedDict()
        self._lock = threading.Lock()

    def begin_attempt(self, name: str, address: str, now: float) -> float:
        """Returns the seconds to wait. At 0 the attempt counts as failed until `record_success`."""
        with self._lock:
            key = self._key(name, address)
            count, latest = self._attempts.get(key, (0, now))
            count = count if now - latest < FORGET_AFTER_SECONDS else 0
            wait = (
                0 if count < FREE_ATTEMPTS else min(FIRST_WAIT_SECONDS << (count - FREE_ATTEMPTS), LONGEST_WAIT_SECONDS)
            )
            if now < latest + wait:
                return latest + wait - now
            _remember(self._attempts, key, (count + 1, now))
            return 0

    def record_success(self, name: str, address: str) -> None:
        """Clears the failed attempts, and remembers the address."""
        with self._lock:
            self._attempts.pop(self._key(name, address), None)
            _remember(self._known_addresses, (name, address), None)

    def _key(self, name: str, address: str) -> tuple[str, str | None]:
        return name, address if (name, address) in self._known_addresses else None


def _remember(memory: OrderedDict[Key, Value], key: Key, value: Value) -> None:
    memory[key] = value
    memory.move_to_end(key)
    if len(memory) > MOST_REMEMBERED:
        memory.popitem(last=False)
