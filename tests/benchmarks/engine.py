"""Measures the default method against itself: its parts, its threads, its tick, its scale and its start-up.

Run it on an idle machine. Name some of the sections to run only those; all take about four minutes.
"""

import json
import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from statistics import mean, median

sys.path.insert(0, str(Path(__file__).parents[1]))

from benchmarks.recipes import esmaeili

from dueline.optimizer import Problem, solve, warm_up
from dueline.optimizer.search.construction.dispatching_rules import due_dates, earliest_due_date
from dueline.optimizer.search.context import LONG_CURVES, SearchContext, run_to_completion
from dueline.optimizer.search.encoding.encoder import encode


def with_setups(jobs, seed):
    """Weighted tardiness where each job is a family of its own."""
    rng = random.Random(seed)
    names = [f"J{number}" for number in range(jobs)]
    times = {old: {new: rng.randint(0, 100) for new in names} for old in names}
    rows = [
        {
            "id": name,
            "family": name,
            "duration": rng.randint(50, 150),
            "due": rng.randint(0, 100 * jobs),
            "late_cost": rng.randint(1, 10),
        }
        for name in names
    ]
    return Problem.from_dict(
        {"objective": {"tardiness": 1}, "machines": [{"id": "M", "setups": {"times": times}}], "jobs": rows}
    )


def annealed(problem, seconds, start_temperature, runs):
    """The best of so many coolings from due-date order that fill the time, each given its exact timing."""
    context = SearchContext(encode(problem), seed=1)
    start = context.timed(*earliest_due_date(due_dates(problem))[:2], None)
    began = time.monotonic()
    run_to_completion(context.anneal(start, start.permutation, start_temperature, 1_000_000))
    effort = int(1_000_000 / (time.monotonic() - began) * seconds / runs)
    for _ in range(runs):
        context.retimed(
            run_to_completion(context.anneal(start, start.permutation, start_temperature, effort)), LONG_CURVES
        )
    return context.best.cost


KINDS = {
    "weighted, 200 jobs": lambda seed: esmaeili(200, seed, "weighted"),
    "loose, 200 jobs": lambda seed: esmaeili(200, seed, "loose"),
    "setups, 60 jobs": lambda seed: with_setups(60, seed),
}
SETTINGS = ((0.1, 1), (1.2, 1), (0.4, 10))  # the start temperature, and the number of coolings


def _excesses(kind, seed, seconds):
    problem = KINDS[kind](seed)
    ours = solve(problem, time_limit=seconds, threads=1, seed=1).cost
    return [annealed(problem, seconds, *setting) / ours - 1 for setting in SETTINGS]


def population(seconds=3):
    print(
        f"The local search alone, above the whole algorithm ({seconds} s, one thread, mean of 4 cases), by {SETTINGS}"
    )
    with ProcessPoolExecutor(2) as pool:
        for kind in KINDS:
            cases = list(pool.map(_excesses, 4 * [kind], range(1, 5), 4 * [seconds]))
            print(f"  {kind}:", ", ".join(f"{mean(each):+.2%}" for each in zip(*cases, strict=True)), flush=True)


def _kernel_speed_up(problem):
    """What the hardware gives two threads that share nothing. Virtual cores are often halves of a real one."""

    def cool():
        context = SearchContext(data, seed=1)
        start = context.timed(*earliest_due_date(due_dates(problem))[:2], None)
        run_to_completion(context.anneal(start, start.permutation, 0.5, 20_000_000))

    data = encode(problem)
    seconds = []
    for count in (1, 2):
        began = time.monotonic()
        with ThreadPoolExecutor(count) as pool:
            for _ in range(count):
                pool.submit(cool)
        seconds.append(time.monotonic() - began)
    return 2 * seconds[0] / seconds[1]


def threads():
    ratios = []
    ceilings = []
    for problem in 3 * [esmaeili(200, 1, "loose"), esmaeili(1000, 1, "weighted"), with_setups(60, 1)]:
        one, two = (solve(problem, time_limit=2, threads=count).iterations for count in (1, 2))
        ratios.append(two / one)
        ceilings.append(_kernel_speed_up(problem))
    for name, each in (("the search", ratios), ("two unconnected kernels", ceilings)):
        print(
            f"Two threads over one, for {name}: median {median(each):.2f}, {min(each):.2f}-{max(each):.2f}", flush=True
        )


def tick():
    ratios = []
    for kind in ("plain", "weighted", "loose"):
        problem = esmaeili(200, 1, kind)
        fine = problem.to_dict()
        for record in (*fine["jobs"], *fine["machines"][0]["maintenance"]["modes"]):
            record.update({key: 60 * record[key] for key in ("duration", "due", "max_run") if key in record})
        coarse, finer = (solve(each, time_limit=2, threads=2) for each in (problem, Problem.from_dict(fine)))
        ratios.append(
            f"{kind} {finer.cost / 60 / coarse.cost:.4f} (bound {finer.lower_bound / 60 / coarse.lower_bound:.4f})"
        )
    print("The cost with all times multiplied by 60, over 60 times the cost:", ", ".join(ratios), flush=True)


def _whole_process(problem, *options, **variables):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.json")
        path.write_text(json.dumps(problem.to_dict()))
        command = [sys.executable, "-m", "dueline", "solve", path, "--output-dir", Path(folder, "out"), *options]
        began = time.monotonic()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=os.environ | variables)
        return time.monotonic() - began, json.loads(Path(folder, "out", path.name).read_text())


def scale():
    problem = esmaeili(10_000, 1, "weighted")
    _, schedule = _whole_process(problem, "--time-limit", "10", "--threads", "2")
    share = schedule["cost"] / solve(problem, method="edd").cost
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss >> 10
    print(
        f"10,000 jobs: {share:.0%} of due-date order's cost in {schedule['seconds']:.1f} s and {megabytes} MB",
        flush=True,
    )


def start():
    problem = esmaeili(10, 1)
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (_whole_process(problem, DUELINE_CACHE_DIR=cache)[0] for _ in range(2))
    print(f"A 10-job `dueline solve` takes {cold:.0f} s with the first compilation, and then {warm:.2f} s", flush=True)


if __name__ == "__main__":
    sections = {section.__name__: section for section in (population, threads, tick, scale, start)}
    warm_up()
    for name in sys.argv[1:] or sections:
        sections[name]()
