"""Completes what a row says about other rows: sub-assemblies, predecessors by step, and send-ahead quantities."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from dueline.db.files.jobs.parsing.parsed_row import ParsedRow
from dueline.db.files.reading.cells import step_number
from dueline.db.files.report import JobReport, listed

Steps = dict[int, list[ParsedRow]]
"""The rows of one order, assembly or routing, by their rising step numbers."""


def complete_links(rows: list[ParsedRow], report: JobReport) -> None:
    """Turns each of these references into values of the rows that it concerns."""
    fields = ("predecessors", "send_ahead", "transfer_quantity", "assembly")
    chains = _chains(row for row in rows if row.layout.has(*fields))
    ids = {row.id for row in rows} if chains else set()
    for steps in chains.values():
        _name_predecessors(steps, ids)
        _pass_on_send_ahead(steps)
    _warn_of_idle_transfers(rows, chains.values(), report)
    _link_assemblies(chains, report)


def _chains(rows: Iterable[ParsedRow]) -> dict[tuple[str, str, int], Steps]:
    chains: defaultdict[tuple[str, str, int], Steps] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        owner = row.values.get("order_id") or (row.values.get("part") if row.content == "routings" else None)
        if owner and row.id and row.values.get("step") is not None:
            chains[row.content, owner, row.assembly][row.values["step"]].append(row)
    return {key: dict(sorted(steps.items())) for key, steps in chains.items()}


def _name_predecessors(steps: Steps, ids: set[str]) -> None:
    """Some ERPs give an earlier step's number as the predecessor. The step numbers already say as much."""
    for number, rows in steps.items():
        for row in (row for row in rows if row.values.get("after")):
            earlier = {step for step in steps if step < number}
            row.values["after"] = tuple(
                name for name in row.values["after"] if name in ids or step_number(name) not in earlier
            )


def _pass_on_send_ahead(steps: Steps) -> None:
    """An ERP keeps the send-ahead quantity on the step that sends, and Dueline on the step that receives."""
    for senders, receivers in pairwise(steps.values()):
        quantities = [row.send_ahead for row in senders]
        for row in receivers:
            if row.layout.has("send_ahead") and not row.values.get("transfer_quantity"):
                row.values["transfer_quantity"] = max(quantities) if all(quantities) else None


def _warn_of_idle_transfers(rows: list[ParsedRow], chains: Iterable[Steps], report: JobReport) -> None:
    misplaced: list[str] = []
    for first, *later in (steps.values() for steps in chains):
        if later and not any(row.values.get("transfer_quantity") for step in later for row in step):
            misplaced += (
                row.id for row in first if row.values.get("transfer_quantity") and not row.values.get("after")
            )
    if misplaced:
        report.warnings.append(
            f"A transfer quantity lets its own step start early, so it does nothing on {listed(misplaced)}. "
            "If it is what that step sends ahead, give the column the header 'send-ahead quantity'."
        )
    transfers = (row for row in rows if row.content == "jobs" and row.values.get("transfer_quantity"))
    if lacking := [row.id for row in transfers if not row.values.get("quantity")]:
        report.warnings.append(f"A transfer quantity needs the quantity, which the file lacks for {listed(lacking)}.")


def _link_assemblies(chains: dict[tuple[str, str, int], Steps], report: JobReport) -> None:
    """A sub-assembly has its own step numbers and runs beside the others, so it is linked by predecessors."""
    orders = {}
    for (content, order, assembly), steps in chains.items():
        if assembly:
            orders[order] = True
            final = list(chains.get((content, order, 0), {}).values())[:1]
            for earlier, later in pairwise([*steps.values(), *final]):
                for row in later:
                    row.values["after"] = tuple(sorted({*row.values.get("after", ()), *(each.id for each in earlier)}))
            for row in (row for rows in steps.values() for row in rows):
                row.values["step"] = None
                if final:
                    row.values |= {"due_at": None, "due_from_at": None}
    if orders:
        report.notes.append(
            f"Sub-assemblies run side by side, and end before the first step of assembly 0, in {listed(list(orders))}."
        )
