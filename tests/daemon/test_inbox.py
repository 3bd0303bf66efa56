import os
from datetime import timedelta

import pytest

from dueline.config.imports import ImportSettings
from dueline.daemon.inbox import Inbox
from dueline.db.admin.schema import migrate
from dueline.db.database import Database
from dueline.db.errors import DatabaseError
from support.files.job_files import PLAIN, load_plant, stored, workbook
from support.plants import MONDAY


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


@pytest.fixture
def shop(sqlite_database):
    load_plant(sqlite_database)
    return sqlite_database


def watch(database, folder, **settings):
    """A function that polls at each of the given seconds."""
    inbox = Inbox(database, ImportSettings(inbox_dir=folder, **settings))
    return lambda *seconds: [inbox.poll(MONDAY + timedelta(seconds=second)) for second in seconds]


def names(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def test_a_file_is_imported_once_it_has_stopped_growing(shop, folder):
    poll = watch(shop, folder)
    (folder / "jobs.csv").write_text(PLAIN[: PLAIN.index("B-3")])
    poll(0, 9)
    (folder / "jobs.csv").write_text(PLAIN)
    poll(11, 20)
    assert stored(shop) == {}
    poll(21)
    assert len(stored(shop)) == 3
    assert names(folder) == ["done/jobs.csv", "done/jobs.csv.report.txt"]
    assert "jobs.csv: 3 added" in (folder / "done/jobs.csv.report.txt").read_text()


def test_a_file_that_looks_cut_off_gets_longer(shop, folder):
    poll = watch(shop, folder)
    content = workbook([["id", "machine", "duration"], ["A", "SAW", 5]])
    (folder / "cut.xlsx").write_bytes(content[:-100])
    (folder / "whole.xlsx").write_bytes(content)
    os.utime(folder / "whole.xlsx", (100, 100))
    poll(0, 59)
    assert (list(stored(shop)), names(folder)[0]) == (["A"], "cut.xlsx")
    poll(60)
    assert "damaged or cut off" in (folder / "failed/cut.xlsx.report.txt").read_text()


def test_a_faulty_file_is_filed_with_its_report_and_none_is_overwritten(shop, folder):
    poll = watch(shop, folder)
    for start in (0, 20):
        (folder / "jobs.csv").write_text(PLAIN.replace("PRESS-1", "OVEN"))
        poll(start, start + 10)
    assert stored(shop) == {}
    assert names(folder)[::2] == ["failed/20260302T000030Z-jobs.csv", "failed/jobs.csv"]
    assert "row 3, column 'machine': 'OVEN'" in (folder / "failed/jobs.csv.report.txt").read_text()


def test_the_newest_file_has_the_last_word_and_scratch_files_are_left(shop, folder):
    for name, text, changed in (("a.csv", PLAIN[: PLAIN.index("B-3")], 200), ("b.csv", PLAIN, 100)):
        (folder / name).write_text(text)
        os.utime(folder / name, (changed, changed))
    for name in ("~$open.xlsx", ".hidden", "next.csv.part"):
        (folder / name).write_text("\n")
    watch(shop, folder, inbox_cancel_missing=True)(0, 10)
    assert stored(shop)["B-3"].status == "cancelled"
    assert [name for name in names(folder) if "/" not in name] == [".hidden", "next.csv.part", "~$open.xlsx"]


def test_an_older_file_that_looks_cut_off_does_not_get_the_last_word(shop, folder):
    (folder / "old.csv").write_text("id,machine,duration\nA,SAW,10")
    os.utime(folder / "old.csv", (100, 100))
    (folder / "new.csv").write_text("id,machine,duration\nA,SAW,20\n")
    watch(shop, folder)(0, 10, 60)
    assert stored(shop)["A"].duration_minutes == 20


def test_a_file_that_the_database_can_never_hold_does_not_block_the_inbox(postgres_server, folder):
    with Database(postgres_server.create_database("template0", "LATIN1")) as database:
        migrate(database)
        load_plant(database)
        (folder / "jobs.csv").write_text("id,machine,duration\n齿轮,SAW,10\n", "utf-8")
        watch(database, folder)(0, 10)
    assert "no equivalent in encoding" in (folder / "failed/jobs.csv.report.txt").read_text("utf-8")


def test_a_file_waits_while_the_database_is_locked(shop, sqlite_url, folder):
    (folder / "jobs.csv").write_text(PLAIN)
    with Database(sqlite_url, wait_seconds=0.01) as impatient:
        poll = watch(impatient, folder)
        with shop.writing() as session, pytest.raises(DatabaseError):
            session.connection()
            poll(0, 10)
        assert names(folder) == ["jobs.csv"]
        poll(12)
    assert len(stored(shop)) == 3


def test_a_file_that_cannot_be_moved_is_reported_once_and_filed_later(shop, folder, caplog):
    poll = watch(shop, folder)
    (folder / "jobs.csv").write_text(PLAIN)
    (folder / "done").symlink_to(folder / "nowhere")
    poll(0, 10, 12, 14)
    assert caplog.text.count("The inbox cannot be used") == 1
    (folder / "done").unlink()
    poll(16)
    assert "3 added" in (folder / "done/jobs.csv.report.txt").read_text()
