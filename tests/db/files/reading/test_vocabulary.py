from collections import defaultdict

import pytest

from dueline.config.decoding import fold, spellings
from dueline.config.durations import MINUTES_PER_UNIT
from dueline.config.value_types import STATUSES
from dueline.db.files.reading.headers import read_header
from dueline.db.files.reading.measures import grammar_words
from dueline.db.files.reading.vocabulary import ENTRIES, STATUS_OF, status_of


@pytest.mark.parametrize("section", sorted(ENTRIES.keys() - {"also", "grammar"}))
def test_no_spelling_has_two_meanings_or_two_tiers(section):
    found = defaultdict(set)
    for entry in ENTRIES[section]:
        for spelling in spellings(entry.word):
            found[spelling].add((entry.meaning, entry.tier))
    assert {spelling: meanings for spelling, meanings in found.items() if len(meanings) > 1} == {}


@pytest.mark.parametrize("table", ["jobs", "machines", "changeovers"])
def test_every_header_reads_as_its_field(table):
    read = {entry: read_header(entry.word, table) for entry in ENTRIES[table] if entry.meaning != "other"}
    assert {
        entry: header for entry, header in read.items() if header.field != entry.meaning or header.unread_unit
    } == {}


def test_the_notes_on_headers_name_headers_and_fields_that_exist():
    assert [entry for entry in ENTRIES["also"] + ENTRIES["implied_units"] if not read_header(entry.word).field] == []
    fields = {entry.meaning for entry in ENTRIES["jobs"]}
    assert {entry.meaning for entry in ENTRIES["also"]} <= fields | {"position", "run_time", "hours"}


def test_no_unit_of_time_has_another_role():
    assert grammar_words("piece", "cycle", "lot", "per", "each", "currency", "unknown_unit").isdisjoint(
        MINUTES_PER_UNIT
    )
    assert grammar_words("doubtful_unit") <= MINUTES_PER_UNIT.keys()


def test_every_status_word_and_code_has_one_known_status():
    assert set(STATUS_OF.values()) == {*STATUSES, "blocked"}
    for entry in ENTRIES["status_codes"] + ENTRIES["statuses"]:
        assert status_of(entry.word) == (None if entry.meaning in ("neutral", "unclear") else entry.meaning), entry


@pytest.mark.parametrize(
    ("cell", "status"),
    [
        *[("EN CURSO", "running"), ("Concluido", "done"), ("İPTAL", "cancelled"), ("已完成", "done")],
        *[("Blocked", "blocked"), ("On Hold", "held"), ("Waiting for another WO", "open")],
        *[("REL  PRT MACM", "open"), ("REL PCNF PRT", "running"), ("FREI RÜCK", "done"), ("REL LKD", "held")],
        *[("Pronto", None), ("NOT REL", None), ("PRT", None), ("?", None)],
    ],
)
def test_statuses(cell, status):
    assert status_of(cell) == status


@pytest.mark.parametrize(
    "words",
    ["Część czesc CZĘŚĆ", "Haz\u0131rl\u0131k HAZIRLIK hazirlik", "İş is IŞ", "Łódź lodz", "\uff24\uff55\uff45 due"],
)
def test_spellings_of_a_word_fold_alike(words):
    assert len(set(map(fold, words.split()))) == 1
