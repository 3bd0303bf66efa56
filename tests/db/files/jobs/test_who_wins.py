import pytest

from dueline.db.commands.job_edits import edit_job, pin_job
from dueline.db.commands.reports import cancel_job, finish_job, hold_job, release_job, start_job
from dueline.db.errors import ConflictError
from dueline.db.files.report import EDITED_SINCE, REPLACES_EDIT, RefusedError
from dueline.db.queries.changes import data_version
from support.files.job_files import PLAIN, berlin, load, load_plant, preview, stored
from support.plants import SUPERVISOR, sql


def row(status="open", machine="SAW", duration=60, due="2027-04-02 16:00"):
    return f"id,machine,duration,due,status\nA,{machine},{duration},{due},{status}\n"


def book(*names):
    return "id,machine,duration\n" + "".join(f"{name},SAW,5\n" for name in names)


def act(database, action, *arguments, job="A"):
    with database.writing() as session:
        action(session, job, *arguments, by=SUPERVISOR)


def version(database):
    with database.reading() as session:
        return data_version(session)


def statuses(database):
    return {name: job.status for name, job in stored(database).items()}


def test_a_preview_shows_what_is_then_stored_and_a_second_import_changes_nothing(database):
    load_plant(database)
    load(database, "id,machine,duration,after,machine_durations\nB-2,SAW,10,,SAW=12\nX,SAW,5,B-2,\n")
    text = PLAIN.replace("family", "family,after,machine_durations").replace("Blech", "Blech,0070,PRESS-2=9")
    before = stored(database)
    start = version(database)
    shown = preview(database, text)
    assert (stored(database), version(database)) == (before, start)

    load(database, text, expect=shown.fingerprint)
    after = stored(database)
    assert shown.added == {
        name: {key: getattr(after[name], key) for key in shown.added[name]} for name in ("0070", "B-3")
    }
    assert after["B-2"] == before["B-2"].model_copy(update={change.field: change.new for change in shown.changed})
    assert (after["B-2"].after, after["B-2"].durations, after["X"]) == (("0070",), {"PRESS-2": 9}, before["X"])

    end = version(database)
    assert load(database, text).summary() == "jobs: 0 added, 0 changed, 3 unchanged."
    assert version(database) == end


def test_a_preview_that_no_longer_holds_is_not_applied(shop):
    load(shop, row())
    shown = preview(shop, row(duration=90))
    act(shop, edit_job, {"duration_minutes": 70})
    with pytest.raises(ConflictError):
        load(shop, row(duration=90), expect=shown.fingerprint)
    assert stored(shop)["A"].duration_minutes == 70


@pytest.mark.parametrize(
    ("first", "action", "then", "result", "with_overwrite"),
    [
        ("open", start_job, "open", "running", "running"),
        ("open", start_job, "cancelled", "running", "running"),
        ("open", start_job, "done", "done", "done"),
        ("open", finish_job, "running", "done", "done"),
        ("open", hold_job, "open", "held", "open"),
        ("open", hold_job, "running", "held", "running"),
        ("open", hold_job, "cancelled", "cancelled", "cancelled"),
        ("open", cancel_job, "open", "cancelled", "open"),
        ("held", release_job, "held", "open", "held"),
        ("held", None, "open", "open", "open"),
        ("held", None, "", "held", "held"),
        ("cancelled", None, "open", "open", "open"),
    ],
)
def test_status(shop, first, action, then, result, with_overwrite):
    load(shop, row(first))
    if action:
        act(shop, action)
    report = load(shop, row(then))
    assert statuses(shop) == {"A": result}
    assert bool(report.kept) == (then not in (result, ""))
    load(shop, row(then), overwrite=True)
    assert statuses(shop) == {"A": with_overwrite}


def test_a_hold_does_not_become_the_files_by_passing_through_an_export(shop):
    load(shop, row("open"))
    act(shop, hold_job)
    load(shop, row("held"))
    load(shop, row("open"))
    assert statuses(shop) == {"A": "held"}


def test_an_edit_stays_until_the_file_has_news(shop):
    load(shop, row())
    act(shop, edit_job, {"duration_minutes": 70, "late_cost": 50})
    assert load(shop, row()).kept == [("A", "duration_minutes", 70, 60, EDITED_SINCE)]
    report = load(shop, row(duration=90))
    assert f"change A: duration_minutes 70 -> 90 ({REPLACES_EDIT})" in report.lines()
    assert (stored(shop)["A"].duration_minutes, stored(shop)["A"].late_cost) == (90, 50)


@pytest.mark.parametrize(("action", "minutes"), [(start_job, 90), (pin_job, 90), (finish_job, 60)])
def test_a_started_pinned_or_finished_job_stays_on_its_machine(shop, action, minutes):
    load(shop, row())
    act(shop, action)
    before = stored(shop)["A"]
    assert load(shop, row("", "PRESS-1", 90)).kept
    assert stored(shop)["A"] == before.model_copy(update={"duration_minutes": minutes})


def test_a_due_time_replaces_a_due_day_and_an_empty_cell_clears_it(shop):
    load(shop, row(due="2027-04-02"))
    load(shop, row(due="2027-03-30 10:00"))
    assert (stored(shop)["A"].due_from_at, stored(shop)["A"].due_at) == (None, berlin("2027-03-30 10:00"))
    load(shop, row(due=""))
    assert stored(shop)["A"].due_at is None


def test_a_file_mends_a_row_that_plain_sql_spoilt(shop):
    load(shop, row())
    sql(shop, "UPDATE job SET duration_minutes = 'an hour', due_at = 'soon'")
    load(shop, row(due=""))
    assert (stored(shop)["A"].fault, stored(shop)["A"].duration_minutes) == (None, 60)


def test_the_whole_order_book_cancels_what_is_missing_and_restores_what_is_back(database):
    load_plant(database)
    load(database, book(*"ABCDEFG"))
    act(database, start_job)
    act(database, hold_job, job="B")
    report = load(database, book(*"DEFG"), cancel_missing=True)
    assert report.summary() == "jobs: 0 added, 0 changed, 4 unchanged, 2 cancelled."
    assert list(statuses(database).values())[:4] == ["running", "cancelled", "cancelled", "open"]
    load(database, book(*"ABCDEFG"), cancel_missing=True)
    assert list(statuses(database).values())[:4] == ["running", "held", "open", "open"]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (book(), "holds no jobs"),
        (book(*range(28)), "cut off or filtered, and 12 of 40 open jobs would be cancelled"),
        (book(*range(39)).rstrip(), "last line is not ended"),
        (book(*range(39)) + ",SAW,7\n", "a skipped row has no id"),
    ],
    ids=["empty", "short", "cut", "nameless"],
)
def test_the_guard_against_a_cut_off_order_book(shop, text, doubt):
    load(shop, book(*range(40)))
    with pytest.raises(RefusedError, match=doubt):
        load(shop, text, cancel_missing=True, skip_bad_rows=True)
    assert set(statuses(shop).values()) == {"open"}
    assert load(shop, text, cancel_missing=True, skip_bad_rows=True, force=True).cancelled


def test_a_skipped_row_is_not_missing(shop):
    load(shop, book(*"ABC"))
    load(shop, book(*"AB") + "C,SAW,x\n", cancel_missing=True, skip_bad_rows=True)
    assert set(statuses(shop).values()) == {"open"}
