import unicodedata

import pytest

from dueline.config.errors import FileError
from dueline.config.plant import parse_plant

TEXT = """timezone = "Europe/Berlin"
[calendars.days]
mon-fri = ["06:00-14:00"]
holidays = [2026-12-25]
[machines.M1]
name = "Fräse groß"
calendar = "days"
maintenance.modes = [{ max_run = "8h", duration = "30m" }, { max_run = "12h", duration = "50m" }]
"""
FORMS = {
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "UTF-16": TEXT.encode("utf-16"),
    "Windows-1252": TEXT.encode("cp1252"),
    "Windows line ends": TEXT.replace("\n", "\r\n").encode(),
    "old Mac line ends": TEXT.replace("\n", "\r").encode(),
    "no-break spaces": TEXT.replace(" ", "\u00a0").encode(),
    "separate accents": unicodedata.normalize("NFD", TEXT).encode(),
    "zone in small letters": TEXT.replace("Europe/Berlin", "europe/berlin").encode(),
    "typed days and shifts": TEXT.replace('mon-fri = ["06:00-14:00"]', 'Monday-Friday = "6:00 – 14"').encode(),
    "a date as text": TEXT.replace("[2026-12-25]", '["25.12.2026"]').encode(),
    "other durations": TEXT.replace('"8h"', "480").replace('"30m"', '"0,5 Std."').encode(),
}


def meaning(content):
    plant = parse_plant(content, "plant.toml")
    return plant.timezone, plant.machines, plant.calendars["days"].shifts(), plant.calendars["days"].holidays


@pytest.mark.parametrize("form", FORMS)
def test_saved_and_typed_forms_mean_the_same(form):
    assert meaning(FORMS[form]) == meaning(TEXT.encode())


def test_shifts_over_midnight_and_ranges_over_the_weekend():
    plant = parse_plant(b'[calendars.c]\nsun-mon = ["22:00-06:00"]\nwed = ["00:00-24:00"]', "plant.toml")
    assert plant.calendars["c"].shifts() == [(0, 1320, 1800, ()), (2, 0, 1440, ()), (6, 1320, 1800, ())]


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("calendar =", "calender =", "machines.M1: unknown key 'calender'; did you mean 'calendar'?"),
        ('max_run = "12h"', 'maxrun = "12h"', "maintenance.modes.2: unknown key 'maxrun'; did you mean 'max_run'?"),
        ("holidays", "holiday", "calendars.days: unknown key 'holiday'; did you mean 'holidays'?"),
        ("name =", "currency =", "it belongs at the top of the file"),
        ("timezone =", "late_cost = 3\ntimezone =", "unknown key 'late_cost'; it belongs in 'costs'"),
        ('"12h"', '"8h"', "mode 2 (T2 = 8h) must be longer than that of mode 1 (T1 = 8h)"),
        ('"50m"', '"20m"', "(W2 = 20m) must not be shorter"),
        ('"30m"', '"half"', "modes.1.duration: 'half' is not a duration"),
        ('"30m"', "0", "must be at least a minute"),
        ("Europe/Berlin", "Europe/Berln", "no time zone 'Europe/Berln'; did you mean 'Europe/Berlin'?"),
        ("Europe/Berlin", "Berlin", "did you mean 'Europe/Berlin'?"),
        ('calendar = "days"', 'calendar = "day"', "has no calendar 'day'; did you mean 'days'?"),
        ("06:00-14:00", "06:00-25:00", "'06:00-25:00' is not a shift"),
        ("holidays = [2026-12-25]", 'fri = ["06:00-12:00"]', "fri is in both 'mon-fri' and 'fri'"),
        ('["06:00-14:00"]', "[]", "it has no shift"),
        ("[2026-12-25]", '["01/05/2027"]', "could be 1 May or 5 January"),
        ("name =", 'maintenance.every = "8h"\nname =', "not both"),
        ("[machines.M1]", '[machines.M0]\nmaintenance.every = "8h"\n[machines.M1]', "also need first and duration"),
        ("[machines.M1]", "[objective]\nearliness = 0\n[machines.M1]", "must be above 0"),
        ("[machines.M1]", "[costs]\nlate_cost = nan\n[machines.M1]", "costs.late_cost: should be"),
        ('"days"', "“days”", "straight quotes"),
        ('"days"', "days", "line 7"),
        ("timezone", "```toml\ntimezone", "Remove the lines with ```"),
        (TEXT, "", "it is empty"),
        ("06:00-14:00", "06:00-14:00 (break 15:00-15:30)", "the break 15:00-15:30 is not within 06:00-14:00"),
        ("06:00-14:00", "06:00-14:00 (breaks 9-10, 9:30-11)", "the break 09:30-11:00 overlaps another"),
        ("06:00-14:00", "06:00-14:00, break 9-10", '"06:00-14:00 (breaks 09:00-09:15, 12:00-12:30)"'),
        ("holidays", 'breaks = "18:00-18:30"\nholidays', "the break 18:00-18:30 falls in no shift"),
        ("holidays", 'breaks = "05:00-15:00"\nholidays', "the breaks take up all of 06:00-14:00"),
        ("holidays", "from = 2027-03-01\nholidays", "'from' belongs in a section [[calendars.NAME.periods]]"),
        ("holidays", "periods = { from = 2027-03-02, to = 2027-03-01 }\nholidays", "before it begins"),
        ("holidays", "periods = [{ from = 2027-03-02 }, { from = 2027-03-02 }]\nholidays", "two periods begin"),
        ("holidays", "periods = { to = 2027-03-02 }\nholidays", "the key 'from' is missing"),
        ("name =", "efficiency = 8\nname =", "efficiency: 8 must be between 5% and 500%"),
        ("[machines.M1]", "[priorities]\nrush = 0\n[machines.M1]", "priorities.rush: should be greater than 0"),
        ("[machines.M1]", "[priorities]\nrush = 2\nRUSH = 3\n[machines.M1]", "are the same priority"),
        ("[machines.M1]", '[priorities]\nurgent_end = "1"\n[machines.M1]', "should be 'low' or 'high'"),
    ],
)
def test_a_fault_is_named_with_its_remedy(old, new, complaint):
    with pytest.raises(FileError) as caught:
        parse_plant(TEXT.replace(old, new).encode(), "plant.toml")
    assert complaint in str(caught.value)


