"""The forms in which people and programs write one and the same list of jobs."""

import unicodedata

import pytest

from support.files.job_files import PLAIN, PLAIN_JOBS, berlin, essentials, preview

HEADER, *ROWS = PLAIN.splitlines()


def lines(*rows):
    return "\n".join(rows) + "\n"


def each_line(change):
    return lines(*map(change, PLAIN.splitlines()))


def with_column(number, header, *values, separator=";"):
    rows = [row.split(",") for row in PLAIN.splitlines()]
    for row, value in zip(rows, [header, *values], strict=True):
        row[number] = value
    return lines(*map(separator.join, rows))


FORMS = {
    "plain": PLAIN,
    **{
        name: PLAIN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman")
    },
    "separate accents": unicodedata.normalize("NFD", PLAIN),
    "no-break spaces": PLAIN.replace(" ", "\u00a0"),
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip(),
    "semicolons": PLAIN.replace(",", ";"),
    "bars": PLAIN.replace(",", " | "),
    "Excel's Unicode text": PLAIN.replace(",", "\t").encode("utf-16"),
    "a separator line": "sep=;\n" + PLAIN.replace(",", ";"),
    "all in quotes": each_line(lambda line: '"' + line.replace(",", '" , "') + '"'),
    "trailing separators": each_line(lambda line: f"{line},") + ",,,,,\n \n",
    "columns reversed": each_line(lambda line: ",".join(reversed(line.split(",")))),
    "notes with commas": with_column(4, "family;Notes", 'Träger groß;"a,b\nc"', 'Blech;5" pipe, bent', "Träger groß;"),
    "an id kept as text": PLAIN.replace("0070", '="0070"'),
    "a title and details": lines("Open jobs, week 11", "Plant:,North", "", HEADER, *ROWS),
    "names above the headers": lines("Job,,Times,,", HEADER, *ROWS),
    "a code fence": lines("```csv", HEADER, *ROWS, "```"),
    "a repeated header": lines(HEADER, ROWS[0], "Page 1 of 2,,,,", HEADER, *ROWS[1:]),
    "a total": lines(HEADER, *ROWS, "Total,,1335,,"),
    "a total without a label": lines(HEADER, *ROWS, ",,1335,,"),
    "subtotals": lines(HEADER, ROWS[0], ROWS[2], ",SAW Ergebnis,1305,,", ROWS[1], "Total,PRESS-1,30,,", ",SAW,1305,,"),
    "group rows": lines(
        HEADER, "SAW (2),,1305.0,,", ROWS[0], ROWS[2], "Machine: PRESS-1", "PRESS-1 (1),PRESS-1,30", ROWS[1]
    ),
    "English headers": lines(" Job # ,WORK CENTRE,Est. Duration,DueDate,Product Family", *ROWS),
    "German headers": lines("Auftragsnr.,Maschine,Bearbeitungszeit [min],Fällig am,Rüstfamilie", *ROWS),
    "the table's headers": lines("id,machine_id,duration_minutes,due_at,family", *ROWS),
    "a related record's header": PLAIN.replace("due", "Production/Deadline"),
    "machines by name": with_column(1, "machine", "band saw", "press-1", " Saw "),
    "hours with commas": with_column(2, "Dauer (Std.)", "1,25", "0,5", "20,500"),
    "hours in words": with_column(2, "Duration in hours", "1.25", ".5", "20.5"),
    "parts of a day": with_column(
        2, "duration (days)", "0.0520833333333333", "0.0208333333333334", "0.854166666666667"
    ),
    "a row of units": with_column(2, "duration", "1.25", "0.5", "20.5").replace("\n", "\n;;[h];-;\n", 1),
    "a unit column": with_column(2, "Time unit;duration", "MIN;75", "HOURS;0.5", "Std;20.5"),
    "typed durations": with_column(2, "duration", "1h15", "PT30M", "20:30"),
    "thousands commas": with_column(2, "duration", "74.5", "30", "1,230"),
    "thousands points": with_column(2, "duration", "74,5", "30", "1.230"),
    "thousands spaces": with_column(2, "duration", "75", "30", "1\u202f230"),
    "full-width digits": PLAIN.replace("75", "\uff17\uff15"),
    "day first": with_column(3, "due", "18/03/27 09:15", "02/04/27 16:00", "06/04/27 07:00"),
    "month first": with_column(3, "due", "3/18/2027 9:15 AM", "4/2/2027 4:00 PM", "4/6/2027 7:00 AM"),
    "German dates": with_column(3, "Termin", "18. März 2027 9:15", "02.04.2027 16:00", "6.4.27 7 Uhr"),
    "an order in the header": with_column(3, "Due (mm/dd/yyyy)", "2027-03-18 9:15", "4/2/27 16:00", "4/6/27 7:00"),
    "UTC in the header": with_column(3, "Due (UTC)", "2027-03-18 8:15", "2027-04-02 14:00", "2027-04-06 5:00"),
    "serial numbers": with_column(3, "due", "46464.385417", "46479.666667", "46483.291667"),
    "date and time apart": with_column(
        3, "Due date;Due time", "2027-03-18;9:15", "2027-04-02;4 pm", "2027-04-06;07:00"
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_jobs(empty_shop, form):
    assert essentials(preview(empty_shop, FORMS[form])) == PLAIN_JOBS


def test_what_is_ignored_or_inferred_is_named(empty_shop):
    text = lines("Week 11", f"{HEADER},Planner,", f"{ROWS[0]},Acme,x", "Summe,,75,,,,").replace("2027-03-18", "3/18/27")
    report = preview(empty_shop, text.encode("cp1252"))
    assert report.ignored_columns == ["Planner", "column 7"]
    assert list(map(str, report.ignored_rows)) == [
        "row 1: 'Week 11' stands above the header",
        "row 4: 'Summe' is a total",
    ]
    assert "windows-1252, which gives 'Träger'" in report.notes[0]
    assert report.notes[1] == "Dates are read month-first, as '3/18/27 09:15' shows."


def test_a_due_date_without_a_time_is_any_time_that_day(empty_shop):
    job = preview(empty_shop, "id,machine,duration,due,release\nA,SAW,5,2027-03-28,2027-03-26\n").added["A"]
    assert (job["due_from_at"], job["due_at"]) == (berlin("2027-03-28 00:00"), berlin("2027-03-28 23:59"))
    assert job["release_at"] == berlin("2027-03-26 00:00")


def test_due_times_that_are_all_midnight_get_a_note(empty_shop):
    report = preview(empty_shop, "id,machine,duration,due\nA,SAW,5,2027-03-01 00:00:00\nB,SAW,5,2027-03-02 00:00:00\n")
    assert "Every due time is 00:00" in report.notes[0]


def test_a_typed_list_may_leave_out_the_last_separators(empty_shop):
    assert list(essentials(preview(empty_shop, "id,machine,duration,due\nA,SAW,5\nB,SAW,5"))) == ["A", "B"]


def test_status_words(empty_shop):
    words = {"Firm Planned": "open", "": "open", "GESPERRT": "held", "In Progress": "running", "erledigt": "done"}
    report = preview(empty_shop, lines("id,machine,duration,state", *(f"J{word},SAW,5,{word}" for word in words)))
    assert [job["status"] for job in report.added.values()] == list(words.values())


def test_costs(empty_shop):
    text = 'id,machine,duration,early cost (EUR/day),Late cost\nA,SAW,5,48,"€ 1,250.50"\nB,SAW,5,n/a,7 EUR/h\n'
    jobs = preview(empty_shop, text).added.values()
    assert [(job["early_cost"], job["late_cost"]) for job in jobs] == [(2, 1250.5), (None, 7)]


@pytest.mark.parametrize("header", ["order,step", "Job No.,Operation", "Auftrag,Vorgang"])
def test_an_order_and_a_step_make_the_id(empty_shop, header):
    report = preview(empty_shop, f"{header},machine,duration\n500,0010,SAW,5\n500,0020,presses,5\n")
    jobs = {name: (job["order_id"], job["step"], job.get("machine_group")) for name, job in report.added.items()}
    assert jobs == {"500-0010": ("500", 10, None), "500-0020": ("500", 20, "presses")}


def test_descriptions_are_not_taken_for_ids_steps_or_units(empty_shop):
    report = preview(empty_shop, "Order,Job name,Operation,Unit,machine,duration\n500,Frame,Cutting,pcs,SAW,5\n")
    assert (list(report.added), report.ignored_columns) == (["500"], ["Job name", "Unit"])
    assert report.added["500"]["description"] == "Cutting"


def test_predecessors_and_durations_for_each_machine(empty_shop):
    text = """id,machine_group,duration,after,lag,machine_durations
A,presses,60,,,press-2=1h 30m
B,,,,,SAW=20; PRESS-1=15
C,presses,10,"B, A",2h,
"""
    first, second, third = preview(empty_shop, text).added.values()
    assert (first["machine_group"], first["durations"]) == ("presses", {"PRESS-2": 90})
    assert (second["duration_minutes"], second["durations"]) == (15, {"SAW": 20, "PRESS-1": 15})
    assert (third["after"], third["lag_minutes"]) == (("A", "B"), 120)
