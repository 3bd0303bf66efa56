"""A throwaway Postgres server on a free loopback port."""

import itertools
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

from support.processes.installed import missing

_FOLDERS = ("usr/lib/postgresql/*/bin", "usr/pgsql-*/bin", "opt/homebrew/opt/postgresql*/bin", "usr/local/pgsql/bin")


def free_port():
    """It is left in TIME_WAIT, so that the kernel hands it to nobody else, while a server can still bind it."""
    with socket.create_server(("127.0.0.1", 0)) as server, socket.create_connection(server.getsockname()):
        server.accept()[0].close()
        return server.getsockname()[1]


def postgres_programs():
    """The folder of initdb, pg_ctl and pg_dump."""
    if initdb := shutil.which("initdb"):
        return Path(initdb).resolve().parent
    found = sorted(path.parent for folder in _FOLDERS for path in Path("/").glob(f"{folder}/initdb"))
    return found[-1] if found else missing("Postgres")


class PostgresServer:
    """Use it in a `with`. A test that stops or restarts the server makes one of its own."""

    def __init__(self):
        self.programs = postgres_programs()
        self.port = free_port()
        self._names = (f"test_{number}" for number in itertools.count())
        # Postgres refuses to run as root, and another user cannot enter pytest's folders.
        self._user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="dueline-postgres-"))
        if self._user:
            shutil.chown(self.folder, self._user)
        self._run("initdb", "--username=dueline", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync")
        with (self.folder / "data" / "postgresql.conf").open("a") as settings:
            settings.write(f"port = {self.port}\nlisten_addresses = '127.0.0.1'\nunix_socket_directories = ''\n")
            settings.write("fsync = off\nshared_buffers = 32MB\n")
        self.start()
        return self

    def __exit__(self, *_):
        if (self.folder / "data" / "postmaster.pid").exists():
            self.stop("immediate")
        shutil.rmtree(self.folder)

    def start(self):
        self._run("pg_ctl", "start", "--wait", "--timeout=120", f"--log={self.folder / 'log'}")

    def stop(self, mode="fast"):
        self._run("pg_ctl", "stop", "--wait", "--timeout=120", f"--mode={mode}")

    def url(self, name):
        return f"postgresql://dueline@127.0.0.1:{self.port}/{name}"

    def create_database(self, template_url="template1", encoding="UTF8"):
        """The URL of a new database: an empty one, or a copy of another on this server."""
        name = next(self._names)
        self._execute(f"CREATE DATABASE {name} TEMPLATE {template_url.rpartition('/')[2]} ENCODING '{encoding}'")
        return self.url(name)

    def drop_database(self, url):
        self._execute(f"DROP DATABASE {url.rpartition('/')[2]} WITH (FORCE)")

    def _execute(self, statement):
        import psycopg

        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(statement)

    def _run(self, program, *arguments):
        command = [self.programs / program, "-D", self.folder / "data", *arguments]
        result = subprocess.run(command, user=self._user, cwd=self.folder, capture_output=True, text=True)
        assert result.returncode == 0, f"{program} failed:\n{result.stdout}{result.stderr}"
