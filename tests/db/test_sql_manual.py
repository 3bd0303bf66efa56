"""Runs the statements of docs/sql.md, as the program of an integrator would."""

import re
from datetime import datetime
from pathlib import Path

from dueline.daemon.planning.cycle import run_cycle
from dueline.daemon.planning.search import Effort
from dueline.db.jobs import read_jobs
from dueline.db.tables.jobs import Job
from dueline.db.tables.plans import DISPATCH_LIST_COLUMNS

PAGE = (Path(__file__).parents[2] / "docs" / "sql.md").read_text(encoding="utf-8")
MACHINES, JOB, ORDER, PLAN, FEEDBACK, ROLE = re.findall(r"```sql\n(.*?)```", PAGE, re.DOTALL)


def execute(database, block, role="erp"):
    with database.writing() as session:
        connection = session.connection()
        if role and not database.is_sqlite:
            connection.exec_driver_sql(f"SET LOCAL ROLE {role}")
        results = map(connection.exec_driver_sql, block.split(";")[:-1])
        return [result.all() for result in results if result.returns_rows]


def plan(database, time):
    assert run_cycle(database, Effort(iterations=10), clock=lambda: datetime.fromisoformat(time)).error is None
    return execute(database, PLAN)


def test_the_statements_do_what_the_page_says(database):
    if not database.is_sqlite:
        execute(database, ROLE, role=None)
    for block in (
        MACHINES,
        JOB,
        JOB,
        ORDER,
        "INSERT INTO job (id, machine_id, duration_minutes) VALUES ('X', '?', 5);",
    ):
        execute(database, block)

    lines, late, set_aside = plan(database, "2027-01-14T07:00+01:00")
    line_of = {line.job_id: line for line in lines}
    assert line_of.keys() == {"A-100", "B-200-10", "B-200-20"}
    assert max(line_of["A-100"].end_at, line_of["B-200-10"].end_at) <= line_of["B-200-20"].start_at
    assert (late, [job for job, _ in set_aside]) == ([], ["X"])
    assert [job for job, _ in plan(database, "2027-01-14T13:00+01:00")[1]] == ["A-100"]

    execute(database, FEEDBACK)
    assert plan(database, "2027-01-14T13:05+01:00")[0] == []
    with database.reading() as session:
        assert [job.status for job in read_jobs(session).values()] == ["done", "cancelled", "cancelled", "open"]


def test_the_page_names_every_column():
    assert set(re.findall(r"`(\w+)`", PAGE)) >= {*Job.model_fields, *DISPATCH_LIST_COLUMNS}
