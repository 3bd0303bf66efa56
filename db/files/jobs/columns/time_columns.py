"""Decides which columns make up a job's processing time and its progress, where several could."""

from collections import defaultdict
from collections.abc import Mapping
from math import isclose

from dueline.config.durations import MINUTES_PER_UNIT
from dueline.config.mapping import ColumnMapping
from dueline.config.numbers import readings
from dueline.db.files.jobs.columns.detection import Candidates
from dueline.db.files.jobs.columns.layout import NO_VALUE, PER_PIECE_FIELDS, PLACE_FIELDS, RUN_FIELDS, Column, Layout
from dueline.db.files.reading.measures import grammar_words, split_words
from dueline.db.files.reading.vocabulary import OUTSIDE_WORDS, fold
from dueline.db.files.report import Answer, Question

Named = Mapping[str, tuple[str, ...]]

_PROGRESS_FIELDS = ("progress", "remaining_time", "percent_done", "quantity_done", "remaining_quantity")
# Business Central's routing lines, whose "Run Time" is always for one piece.
_PER_PIECE_SIGNS = {"inputquantity", "runtimeunitofmeascode", "runtimeunitofmeasurecode"}


def choose_time_columns(layout: Layout, candidates: Candidates, mapping: ColumnMapping) -> None:
    """Leaves in the layout only such time columns as are to be added up, and asks where that is unclear."""
    named = mapping.columns.named()
    columns = layout.columns
    is_lot_size = any("quantity" in column.header.also for column in candidates.get("base_quantity", ()))
    if is_lot_size and not layout.has("quantity") and "quantity" not in named and layout.content != "routings":
        columns["quantity"] = columns.pop("base_quantity")
    if layout.has("standard_format") and not layout.has("standard") and "standard" not in named:
        _take_standard(layout, candidates)
    if not (layout.has("standard") and layout.has("standard_format")):
        _drop(layout, named, "standard", "standard_format", "standard_basis")
    if named.get("duration") and _is_mapped_piece_time(layout, named):
        _drop(layout, named, *PER_PIECE_FIELDS)
        columns["time_per_piece"] = columns.pop("duration")
    elif named.get("duration"):
        _drop(layout, named, "setup", *PER_PIECE_FIELDS, "standard_format", "standard_basis")
    elif layout.has("duration"):
        _place_duration(layout, candidates["duration"][0], named)
    _choose_progress(layout, mapping)
    if not layout.has(*RUN_FIELDS):
        _drop(layout, named, "setup")
    if not layout.has("cycle_time"):
        _drop(layout, named, "pieces_per_cycle")
    elif "pieces_per_cycle" not in named and "cycle_time" not in named:
        _check_batches(layout)
    if not layout.has("time_per_piece"):
        _drop(layout, named, "base_quantity")
    if layout.has("lead_time") and not (layout.has("outside") or _may_have_outside_steps(layout)):
        _drop(layout, named, "lead_time")
    if logged := candidates.get("logged_time"):
        layout.notes.append(f"{logged[0].title!r} is the time logged so far, not the planned time, and is not read.")


def _drop(layout: Layout, named: Named, *names: str) -> None:
    for name in names:
        if name not in named:
            layout.columns.pop(name, None)


def _may_have_outside_steps(layout: Layout) -> bool:
    """Where every row has its machine and its time, a "Lead time" is that of an order or of its material."""
    for row in layout.body.values():
        place = next(filter(None, layout.cells(row, *PLACE_FIELDS)), "")
        has_time = any(cell.strip("0.,:") not in NO_VALUE for cell in layout.cells(row, "setup", *RUN_FIELDS))
        if not (place and has_time) or fold(place) in OUTSIDE_WORDS:
            return True
    return False


def _check_batches(layout: Layout) -> None:
    """A "Batch size" counts the pieces of a "Batch time", but beside a "Cycle time" it may be the size of a lot."""
    time = layout.columns["cycle_time"][0]
    size = next(iter(layout.columns_of("pieces_per_cycle")), None)
    is_for_batch = not grammar_words("batch").isdisjoint(split_words(time.title))
    if size and "other" in size.header.also and not is_for_batch:
        answers = (
            Answer.of("For one piece", columns={"pieces_per_cycle": []}),
            Answer.of(f"For {size.title!r} pieces", columns={"pieces_per_cycle": size.title}),
        )
        layout.questions.append(Question(f"For how many pieces is {time.title!r}?", answers))
    elif is_for_batch and not size:
        layout.warnings.append(f"{time.title!r} is read as the time a piece, since no column is 'pieces per cycle'.")


