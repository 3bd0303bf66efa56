"""Turns a workbook's number into text that means what its cell shows."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial

from openpyxl.styles.numbers import is_date_format

from dueline.config.durations import MINUTES_PER_UNIT
from dueline.db.files.reading.sheets import Number

_LAST_DURATION_DAY = 3660
_LAST_DATE_SERIAL = 2_900_000


def shown_as(code: str, epoch: datetime) -> Callable[[float], str]:
    """What a number means depends on its cell's format: a date, a span of time, an id with leading zeros."""
    code = code.split(";")[0]
    if literal := re.fullmatch(r'(?:[#0,.]+|General)\\? ?(" ?[a-zA-Z]+\.?"|(?:\\[a-zA-Z])+)', code):
        minutes = MINUTES_PER_UNIT.get(re.sub(r"\W", "", literal[1]).lower())
        return (lambda value: _clock(value * minutes / 1440)) if minutes else _plain
    if is_date_format(code):
        signs = re.sub(r'"[^"]*"|\[\$[^\]]*\]|\[[a-z]{3,}\]|\\.', "", code.lower())
        return partial(_moment, epoch=epoch, shows_clock="h" in signs or "ss" in signs)
    if re.fullmatch("00+", code):
        return lambda value: Number(_plain(value).zfill(len(code)))
    return _plain


def _plain(value: float) -> str:
    return Number(value if isinstance(value, int) else f"{value:.15g}")


def _clock(days: float) -> str:
    minutes, seconds = divmod(round(abs(days) * 86_400), 60)
    return f"{'-' if days < 0 else ''}{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _moment(days: float, epoch: datetime, shows_clock: bool) -> str:
    if days < _LAST_DURATION_DAY and shows_clock:
        return _clock(days)
    moment = epoch + timedelta(seconds=round(min(max(days, 0), _LAST_DATE_SERIAL) * 86_400))
    return moment.isoformat(" ") if shows_clock or days % 1 else moment.date().isoformat()
