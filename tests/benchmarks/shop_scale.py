"""How the search scales with one connected shop: `python tests/benchmarks/shop_scale.py [memory] [huge] [repair]`.

`memory` is the peak for 10,000 operations, `huge` is 100,000 operations against ATCS, and `repair` is the plan a second
after a new order has joined 3,000 operations. Each runs on a generated shop, in a process of its own.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from dueline.optimizer import solve, warm_up
from support.random_shops import shop_of_size


def memory(problem, options):
    _, seconds = _timed(problem, options, options.seconds)
    print(f"  solved in {seconds:.1f} s, with a peak of {_peak_megabytes()} MB")


def huge(problem, options):
    schedule, seconds = _timed(problem, options, options.seconds)
    print(f"  solved in {seconds:.1f} s, with a peak of {_peak_megabytes()} MB")
    baseline, seconds = _timed(problem, options, None, method="atcs")
    print(f"  cost {_against(schedule, baseline)} of ATCS, which took {seconds:.1f} s")


def repair(problem, options):
    before, _ = _timed(without_one_order(problem), options, options.seconds)
    afresh, _ = _timed(problem, options, options.seconds)
    print(f"  cost {before.cost:,.0f} before the new order; from nothing, {_moved(before, afresh):.1%} change machine")
    for name, warm_start in (("schedule.order", before.order), ("plain lists", dict(before.order))):
        repaired, seconds = _timed(problem, options, options.repair_seconds, warm_start=warm_start)
        print(
            f"  from {name}, in {seconds:.2f} s: cost {_against(repaired, afresh)} of {options.seconds:g} s from "
            f"nothing; {_moved(before, repaired):.1%} change machine"
        )


def without_one_order(problem):
    """Leaves out the order with the median due date, which has to be fitted into the middle of the plan."""
    last_steps = sorted((job for job in problem.jobs if job.due is not None), key=lambda job: job.due)
    prefix = last_steps[len(last_steps) // 2].id.partition("-")[0] + "-"
    return problem.model_copy(update={"jobs": tuple(job for job in problem.jobs if not job.id.startswith(prefix))})


def _timed(problem, options, limit, **more):
    began = time.monotonic()
    schedule = solve(problem, time_limit=limit, threads=options.threads, seed=options.seed, **more)
    return schedule, time.monotonic() - began


def _against(schedule, baseline):
    gap = f" ({schedule.cost / baseline.cost - 1:+.1%})" if baseline.cost else ""
    return f"{schedule.cost:,.0f}{gap} against the {baseline.cost:,.0f}"


def _moved(before, after):
    """The share of the earlier schedule's operations that are on another machine in the later one."""
    old, new = ({job: machine for machine, jobs in each.order.items() for job in jobs} for each in (before, after))
    return sum(new[job] != machine for job, machine in old.items()) / len(old)


def _peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10


SECTIONS = {"memory": (memory, 10_000), "huge": (huge, 100_000), "repair": (repair, 3_000)}


def _run(name, options):
    section, operations = SECTIONS[name]
    rules = {"shifts": options.shifts, "releases": options.shifts, "earliness": int(options.shifts)}
    problem = shop_of_size(options.seed, options.operations or operations, crews=options.crews, **rules)
    warm_up()
    print(f"{name}: {len(problem.jobs):,} operations on {len(problem.machines)} machines")
    section(problem, options)
    sys.stdout.flush()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"some of {', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--operations", type=int, help="in place of each section's own size")
    parser.add_argument("--seconds", type=float, default=30, help="the limit of a search from nothing (default: 30)")
    parser.add_argument("--repair-seconds", type=float, default=1, help="the limit of a repair (default: 1)")
    parser.add_argument("--shifts", action="store_true", help="with shifts, release dates and earliness costs")
    parser.add_argument("--crews", action="store_true", help="with setters, fitters and moulds")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"there is no section {min(unknown)!r}")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        pool.apply(warm_up)  # compiling would count toward a section's peak memory
        for name in options.sections or SECTIONS:
            pool.apply(_run, (name, options))


if __name__ == "__main__":
    main()