def _take_standard(layout: Layout, candidates: Candidates) -> None:
    """Beside a "Run Method", a "Run" is the number that the method explains."""
    durations = candidates.get("duration", [])
    if column := next((column for column in durations if "standard" in column.header.also), None):
        layout.columns["standard"] = [column]
        if layout.columns["duration"] == [column]:
            del layout.columns["duration"]


def _place_duration(layout: Layout, column: Column, named: Named) -> None:
    """A column found as the duration may be the whole time, the run without the setup, or the time for a piece."""
    also = column.header.also
    is_doubtful = all("other" in each.header.also for each in layout.columns_of(*PER_PIECE_FIELDS))
    if is_doubtful and "logged_time" in also and layout.sample(column):  # A "Speed" may be anything.
        _drop(layout, named, *PER_PIECE_FIELDS)
    if layout.has(*PER_PIECE_FIELDS) and (layout.has("quantity") or layout.content == "routings"):
        if "logged_time" in also or layout.content == "routings" or not layout.sample(column):
            del layout.columns["duration"]
            return
        if not _share_rows(layout, column):
            return
        if any(named.get(name) for name in PER_PIECE_FIELDS):
            _add_unless_product(layout, column)
            return
    _drop(layout, named, *PER_PIECE_FIELDS, "standard_format", "standard_basis")
    if "time_per_piece" not in named and _is_per_piece(layout, column):
        layout.columns["time_per_piece"] = layout.columns.pop("duration")
        return
    leaves_out_setup = "run_time" in also or "time_per_piece" in also or layout.content == "routings"
    if layout.has("setup") and not leaves_out_setup and "setup" not in named:
        setup = layout.columns.pop("setup")[0].title
        is_total = not grammar_words("total").isdisjoint(split_words(column.title))
        (layout.notes if is_total else layout.warnings).append(
            f"{column.title!r} is read as the job's whole time, and {setup!r} is not added. A mapping can add it."
        )
    elif layout.has("pieces_per_cycle") or ("time_per_piece" in also and layout.has("quantity")):
        layout.warnings.append(
            f"{column.title!r} is read as the time for the whole quantity. If it is for one piece or one cycle, "
            "name it as time_per_piece or cycle_time in a mapping (--mapping)."
        )
    elif "logged_time" in also and layout.has("status", "started"):
        layout.warnings.append(f"{column.title!r} is read as the planned time. Check that it is not the time logged.")


def _add_unless_product(layout: Layout, duration: Column) -> None:
    """Beside a mapped time a piece, a duration is a fixed time to add, unless it is just the quantity times that."""
    per_piece = layout.columns_of(*PER_PIECE_FIELDS)[0]
    scale = (per_piece.header.unit or 1) / (duration.header.unit or 1)
    factors = (duration, per_piece, layout.columns["quantity"][0])
    rows = ([min(readings(column.cell(row)).values(), default=0) for column in factors] for row in layout.body.values())
    products = [isclose(whole, each * count * scale, rel_tol=0.02) for whole, each, count in rows if whole and each]
    if products and all(products):
        del layout.columns["duration"]
    else:
        layout.notes.append(f"{duration.title!r} is added to the quantity times {per_piece.title!r}.")


def _share_rows(layout: Layout, duration: Column) -> bool:
    """A typed list may give some jobs a duration and others a time a piece."""
    rows = (row for row in layout.body.values() if duration.cell(row) not in NO_VALUE)
    return any(cell not in NO_VALUE for row in rows for cell in layout.cells(row, *PER_PIECE_FIELDS))


