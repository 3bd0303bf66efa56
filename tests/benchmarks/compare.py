"""Runs Dueline, the papers' methods, ATCS and CP-SAT side by side, and writes a table and a chart: `make bench`.

Each paper's suite gives every method the same time limit. The suite `race` gives CP-SAT a minute at 50 and 200 jobs,
and measures how soon Dueline has the same cost. The suites `shop-shifts` (with release dates and earliness costs) and
`shop-crews` are generated shops of about 300, 1,000 and 3,000 operations, with ATCS as the baseline. All suites take
about 9 minutes, and 4 with --quick.
"""

import argparse
import json
import os
import platform
import sys
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from benchmarks import chart, contest, orlib, table

from dueline.optimizer.methods import METHODS


def main(arguments=None):
    parser = _parser()
    options = parser.parse_args(arguments)
    suites = dict.fromkeys(options.suite or (() if options.cases else contest.SUITES))
    seconds = options.seconds or (0.25 if options.quick else 1)
    options.shop_seconds = options.shop_seconds or (2 if options.quick else 10)
    if "or-library" in suites and not options.orlib:
        parser.error("the suite or-library needs --orlib")
    if not METHODS[contest.CP_SAT].is_installed():
        parser.error("OR-Tools is not installed: pip install '.[ortools]'")
    try:
        from_files = contest.orlib_cases(orlib.read(options.orlib)) if options.orlib else []
        from_files += [case for path in options.cases for case in contest.file_cases(path)]
        options.output.mkdir(parents=True, exist_ok=True)
    except (orlib.OrlibError, OSError, ValueError) as error:
        parser.error(str(error))
    cases = [case for suite in suites if suite in contest.PAPERS for case in contest.paper_cases(suite, options.seed)]
    cases += [case for suite in suites if suite in contest.SHOPS for case in contest.shop_cases(suite, options.seed)]
    cases += from_files
    if "race" in suites:
        cases += contest.race_cases(options.seed, options.races or (1 if options.quick else 2))

    results = []
    for number, case in enumerate(cases, start=1):
        print(f"{number}/{len(cases)} {case.suite} {case.name}", file=sys.stderr)
        limit = options.race_seconds if case.suite == "race" else options.shop_seconds if case.is_shop else seconds
        results.append(contest.run_case(case, limit, options.seed, options.threads))
        # After each case, so that an interrupted run keeps what it has measured.
        report = _write(results, _heading(options, seconds), options.output)
    print(report)
    print(f"The table, the chart and every run's progress are in {options.output}", file=sys.stderr)


def _parser():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--quick", action="store_true", help="a quarter of a second a run, 2 s a shop, and one race at each size")
    add("--suite", nargs="+", action="extend", choices=[*contest.SUITES, "or-library"], help="only these suites")
    add("--orlib", type=Path, metavar="PATH", help="one of OR-Library's sch*.txt and wt*.txt, or a folder of them")
    add("--cases", nargs="+", type=Path, default=[], metavar="FILE", help="shops as JSON Lines of name and problem")
    add("--seed", type=int, default=1, help="of the cases and of the methods (default: 1)")
    add("--seconds", type=_positive(float), help="each method's time limit on the papers' cases (default: 1)")
    add("--shop-seconds", type=_positive(float), help="each method's time limit on a shop (default: 10)")
    add("--race-seconds", type=_positive(float), default=60, help="CP-SAT's time limit in the race (default: 60)")
    add("--races", type=_positive(int), help="cases at each size of the race (default: 2)")
    add("--threads", type=_positive(int), default=2, help="for CP-SAT, and ours on races and shops (default: 2)")
    add("--output", type=Path, default=Path("bench-results"), help="the folder for the results")
    return parser


def _positive(kind):
    def positive_number(text):
        if not kind(text) > 0:
            raise ValueError(text)
        return kind(text)

    return positive_number


def _heading(options, seconds):
    versions = ", ".join(f"{name} {version(name)}" for name in ("dueline", "numba", "ortools"))
    return (
        f"# Benchmark\n\nSeed {options.seed}. {_processor()}, {os.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}, {versions}.\n\nEach figure is a cost. On the papers' cases all have "
        f"{seconds:g} s; Dueline ({contest.OURS}) and the papers' methods have one thread, and CP-SAT has "
        f"{options.threads}. In the race and on shops Dueline and CP-SAT both have {options.threads}. On shops the "
        f"limit is {options.shop_seconds:g} s."
    )


def _processor():
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    return next((line.partition(":")[2].strip() for line in lines if line.startswith("model name")), platform.machine())


def _write(results, heading, folder):
    report = table.markdown(results, heading)
    last_of_each_suite = list({result.suite: result for result in results}.values())
    shown = [result for result in results if result.suite == "race"] or last_of_each_suite
    (folder / "results.md").write_text(report, encoding="utf-8")
    (folder / "cost-against-time.svg").write_text(chart.svg(shown), encoding="utf-8")
    (folder / "results.json").write_text(json.dumps([asdict(result) for result in results]), encoding="utf-8")
    return report


if __name__ == "__main__":
    main()
