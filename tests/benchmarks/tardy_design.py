"""Mashkani and Moslehi's experiment: `branch-and-bound` and `h2` on 24 series × 7 sizes × 10 cases, in CPU time."""

import argparse
import sys
import time
from pathlib import Path
from statistics import mean
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).parents[1]))

from benchmarks.recipes import MASHKANI_SERIES, mashkani

from dueline.optimizer.control import Control
from dueline.optimizer.methods import METHODS
from dueline.optimizer.validation import validate

SIZES = range(8, 21, 2)
CASES_PER_SERIES = 10
CPU_SECONDS = 5


class Row(NamedTuple):
    is_proven: bool
    seconds: float
    h2_error: float


def measure(problem):
    """H2's error is the paper's: the most jobs that can be on time, over those that H2 has on time, less one."""
    began = time.process_time()
    control = Control(cancelled=lambda: time.process_time() - began > CPU_SECONDS)
    exact = METHODS["branch-and-bound"].run(problem, control)
    seconds = time.process_time() - began
    least = validate(problem, exact.machines).total
    heuristic = validate(problem, METHODS["h2"].run(problem, Control()).machines).total
    jobs = len(problem.jobs)
    return Row(exact.lower_bound == least, seconds, (heuristic - least) / max(1, jobs - heuristic))


def summary(label, rows):
    seconds = [row.seconds for row in rows]
    return (
        f"| {label} | {sum(row.is_proven for row in rows)} of {len(rows)} | {mean(seconds):.4f} | {max(seconds):.3f} "
        f"| {mean(row.h2_error for row in rows):.2%} | {mean(row.h2_error == 0 for row in rows):.1%} |"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    seed = parser.parse_args().seed
    METHODS["branch-and-bound"].warm_up()
    print(f"| jobs | proven within {CPU_SECONDS} s | mean s | longest s | H2's mean error | H2 optimal |")
    print("| ---: " * 6 + "|")
    everything = []
    for jobs in SIZES:
        draws = [(f"{seed} {number}", series) for series in MASHKANI_SERIES for number in range(CASES_PER_SERIES)]
        rows = [measure(mashkani(jobs, *draw)) for draw in draws]
        everything += rows
        print(summary(jobs, rows), flush=True)
    print(summary("all", everything))


if __name__ == "__main__":
    main()
