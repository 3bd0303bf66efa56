"""Lists what programs and stored files rely on, a promise on each line, so that an addition only adds lines."""

import dataclasses
import inspect
import json
import tempfile
from enum import EnumType
from pathlib import Path
from typing import Literal, get_args, get_origin

import sqlalchemy as sa
import typer
from pydantic import BaseModel
from release import answers
from release.files import KINDS

from dueline import optimizer
from dueline.cli.main import app
from dueline.db.admin.schema import migrate
from dueline.db.database import Database, sqlite_url
from dueline.db.files.export.tables import JOB_COLUMNS
from dueline.optimizer.methods import METHODS
from dueline.optimizer.solving import DEFAULT_METHOD

PIN = Path(__file__).with_name("public.txt")
# The lines of every other table and view begin with "internal": a migration may change those.
ERP_TABLES = {"machine", "maintenance_mode", "job", "job_duration", "job_predecessor", "dispatch_list", "set_aside"}
ERP_TABLES |= {"resource", "resource_absence", "resource_extra_shift"}
# A scenario's policy has the keys of a plant's, but refuses these.
_REFUSED = {"scenario maintenance.run_so_far", "scenario maintenance.jobs_so_far"}
_HEAD = "# Written by freeze.py. A line that a release has had stays for good, unless it begins with `internal`."


def listing():
    sections = [_python(), _commands("dueline", typer.main.get_command(app)), _outputs(), answers.listing()]
    sections += [[line for line in _keys(name, kind.model) if line not in _REFUSED] for name, kind in KINDS.items()]
    tables = list(_columns())
    sections += [[line for line in tables if line.startswith(word)] for word in ("table", "internal")]
    return "\n\n".join([_HEAD, *("\n".join(dict.fromkeys(lines)) for lines in sections)]) + "\n"


def promises(text):
    return {line for line in text.splitlines() if line and not line.startswith(("#", "internal"))}


def _python():
    for name in sorted(optimizer.__all__):
        thing = getattr(optimizer, name)
        if not inspect.isclass(thing):
            yield from _function(name, thing)
            continue
        yield f"python {name}"
        if issubclass(thing, Exception):
            yield f"python {name} is a {thing.__base__.__name__}"
        elif issubclass(thing, BaseModel):
            yield from (f"python {name}.{key}{_field_default(field)}" for key, field in thing.model_fields.items())
        elif dataclasses.is_dataclass(thing):
            yield from (f"python {name}.{field.name}" for field in dataclasses.fields(thing))
        if "__init__" in vars(thing):
            yield from _parameters(name, thing)
        for key, member in vars(thing).items():
            if isinstance(member, property) and not key.startswith("_"):
                yield f"python {name}.{key}"
            elif (inspect.isfunction(member) or isinstance(member, classmethod)) and not key.startswith("_"):
                yield from _function(f"{name}.{key}", getattr(thing, key))
    yield from (f"python InfeasibleError.{key}" for key in vars(optimizer.InfeasibleError("")))
    yield from (f"method {name}" for name in (DEFAULT_METHOD, *sorted(METHODS)))


def _function(name, function):
    yield f"python {name}()"
    yield from _parameters(name, function)


def _parameters(name, function):
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for position, each in enumerate(parameters, start=1):
        default = "" if each.default is each.empty else f"={each.default!r}"
        place = "keyword" if each.kind is each.KEYWORD_ONLY else f"argument {position}"
        yield f"python {name}({each.name}{default}) {place}"


def _field_default(field):
    if field.is_required():
        return " required"
    default = field.get_default(call_default_factory=True)
    return f" = {default.model_dump(exclude_defaults=True) if isinstance(default, BaseModel) else default!r}"


def _commands(name, command):
    yield f"command {name}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        if each in arguments:
            usages = [f"<{arguments.index(each) + 1}{'...' if each.nargs == -1 else ''}>"]
        else:
            usages = [flag if each.is_flag else f"{flag} VALUE" for flag in each.opts + each.secondary_opts]
        for usage in usages:
            yield f"command {name} {usage}{' required' if each.required else ''}"
        for choice in _choices(each.type_descriptor.annotation):
            yield f"command {name} {usages[0].removesuffix(' VALUE')} {choice}"
    for part, inner in sorted(getattr(command, "commands", {}).items()):
        yield from _commands(f"{name} {part}", inner)


def _outputs():
    yield from (f"output jobs {column}" for column in JOB_COLUMNS)
    entries = (optimizer.Block("A", 0, 1), optimizer.Stop(1, 1, 2))
    schedule = optimizer.Schedule(machines={"*": entries}, costs=optimizer.Costs(), due=1).to_dict()
    yield from (f"output schedule {key}" for key in schedule)
    yield from (f"output schedule costs.{key}" for key in schedule["costs"])
    yield from (f"output schedule machines.*.{key}" for entry in schedule["machines"]["*"] for key in entry)


def _keys(kind, model, path=""):
    for name, field in model.model_fields.items():
        key = path + (field.alias or name)
        yield f"{kind} {key}{' required' if field.is_required() else ''}"
        yield from (f"{kind} {key} = {json.dumps(choice)}" for choice in _choices(field.annotation))
        for step, inner in _models(field.annotation):
            yield from _keys(kind, inner, f"{key}{step}.")


def _models(annotation, step=""):
    """The models under an annotation, each with a `.*` for every table of free names on the way to it."""
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        yield step, annotation
    for inner in get_args(annotation):
        yield from _models(inner, f"{step}.*" if get_origin(annotation) is dict else step)


def _choices(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    if isinstance(annotation, EnumType):
        return [member.value for member in annotation]
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def _columns():
    with tempfile.TemporaryDirectory() as folder, Database(sqlite_url(Path(folder, "blank.db"))) as database:
        migrate(database)
        schema = sa.inspect(database.engine)
        for table in sorted([*schema.get_table_names(), *schema.get_view_names()]):
            for column in schema.get_columns(table):
                given = f" = {column['default']}" if column["default"] else "" if column["nullable"] else " required"
                word = "table" if table in ERP_TABLES else "internal"
                yield f"{word} {table}.{column['name']} {str(column['type']).lower()}{given}"
