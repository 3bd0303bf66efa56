"""A real Dask scheduler and workers on loopback, over TLS as the manual sets it up."""

import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, closing

import dask.config
import pytest

from dueline.cli.common import command_line_author
from dueline.daemon.service import cluster as cluster_module
from dueline.daemon.service.cluster import ClusterExecutor
from dueline.db.commands.plan_requests import request_plan
from support.postgres import free_port
from support.processes.certificates import self_signed
from support.processes.daemons import FAULTY, environment, wait_for
from support.processes.live_plant import add_machines, insert_jobs, listed, many, plans_a_new_job, query, unfinished


class Cluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.port = free_port()
        self.address = f"tls://127.0.0.1:{self.port}"
        certificate, key = self_signed(folder)
        files = {f"{role}__CERT": certificate for role in ("SCHEDULER", "WORKER", "CLIENT")}
        files |= {name.replace("CERT", "KEY"): key for name in files} | {"CA_FILE": certificate}
        self.variables = {f"DASK_DISTRIBUTED__COMM__TLS__{name}": path for name, path in files.items()}
        self.variables |= {"DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": True, "DASK_TEMPORARY_DIRECTORY": folder}

    def start_scheduler(self):
        place = ["--protocol", "tls", "--port", str(self.port)]
        return self._start("scheduler", [sys.executable, "-m", "distributed.cli.dask_scheduler", *place])

    def start_worker(self, name):
        return self._start(name, [*FAULTY, "endless_worker", self.address, "--nthreads", "1", "--no-nanny"])

    def searches(self, name):
        return (self.folder / f"{name}.log").read_text().count("searching")

    def _start(self, name, command):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with (self.folder / f"{name}.log").open("w") as log:
            options = {"cwd": self.folder, "env": environment("", **self.variables), "stderr": log}
            process = self.enter_context(subprocess.Popen([*command, *loopback], **options))
        self.callback(process.kill)
        return process


@pytest.fixture
def cluster(tmp_path):
    with Cluster(tmp_path) as cluster:
        yield cluster


def test_a_cluster_searches_through_the_loss_of_a_worker_and_of_itself(daemons, cluster, sqlite_database, sqlite_url):
    database = sqlite_database
    add_machines(database)
    daemon = daemons.start(sqlite_url, cluster_address=cluster.address, time_limit_seconds=3600, **cluster.variables)
    daemon.wait_for_log("this host searches")
    plans_a_new_job(daemon, database, "without a cluster")

    scheduler = cluster.start_scheduler()
    workers = {name: cluster.start_worker(name) for name in ("one", "two")}
    daemon.wait_for_log('"workers": 2')
    warnings = len(daemon.logged("this host searches"))
    insert_jobs(database, *many(20))
    victim = daemon.wait_for(lambda: next((name for name in workers if cluster.searches(name)), None))
    workers.pop(victim).kill()
    (survivor,) = workers
    wait_for(lambda: cluster.searches(survivor) == 1)

    # The cut reaches the worker, whose answer is published, and the next cycle's search goes there too.
    with database.writing() as session:
        request_plan(session, by=command_line_author())
    daemon.wait_for(lambda: cluster.searches(survivor) == 2)
    assert listed(database) == unfinished(database)
    assert len(daemon.logged("this host searches")) == warnings

    scheduler.kill()
    daemon.wait_for(lambda: len(daemon.logged("this host searches")) > warnings)
    plans_a_new_job(daemon, database, "with the cluster gone")
    assert query(database, "SELECT error FROM planning_run WHERE error IS NOT NULL") == []
    assert daemon.stop() == 0


def test_a_cluster_that_stays_away_costs_no_threads(monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.05)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        executor = ClusterExecutor(f"tcp://127.0.0.1:{deaf.getsockname()[1]}", 1)
        executor.refresh_workers()
        threads = threading.active_count()
        for _ in range(10):
            executor.refresh_workers()
    wait_for(lambda: threading.active_count() < threads + 5, explain=threading.enumerate)


def test_the_workers_are_used_again_after_the_connection_was_cut(compiled_kernels, cluster):
    cluster.start_scheduler()
    cluster.start_worker("one")
    tls = {name[5:].lower().replace("__", "."): str(path) for name, path in cluster.variables.items() if "TLS" in name}
    with dask.config.set(tls), closing(ClusterExecutor(cluster.address, 7)) as executor:

        def has_the_worker():
            executor.refresh_workers()
            return executor.slots == 1

        wait_for(has_the_worker)
        client = executor._connection.client
        cut = client.scheduler_comm
        client.loop.add_callback(cut.comm.abort)
        wait_for(lambda: client.scheduler_comm not in (None, cut) and client.status == "running")
        wait_for(has_the_worker)
