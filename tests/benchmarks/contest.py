"""The cases of `make bench`, who runs on each, and what is recorded."""

from dataclasses import dataclass

from benchmarks import recipes

from dueline.optimizer import Problem, solve
from dueline.optimizer.methods import applicable
from dueline.optimizer.schedule import TOLERANCE

OURS = "hybrid-ga"
CP_SAT = "cp-sat"
RACE_SIZES = (50, 200)
ORLIB_CASES_PER_FILE = 3
# Past this size a paper's integer model finds nothing in a second.
MIP_JOBS = 20
PAPERS = {
    "esmaeili": ("ga-bimodal", "pso", "mip"),
    "mashkani": ("h2", "branch-and-bound", "mip"),
    "bari": ("uet", "uet-ga", "jdet", "jdet-ga"),
    "ebrahimi-zade": ("dbf", "bbf", "ga-dynamic", "mip"),
    "mozaffariyan": ("ga-stages", "mip"),
}
SUITES = (*PAPERS, "race")


@dataclass(frozen=True)
class Case:
    suite: str
    name: str
    problem: Problem
    rivals: tuple[str, ...]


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

    Elsewhere all have `seconds`, and ours has one thread like the papers' methods.
    """
    if case.suite == "race":
        entries = [(OURS, seconds / 100, threads), (OURS, seconds / 10, threads)]
        entries += [(rival, seconds / 10, 1) for rival in case.rivals]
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
