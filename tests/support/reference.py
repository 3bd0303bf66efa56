"""Writes docs/reference.md from the commands and the settings themselves. `make reference` runs it."""

import json
from enum import EnumType
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer

from dueline.cli.main import app
from dueline.config.settings import Settings

PAGE = Path(__file__).parents[2] / "docs" / "reference.md"


def page():
    lines = [
        "# Commands and settings",
        "",
        "<!-- Written by `make reference`. -->",
        "",
        "Results go to standard output, and progress and logs to standard error. A TIME is written as in a",
        "[job file](job-files.md), and without an offset it is plant time.",
        "",
        "## Settings",
        "",
        "They stand in `dueline.toml` in the working folder, and variables such as `DUELINE_THREADS` override it.",
        "What describes the plant is in the [plant file](plant-data.md#the-plant-file) instead.",
        "",
        "| Setting | Default | Meaning |",
        "| --- | --- | --- |",
    ]
    for name, field in sorted(Settings.model_fields.items()):
        default = "" if field.default in (None, "", [], ()) else f"`{json.dumps(field.default)}`"
        lines.append(_row(f"`{name}`", default, field.description))
    lines += ["", "## Commands"]
    for name, command in _commands("dueline", typer.main.get_command(app)):
        arguments = [_argument(each) for each in command.params if each.param_type_name == "argument"]
        lines += ["", f"### `{' '.join([name, *arguments])}`", "", " ".join(command.help.split())]
        items = [f"- {_usage(each)}: {each.help}" for each in command.params if each.help]
        lines += ["", *items] if items else []
    return "\n".join(lines) + "\n"


def _commands(name, command):
    if not hasattr(command, "commands"):
        yield name, command
    for part, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {part}", inner)


def _argument(parameter):
    text = (parameter.metavar or parameter.name.upper()).strip("[].") + "..." * (parameter.nargs == -1)
    return text if parameter.required else f"[{text}]"


def _usage(parameter):
    if parameter.param_type_name == "argument":
        return f"`{_argument(parameter)}`"
    kind = parameter.type_descriptor.annotation
    choices = get_args(kind) if get_origin(kind) is Literal else kind if isinstance(kind, EnumType) else ()
    value = "|".join(choices) or parameter.metavar
    usage = ", ".join(parameter.opts + parameter.secondary_opts) + ("" if parameter.is_flag else f" {value}")
    has_default = not parameter.is_flag and isinstance(parameter.default, str | int | float)
    return f"`{usage}`" + (f" (default `{parameter.default}`)" if has_default else "")


def _row(*cells):
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
