"""Keeps the published sequences stable: each kind of disruption must pay for itself."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from dueline.optimizer import Block, Problem, Schedule
from dueline.optimizer.schedule import Sequences
from dueline.planning.model.sequences import Timetable, build_sequences, with_times

# The jobs that an operator looks at, and gets ready for.
NEXT_JOBS = 3
# The penalty for changing them, in multiples of `min_saving`. Unlike the margin it does not grow with the cost, or a
# backlog of overdue jobs would keep a rush order from the front.
_NEXT_JOBS_PENALTY = 4


def required_saving(cost: float, min_saving: float, min_saving_percent: float) -> float:
    """Returns the stability margin: what a new sequence must save to replace a plan of this cost."""
    return max(min_saving, min_saving_percent / 100 * cost)


@dataclass(frozen=True)
class StabilityPolicy:
    """Compares schedules by their cost and by how much they disrupt the published lists.

    `listed` holds the machine and the start of each job on those lists, `timetable` the lists themselves, and `dues`
    the true due ticks.
    """

    problem: Problem
    listed: Mapping[str, tuple[str, float]]
    min_saving: float = 0
    min_saving_percent: float = 0
    dues: Mapping[str, int] = field(default_factory=dict)
    undated_priorities: Mapping[str, float] = field(default_factory=dict)
    timetable: Timetable = field(default_factory=dict)

    @cached_property
    def last_sequences(self) -> dict[str, list[str]]:
        """The listed jobs in their published sequences, except where a pin or a new predecessor forbids it."""
        return with_times(self._only_listed(self.with_new_jobs({})), self.timetable)

    def choose(self, schedules: Sequence[Schedule]) -> Schedule:
        """Returns the lowest-priced one, unless a cheaper one has fewer late jobs or follows priority better."""
        most_stable = min(schedules, key=self.price)
        late = self._late_jobs(most_stable)
        limit = self._cost_with_margin(most_stable)
        rescues = [each for each in schedules if self._cost_with_margin(each) < limit and self._late_jobs(each) < late]
        # The waiting costs of undated jobs are too small ever to pay the margin.
        if not rescues and (inversions := self._priority_inversions(most_stable)):
            rescues = [
                each
                for each in schedules
                if each.cost < most_stable.cost
                and self._late_jobs(each) <= late
                and self._priority_inversions(each) < inversions
            ]
        return min(rescues, key=self.price, default=most_stable)

    def price(self, schedule: Schedule) -> float:
        """Returns the schedule's cost, plus what it must save for the changes that it brings."""
        return self._cost_with_margin(schedule) + self.disruption_penalty(schedule.order) * self.min_saving

    def disruption_penalty(self, sequences: Sequences) -> int:
        """Returns the penalty for changed next jobs and reassigned jobs, in multiples of `min_saving`."""
        machines = sum(tuple(sequences.get(name, ())[: len(jobs)]) != jobs for name, jobs in self._next_jobs.items())
        return _NEXT_JOBS_PENALTY * machines + len(self.reassigned_jobs(sequences))

    def reassigned_jobs(self, sequences: Sequences) -> list[str]:
        """Returns the jobs that these sequences move to another machine."""
        return [
            name
            for machine, row in sequences.items()
            for name in row
            if self.listed.get(name, (machine,))[0] != machine
        ]

    def with_new_jobs(self, places: Mapping[str, tuple[str, float]], *others: Timetable) -> dict[str, list[str]]:
        """Returns the last sequences with the new jobs at these machines and starts, or else by due time.

        Their times are the published ones, or else those of the other timetables.
        """
        places = {**places, **self.listed}
        rank = {
            job.id: places[job.id][1] if job.id in places else float("inf") if job.due is None else job.due
            for job in self.problem.jobs
        }
        # A new earlier step is due when its successor is.
        for job in reversed(self.problem.jobs):
            rank |= {name: min(rank[name], rank[job.id]) for name in job.after if name not in places}
        sequences = build_sequences(self.problem, rank, {name: machine for name, (machine, _) in places.items()})
        return with_times(sequences, self.timetable, *others)

    def insertions(self, best: Schedule) -> Iterator[dict[str, list[str]]]:
        """Yields the last sequences with the new jobs where `best` has them: at that time, or behind that job."""
        places = places_in(best)
        yield self.with_new_jobs(places, best.machines)
        behind: dict[str, tuple[str, float]] = {}
        for machine, row in best.order.items():
            start = -1e15
            for name in row:
                is_anchor = self.listed.get(name, ("",))[0] == machine
                start = self.listed[name][1] if is_anchor else start + max(1e-5, abs(start) * 1e-12)
                behind[name] = (machine, start)
        yield self.with_new_jobs(behind, best.machines)

    def without_reassignment(self, schedule: Schedule, name: str) -> dict[str, list[str]]:
        """Returns the schedule's sequences with this job back on its listed machine."""
        places = places_in(schedule)
        machines = {job: machine for job, (machine, _) in places.items()} | {name: self.listed[name][0]}
        starts = {job: start for job, (_, start) in places.items()}
        return with_times(build_sequences(self.problem, starts, machines), schedule.machines)

    def with_frozen_prefix(self, schedule: Schedule) -> dict[str, list[str]]:
        """Returns the sequences nearest to the schedule's that `frozen_prefix_problem` allows."""
        places = places_in(schedule)
        machines = {name: self.listed.get(name, place)[0] for name, place in places.items()}
        starts = {name: start for name, (_, start) in places.items()}
        return with_times(build_sequences(self.frozen_prefix_problem, starts, machines), schedule.machines)

    @cached_property
    def frozen_prefix_problem(self) -> Problem:
        """The problem in which each machine's next jobs stay as they are, and no job changes its machine."""
        machines = [
            machine.model_copy(update={"fixed": self._next_jobs[machine.id]}) for machine in self.problem.machines
        ]
        jobs = [
            job.model_copy(update={"duration": {machine: job.duration_on(machine)}})
            if (machine := self.listed.get(job.id, ("",))[0])
            else job
            for job in self.problem.jobs
        ]
        return self.problem.model_copy(update={"machines": tuple(machines), "jobs": tuple(jobs)})

    @cached_property
    def _next_jobs(self) -> dict[str, tuple[str, ...]]:
        next_jobs = {}
        for machine in self.problem.machines:
            others = [name for name in self.last_sequences[machine.id] if name not in machine.fixed]
            next_jobs[machine.id] = (*machine.fixed, *others)[: max(NEXT_JOBS, len(machine.fixed))]
        return next_jobs

    def _cost_with_margin(self, schedule: Schedule) -> float:
        is_resequenced = self._only_listed(schedule.order) != self.last_sequences
        return schedule.cost + is_resequenced * required_saving(schedule.cost, self.min_saving, self.min_saving_percent)

    def _late_jobs(self, schedule: Schedule) -> int:
        blocks = (entry for row in schedule.machines.values() for entry in row if isinstance(entry, Block))
        return sum(block.end > self.dues.get(block.job, block.end) for block in blocks)

    def _priority_inversions(self, schedule: Schedule) -> int:
        """Counts the pairs in which one of a machine's next undated jobs runs ahead of a more urgent one."""
        inversions = 0
        for sequence in schedule.order.values() if self.undated_priorities else ():
            factors = [self.undated_priorities[name] for name in sequence if name in self.undated_priorities]
            for position, factor in enumerate(factors[:NEXT_JOBS]):
                inversions += sum(later > factor for later in factors[position:])
        return inversions

    def _only_listed(self, sequences: Sequences) -> dict[str, list[str]]:
        return {
            machine.id: [name for name in sequences.get(machine.id, ()) if name in self.listed]
            for machine in self.problem.machines
        }


def places_in(schedule: Schedule) -> dict[str, tuple[str, int]]:
    """Returns each job's machine and start."""
    return {
        entry.job: (machine, entry.start)
        for machine, row in schedule.machines.items()
        for entry in row
        if isinstance(entry, Block)
    }
