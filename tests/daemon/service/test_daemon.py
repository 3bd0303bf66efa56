"""The real `dueline daemon`, and the commands beside it."""

import json
import socket
import time
from datetime import timedelta

from dueline.cli.common import command_line_author
from dueline.config.roles import Role
from dueline.db.clock import utc_now
from dueline.db.commands.permissions import Author
from dueline.db.commands.plan_requests import request_plan
from dueline.db.commands.reports import finish_job
from support.plants import sql
from support.postgres import free_port
from support.processes.daemons import http_get, run_dueline
from support.processes.live_plant import add_machines, insert_jobs, listed, many, plans_a_new_job, query

# Far more than the 2 s that tests/benchmarks/service.py measures, and far less than what is interrupted.
PROMPT_SECONDS = 15


def test_the_daemon_plans_a_row_from_plain_sql_and_serves_the_commands(daemons, database, database_url, tmp_path):
    def dueline(*arguments):
        return run_dueline(database_url, tmp_path, *arguments)

    add_machines(database)
    (tmp_path / "inbox").mkdir()
    port = free_port()
    daemon = daemons.start(database_url, health_port=port, inbox_dir="inbox", inbox_quiet_seconds=0)
    daemon.wait_for(lambda: http_get(port, "/health")[0] == 200)
    sql(database, "INSERT INTO job (id, machine_id, duration_minutes) VALUES ('A', 'M1', 60), ('long', 'M2', 9999)")
    daemon.wait_for(lambda: listed(database) == {"A"})

    asked = dueline("plan", "--now", "2031-03-03T08:00")
    assert (asked.returncode, "job long is set aside" in asked.stderr) == (0, True)
    assert query(database, "SELECT count(*) FROM lease WHERE is_daemon") == [(1,)]
    assert str(query(database, "SELECT start_at FROM dispatch_list")[0][0]).startswith("2031-03-03 08:00")
    assert len(daemon.logged("Leading")) == 1
    plans_again = dueline("plan")
    assert plans_again.stdout.startswith("Jobs planned: 1; late: 0; set aside: 1.")

    assert dueline("status").returncode == 0
    assert json.loads(http_get(port, "/health")[1]) == {"healthy": True, "leader": True, "problem": None}
    metrics = http_get(port, "/metrics")[1].splitlines()
    assert {"dueline_healthy 1.0", "dueline_jobs 1.0", "dueline_set_aside_jobs 1.0"} < set(metrics)

    # Neither the daemon's own writes nor the waiting have started a cycle.
    assert float(dict(line.rsplit(maxsplit=1) for line in metrics)["dueline_cycle_seconds_count"]) <= 8

    (tmp_path / "jobs.csv").write_text("id,machine,duration\nB,M2,30\n")
    (tmp_path / "jobs.csv").rename(tmp_path / "inbox" / "jobs.csv")
    daemon.wait_for(lambda: listed(database) == {"A", "B"})

    assert daemon.stop() == 0
    stopped = dueline("status")
    assert (stopped.returncode, "not running" in stopped.stdout) == (1, True)
    assert {record["level"] for record in daemon.logged("")} == {"info"}


def test_the_daemon_stores_the_totals_of_past_days(daemons, sqlite_database, sqlite_url):
    add_machines(sqlite_database)
    insert_jobs(sqlite_database, "A")
    with sqlite_database.writing() as session:
        finish_job(session, "A", by=Author("tablet", utc_now() - timedelta(days=30), role=Role.OPERATOR))
    daemons.start(sqlite_url).wait_for(lambda: query(sqlite_database, "SELECT due_jobs FROM day_outcome") == [(1,)])


def test_plan_runs_a_cycle_itself_without_a_daemon(compiled_kernels, sqlite_database, sqlite_url, tmp_path):
    add_machines(sqlite_database)
    insert_jobs(sqlite_database, "A", "B")
    assert run_dueline(sqlite_url, tmp_path, "plan").returncode == 0
    assert listed(sqlite_database) == {"A", "B"}
    assert query(sqlite_database, "SELECT term FROM lease UNION ALL SELECT id FROM plan_request") == [(None,)]
    refused = run_dueline(sqlite_url, tmp_path, "plan", "--now", "soon")
    assert (refused.returncode, refused.stderr.startswith("Error: --now 'soon' is not a date")) == (1, True)


def test_a_search_that_outlasts_the_interval_yields_to_a_change_and_to_sigterm(daemons, sqlite_database, sqlite_url):
    add_machines(sqlite_database)
    insert_jobs(sqlite_database, *many(150))
    daemon = daemons.start(sqlite_url, fault="endless_search", interval_seconds=0.2, time_limit_seconds=3600)
    daemon.wait_for(lambda: len(daemon.logged("searching")) == 1 and listed(sqlite_database))
    plans_a_new_job(daemon, sqlite_database, "rush")
    daemon.wait_for(lambda: len(daemon.logged("searching")) == 2)
    with sqlite_database.writing() as session:
        request_plan(session, by=command_line_author())
    daemon.wait_for(lambda: len(daemon.logged("searching")) == 3)
    began = time.monotonic()
    assert daemon.stop() == 0
    assert time.monotonic() - began < PROMPT_SECONDS
    assert len(listed(sqlite_database)) == 151


def test_sigterm_ends_the_first_compilation(daemons, sqlite_url, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        daemon = daemons.start(sqlite_url, cache_dir=tmp_path / "kernels", health_port=taken.getsockname()[1])
        daemon.wait_for_log("Compiling")
    daemon.wait_for_log("Leading")
    assert daemon.logged("/health and /metrics are off")
    began = time.monotonic()
    assert daemon.stop() == 0
    assert time.monotonic() - began < PROMPT_SECONDS
