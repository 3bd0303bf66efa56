"""Turns a text file's bytes into text, and says so wherever the encoding had to be inferred."""

import re
import unicodedata
from itertools import pairwise

from dueline.config.toml_file import FileError, marked_encoding

# What Windows, DOS and the Mac write in Western and Central Europe. Statistical detectors misjudge these on the
# handful of accented words that a job file has, so they are told apart by whether those words look like words.
_LATIN_PAGES = ("windows-1252", "cp850", "macintosh", "windows-1250")
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
_SIGNS_IN_WORDS = "×’\u00b4–—°º±²³¼½¾·µØø€§®™…\u00a0"
_SIGNS_AROUND_WORDS = "„“”\u2018«»£¥©•"
_MOST_WORDS = 2000


def decode(content: bytes, file_name: str, encoding: str | None) -> tuple[str, str | None]:
    """The text, and a note for the user if the file did not say how it is encoded."""
    stated = marked_encoding(content) or encoding
    try:
        return content.decode(stated or "utf-8"), None
    except UnicodeError as error:
        if stated:
            raise FileError(f"{file_name} is not in the encoding {stated}, or is damaged: {error}") from None
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(content)))[:_MOST_WORDS]
    inferred = _latin_page(content, words) or _other_page(content, words, file_name)
    example = max(words[:20], key=len).decode(inferred, "replace")
    note = f"The text is read as {inferred}, which gives {example!r}. If that is wrong, name the encoding (--encoding)."
    return content.decode(inferred), note


def _latin_page(content: bytes, words: list[bytes]) -> str | None:
    if any(_decodes(word, "utf-8") and len(word) > 4 for word in words):
        return None  # UTF-8 with a damaged or foreign part.
    pages = [page for page in _LATIN_PAGES if _decodes(content, page)]
    odd_words = {page: sum(_is_odd(word.decode(page)) for word in words) for page in pages}
    best = min(pages, key=odd_words.__getitem__)
    return best if 5 * odd_words[best] <= len(words) else None


def _is_odd(word: str) -> bool:
    letters = "".join(sign for sign in word.strip(_SIGNS_AROUND_WORDS) if sign not in _SIGNS_IN_WORDS)
    if not letters:
        return False
    if not letters.isalpha() or re.search(r"[^\x00-\x7f]{4}|^[^\x00-\x7f]{2,}$", letters):
        return True
    return any(before.islower() and sign.isupper() and not sign.isascii() for before, sign in pairwise(letters)) or any(
        not unicodedata.name(sign, "").startswith("LATIN") for sign in letters
    )


def _other_page(content: bytes, words: list[bytes], file_name: str) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words)).best()
    usable = best is not None and not best.encoding.startswith("utf") and _decodes(content, best.encoding)
    if best and usable and best.coherence >= 0.5 and len(words) >= 20:
        return best.encoding
    guess = f"; it may be {best.encoding}, which gives {str(best)!r:.40}" if best and usable else ""
    raise FileError(
        f"{file_name} is not UTF-8 text, and its encoding is unclear{guess}. "
        "Save it as UTF-8 (in Excel: CSV UTF-8), or name its encoding with --encoding or in the mapping."
    )


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True
