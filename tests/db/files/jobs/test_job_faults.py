import pytest

from dueline.config.errors import FileError
from dueline.db.files.reading import sheets
from dueline.db.files.report import RefusedError
from support.files.job_files import PLAIN, berlin, load, preview, stored

HEADER = "id,machine,duration,due,late_cost,status,after\n"
GOOD = "G,SAW,5,2027-01-14,,,\n"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,SAWW,5", "column 'machine': 'SAWW' is an unknown machine; did you mean 'SAW'?"),
        ("A,OVEN,5", "column 'machine': 'OVEN' is an unknown machine; add it to the plant file"),
        ("A,,5", "column 'machine': the machine is missing"),
        ("A-17", "column 'machine': the machine is missing"),
        (",SAW,9", "column 'id': the job's id is missing"),
        ("4.7E+11,SAW,5", "column 'id': '4.7E+11' is a long number that a spreadsheet has cut short"),
        ("#REF!,SAW,5", "column 'id': '#REF!' is a spreadsheet's error"),
        ("A,SAW,", "column 'duration': the duration is missing"),
        ("A,SAW,0", "column 'duration': '0' is no time at all"),
        ("A,SAW,-5", "column 'duration': '-5' must not be negative"),
        ("A,SAW,about 5", "column 'duration': 'about 5' is not a duration; write it like"),
        ("A,SAW,1e9", "column 'duration': '1e9' is longer than ten years"),
        ("A,SAW,1.200", "column 'duration': '1.200' could mean 1.2 or 1200; say --decimal-mark"),
        ("A,SAW,0.0625", "column 'duration': '0.0625' looks like a part of a day"),
        ("A,SAW,5,01/02/2027", "column 'due': '01/02/2027' could be 1 February or 2 January; say --date-order"),
        ("A,SAW,5,2027-03-28 02:30", "column 'due': '2027-03-28 02:30' does not exist in Europe/Berlin"),
        ("A,SAW,5,9999-12-31", "column 'due': '9999-12-31' is not in the years 2000 to 2099"),
        ("A,SAW,5,#N/A", "column 'due': '#N/A' is not a date"),
        ("A,SAW,5,,inf", "column 'late_cost': 'inf' is not a number"),
        ("A,SAW,5,,,maybe", "column 'status': 'maybe' is an unknown status"),
        ("A,SAW,5,,,,Z", "column 'after': 'Z' names the unknown job 'Z'"),
        ("A,SAW,5,,,,A", "column 'id': 'A' would wait for itself: A before A"),
        ("A,SAW,5,,,,,5", ": '5' stands past the last column"),
    ],
)
def test_a_fault_names_row_column_value_and_remedy(empty_shop, row, message):
    report = preview(empty_shop, f"{HEADER}{GOOD}{row}\n")
    assert report.refusal
    assert any(str(fault).startswith("row 3") and message in str(fault) for fault in report.faults), report.faults


def test_all_faults_are_listed_and_nothing_is_stored(shop):
    with pytest.raises(RefusedError) as caught:
        load(shop, f"{HEADER}{GOOD}A,X,y,z\n\nB,SAW,5\nB,SAW,6\n")
    assert [(fault.row, fault.column) for fault in caught.value.report.faults] == [
        *((3, column) for column in ("duration", "machine", "due")),
        *((row, "id") for row in (5, 6)),
    ]
    assert "row 5, column 'id': 'B' is repeated: row 6 has the same id" in str(caught.value)
    assert stored(shop) == {}


def test_skipping_bad_rows_skips_both_twins_and_whole_orders(shop):
    text = "id,order,step,machine,duration\nA,,,SAW,5\nB,,,SAW,5\nB,,,SAW,6\nC1,C,1,SAW,x\nC2,C,2,SAW,5\n"
    assert load(shop, text, skip_bad_rows=True).summary() == "jobs: 1 added, 0 changed, 0 unchanged, 4 skipped."
    assert list(stored(shop)) == ["A"]


def test_a_cycle_through_steps_and_stored_jobs_is_refused_by_name(shop):
    load(shop, "order,step,machine,duration\nO,1,SAW,5\nO,2,SAW,5\n")
    report = preview(shop, "id,machine,duration,after\nX,SAW,5,O-2\nO-1,SAW,5,X\n")
    assert [fault.row for fault in report.faults] == [2, 3]
    assert {"O-1", "O-2", "X"} <= set(report.faults[0].message.replace(";", "").split())


