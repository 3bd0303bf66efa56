"""Plans one snapshot, and edited copies of it, on equal terms."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import datetime

from dueline.daemon.planning.cells import Cell, Preparation, prepare
from dueline.daemon.planning.plan import Plan, plan_cells
from dueline.daemon.planning.search import Effort
from dueline.daemon.whatif.comparison import Comparison, Side
from dueline.daemon.whatif.draft import ScenarioError
from dueline.daemon.whatif.scenario import Scenario
from dueline.daemon.whatif.watch import Watch
from dueline.db.database import Database
from dueline.db.jobs import read_jobs_named
from dueline.db.records import Snapshot
from dueline.db.snapshot import take_snapshot

# Counting iterations, not seconds, gives both sides the same effort on a busy host. A search that starts from the
# published lists needs few of them, and the whole plant gets a few seconds' worth.
_ITERATIONS_A_JOB = 8
_PLANT_ITERATIONS = 5000
_FEWEST_ITERATIONS = 100


class Study:
    """Each cell is searched once, from the published lists and as the cycle would, however many scenarios share it."""

    def __init__(self, snapshot: Snapshot, effort: Effort | None = None) -> None:
        self.snapshot = snapshot
        self._baseline = prepare(snapshot)
        self.effort = effort or _usual_effort(self._baseline)
        self._plans: dict[str, Plan] = {}

    @classmethod
    def of_floor(cls, database: Database, now: datetime, scenario: Scenario, effort: Effort | None = None) -> "Study":
        """Its snapshot also holds the finished jobs that the scenario names, so that a refusal can say so."""
        snapshot = take_snapshot(database, now)
        with database.reading() as session:
            named = read_jobs_named(session, scenario.job_ids - snapshot.jobs.keys())
        finished = {name: job for name, job in named.items() if job.status in ("done", "cancelled")}
        return cls(replace(snapshot, jobs={**snapshot.jobs, **finished}), effort)

    def compare(self, scenario: Scenario, watch: Watch, machines: Collection[str] | None = None) -> Comparison:
        """Of the whole plant, or of the cells that hold these machines."""
        edited = scenario.edit(self.snapshot)
        changed = prepare(edited)
        self._search([*_cells(self._baseline, machines), *_cells(changed, machines)], watch)
        known = {cell.fingerprint for cell in self._baseline.cells}
        touched = frozenset(name for cell in changed.cells if cell.fingerprint not in known for name in cell.machines)
        before = Side(self.snapshot, self._assemble(self._baseline, machines))
        after = Side(edited, self._assemble(changed, machines))
        for name, error in (before.plan.errors | after.plan.errors).items():
            if name in touched or name in (machines or ()):
                raise ScenarioError(f"{name} cannot be planned, so there is nothing to compare: {error}")
        return Comparison(scenario=scenario, effort=self.effort, before=before, after=after, touched=touched)

    def _search(self, cells: Iterable[Cell], watch: Watch) -> None:
        new = {cell.fingerprint: cell for cell in cells if cell.fingerprint not in self._plans}
        # One plan holds each machine once, so the cells of each snapshot go together.
        batches: dict[int, list[Cell]] = {}
        for cell in new.values():
            batches.setdefault(id(cell.snapshot), []).append(cell)
        for batch, part in watch.each(list(batches.values())):
            plan = plan_cells(batch, self.effort, on_progress=part.on_progress, cancelled=part.cancelled)
            part.finish()
            self._plans |= {cell.fingerprint: _share(plan, cell) for cell in batch}
        watch.finish()

    def _assemble(self, preparation: Preparation, machines: Collection[str] | None) -> Plan:
        plan = Plan(set_aside=dict(preparation.set_aside))
        for cell in _cells(preparation, machines):
            plan.include(self._plans[cell.fingerprint])
        # In one order, so that equal figures have equal sums.
        return replace(plan, lists=dict(sorted(plan.lists.items())), figures=dict(sorted(plan.figures.items())))


def _usual_effort(preparation: Preparation) -> Effort:
    sizes = [len(cell.jobs) for cell in preparation.cells if cell.jobs] or [0]
    iterations = min(_ITERATIONS_A_JOB * max(sizes), _PLANT_ITERATIONS // len(sizes))
    return Effort(iterations=max(_FEWEST_ITERATIONS, iterations))


def _cells(preparation: Preparation, machines: Collection[str] | None) -> list[Cell]:
    return [cell for cell in preparation.cells if machines is None or any(name in machines for name in cell.machines)]


def _share(plan: Plan, cell: Cell) -> Plan:
    if cell.machines[0] in plan.errors:
        return Plan(errors={name: plan.errors[name] for name in cell.machines})
    return Plan(
        lists={name: plan.lists[name] for name in cell.machines},
        figures={name: plan.figures[name] for name in cell.machines},
        set_aside={name: reason for name, reason in plan.set_aside.items() if name in cell.jobs},
    )
