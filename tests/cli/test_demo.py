"""`dueline demo` as a real process tree."""

import os
import signal
import socket
import subprocess
from contextlib import contextmanager, suppress

import psutil
import pytest

from support.processes.daemons import DUELINE, PATIENCE, environment, http_get, run_dueline, wait_for


@contextmanager
def demo(folder, *options):
    """In a folder whose settings, like the environment's, name a real database. Its own folder is under `temporary`."""
    (folder / "temporary").mkdir()
    (folder / "dueline.toml").write_text('database_url = "sqlite:///real.db"\ninbox_dir = "inbox"\n')
    variables = environment(f"sqlite:///{folder}/real.db", inbox_dir=folder / "inbox", TMPDIR=folder / "temporary")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*DUELINE, "demo", *options], cwd=folder, env=variables, process_group=0, **pipes) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def assert_nothing_is_left(process, folder):
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
    assert sorted(path.name for path in folder.rglob("*")) == ["dueline.toml", "temporary"]


def test_it_serves_a_planned_plant_and_ends_on_sigterm(tmp_path):
    with demo(tmp_path, "--port", "0") as process:
        line = process.stdout.readline()
        assert line.startswith("The demo is at http://127.0.0.1:"), process.stderr.read()
        assert wait_for(lambda: http_get(int(line.rpartition(":")[2]), "/_stcore/health")[0]) == 200
        [file] = tmp_path.glob("temporary/*/*.db")
        assert run_dueline(f"sqlite:///{file}", tmp_path, "status").returncode == 0
        process.terminate()
        _, messages = process.communicate(timeout=PATIENCE)
        assert process.returncode == 0
        assert "sample data" in messages and "Traceback" not in messages
        assert_nothing_is_left(process, tmp_path)


def test_ctrl_c_ends_it_while_it_starts(tmp_path):
    with demo(tmp_path, "--port", "0") as process:
        wait_for(psutil.Process(process.pid).children)
        os.killpg(process.pid, signal.SIGINT)
        _, messages = process.communicate(timeout=PATIENCE)
        assert process.returncode == 0, messages
        assert_nothing_is_left(process, tmp_path)


def test_a_taken_port_is_refused_with_a_way_out(tmp_path):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        demo(tmp_path, "--port", str(taken.getsockname()[1])) as process,
    ):
        _, messages = process.communicate(timeout=PATIENCE)
    assert process.returncode == 1
    assert "is taken" in messages and "--port 0" in messages
