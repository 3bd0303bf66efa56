"""Writes TOML keys and values, which the standard library only reads."""

import re
from collections.abc import Iterator, Mapping
from datetime import date

from dueline.config.decoding import tidy

_LINE_LENGTH = 120


def toml_key(*names: str) -> str:
    """Writes a key, or the path to one, quoting each name that needs it."""
    return ".".join(name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _string(name) for name in names)


def toml_lines(values: Mapping[str, object]) -> Iterator[str]:
    """Writes a line for each value, under keys that are TOML already. A long list gets a line for each item."""
    for key, value in values.items():
        line = f"{key} = {_value(value)}"
        if isinstance(value, list) and len(line) > _LINE_LENGTH:
            yield from (f"{key} = [", *(f"  {_value(item)}," for item in value), "]")
        else:
            yield line


def _value(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case int() | float():
            return repr(value).removesuffix(".0")
        case date():
            return value.isoformat()
        case list():
            return f"[{', '.join(map(_value, value))}]"
        case dict():
            return f"{{ {', '.join(f'{toml_key(key)} = {_value(item)}' for key, item in value.items())} }}"
    return _string(str(value))


def _string(text: str) -> str:
    written = re.sub(r'["\\]', r"\\\g<0>", text)
    written = "".join(letter if letter.isprintable() else _escape(ord(letter)) for letter in written)
    # Our reader tidies a file's accents and spaces, but not those that are written as escapes.
    if tidy(written) != written:
        written = re.sub(r"[^ -~]", lambda match: _escape(ord(match[0])), written)
    return f'"{written}"'


def _escape(code: int) -> str:
    return f"\\u{code:04X}" if code <= 0xFFFF else f"\\U{code:08X}"
