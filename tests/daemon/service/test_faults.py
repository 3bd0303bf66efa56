"""Faults with real processes. After each the list is whole, nothing is lost, and planning resumes by itself."""

import os
import re
import signal
import socket
import sqlite3
import subprocess
import time
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta

import psutil
import pytest

from dueline.cli.common import command_line_author
from dueline.config.errors import DuelineError
from dueline.config.roles import Role
from dueline.config.settings import Settings
from dueline.daemon.service.once import plan_once
from dueline.db.admin.schema import migrate
from dueline.db.commands import reports
from dueline.db.commands.permissions import Author
from dueline.db.database import Database
from dueline.db.errors import DatabaseError
from dueline.db.queries.status import read_status
from support.plants import sql
from support.postgres import PostgresServer, free_port
from support.processes.daemons import FAULTY, PATIENCE, environment, http_get, quick_and_long
from support.processes.installed import missing
from support.processes.live_plant import add_machines, insert_jobs, listed, many, plans_a_new_job, query, unfinished


def status(database, now=None):
    with database.reading() as session:
        return read_status(session, now)


@quick_and_long("kills", 10, 200)
def test_killed_at_random_moments(daemons, database, database_url, tmp_path, kills):
    add_machines(database)
    insert_jobs(database, *many(10, "A"), machine="M1")
    insert_jobs(database, *many(10, "B"), machine="M2")
    variables = environment(database_url, takeover_seconds=1, time_limit_seconds=0.05, OPENBLAS_NUM_THREADS=1)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    moments = []
    finished = []
    with subprocess.Popen([*FAULTY, "kills", "daemon"], cwd=tmp_path, env=variables, **pipes) as parent:
        for seed in range(kills):
            before = listed(database)
            insert_jobs(database, f"new{seed}", machine=f"M{seed % 2 + 1}")
            print(seed, file=parent.stdin, flush=True)
            finished.append(min(unfinished(database)))
            with database.writing() as session:
                reports.finish_job(session, finished[-1], by=Author("operator", role=Role.OPERATOR))
            *moment, ending = parent.stdout.readline().split()
            assert ending == str(-signal.SIGKILL)
            assert listed(database) >= before - set(finished)
            moments += moment
    print(f"killed while publishing: {moments.count('publishing')} of {kills}")
    assert "publishing" in moments
    plans_a_new_job(daemons.start(database_url), database, "last")
    assert len(listed(database)) == 21
    assert sorted(finished) == sorted(
        name for (name,) in query(database, "SELECT job_id FROM activity WHERE completed")
    )


@quick_and_long("outage_seconds", 0, 90)
def test_postgres_unreachable_at_the_start_and_restarted_later(daemons, chat, outage_seconds):
    port = free_port()
    with PostgresServer() as server, Database(url := server.create_database()) as database:
        migrate(database)
        add_machines(database)
        server.stop()
        secret_url = url.replace("dueline@", "dueline:hunter2@")
        daemon = daemons.start(secret_url, alert_urls=chat.url, health_port=port, takeover_seconds=2, log_level="debug")
        for outage in range(2):
            daemon.wait_for(lambda outage=outage: len(chat.messages) > 2 * outage)
            time.sleep(outage_seconds)
            assert http_get(port, "/health")[0] == 503
            assert "dueline_healthy 0.0" in http_get(port, "/metrics")[1]
            server.start()
            daemon.wait_for(lambda outage=outage: len(chat.messages) > 2 * outage + 1)
            sql(database, "INSERT INTO job (id, machine_id, duration_minutes) VALUES (:id, 'M1', 5)", id=f"J{outage}")
            daemon.wait_for(lambda: listed(database) == unfinished(database))
            if outage == 0:
                server.stop("immediate")
        insert_jobs(database, "overdue", hours=-1)
        daemon.wait_for(lambda: len(chat.messages) > 4)
        assert daemon.stop() == 0
    assert chat.titles() == [*["Planning fails", "Planning works again"] * 2, "A job will be late"]
    assert not any(secret in daemon.text() + str(chat.messages) for secret in ("hunter2", "secret-token"))


@quick_and_long("locked_seconds", 2, 75)
def test_sqlite_locked_by_another_writer(daemons, sqlite_database, sqlite_url, locked_seconds):
    add_machines(sqlite_database)
    daemon = daemons.start(sqlite_url, interval_seconds=0.2, takeover_seconds=1)
    plans_a_new_job(daemon, sqlite_database, "before")
    with closing(sqlite3.connect(sqlite_database.path, timeout=PATIENCE, isolation_level=None)) as erp:
        erp.execute("BEGIN IMMEDIATE")
        erp.execute("INSERT INTO job (id, machine_id, duration_minutes) VALUES ('during', 'M1', 60)")
        daemon.wait_for(lambda: not status(sqlite_database).daemon_alive)
        time.sleep(locked_seconds)
        assert listed(sqlite_database) == {"before"}
        erp.execute("COMMIT")
        daemon.wait_for(lambda: listed(sqlite_database) == {"before", "during"} and status(sqlite_database).healthy)
        erp.execute("BEGIN IMMEDIATE")
        assert daemon.stop() == 0


@contextmanager
def small_disk(folder):
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=8m,mode=700", "dueline-test", folder]
    if subprocess.run(mount, capture_output=True, check=False).returncode:
        missing("The right to mount a small tmpfs")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def filled(disk):
    with suppress(OSError):
        (disk / "ballast").write_bytes(bytes(9 << 20))
    yield
    (disk / "ballast").unlink()


