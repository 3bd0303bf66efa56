"""Loads the words that files use for columns, for statuses, and for yes and no.

The words are data: one TOML file for each language in `languages/`, and one for each ERP product in `products/`. Each
value is a list of words parted by commas. A word that several languages share stands in one file only. The sections:

- `jobs`, `machines`, `changeovers`: that table's headers, as `field.tier`. Of two columns, the lower tier wins.
  The field `other` has headers that look like one of ours and are not.
- `also`: headers of a job file that mean this field in some products. `other` is something that is not read,
  `position` a place in a queue, `run_time` a duration without the setup, and `hours` one that is often in hours.
- `fallback`: headers that may be anything, and are taken for the order only where no other column names it.
- `implied_units`: headers whose unit goes without saying.
- `statuses`: `blocked` is a step that waits for its predecessor or else is held, and `unclear` has opposite meanings.
- `status_codes`: statuses of which a cell may list several. A `neutral` one says nothing about progress.
- `status_letters`: one product's statuses, which count only in a file whose headers are that product's.
- `truths`: the words for yes and for no.
- `outside`: work centres and operations that stand for a supplier or a wait, and take no machine.
- `standard_formats`, `standard_bases`: the codes for what a production standard measures, and for how many pieces.
- `grammar`: the small words that headers are built with, by their role.
"""

import re
import tomllib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from importlib.resources import files
from typing import NamedTuple

from dueline.config.decoding import fold, spellings

__all__ = [
    "ENTRIES",
    "OUTSIDE_WORDS",
    "STATUS_OF",
    "TOTAL_WORDS",
    "TRUTH_OF",
    "UNCLEAR_STATUSES",
    "VocabularyEntry",
    "fold",
    "meanings",
    "product_statuses",
    "status_of",
]

# Where a cell lists several codes, the first of these statuses decides.
_STATUS_PRECEDENCE = ("cancelled", "done", "held", "running", "open")
_HEADERS_THAT_SHOW_A_PRODUCT = 2


class VocabularyEntry(NamedTuple):
    """One word of a vocabulary file, with what it means there. `source` is the file's language or product."""

    word: str
    meaning: str
    tier: int
    source: str


def _load() -> dict[str, list[VocabularyEntry]]:
    entries: defaultdict[str, list[VocabularyEntry]] = defaultdict(list)
    for folder in ("languages", "products"):
        for file in sorted(files(f"{__package__}.{folder}").iterdir(), key=lambda file: file.name):
            if file.name.endswith(".toml"):
                for section, table in tomllib.loads(file.read_text("utf-8")).items():
                    entries[section] += _entries(table, file.name.removesuffix(".toml"))
    return dict(entries)


def _entries(table: dict[str, str | dict[str, str]], source: str) -> Iterator[VocabularyEntry]:
    for meaning, tiers in table.items():
        for tier, words in tiers.items() if isinstance(tiers, dict) else [("0", tiers)]:
            yield from (
                VocabularyEntry(word.strip(), meaning, int(tier), source) for word in words.split(",") if word.strip()
            )


ENTRIES = _load()


def meanings(section: str) -> dict[str, str]:
    """Maps each folded word of a section to its meaning."""
    return {spelling: entry.meaning for entry in ENTRIES[section] for spelling in spellings(entry.word)}


_STATUS_OF_CODE = meanings("status_codes")
STATUS_OF = {
    word: status
    for word, status in (_STATUS_OF_CODE | meanings("statuses")).items()
    if status not in ("neutral", "unclear")
}
UNCLEAR_STATUSES = {word for word, status in meanings("statuses").items() if status == "unclear"}
_PRODUCTS_WITH_LETTERS = {entry.source for entry in ENTRIES["status_letters"]}
TRUTH_OF = {word: answer == "yes" for word, answer in meanings("truths").items()}
OUTSIDE_WORDS = frozenset(meanings("outside"))
TOTAL_WORDS = tuple(entry.word for entry in ENTRIES["grammar"] if entry.meaning == "total")


def status_of(cell: str) -> str | None:
    """Returns the status that a word or a list of codes stands for, which may be "blocked", or None if in doubt."""
    if status := STATUS_OF.get(fold(cell)):
        return status
    listed = {_STATUS_OF_CODE.get(fold(code)) for code in re.findall(r"\w+", cell)}
    if None in listed:
        return None
    return next((status for status in _STATUS_PRECEDENCE if status in listed), None)


def product_statuses(titles: Iterable[str]) -> dict[str, str]:
    """Returns the statuses that only one product uses, if these headers are that product's."""
    keys = tuple(map(fold, titles))
    shown = Counter(
        entry.source
        for entry in ENTRIES["jobs"]
        if entry.source in _PRODUCTS_WITH_LETTERS and any(key.endswith(fold(entry.word)) for key in keys)
    )
    letters = ENTRIES["status_letters"]
    return {entry.word: entry.meaning for entry in letters if shown[entry.source] >= _HEADERS_THAT_SHOW_A_PRODUCT}
