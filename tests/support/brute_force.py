"""The optimum of a tiny problem, by trying every job, machine, stop and start tick. It shares no product code."""

import math
from functools import cache
from typing import NamedTuple


class State(NamedTuple):
    free: int
    run: int
    count: int
    period: int
    family: str | None
    tools: tuple
    prepared: int
    done: int = 0


def optimum(problem):
    """Up to about 5 jobs on one machine, and 4 with several machines or routings."""
    return best_quote(problem)[0] if problem.quote_due else _Search(problem, None).least_cost()


def best_quote(problem):
    """The least cost, and the earliest common due date that has it."""
    best = (math.inf, 0)
    for due in range(_last_event(problem) + sum(_most_work(problem, job) for job in problem.jobs) + 1):
        cost = _Search(problem, due).least_cost(best[0])
        if cost < best[0] - 1e-9:
            best = (cost, due)
    return best


def _last_event(problem):
    ticks = [max(job.release, job.due or 0) for job in problem.jobs]
    for machine in problem.machines:
        ticks += [machine.available_from, *(end for _, end in machine.breaks + machine.downtime)]
        if machine.maintenance and machine.maintenance.kind == "periodic":
            ticks.append(machine.maintenance.first_stop + machine.maintenance.every + machine.maintenance.duration)
    return max(ticks)


def _most_work(problem, job):
    longest = max(job.duration.values()) if isinstance(job.duration, dict) else job.duration
    return longest + job.lag + max([5, *(family.prep for family in problem.families.values())])


class _Search:
    def __init__(self, problem, due):
        self.problem = problem
        self.due = due
        self.awaited = {name for job in problem.jobs for name in job.after}
        self.fixed = {name for machine in problem.machines for name in machine.fixed}
        self.most_prep = max((family.prep for family in problem.families.values()), default=0)
        self.tick = cache(self._tick)
        self.finish = cache(self._finish)
        self.placements = cache(self._placements)

    def least_cost(self, ceiling=math.inf):
        """Adds one job at a time, keeping the cheapest way to each combination of machine states."""
        problem = self.problem
        layer = {(frozenset(), tuple(map(self._first_state, problem.machines)), frozenset()): 0.0}
        for _ in problem.jobs:
            following = {}
            for (placed, states, ends), cost in layer.items():
                for key, added in self._steps(placed, states, ends):
                    if cost + added < following.get(key, ceiling):
                        following[key] = cost + added
            layer = following
        span = problem.objective.makespan
        totals = (cost + span * max((s.free for s in key[1] if s.done), default=0) for key, cost in layer.items())
        return min(totals, default=math.inf)

    def _steps(self, placed, states, ends):
        end_of = dict(ends)
        for index, job in enumerate(self.problem.jobs):
            if job.id in placed or not placed.issuperset(job.after):
                continue
            ready = max([job.release, *(end_of[name] + job.lag for name in job.after)])
            for number, (machine, state) in enumerate(zip(self.problem.machines, states, strict=True)):
                turn = (job.id,) if job.id in self.fixed else ()
                if job.duration_on(machine.id) and machine.fixed[state.done : state.done + 1] == turn:
                    for after, cost in self.placements(number, state, index, ready):
                        known = ends | {(job.id, after.free)} if job.id in self.awaited else ends
                        yield (placed | {job.id}, (*states[:number], after, *states[number + 1 :]), known), cost

    def _first_state(self, machine):
        policy = machine.maintenance
        setups = machine.setups
        run = getattr(policy, "run_so_far", 0)
        count = getattr(policy, "jobs_so_far", 0)
        tools = tuple(sorted(setups.tools.items()))
        return State(machine.available_from, run, count, 0, setups.family, tools, setups.prep_so_far)

    def _tick(self, number, tick):
        """Whether the tick is open, a break or down, and how many periodic stops have begun."""
        machine = self.problem.machines[number]
        policy = machine.maintenance
        period = 0
        down = any(start <= tick < end for start, end in machine.downtime)
        if policy and policy.kind == "periodic" and tick >= policy.first_stop:
            passed, into = divmod(tick - policy.first_stop, policy.every + policy.duration)
            down = down or into < policy.duration
            period = passed + 1
        return "down" if down else "break" if any(a <= tick < b for a, b in machine.breaks) else "open", period

    def _finish(self, number, start, work, may_pause):
        tick = start
        while work:
            kind = self.tick(number, tick)[0]
            if kind == "down" or (kind == "break" and (tick == start or not may_pause)):
                return None
            work = work - (kind == "open")
            tick = tick + 1
        return tick

    def _waited(self, number, state, until):
        spare = sum(self.tick(number, tick)[0] == "open" for tick in range(state.free, until))
        return min(self.most_prep, state.prepared + spare)

    def _with_and_without_stop(self, number, state):
        yield state, 0
        policy = self.problem.machines[number].maintenance
        if policy and policy.kind == "usage" and (state.run or state.count):
            for mode in policy.modes:
                if mode.max_run >= min(state.run, policy.modes[-1].max_run):
                    start = state.free
                    while (end := self.finish(number, start, mode.duration, True)) is None:
                        start += 1
                    prepared = self._waited(number, state, start)
                    yield state._replace(free=end, run=0, count=0, prepared=prepared), mode.cost

    def _placements(self, number, before, index, ready):
        job = self.problem.jobs[index]
        machine = self.problem.machines[number]
        policy = machine.maintenance
        duration = job.duration_on(machine.id)
        setup, prep, family, tools = self._changeover(machine, before, job)
        due = job.due if self.due is None else self.due
        waiting_pays = due is not None and self.problem.objective.earliness * job.early_cost > 0
        found = []
        for state, stop_cost in self._with_and_without_stop(number, before):
            run = state.run + duration if policy and policy.kind == "usage" else 0
            if run and run > policy.modes[-1].max_run:
                continue
            for start in range(max(state.free, ready), max(state.free, ready, due or 0) + 100):
                end = self.finish(number, start, setup + duration, job.may_pause)
                period = self.tick(number, start)[1]
                count = 0 if not (policy and policy.max_jobs) else state.count + 1 if period == state.period else 1
                prepared = self._waited(number, state, start) if self.most_prep else 0
                if end is None or (count and count > policy.max_jobs) or prepared < prep:
                    continue
                prepared = min(self.most_prep, duration + prepared * (family == state.family))
                after = State(end, run, count, period, family, tools, prepared, state.done + 1)
                found.append((after, stop_cost + self._price(job, due, end)))
                if not waiting_pays or end >= due:
                    break
        return found

    def _changeover(self, machine, state, job):
        if job.family in (None, state.family):
            return 0, 0, state.family, state.tools
        needs = self.problem.families.get(job.family)
        mounted = dict(state.tools)
        wanted = needs.tools if needs else {}
        setup = machine.setups.times.get(state.family, {}).get(job.family, machine.setups.default)
        setup += machine.setups.tool_change * sum(mounted.get(slot) != tool for slot, tool in wanted.items())
        return setup, needs.prep if needs else 0, job.family, tuple(sorted((mounted | wanted).items()))

    def _price(self, job, due, end):
        weights = self.problem.objective
        if due is None:
            return 0
        if end > due:
            return weights.tardiness * job.late_cost * (end - due) + weights.tardy_jobs * job.tardy_cost
        return weights.earliness * job.early_cost * max(0, (due if job.due_from is None else job.due_from) - end)
