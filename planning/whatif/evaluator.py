"""Plans a snapshot, and edited copies of it, with the same effort."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import datetime

from dueline.db.database import Database
from dueline.db.queries.jobs import read_jobs_named
from dueline.db.queries.snapshot import take_snapshot
from dueline.db.records.plans import Entry, Snapshot
from dueline.planning.inputs.cells import Cell, Preparation, prepare
from dueline.planning.plan import Plan, plan_cells
from dueline.planning.policy.search import SearchLimits
from dueline.planning.whatif.comparison import Comparison, PlannedSnapshot
from dueline.planning.whatif.draft import ScenarioError
from dueline.planning.whatif.progress import ProgressReporter
from dueline.planning.whatif.scenario import Scenario

# Counting iterations, not seconds, gives both sides the same effort on a busy host. A search that starts from the
# published lists needs few of them, and the whole plant gets a few seconds' worth.
_ITERATIONS_A_JOB = 8
_PLANT_ITERATIONS = 3000
_FEWEST_ITERATIONS = 100
_MOST_ROUNDS = 3


class ScenarioEvaluator:
    """Evaluates scenarios: plans as the cycle would, and caches each cell's plan for the scenarios that share it.

    Both sides start from the published sequences. If the search beats those, they start from its better ones instead:
    two searches that each had to find the gain would differ by chance all over the cell.
    """

    def __init__(self, snapshot: Snapshot, effort: SearchLimits | None = None) -> None:
        self.snapshot = snapshot
        self._baseline = prepare(snapshot)
        self.effort = effort or _default_effort(self._baseline)
        self._start = dict(snapshot.lists)
        self._plans: dict[str, Plan] = {}

    @classmethod
    def from_database(
        cls, database: Database, now: datetime, scenario: Scenario, effort: SearchLimits | None = None
    ) -> "ScenarioEvaluator":
        """Takes a snapshot for a what-if, with the finished jobs that it names, so that a refusal can say so."""
        snapshot = take_snapshot(database, now)
        with database.reading() as session:
            named = read_jobs_named(session, scenario.job_ids - snapshot.jobs.keys())
        finished = {name: job for name, job in named.items() if job.status in ("done", "cancelled")}
        return cls(replace(snapshot, jobs={**snapshot.jobs, **finished}), effort)

    def compare(
        self, scenario: Scenario, reporter: ProgressReporter, machines: Collection[str] | None = None
    ) -> Comparison:
        """Compares a scenario with the baseline, on the whole plant or on the cells that hold these machines."""
        edited = scenario.edit(self.snapshot)
        changed = prepare(edited)
        cells = _cells(changed, machines)
        both_sides = (*cells, *_cells(self._baseline, machines))
        self._plan_baseline({name for cell in both_sides for name in cell.machines}, reporter.part(0, 0.5))
        self._search([cell for cell in cells if cell.fingerprint not in self._plans], reporter.part(0.5, 1))
        known = {cell.fingerprint for cell in self._baseline.cells}
        touched = frozenset(name for cell in changed.cells if cell.fingerprint not in known for name in cell.machines)
        before = PlannedSnapshot(self.snapshot, self._assemble(self._baseline, machines))
        after = PlannedSnapshot(edited, self._assemble(changed, machines))
        for name, error in (before.plan.errors | after.plan.errors).items():
            if name in touched or name in (machines or ()):
                raise ScenarioError(f"{name} cannot be planned, so there is nothing to compare: {error}")
        return Comparison(scenario=scenario, effort=self.effort, before=before, after=after, touched=touched)

    def replay(self, seen: Comparison, reporter: ProgressReporter) -> Comparison:
        """Retimes both of a comparison's sequences on this snapshot. A new search would add differences of its own."""

        def side(snapshot: Snapshot, earlier: PlannedSnapshot) -> PlannedSnapshot:
            preparation = prepare(snapshot)
            lists = {**snapshot.lists, **earlier.plan.lists}
            plan = Plan(set_aside=preparation.set_aside)
            plan.include(plan_cells(_cells(preparation, seen.touched), SearchLimits(iterations=1), lists=lists))
            return PlannedSnapshot(snapshot, plan)

        before = side(self.snapshot, seen.before)
        after = side(seen.scenario.edit(self.snapshot), seen.after)
        reporter.finish()
        return replace(seen, before=before, after=after)

    def _plan_baseline(self, machines: Collection[str], reporter: ProgressReporter) -> None:
        """Plans the baseline's cells. One that is still improving is searched again, as a scenario's would be."""
        cells = [cell for cell in _cells(self._baseline, machines) if cell.fingerprint not in self._plans]
        improving = self._search(cells, reporter.part(0, 0.8))
        for cell in cells:
            self._start |= self._plans[cell.fingerprint].lists
        self._search(improving, reporter.part(0.8, 1))

    def _search(self, cells: list[Cell], reporter: ProgressReporter) -> list[Cell]:
        """Searches in rounds, as cycles would, until a cell keeps its sequences. Returns those that never did."""
        lists = dict(self._start)
        for _, part in reporter.each(range(_MOST_ROUNDS)):
            plan = plan_cells(cells, self.effort, lists=lists, on_progress=part.on_progress, cancelled=part.cancelled)
            part.finish()
            self._plans |= {cell.fingerprint: _plan_of_cell(plan, cell) for cell in cells}
            moved = {name for name, entries in plan.lists.items() if self._has_moved(entries, lists.get(name, ()))}
            cells = [cell for cell in cells if moved.intersection(cell.machines)]
            lists |= plan.lists
        return cells

    def _has_moved(self, entries: Iterable[Entry], earlier: Iterable[Entry]) -> bool:
        """Tells whether a sequence has changed, apart from the jobs that have gone and those that a scenario adds."""
        sequence = [entry.job_id for entry in entries if entry.job_id in self.snapshot.jobs]
        present = set(sequence)
        return sequence != [entry.job_id for entry in earlier if entry.job_id in present]

    def _assemble(self, preparation: Preparation, machines: Collection[str] | None) -> Plan:
        plan = Plan(set_aside=dict(preparation.set_aside))
        for cell in _cells(preparation, machines):
            plan.include(self._plans[cell.fingerprint])
        # Sorted, so that equal figures have equal sums.
        return replace(plan, lists=dict(sorted(plan.lists.items())), figures=dict(sorted(plan.figures.items())))


def _default_effort(preparation: Preparation) -> SearchLimits:
    sizes = [len(cell.jobs) for cell in preparation.cells if cell.jobs] or [0]
    iterations = min(_ITERATIONS_A_JOB * max(sizes), _PLANT_ITERATIONS // len(sizes))
    return SearchLimits(iterations=max(_FEWEST_ITERATIONS, iterations))


def _cells(preparation: Preparation, machines: Collection[str] | None) -> list[Cell]:
    return [cell for cell in preparation.cells if machines is None or any(name in machines for name in cell.machines)]


def _plan_of_cell(plan: Plan, cell: Cell) -> Plan:
    if cell.machines[0] in plan.errors:
        return Plan(errors={name: plan.errors[name] for name in cell.machines})
    return Plan(
        lists={name: plan.lists[name] for name in cell.machines},
        figures={name: plan.figures[name] for name in cell.machines},
        set_aside={name: reason for name, reason in plan.set_aside.items() if name in cell.jobs},
    )
