"""Settles the unit of each column of times, and asks where a bare number makes no sense as minutes."""

from statistics import median_low

from dueline.config.durations import MINUTES_PER_UNIT
from dueline.config.mapping import ColumnMapping
from dueline.config.numbers import readings
from dueline.db.files.jobs.columns.layout import Column, Layout, title_key
from dueline.db.files.reading.sheets import Number
from dueline.db.files.report import Answer, Question

# The parts of the processing time, each with the fields whose cells may give its unit.
UNIT_FIELDS = {
    "setup": ("setup_unit", "unit"),
    "duration": ("run_unit", "unit"),
    "time_per_piece": ("run_unit", "unit"),
    "cycle_time": ("run_unit", "unit"),
}
_OTHER_TIMES = ("rate", "remaining_time", "lead_time", "lag", "progress")
_UNIT_NAMES = {MINUTES_PER_UNIT[name]: name for name in ("seconds", "minutes", "hours", "days", "weeks")}
# Times are given to the fraction of a minute only where they are for one piece, so small fractions suggest hours.
_SMALL_TIME = 24
_SHARE_OF_FRACTIONS = 0.1
_LEAST_MINUTES_A_PIECE = 0.1
_MOST_MINUTES_A_JOB = 40 * 60
# Whole numbers that are this small may be minutes, but are more often hours.
_SHORT_JOB = 15
_MOST_HOURS_A_JOB = 200
_MOST_LEAD_DAYS = 60


def settle_units(layout: Layout, mapping: ColumnMapping) -> None:
    """Puts each stated unit into its column's header, and describes every column's unit for the report."""
    stated = {title_key(title): MINUTES_PER_UNIT[unit] for title, unit in mapping.units.items()}
    for name in (*UNIT_FIELDS, *_OTHER_TIMES):
        for index, column in enumerate(layout.columns.get(name, ())):
            if unit := stated.get(title_key(column.title)):
                layout.columns[name][index] = _in_unit(column, unit)
    for name in (*UNIT_FIELDS, *_OTHER_TIMES):
        for index, column in enumerate(layout.columns.get(name, ())):
            layout.units[column.title] = _describe(name, column, layout, mapping) or _assume(name, index, layout)
    for column in layout.columns_of("standard"):
        layout.units[column.title] = f"the units of {layout.columns_of('standard_format')[0].title!r}"
    for column in layout.columns_of("percent_done"):
        layout.units[column.title] = "percent"


def _in_unit(column: Column, unit: float) -> Column:
    return column._replace(header=column.header._replace(unit=unit, unread_unit=""))


def _describe(name: str, column: Column, layout: Layout, mapping: ColumnMapping) -> str:
    """Names the unit that something states, or returns nothing."""
    header = column.header
    if name == "rate":
        return f"pieces per {_unit_name(header.unit).removesuffix('s')}" if header.unit else ""
    if header.unit:
        unit = _unit_name(header.unit)
    elif sources := layout.columns_of(*UNIT_FIELDS.get(name, ())):
        unit = f"the units of {sources[0].title!r} ({', '.join(sorted(set(layout.sample(sources[0])))[:4])})"
    elif mapping.duration_unit and name in (*UNIT_FIELDS, "remaining_time"):
        unit = mapping.duration_unit
    elif layout.sample(column) and not _bare_numbers(column, layout):
        unit = "the units that its cells give"
    else:
        return ""
    return unit + _per(name, column, layout)


def _per(name: str, column: Column, layout: Layout) -> str:
    if name == "cycle_time" and layout.has("pieces_per_cycle"):
        return " a cycle"
    if name == "time_per_piece" and layout.has("base_quantity"):
        return f" for {layout.columns['base_quantity'][0].title!r} pieces"
    if name in ("time_per_piece", "cycle_time"):
        return " a piece" if column.header.pieces == 1 else f" for {column.header.pieces:g} pieces"
    return ""


def _unit_name(minutes: float) -> str:
    return _UNIT_NAMES.get(minutes, f"units of {minutes:g} minutes")


def _assume(name: str, index: int, layout: Layout) -> str:
    """Takes the usual unit for a column that states none, and asks if there is a sign of another."""
    column = layout.columns[name][index]
    usual = {"lead_time": "days", "rate": "hours"}.get(name, "minutes")
    if usual != "minutes":
        layout.columns[name][index] = _in_unit(column, MINUTES_PER_UNIT[usual])
    numbers = [number for number in _bare_numbers(column, layout) if number]
    if numbers and (doubt := _doubt(name, column, numbers, layout)):
        choices = ("minutes", "hours", "days") if name == "lead_time" else ("seconds", "minutes", "hours")
        label = "Pieces in one of these: {}" if name == "rate" else "{}"
        answers = tuple(Answer.of(label.format(unit).capitalize(), units={column.title: unit}) for unit in choices)
        layout.questions.append(Question(f"What is the unit of {column.title!r}? {doubt}", answers))
    elif name == "duration" and numbers and median_low(numbers) < _SHORT_JOB and max(numbers) <= _MOST_HOURS_A_JOB:
        text = (
            f"{column.title!r} states no unit and is read as minutes, so that a usual job takes only "
            f"{median_low(numbers):g} minutes. If these are hours, the plan has a sixtieth of the work: import again."
        )
        layout.warnings.append(str(Question(text, (Answer.of("Hours", units={column.title: "hours"}),))))
    unit = "pieces per hour" if name == "rate" else usual + _per(name, column, layout)
    return f"{unit} (the file states no unit)" if numbers else unit


def _doubt(name: str, column: Column, numbers: list[float], layout: Layout) -> str | None:
    """Says why the usual unit may be wrong for these numbers, if so."""
    if column.header.unread_unit:
        return f"Its header says {column.header.unread_unit!r}, which is not a unit that Dueline knows."
    typical = median_low(numbers)
    if name == "rate":
        return "Its header does not say in what time that many pieces are made."
    if name == "duration" and "hours" in column.header.also and max(numbers) <= _MOST_HOURS_A_JOB:
        return "Such a column is often in hours."
    if name == "lead_time":
        return f"A value such as {typical:g} is too long for days." if typical > _MOST_LEAD_DAYS else None
    if name in ("time_per_piece", "cycle_time"):
        if typical < _LEAST_MINUTES_A_PIECE:
            return f"A value such as {typical:g} makes little sense as minutes."
        quantities = [number for each in layout.columns_of("quantity") for number in _bare_numbers(each, layout)]
        is_for_one = not layout.has("pieces_per_cycle", "base_quantity") and column.header.pieces == 1
        if is_for_one and quantities and typical * median_low(quantities) > _MOST_MINUTES_A_JOB:
            return f"As minutes, a value such as {typical:g} would make a usual job take over a week's work."
    elif name not in ("lag", "progress"):
        fractions = [number for number in numbers if number % 1]
        if typical < _SMALL_TIME and len(fractions) >= _SHARE_OF_FRACTIONS * len(numbers):
            return f"A value such as {fractions[0]:g} makes little sense as minutes."
    if name not in ("lag", "progress"):
        for other in layout.columns_of(*UNIT_FIELDS):
            if other.header.unit not in (None, 1):
                return f"Its header gives none, and {other.title!r} is in {_unit_name(other.header.unit)}."
    return None


def _bare_numbers(column: Column, layout: Layout) -> list[float]:
    """Returns the column's first values that are plain numbers. Of two readings, the larger counts."""
    numbers = []
    for value in layout.sample(column):
        if type(value) is Number:
            numbers.append(float(value))
        elif values := readings(value[:40]):
            numbers.append(max(values.values()))
    return numbers
