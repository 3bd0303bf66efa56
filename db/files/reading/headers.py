"""Reads a column's header: which field it names, and in which unit, date order or time zone its values are."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, tzinfo
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from dueline.config.decoding import fold, spellings
from dueline.config.durations import MINUTES_PER_UNIT
from dueline.config.imports import DateOrder
from dueline.db.files.reading.measures import Measure, find_measure, grammar_words, is_unit, split_words
from dueline.db.files.reading.vocabulary import ENTRIES, VocabularyEntry, meanings

__all__ = ["COST_FIELDS", "DURATION_FIELDS", "TIME_FIELDS", "Header", "TableKind", "is_unit", "read_header"]

TableKind = Literal["jobs", "machines", "changeovers"]

TIME_FIELDS = ("due", "due_from", "release", "started", "finished", "pinned")
DURATION_FIELDS = (
    *("duration", "setup", "time_per_piece", "cycle_time", "lead_time", "lag"),
    *("progress", "logged_time", "remaining_time"),
)
COST_FIELDS = ("early_cost", "late_cost", "tardy_cost")
_SPAN_FIELDS = (*DURATION_FIELDS, "time")
_MEASURED_FIELDS = (*_SPAN_FIELDS, *COST_FIELDS, "rate")
_NAMED_FIELDS = (
    "id",
    "order",
    "step",
    "machine",
    "group",
    "family",
    "part",
    "customer",
    "supplier",
    "component",
    "needs",
)
# What a row may take from a related record, as in Manufacturing Order/Deadline.
_RELATED_FIELDS = ("due", "part", "quantity", "priority", "customer")

_RANKS_PER_TIER = 3
_BARE_UNIT_RANK = 30
_UNREAD_UNIT_RANK = 40
_LONGEST_HEADER = 200
_BRACKET = re.compile(r"[(\[【]([^)\]】]*)[)\]】]?")
_DATE_PATTERN = re.compile("yy|jj|aaaa|rrrr")
_DATE_REMARK = re.compile(f"{_DATE_PATTERN.pattern}|utc|local|iso|date")
_CONNECTIVES = grammar_words("of")
_TIME_WORDS = tuple(grammar_words("time"))
_SHORT_TIME_WORDS = grammar_words("short_time")
_NEUTRAL_REMARKS = grammar_words("remark", "of", "time", "table")
_WORKING_WORDS = grammar_words("working")
_TABLE_NAMES = grammar_words("table")
_IMPLIED_UNITS = {word: MINUTES_PER_UNIT[unit] for word, unit in meanings("implied_units").items()}
# Words that may stand before or after a field's own, the fields that take them, and what they add to the rank.
_AFFIXES = (
    (tuple(grammar_words("date")), TIME_FIELDS, 1),
    (tuple(grammar_words("number")), (*_NAMED_FIELDS, "calendar", "priority"), 1),
    (tuple(grammar_words("name")), _NAMED_FIELDS, 2),
)


class Header(NamedTuple):
    """What a header says about its column.

    The lower the `rank`, the surer the `field`; `also` has the fields that the word means in other products. `unit` is
    the minutes that 1 stands for, or for a rate or a cost the minutes that it is given for. A time is that of `pieces`
    pieces. `unread_unit` is text that looks like a unit and is none that is known, so that the user must be asked.
    """

    field: str | None = None
    rank: int = 0
    unit: float | None = None
    date_order: DateOrder | None = None
    zone: tzinfo | None = None
    pieces: float = 1
    unread_unit: str = ""
    also: tuple[str, ...] = ()


class _Match(NamedTuple):
    field: str
    rank: int
    word: str = ""


class _Index:
    """The headers of one kind of table, by their folded spellings."""

    def __init__(self, entries: Iterable[VocabularyEntry]) -> None:
        self.words: dict[str, _Match] = {}
        # Beside a unit, the word for time is left out: Machine Time becomes Machine Hours.
        self.stems: dict[str, _Match] = {}
        for entry in sorted(entries, key=lambda entry: entry.tier):
            match = _Match(entry.meaning, _RANKS_PER_TIER * entry.tier, fold(entry.word))
            short = " ".join(word for word in entry.word.split() if word not in _CONNECTIVES)
            for key in (spellings(entry.word) | spellings(re.sub(r"\b[dl]'", "", short))) - {""}:
                self.words.setdefault(key, match)
                for stem in _without_affix(key, _TIME_WORDS) if entry.meaning in _SPAN_FIELDS else ():
                    self.stems.setdefault(stem, match._replace(rank=match.rank + 1))

    def find(self, words: list[str], has_unit: bool = False) -> _Match | None:
        """Looks up a header's words, with or without connectives and a word such as "No." or "Date"."""
        short = [word for word in words if word not in _CONNECTIVES]
        keys = dict.fromkeys([fold("".join(words)), fold("".join(short))])
        for key in keys:
            match = self.words.get(key)
            if has_unit and not (match and match.field in (*_SPAN_FIELDS, *COST_FIELDS)):
                match = self.stems.get(key) or match
            if match:
                return match
        for affixes, fields, penalty in _AFFIXES:
            for stem in (stem for key in keys for stem in _without_affix(key, affixes)):
                if (match := self.words.get(stem)) and match.field in fields:
                    return match._replace(rank=match.rank + penalty)
        return None


