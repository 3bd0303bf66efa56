"""The pages of the manual, and the code blocks in them."""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
SOURCE_FOLDERS = ("cli", "config", "daemon", "dashboard", "db", "optimizer", "planning")
PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}

_FENCED = re.compile(r"^ *(```|~~~)([^\n]*)\n(.*?)^ *\1\n", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    """`marks` are the KEY=VALUE pairs after the language."""

    place: str
    language: str
    marks: dict
    text: str


def read(page):
    return PAGES[page].read_text(encoding="utf-8")


def prose(page):
    return _FENCED.sub("", read(page))


def blocks(*pages):
    """Those of all pages, unless some are named."""
    found = []
    for page in pages or PAGES:
        for match in _FENCED.finditer(read(page)):
            language, *marks = shlex.split(match[2]) or [""]
            line = match.string.count("\n", 0, match.start()) + 1
            marks = dict(mark.split("=", 1) for mark in marks)
            found.append(Block(f"{PAGES[page].name}:{line}", language, marks, match[3]))
    return found
