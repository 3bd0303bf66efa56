"""Reads and writes the resources that something needs, as text such as "mould-7, setters: 2"."""

import json
import math
import re
from collections.abc import Mapping
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from dueline.config.value_types import Name

MAX_UNITS = 10_000
_PARTS_OF_A_UNIT = 10**6
# A comma after the units' first digits is a decimal mark, as in "operators: 0,5".
_DECIMAL_COMMA = re.compile(r"((?:[:=×]\s*[0-9]+)|\s0),(?=[0-9]+\s*(?:$|[,;|\n]))")
_SEPARATOR = re.compile(r"[,;|\n\uff0c\uff1b\u3001]")
# After a mere space only a fraction counts as units, since "Mould 7" is a name.
_WITH_UNITS = re.compile(r"(.*?)(?:[:=×\uff1a]|\sx(?=\s?[0-9.]+$)|\s(?=0\.[0-9]+$))(.*)")
_UNITS = re.compile(r"([0-9]{0,20}\.?[0-9]{1,20})(?:/([1-9][0-9]{0,20}))?")
_LONGEST_TEXT = 10_000
_EXAMPLE = 'write it like "mould-7, setters: 2"'


def parse_needs(text: str) -> dict[str, float]:
    """Reads resources with their units, which are 1 if left out. A JSON object can hold any name."""
    if len(text) > _LONGEST_TEXT:
        raise ValueError(f"is too long for a list of resources; {_EXAMPLE}")
    needs: dict[str, float] = {}
    for name, written in _json_items(text) if text.lstrip().startswith("{") else _list_items(text):
        number = _UNITS.fullmatch(written)
        units = _round_down(float(number[1]) / float(number[2] or 1)) if number else 0
        if not name or not 0 < units <= MAX_UNITS:
            raise ValueError(f"must give each resource's name, and units above 0 and up to {MAX_UNITS:,}; {_EXAMPLE}")
        if name in needs:
            raise ValueError(f"names {name!r} twice; {_EXAMPLE}")
        needs[name] = units
    return needs


def format_needs(needs: Mapping[str, float]) -> str:
    """Writes needs as text that `parse_needs` reads back."""
    items = [(name, f"{units:f}".rstrip("0").rstrip(".")) for name, units in needs.items()]
    text = ", ".join(name if units == "1" else f"{name}: {units}" for name, units in items)
    is_plain = not text.startswith("{") and _list_items(text) == items
    return text if is_plain else json.dumps(dict(needs), ensure_ascii=False)


def _list_items(text: str) -> list[tuple[str, str]]:
    parts = filter(None, map(str.strip, _SEPARATOR.split(_DECIMAL_COMMA.sub(r"\1.", text))))
    return [(m[1].strip(), m[2].strip()) if (m := _WITH_UNITS.fullmatch(part)) else (part, "1") for part in parts]


def _json_items(text: str) -> list[tuple[str, str]]:
    try:
        return [(name, str(units)) for name, units in json.loads(text).items()]
    except (ValueError, RecursionError):
        raise ValueError(f"is not a list of resources; {_EXAMPLE}") from None


def _round_down(units: float) -> float:
    """Rounded up, three thirds of an operator would be more than one."""
    return math.floor(round(units * _PARTS_OF_A_UNIT, 3)) / _PARTS_OF_A_UNIT


def _from_text(value: object) -> object:
    if isinstance(value, list) and all(isinstance(name, str) for name in value):
        return dict.fromkeys(value, 1)
    try:
        return parse_needs(value) if isinstance(value, str) else value
    except ValueError as error:
        raise ValueError(f"it {error}") from None


Units = Annotated[float, Field(ge=1 / _PARTS_OF_A_UNIT, le=MAX_UNITS, allow_inf_nan=False), AfterValidator(_round_down)]
Needs = Annotated[dict[Name, Units], BeforeValidator(_from_text)]
"""Units by resource id, given as a mapping, a list of ids or text."""
