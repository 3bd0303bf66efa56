"""Runs the demo's daemon and dashboard as child processes, with the demo's settings alone."""

import os
import queue
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from dueline.config.errors import DuelineError

_POLL_SECONDS = 0.1
_EXIT_SECONDS = 5


class Stopped(Exception):
    """The user has ended the demo."""


class Processes(ExitStack):
    """Ends its children at the end of its `with`. It takes over the signals, so use it on the main thread."""

    def __init__(self, folder: Path, settings: dict[str, str]) -> None:
        super().__init__()
        self._folder = folder
        self._environment = _environment(settings)
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        # Only this kind of queue is safe in a signal handler.
        self._signals: queue.SimpleQueue[int] = queue.SimpleQueue()
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), lambda number, _: self._signals.put(number))
        self.callback(self._end_children)

    def start(self, command: str, *options: str) -> None:
        """Runs a `dueline` command in the folder, which holds no `dueline.toml`."""
        with self._log(command).open("wb") as log:
            self._children[command] = subprocess.Popen(
                [sys.executable, "-m", "dueline", command, *options],
                cwd=self._folder,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def output(self, command: str) -> str:
        """Returns what the command has printed so far."""
        return self._log(command).read_text(errors="replace").strip()

    def wait_until(self, condition: Callable[[], object]) -> None:
        """Waits for the condition. Raises Stopped at a signal, and a DuelineError if a child ends."""
        while not condition():
            # Ctrl-C reaches the children too, so look at them first and then give the signal time to arrive.
            ended = [command for command, child in self._children.items() if child.poll() is not None]
            with suppress(queue.Empty):
                raise Stopped(self._signals.get(timeout=_POLL_SECONDS))
            for command in ended:
                raise DuelineError(f"the demo's {command} has ended unexpectedly.\n{self.output(command)[-2000:]}")

    def _log(self, command: str) -> Path:
        return self._folder / f"{command}.log"

    def _end_children(self) -> None:
        for child in self._children.values():
            child.terminate()
        for child in self._children.values():
            try:
                child.wait(_EXIT_SECONDS)
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()


def _environment(settings: dict[str, str]) -> dict[str, str]:
    """Returns the environment without the user's settings, which may name a real database, inbox or service."""
    variables = {name: value for name, value in os.environ.items() if not name.upper().startswith("DUELINE_")}
    if cache := os.environ.get("DUELINE_CACHE_DIR"):
        variables["DUELINE_CACHE_DIR"] = str(Path(cache).absolute())
    return variables | {f"DUELINE_{name.upper()}": value for name, value in settings.items()}
