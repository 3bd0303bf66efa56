"""Turns a cell's problem into the arrays that the shop kernels read."""

from itertools import accumulate, pairwise

import numpy as np

from dueline.optimizer.cells import connected_components
from dueline.optimizer.derived import fixed_machines, free_from, transfer_ticks, usage_modes
from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.problem import Job, Machine, Mode, Needs, PeriodicMaintenance, Problem, UsageMaintenance
from dueline.optimizer.schedule import Sequences
from dueline.optimizer.search.encoding.calendars import open_segments
from dueline.optimizer.search.encoding.encoder import schedule_horizon
from dueline.optimizer.search.encoding.setups import SetupTables
from dueline.optimizer.shop.kernels import records
from dueline.optimizer.shop.kernels.records import INDEX, INFINITY, NO_BUFFER, NONE, ShopData, ShopState

_TOLERANCE = 1e-9  # of the least weight


class ShopEncoding:
    """A problem as `ShopData`, and the empty states that fit it."""

    def __init__(self, problem: Problem, warm_start: Sequences | None = None) -> None:
        self.problem = problem
        self.numbers = {job.id: number for number, job in enumerate(problem.jobs)}
        self._setups = SetupTables(problem)
        self._needs = _NeedTable(problem)
        options, option_ends = self._options()
        durations = np.maximum.reduceat(options["duration"], option_ends[:-1])
        last_change = max((tick for resource in problem.resources for tick, _ in resource.changes), default=0)
        horizon = schedule_horizon(problem, durations[:, None], self._setups) + last_change
        self.calendars = calendars = [_segments(machine, horizon) for machine in problem.machines]
        operations, links, shares = self._operations(options, option_ends)
        if warm_start:
            self._note_warm_start(operations, warm_start)
        modes = self._modes()
        machines = self._machines(calendars)
        needs = np.array(self._needs.rows, np.int64).reshape(-1, 3)
        weights = np.concatenate(
            [operations[name] for name in ("early", "late", "tardy")]
            + [[problem.objective.makespan], modes["cost"], machines["setup_cost"], options["cost"]]
        )
        can_overrun = len(needs) or any(isinstance(each.maintenance, PeriodicMaintenance) for each in problem.machines)
        resources, capacities, self._usage_size = self._resources(options, option_ends, modes, calendars, horizon)
        self.data = ShopData(
            operations=operations,
            links=links,
            options=options,
            shares=shares,
            machines=machines,
            modes=modes,
            fixed=np.array([self.numbers[name] for machine in problem.machines for name in machine.fixed], np.int64),
            segments=np.concatenate(calendars),
            setup_times=self._setups.times,
            preps=self._setups.preps,
            tools=self._setups.tools,
            needs=_rows(records.NEED, resource=needs[:, 0], in_setup=needs[:, 1], in_work=needs[:, 2]),
            resources=resources,
            capacities=capacities,
            size=len(operations),
            horizon=horizon if can_overrun else INFINITY,
            overrun_cost=float(weights.sum() * horizon + len(operations) * (modes["cost"].max(initial=0) + 1)),
            makespan_weight=float(problem.objective.makespan),
            mean_duration=float(np.minimum.reduceat(options["duration"], option_ends[:-1]).mean()),
            tolerance=_TOLERANCE * float(weights[weights > 0].min()) if weights.any() else _TOLERANCE,
            has_calendar=any(len(segments) > 1 for segments in calendars),
            has_setups=bool(self._setups.longest or self._setups.preps.any()),
            has_prep=bool(self._setups.preps.any()),
            has_stops=len(modes) > 0,
            has_earliness=bool(operations["early"].any()),
            has_resources=len(needs) > 0,
            has_warm_start=bool(warm_start),
        )

    def new_state(self) -> ShopState:
        """A state with the machines as they are at the start."""
        data = self.data
        count = len(data.machines)
        nodes = np.zeros(data.size + 2 * count, records.NODE)
        nodes["machine"][data.size :] = np.tile(np.arange(count), 2)
        mounted = np.zeros((len(nodes), self._setups.first_tools.shape[1]), np.int64)
        mounted[data.size : data.size + count] = self._setups.first_tools
        for source, machine, row in zip(nodes[data.size :], self.problem.machines, data.machines, strict=False):
            policy = machine.maintenance
            first = data.segments[row["first_segment"]]
            source["segment"] = row["first_segment"]
            source["free"] = first["start"]
            source["family"] = self._setups.number(machine.setups.family)
            source["prep_from"] = first["start"] - machine.setups.prep_so_far
            if isinstance(policy, UsageMaintenance):
                source["run"] = policy.run_so_far
                source["count"] = policy.jobs_so_far
            elif policy and policy.max_jobs and first["start"] + first["offset"] < policy.first_stop:
                source["count"] = policy.jobs_so_far
        return ShopState(
            nodes=nodes,
            mounted=mounted,
            activities=np.arange(data.size, dtype=INDEX),
            usage=np.zeros(self._usage_size, records.STEP),
            usage_ends=np.zeros(len(data.resources), np.int64),
        )

    def _options(self) -> tuple[Array, Array]:
        """The options of all operations, and where each operation's begin."""
        problem = self.problem
        machines = {
            machine.id: (number, machine, _longest_run(machine)) for number, machine in enumerate(problem.machines)
        }
        fixed_on = fixed_machines(problem)
        rows = []
        ends = [0]
        for job in problem.jobs:
            names = (
                [fixed_on[job.id]]
                if job.id in fixed_on
                else job.duration
                if isinstance(job.duration, dict)
                else machines
            )
            for name in names:
                number, machine, longest_run = machines[name]
                duration = job.duration_on(name) or 0
                if duration <= longest_run:
                    needs = self._needs.of_block(job, machine)
                    rows.append((number, duration, _share(job, duration), job.machine_costs.get(name, 0), *needs))
            ends.append(len(rows))
        fields = ("machine", "duration", "share", "cost", "first_need", "end_need")
        return _rows(records.OPTION, **dict(zip(fields, zip(*rows, strict=True), strict=True))), np.array(ends)

    def _operations(self, options: Array, option_ends: Array) -> tuple[Array, Array, Array]:
        problem = self.problem
        jobs = problem.jobs
        predecessors = [[self.numbers[name] for name in dict.fromkeys(job.after)] for job in jobs]
        successors: list[list[int]] = [[] for _ in jobs]
        for number, earlier in enumerate(predecessors):
            for other in earlier:
                successors[other].append(number)
        linked = [other for pair in zip(predecessors, successors, strict=True) for part in pair for other in part]
        bounds = [0, *accumulate(len(part) for pair in zip(predecessors, successors, strict=True) for part in pair)]
        links = _rows(records.LINK, operation=linked)
        shares: list[int] = []
        for job, earlier, first in zip(jobs, predecessors, bounds[::2], strict=False):
            for index, other in enumerate(earlier if job.transfer else (), first):
                links["first_share"][index] = len(shares)
                durations = options["duration"][option_ends[other] : option_ends[other + 1]].tolist()
                shares += [_share(job, duration) for duration in durations]

        weights = problem.objective
        is_dated = np.array([job.due is not None or problem.quote_due for job in jobs])
        fixed = fixed_machines(problem)
        next_fixed = dict(pair for machine in problem.machines for pair in pairwise(machine.fixed))
        operations = _rows(
            records.OPERATION,
            release=[max(0, job.release) for job in jobs],
            due_from=[free_from(job) or 0 for job in jobs],
            due=[INFINITY // 2 if job.due is None else job.due for job in jobs],
            lag=[job.lag for job in jobs],
            buffer=[NO_BUFFER if job.buffer is None else job.buffer for job in jobs],
            early=is_dated * weights.earliness * np.array([job.early_cost for job in jobs]),
            late=is_dated * weights.tardiness * np.array([job.late_cost for job in jobs]),
            tardy=is_dated * weights.tardy_jobs * np.array([job.tardy_cost for job in jobs]),
            family=[self._setups.number(job.family) for job in jobs],
            first_predecessor=bounds[:-1:2],
            first_successor=bounds[1::2],
            end_successor=bounds[2::2],
            first_option=option_ends[:-1],
            end_option=option_ends[1:],
            order=_orders(predecessors),
            next_fixed=[self.numbers[next_fixed[job.id]] if job.id in next_fixed else NONE for job in jobs],
            warm_machine=NONE,
            warm_previous=NONE,
            may_pause=[job.may_pause for job in jobs],
            overlaps=[bool(job.transfer and job.after) for job in jobs],
            is_fixed=[job.id in fixed for job in jobs],
        )
        return operations, links, np.array(shares, np.int64)

    def _note_warm_start(self, operations: Array, warm_start: Sequences) -> None:
        for number, machine in enumerate(self.problem.machines):
            sequence = [self.numbers[name] for name in warm_start.get(machine.id, ()) if name in self.numbers]
            operations["warm_machine"][sequence] = number
            operations["warm_previous"][sequence] = [len(operations) + number, *sequence][:-1]

    def _modes(self) -> Array:
        modes = [mode for machine in self.problem.machines for mode in usage_modes(machine)]
        longest = max((mode.duration for mode in modes), default=1)
        needs = [self._needs.of_stop(mode) for mode in modes]
        return _rows(
            records.MODE,
            max_run=[mode.max_run for mode in modes],
            duration=[mode.duration for mode in modes],
            cost=[mode.cost for mode in modes],
            tie_break=[1 + mode.duration / longest for mode in modes],
            first_need=[first for first, _ in needs],
            end_need=[end for _, end in needs],
        )

    def _machines(self, calendars: list[Array]) -> Array:
        machines = self.problem.machines
        efficient = [
            min(usage_modes(each), key=lambda mode: mode.duration / mode.max_run, default=None) for each in machines
        ]
        fixed_ends = [0, *accumulate(len(machine.fixed) for machine in machines)]
        return _rows(
            records.MACHINE,
            max_run=[_longest_run(machine) for machine in machines],
            max_jobs=[(machine.maintenance and machine.maintenance.max_jobs) or INFINITY for machine in machines],
            efficient_run=[mode.max_run if mode else INFINITY for mode in efficient],
            tool_change=[machine.setups.tool_change for machine in machines],
            setup_cost=[machine.setups.cost for machine in machines],
            first_mode=[0, *accumulate(len(usage_modes(machine)) for machine in machines)][:-1],
            mode_count=[len(usage_modes(machine)) for machine in machines],
            first_segment=[0, *accumulate(map(len, calendars))][:-1],
            first_fixed=fixed_ends[:-1],
            end_fixed=fixed_ends[1:],
        )

    def _resources(
        self, options: Array, option_ends: Array, modes: Array, calendars: list[Array], horizon: int
    ) -> tuple[Array, Array, int]:
        """The resources, their capacities, and the length of the array that holds their usage."""
        resources = self.problem.resources
        steps = [
            [(-INFINITY, each.capacity), *each.changes, (horizon, INFINITY // 2), (INFINITY, 0)] for each in resources
        ]
        ends = [0, *accumulate(map(len, steps))]
        # A block adds at most three steps and a stop two, besides those at the edges of breaks. Postponing
        # them adds as many again.
        uses = np.zeros(len(resources), np.int64)
        spans, counts = np.unique(options[["first_need", "end_need"]], return_counts=True)
        for (first, end), count in zip(spans.tolist(), counts.tolist(), strict=True):
            uses[[row[0] for row in self._needs.rows[first:end]]] += 3 * count
        uses = np.minimum(uses, 3 * len(option_ends))
        for_stops = {row[0] for mode in modes for row in self._needs.rows[mode["first_need"] : mode["end_need"]]}
        uses[list(for_stops)] += 2 * len(option_ends)
        segments = np.concatenate(calendars)
        edges = len(np.unique([segments[name] + segments["offset"] for name in ("start", "end")]))
        sizes = [0, *accumulate((2 * uses + edges + 2).tolist())]
        rows = _rows(
            records.RESOURCE,
            first_capacity=ends[:-1],
            end_capacity=ends[1:],
            first_step=sizes[:-1],
            is_kept=[each.kept_over_breaks for each in resources],
        )
        flat = [step for each in steps for step in each]
        return rows, _rows(records.STEP, tick=[tick for tick, _ in flat], units=[units for _, units in flat]), sizes[-1]


class _NeedTable:
    """Lists each distinct set of needs once, as rows of a resource and its units during a setup and after it."""

    def __init__(self, problem: Problem) -> None:
        self.rows: list[tuple[int, int, int]] = []
        self._numbers = {resource.id: number for number, resource in enumerate(problem.resources)}
        self._spans: dict[object, tuple[int, int]] = {}

    def of_block(self, job: Job, machine: Machine) -> tuple[int, int]:
        """The first row and the end of what the job, the machine and its setup need together."""
        if not self._numbers:
            return 0, 0
        return self._span((machine.id, *job.needs.items()), [job.needs, machine.needs], machine.setups.needs)

    def of_stop(self, mode: Mode) -> tuple[int, int]:
        """The first row and the end of what a stop needs."""
        return self._span(tuple(mode.needs.items()), [mode.needs], {})

    def _span(self, key: object, throughout: list[Needs], in_setup: Needs) -> tuple[int, int]:
        if key not in self._spans:
            first = len(self.rows)
            for name in dict.fromkeys(name for needs in (*throughout, in_setup) for name in needs):
                units = sum(needs.get(name, 0) for needs in throughout)
                self.rows.append((self._numbers[name], units + in_setup.get(name, 0), units))
            self._spans[key] = first, len(self.rows)
        return self._spans[key]


def _rows(kind: np.dtype[np.void], **columns: Array) -> Array:
    rows = np.zeros(len(next(iter(columns.values()))), kind)
    for name, values in columns.items():
        rows[name] = values
    return rows


def _segments(machine: Machine, horizon: int) -> Array:
    """The machine's open segments, with working ticks that start at `available_from`."""
    segments = open_segments(machine, horizon)
    shift = machine.available_from
    for name in ("start", "end", "next_downtime", "period_end"):
        segments[name] = np.where(segments[name] >= INFINITY, INFINITY, segments[name] + shift)
    segments["offset"] -= shift
    return segments


def _longest_run(machine: Machine) -> int:
    modes = usage_modes(machine)
    return modes[-1].max_run if modes else INFINITY


def _share(job: Job, duration: int) -> int:
    return transfer_ticks(job.transfer, duration) if job.transfer else 0


def _orders(predecessors: list[list[int]]) -> Array:
    """Numbers the connected parts of the routings."""
    orders = np.empty(len(predecessors), np.int64)
    links = ([number, *earlier] for number, earlier in enumerate(predecessors))
    for order, members in enumerate(connected_components(range(len(predecessors)), links)):
        orders[members] = order
    return orders
