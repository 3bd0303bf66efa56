"""Plain texts about a job's product and its order, shared by cards, tables and the chart."""

from datetime import datetime

from dueline.config.plant.priorities import LEVEL_FACTORS
from dueline.config.times import last_minute
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import OUTSIDE, Entry
from dueline.db.records.plant import PlantRecord
from dueline.planning.formatting import Formatter

OUTSIDE_NAME = "Outside"
OUTSIDE_OPTION = "Outside: at a supplier, or waiting"


def machine_label(machine_id: str) -> str:
    """Returns the name to show for an entry's machine, which an outside step does not have."""
    return OUTSIDE_NAME if machine_id == OUTSIDE else machine_id


def quantity_text(quantity: float | None) -> str:
    """Formats a quantity without an exponent or trailing zeros."""
    return "" if quantity is None else f"{quantity:,.6f}".rstrip("0").rstrip(".")


def product_text(job: JobRecord | Entry) -> str:
    """Says how many of what to make, such as `40 × SH-25`. The description stands in for a missing part."""
    product = job.part or job.description
    if job.quantity is None:
        return product or ""
    return f"{quantity_text(job.quantity)} × {product}" if product else f"Quantity {quantity_text(job.quantity)}"


def description_text(job: JobRecord | Entry) -> str:
    """Returns the description, unless `product_text` holds it already."""
    return (job.part and job.description) or ""


def due_date(due: datetime | None, formatter: Formatter) -> str:
    """Writes a due time with its date, since a printed list outlives the day. The end of a day needs no time."""
    if due is None:
        return "–"
    wall = formatter.wall(due)
    year = "" if wall.year == formatter.today.year else f" {wall.year}"
    clock = "" if due == last_minute(wall.date(), formatter.plant.zone) else f" {wall:%H:%M}"
    return f"{wall:%a} {wall.day} {wall:%b}{year}{clock}"


def due_text(entry: Entry, formatter: Formatter) -> str:
    """Says when an entry's order is due, or the job itself if it belongs to none."""
    if entry.order_id and entry.order_due_at:
        return f"Order {entry.order_id} due {due_date(entry.order_due_at, formatter)}"
    return f"Due {due_date(entry.due_at, formatter)}" if entry.due_at else ""


def priority_table(plant: PlantRecord) -> dict[str, float]:
    """Returns the usual priorities and the plant's own with their factors, the most urgent first."""
    names = {name.casefold(): name for name in [*LEVEL_FACTORS, *plant.priority_factors]}
    factors = {name: plant.priority_factor(name) for name in names.values()}
    return dict(sorted(factors.items(), key=lambda pair: -pair[1]))


def timing(entry: Entry, formatter: Formatter) -> tuple[str | None, str]:
    """Returns `late`, `early`, `on time` or None, and the same in full, such as `order 2h 10m late`.

    A step without a due time of its own, or in a late order, takes the timing of its order.
    """
    own = formatter.timing(entry)
    if entry.order_late and own != "late":
        return "late", formatter.order_verdict(entry)
    if own is None and entry.order_late is not None:
        return "on time", formatter.order_verdict(entry)
    return own, formatter.verdict(entry)
