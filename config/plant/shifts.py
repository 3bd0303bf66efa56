"""Reads and writes shifts as text: `mon-fri 06:00-14:00 (break 10:00-10:15), 14:00-22:00; sat 06:00-12:00`."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

DAY_MINUTES = 24 * 60
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CLOCK = r"\s*([01]?[0-9]|2[0-4])(?:[:.]([0-5][0-9])(?::00)?)?\s*"
_WITH_BREAKS = re.compile(r"([^()]*)\(\s*breaks?:?([^()]*)\)\s*", re.IGNORECASE)
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^()]*\))")

# A start and an end, in minutes since the midnight before the shift begins.
ClockSpan = tuple[int, int]
# A shift's start and end, followed by its breaks.
ShiftHours = tuple[int, int, *tuple[ClockSpan, ...]]


class WeeklyShift(NamedTuple):
    """A shift that recurs each week. Monday is 0, and times after midnight lie past minute 1440."""

    weekday: int
    start_minute: int
    end_minute: int
    breaks: tuple[ClockSpan, ...] = ()


class ShiftPattern(NamedTuple):
    """A usual week of shifts, with its label and the other names that files give it. No shifts mean no closed time."""

    label: str
    week: str
    aliases: tuple[str, ...]


SHIFT_PATTERNS = {
    "one-shift": ShiftPattern("One shift", "mon-fri 08:00-16:00", ("1", "one", "single")),
    "two-shift": ShiftPattern("Two shifts", "mon-fri 06:00-14:00, 14:00-22:00", ("2", "two", "double")),
    "three-shift": ShiftPattern("Three shifts", "mon-fri 06:00-14:00, 14:00-22:00, 22:00-06:00", ("3", "three")),
    "around-the-clock": ShiftPattern("Around the clock", "", ("aroundtheclock", "24/7", "24x7", "continuous")),
}
DEFAULT_PATTERN = "one-shift"


def parse_shift(text: object) -> ClockSpan:
    """Reads `06:00-14:00` as minutes since midnight. A span that crosses midnight ends past 1440."""
    if match := re.fullmatch(f"{_CLOCK}(?:[-–—]|to){_CLOCK}", str(text)):
        start, end = (int(match[hours]) * 60 + int(match[hours + 1] or 0) for hours in (1, 3))
        if start < DAY_MINUTES and end <= DAY_MINUTES:
            return start, end if end > start else end + DAY_MINUTES
    if "break" in str(text).lower():
        raise ValueError(f'{text!r:.60} is not a shift; write it like "06:00-14:00 (breaks 09:00-09:15, 12:00-12:30)"')
    raise ValueError(f'{text!r:.60} is not a shift; write it like "06:00-14:00", one shift in each pair of quotes')


def parse_shift_hours(text: object) -> ShiftHours:
    """Reads a shift that may have breaks: `22:00-06:00 (breaks 01:00-01:10, 03:30-04:00)`."""
    match = _WITH_BREAKS.fullmatch(str(text))
    if not match:
        return parse_shift(text)
    start, end = parse_shift(match[1])
    breaks = []
    for written in re.split(",|;| and ", match[2]):
        first, last = parse_shift(written.strip())
        offset = DAY_MINUTES if first < start else 0
        breaks.append((first + offset, last + offset))
    breaks.sort()
    check_breaks(start, end, breaks)
    return start, end, *breaks


def check_breaks(start: int, end: int, breaks: Sequence[ClockSpan]) -> None:
    """Raises a ValueError unless the breaks lie in turn within the shift, and leave some working time."""
    previous_end = start
    for first, last in breaks:
        if not start <= first < last <= end:
            raise ValueError(f"the break {format_shift(first, last)} is not within {format_shift(start, end)}")
        if first < previous_end:
            raise ValueError(f"the break {format_shift(first, last)} overlaps another")
        previous_end = last
    if sum(last - first for first, last in breaks) >= end - start:
        raise ValueError(f"the breaks take up all of {format_shift(start, end)}")


def format_shift(start: int, end: int, breaks: Sequence[ClockSpan] = ()) -> str:
    """Writes a shift as `parse_shift_hours` reads it."""
    minutes = (start % DAY_MINUTES, end if end == DAY_MINUTES else end % DAY_MINUTES)
    hours = "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in minutes)
    if not breaks:
        return hours
    word = "breaks" if len(breaks) > 1 else "break"
    return f"{hours} ({word} {', '.join(format_shift(*span) for span in breaks)})"


def parse_weekdays(key: str) -> list[int]:
    """Returns the days of a key such as `fri`, `mon-thu` or `sun-thu`, and none for any other key."""
    ends = [
        [number for number, name in enumerate(_DAY_NAMES) if len(word) > 2 and name.startswith(word)]
        for word in re.split(r"\s*[-–]\s*", key.strip().lower())
    ]
    if len(ends) > 2 or not all(ends):
        return []
    first = ends[0][0]
    last = ends[-1][0]
    return [(first + offset) % 7 for offset in range((last - first) % 7 + 1)]


def parse_day(weekday: int, text: str) -> list[WeeklyShift]:
    """Reads one day's shifts, separated by commas."""
    hours = sorted(parse_shift_hours(part.strip()) for part in _COMMA_OUTSIDE_BRACKETS.split(text) if part.strip())
    return [WeeklyShift(weekday, each[0], each[1], each[2:]) for each in hours]


