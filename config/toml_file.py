"""Reads a TOML file into a pydantic model, and explains its faults to the person who typed it."""

import difflib
import logging
import re
import tomllib
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from dueline.config.decoding import decode, tidy
from dueline.config.errors import FileError

log = logging.getLogger(__name__)

MAX_TOML_BYTES = 20 * 2**20
_PLAIN_WORDS = {
    "model_type": "should be a table of keys",
    "dict_type": "should be a table of keys",
    "list_type": "should be a list in [square brackets]",
    "tuple_type": "should be a list in [square brackets]",
    "string_type": 'should be text in "quotes"',
}
ModelT = TypeVar("ModelT", bound=BaseModel)


class Section(BaseModel):
    """A table of a TOML file. An unknown key is a fault."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True, coerce_numbers_to_str=True
    )


def as_list(value: object) -> object:
    """Lets a single value stand for a list of one."""
    return value if value is None or isinstance(value, list | tuple) else [value]


def read_bytes(path: Path, limit: int) -> bytes:
    """Reads a file up to one byte past the limit, so that `check_size` refuses a huge one at once."""
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except OSError as error:
        raise FileError(f"{path} cannot be read: {error.strerror}") from None


def check_size(content: bytes, name: str, limit: int) -> None:
    """Raises a FileError if the content is larger than the limit."""
    if len(content) > limit:
        raise FileError(f"{name} is larger than the limit of {limit >> 20} MB")


def suggest(word: str, known: Collection[str]) -> str:
    """Returns the end of a message that offers the nearest known word, or an empty text."""
    spellings = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), spellings, n=1)
    return f"; did you mean {spellings[close[0]]!r}?" if close else ""


def parse_toml(content: bytes, name: str) -> dict[str, Any]:
    """Decodes and parses a TOML file, or raises a FileError that shows the faulty line."""
    check_size(content, name, MAX_TOML_BYTES)
    text, note = decode(content, name, None, "save the file as UTF-8")
    if note:
        log.warning("%s: %s", name, note)
    text = tidy(text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise FileError(f"{name} is not valid TOML: {error}{_show_line(text, str(error))}") from None


def _show_line(text: str, message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    if not place:
        return ""
    line = text.split("\n")[int(place[1]) - 1]
    hints = {
        "[\u2018-\u201e]": 'Use straight quotes: "like this".',
        "```": "Remove the lines with ``` from around the text.",
        r'"[^"]*\\': "Put a Windows path in 'single quotes'.",
        r"\d,\d": "Write a fraction with a point: 1.5.",
        "=": 'Text and durations go in "quotes", and dates are written 2026-12-25 or 2026-12-25T08:00:00.',
    }
    hint = next((hint for sign, hint in hints.items() if re.search(sign, line)), "")
    shown = re.sub(r"://\S+", "://…", line.strip())  # An address may hold a password.
    return f"\n  {shown:.200}\n{hint if 'twice' not in message and 'overwrite' not in message else ''}".rstrip()


def parse_model(content: bytes, name: str, model: type[ModelT]) -> ModelT:
    """Parses a TOML file into the model, or raises a FileError that lists every fault."""
    try:
        return model.model_validate(parse_toml(content, name))
    except ValidationError as error:
        faults = (f"{'.'.join(place)}: {text}" if place else text for place, text in describe_faults(error, model))
        raise FileError("\n  ".join([f"{name} cannot be used:", *faults])) from None


def read_model(path: Path, model: type[ModelT]) -> ModelT:
    """Reads the TOML file at this path into the model."""
    return parse_model(read_bytes(path, MAX_TOML_BYTES), str(path), model)


def describe_faults(error: ValidationError, model: type[BaseModel]) -> Iterator[tuple[list[str], str]]:
    """Yields each fault's place, with list items counted from 1, and its message."""
    for fault in error.errors():
        path = [step for step in fault["loc"] if step != "[key]"]
        if fault["type"] == "extra_forbidden":
            key = str(path.pop())
            message = f"unknown key {key!r}{_remedy(key, path, model)}"
        elif fault["type"] == "missing":
            message = f"the key {path.pop()!r} is missing"
        else:
            message = _message(fault)
        yield [str(step + 1) if isinstance(step, int) else step for step in path], message


def _message(fault: ErrorDetails) -> str:
    if fault["type"] == "value_error":
        return fault["msg"].removeprefix("Value error, ")
    message = _PLAIN_WORDS.get(fault["type"]) or fault["msg"].removeprefix("Input ").split(", unable to")[0]
    given = fault["input"]
    return (
        f"{message}, not {given!r:.60}" if isinstance(given, str | int | float) and "://" not in str(given) else message
    )


def _remedy(key: str, path: Sequence[str | int], root: type[BaseModel]) -> str:
    model = root
    for step in path:
        model = _sections(model).get(str(step)) or model
    if model is not root and key in _sections(root):
        return "; it belongs at the top of the file, above the first [section]"
    for section, inner in _sections(model).items():
        if inner and key in _sections(inner):
            return f"; it belongs in {section!r}"
    return suggest(key, _sections(model)) or f"; the keys here are {', '.join(_sections(model))}"


def _sections(model: type[BaseModel]) -> dict[str, type[BaseModel] | None]:
    """Returns a model's keys, each with the model that lies under it, if any."""
    return {field.alias or name: _model_in(field.annotation) for name, field in model.model_fields.items()}


def _model_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