@lru_cache(10_000)
def read_header(text: str, table: TableKind = "jobs") -> Header:
    """Reads a header. The unit is filled in even where the field is unknown, for columns that a mapping names."""
    if not any(map(str.isalpha, text)):  # The search for the header row passes many numbers and dates.
        return Header()
    name, remark = _split_remark(text)
    match, measure = _interpret(name, remark, table)
    field = _field_in_measure(match.field, measure) if match and match.field != "other" else None
    order = _date_order(remark)
    if field in TIME_FIELDS and remark and not (order or _DATE_REMARK.match(remark)):
        field = None

    unit = measure.per_time if field == "rate" or not measure.unit else measure.unit
    unit = unit or (_IMPLIED_UNITS.get(match.word) if match else None)
    rank = match.rank if match else 0
    unread_unit = ""
    if _has_unread_unit(field, match, measure):
        unread_unit = remark or name.strip()
        unit = None
        rank += _UNREAD_UNIT_RANK
    also = _other_meanings(name, match, field, measure) if match and field and table == "jobs" else ()
    zone = UTC if remark == "utc" else None
    return Header(field, rank, unit, order, zone, measure.per_pieces or 1, unread_unit, also)


def _split_remark(text: str) -> tuple[str, str]:
    """Splits a header into its name and its remark, which is what stands in brackets, or a final UTC."""
    text = unicodedata.normalize("NFKC", text[:_LONGEST_HEADER])
    name = _BRACKET.sub(" ", text)
    if zoned := re.fullmatch(r"(.+?)[\W_]*(?:(?<![a-z])utc|Utc|UTC)\W*", name, re.DOTALL):
        return zoned[1], "utc"
    return name, " ".join(_BRACKET.findall(text)).casefold().strip()


def _interpret(name: str, remark: str, table: TableKind) -> tuple[_Match | None, Measure]:
    """Looks a header up as a whole, and else without the words that state its unit."""
    index = _index(table)
    in_name = find_measure(name)
    # The d and m of a date's pattern are no units.
    in_remark = find_measure("" if _DATE_PATTERN.search(remark) else remark, in_brackets=True)
    match = _find_field(index, split_words(name), in_remark)
    if match and match.field not in (*_MEASURED_FIELDS, "other"):
        if match.field == "quantity" and remark == "m":  # Metres.
            return match, Measure()
        # "Delivery Day" and "Machine (shift)" only seem to hold a unit.
        return match, replace(in_remark, is_unclear=False)
    if in_name.per_time and not (in_name.unit or in_name.counts_pieces) and _names_whole_time(index, in_name.rest):
        in_name = replace(in_name, unit=in_name.per_time, per_time=None)  # Duration / h, as engineers write a unit.
    if match and match.field == "rate" and in_name.unit:
        in_name = replace(in_name, unit=None, per_time=in_name.unit)  # Pezzi ora.

    measure = _combine(in_name, in_remark)
    match = match or _find_field(index, in_name.rest, measure) or _bare_measure(in_name.rest, measure, table)
    if not match and "/" in name and (related := _related_field(name, table)):
        return related, in_remark
    # In an unknown header, Std may be German for hours as well as short for standard.
    if not (match or measure.unit) and any(MINUTES_PER_UNIT.get(word) == 60 for word in in_name.rest):
        measure.is_unclear = True
    return match, measure


@cache
def _index(table: TableKind) -> _Index:
    return _Index(ENTRIES[table])


@cache
def _ambiguous_words() -> dict[str, list[str]]:
    fields = defaultdict(list)
    for entry in ENTRIES["also"]:
        fields[fold(entry.word)].append(entry.meaning)
    return dict(fields)


def _without_affix(key: str, affixes: tuple[str, ...]) -> list[str]:
    """Returns what is left of a folded header when one of the words is taken off its end or its beginning."""
    cuts = range(1, len(key)) if key.endswith(affixes) or key.startswith(affixes) else ()
    return [key[:cut] for cut in cuts if key[cut:] in affixes] + [key[cut:] for cut in cuts if key[:cut] in affixes]


def _combine(name: Measure, remark: Measure) -> Measure:
    """Joins what a header's name and its remark say. The `rest` is the remark's."""
    combined = Measure(**{key: value or getattr(name, key) for key, value in vars(remark).items()})
    combined.rest = remark.rest
    combined.is_unclear |= bool(name.unit and remark.unit and name.unit != remark.unit)
    return combined


def _names_whole_time(index: _Index, words: list[str]) -> bool:
    """Tells whether the words name a span of time that no product gives as a rate."""
    if match := index.find(words):
        return match.field in _SPAN_FIELDS and "standard" not in _ambiguous_words().get(match.word, ())
    return fold("".join(words)) in _TIME_WORDS


