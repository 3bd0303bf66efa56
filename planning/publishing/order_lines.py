"""Tells each line of a list when its order is due, when it ends, and whether that is late."""

from collections.abc import Mapping, Sequence

from dueline.db.records.plans import Entry, Snapshot


def with_order_status(snapshot: Snapshot, lists: Mapping[str, Sequence[Entry]]) -> dict[str, tuple[Entry, ...]]:
    """Fills in the order's fields on one cell's lists. An order with a step on no list has no known end."""
    ends = {entry.job_id: entry.end_at for entries in lists.values() for entry in entries}

    def with_status(entry: Entry) -> Entry:
        if entry.job_id is None:
            return entry
        order = snapshot.order_of(snapshot.jobs[entry.job_id])
        end = max([entry.end_at, *(ends[name] for name in order.unfinished if name in ends)])
        is_planned = all(name in ends for name in order.unfinished)
        is_late = end > order.due_at if order.due_at else None
        return entry._replace(
            order_due_at=order.due_at,
            order_end_at=end if is_planned else None,
            order_late=is_late if is_planned or is_late else None,
        )

    return {machine: tuple(map(with_status, entries)) for machine, entries in lists.items()}
