"""Warns of columns that are not read although they seem to hold work, so that the plan would lack it."""

import re

from dueline.config.mapping import ColumnMapping
from dueline.config.numbers import readings
from dueline.db.files.jobs.columns.layout import Column, Layout
from dueline.db.files.reading.headers import read_header
from dueline.db.files.reading.measures import grammar_words, split_words
from dueline.db.files.report import listed

_TIME_WORDS = grammar_words("time")


def warn_of_unread_columns(layout: Layout, mapping: ColumnMapping) -> None:
    """Warns of further steps beside the first, and of times under unknown headers unless a mapping chose the times."""
    used = layout.positions()
    columns = (Column(position, title, read_header(title)) for position, title in enumerate(layout.titles))
    unknown = [each for each in columns if each.position not in used and not each.header.field and layout.sample(each)]
    numbered = {read_header(re.sub(r"[0-9]+", "", each.title)).field: each.title for each in reversed(unknown)}
    if "machine" in numbered and not numbered.keys().isdisjoint(("duration", "time_per_piece", "cycle_time")):
        layout.warnings.append(
            f"{numbered['machine']!r} and its time are not read, since a row is one step. "
            "Give each step a row of its own, with the columns 'order' and 'step'."
        )
        return
    is_mapped = any(map(mapping.columns.named().get, ("duration", "setup", "time_per_piece", "cycle_time")))
    if not is_mapped and (times := [each.title for each in unknown if _holds_times(each, layout)]):
        layout.warnings.append(
            f"The times in {listed(times)} are not read, and so not planned. A mapping (--mapping) can name them."
        )


def _holds_times(column: Column, layout: Layout) -> bool:
    if not column.header.unit and _TIME_WORDS.isdisjoint(split_words(column.title)):
        return False
    numbers = [readings(value[:40]) for value in layout.sample(column)]
    return all(numbers) and any(any(each.values()) for each in numbers)
