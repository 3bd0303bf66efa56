"""Turns a text file's bytes into text, and says so wherever the encoding had to be inferred."""

import codecs
import re
import unicodedata
from collections.abc import Callable
from itertools import pairwise

from dueline.config.errors import FileError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What Windows, DOS and the Mac write in Western and Central Europe. Statistical detectors misjudge these on the
# handful of accented words that a job file has, so they are told apart by whether those words look like words.
_LATIN_PAGES = ("windows-1252", "cp850", "macintosh", "windows-1250")
# What Windows writes in Poland, Turkey and China. Their headers give these away.
_NATIONAL_PAGES = ("windows-1250", "windows-1254", "gb18030", "cp950")
_SAMPLE_BYTES = 4000
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
_SIGNS_IN_WORDS = "×’\u00b4–—°º±²³¼½¾·µØø€§®™…\u00a0"
_SIGNS_AROUND_WORDS = "„“”\u2018«»£¥©•"
_MOST_WORDS = 2000
_INVISIBLE = str.maketrans("\u00a0\u2007\u202f", "   ", "\u00ad\u200b\u200e\u200f\u202a\u202c\ufeff")
# Letters that have no accent to take off, and the umlauts, which German spells out.
_PLAIN_LETTERS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "\u0131": "i", "ł": "l", "ø": "o", "œ": "oe"})


def decode(
    content: bytes, file_name: str, encoding: str | None, remedy: str, known_words: Callable[[str], int] | None = None
) -> tuple[str, str | None]:
    """Returns the text with Unix line ends, and a note for the user if its encoding had to be inferred.

    `known_words` counts the words that the caller recognises in the beginning of the text.
    """
    encoding = _marked_encoding(content) or encoding
    note = None
    if not encoding and not _decodes(content, "utf-8"):
        words = list(dict.fromkeys(_FOREIGN_WORD.findall(content)))[:_MOST_WORDS]
        encoding = _latin_page(content, words)
        if known_words:
            encoding = _page_with_more_known_words(content, encoding or _LATIN_PAGES[0], known_words) or encoding
        encoding = encoding or _other_page(content, words, file_name, remedy)
        example = max(words[:20], key=len).decode(encoding, "replace")
        note = f"The text is read as {encoding}, which gives {example!r}. If that is wrong, {remedy}."
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError as error:
        raise FileError(f"{file_name} is not in the encoding {encoding}, or is damaged: {error}") from None
    return re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a"), note


def tidy(text: str) -> str:
    """Makes text equal that looks equal: no invisible characters, ordinary spaces, accents as part of their letter."""
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE))


def fold(text: str) -> str:
    """Reduces text to small letters without accents, and digits, so that the spellings of a word are equal."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).casefold().translate(_PLAIN_LETTERS)
        text = unicodedata.normalize("NFD", text)
    return re.sub(r"[\W_]+", "", text.lower())


def spellings(word: str) -> set[str]:
    """Returns a word's folded forms: with its umlauts spelled out, and with their dots left off."""
    return {fold(word), fold(word.lower().translate(str.maketrans("äöü", "aou")))}


def _marked_encoding(content: bytes) -> str | None:
    """Returns the Unicode encoding that a byte-order mark gives away, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:200]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes) and 2 * start.count(0) <= len(start):
            return encoding
    return None


def _latin_page(content: bytes, words: list[bytes]) -> str | None:
    if any(_decodes(word, "utf-8") and len(word) > 4 for word in words):
        return None  # UTF-8 with a damaged or foreign part.
    pages = [page for page in _LATIN_PAGES if _decodes(content, page)]
    odd_words = {page: sum(_is_odd(word.decode(page)) for word in words) for page in pages}
    umlauts = {page: sum(map(b" ".join(words).decode(page).count, "äöüßé")) for page in pages}
    best = min(pages, key=lambda page: (odd_words[page], page != _LATIN_PAGES[0], -umlauts[page]))
    return best if 5 * odd_words[best] <= len(words) else None


def _page_with_more_known_words(content: bytes, usual: str, known_words: Callable[[str], int]) -> str | None:
    pages = [usual, *(page for page in _NATIONAL_PAGES if _decodes(content, page))]
    best = max(pages, key=lambda page: known_words(content[:_SAMPLE_BYTES].decode(page, "replace")))
    return None if best == usual else best


def _is_odd(word: str) -> bool:
    letters = "".join(sign for sign in word.strip(_SIGNS_AROUND_WORDS) if sign not in _SIGNS_IN_WORDS)
    if not letters:
        return False
    if not letters.isalpha() or re.search(r"[^\x00-\x7f]{4}|^[^\x00-\x7f]{2,}$", letters):
        return True
    return any(before.islower() and sign.isupper() and not sign.isascii() for before, sign in pairwise(letters)) or any(
        not unicodedata.name(sign, "").startswith("LATIN") for sign in letters
    )


def _other_page(content: bytes, words: list[bytes], file_name: str, remedy: str) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words)).best()
    usable = best is not None and not best.encoding.startswith("utf") and _decodes(content, best.encoding)
    if best and usable and best.coherence >= 0.5 and len(words) >= 20:
        return best.encoding
    guess = f"; it may be {best.encoding}, which gives {str(best)!r:.40}" if best and usable else ""
    line = next(number for number, line in enumerate(content.splitlines(), start=1) if not _decodes(line, "utf-8"))
    raise FileError(f"{file_name} is not UTF-8 in line {line}, and its encoding is unclear{guess}. Please {remedy}.")


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True