def test_a_full_disk_under_sqlite(daemons, tmp_path):
    with small_disk(tmp_path / "disk") as disk, Database(url := f"sqlite:///{disk}/plant.db") as database:
        migrate(database)
        add_machines(database)
        daemon = daemons.start(url, interval_seconds=0.1)
        plans_a_new_job(daemon, database, "before")
        with filled(disk):
            daemon.wait_for_log("disk is full")
            with pytest.raises(DatabaseError, match="disk is full"):
                insert_jobs(database, *many(5000))
            assert listed(database) == unfinished(database) == {"before"}
        plans_a_new_job(daemon, database, "after")
        assert query(database, "PRAGMA integrity_check") == [("ok",)]


def test_a_full_disk_under_postgres(daemons, postgres_server, postgres_url):
    with small_disk(postgres_server.folder / "disk") as disk, Database(postgres_url) as database:
        os.chown(disk, postgres_server.folder.stat().st_uid, -1)
        with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as admin:
            admin.exec_driver_sql(f"CREATE TABLESPACE small LOCATION '{disk}'")
            admin.exec_driver_sql("ALTER TABLE dispatch_entry SET TABLESPACE small")
            add_machines(database)
            daemon = daemons.start(postgres_url)
            plans_a_new_job(daemon, database, "before")
            with filled(disk):
                insert_jobs(database, *many(150))
                daemon.wait_for(lambda: "No space left" in (status(database).error or ""))
                assert listed(database) == {"before"}
            daemon.wait_for(lambda: len(listed(database)) == 151 and status(database).healthy)
            daemon.stop()
            admin.exec_driver_sql("ALTER TABLE dispatch_entry SET TABLESPACE pg_default")
            admin.exec_driver_sql("DROP TABLESPACE small")


def test_the_clock_stepped_forward_and_back(daemons, database, database_url, tmp_path):
    add_machines(database)
    daemon = daemons.start(database_url, fault="stepped_clock", interval_seconds=0.5)
    plans_a_new_job(daemon, database, "before")
    offset = timedelta()
    for number, step in enumerate([timedelta(days=3650), timedelta(days=-3652), timedelta(days=2)]):
        offset += step
        (tmp_path / "step").write_text(str(step.total_seconds()))
        daemon.send(signal.SIGUSR1)
        daemon.wait_for(lambda offset=offset: status(database, datetime.now(UTC) + offset).plan_fresh)
        plans_a_new_job(daemon, database, f"after{number}")
        first_start = datetime.fromisoformat(str(query(database, "SELECT min(start_at) FROM dispatch_list")[0][0]))
        assert first_start.replace(tzinfo=UTC) > datetime.now(UTC) + offset - timedelta(minutes=10)
    assert first_start.replace(tzinfo=UTC) < datetime.now(UTC) + timedelta(days=1)
    daemon.wait_for(lambda: status(database).healthy)


def test_a_cycle_that_fails_or_hangs(daemons, database, database_url, tmp_path):
    add_machines(database)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0dueline-test-{os.getpid()}")
        systemd.settimeout(PATIENCE)
        daemon = daemons.start(
            database_url, fault="cycle_trap", hang_seconds=4, NOTIFY_SOCKET=f"@dueline-test-{os.getpid()}"
        )
        assert [systemd.recv(100), systemd.recv(100)] == [b"READY=1", b"WATCHDOG=1"]
    plans_a_new_job(daemon, database, "before")

    (tmp_path / "fail").touch()
    insert_jobs(database, "while failing")
    daemon.wait_for(lambda: status(database).error == "RuntimeError: a planted fault")
    with pytest.raises(DuelineError, match=r"Nothing was published.*a planted fault"):
        plan_once(database, Settings(), by=command_line_author())
    assert listed(database) == {"before"}
    (tmp_path / "fail").unlink()
    daemon.wait_for(lambda: status(database).healthy and listed(database) == unfinished(database))

    (tmp_path / "hang").touch()
    plans_a_new_job(daemon, database, "while hanging")
    assert any("in trapped" in record["stack"] for record in daemon.logged("hung") if "stack" in record)
    assert query(database, "SELECT id FROM planning_run WHERE failed AND error LIKE '%%hung%%'")


@quick_and_long("cycles", 100, 10_000)
def test_memory_stays_flat_and_the_runs_bounded(daemons, sqlite_database, sqlite_url, cycles):
    def metric(name):
        found = re.search(rf"^{name} (\S+)", http_get(port, "/metrics")[1], re.MULTILINE)
        return float(found[1]) if found else 0

    add_machines(sqlite_database)
    port = free_port()
    megabytes = []
    daemon = daemons.start(
        sqlite_url, fault="racing_plant", interval_seconds=0.01, time_limit_seconds=0.005, health_port=port
    )
    for tenth in range(1, 11):
        while (done := metric("dueline_cycle_seconds_count")) < cycles * tenth / 10:
            daemon.wait_for(lambda done=done: metric("dueline_cycle_seconds_count") > done)
            time.sleep(cycles / 5000)
        megabytes.append(round(psutil.Process(daemon.process.pid).memory_info().rss / 1e6, 1))
    runs = query(sqlite_database, "SELECT count(*) FROM planning_run")[0][0]
    print(f"resident MB at each tenth: {megabytes}; runs kept: {runs}")
    assert metric("dueline_cycle_failures_total") == 0
    assert max(megabytes[2:]) - megabytes[2] < 10
    assert runs < 1500
