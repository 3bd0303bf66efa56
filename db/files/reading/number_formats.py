"""Turns a workbook's number into text that means what its cell shows: a date, a span of time, an id, a percentage."""

import operator
import re
from collections.abc import Callable
from datetime import datetime, timedelta

from dueline.db.files.reading.sheets import LabelledNumber, Number

_LAST_DURATION_DAY = 3660
_LAST_DATE_SERIAL = 2_900_000
_SECTION = re.compile(r'(?:^|;)((?:"[^"]*"|[\\_*].|\[[^\]]*\]|[^;])*)')
_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|(?P<padding>[_*].)'
    r"|\[\$(?P<currency>[^-\]]*)[^\]]*\]|\[(?P<elapsed>h+|m+|s+)\]"
    r"|\[(?P<condition>[<>=]{1,2} ?-?[0-9]+(?:\.[0-9]+)?)\]|(?P<colour>\[[^\]]*\])"
    r"|(?P<digits>general|@|[,.]?[0#?][0#?,.]*(?:e[-+][0#]+|/[0-9#?]+)?)|(?P<bare>.)",
    re.IGNORECASE,
)
_LITERALS = ("quoted", "escaped", "currency", "bare")
_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


class NumberFormat:
    """A cell's format code, such as `#,##0.00 "h";-#,##0.00 "h"`."""

    def __init__(self, code: str, epoch: datetime) -> None:
        self._sections = [_Section(section, epoch) for section in _SECTION.findall(code)[:3]]
        self.shows_clock = self._sections[0].shows_clock
        self._is_plain = code == "General"

    def show(self, value: float) -> str:
        """Returns the text for a value, with all its decimals, however few the format shows."""
        if self._is_plain:
            return _plain(value)
        # The sections for negative numbers and zero only decorate, so the first one serves unless it has a condition.
        for section in self._sections:
            if section.applies(value):
                return section.show(value)
        return self._sections[0].show(value)


class _Section:
    """One of the parts between a format code's semicolons."""

    def __init__(self, code: str, epoch: datetime) -> None:
        self._epoch = epoch
        tokens = [(str(token.lastgroup), token[str(token.lastgroup)]) for token in _TOKEN.finditer(code)]
        self._condition = next((text for kind, text in tokens if kind == "condition"), None)
        self._parts = [(kind == "digits", text) for kind, text in tokens if kind in ("digits", *_LITERALS)]
        self._digits = "".join(text for kind, text in tokens if kind == "digits")
        self._is_percent = ("bare", "%") in tokens
        self._label = "".join(" " if is_digits else text for is_digits, text in self._parts).strip()
        self._has_words = bool(self._digits and re.search(r"[\w%]", self._label))
        is_whole = bool(re.fullmatch("[0#]+", self._digits)) and not re.search("[$€£¥₹]", self._label)
        self._shows_id = is_whole and (self._has_words or self._digits.startswith("00"))

        signs = "".join(text for kind, text in tokens if kind in ("bare", "elapsed")).lower()
        is_elapsed = any(kind == "elapsed" for kind, _ in tokens)
        # Beside digits, letters are a unit that lacks its quotes; only seconds have digits of their own.
        has_own_digits = bool(self._digits) and not ("s" in signs and self._digits.startswith((".", ",")))
        self._is_date = is_elapsed or (bool(re.search("[dmyhs]", signs)) and not has_own_digits)
        self.shows_clock = self._is_date and (is_elapsed or "h" in signs or "s" in signs)

    def applies(self, value: float) -> bool:
        if not self._condition:
            return True
        limit = self._condition.lstrip("<>=")
        return _COMPARISONS.get(self._condition.removesuffix(limit), operator.eq)(value, float(limit))

    def show(self, value: float) -> str:
        if self.shows_clock and value < _LAST_DURATION_DAY:
            return _clock(value, decimals=self._digits.count("0"))
        if self._is_date:
            return _date(value, self._epoch, self.shows_clock)
        if self._is_percent:
            return LabelledNumber(f"{_plain(value * 100)}%", _plain(value * 100), "%")
        if self._shows_id and value >= 0 and value == int(value):
            shown = self._fill_digits(int(value))
            return LabelledNumber(shown, _plain(value), self._label) if self._label else Number(shown)
        if not self._has_words:
            return _plain(value)
        first = next(position for position, (is_digits, _) in enumerate(self._parts) if is_digits)
        before = "".join(text for _, text in self._parts[:first])
        after = "".join(text for is_digits, text in self._parts[first:] if not is_digits)
        return LabelledNumber(f"{before}{_plain(value)}{after}".strip(), _plain(value), self._label)

    def _fill_digits(self, number: int) -> str:
        """Puts the digits into their places from the right; the first place takes all that are left over."""
        digits = str(number).zfill(len(self._digits.lstrip("#")))
        places = len(self._digits)
        shown = ""
        for is_digits, text in reversed(self._parts):
            if is_digits:
                places -= len(text)
                cut = max(len(digits) - len(text), 0) if places else 0
                shown = digits[cut:] + shown
                digits = digits[:cut]
            else:
                shown = text + shown
        return shown.strip()


def _plain(value: float) -> str:
    return Number(value if isinstance(value, int) else f"{value:.15g}")


def _clock(days: float, decimals: int) -> str:
    minutes, seconds = divmod(round(abs(days) * 86_400, decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    return f"{'-' if days < 0 else ''}{hours}:{minutes:02}:{'0' * (seconds < 10)}{seconds:.{decimals}f}"


def _date(days: float, epoch: datetime, shows_clock: bool) -> str:
    moment = epoch + timedelta(seconds=round(min(max(days, 0), _LAST_DATE_SERIAL) * 86_400))
    return moment.isoformat(" ") if shows_clock or days % 1 else moment.date().isoformat()
