"""Turns a job's priority, a word or a number, into the factor that scales its late cost."""

import math
import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from dueline.config.toml_file import Section

UrgentEnd = Literal["low", "high"]
Factor = Annotated[float, Field(gt=0, le=1000, allow_inf_nan=False)]
NormalNumber = Annotated[float, Field(gt=0, le=10**6, allow_inf_nan=False)]

LEVEL_FACTORS = {"critical": 8.0, "urgent": 4.0, "high": 2.0, "normal": 1.0, "low": 0.5, "lowest": 0.25}
# A line for each of English, German, Spanish, Portuguese, French, Italian, Polish, Turkish and Chinese.
_LEVEL_WORDS = {
    "critical": """
        critical, emergency, immediate, very urgent, top, highest, blocker, line down, aog,
        kritisch, Notfall, sofort, sehr dringend, sehr eilig, höchste,
        crítica, crítico, emergencia, inmediata, inmediato, muy urgente, máxima,
        imediata, imediato, muito urgente, urgentíssimo,
        critique, très urgent, très urgente, immédiat, maximale,
        emergenza, immediata, immediato, molto urgente, massima,
        krytyczny, krytyczne, krytyczna, bardzo pilne, bardzo pilny, natychmiast, najwyższy,
        kritik, çok acil, en yüksek,
        特急, 非常紧急, 最高, 非常緊急""",
    "urgent": """
        urgent, rush, hot, expedite, expedited, express, asap, very high, yes,
        dringend, dringlich, eilig, eilt, Eilauftrag, sehr hoch, ja,
        urgente, muy alta, muy alto, sí,
        muito alta, muito alto, sim,
        très haute, très élevée, très élevé, oui,
        molto alta, altissima,
        pilne, pilny, pilna, bardzo wysoki, bardzo wysoka, tak,
        acil, ivedi, çok yüksek, evet,
        紧急, 加急, 急, 急单, 很高, 緊急, 是""",
    "high": """
        high, important, major, h, a,
        hoch, hohe, wichtig,
        alta, alto, importante,
        elevada,
        haute, haut, élevée, élevé,
        elevata,
        wysoki, wysoka, wysokie, ważne,
        yüksek, önemli,
        高, 较高, 重要""",
    "normal": """
        normal, medium, med, standard, regular, routine, average, default, none, not urgent, no, m, b,
        mittel, mittlere, keine, nicht dringend, nein,
        media, medio, estándar, no urgente,
        padrão, não urgente, não,
        normale, moyenne, moyen, non urgent, non,
        ordinaria, non urgente,
        normalny, normalna, normalne, średni, średnia, zwykły, standardowy, nie,
        orta, standart, acil değil, hayir,
        中, 中等, 普通, 正常, 一般, 不紧急, 否""",
    "low": """
        low, minor, l, c,
        niedrig, niedrige, gering, tief,
        baja, bajo,
        baixa, baixo,
        basse, bas, faible,
        bassa, basso,
        niski, niska, niskie,
        düşük,
        低, 较低""",
    "lowest": """
        lowest, very low, filler,
        niedrigste, sehr niedrig, sehr gering,
        muy baja, muy bajo, mínima,
        muito baixa, muito baixo,
        très basse, très faible,
        molto bassa,
        najniższy, bardzo niski, bardzo niska,
        çok düşük, en düşük,
        最低, 很低""",
}
_NUMBER = re.compile(r"(?<![0-9.,])[-−]?[0-9]{1,9}(?:[.,][0-9]{1,9})?")
_WORD_FOR_PRIORITY = re.compile(r"\b(?:prio[a-z]*|oncelik[a-z]*|p)\b|优先级|优先")
_MOST_FACTOR_OF_NUMBER = 100


class PrioritiesSection(Section):
    """The priority table, whose undeclared keys are words or numbers with their factors."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Factor] = Field(init=False)

    urgent_end: UrgentEnd | None = None
    normal_number: NormalNumber | None = None

    @model_validator(mode="after")
    def _check_spellings(self) -> Self:
        spellings: dict[str, str] = {}
        for key in self.factors():
            if spellings.setdefault(_normalize(key), key) != key:
                raise ValueError(f"{spellings[_normalize(key)]!r} and {key!r} are the same priority; give it once")
        return self

    def factors(self) -> dict[str, float]:
        """Returns the listed priorities with their factors."""
        return dict(self.__pydantic_extra__)


def factor_of(priority: str, table: Mapping[str, float], urgent_end: UrgentEnd, normal_number: float) -> float | None:
    """Returns the priority's factor from the table, the usual words or the numeric scale, or None if it is unknown."""
    listed = {_normalize(key): factor for key, factor in table.items()}
    word, number = _word_and_number(priority)
    level = _LEVEL_OF.get(word)
    for key in (_normalize(priority), word, level, None if number is None else _normalize(str(number))):
        if key in listed:
            return listed[key]
    if level and not (len(word) == 1 and word.isascii() and number is not None):
        return LEVEL_FACTORS[level]
    if number is None or word:
        return None
    return _factor_of_number(number, urgent_end, normal_number)


def is_number(priority: str) -> bool:
    """Tells whether the priority is a place on a numeric scale, such as `2` or `P2`, and not a word."""
    word, number = _word_and_number(priority)
    return number is not None and not word


def _factor_of_number(number: float, urgent_end: UrgentEnd, normal_number: float) -> float | None:
    if number < 0:
        return None
    # Where 1 is the most urgent, 0 is what an ERP holds when nobody has set a priority.
    if urgent_end == "low" and number == 0:
        return 1.0
    ratio = normal_number / number if urgent_end == "low" else (number or 0.5) / normal_number
    # The root keeps lateness from becoming free at the far end of a long scale.
    return min(ratio, _MOST_FACTOR_OF_NUMBER) if ratio >= 1 else math.sqrt(ratio)


@lru_cache(maxsize=4096)
def _word_and_number(priority: str) -> tuple[str, float | None]:
    """Splits a priority such as `1 - High` or `Prio 2`, and drops the word "priority" itself."""
    text = _normalize(priority)
    numbers = _NUMBER.findall(re.sub(r"(?<=\w)-", " ", text))
    if len(numbers) > 1:
        return text, None
    words = _WORD_FOR_PRIORITY.sub(" ", re.sub(r"[\W\d_]+", " ", text))
    number = float(numbers[0].replace(",", ".").replace("−", "-")) if numbers else None
    return " ".join(words.split()), number


@lru_cache(maxsize=4096)
def _normalize(priority: str) -> str:
    """Drops what two spellings of one priority may differ in: case, accents, spaces, and zeros around a number."""
    letters = unicodedata.normalize("NFKD", priority.casefold().replace("\u0131", "i").replace("ł", "l"))
    text = " ".join("".join(letter for letter in letters if not unicodedata.combining(letter)).split())
    return f"{float(text.replace(',', '.').replace('−', '-')):.12g}" if _NUMBER.fullmatch(text) else text


_LEVEL_OF = {_normalize(word): level for level, words in _LEVEL_WORDS.items() for word in words.split(",")}