def _is_per_piece(layout: Layout, column: Column) -> bool:
    """Goes by the other columns and the values. Where they do not settle it, it asks, and goes on as if it were."""
    also = column.header.also
    is_routing = layout.content == "routings"
    may_be = "time_per_piece" in also
    if not (is_routing or layout.has("quantity")):
        return False
    if layout.has("base_quantity") and (may_be or "run_time" in also or is_routing):
        return True
    if may_be and (is_routing or not _PER_PIECE_SIGNS.isdisjoint(map(fold, layout.titles))):
        return True
    if not is_routing and not (may_be and layout.has("setup")):
        return False
    if may_be and column.header.unit == MINUTES_PER_UNIT["seconds"]:  # Nobody times a whole lot in seconds.
        return True
    if not is_routing and (shown := _per_piece_as_values_show(layout, column)) is not None:
        return shown
    setup = [each.title for each in layout.columns_of("setup")]
    answers = (
        Answer.of("For one piece", columns={"time_per_piece": column.title, "duration": []}),
        Answer.of("For the whole job", columns={"duration": column.title} | ({"setup": setup} if setup else {})),
    )
    layout.questions.append(
        Question(f"{column.title!r} could be the time for the job or for one piece. Which is it?", answers)
    )
    return True


def _per_piece_as_values_show(layout: Layout, column: Column) -> bool | None:
    """In orders for different quantities of a part, a step's time a piece is the same, and its whole time is not."""
    if not layout.has("part"):
        return None
    times: defaultdict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
    for row in layout.body.values():
        if column.cell(row) not in NO_VALUE:
            operation = tuple(layout.cells(row, "part", "step", "machine", "group"))
            times[operation][layout.cells(row, "quantity")[0]] = column.cell(row)
    same = [len(set(by_quantity.values())) == 1 for by_quantity in times.values() if len(by_quantity) > 1]
    return same[0] if len(same) > 2 and len(set(same)) == 1 else None


def _is_mapped_piece_time(layout: Layout, named: Named) -> bool:
    """Tells whether the column mapped as the duration says in its header that it is for one piece."""
    columns = layout.columns_of("duration")
    if len(columns) != 1 or columns[0].header.field != "time_per_piece" or any(map(named.get, PER_PIECE_FIELDS)):
        return False
    is_used = layout.has("quantity") or layout.content == "routings"
    outcome = "so it is multiplied by the quantity" if is_used else "and no quantity is read"
    layout.warnings.append(f"{columns[0].title!r} is mapped as the duration, but is the time for a piece, {outcome}.")
    return is_used


def _choose_progress(layout: Layout, mapping: ColumnMapping) -> None:
    """Keeps the one column that says best how far a job has come."""
    named = mapping.columns.named()
    columns = layout.columns
    if layout.has("remaining_time") and not layout.has(*RUN_FIELDS):
        columns["duration"] = columns.pop("remaining_time")
        _drop(layout, named, "setup", *_PROGRESS_FIELDS)
    for column in layout.columns_of("progress"):
        if not column.header.unit and column.title not in mapping.units:
            _place_progress(layout, column, "progress" in named)
    if not layout.has("quantity"):
        _drop(layout, named, "quantity_done")
    if not (layout.has("quantity") and layout.has(*PER_PIECE_FIELDS)):  # A duration may be for what remains.
        _drop(layout, named, "remaining_quantity")
    found = sorted((name for name in _PROGRESS_FIELDS if name in columns), key=lambda name: name not in named)
    _drop(layout, named, *(found if layout.content == "routings" else found[1:]))


def _place_progress(layout: Layout, column: Column, is_mapped: bool) -> None:
    """Without a unit, "Progress" or "Done" is as likely a percentage, a tick or a count of pieces."""
    values = layout.sample(column)
    is_bare = any(value.strip("0.,").replace(",", "").replace(".", "").isdigit() for value in values)
    as_percent = Answer.of("Percent", columns={"percent_done": column.title, "progress": []})
    if any(value.endswith("%") for value in values):
        layout.columns["percent_done"] = layout.columns.pop("progress")
    elif not is_mapped:
        del layout.columns["progress"]
        if is_bare and set(values) - {"0", "1"}:
            text = f"{column.title!r} is not read, since it has no unit. If it is a percentage, say so."
            layout.warnings.append(str(Question(text, (as_percent,))))
    elif is_bare and "percent_done" in (column.header.field, *column.header.also):
        as_times = (Answer.of(unit.capitalize(), units={column.title: unit}) for unit in ("minutes", "hours"))
        layout.questions.append(Question(f"What is the unit of {column.title!r}?", (as_percent, *as_times)))
