"""Finds the faults that lie between rows: repeated ids, unknown predecessors, and jobs that wait for each other."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice

from dueline.db.files.jobs.order_steps import jobs_after_import
from dueline.db.files.jobs.parsing.parsed_row import ParsedRow
from dueline.db.records.jobs import JobRecord
from dueline.db.records.precedence import JobLinks, find_cycles

_MOST_CYCLES = 20
_MOST_NAMED = 5


def check_repeats(rows: list[ParsedRow]) -> None:
    """Adds a fault to each row whose id another row of its kind has too."""
    by_id = defaultdict(list)
    for row in rows:
        if row.id:
            by_id[row.content, row.id.casefold() if row.content == "routings" else row.id].append(row)
    for same in (same for same in by_id.values() if len(same) > 1):
        for row in same:
            other = same[1] if row is same[0] else same[0]
            remedy = "give each job its own, or join more columns in a mapping"
            if row.layout.has("step") and row.layout.cells(row.cells, "machine") != other.layout.cells(
                other.cells, "machine"
            ):
                remedy += ". If either machine will do, list both in one row, as 'A; B'"
            row.add_fault("id", f"is repeated: {_where(other, row)} has the same id; {remedy}")


def check_links(rows: list[ParsedRow], existing: Mapping[str, JobRecord]) -> None:
    """Adds a fault to each row that waits for an unknown job, or in the end for itself."""
    by_id = {row.id: row for row in rows}
    for row in rows:
        stored = existing[row.id].after if row.id in existing else ()
        for name in row.values.get("after", ()):
            if name not in by_id and name not in existing and name not in stored:
                row.add_fault("predecessors", f"names the unknown job {name!r}; add that job, or correct the id")
    if any(row.values.get("after") for row in rows) or any(job.after for job in existing.values()):
        for cycle in _cycles(rows, existing):
            for row in (by_id[name] for name in cycle[1:] if name in by_id):
                chain = " before ".join(cycle if len(cycle) <= 4 * _MOST_NAMED else [*cycle[:_MOST_NAMED], "…"])
                row.add_fault("id", f"would wait for itself: {chain}; remove one of these links")


def spread_over_orders(rows: list[ParsedRow]) -> None:
    """Adds a fault to all steps of an order with a faulty one, since the later ones would be planned too early."""
    faulty = {row.values.get("order_id"): row for row in reversed(rows) if row.faults}
    for row in rows:
        order = row.values.get("order_id")
        if order and order in faulty and not row.faults and row.values.get("step") is not None:
            row.add_fault("order", f"has a faulty step in {_where(faulty[order], row)}")


def near_misses(rows: list[ParsedRow], existing: Mapping[str, JobRecord], families: set[str]) -> Iterator[str]:
    """Yields notes on new names that differ from known ones only as a spreadsheet or a typist would change them."""
    for kind, names, known in (
        ("job", {row.id for row in rows}, existing.keys()),
        ("family", {row.values.get("family") or "" for row in rows}, families),
    ):
        alike = {name.strip().casefold().lstrip("0"): name for name in known}
        pairs = [
            f"{name!r} and {other!r}"
            for name in sorted(names - known)
            if name and (other := alike.get(name.casefold().lstrip("0")))
        ]
        if pairs:
            listed = ", ".join(pairs[:_MOST_NAMED]) + (", …" if pairs[_MOST_NAMED:] else "")
            yield f"Letter case and leading zeros count in a {kind}'s name. The file and the database differ: {listed}."


def _where(row: ParsedRow, seen_from: ParsedRow) -> str:
    return f"row {row.number}" + (f" of sheet {row.layout.sheet.name!r}" if row.layout is not seen_from.layout else "")


def _cycles(rows: list[ParsedRow], existing: Mapping[str, JobRecord]) -> Iterator[list[str]]:
    """Yields the first cycles, each from its first job round to that job again."""
    links = (
        JobLinks(name, job.get("after", ()), job.get("order_id"), job.get("step"))
        for name, job in jobs_after_import(rows, existing).items()
    )
    return ([cycle[0], *reversed(cycle)] for cycle in islice(find_cycles(links), _MOST_CYCLES))
