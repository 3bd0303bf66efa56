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
_SURVEY_SECONDS = 15
# How long a worker may take over its answer once it is told to stop.
_ANSWER_SECONDS = 10

log = logging.getLogger(__name__)


def cluster_for(settings: Settings) -> "ClusterExecutor | None":
    if settings.cluster_address and not find_spec("distributed"):
        raise DuelineError("cluster_address needs Dask. Install Dueline with its `cluster` extra.")
    return ClusterExecutor(settings.cluster_address, settings.threads) if settings.cluster_address else None


class ClusterExecutor:
    """Call `survey` now and then: it connects, and finds the workers that are ready."""

    def __init__(self, address: str, local_threads: int | None) -> None:
        self._address = address
        self._local = LocalExecutor(local_threads)
        self._link: _Link | None = None
        self._state: str | None = None

    @property
    def slots(self) -> int:
        link = self._link
        return (sum(link.cores.values()) if link else 0) or self._local.slots

    def survey(self) -> None:
        link = self._link = self._link or _Link(self._address)
        try:
            in_background(link.survey).result(_SURVEY_SECONDS)
        except Exception as error:
            self._drop(link, error)
        else:
            self._report(link.cores, link.complaint)

    def run(self, task: SearchTask, cancelled: Callable[[], bool]) -> SearchResult:
        began, link = time.monotonic(), self._link
        if link and link.cores:
            try:
                return _search_remotely(link, task, cancelled)
            except Exception as error:
                self._drop(link, error)
        seconds = task.effort.seconds and max(task.effort.seconds - (time.monotonic() - began), _POLL_SECONDS)
        here = replace(task, effort=replace(task.effort, seconds=seconds), threads=min(task.threads, self._local.slots))
        return self._local.run(here, cancelled)

    def close(self) -> None:
        if self._link:
            wait([in_background(self._link.close)], _CONNECT_SECONDS)

    def _drop(self, link: "_Link", error: Exception) -> None:
        link.cores = {}
        if self._link is link:
            self._link = None
            in_background(link.close)
            self._report({}, str(error) or type(error).__name__)

    def _report(self, cores: dict[str, int], complaint: str) -> None:
        state, self._state = self._state, f"{sum(cores.values())}" if cores else complaint
        if self._state != state and cores:
            log.info("Searching on the cluster", extra={"workers": len(cores), "cores": sum(cores.values())})
        elif self._state != state:
            log.warning("The cluster cannot be used, so this host searches", extra={"error": complaint})


class _Link:
    """One connection. `cores` holds the workers that run our version and have their kernels loaded."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._checks: dict[str, Any] = {}
        self.client: Any = None
        self.cores: dict[str, int] = {}
        self.complaint = ""

    def survey(self) -> None:
        from distributed import Client

        if not self.client:
            self.client = Client(self._address, loop=_event_loop(), timeout=_CONNECT_SECONDS, set_as_default=False)
        threads = self.client.nthreads()
        # A client that loses its connection makes a new one by itself, and cancels all its futures.
        standing = {worker: check for worker, check in self._checks.items() if not check.cancelled()}
        self._checks = {
            worker: standing.get(worker)
            or self.client.submit(_load_kernels, dueline.__version__, workers=[worker], pure=False)
            for worker in threads
        }
        deadline = time.monotonic() + _CONNECT_SECONDS
        while not self.cores and time.monotonic() < deadline and not all(c.done() for c in self._checks.values()):
            time.sleep(_POLL_SECONDS)
        faults = {worker: _fault(check) for worker, check in self._checks.items()}
        self.cores = {worker: threads[worker] for worker, fault in faults.items() if not fault}
        self.complaint = next(filter(None, faults.values()), "it has no workers")

    def close(self) -> None:
        if self.client:
            self.client.close(timeout=_CONNECT_SECONDS)


@cache
def _event_loop() -> Any:
    """For all clients. One that cannot connect never ends a loop of its own, with its thread and its open files."""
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


def _search_remotely(link: _Link, task: SearchTask, cancelled: Callable[[], bool]) -> SearchResult:
    """Dask starts a dead worker's task again on another, so the time limit is also kept from here."""
    stop = threading.Event()
    answer = in_background(lambda: _submit_and_wait(link, task, stop))
    stop_at, give_up_at = time.monotonic() + (task.effort.seconds or math.inf) + _POLL_SECONDS, math.inf
    try:
        while wait([answer], _POLL_SECONDS).not_done:
            if not stop.is_set() and (cancelled() or time.monotonic() > stop_at):
                stop.set()
                give_up_at = time.monotonic() + _ANSWER_SECONDS
            if time.monotonic() > give_up_at or not link.cores:
                raise TimeoutError("a search was not answered")
        return answer.result()
    finally:
        stop.set()


def _submit_and_wait(link: _Link, task: SearchTask, stop: threading.Event) -> SearchResult:
    from distributed import Event

    client, signal = link.client, Event(f"dueline-stop-{uuid.uuid4().hex}", client=link.client)
    future = client.submit(_search_on_worker, _Parcel(task), signal.name, workers=list(link.cores), pure=False)
    while not future.done() and not stop.wait(_POLL_SECONDS / 5):
        pass
    if not future.done():
        signal.set()
    result: SearchResult = future.result()
    signal.clear()
    return result


class _Parcel:
    """Keeps Dask from taking a dataclass apart in search of futures."""

    def __init__(self, task: SearchTask) -> None:
        self.task = task


def _load_kernels(version: str) -> None:
    if version != dueline.__version__:
        raise DuelineError(f"The daemon runs Dueline {version}, and this worker {dueline.__version__}.")
    warm_up()


def _search_on_worker(parcel: _Parcel, signal_name: str) -> SearchResult:
    from distributed import Event, get_client, get_worker

    signal, stop = Event(signal_name, client=get_client()), threading.Event()

    def listen() -> None:
        try:
            while not stop.is_set() and not signal.wait(timeout=1):
                pass
        finally:
            stop.set()

    in_background(listen)
    try:
        threads = min(parcel.task.threads, get_worker().state.nthreads)
        return search_cell(replace(parcel.task, threads=threads), stop.is_set)
    finally:
        stop.set()
