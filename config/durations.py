"""Reads durations as people, Excel and ISO 8601 write them: 90, 1h 30m, 1,5 Std., 1:30, PT1H30M."""

import math
import re

from dueline.config.decoding import fold, spellings
from dueline.config.numbers import NUMBER, DecimalMark, parse_number

MAX_MINUTES = 10 * 366 * 24 * 60
# English, German, Spanish and Portuguese, French, Italian, Polish, Turkish, Chinese, and then other languages.
_UNIT_WORDS = {
    1 / 60: "s sec secs second seconds sek sekunde sekunden seg segundo segundos seconde secondes secondo secondi "
    "sekunda sekundy sekund sekundach sn saniye 秒 秒钟 秒鐘 seconden сек",
    1.0: "m min mins minute minutes minuten minuto minutos mn minuti minuta minuty minut minutach dk dak dakika "
    "分 分钟 分钟数 分鐘 minuut minuter minutter perc мин минут минуты",
    60.0: "h hr hrs hour hours hur std stdn stunde stunden hs hora horas heure heures ora ore "
    "godz godzina godziny godzin godzinach rbh roboczogodziny sa saat saati 时 小时 小时数 時 小時 "
    "uur uren hod hodin hodiny timmar час часы часов ч",
    1440.0: "d day days tag tage tagen día días j jour jours gg giorno giorni dzień dni dniach doba doby gün "
    "天 天数 日 dag dagen dagar dny дни дней",
    10080.0: "w wk wks week weeks woche wochen semana semanas semaine semaines settimana settimane "
    "tydzień tygodnie tygodni hafta 周 週",
}
MINUTES_PER_UNIT = {
    spelling: minutes
    for minutes, words in _UNIT_WORDS.items()
    for word in words.split()
    for spelling in spellings(word)
}
# A spreadsheet's 0.0416666666666667 days are meant as 60 minutes, and must not round up to 61.
_ROUNDING_NOISE = 0.005
_FRACTIONS = str.maketrans({"¼": " 1/4", "½": " 1/2", "¾": " 3/4"})
_BARE_NUMBER = re.compile(rf"\+?{NUMBER}(?:e[+-]?[0-9]+)?")
_PART = re.compile(
    rf"(?:(?:(?P<whole>[0-9]{{1,9}}) +)?(?P<above>[1-9])/(?P<below>[1-9])|(?P<number>{NUMBER}))"
    r" ?个?(?P<unit>[^\W\d_]+)\.?(?:,? (?:and|und|y|e|et|i|ve) |, |:| )?"
)
_CLOCK = re.compile(
    r"(?:(?P<days>[0-9]{1,4})(?: ?d(?:ays?)?,? |\.(?=.*:.*:)))?(?P<hours>[0-9]{1,6}):(?P<minutes>[0-5][0-9])"
    r"(?::(?P<seconds>[0-5][0-9](?:[.,][0-9]+)?))?(?: ?(?P<unit>[^\W\d_]+)\.?)?"
)
_ISO_NUMBER = r"([0-9]{1,9}(?:[.,][0-9]+)?)"
_ISO = re.compile(
    rf"p(?=.*[0-9])(?:0y)?(?:0m)?(?:{_ISO_NUMBER}w)?(?:{_ISO_NUMBER}d)?"
    rf"(?:t(?:{_ISO_NUMBER}h)?(?:{_ISO_NUMBER}m)?(?:{_ISO_NUMBER}s)?)?"
)
_NOT_A_DURATION = "is not a duration; write it like 90 min, 1.5 h or 1h 30m"


def unit_minutes(word: str) -> float | None:
    """Returns the minutes in the unit of time that a word names, or None if it names none."""
    return MINUTES_PER_UNIT.get(fold(word))


def parse_minutes(text: str) -> int:
    """Reads a duration as whole minutes, rounded up; a bare number is minutes. A ValueError quotes the text."""
    try:
        return round_up(exact_minutes(text))
    except ValueError as error:
        raise ValueError(f"{text!r:.60} {error}") from None


def format_minutes(minutes: int) -> str:
    """Writes a duration like 1h 30m."""
    hours, rest = divmod(minutes, 60)
    return f"{hours}h {rest}m" if hours and rest else f"{hours}h" if hours else f"{rest}m"


def round_up(minutes: float) -> int:
    """Rounds a duration up to whole minutes, and refuses one of over ten years."""
    if not minutes <= MAX_MINUTES:
        raise ValueError("is longer than ten years")
    return max(math.ceil(minutes - _ROUNDING_NOISE), int(minutes > 0))


def exact_minutes(text: str, unit: float | None = None, mark: DecimalMark | None = None) -> float:
    """Reads a duration without rounding it. `unit` is the minutes that a bare 1 stands for, where something says so."""
    text = " ".join(text.replace("İ", "I").lower().translate(_FRACTIONS).split())
    if len(text) > 100:
        raise ValueError(_NOT_A_DURATION)
    if re.match(r"[-−] ?[0-9p]", text):
        raise ValueError("must not be negative")
    if _BARE_NUMBER.fullmatch(text):
        return parse_number(text, mark) * (unit or 1)
    if clock := _CLOCK.fullmatch(text):
        if clock["unit"] and unit_minutes(clock["unit"]) != 60:
            raise ValueError(_NOT_A_DURATION)
        if unit and unit <= 1 and not (clock["seconds"] or clock["unit"]):
            raise ValueError("could be hours and minutes, or minutes and seconds; write it like 1h 30m")
        return _total(clock.group("days", "hours", "minutes", "seconds"), "dhms")
    if iso := _ISO.fullmatch(text):
        return _total(iso.groups(), "wdhms")
    return _sum_of_parts(text, mark)


def _total(amounts: tuple[str | None, ...], units: str) -> float:
    pairs = zip(amounts, units, strict=True)
    return sum(float(amount.replace(",", ".")) * MINUTES_PER_UNIT[unit] for amount, unit in pairs if amount)


def _sum_of_parts(text: str, mark: DecimalMark | None) -> float:
    total = 0.0
    last_unit = math.inf
    position = 0
    while part := _PART.match(text, position):
        unit = unit_minutes(part["unit"]) or math.inf
        if unit >= last_unit:
            raise ValueError(_NOT_A_DURATION)
        if part["number"]:
            total += parse_number(part["number"], mark) * unit
        else:
            total += (int(part["whole"] or 0) + int(part["above"]) / int(part["below"])) * unit
        last_unit = unit
        position = part.end()
    rest = text[position:]
    if last_unit == 60 and re.fullmatch("[0-5][0-9]", rest):  # 1h30
        return total + int(rest)
    if rest or not text:
        raise ValueError(_NOT_A_DURATION)
    return total
