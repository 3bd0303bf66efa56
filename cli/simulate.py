"""`dueline simulate`."""

import json
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from dueline.cli.common import announce_compiling
from dueline.config.errors import DuelineError

if TYPE_CHECKING:
    from dueline.config.plant.file import PlanningSection
    from dueline.planning.simulation.comparison import RuleComparison

commands = typer.Typer()


@commands.command()
def simulate(
    scenario: Annotated[
        Literal["reference", "sample"],
        typer.Option(help="One machine, or the demo's six with a group and routed orders."),
    ] = "reference",
    load: Annotated[
        list[int] | None,
        typer.Option(min=1, max=100, metavar="PERCENT", help="How much of the shift time is processing. Repeatable."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, max=10**9, metavar="N", help="The first seed.")] = 1,
    seeds: Annotated[int, typer.Option(min=1, max=1000, metavar="N", help="How many seeds to add up.")] = 1,
    weeks: Annotated[int, typer.Option(min=1, max=260, metavar="N", help="For how long orders arrive.")] = 8,
    iterations: Annotated[
        int, typer.Option(min=1, metavar="N", help="The search of each cycle; each takes about 1 ms.")
    ] = 20,
    planning: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUE", help="A planning key of the plant file, such as safety_margin=1h. Repeatable."
        ),
    ] = None,
    format: Annotated[Literal["table", "json"], typer.Option(help="JSON has a row for each rule and seed.")] = "table",
) -> None:
    """Compare Dueline with simpler rules on a simulated plant. It touches no real database."""
    from rich.console import Console
    from rich.progress import Progress

    from dueline.optimizer import warm_up
    from dueline.planning.simulation import scenarios
    from dueline.planning.simulation.comparison import Replication, compare

    rules = _planning(planning or [])
    make = scenarios.reference if scenario == "reference" else scenarios.sample
    console = Console(stderr=True)
    results = []
    warm_up(announce_compiling)
    for percent in load or [round(100 * make(seed).load)]:
        trials = []
        for number in range(seed, seed + seeds):
            given = make(number)
            plant = given.plant.model_copy(update={"planning": rules})
            trials.append(Replication(replace(given, plant=plant, load=percent / 100), number, weeks))
        which = f"seed {seed}" if seeds == 1 else f"seeds {seed} to {seed + seeds - 1}"
        title = f"the {scenario} plant at {percent}% load, {weeks} week{'s' * (weeks > 1)}, {which}"
        console.print(f"Simulating {title}…", highlight=False)
        with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
            task = progress.add_task("Orders", total=sum(len(trial.orders) for trial in trials))
            comparison = compare(trials, iterations, partial(progress.advance, task))
        if format == "table":
            print("\n".join([f"Simulated: {title}", *_table(comparison), ""]), flush=True)
        results += [{"load": percent, **row} for row in _rows(comparison, seed)]
    if format == "json":
        print(json.dumps(results, indent=2))


def _planning(settings: list[str]) -> "PlanningSection":
    from pydantic import ValidationError

    from dueline.config.plant.file import PlanningSection
    from dueline.config.toml_file import describe_faults

    for setting in settings:
        if "=" not in setting:
            raise DuelineError(f"--planning takes KEY=VALUE, such as safety_margin=1h, not {setting!r}")
    try:
        return PlanningSection.model_validate(
            {key.strip(): value for key, value in (each.split("=", 1) for each in settings)}
        )
    except ValidationError as error:
        faults = (" ".join([*place, message]) for place, message in describe_faults(error, PlanningSection))
        raise DuelineError(f"--planning: {'; '.join(faults)}") from None


def _table(comparison: "RuleComparison") -> Iterator[str]:
    names = {
        "dueline": "Dueline",
        "due-date": "Due-date order",
        "due-date-held": f"The same, held ({comparison.lead // 60}h lead)",
        "daily-plan": "A plan once a day",
    }
    line = "{:27} {:>10} {:>10} {:>10} {:>6} {:>15} {:>14}".format
    yield line("", "cost", "earliness", "tardiness", "tardy", "next three kept", "limits broken")
    for rule, name in names.items():
        each = comparison.total(rule)
        costs = (f"{cost:,.0f}" for cost in (each.cost, each.earliness_cost, each.tardiness_cost))
        yield line(name, *costs, each.tardy_orders, f"{each.kept_share:.1%}", each.limits_broken)
    ours = comparison.total("dueline")
    theirs = comparison.total(comparison.cheapest_rival)
    if theirs.cost:
        saving = 1 - ours.cost / theirs.cost
        side = "less" if saving >= 0 else "more"
        yield f"Over {ours.orders:,} orders, Dueline costs {abs(saving):.1%} {side} than the cheapest other rule."


def _rows(comparison: "RuleComparison", first_seed: int) -> Iterator[dict[str, object]]:
    for rule, outcomes in comparison.outcomes.items():
        lead = comparison.lead if rule == "due-date-held" else None
        for seed, outcome in enumerate(outcomes, first_seed):
            figures = {name: round(value, 2) for name, value in {"cost": outcome.cost, **asdict(outcome)}.items()}
            yield {"rule": rule, "seed": seed, "lead_minutes": lead, **figures}
