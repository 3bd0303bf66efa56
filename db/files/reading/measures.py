"""Finds the unit of measure in a header's words: hours, minutes a piece, hours per 100, pieces an hour, percent."""

import re
import unicodedata
from dataclasses import dataclass, field

from dueline.config.decoding import fold, spellings
from dueline.config.durations import MINUTES_PER_UNIT
from dueline.db.files.reading.vocabulary import ENTRIES


def grammar_words(*roles: str) -> set[str]:
    """Returns the folded words that have one of these roles in a header."""
    return {spelling for entry in ENTRIES["grammar"] if entry.meaning in roles for spelling in spellings(entry.word)}


# Each word gets a letter for its role, so that phrases can be found by regular expressions over the letters.
# U is a unit of time, u one that may be another word (Min Qty, Std Time), N a number, w any other word.
_ROLE_LETTERS = {
    "lot": "L",
    "cycle": "C",
    "piece": "P",
    "each": "E",
    "in": "I",
    "per": "/",
    "percent": "%",
    "currency": "$",
    "unknown_unit": "X",
}
_LETTER_OF = (
    {word: "U" if len(word) > 1 else "u" for word in MINUTES_PER_UNIT}
    | {"h": "U"}
    | dict.fromkeys(grammar_words("doubtful_unit"), "u")
    | {word: letter for role, letter in _ROLE_LETTERS.items() for word in grammar_words(role)}
    | {"/": "/", "%": "%"}
    | dict.fromkeys("$€£¥", "$")
)
_PHRASES = re.compile(
    r"(?P<rate>I?[P$]?/[Uu])|(?P<piece>/N?P|/N|/?E)|(?P<cycle>P?/C)|(?P<lot>/L)|(?P<percent>I?%)"
    r"|(?P<unknown>I?/?X$|X[Uu]|(?<=[Uu])/N?[wX]|N/?N?[Uu])|(?P<unit>[Iu]?U|I?u(?=$|/|E))"
)
_CLOCK_UNITS = {"hhmm": 60.0, "hmm": 60.0, "hhmmss": 60.0, "hmmss": 60.0, "hmin": 60.0, "stdmin": 60.0, "mmss": 1.0}
_CLOCK_PATTERN = re.compile(r"\b(?:(?:hh?|std):?(?:mm|min)(?::?ss)?|mm:?ss)\b", re.IGNORECASE)
_ELIDED = re.compile(r"\b(?:d|l|dell)['’]", re.IGNORECASE)
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=[a-z])(?=10{2,3}\b)")
_HAN = "\u4e00-\u9fff"
_TOKEN = re.compile(rf"[0-9]+(?:[.,' ]000)*|[{_HAN}]+|[^\W\d_{_HAN}][^\W_{_HAN}]*|[/%$€£¥]")
# Chinese has no spaces, and German joins words: Sollstunden, Liefertage, but not Montage.
_HAN_WORDS = re.compile(
    r"((?:小[时時]|分[钟鐘])数?|毫秒|工作日|[单單]件|每|(?<=每)[件个個模批天]|(?:秒[钟鐘]?|天数?)$)"
)
_JOINED_UNIT = re.compile(r"(.{3,}?)(stunden|minuten|sekunden|(?<!mon)tage|hours|hrs|minutes|mins|seconds|days)")


@dataclass
class Measure:
    """What a part of a header says about its unit. `rest` holds the words that say something else."""

    rest: list[str] = field(default_factory=list)
    unit: float | None = None
    per_time: float | None = None
    per_pieces: float | None = None
    per_cycle: bool = False
    counts_pieces: bool = False
    is_percent: bool = False
    is_money: bool = False
    is_unclear: bool = False


def split_words(text: str) -> list[str]:
    """Splits a header into folded words and signs, at spaces, punctuation and camelCase."""
    text = _ELIDED.sub(" ", unicodedata.normalize("NFKC", text))
    text = re.sub(r"(?i)\ball['’]", " / ", text)
    words: list[str] = []
    for token in _TOKEN.findall(_WORD_BREAK.sub(" ", text)):
        word = fold(token) or token
        if word in _LETTER_OF:
            words.append(word)
        elif joined := _JOINED_UNIT.fullmatch(word):
            words += joined.groups()
        else:
            words += filter(None, _HAN_WORDS.split(word))
    return words


def find_measure(text: str, in_brackets: bool = False) -> Measure:
    """Takes the phrases that state a unit out of a header's name, or out of its remark in brackets."""
    measure = Measure()
    if clock := _CLOCK_PATTERN.search(text):
        measure.unit = _CLOCK_UNITS.get(fold(clock[0]))
        text = text.replace(clock[0], " ")
    words = split_words(text)
    letters = "".join(_letter(word, words[position + 1 :]) for position, word in enumerate(words))
    measure.is_money = "$" in letters
    end = 0
    for phrase in _PHRASES.finditer(letters):
        measure.rest += words[end : phrase.start()]
        end = phrase.end()
        _add_phrase(measure, phrase, words[phrase.start() : end])
    measure.rest += words[end:]
    # In brackets even a doubtful word is a unit wherever it stands, as in (min, planned).
    for word in [word for word in measure.rest if in_brackets and word in MINUTES_PER_UNIT]:
        _set_unit(measure, word)
        measure.rest.remove(word)
    return measure


def is_unit(cell: str) -> bool:
    """Tells whether a cell holds nothing but a unit, such as min, (h), EUR/h, pcs or a dash."""
    others = grammar_words("date") | {"hh", "mm", "ss", "kg", *_CLOCK_UNITS}
    letters = "".join("U" if word in others else _LETTER_OF.get(word, "w") for word in split_words(cell))
    return bool(re.fullmatch(r"(?:[I/]?[UuP%$])*", letters))


def _letter(word: str, following: list[str]) -> str:
    if word == "w" and following:  # Polish for "in"; alone it is a week.
        return "I"
    return "N" if word.isdecimal() else _LETTER_OF.get(word, "w")


def _set_unit(measure: Measure, word: str) -> None:
    measure.is_unclear |= measure.unit not in (None, MINUTES_PER_UNIT[word])
    measure.unit = MINUTES_PER_UNIT[word]


def _add_phrase(measure: Measure, phrase: re.Match[str], words: list[str]) -> None:
    match phrase.lastgroup:
        case "unit":
            if phrase[0] == "uU":  # As in Std Hours.
                measure.rest.append(words[0])
            _set_unit(measure, words[-1])
        case "rate":
            measure.per_time = MINUTES_PER_UNIT[words[-1]]
            measure.counts_pieces = "P" in phrase[0]
        case "piece":
            measure.per_pieces = next((float(word) for word in words if word.isdecimal()), 1.0)
            measure.is_unclear |= not measure.per_pieces
        case "cycle":
            measure.per_cycle = True
            measure.counts_pieces = "P" in phrase[0]
        case "percent":
            measure.is_percent = True
        case "unknown":
            measure.is_unclear = True
