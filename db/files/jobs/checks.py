"""The faults that lie between rows: repeated ids, unknown predecessors, and jobs that wait for each other."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from dueline.db.files.jobs.rows import JobRow
from dueline.db.records.jobs import JobRecord
from dueline.db.tables.jobs import ACTIVE_STATUSES

_MOST_CYCLES = 20
_MOST_NAMED = 5


def check_together(rows: list[JobRow], existing: Mapping[str, JobRecord]) -> None:
    """Adds each fault to its rows."""
    by_id: defaultdict[str, list[JobRow]] = defaultdict(list)
    for row in rows:
        if row.id:
            by_id[row.id].append(row)
    for same in (same for same in by_id.values() if len(same) > 1):
        for row in same:
            other = same[1] if row is same[0] else same[0]
            row.add_fault("id", f"is repeated: {_where(other, row)} has the same id; give each job its own")
    for row in rows:
        stored = existing[row.id].after if row.id in existing else ()
        for name in row.values.get("after", ()):
            if name not in by_id and name not in existing and name not in stored:
                row.add_fault("predecessors", f"names the unknown job {name!r}; add that job, or correct the id")
    if any(row.values.get("after") for row in rows) or any(job.after for job in existing.values()):
        for cycle in _cycles(rows, existing):
            for row in (row for name in cycle[1:] for row in by_id.get(name, ())):
                chain = " before ".join(cycle if len(cycle) <= 4 * _MOST_NAMED else [*cycle[:_MOST_NAMED], "…"])
                row.add_fault("id", f"would wait for itself: {chain}; remove one of these links")


def spread_over_orders(rows: list[JobRow]) -> None:
    """An order is skipped whole: without one of its steps, the later ones would be planned too early."""
    faulty = {row.values.get("order_id"): row for row in reversed(rows) if row.faults}
    for row in rows:
        order = row.values.get("order_id")
        if order and order in faulty and not row.faults and row.values.get("step") is not None:
            row.add_fault("order", f"has a faulty step in {_where(faulty[order], row)}")


def near_misses(rows: list[JobRow], existing: Mapping[str, JobRecord], families: set[str]) -> Iterator[str]:
    """Notes on new names that differ from known ones only as a spreadsheet or a typist would change them."""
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


def _where(row: JobRow, seen_from: JobRow) -> str:
    return f"row {row.number}" + (f" of sheet {row.layout.sheet.name!r}" if row.layout is not seen_from.layout else "")


def _cycles(rows: list[JobRow], existing: Mapping[str, JobRecord]) -> Iterator[list[str]]:
    jobs: dict[str, Mapping[str, Any]] = {name: vars(job) for name, job in existing.items()}
    jobs |= {row.id: {**jobs.get(row.id, {}), **row.values} for row in rows if row.id}
    waits_for: dict[Any, set[Any]] = {}
    steps: defaultdict[str, defaultdict[int, set[str]]] = defaultdict(lambda: defaultdict(set))
    for name, job in jobs.items():
        if (job.get("status") or "open") in ACTIVE_STATUSES:
            waits_for[name] = set(job.get("after", ()))
            if job.get("order_id") and job.get("step") is not None:
                steps[job["order_id"]][job["step"]].add(name)
    for order, by_step in steps.items():
        for earlier, later in pairwise(sorted(by_step)):
            # A node between the steps keeps the links linear where many jobs share a step.
            waits_for[order, earlier] = by_step[earlier]
            for name in by_step[later]:
                waits_for[name].add((order, earlier))
    for _ in range(_MOST_CYCLES):
        try:
            TopologicalSorter(waits_for).prepare()
            return
        except CycleError as error:
            cycle = [node for node in error.args[1][1:] if isinstance(node, str)]
            yield [*cycle, cycle[0]]
            for name in cycle:
                waits_for[name] = set()
