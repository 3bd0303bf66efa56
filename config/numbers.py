"""Reads numbers as people and spreadsheets write them: 1,5 or 1.5, and 1.200,5 or 1,200.5 or 1 200."""

import re
from typing import Literal

DecimalMark = Literal[".", ","]
MAX_MONEY = 10**7

NUMBER = r"(?:[0-9]+(?:[.,'’][0-9]+| [0-9]{3}(?![0-9/]))*|[.,][0-9]+)"
_OTHER_MARK: dict[DecimalMark, str] = {".": ",", ",": "."}
_FORMS = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{other} '’])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*)"
        rf"(?:[{mark}](?P<fraction>[0-9]*))?(?P<exponent>[eE][+-]?[0-9]{{1,2}})?"
    )
    for mark, other in _OTHER_MARK.items()
}


class UnsettledMarkError(ValueError):
    """The number has two readings, and nothing says which is meant."""


def readings(text: str) -> dict[DecimalMark, float]:
    """Returns the value of an unsigned number under each decimal mark that fits it."""
    return {
        mark: float(f"{re.sub('[^0-9]', '', form['whole'])}.{form['fraction'] or 0}{form['exponent'] or ''}")
        for mark, pattern in _FORMS.items()
        if (form := pattern.fullmatch(text)) and (form["whole"] or form["fraction"])
    }


def parse_number(text: str, mark: DecimalMark | None = None) -> float:
    """Reads a number of at least 0. Raises a ValueError that says what is wrong with it."""
    if text.startswith(("-", "−", "(")) and readings(text[1:].rstrip(")")):
        raise ValueError("must not be negative")
    values = readings(text.removeprefix("+"))
    if not values or len(text) > 40:
        raise ValueError("is not a number")
    if mark:
        if mark not in values:
            raise ValueError(f"is not a number with {mark!r} as its decimal mark")
        return values[mark]
    low = min(values.values())
    high = max(values.values())
    if low != high:
        raise UnsettledMarkError(f"could mean {low:g} or {high:g}")
    return low
