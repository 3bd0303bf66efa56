"""The kinds of file that a release keeps one of, and how each is opened."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel, SecretStr
from pydantic_core import to_jsonable_python

from dueline.config.mapping import ColumnMapping
from dueline.config.plant import PlantFile
from dueline.config.settings import Settings, load_settings
from dueline.config.toml_file import read_model
from dueline.optimizer import Problem
from dueline.planning.whatif.sweep import ScenarioFile


class Kind(NamedTuple):
    model: type[BaseModel]
    file_name: str
    reader: Callable | None = None

    def open(self, folder):
        path = folder / self.file_name
        return self.reader(path) if self.reader else read_model(path, self.model)


KINDS = {
    "setting": Kind(Settings, "dueline.toml", load_settings),
    "plant": Kind(PlantFile, "plant.toml"),
    "mapping": Kind(ColumnMapping, "mapping.toml"),
    "scenario": Kind(ScenarioFile, "scenario.toml"),
    "problem": Kind(Problem, "problem.json", Problem.from_file),
}


def releases():
    """Their folders, the oldest first."""
    folders = Path(__file__).parent.glob("[0-9]*/")
    return sorted(folders, key=lambda folder: [int(number) for number in re.findall("[0-9]+", folder.name)])


def meanings(folder):
    """Each file's values as they are understood, by the file's own keys."""
    return {name: _given(kind.open(folder)) for name, kind in KINDS.items()}


def unused_keys(folder):
    """The keys in the folder's listing that its files lack."""
    lines = [line.split() for line in (folder / "public.txt").read_text("utf-8").splitlines()]
    listed = {" ".join(words[:2]) for words in lines if words and words[0] in KINDS}
    used = {f"{name} {key}" for name, kind in KINDS.items() for key in _used(kind.open(folder))}
    return sorted(listed - used)


def _stated(record):
    fields = type(record).model_fields
    stated = ((name, value) for name, value in record if name in record.model_fields_set)
    return {(fields[name].alias if name in fields else None) or name: value for name, value in stated}


def _given(value):
    if isinstance(value, BaseModel):
        return _given(_stated(value))
    if isinstance(value, dict):
        return {key: _given(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_given(item) for item in value]
    return value.get_secret_value() if isinstance(value, SecretStr) else to_jsonable_python(value)


def _used(value, path=""):
    if isinstance(value, BaseModel):
        for key, item in _stated(value).items():
            yield path + key
            yield from _used(item, f"{path}{key}.")
    elif isinstance(value, dict):
        for item in value.values():
            yield from _used(item, f"{path}*.")
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _used(item, path)