def format_day(shifts: Iterable[WeeklyShift], weekday: int) -> str:
    """Writes one day's shifts as `parse_day` reads them."""
    return ", ".join(_texts_of_day(shifts, weekday))


def parse_week(text: str) -> list[WeeklyShift]:
    """Reads days with their shifts, separated by semicolons or lines: `mon-fri 06:00-14:00; sat 06:00-12:00`."""
    shifts: dict[int, list[WeeklyShift]] = {}
    for part in filter(str.strip, re.split(r"[;\n](?![^()]*\))", text)):
        match = re.fullmatch(r"([^0-9]*?)[\s:=]*([0-9].*)", part, re.DOTALL)
        days = [parse_weekdays(key) for key in match[1].split(",")] if match else []
        if not match or not all(days):
            raise ValueError(f"{part.strip()!r:.60} is not days with their shifts, such as mon-fri 06:00-14:00")
        for day in (day for some in days for day in some):
            if day in shifts:
                raise ValueError(f"{WEEKDAYS[day]} is given twice")
            shifts[day] = parse_day(day, match[2])
    return distinct_shifts(shift for day in shifts.values() for shift in day)


def parse_pattern(text: str) -> tuple[str | None, list[WeeklyShift]]:
    """Reads a shift pattern's name, or a week of shifts. Returns the name, if it is one, and the shifts."""
    word = re.sub(r"shifts?|[\s_-]", "", text.casefold())
    for name, pattern in SHIFT_PATTERNS.items():
        if word in pattern.aliases:
            return name, parse_week(pattern.week)
    if not re.search(r"[0-9]\s*(?:[-–—]|to)\s*[0-9]", text):
        patterns = ", ".join(SHIFT_PATTERNS)
        raise ValueError(f"is no calendar of the plant, none of {patterns}, and no shifts such as mon-fri 06:00-14:00")
    try:
        return None, parse_week(text)
    except ValueError as error:
        raise ValueError(f"cannot be read as shifts: {error}") from None


def format_week(shifts: Iterable[WeeklyShift]) -> str:
    """Writes a week's shifts as `parse_week` reads them."""
    return "; ".join(f"{days} {', '.join(texts)}" for days, texts in shifts_by_days(shifts).items())


def shifts_by_days(shifts: Iterable[WeeklyShift]) -> dict[str, list[str]]:
    """Returns the shifts as text under keys such as `mon-thu`, each for a run of equal days."""
    week = list(shifts)
    by_days = {}
    for texts, run in groupby(range(7), key=lambda day: _texts_of_day(week, day)):
        names = [WEEKDAYS[day] for day in run]
        if texts:
            by_days[f"{names[0]}-{names[-1]}" if names[1:] else names[0]] = texts
    return by_days


def distinct_shifts(shifts: Iterable[WeeklyShift]) -> list[WeeklyShift]:
    """Sorts the shifts, and keeps the longer of two that begin together, since it covers both."""
    return list({(shift.weekday, shift.start_minute): shift for shift in sorted(shifts)}.values())


def _texts_of_day(shifts: Iterable[WeeklyShift], weekday: int) -> list[str]:
    return [format_shift(start, end, breaks) for day, start, end, breaks in sorted(shifts) if day == weekday]
