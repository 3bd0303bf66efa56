import json
import os
import pty
import signal
import subprocess
import sys

import pytest
from benchmarks.recipes import esmaeili
from typer.testing import CliRunner

from dueline.cli.main import app
from dueline.config.errors import DuelineError

PROBLEM = {
    "machines": [{"id": "<b>M</b>", "maintenance": {"kind": "usage", "modes": [{"max_run": 5, "duration": 2}]}}],
    "jobs": [{"id": "A", "duration": 4, "due": 4}, {"id": "<script>", "duration": 3, "due": 7}],
}


@pytest.fixture
def problem_file(tmp_path):
    path = tmp_path / "two.json"
    path.write_text(json.dumps(PROBLEM))
    return path


def solve(*arguments):
    return CliRunner().invoke(app, ["solve", *map(str, arguments), "--iterations", "20"])


def test_the_schedule_is_printed_readably(problem_file):
    printed = " ".join(solve(problem_file).stdout.split())
    assert "Cost 2, proven optimal" in printed
    assert "0 4 A on time 4 6 -- stop, mode 1 6 9 <script> 2 late" in printed


def test_a_bad_file_does_not_stop_the_others(problem_file, tmp_path):
    result = solve(tmp_path / "missing.json", problem_file, "--output-dir", tmp_path / "out")
    assert result.exit_code == 1
    assert "missing.json: the file cannot be read" in result.stderr
    schedule = json.loads((tmp_path / "out" / "two.json").read_text())
    assert (schedule["cost"], schedule["lower_bound"]) == (2, 2)
    assert schedule["machines"]["<b>M</b>"][1] == {"mode": 1, "start": 4, "end": 6}


def test_a_problem_is_never_overwritten(problem_file):
    assert isinstance(solve(problem_file, "--output-dir", problem_file.parent).exception, DuelineError)
    assert json.loads(problem_file.read_text()) == PROBLEM


def test_the_chart_is_self_contained_and_keeps_names_as_text(problem_file, tmp_path):
    solve(problem_file, "--output-dir", tmp_path / "out", "--html")
    page = (tmp_path / "out" / "two.html").read_text()
    assert "&lt;script&gt;, 6–9, 2 late" in page
    assert not any(text in page for text in ("<script", "<b>", "http", "src="))


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_so_far(tmp_path):
    path = tmp_path / "large.json"
    path.write_text(json.dumps(esmaeili(300, 1).to_dict()))
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "dueline", "solve", path, "--time-limit", "500", "--output-dir", tmp_path / "out"]
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(terminal)
        shown = b""
        while b" s, cost " not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
    os.close(screen)
    assert process.returncode == 130
    assert json.loads((tmp_path / "out" / "large.json").read_text())["seconds"] < 500
