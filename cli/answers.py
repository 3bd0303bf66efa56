"""Prints the results of what-ifs and quotes, as text or as JSON."""

import json
from collections.abc import Iterable
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from dueline.daemon.service.logs import printable
from dueline.db.records.plans import Snapshot
from dueline.db.tables.plans import Figures
from dueline.planning.formatting import Formatter
from dueline.planning.whatif import wording
from dueline.planning.whatif.comparison import Comparison
from dueline.planning.whatif.quote import CommonDue, Offer
from dueline.planning.whatif.sweep import SweepPoint, SweepResult

_FIGURES = {"jobs", "tardy_jobs", "earliness_cost", "tardiness_cost", "cost"}
_WIDTH_OF_A_PIPE = 1000


def print_comparison(comparison: Comparison, format: str) -> None:
    """Prints a what-if beside its baseline."""
    formatter = _formatter(comparison.before.snapshot)
    if format == "json":
        _print_json(
            baseline=_figures(comparison.before.plan.totals),
            scenario=_figures(comparison.after.plan.totals),
            turn_late=[each.name for each in comparison.turn_late],
            turn_on_time=[each.name for each in comparison.turn_on_time],
            set_aside=comparison.set_aside,
        )
        return
    changes = wording.TextTable(
        ["What if"], [[wording.describe(change, formatter)] for change in comparison.scenario.parts]
    )
    tables = [changes, wording.figures_table(comparison, formatter), wording.jobs_table(comparison, formatter)]
    _print(wording.verdict(comparison, formatter), tables)


def print_sweep(result: SweepResult, snapshot: Snapshot, format: str) -> None:
    """Prints the cost of each maintenance policy of a sweep."""

    def policy(point: SweepPoint) -> dict[str, Any]:
        figures = _figures(point.figures) if point.figures else {"obstacle": point.obstacle}
        return {"max_run_minutes": point.max_run, "duration_minutes": point.duration} | figures

    if format == "json":
        _print_json(current=policy(result.current), best=policy(result.best), policies=list(map(policy, result.points)))
    else:
        _print(wording.sweep_verdict(result, _formatter(snapshot)), [wording.sweep_table(result, _formatter(snapshot))])


def print_promise(offer: Offer, format: str) -> None:
    """Prints the earliest date that can be promised for a new job."""
    formatter = _formatter(offer.comparison.before.snapshot)
    if format == "json":
        _print_offer(offer)
    else:
        _print(wording.promise_verdict(offer, formatter), [wording.steps_table(offer, formatter)])


def print_common_due(quote: CommonDue, format: str) -> None:
    """Prints the best common due date, and the others that were tried."""
    formatter = _formatter(quote.best.comparison.before.snapshot)
    if format == "json":
        _print_offer(quote.best)
    else:
        tables = [wording.steps_table(quote.best, formatter), wording.offers_table(quote, formatter)]
        _print(wording.common_verdict(quote, formatter), tables)


def _print_offer(offer: Offer) -> None:
    zone = offer.comparison.before.snapshot.plant.zone
    jobs = [
        {"job_id": entry.job_id, "machine_id": entry.machine_id}
        | {"start_at": entry.start_at.astimezone(zone).isoformat(), "end_at": entry.end_at.astimezone(zone).isoformat()}
        for entry in offer.entries
    ]
    late = [each.name for each in offer.others_turning_late]
    _print_json(due_at=offer.due_at.astimezone(zone).isoformat(), jobs=jobs, turn_late=late)


def _formatter(snapshot: Snapshot) -> Formatter:
    return Formatter(snapshot.plant, snapshot.now)


def _figures(figures: Figures) -> dict[str, Any]:
    return {name: round(value, 2) for name, value in figures if name in _FIGURES}


def _print_json(**content: object) -> None:
    print(json.dumps(content, indent=2))


def _print(verdict: wording.Verdict, tables: Iterable[wording.TextTable]) -> None:
    console = Console()
    if not console.is_terminal:
        console.width = _WIDTH_OF_A_PIPE

    def text(content: str, style: str = "") -> Text:
        return Text(
            printable(content).replace("−", "-").encode(console.encoding, "replace").decode(console.encoding), style
        )

    console.print(text(f"{verdict.headline}.", "bold"), *map(text, verdict.lines), sep="\n")
    for headers, rows in tables:
        table = Table(*headers, box=None, pad_edge=False, padding=(0, 1))
        for row in rows:
            table.add_row(*map(text, row))
        if rows:
            console.print("", table)
