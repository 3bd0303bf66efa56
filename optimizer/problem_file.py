"""Reads a problem file, and words its faults for the person who wrote it."""

import difflib
import json
from collections.abc import Collection
from itertools import pairwise
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from dueline.optimizer.errors import ProblemError

MAX_FILE_BYTES = 100 * 2**20
_MAX_FAULTS_SHOWN = 10
_PAIRS = {"breaks": "[start, end]", "downtime": "[start, end]", "changes": "[tick, capacity]"}
_UNIONS = {"duration": ("<map>", "<ticks>"), "maintenance": ("usage", "periodic")}


def read_json(path: Path) -> object:
    """Reads a JSON file, refusing one that is too large or repeats a key. Raises ProblemError."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise ProblemError(f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MB")
        return json.loads(path.read_bytes(), object_pairs_hook=_without_repeats)
    except OSError as error:
        raise ProblemError(f"the file cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise ProblemError("the file is not Unicode text: save it as UTF-8") from None
    except ProblemError:
        raise
    except (ValueError, RecursionError) as error:
        raise ProblemError(f"the file is not valid JSON: {error}") from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields: dict[str, object] = {}
    for key, value in pairs:
        if key in fields:
            raise ProblemError(f"the key {key!r} stands twice in one object")
        fields[key] = value
    return fields


def describe_faults(error: ValidationError, data: object, known_keys: Collection[str]) -> str:
    """Words a validation error as one line for each fault, naming its job, machine or resource."""
    faults = error.errors()
    # A list whose only item is faulty is also reported as too short, which would mislead.
    faults = [fault for fault in faults if fault["type"] != "too_short"] or faults
    lines = [_describe(fault, data, known_keys) for fault in faults[:_MAX_FAULTS_SHOWN]]
    if len(faults) > _MAX_FAULTS_SHOWN:
        lines.append(f"and {len(faults) - _MAX_FAULTS_SHOWN} more faults")
    return "\n".join(lines)


def _describe(fault: ErrorDetails, data: Any, known_keys: Collection[str]) -> str:
    # pydantic names the member of a union as a step of its own, which the file does not have.
    path = [step for before, step in pairwise(("", *fault["loc"])) if step not in _UNIONS.get(str(before), ())]
    message = fault["msg"].removeprefix("Value error, ").replace("Input should", "should")
    match fault["type"]:
        case "extra_forbidden":
            key = str(path.pop())
            close = difflib.get_close_matches(key, [known for known in known_keys if known != key], n=1)
            message = f"unknown key {key!r}" + (f"; did you mean {close[0]!r}?" if close else "")
        case "missing" if isinstance(path[-1], str):
            message = f"the key {path.pop()!r} is missing"
        case "missing" | "too_long" if len(path) > 3 and path[2] in _PAIRS:
            path = path[:4]
            message = f"should be a pair, {_PAIRS[str(path[2])]}"
        case "too_long":
            message = f"should have at most {fault['ctx']['max_length']:,} items"
        case "too_short":
            message = "should not be empty"
        case "union_tag_not_found" | "union_tag_invalid":
            message = 'the key \'kind\' must be "usage" or "periodic"'
        case "model_type" | "dict_type" | "model_attributes_type":
            message = "should be a JSON object"
        case "tuple_type":
            message = "should be a list"
        case _ if isinstance(fault["input"], str | int | float | None):
            message += f", not {fault['input']!r:.40}"
    place = ".".join(map(str, path))
    if len(path) > 1 and path[0] in ("jobs", "machines", "resources"):
        record = data[path[0]][path[1]]
        name = repr(record["id"]) if isinstance(record, dict) and "id" in record else f"number {int(path[1]) + 1}"
        place = ", ".join(filter(None, [f"{str(path[0])[:-1]} {name}", ".".join(map(str, path[2:]))]))
    return f"{place}: {message}" if place else message
