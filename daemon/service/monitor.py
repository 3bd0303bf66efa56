"""The /health and /metrics endpoints."""

import json
import logging
import socket
import socketserver
import threading
from collections.abc import Iterator
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from dueline.db.admin.lease import Lease
from dueline.db.errors import DatabaseError
from dueline.db.queries.plans import latest_run
from dueline.db.queries.status import Status, read_status

_PLAN_FIGURES = {
    "jobs": "Jobs on the lists.",
    "tardy_jobs": "Jobs that will be late.",
    "set_aside_jobs": "Open jobs that are on no list.",
    "earliness_cost": "The earliness cost that the plan foresees, in the plant's currency.",
    "tardiness_cost": "The tardiness cost that the plan foresees, in the plant's currency.",
}

log = logging.getLogger(__name__)


class Monitor:
    """Serves /health and /metrics.

    It counts this process's cycles. All else is read from the database on request, so a standby reports the same.
    """

    def __init__(self, lease: Lease) -> None:
        self._lease = lease
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        self._failures = Counter("dueline_cycle_failures", "Cycles that failed.", registry=self._registry)
        self._seconds = Histogram(
            "dueline_cycle_seconds", "How long cycles took.", buckets=(0.1, 1, 5, 15, 60, 300), registry=self._registry
        )

    def count_cycle(self, seconds: float, *, failed: bool) -> None:
        """Adds a cycle to the metrics."""
        self._seconds.observe(seconds)
        self._failures.inc(int(failed))

    def serve(self, host: str, port: int) -> None:
        """Listens in the background. A port that is taken is only logged, so that the plant is still planned."""
        try:
            server = _Server(host, port, self)
        except OSError as error:
            log.warning("/health and /metrics are off", extra={"host": host, "port": port, "error": error.strerror})
        else:
            threading.Thread(target=server.serve_forever, args=(None,), daemon=True).start()

    def respond(self, path: str) -> tuple[HTTPStatus, str, bytes]:
        """Returns the status, media type and body for a path."""
        if path == "/metrics":
            return HTTPStatus.OK, CONTENT_TYPE_PLAIN_0_0_4, generate_latest(self._registry)
        if path != "/health":
            return HTTPStatus.NOT_FOUND, "text/plain", b"There are /health and /metrics.\n"
        try:
            with self._lease.database.reading() as session:
                problem = read_status(session).problem
        except DatabaseError as error:
            problem = str(error)
        health = {"healthy": problem is None, "leader": self._lease.is_held, "problem": problem}
        status = HTTPStatus.SERVICE_UNAVAILABLE if problem else HTTPStatus.OK
        return status, "application/json", json.dumps(health).encode()

    def collect(self) -> Iterator[GaugeMetricFamily]:
        """Yields the gauges, as Prometheus's collector interface asks."""
        yield GaugeMetricFamily("dueline_leader", "1 while this daemon leads.", self._lease.is_held)
        status: Status | None
        try:
            with self._lease.database.reading() as session:
                status = read_status(session)
                run = latest_run(session, good=True)
        except DatabaseError:
            status = run = None
        healthy = status is not None and status.healthy
        yield GaugeMetricFamily("dueline_healthy", "1 while a live daemon keeps the plan fresh.", healthy)
        if status and status.plan_age is not None:
            age = status.plan_age.total_seconds()
            yield GaugeMetricFamily("dueline_plan_age_seconds", "Since the plan was made or confirmed.", age)
            for name, meaning in _PLAN_FIGURES.items():
                yield GaugeMetricFamily(f"dueline_{name}", meaning, getattr(run, name))


class _Server(socketserver.ThreadingTCPServer):
    """A plain TCP server, since http.server's own looks up its host's name before it listens."""

    allow_reuse_address = True
    daemon_threads = True

    def __init__(self, host: str, port: int, monitor: Monitor) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.monitor = monitor
        super().__init__((host, port), _Handler)

    def handle_error(self, *_: Any) -> None:
        log.debug("A request for /health or /metrics failed", exc_info=True)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        status, media_type, content = self.server.monitor.respond(self.path.partition("?")[0])
        self.send_response(status)
        self.send_header("Content-Type", media_type)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_: Any, **__: Any) -> None:
        pass
