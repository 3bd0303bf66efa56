import pytest

from dueline.config.plant.shifts import SHIFT_PATTERNS, format_day, format_week, parse_day, parse_pattern, parse_week


def test_a_week_with_breaks_is_written_as_it_is_read():
    text = "mon-thu 06:00-14:00 (break 10:00-10:15), 22:00-06:00 (breaks 23:50-00:10, 03:30-04:00); sat 16:00-24:00"
    week = parse_week(text)
    assert week[1] == (0, 1320, 1800, ((1430, 1450), (1650, 1680)))
    assert format_week(week) == text
    assert parse_day(2, format_day(week, 2)) == week[4:6]


def test_typed_weeks_mean_the_same():
    assert parse_week("Monday, Wed: 6-14,14.00 to 22\nfri 6-12;") == parse_week(
        "mon 06:00-14:00, 14:00-22:00; wed 06:00-14:00, 14:00-22:00; fri 06:00-12:00"
    )
    with pytest.raises(ValueError, match="fri is given twice"):
        parse_week("mon-fri 6-14; fri 6-12")


def test_each_pattern_is_found_by_its_name_and_its_label():
    for name, pattern in SHIFT_PATTERNS.items():
        assert parse_pattern(name) == parse_pattern(pattern.label) == (name, parse_week(pattern.week))
