"""A reader's terminal: a real shell in which real `dueline` processes run on the manual's day."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

from support.processes.daemons import PATIENCE, environment, wait_for

TODAY = datetime.fromisoformat("2027-01-13T08:00+01:00")

# Commands that run until they are stopped, and what each says once it is at work.
_SERVERS = {"dueline daemon": "Published", "dueline dashboard": "The dashboard is at"}
_PASSWORD_TWICE = "a long password\n" * 2
# Python runs this at the start of each process. Left to itself, time_machine would spend long on importing pytest.
_SET_THE_CLOCK = """
import sys, time
sys.modules["pytest"] = None
import time_machine
time_machine.travel(time.time() + {offset}).start()
"""


class Terminal:
    """Variables that a block exports hold for later blocks."""

    def __init__(self, folder, scratch):
        self._folder = folder
        self._scratch = scratch
        (scratch / "sitecustomize.py").write_text(_SET_THE_CLOCK.format(offset=TODAY.timestamp() - time.time()))
        (scratch / "exports").touch()
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self._variables = environment("", dashboard_port=0, PATH=path, PYTHONPATH=scratch)

    def shell(self, script):
        """Its output. A server gets a terminal of its own until the script ends."""
        assert "example." not in script, "a test must not contact the hosts that the manual makes up"
        output = ""
        with ExitStack() as servers:
            for part in re.split(rf"(?m)^((?:{'|'.join(_SERVERS)}).*)\n", script):
                if ready := next((words for name, words in _SERVERS.items() if part.startswith(name)), None):
                    self._serve(servers, part, ready)
                elif part:
                    output += self._run(self._bash(f"{part}export -p > '{self._scratch}/exports'"), _PASSWORD_TWICE)
        return output

    def python(self, program):
        return self._run([sys.executable, "-"], program)

    def _bash(self, script):
        return ["bash", "-euo", "pipefail", "-c", f". '{self._scratch}/exports'\n{script}"]

    def _start(self, command, **streams):
        # In a session of its own, a prompt for a password cannot reach the terminal of whoever runs the tests.
        options = {"cwd": self._folder, "env": self._variables, "start_new_session": True, "text": True}
        return subprocess.Popen(command, stderr=subprocess.STDOUT, **options, **streams)

    def _run(self, command, typed):
        with self._start(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            try:
                output, _ = process.communicate(typed, PATIENCE)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                raise
        assert process.returncode == 0 and "Traceback" not in output, f"{command[-1]}\n\n{output}"
        return output

    def _serve(self, servers, line, ready):
        log = self._scratch / f"{line.split()[1]}.log"
        with log.open("w") as stream:
            process = servers.enter_context(self._start(self._bash(f"exec {line}"), stdout=stream))
        servers.callback(process.terminate)
        wait_for(lambda: ready in log.read_text() or process.poll() is not None, explain=log.read_text)
        assert process.poll() is None, log.read_text()
