"""Reads dates and times as people, Excel and ISO 8601 write them, and converts the plant's local time to UTC."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from dueline.config.imports import DateOrder

FIRST_YEAR = 2000
LAST_YEAR = 2099
_EXCEL_EPOCH = datetime.fromisoformat("1899-12-30")
# Without accents, in English, German, Spanish, Portuguese, French, Italian, Polish and Turkish.
_MONTH_WORDS = (
    "jan january januar janner ene enero janeiro janv janvier gen gennaio sty styczen stycznia oca ocak",
    "feb february februar febrero fev fevereiro fevr fevrier febbraio lut luty lutego sub subat",
    "mar march marz maerz mrz marzo marco mars marzec marca mart",
    "apr april abr abril avr avril aprile kwi kwiecien kwietnia nis nisan",
    "may mai mayo maio mag maggio maj maja mayis",
    "jun june juni junio junho juin giu giugno cze czerwiec czerwca haz haziran",
    "jul july juli julio julho juil juillet lug luglio lip lipiec lipca tem temmuz",
    "aug august ago agosto aou aout sie sierpien sierpnia agu agustos",
    "sep sept september septiembre set setiembre setembro septembre settembre wrz wrzesien wrzesnia eyl eylul",
    "oct october okt oktober octubre out outubro octobre ott ottobre paz pazdziernik pazdziernika eki ekim",
    "nov november noviembre novembro novembre lis listopad listopada kas kasim",
    "dec december dez dezember dic diciembre dezembro decembre dicembre gru grudzien grudnia ara aralik",
)
_MONTHS = {word: number for number, words in enumerate(_MONTH_WORDS, start=1) for word in words.split()}
# Only abbreviations that mean one thing everywhere.
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_WEEKDAY = re.compile(
    r"(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|mo|di|mi|do|fr|sa|so"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch"
    r"|lunes|martes|miercoles|jueves|viernes|sabado|domingo|lun|mie|jue|vie|sab|dom"
    r"|(?:segunda|terca|quarta|quinta|sexta)(?:-feira)?|seg|ter|qua|qui|sex"
    r"|(?:lun|mar|mercre|jeu|vendre|same)di|dimanche|mer|jeu|ven|sam|dim"
    r"|(?:lune|marte|mercole|giove|vener)di|sabato|domenica|gio"
    r"|poniedzialek|wtorek|sroda|czwartek|piatek|sobota|niedziela|pon|wt|sr|czw|pt|sob|niedz"
    r"|pazartesi|sali|carsamba|persembe|cuma|cumartesi|pazar"
    # "Mar" is a Tuesday only if a whole date follows.
    r"|mar(?=\.?,? [0-9]{1,2}(?: [a-z]{2,}|[-./][0-9]{1,2}[-./][0-9])))\b\.?,? ?(?:den |le )?"
)
_CHINESE_DATE = re.compile(r"([0-9]{2,4}) ?年 ?([0-9]{1,2}) ?月 ?([0-9]{1,2}) ?[日号]?")
_CHINESE_WEEKDAY = re.compile(r"\(?(?:星期|周|週)[一二三四五六日天]\)?")
_CHINESE_CLOCK = re.compile(
    r"(?P<half>上午|下午)? ?(?P<hour>[0-9]{1,2})[时時点點:]"
    r"(?:(?P<minute>[0-9]{1,2})[分:]?)?(?:(?P<second>[0-9]{1,2})秒?)?$"
)
_MONTH = r"(?P<month>[a-z]{3,12})\.?"
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th|er|[o°](?= )|\.)?"
_YEAR = r"(?P<year>[0-9]{4}|[0-9]{2}(?![0-9:]))"
_ISO = re.compile(r"20\d\d-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:[+-]\d\d:\d\d)?)?)?")
_NUMERIC_DATE = re.compile(rf"(?P<first>[0-9]{{1,2}})(?P<gap>[-./]) ?(?P<second>[0-9]{{1,2}})(?P=gap) ?{_YEAR}")
_PLAIN_DATES = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>[0-9]{4})(?P<gap>[-./])(?P<month>[0-9]{1,2}|[a-z]{3,12})(?P=gap)(?P<day>[0-9]{1,2})",
        r"(?P<year>[0-9]{4})(?P<month>[0-9]{2})(?P<day>[0-9]{2})",
        r"(?P<year>[0-9]{4})-?w(?P<week>[0-9]{2})-?(?P<day>[1-7])",
        rf"{_DAY}(?: of | de |[- /])?{_MONTH},?(?: del? |[- /])?{_YEAR}",
        rf"{_MONTH}[- /]{_DAY}(?:, ?|[- /]){_YEAR}",
    )
]
_CLOCK = re.compile(
    r"(?:t|,? (?:at |um |- |a las? |as? |alle (?:ore )?|ore |o |(?:o )?godz\.? |saat )?)(?P<hour>[0-9]{1,2}?)"
    r"(?:[:.h]?(?P<minute>[0-5][0-9])(?::?(?P<second>[0-5][0-9])(?:[.,](?P<fraction>[0-9]+))?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|(?P<word>uhr|h|hrs))?"
    r" ?(?P<zone>z|utc|gmt|cet|cest|mez|mesz)?"
    r"(?:(?P<sign>[-+−])(?P<hours>0?[0-9]|1[0-4])(?::?(?P<minutes>[0-5][0-9]))?)?"
)
_NOT_A_DATE = "is not a date; write it like 2027-01-14 or 2027-01-14 14:00"


class UnsettledOrderError(ValueError):
    """The date has two readings, and nothing says which is meant."""


def parse_time(text: str, zone: tzinfo) -> datetime:
    """Reads a time and returns it in UTC; a bare date is its midnight. Raises a ValueError that quotes the text."""
    try:
        return on_clock(read_time(text), zone)
    except ValueError as error:
        raise ValueError(f"{text!r:.60} {error}") from None


def on_clock(written: date, zone: tzinfo) -> datetime:
    """Converts a date or a time to UTC. A time without an offset is in `zone`, and must occur there exactly once."""
    if not FIRST_YEAR <= written.year <= LAST_YEAR:
        raise ValueError(f"is not in the years {FIRST_YEAR} to {LAST_YEAR}")
    if not isinstance(written, datetime):
        return datetime.combine(written, time(), zone).astimezone(UTC)
    if written.tzinfo:
        return written.astimezone(UTC)
    first = written.replace(tzinfo=zone, fold=0)
    second = written.replace(tzinfo=zone, fold=1)
    if first.utcoffset() == second.utcoffset():
        return first.astimezone(UTC)
    if first.timestamp() > second.timestamp():
        raise ValueError(f"does not exist in {zone}, because the clocks go forward then; give another time")
    choices = " or ".join(moment.isoformat(timespec="seconds") for moment in (first, second))
    raise ValueError(f"occurs twice in {zone}, because the clocks go back then; write {choices}")


def last_minute(day: date, zone: tzinfo) -> datetime:
    """Returns 23:59 of a local day, in UTC."""
    return on_clock(day, zone).astimezone(zone).replace(hour=23, minute=59, fold=1).astimezone(UTC)


def read_time(text: str, order: DateOrder | None = None) -> date:
    """Reads a date, or a datetime if the text has a time of day. Without `order`, dots mean that the day is first."""
    if _ISO.fullmatch(text):
        with suppress(ValueError):  # The common case, at ten times the speed. A fault is worded below.
            return datetime.fromisoformat(text) if len(text) > len("2027-01-14") else date.fromisoformat(text)
    text = _tidy(text)
    if re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", text):
        return from_serial(float(text.replace(",", ".")))
    if numeric := _NUMERIC_DATE.match(text):
        day = _numeric_date(numeric, order)
        end = numeric.end()
    elif plain := next(filter(None, (pattern.match(text) for pattern in _PLAIN_DATES)), None):
        day = _plain_date(plain.groupdict())
        end = plain.end()
    else:
        raise ValueError(_NOT_A_DATE)
    rest = re.sub(r"^ ?r(?:oku|\.|\b)", "", text[end:])  # Polish puts "year" after the year.
    if weekday := _WEEKDAY.match(rest.lstrip(", ")):
        rest = f" {weekday.string[weekday.end() :]}".rstrip()
    return _with_clock(day, f"t{rest}" if text.isdigit() else rest) if rest else day


def from_serial(days: float) -> date:
    """Converts a spreadsheet's serial number, which a date cell shows when it has lost its format."""
    if not 36_526 <= days < 73_051:
        raise ValueError(_NOT_A_DATE)
    # Such numbers are often cut to a few decimals, so their seconds are noise.
    moment = _EXCEL_EPOCH + timedelta(minutes=round(days * 1440))
    return moment if days % 1 else moment.date()


