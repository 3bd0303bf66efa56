"""Lists what a running installation answers with: the keys of its JSON, its metric names and its download routes."""

import json
import os
import shlex
import tempfile
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

from prometheus_client.parser import text_string_to_metric_families
from typer.testing import CliRunner

from dueline.cli.main import app
from dueline.config.settings import Settings
from dueline.daemon.service.monitor import Monitor
from dueline.dashboard.server import downloads
from dueline.db.admin.lease import Lease
from dueline.db.admin.schema import migrate
from dueline.db.database import Database, sqlite_url
from dueline.planning.cycle import run_cycle
from dueline.planning.policy.search import SearchLimits
from support.plants import add_job, add_machine, at

_ON_MONDAY = "--now 2026-03-02T08:00 --iterations 5"
_FILES = {
    "longer.toml": '[[maintenance]]\nmachine = "M1"\nmodes = [{ max_run = "8h", duration = "30m" }]\n',
    "sweep.toml": '[sweep]\nmachine = "M1"\nmax_run = ["3h", "8h"]\n',
}
_COMMANDS = {
    "whatif": f"whatif longer.toml {_ON_MONDAY}",
    "whatif-sweep": f"whatif sweep.toml {_ON_MONDAY}",
    "quote": f"quote --machine M1 --duration 1h {_ON_MONDAY}",
    "quote-common": f"quote A B {_ON_MONDAY}",
    "simulate": "simulate --weeks 1 --load 8 --seed 7 --iterations 3",
}
_JSON_TYPES = {str: "text", bool: "boolean", int: "number", float: "number", list: "list", dict: "object"}


def listing():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        url = sqlite_url(Path(folder, "plant.db"))
        with Database(url) as database, patch.dict(os.environ, DUELINE_DATABASE_URL=url):
            _fill(database)
            lines = [*_json_answers(), *_metrics(database)]
    lines += [f"route GET {route.path}" for route in downloads.ROUTES]
    return list(dict.fromkeys(lines))


def _fill(database):
    migrate(database)
    add_machine(database, modes=[(240, 30)])
    add_job(database, "A", 240, due_at=at("mon 12:00"))
    add_job(database, "B", 240, due_at=at("mon 16:00"))
    for name, content in _FILES.items():
        Path(name).write_text(content)


def _run(command):
    result = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def _json_answers():
    for name, command in _COMMANDS.items():
        answer = json.loads(_run(f"{command} --format json"))
        yield from (f"json {name} {line}" for line in _key_paths(answer, "$"))
        if name == "simulate":
            yield from (f"json simulate $[].rule = {row['rule']}" for row in answer)


def _key_paths(value, path):
    if value is not None:
        yield f"{path} {_JSON_TYPES[type(value)]}"
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _key_paths(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _key_paths(inner, f"{path}[]")


def _metrics(database):
    run_cycle(database, SearchLimits(iterations=5, threads=1))
    lease = Lease(database, Settings(), is_daemon=True)
    with lease.database:
        monitor = Monitor(lease)
        text = monitor.respond("/metrics")[2].decode()
        health = json.loads(monitor.respond("/health")[2])
    for family in text_string_to_metric_families(text):
        if family.name.startswith("dueline_") and not family.name.endswith("_created"):
            yield f"metric {family.name} {family.type}"
    yield from (f"json health {line}" for line in _key_paths(health, "$"))