def _find_field(index: _Index, words: list[str], measure: Measure) -> _Match | None:
    """Looks up a name together with its remark, as in Time (actual), then alone, then without its table's name."""
    has_unit = bool(measure.unit)
    if measure.rest and words:
        match = index.find(words + measure.rest, has_unit) or index.find(measure.rest + words, has_unit)
        if match and match.field in _SPAN_FIELDS:
            return match
    if match := index.find(words, has_unit):
        return match
    if words[1:] and words[0] in _SHORT_TIME_WORDS:  # T. ciclo, Tps réglage.
        matches = (index.find([word, *words[1:]]) for word in sorted(_TIME_WORDS))
        if match := next((each for each in matches if each and each.field in _SPAN_FIELDS), None):
            return match
    for cut in range(len(words) - 1, 0, -1):
        if fold("".join(words[:cut])) in _TABLE_NAMES and (match := index.find(words[cut:], has_unit)):
            return match._replace(rank=match.rank + 1)
    return None


def _bare_measure(words: list[str], measure: Measure, table: TableKind) -> _Match | None:
    """Reads a header that is little more than a unit, such as Hours, Time (min), min/pc or pcs/h."""
    key = fold("".join(word for word in words if word not in _CONNECTIVES))
    if measure.is_percent and table == "jobs" and key in ("complete", "completed", "finished"):
        return _Match("percent_done", 0)
    if key and key not in _TIME_WORDS:
        return None
    if table != "jobs":
        return _Match("time", _BARE_UNIT_RANK) if table == "changeovers" and measure.unit else None
    if measure.counts_pieces:
        return _Match("quantity", 0)
    if (measure.per_pieces or measure.per_cycle) and (key or measure.unit):
        return _Match("duration", _RANKS_PER_TIER)
    is_duration = measure.unit in (1, 60) or (key and (measure.unit or measure.is_unclear))
    return _Match("duration", _BARE_UNIT_RANK) if is_duration else None


def _related_field(name: str, table: TableKind) -> _Match | None:
    """Reads a related record's field, or a header that says the same in two languages."""
    first, _, last = name.rpartition("/")
    header = read_header(last, table)
    if header.field and not header.unit and header.field in (*_RELATED_FIELDS, read_header(first, table).field):
        return _Match(header.field, header.rank + 1)
    return None


def _field_in_measure(field: str, measure: Measure) -> str | None:
    """Returns what a field becomes in a unit: a duration a piece is the time per piece, a machine in hours nothing."""
    if field in (*COST_FIELDS, "cost"):
        return field
    if measure.is_money and field in (*_SPAN_FIELDS, "quantity", "rate"):
        return None
    if field in ("quantity", "rate", "pieces_per_cycle"):
        if measure.per_time:
            return "rate"
        if measure.per_cycle:
            return "pieces_per_cycle"
        if field == "rate" and measure.unit and measure.per_pieces:
            return "time_per_piece"
        is_count = not (measure.unit or measure.per_pieces or measure.is_unclear or measure.is_percent)
        return field if is_count else None
    if measure.is_percent:
        return {"progress": "percent_done", "percent_done": "percent_done", "efficiency": "efficiency"}.get(field)
    if field in ("duration", "cycle_time") and measure.per_pieces:
        return "time_per_piece"
    if field == "duration" and measure.per_cycle:
        return "cycle_time"
    if field in _SPAN_FIELDS:
        return "rate" if measure.counts_pieces and measure.per_time else field
    is_plain = not (measure.unit or measure.per_time or measure.per_pieces or measure.per_cycle or measure.is_unclear)
    return field if is_plain else None


def _has_unread_unit(field: str | None, match: _Match | None, measure: Measure) -> bool:
    if field == "quantity":
        return any(word.isdecimal() for word in measure.rest)  # As in Quantity (1000).
    if field and field not in _MEASURED_FIELDS:
        return False
    if measure.is_unclear or field in COST_FIELDS:
        return measure.is_unclear
    # Nothing says how many hours a working day has.
    if (measure.unit or 0) > 60 and _WORKING_WORDS.intersection(measure.rest):
        return True
    if field in _SPAN_FIELDS and (measure.per_time or (measure.per_pieces and field != "time_per_piece")):
        return True
    known = match.word if match else ""
    unknown = [word for word in measure.rest if word not in _NEUTRAL_REMARKS and word not in known]
    return bool(unknown) and not (measure.unit or measure.per_time)


def _date_order(remark: str) -> DateOrder | None:
    if re.match(r"(dd?|tt|gg|jj(?!.*tt))\W+(m|aa\W)", remark):
        return "day-first"
    return "month-first" if re.match(r"mm?\W+d", remark) else None


def _other_meanings(name: str, match: _Match, field: str, measure: Measure) -> tuple[str, ...]:
    """Returns the word's meanings in other products, as far as the header's unit leaves them open."""
    if field != match.field or measure.counts_pieces:
        return ()
    others = _ambiguous_words().get(fold(name)) or _ambiguous_words().get(match.word, [])
    settled = {field}
    if measure.unit:
        settled |= {"percent_done"}
    if fold(name) != match.word and field == "step":  # An Operation No. is no description.
        settled |= {"description"}
    return tuple(other for other in dict.fromkeys(others) if other not in settled)