def order_shown(text: str) -> DateOrder | None:
    """Returns the order of day and month that a date such as 14/01/2027 proves for the others of its file."""
    numeric = None if text[:4].isdigit() else _NUMERIC_DATE.match(_tidy(text))
    if not numeric or _may_begin_with_year(numeric):
        return None
    first = int(numeric["first"])
    second = int(numeric["second"])
    return "day-first" if second <= 12 < first <= 31 else "month-first" if first <= 12 < second <= 31 else None


def _tidy(text: str) -> str:
    """Returns the text in small letters without accents, and without a weekday before the date."""
    text = text[:200].lower()
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.replace("\u0131", "i").replace("ł", "l"))
        text = _from_chinese("".join(letter for letter in letters if not unicodedata.combining(letter)))
    text = " ".join(text.split())
    return text[weekday.end() :] if (weekday := _WEEKDAY.match(text)) else text


def _from_chinese(text: str) -> str:
    """Rewrites 2027年1月5日 下午2时30分 as 2027-1-5 2:30:00 pm."""
    if not re.search("[\u4e00-\u9fff]", text):
        return text
    text = _CHINESE_WEEKDAY.sub(" ", text)
    text = _CHINESE_DATE.sub(lambda day: f"{'20' * (len(day[1]) == 2)}{day[1]}-{day[2]}-{day[3]} ", text).strip()
    if clock := _CHINESE_CLOCK.search(text):
        half = {"上午": " am", "下午": " pm", None: ""}[clock["half"]]
        minute, second = (int(part or 0) for part in clock.group("minute", "second"))
        return f"{text[: clock.start()]} {clock['hour']}:{minute:02}:{second:02}{half}"
    return text


