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
    ],
)
def test_a_fault_is_named_with_its_remedy(old, new, complaint):
    with pytest.raises(FileError) as caught:
        parse_plant(TEXT.replace(old, new).encode(), "plant.toml")
    assert complaint in str(caught.value)


def test_all_faults_are_listed_at_once():
    with pytest.raises(FileError, match=r"(?s)no time zone.*not a shift.*unknown key 'nme'"):
        parse_plant(TEXT.replace("Berlin", "X").replace("14:00", "x").replace("name", "nme").encode(), "plant.toml")


def test_an_unclear_code_page_is_refused():
    with pytest.raises(FileError, match="not UTF-8 in line 6"):
        parse_plant(TEXT.replace("Fräse groß", "Фреза").encode("cp1251"), "plant.toml")
