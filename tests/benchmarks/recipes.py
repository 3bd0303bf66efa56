"""Random problems by the recipes of the five papers. Each takes a seed, and draws whatever it is not told."""

import random
from itertools import product

from dueline.optimizer.problem import Problem

ESMAEILI_KINDS = ("plain", "weighted", "loose")
MASHKANI_SERIES = [
    {"tardiness": tardiness, "spread": spread, "short_run": short_run, "stretch": stretch}
    for tardiness, spread, short_run, stretch in product((0.2, 0.6), (0.2, 0.6), (10, 15, 20), (1.4, 1.8))
]


def esmaeili(jobs, seed, kind="plain"):
    """Earliness and tardiness under two modes. Only `plain` is the paper's.

    `weighted` gives each job its own costs. `loose` spreads the due dates so that work and stops fill 85% of the time.
    """
    rng = random.Random(f"esmaeili {jobs} {seed} {kind}")
    series = rng.choice(MASHKANI_SERIES)
    machine, rows = _bimodal(rng, jobs, short_stop=5, **series)
    span = sum(row["duration"] for row in rows) * (1 + 5 / series["short_run"]) / 0.85
    for row in rows:
        if kind == "weighted":
            row.update(early_cost=rng.randint(1, 5), late_cost=rng.randint(1, 10))
        if kind == "loose":
            row["due"] = rng.randint(1, round(span))
    return _problem([machine], rows)


def mashkani(jobs, seed, series=None):
    """The number of tardy jobs under two modes. `series` is one of MASHKANI_SERIES."""
    rng = random.Random(f"mashkani {jobs} {seed} {series}")
    machine, rows = _bimodal(rng, jobs, short_stop=6, **(series or rng.choice(MASHKANI_SERIES)))
    return _problem([machine], rows, objective={"tardy_jobs": 1})


def bari(jobs, seed, due_share=None, equal_costs=False):
    """Biskup and Feldmann's jobs, due together after `due_share` of the work, or on a date to be quoted."""
    rng = random.Random(f"bari {jobs} {seed}")
    rows = [(rng.randint(1, 20), rng.randint(1, 10), rng.randint(1, 15)) for _ in range(jobs)]
    return common_due([(row[0], *rows[0][1:]) for row in rows] if equal_costs else rows, due_share)


def common_due(rows, due_share):
    """Each row is a duration, an early cost and a late cost. The due date is rounded down, as in OR-Library."""
    due = None if due_share is None else sum(row[0] for row in rows) * round(100 * due_share) // 100
    jobs = [{"duration": ticks, "due": due, "early_cost": early, "late_cost": late} for ticks, early, late in rows]
    return _problem([{"id": "M1"}], jobs, quote_due=due is None)


def weighted_tardiness(rows):
    """Each row is a duration, a late cost and a due date."""
    jobs = [{"duration": ticks, "late_cost": cost, "due": due} for ticks, cost, due in rows]
    return _problem([{"id": "M1"}], jobs, objective={"tardiness": 1})


def ebrahimi_zade(jobs, seed):
    """The makespan under periodic stops, with a limit on the jobs of a period."""
    rng = random.Random(f"ebrahimi zade {jobs} {seed}")
    durations = rng.choices((1, 5, 10), k=jobs)
    policy = {
        "kind": "periodic",
        "every": max(sum(durations) // rng.randint(3, 5), *durations),
        "duration": rng.choice((1, 5, 10)),
        "max_jobs": max(1, jobs // rng.randint(1, 5)),
    }
    rows = [{"duration": duration} for duration in durations]
    return _problem([{"id": "M1", "maintenance": policy}], rows, objective={"makespan": 1})


def mozaffariyan(parts, seed, stages=3, machines_per_stage=2):
    """The makespan of parts that pass through stages. The paper does not give its numbers of stages and machines."""
    rng = random.Random(f"mozaffariyan {parts} {seed}")
    groups = [[f"M{stage + 1}-{number + 1}" for number in range(machines_per_stage)] for stage in range(stages)]
    rows = []
    for _, (stage, group) in product(range(parts), enumerate(groups)):
        rework = rng.randint(5, 15)
        duration = {name: rng.randint(5, 10) + rng.randint(10, 20) + rework + rng.randint(10, 20) for name in group}
        rows.append({"duration": duration, "after": [f"J{len(rows)}"] if stage else []})
    return _problem([{"id": name} for group in groups for name in group], rows, objective={"makespan": 1})


def _bimodal(rng, jobs, short_stop, tardiness, spread, short_run, stretch):
    modes = [
        {"max_run": short_run, "duration": short_stop},
        {"max_run": round(stretch * short_run), "duration": round(1.6 * short_stop)},
    ]
    durations = [rng.randint(1, 10) for _ in range(jobs)]
    first, last = (round((1 - tardiness + side * spread / 2) * sum(durations)) for side in (-1, 1))
    rows = [{"duration": duration, "due": rng.randint(first, last)} for duration in durations]
    return {"id": "M1", "maintenance": {"kind": "usage", "modes": modes}}, rows


def _problem(machines, rows, **more):
    jobs = [{"id": f"J{number}", **row} for number, row in enumerate(rows, start=1)]
    return Problem.from_dict({"machines": machines, "jobs": jobs, **more})