@pytest.mark.parametrize(
    ("other", "options", "meant"),
    [
        ("", {"default_date_order": "month-first"}, "2027-01-02"),
        ("", {"default_date_order": "month-first", "mapping": {"date_order": "day-first"}}, "2027-02-01"),
        ("20/01/2027", {}, "2027-02-01"),
        ("20/01/2027", {"default_date_order": "month-first"}, None),
        ("20.01.2027", {}, None),
        ("20/01/2027\nC,SAW,5,01/20/2027", {}, None),
        ("20/01/2027", {"mapping": {"date_order": "month-first"}}, None),
    ],
)
def test_what_settles_day_and_month(empty_shop, other, options, meant):
    report = preview(empty_shop, f"id,machine,duration,due\nA,SAW,5,01/02/2027\nB,SAW,5,{other}\n", **options)
    assert (None if report.refusal else report.added["A"]["due_from_at"]) == (meant and berlin(meant))


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("id,machine,due", "no column is read as the job's duration"),
        ("id,machine,duration (shifts)", "Its header says 'shifts'"),
        ("id,machine,Laufzeit (min/Stk)", "needs the job's quantity"),
        ("id,machine,duration,due,due", "could both be the due"),
        ("id,machine,Setup time,Run time,Qty", "could be the time for the job or for one piece"),
    ],
)
def test_unclear_headers_are_refused_even_when_skipping(empty_shop, header, message):
    report = preview(empty_shop, f"{header}\nA,SAW,5\n", skip_bad_rows=True)
    assert report.refusal
    assert message in str([*report.faults, *report.questions][0])
    assert (report.headers, report.first_rows[0][:3]) == (header.split(","), ["A", "SAW", "5"])


def test_a_file_that_ends_in_mid_row(empty_shop):
    assert "where the file ends" in str(preview(empty_shop, PLAIN[: PLAIN.index("1230") + 2]).faults[0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (PLAIN.replace("Blech", '"Blech').encode(), r'line 3: a quote \("\) is not closed'),
        (PLAIN.replace(",Träger", ',"Träger').encode(), "line 2: a quote"),
        (PLAIN.encode() + bytes(50), "zero bytes in line 5"),
        (PLAIN.encode().replace(b"Blech", b"Bl\xe4ch"), "not UTF-8 in line 3"),
        (PLAIN.replace("Träger groß", "балка").encode("cp1251"), "encoding is unclear"),
        (PLAIN.encode("utf-16")[:-1], "not in the encoding utf-16"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old xls workbook"),
        (b"PK\x03\x04 cut off", "damaged or cut off"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files(empty_shop, content, message):
    with pytest.raises(FileError, match=message):
        preview(empty_shop, content)


@pytest.mark.parametrize(("family", "encoding"), [("балка", "cp1251"), ("部品", "cp932")])
def test_a_named_encoding(empty_shop, family, encoding):
    content = f"id,machine,duration,family\nA,SAW,5,{family}\n".encode(encoding)
    assert preview(empty_shop, content, {"encoding": encoding}).added["A"]["family"] == family


def test_limits(empty_shop, monkeypatch):
    with pytest.raises(FileError, match="larger than the limit of 50 MB"):
        preview(empty_shop, bytes(sheets.MAX_FILE_BYTES + 1))
    monkeypatch.setattr(sheets, "MAX_ROWS", 3)
    with pytest.raises(FileError, match="more than the limit of 3 rows"):
        preview(empty_shop, PLAIN)


def test_an_id_that_lost_its_zeros_gets_a_note(shop):
    load(shop, PLAIN)
    assert "'70' and '0070'" in preview(shop, PLAIN.replace("0070", "70")).notes[0]


def test_a_fault_that_many_rows_share_is_told_once(empty_shop):
    report = preview(empty_shop, "id,machine,duration,due\n" + "".join(f"J{n},OVEN,5,\n" for n in range(15)))
    [line] = [line for line in report.lines() if "OVEN" in line]
    assert line.startswith("row 2,")
    assert line.endswith("15 rows in all (also in rows 3, 4, 5, 6, 7, 8, 9, 10, 11, 12 and 4 more)")


def test_jobs_before_any_machine_get_one_line(sqlite_database):
    with pytest.raises(RefusedError, match="the plant has no machines yet") as refusal:
        load(sqlite_database, PLAIN)
    assert refusal.value.report.faults == []
