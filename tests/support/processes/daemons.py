"""Real `dueline` processes, and waiting for what they do."""

import json
import os
import signal
import socketserver
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from types import SimpleNamespace

import pytest

DUELINE = (sys.executable, "-m", "dueline")
FAULTY = (sys.executable, "-P", str(Path(__file__).with_name("faulty.py")))
PATIENCE = 120
QUICK = {"health_port": 0, "interval_seconds": 3600, "time_limit_seconds": 0.2, "threads": 1}


def quick_and_long(name, quick, long):
    """Gives a test its form for `make test`, and its form for `make soak`."""
    soak = pytest.param(long, marks=[pytest.mark.soak, pytest.mark.timeout(3600)])
    return pytest.mark.parametrize(name, [quick, soak])


def wait_for(condition, seconds=PATIENCE, explain=str):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s in vain\n{explain()}"
        time.sleep(0.05)
    return value


def environment(database_url, **settings):
    """Settings go by their names in lower case, other variables in capitals."""
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("DUELINE_") or k == "DUELINE_CACHE_DIR"}
    given = QUICK | {"database_url": database_url} | settings
    return inherited | {name if name.isupper() else f"DUELINE_{name.upper()}": str(v) for name, v in given.items()}


def run_dueline(database_url, folder, *arguments, **settings):
    command = [*DUELINE, *map(str, arguments)]
    variables = environment(database_url, **settings)
    result = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True, check=False)
    assert "Traceback" not in result.stderr, result.stderr
    return result


class Daemon:
    """A running `dueline daemon`. `fault` names a function of faulty.py."""

    def __init__(self, database_url, log, fault=None, **settings):
        program = [*FAULTY, fault] if fault else DUELINE
        self._log = Path(log)
        with self._log.open("w") as errors:
            variables = environment(database_url, **settings)
            self.process = subprocess.Popen([*program, "daemon"], cwd=self._log.parent, env=variables, stderr=errors)

    def text(self):
        return self._log.read_text()

    def logged(self, words):
        """The log's records whose line holds these words."""
        return [json.loads(line) for line in self.text().split("\n")[:-1] if words in line]

    def wait_for(self, condition):
        """Fails at once, with the log, if the daemon has ended."""

        def check():
            ended = self.process.poll() is not None
            value = condition()
            assert value or not ended, f"the daemon ended:\n{self.text()}"
            return value

        return wait_for(check, explain=self.text)

    def wait_for_log(self, words):
        return self.wait_for(lambda: self.logged(words))[-1]

    def send(self, number):
        self.process.send_signal(number)

    def stop(self, number=signal.SIGTERM):
        """Its exit status."""
        self.send(number)
        return self.process.wait(PATIENCE)


class Daemons(ExitStack):
    """Starts daemons, and kills those that are left at the end of its `with`."""

    def __init__(self, folder):
        super().__init__()
        self._folder = Path(folder)
        self._count = 0

    def start(self, database_url, **options):
        self._count += 1
        daemon = Daemon(database_url, self._folder / f"daemon-{self._count}.log", **options)
        self.callback(daemon.stop, signal.SIGKILL)
        return daemon


@contextmanager
def alert_server():
    """A loopback stand-in for a chat service. Yields its Apprise URL, the messages it got, and its status to answer."""
    inbox = SimpleNamespace(messages=[], status=200)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            status = inbox.status
            if status == 200:
                inbox.messages.append(message)
            self.send_response(status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        inbox.url = f"json://127.0.0.1:{server.server_address[1]}/secret-token"
        inbox.titles = lambda: [message["title"].removeprefix("Dueline: ") for message in inbox.messages]
        try:
            yield inbox
        finally:
            server.shutdown()


def http_get(port, path):
    """The status and text of a loopback server's answer, or (None, "") if it does not listen."""
    with closing(HTTPConnection("127.0.0.1", port, timeout=PATIENCE)) as connection:
        try:
            connection.request("GET", path)
        except ConnectionRefusedError:
            return None, ""
        response = connection.getresponse()
        return response.status, response.read().decode()