@pytest.mark.parametrize("written", ["0.85", "85", '"85%"', '"85 %"', '"0,85"'])
def test_an_efficiency_is_a_factor_or_a_percentage(written):
    assert parse_plant(f"machines.M.efficiency = {written}".encode(), "plant.toml").machines["M"].efficiency == 0.85


@pytest.mark.parametrize(
    ("shifts", "remedy"),
    [
        (["04:00-06:00", "22:00-03:30"], "22:00-06:00 (break 03:30-04:00)"),
        (["22:00-24:00", "00:00-06:00"], "22:00-06:00"),
        (["20:00-23:50", "00:10-04:00"], "20:00-04:00 (break 23:50-00:10)"),
        (["06-10", "10:30-14", "14-18", "18:30-22", "22-02", "02:30-06"], "22:00-06:00 (break 02:00-02:30)"),
        (["22:00-06:00", "06:00-14:00"], None),
        (["22:00-05:45", "06:00-13:45", "14:00-21:45"], None),
        (["00:00-06:00", "06:00-12:00", "12:00-18:00", "18:00-24:00"], None),
        (["08:00-12:00", "12:30-16:00"], None),
    ],
)
def test_only_a_night_shift_in_parts_draws_a_warning(shifts, remedy):
    calendar = parse_plant(f"calendars.c.mon-fri = {shifts}".encode(), "plant.toml").calendars["c"]
    assert [warning.split('"')[1] for warning in calendar.warnings()] == ([remedy] if remedy else [])


def test_all_faults_are_listed_at_once():
    with pytest.raises(FileError, match=r"(?s)no time zone.*not a shift.*unknown key 'nme'"):
        parse_plant(TEXT.replace("Berlin", "X").replace("14:00", "x").replace("name", "nme").encode(), "plant.toml")


def test_an_unclear_code_page_is_refused():
    with pytest.raises(FileError, match="not UTF-8 in line 6"):
        parse_plant(TEXT.replace("Fräse groß", "Фреза").encode("cp1251"), "plant.toml")
