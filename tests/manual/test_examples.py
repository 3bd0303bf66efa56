"""Does what the manual's code blocks say. docs/architecture.md explains their marks."""

import re
import shlex
import shutil
import subprocess
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from dueline.cli.main import app
from dueline.db.database import Database
from dueline.db.queries.jobs import read_jobs
from dueline.optimizer import warm_up
from dueline.planning.cycle import run_cycle
from dueline.planning.policy.search import SearchLimits
from support.manual import PAGES, ROOT, blocks, prose
from support.processes.installed import require_program
from support.terminal import Terminal

MADE_UP_SERVER = "postgresql://dueline:PASSWORD@db.example.com/dueline"
MARKS = {
    "sh": ([], ["unrun"]),
    "python": ([],),
    "sql": ([],),
    "text": ([],),
    "diagram": ([],),
    **{language: (["file"],) for language in ("toml", "csv", "json")},
}
# Jobs, with their status, that a page leaves in the database that it ends on.
OUTCOMES = {
    "README": {"4711-20": "open"},
    "plant-data": {"A-100": "cancelled", "RUSH-10": "open", "RUSH-20": "open", "RUSH-30": "open"},
    "job-files": {"P-101": "open"},
    "operations": {"A-100": "running"},
}


def is_run(block):
    return block.language in ("sh", "python") and "unrun" not in block.marks


def is_among(shown, output):
    """Whether the output has these lines, in this order."""
    printed = iter(output.splitlines())
    patterns = (".*".join(map(re.escape, line.split("…"))) for line in shown.splitlines())
    return all(any(re.fullmatch(pattern, line) for line in printed) for pattern in patterns)


@pytest.mark.parametrize("page", PAGES)
def test_no_block_escapes_these_tests(page):
    found = blocks(page)
    for index, block in enumerate(found):
        assert list(block.marks) in MARKS.get(block.language, ()), f"{block.place} is of a kind that no test runs"
        assert all(block.marks.values()), f"{block.place} has an empty mark"
        if name := block.marks.get("file"):
            assert any(is_run(later) and name in later.text.split() for later in found[index:]), f"{name} is not used"
        if block.language == "text":
            assert index and is_run(found[index - 1]), f"{block.place} is the output of nothing"


@pytest.mark.parametrize("page", [page for page in PAGES if any(map(is_run, blocks(page)))])
def test_a_reader_follows_the_page(page, tmp_path, monkeypatch, request):
    folder = tmp_path / "clone"
    shutil.copytree(ROOT / "config" / "samples", folder / "config" / "samples")
    monkeypatch.chdir(folder)
    url = f"sqlite:///{folder}/dueline.db"
    if page != "README":
        for line in ("init", "import plant config/samples/plant.toml", "import jobs config/samples/jobs.csv"):
            assert CliRunner().invoke(app, line, env={"DUELINE_DATABASE_URL": url}).exit_code == 0
    warm_up()

    terminal = Terminal(folder, tmp_path)
    output = ""
    for block in blocks(page):
        if "file" in block.marks:
            (folder / block.marks["file"]).write_text(block.text, encoding="utf-8")
        elif block.language == "text":
            assert is_among(block.text, output), f"{block.place} is not in:\n{output}"
        elif block.language == "python":
            output = terminal.python(block.text)
        elif is_run(block):
            if MADE_UP_SERVER in block.text:
                url = request.getfixturevalue("postgres_server").create_database()
            output = terminal.shell(block.text.replace(MADE_UP_SERVER, url))

    with Database(url) as database, database.reading() as session:
        assert {job.id: job.status for job in read_jobs(session).values()}.items() >= OUTCOMES.get(page, {}).items()


def test_an_erp_runs_the_sql(database):
    """On Postgres, it has only the rights that the manual grants."""
    grants, *writes, queries, feedback = (block for block in blocks() if block.language == "sql")

    def execute(text, role="erp"):
        with database.writing() as session:
            connection = session.connection()
            if role and not database.is_sqlite:
                connection.exec_driver_sql(f"SET LOCAL ROLE {role}")
            results = map(connection.exec_driver_sql, filter(str.strip, text.split(";")))
            return [result.all() for result in results if result.returns_rows]

    def plan(time):
        assert (
            run_cycle(database, SearchLimits(iterations=10), clock=lambda: datetime.fromisoformat(time)).error is None
        )
        return execute(queries.text)

    if not database.is_sqlite:
        execute(grants.text, role=None)
    for block in writes:
        execute(block.text * (2 if "ON CONFLICT" in block.text else 1))
    execute("INSERT INTO job (id, machine_id, duration_minutes) VALUES ('X', '?', 5)")

    lines, late, set_aside = plan("2027-01-14T07:00+01:00")
    line_of = {line.job_id: line for line in lines}
    assert line_of.keys() == {"A-100", "B-200-10", "B-200-20"}
    assert max(line_of["A-100"].end_at, line_of["B-200-10"].end_at) <= line_of["B-200-20"].start_at
    assert (late, [job for job, _ in set_aside]) == ([], ["X"])
    assert [job for job, _ in plan("2027-01-14T13:00+01:00")[1]] == ["A-100"]

    execute(feedback.text)
    assert plan("2027-01-14T13:05+01:00")[0] == []
    with database.reading() as session:
        assert [job.status for job in read_jobs(session).values()] == ["done", "cancelled", "cancelled", "open"]


def find_command(words):
    """The command that the first words name, and the other words."""
    command = typer.main.get_command(app)
    while words and hasattr(command, "commands"):
        assert words[0] in command.commands, f"there is no command {words[0]}"
        command = command.commands[words[0]]
        words = words[1:]
    return command, words


@pytest.mark.parametrize("block", [each for each in blocks() if "unrun" in each.marks], ids=lambda each: each.place)
def test_a_block_that_cannot_run_here_is_sound(block):
    subprocess.run(["bash", "-n"], input=block.text, text=True, check=True)
    for line in block.text.splitlines():
        words = shlex.split(line.partition(" < ")[0], comments=True)
        if words[:1] == ["make"]:
            subprocess.run([require_program("make"), "--dry-run", *words[1:]], cwd=ROOT, check=True)
        for index, (word, following) in enumerate(pairwise(words), 1):
            # The user, its folder and the database are called dueline too.
            if Path(word).name == "dueline" and following.isalpha() and following != "dueline":
                command, arguments = find_command(words[index:])
                command.make_context(command.name, arguments)


@pytest.mark.parametrize("page", [page for page in PAGES if page != "reference"])
def test_commands_and_scripts_in_the_text_exist(page):
    for line in re.findall(r"`dueline ([^`]+)`", prose(page)):
        command, words = find_command(line.split())
        assert {word for word in words if word.startswith("-")} <= {name for p in command.params for name in p.opts}
    for script in re.findall(r"`[^`]*python (\S+\.py)[^`]*`", prose(page)):
        assert (ROOT / script).exists()
    for target in re.findall(r"`make (\w+)", prose(page)):
        assert f"\n{target}:" in (ROOT / "Makefile").read_text()
