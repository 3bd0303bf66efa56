"""The cases of `make bench`, who runs on each, and what is recorded."""

import json
from dataclasses import dataclass

from benchmarks import recipes

from dueline.optimizer import Problem, solve
from dueline.optimizer.methods import applicable
from dueline.optimizer.schedule import TOLERANCE
from support.random_shops import shop_of_size

OURS = "hybrid-ga"
CP_SAT = "cp-sat"
ATCS = "atcs"
SHOP_SIZES = (300, 1000, 3000)
RACE_SIZES = (50, 200)
ORLIB_CASES_PER_FILE = 3
# Past this size a paper's integer model finds nothing in a second.
MIP_JOBS = 20
PAPERS = {
    "esmaeili": ("ga-bimodal", "pso", "mip"),
    "mashkani": ("h2", "branch-and-bound", "mip"),
    "bari": ("uet", "uet-ga", "jdet", "jdet-ga"),
    "ebrahimi-zade": ("dbf", "bbf", "ga-dynamic", "mip"),
    "mozaffariyan": ("ga-stages", "mip", ATCS),
}
SHOPS = {"shop-shifts": {"shifts": True, "releases": True, "earliness": 1}, "shop-crews": {"crews": True}}
SUITES = (*PAPERS, *SHOPS, "race")


@dataclass(frozen=True)
class Case:
    suite: str
    name: str
    problem: Problem
    rivals: tuple[str, ...]

    @property
    def is_shop(self):
        """Whether the case runs under the shops' limits, with ATCS as its baseline."""
        return self.rivals == (ATCS,)


@dataclass(frozen=True)
class Run:
    """`trace` has the time and cost of each improvement."""

    method: str
    limit: float
    seconds: float
    cost: float
    is_optimal: bool
    trace: list[tuple[float, float]]

    def reached(self, cost):
        return next((seconds for seconds, found in self.trace if found <= cost + TOLERANCE), None)


@dataclass(frozen=True)
class Result:
    suite: str
    name: str
    jobs: int
    runs: list[Run]

    def by(self, method):
        """The method's longest run, if it had any."""
        return max((run for run in self.runs if run.method == method), key=lambda run: run.limit, default=None)


def paper_cases(suite, seed):
    return [Case(suite, name, problem, PAPERS[suite]) for name, problem in _draw(suite, seed).items()]


def shop_cases(suite, seed):
    return [Case(suite, f"{suite}-{size}", shop_of_size(seed, size, **SHOPS[suite]), (ATCS,)) for size in SHOP_SIZES]


def file_cases(path):
    """The cases of a JSON Lines file, each line an object with a `problem` and optionally a `name`."""
    cases = []
    for number, line in enumerate(path.read_bytes().splitlines(), start=1):
        if not line.strip():
            continue
        try:
            record = json.loads(line)
            if not isinstance(record, dict) or "problem" not in record:
                raise ValueError("it is not an object with a problem")
            problem = Problem.from_dict(record["problem"])
        except ValueError as error:
            raise ValueError(f"{path}, line {number}: {error}") from error
        cases.append(Case(path.name, str(record.get("name", f"{path.stem}-{number}")), problem, (ATCS,)))
    if not cases:
        raise ValueError(f"{path} holds no case")
    return cases


def race_cases(seed, per_size):
    kinds = recipes.ESMAEILI_KINDS
    return [
        Case("race", f"{kind}-{jobs}-{turn + 1}", recipes.esmaeili(jobs, f"race {seed} {turn}", kind), ("ga-bimodal",))
        for jobs in RACE_SIZES
        for turn in range(per_size)
        for kind in [kinds[turn % len(kinds)]]
    ]


def orlib_cases(files):
    """A few problems of each file, evenly spaced, since the files are ordered by how tight the due dates are."""
    cases = []
    for problems in files:
        names = list(problems)
        for name in names[:: max(1, len(names) // ORLIB_CASES_PER_FILE)][:ORLIB_CASES_PER_FILE]:
            rivals = ("jdet", "jdet-ga") if name.startswith("sch") else ("ga-bimodal", "pso")
            cases.append(Case("or-library", name, problems[name], rivals))
    return cases


def _draw(suite, seed):
    match suite:
        case "esmaeili":
            kinds = recipes.ESMAEILI_KINDS
            return {f"{kind}-{jobs}": recipes.esmaeili(jobs, seed, kind) for jobs in (11, 50, 200) for kind in kinds}
        case "mashkani":
            return {f"tardy-{jobs}-{n}": recipes.mashkani(jobs, f"{seed} {n}") for jobs in (20, 50) for n in (1, 2, 3)}
        case "bari":
            kinds = {"equal-tight": (0.2, True), "equal-loose": (0.8, True), "quoted": (None, False)}
            return {f"{k}-{jobs}": recipes.bari(jobs, seed, *kinds[k]) for jobs in (20, 1000) for k in kinds}
        case "ebrahimi-zade":
            draws = [(jobs, n) for jobs in (20, 500, 2000) for n in (1, 2)]
            return {f"periodic-{jobs}-{n}": recipes.ebrahimi_zade(jobs, f"{seed} {n}") for jobs, n in draws}
        case "mozaffariyan":
            draws = [(parts, n) for parts in (4, 20, 100) for n in (1, 2)]
            return {f"parts-{parts}-{n}": recipes.mozaffariyan(parts, f"{seed} {n}") for parts, n in draws}


def run_case(case, seconds, seed, threads):
    """In a race CP-SAT has `seconds`, and the others a tenth; ours also has a hundredth, on CP-SAT's threads.

    Elsewhere all have `seconds`, and ours has one thread like the papers' methods, or `threads` on a shop.
    """
    if case.suite == "race":
        entries = [(OURS, seconds / 100, threads), (OURS, seconds / 10, threads)]
        entries += [(rival, seconds / 10, 1) for rival in case.rivals]
    elif case.is_shop:
        entries = [(OURS, seconds, threads), (ATCS, seconds, 1)]
    else:
        rivals = [rival for rival in case.rivals if rival != "mip" or len(case.problem.jobs) <= MIP_JOBS]
        entries = [(method, seconds, 1) for method in (OURS, *rivals)]
    able = {OURS, *applicable(case.problem)}
    runs = [_run(case.problem, *entry, seed) for entry in [*entries, (CP_SAT, seconds, threads)] if entry[0] in able]
    return Result(case.suite, case.name, len(case.problem.jobs), runs)


def _run(problem, method, limit, threads, seed):
    trace = []

    def note(progress):
        if not trace or progress.cost < trace[-1][1] - TOLERANCE:
            trace.append((progress.seconds, progress.cost))

    schedule = solve(problem, method=method, time_limit=limit, threads=threads, seed=seed, on_progress=note)
    note(schedule)
    return Run(method, limit, schedule.seconds, schedule.cost, schedule.is_optimal, trace)
