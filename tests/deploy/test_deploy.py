"""What can be tried of deploy/ without a running systemd or a Docker engine."""

import json
import os
import re
import shutil
import socket
import ssl
import subprocess
import sys
import tempfile
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from pathlib import Path

import pytest
import yaml
from streamlit.proto.BackMsg_pb2 import BackMsg
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from dueline.optimizer import warm_up
from support.postgres import free_port
from support.processes.certificates import self_signed
from support.processes.daemons import PATIENCE, environment, wait_for
from support.processes.installed import require_program

DEPLOY = Path(__file__).parents[2] / "deploy"
PROGRAMS = Path(sys.executable).parent
UNITS = ("dueline-daemon.service", "dueline-dashboard.service")
NAME = "dueline.example.com"


def read(name):
    """A file of deploy/, with this installation in place of /opt/dueline."""
    return (DEPLOY / name).read_text().replace("/opt/dueline/bin", str(PROGRAMS))


@pytest.mark.parametrize("unit", UNITS)
def test_systemd_accepts_the_unit_and_finds_it_hardened(unit, tmp_path):
    analyze = require_program("systemd-analyze")
    shutil.copytree(DEPLOY / "systemd", tmp_path, dirs_exist_ok=True)
    (tmp_path / unit).write_text(read(f"systemd/{unit}"))
    verified = subprocess.run([analyze, "verify", tmp_path / unit], capture_output=True, text=True, check=False)
    assert (verified.returncode, [line for line in verified.stderr.splitlines() if "dueline" in line]) == (0, [])
    # systemd rates exposure from 0 to 100, and a unit without hardening at over 90.
    rated = [analyze, "security", "--offline=true", "--threshold=20", tmp_path / unit]
    assert subprocess.run(rated, capture_output=True, check=False).returncode == 0


def test_compose_has_no_default_password_and_checks_each_service():
    services = yaml.safe_load(read("compose.yaml"))["services"]
    passwords = [v for each in services.values() for k, v in each["environment"].items() if "PASSWORD" in k]
    assert len(passwords) == len(services)
    assert all(password.startswith("${POSTGRES_PASSWORD:?") for password in passwords)
    assert [port for each in services.values() for port in each.get("ports", [])] == ["127.0.0.1:8501:8501"]
    assert all("test" in services[name]["healthcheck"] for name in ("postgres", "dashboard"))


class Host(ExitStack):
    """Runs commands in a folder of their own. Under root they run as `nobody`, who can write nowhere else."""

    def __init__(self):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="dueline-deploy-")))
        self.ports = {9477: free_port(), 8501: free_port(), 443: free_port()}
        settings = {"health_port": self.ports[9477], "dashboard_port": self.ports[8501], "dashboard_names": NAME}
        self._variables = environment("", PATH=f"{PROGRAMS}{os.pathsep}{os.environ['PATH']}", **settings)
        self._prefix = []
        self._processes = []
        if os.geteuid() == 0:
            shutil.chown(self.folder, "nobody")
            # The right to read anything, since Python may be installed in root's home.
            reading = ["--inh-caps=-all,+dac_read_search", "--ambient-caps=+dac_read_search", "--no-new-privs"]
            reading.append("--securebits=+no_setuid_fixup")  # or access(2) ignores that right, in a private checkout
            self._prefix = [require_program("setpriv"), "--reuid=nobody", "--regid=65534", "--clear-groups", *reading]

    def with_our_ports(self, text):
        return re.sub(r"\b(9477|8501|443)\b", lambda port: str(self.ports[int(port[0])]), text)

    def run(self, *command, text=None):
        command = [*self._prefix, *map(self.with_our_ports, command)]
        options = {"cwd": self.folder, "env": self._variables, "capture_output": True, "text": True}
        return subprocess.run(command, input=text, check=False, **options)

    def start(self, *command):
        process = self.enter_context(subprocess.Popen([*self._prefix, *command], cwd=self.folder, env=self._variables))
        self.callback(process.terminate)
        self._processes.append(process)

    def listens(self, port):
        assert [process.args for process in self._processes if process.poll() is not None] == []
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.ports[port])) == 0


def start_services(host):
    def commands(unit, key):
        return [line.split() for line in re.findall(rf"^{key}=(.*)", read(f"systemd/{unit}"), re.MULTILINE)]

    for unit in UNITS:
        for command in commands(unit, "ExecStartPre"):
            assert host.run(*command).returncode == 0
        for command in commands(unit, "ExecStart"):
            host.start(*command)
    image_check = json.loads(re.search(r"HEALTHCHECK.*?CMD (\[.*?\])\n", read("Dockerfile"), re.DOTALL)[1])
    dashboard_check = yaml.safe_load(read("compose.yaml"))["services"]["dashboard"]["healthcheck"]["test"][1:]
    for port, check in ((9477, image_check), (8501, dashboard_check)):
        wait_for(lambda port=port: host.listens(port))
        wait_for(lambda check=check: host.run(*check).returncode == 0)


def start_proxy(host, nginx):
    certificate, key = self_signed(host.folder, NAME)
    site = host.with_our_ports(read("nginx.conf").replace("listen 443", "listen 127.0.0.1:443"))
    site = site.replace("/etc/ssl/dueline/fullchain.pem", str(certificate))
    site = site.replace("/etc/ssl/dueline/key.pem", str(key))
    scratch = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    main = f"daemon off; pid nginx.pid; error_log stderr; events {{}} http {{ access_log off; {scratch}\n{site} }}"
    (host.folder / "nginx.conf").write_text(main)
    host.start(nginx, "-p", str(host.folder), "-c", "nginx.conf", "-e", "stderr")
    wait_for(lambda: host.listens(443))
    return ssl.create_default_context(cafile=certificate)


def test_the_services_run_unprivileged_and_the_dashboard_works_through_the_tls_proxy():
    nginx = require_program("nginx")
    warm_up()
    with Host() as host:
        start_services(host)
        trust = start_proxy(host, nginx)
        site = f"{NAME}:{host.ports[443]}"

        def dial():
            return socket.create_connection(("127.0.0.1", host.ports[443]), PATIENCE)

        def websocket(**headers):
            address = f"wss://{site}/_stcore/stream"
            origin = f"https://{site}"
            return connect(address, sock=dial(), ssl=trust, origin=origin, additional_headers=headers, proxy=None)

        with pytest.raises(InvalidStatus, match="403"):
            websocket()

        added = host.run("dueline", "user", "add", "anna", "--role=viewer", "--password-stdin", text="a-long-password")
        assert added.returncode == 0
        with closing(HTTPConnection(site)) as browser:
            browser.sock = trust.wrap_socket(dial(), server_hostname=NAME)
            browser.request("POST", "/sign-in", "name=anna&password=a-long-password", {"Origin": f"https://{site}"})
            cookie = browser.getresponse().getheader("Set-Cookie")
        assert "Secure" in cookie

        with websocket(Cookie=cookie.partition(";")[0]) as page:
            page.send(BackMsg(rerun_script={}).SerializeToString())
            while b"Plan updated" not in (drawn := page.recv(PATIENCE)):
                assert b"Traceback" not in drawn
