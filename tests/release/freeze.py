"""Writes public.txt, and the stored files of the release that `dueline.__version__` names, into its folder.

A new folder starts with the last release's hand-written files. Add any new key to them: this script names those that
they lack. It needs Postgres installed. Do not run it for a version that is out, except with --pin.
"""

import argparse
import json
import shutil
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path[0] = str(HERE.parent)

from release import dumps, files, history, public  # noqa: E402

import dueline  # noqa: E402
from dueline.db.database import Database, sqlite_url  # noqa: E402
from support.postgres import PostgresServer  # noqa: E402


def freeze(folder):
    if not folder.exists():
        shutil.copytree(files.releases()[-1], folder)
    shutil.copy(public.PIN, folder)
    if unused := files.unused_keys(folder):
        sys.exit("\n  ".join([f"The files in {folder} lack these keys. Add them, and run this again:", *unused]))
    _write_json(folder / "meanings.json", files.meanings(folder))
    with tempfile.TemporaryDirectory() as scratch, PostgresServer() as server:
        contents = [_store(url, folder) for url in (sqlite_url(Path(scratch, "plant.db")), server.create_database())]
    if contents[0] != contents[1]:
        sys.exit(f"The two databases differ in: {[key for key in contents[0] if contents[0][key] != contents[1][key]]}")
    _write_json(folder / "contents.json", contents[0])


def _store(url, folder):
    with Database(url) as database:
        history.make_history(database, folder)
        if empty := [name for name, rows in dumps.stored_values(database).items() if not rows]:
            sys.exit(f"history.py leaves these tables empty: {', '.join(empty)}")
        (folder / dumps.dump_name(database)).write_text(dumps.dump(database), "utf-8")
        return history.contents(database)


def _write_json(path, parts):
    """A line for each item of each part."""

    def lines(part):
        if isinstance(part, list):
            return "[\n" + ",\n".join(json.dumps(item) for item in part) + "\n]"
        return "{\n" + ",\n".join(json.dumps({key: item})[1:-1] for key, item in part.items()) + "\n}"

    path.write_text("{" + ",\n".join(f'"{name}": {lines(part)}' for name, part in parts.items()) + "}\n", "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pin", action="store_true", help="write only public.txt, after a deliberate addition")
    only_pin = parser.parse_args().pin
    public.PIN.write_text(public.listing(), "utf-8")
    if not only_pin:
        freeze(HERE / dueline.__version__)
