"""Searches cells on a Dask cluster, and on this host whenever the cluster does not deliver.

Dask's calls can block for as long as a peer is silent, so each runs in the background while its caller keeps time.
"""

import logging
import math
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from typing import Any

import dueline
from dueline.config.errors import DuelineError
from dueline.config.settings import Settings
from dueline.daemon.service.background import in_background
from dueline.optimizer import warm_up
from dueline.planning.executor import LocalExecutor
from dueline.planning.policy.search import SearchResult, SearchTask, search_cell

_POLL_SECONDS = 0.1
_CONNECT_SECONDS = 3
_REFRESH_SECONDS = 15
# How long a worker may take over its answer once it is told to stop.
_ANSWER_SECONDS = 10

log = logging.getLogger(__name__)


def cluster_for(settings: Settings) -> "ClusterExecutor | None":
    """Returns an executor for the cluster that the settings name, if they name one."""
    if settings.cluster_address and not find_spec("distributed"):
        raise DuelineError("cluster_address needs Dask. Install Dueline with its `cluster` extra.")
    return ClusterExecutor(settings.cluster_address, settings.threads) if settings.cluster_address else None


class ClusterExecutor:
    """Runs searches on a Dask cluster, and falls back to this host. Call `refresh_workers` periodically."""

    def __init__(self, address: str, local_threads: int | None) -> None:
        self._address = address
        self._local = LocalExecutor(local_threads)
        self._connection: _Connection | None = None
        self._state: str | None = None

    @property
    def slots(self) -> int:
        """Counts the cores that are ready on the cluster, or else this host's."""
        connection = self._connection
        return (sum(connection.cores.values()) if connection else 0) or self._local.slots

    def refresh_workers(self) -> None:
        """Connects if necessary, and finds the workers that are ready."""
        connection = self._connection = self._connection or _Connection(self._address)
        try:
            in_background(connection.refresh_workers).result(_REFRESH_SECONDS)
        except Exception as error:
            self._drop(connection, error)
        else:
            self._report(connection.cores, connection.problem)

    def run(self, task: SearchTask, cancelled: Callable[[], bool]) -> SearchResult:
        """Searches one cell on the cluster, or here in the remaining time if the cluster fails."""
        began = time.monotonic()
        connection = self._connection
        if connection and connection.cores:
            try:
                return _search_remotely(connection, task, cancelled)
            except Exception as error:
                self._drop(connection, error)
        seconds = task.effort.seconds and max(task.effort.seconds - (time.monotonic() - began), _POLL_SECONDS)
        here = replace(task, effort=replace(task.effort, seconds=seconds), threads=min(task.threads, self._local.slots))
        return self._local.run(here, cancelled)

    def close(self) -> None:
        """Disconnects, without waiting long for a silent scheduler."""
        if self._connection:
            wait([in_background(self._connection.close)], _CONNECT_SECONDS)

    def _drop(self, connection: "_Connection", error: Exception) -> None:
        connection.cores = {}
        if self._connection is connection:
            self._connection = None
            in_background(connection.close)
            self._report({}, str(error) or type(error).__name__)

    def _report(self, cores: dict[str, int], problem: str) -> None:
        previous = self._state
        self._state = f"{sum(cores.values())}" if cores else problem
        if self._state != previous and cores:
            log.info("Searching on the cluster", extra={"workers": len(cores), "cores": sum(cores.values())})
        elif self._state != previous:
            log.warning("The cluster cannot be used, so this host searches", extra={"error": problem})


class _Connection:
    """One Dask client. `cores` holds the workers that run our version and have their kernels loaded."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._checks: dict[str, Any] = {}
        self.client: Any = None
        self.cores: dict[str, int] = {}
        self.problem = ""

    def refresh_workers(self) -> None:
        from distributed import Client

        if not self.client:
            self.client = Client(self._address, loop=_event_loop(), timeout=_CONNECT_SECONDS, set_as_default=False)
        threads = self.client.nthreads()
        # A client that loses its connection makes a new one by itself, and cancels all its futures.
        live_checks = {worker: check for worker, check in self._checks.items() if not check.cancelled()}
        self._checks = {
            worker: live_checks.get(worker)
            or self.client.submit(_load_kernels, dueline.__version__, workers=[worker], pure=False)
            for worker in threads
        }
        deadline = time.monotonic() + _CONNECT_SECONDS
        while not self.cores and time.monotonic() < deadline and not all(c.done() for c in self._checks.values()):
            time.sleep(_POLL_SECONDS)
        faults = {worker: _fault(check) for worker, check in self._checks.items()}
        self.cores = {worker: threads[worker] for worker, fault in faults.items() if not fault}
        self.problem = next(filter(None, faults.values()), "it has no workers")

    def close(self) -> None:
        if self.client:
            self.client.close(timeout=_CONNECT_SECONDS)


@cache
def _event_loop() -> Any:
    """Starts one event loop for all clients, since one that cannot connect leaks its own loop's thread and files."""
    from distributed.utils import LoopRunner

    runner = LoopRunner()
    runner.start()
    return runner.loop


def _fault(check: Any) -> str | None:
    if not check.done():
        return "its workers are still loading the search"
    if check.status != "finished":
        return f"its workers cannot load Dueline {dueline.__version__}"
    return None


def _search_remotely(connection: _Connection, task: SearchTask, cancelled: Callable[[], bool]) -> SearchResult:
    """Runs a search on a worker. The time limit is also enforced here, since Dask restarts a dead worker's task."""
    stop = threading.Event()
    answer = in_background(lambda: _submit_and_wait(connection, task, stop))
    stop_at = time.monotonic() + (task.effort.seconds or math.inf) + _POLL_SECONDS
    give_up_at = math.inf
    try:
        while wait([answer], _POLL_SECONDS).not_done:
            if not stop.is_set() and (cancelled() or time.monotonic() > stop_at):
                stop.set()
                give_up_at = time.monotonic() + _ANSWER_SECONDS
            if time.monotonic() > give_up_at or not connection.cores:
                raise TimeoutError("a search was not answered")
        return answer.result()
    finally:
        stop.set()


def _submit_and_wait(connection: _Connection, task: SearchTask, stop: threading.Event) -> SearchResult:
    from distributed import Event

    client = connection.client
    signal = Event(f"dueline-stop-{uuid.uuid4().hex}", client=client)
    future = client.submit(
        _search_on_worker, _OpaqueTask(task), signal.name, workers=list(connection.cores), pure=False
    )
    while not future.done() and not stop.wait(_POLL_SECONDS / 5):
        pass
    if not future.done():
        signal.set()
    result: SearchResult = future.result()
    signal.clear()
    return result


class _OpaqueTask:
    """Keeps Dask from taking a dataclass apart in search of futures."""

    def __init__(self, task: SearchTask) -> None:
        self.task = task


def _load_kernels(version: str) -> None:
    if version != dueline.__version__:
        raise DuelineError(f"The daemon runs Dueline {version}, and this worker {dueline.__version__}.")
    warm_up()


def _search_on_worker(wrapper: _OpaqueTask, signal_name: str) -> SearchResult:
    from distributed import Event, get_client, get_worker

    signal = Event(signal_name, client=get_client())
    stop = threading.Event()

    def listen() -> None:
        try:
            while not stop.is_set() and not signal.wait(timeout=1):
                pass
        finally:
            stop.set()

    in_background(listen)
    try:
        threads = min(wrapper.task.threads, get_worker().state.nthreads)
        return search_cell(replace(wrapper.task, threads=threads), stop.is_set)
    finally:
        stop.set()