def _may_begin_with_year(numeric: re.Match[str]) -> bool:
    return numeric["gap"] == "-" and len(numeric["year"]) == 2 and int(numeric["first"]) >= 20


def _numeric_date(numeric: re.Match[str], order: DateOrder | None) -> date:
    first = int(numeric["first"])
    second = int(numeric["second"])
    if not order and _may_begin_with_year(numeric):
        raise UnsettledOrderError("could begin with the day or with the year")
    order = order or order_shown(numeric.string)
    if not order and numeric["gap"] != "." and first != second and max(first, second) <= 12:
        one = _date(numeric["year"], second, first)
        other = _date(numeric["year"], first, second)
        raise UnsettledOrderError(f"could be {one.day} {one:%B} or {other.day} {other:%B}")
    month, day = (first, second) if order == "month-first" else (second, first)
    if order and month > 12:
        raise ValueError(f"is not a {order} date")
    return _date(numeric["year"], month, day)


def _plain_date(parts: dict[str, str]) -> date:
    if "week" in parts:
        try:
            return date.fromisocalendar(int(parts["year"]), int(parts["week"]), int(parts["day"]))
        except ValueError:
            raise ValueError("is not a day of the calendar") from None
    month = parts["month"]
    if not month.isdigit() and month not in _MONTHS:
        raise ValueError(_NOT_A_DATE)
    return _date(parts["year"], _MONTHS.get(month) or int(month), int(parts["day"]))


def _date(year: str, month: int, day: int) -> date:
    if len(year) == 2 and int(year) < 20:  # More likely the day of a date that begins with its year.
        raise ValueError("has an unclear year; write it like 2027-01-14")
    number = int(year) + (2000 if len(year) == 2 else 0)
    if not FIRST_YEAR <= number <= LAST_YEAR:
        raise ValueError(f"is not in the years {FIRST_YEAR} to {LAST_YEAR}; leave it empty where there is no date")
    try:
        return date(number, month, day)
    except ValueError:
        raise ValueError("is not a day of the calendar") from None


def _with_clock(day: date, text: str) -> datetime:
    clock = _CLOCK.fullmatch(text)
    if not clock or not (clock["minute"] or clock["half"] or clock["word"] or text.startswith("t")):
        raise ValueError(_NOT_A_DATE)
    hour = int(clock["hour"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("has AM or PM with an hour that is not from 1 to 12")
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    since_midnight = timedelta(
        hours=hour,
        minutes=int(clock["minute"] or 0),
        seconds=int(clock["second"] or 0),
        microseconds=int((clock["fraction"] or "")[:6].ljust(6, "0")),
    )
    if since_midnight > timedelta(days=1):
        raise ValueError("has a time of day past 24:00")
    return datetime.combine(day, time(), _offset(clock)) + since_midnight


def _offset(clock: re.Match[str]) -> timezone | None:
    if clock["sign"]:
        # In 08:00-10:00 the second part is more likely the end of a span than Hawaii's offset.
        if clock["sign"] != "+" and not (clock["second"] or clock["zone"] or clock.string.startswith("t")):
            raise ValueError("could be a span of time; give one time, or write it like 2027-01-14T14:00-05:00")
        offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
        return timezone(offset if clock["sign"] == "+" else -offset)
    return timezone(timedelta(hours=_ZONE_HOURS[clock["zone"]])) if clock["zone"] else None
