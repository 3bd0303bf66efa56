"""The optimum of a tiny problem, by trying every job, machine, stop and start tick. It shares no product code.

A best-first search adds blocks and stops in the order of their starts. Moving an entry to an earlier start that the
entries before it allow harms none that starts later, so only a job that would end early tries several starts.
"""

import math
from fractions import Fraction
from functools import cache
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

LONGEST_WAIT = 100


class MachineState(NamedTuple):
    free: int
    run: int
    count: int
    period: int
    family: str | None
    tools: tuple
    prepared: int
    fixed: tuple


class Node(NamedTuple):
    """All of a partial schedule that matters to the rest."""

    waiting: frozenset  # the jobs that are not placed
    machines: tuple
    limits: tuple  # for each job: its earliest start, and the tick after which its transfer share must lie
    held: tuple  # (resource, tick, units)
    last_end: int


def optimum(problem, ceiling=math.inf):
    """The least cost, or infinity if that is not below `ceiling`. Up to about seven jobs."""
    return best_quote(problem)[0] if problem.quote_due else _Search(problem, None).least_cost(ceiling)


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
    ticks += [tick for resource in problem.resources for tick, _ in resource.changes]
    for machine in problem.machines:
        ticks += [machine.available_from, *(end for _, end in machine.breaks + machine.downtime)]
        if machine.maintenance and machine.maintenance.kind == "periodic":
            ticks.append(machine.maintenance.first_stop + machine.maintenance.every + machine.maintenance.duration)
    return max(ticks)


def _most_work(problem, job):
    longest = max(job.duration.values()) if isinstance(job.duration, dict) else job.duration
    return longest + job.lag + max([5, *(family.prep for family in problem.families.values())])


def _share(job, duration):
    return math.ceil(Fraction(str(job.transfer)) * duration)


class _Search:
    def __init__(self, problem, due):
        self.problem = problem
        self.due = due
        self.jobs = jobs = problem.jobs
        index = {job.id: number for number, job in enumerate(jobs)}
        self.before = [{index[name] for name in job.after} for job in jobs]
        self.following = [[n for n, other in enumerate(jobs) if job.id in other.after] for job in jobs]
        self.fixed_on = {name: machine.id for machine in problem.machines for name in machine.fixed}
        self.options = [
            {
                number: job.duration_on(machine.id)
                for number, machine in enumerate(problem.machines)
                if job.duration_on(machine.id) and self.fixed_on.get(job.id, machine.id) == machine.id
            }
            for job in jobs
        ]
        self.resources = {resource.id: resource for resource in problem.resources}
        self.most_prep = max((family.prep for family in problem.families.values()), default=0)
        self.horizon = _last_event(problem) + LONGEST_WAIT
        self.share = cache(lambda index, duration: _share(jobs[index], duration))
        for name in ("tick", "finish", "capacity", "idle", "block", "stop", "alone", "shared_out", "chained"):
            setattr(self, name, cache(getattr(self, f"_{name}")))

    def least_cost(self, ceiling=math.inf):
        machines = tuple(map(self._first_state, self.problem.machines))
        limits = tuple((job.release, 0) for job in self.jobs)
        first = Node(frozenset(range(len(self.jobs))), machines, limits, (), 0)
        cheapest = {first: 0.0}
        serial = count()
        queue = [(0.0, 0, next(serial), 0.0, first)]
        while queue:
            *_, cost, node = heappop(queue)
            if not node.waiting:
                return cost + self.problem.objective.makespan * node.last_end
            if cost > cheapest[node]:
                continue
            for child, added in self._children(node):
                if cost + added < cheapest.get(child, ceiling):
                    cheapest[child] = cost + added
                    if (least := cost + added + self._least_rest(child)) < ceiling:
                        heappush(queue, (least, len(child.waiting), next(serial), cost + added, child))
        return math.inf

    def _children(self, node):
        for number, (machine, state) in enumerate(zip(self.problem.machines, node.machines, strict=True)):
            able = [index for index in node.waiting if number in self.options[index]]
            for index in able:
                if not self.before[index] & node.waiting and state.fixed[:1] in ((), (self.jobs[index].id,)):
                    yield from self._with_block(node, number, index)
            policy = machine.maintenance
            if able and policy and policy.kind == "usage" and (state.run or state.count):
                for place, mode in enumerate(policy.modes):
                    if mode.max_run >= min(state.run, policy.modes[-1].max_run):
                        yield from self._with_stop(node, number, place)

    def _with_stop(self, node, number, place):
        state = node.machines[number]
        for start in range(state.free, state.free + LONGEST_WAIT):
            if not (found := self.stop(number, state, place, start)):
                continue
            after, needs, cost = found
            if (held := self._hold(node.held, needs, start)) is not None:
                yield self._advance(node._replace(held=held), number, after, start), cost
                return

    def _with_block(self, node, number, index):
        job = self.jobs[index]
        state = node.machines[number]
        duration = self.options[index][number]
        policy = self.problem.machines[number].maintenance
        is_usage = policy and policy.kind == "usage"
        if is_usage and (
            state.run + duration > policy.modes[-1].max_run or state.count >= (policy.max_jobs or math.inf)
        ):
            return
        ready, share_from = node.limits[index]
        ready = max(ready, state.free)
        due = job.due if self.due is None else self.due
        waiting_pays = due is not None and self.problem.objective.earliness * job.early_cost > 0
        for start in range(ready, max(ready, due or 0) + LONGEST_WAIT):
            if not (found := self.block(number, state, index, start)):
                continue
            after, processing, needs, cost = found
            if job.transfer and processing[-self.share(index, duration)] < share_from:
                continue
            if (held := self._hold(node.held, needs, start)) is None:
                continue
            limits = self._limits_after(node.limits, index, processing)
            last_end = max(node.last_end, after.free) if self.problem.objective.makespan else 0
            child = Node(node.waiting - {index}, node.machines, limits, held, last_end)
            yield self._advance(child, number, after, start), cost
            if not waiting_pays or after.free >= (due if job.due_from is None else job.due_from):
                return

    def _limits_after(self, limits, index, processing):
        limits = list(limits)
        limits[index] = (0, 0)
        for later in self.following[index]:
            job = self.jobs[later]
            ready, share_from = limits[later]
            needed = self.share(later, len(processing)) if job.transfer else len(processing)
            ready = max(ready, processing[needed - 1] + 1 + job.lag)
            limits[later] = (ready, max(share_from, processing[-1] + 1 + job.lag) if job.transfer else 0)
        return limits

    def _advance(self, node, number, after, now):
        """Gives one machine its new state. The others stay idle until `now`, and what is over by then is forgotten."""
        machines = tuple(
            after if other == number else state if state.free >= now else self.idle(other, state, now)
            for other, state in enumerate(node.machines)
        )
        now = min(state.free for state in machines)
        limits = tuple((ready * (ready > now), share * (share > now)) for ready, share in node.limits)
        return Node(node.waiting, machines, limits, node.held, node.last_end)

    def _hold(self, held, needs, now):
        """What is held from `now` on with these needs added, or None where that passes a capacity."""
        if not held and not needs:
            return ()
        total = {(name, tick): units for name, tick, units in held if tick >= now}
        for name, tick, units in needs:
            total[name, tick] = total.get((name, tick), 0) + units
            if total[name, tick] > self.capacity(name, tick):
                return None
        return tuple(sorted((*key, units) for key, units in total.items()))

    def _capacity(self, name, tick):
        resource = self.resources[name]
        return [resource.capacity, *(units for since, units in resource.changes if since <= tick)][-1]

    def _needs(self, number, needs, start, end):
        return [
            (name, tick, units)
            for name, units in needs.items()
            for tick in range(start, end)
            if self.resources[name].kept_over_breaks or self.tick(number, tick)[0] == "open"
        ]

    def _first_state(self, machine):
        policy = machine.maintenance
        setups = machine.setups
        run = getattr(policy, "run_so_far", 0)
        jobs = getattr(policy, "jobs_so_far", 0)
        tools = tuple(sorted(setups.tools.items()))
        return MachineState(
            machine.available_from, run, jobs, 0, setups.family, tools, setups.prep_so_far, machine.fixed
        )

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

    def _idle(self, number, state, until):
        spare = sum(self.tick(number, tick)[0] == "open" for tick in range(state.free, until))
        return state._replace(free=until, prepared=min(self.most_prep, state.prepared + spare))

    def _stop(self, number, state, place, start):
        mode = self.problem.machines[number].maintenance.modes[place]
        if (end := self.finish(number, start, mode.duration, True)) is None:
            return None
        after = self.idle(number, state, start)._replace(free=end, run=0, count=0)
        return after, self._needs(number, mode.needs, start, end), mode.cost

    def _block(self, number, state, index, start):
        """The machine's next state, the ticks of processing, the needs and the cost. None if it cannot start then."""
        job = self.jobs[index]
        machine = self.problem.machines[number]
        policy = machine.maintenance
        duration = self.options[index][number]
        setup, prep, family, tools = self._changeover(machine, state, job)
        end = self.finish(number, start, setup + duration, job.may_pause)
        period = self.tick(number, start)[1]
        jobs = 0 if not (policy and policy.max_jobs) else state.count + 1 if period == state.period else 1
        prepared = self.idle(number, state, start).prepared
        if end is None or (jobs and jobs > policy.max_jobs) or prepared < prep:
            return None
        run = state.run + duration if policy and policy.kind == "usage" else 0
        prepared = min(self.most_prep, duration + prepared * (family == state.family))
        after = MachineState(end, run, jobs, period, family, tools, prepared, state.fixed[1:])
        working = [tick for tick in range(start, end) if self.tick(number, tick)[0] == "open"]
        needs = self._needs(number, job.needs, start, end) + self._needs(number, machine.needs, start, end)
        if setup:
            needs += self._needs(number, machine.setups.needs, start, working[setup - 1] + 1)
        cost = self._price(job, end) + setup * machine.setups.cost + job.machine_costs.get(machine.id, 0)
        return after, working[setup:], needs, cost

    def _changeover(self, machine, state, job):
        if job.family in (None, state.family):
            return 0, 0, state.family, state.tools
        needs = self.problem.families.get(job.family)
        mounted = dict(state.tools)
        wanted = needs.tools if needs else {}
        setup = machine.setups.times.get(state.family, {}).get(job.family, machine.setups.default)
        setup += machine.setups.tool_change * sum(mounted.get(slot) != tool for slot, tool in wanted.items())
        return setup, needs.prep if needs else 0, job.family, tuple(sorted((mounted | wanted).items()))

    def _price(self, job, end):
        weights = self.problem.objective
        due = job.due if self.due is None else self.due
        if due is None:
            return 0
        if end > due:
            return weights.tardiness * job.late_cost * (end - due) + weights.tardy_jobs * job.tardy_cost
        return weights.earliness * job.early_cost * max(0, (due if job.due_from is None else job.due_from) - end)

    def _least_rest(self, node):
        """A lower bound on the cost still to come: the larger of two relaxations, and the makespan."""
        frees = tuple(state.free for state in node.machines)
        chained, last_end = self.chained(node.waiting, frees, node.limits)
        makespan = self.problem.objective.makespan * max(last_end, node.last_end)
        return max(chained, self.shared_out(node.waiting, frees)) + makespan

    def _chained(self, waiting, frees, limits):
        """The least cost and the last end if each job waited only for its predecessors."""
        ends = {}
        total = 0.0
        while len(ends) < len(waiting):
            for index in waiting - ends.keys():
                awaited = self.before[index] & waiting
                if awaited <= ends.keys():
                    job = self.jobs[index]
                    ready = max([0, *(ends[other] + job.lag for other in awaited)])
                    ends[index] = math.inf
                    least = math.inf
                    for number, duration in self.options[index].items():
                        start = max(frees[number], limits[index][0])
                        end = max(start + duration, ready + (self.share(index, duration) if job.transfer else duration))
                        ends[index] = min(ends[index], end)
                        late = end > (job.due or 0 if self.due is None else self.due)
                        moved = job.machine_costs.get(self.problem.machines[number].id, 0)
                        least = min(least, moved + late * self._price(job, end))
                    total += least
        return total, max(ends.values(), default=0)

    def _shared_out(self, waiting, frees):
        """The least cost on the first `len(frees)` machines, without routings, setups, stops or resources."""
        number = len(frees) - 1
        shares = [frozenset(index for index in waiting if min(self.options[index]) == number)]
        if not number:
            return self.alone(0, waiting, frees[0])
        for index in waiting - shares[0]:
            if number in self.options[index]:
                shares += [share | {index} for share in shares]
        return min(
            self.alone(number, share, frees[-1]) + self.shared_out(waiting - share, frees[:-1]) for share in shares
        )

    def _alone(self, number, waiting, start):
        """The same for one machine that is free from `start`."""
        least = math.inf if waiting else 0.0
        may_wait = False
        for index in waiting:
            job = self.jobs[index]
            end = self.finish(number, start, self.options[index][number], job.may_pause)
            if end is None or start < job.release:
                if start > self.horizon:
                    return 0.0
                may_wait = True
                continue
            cost = self._price(job, end)
            may_wait = may_wait or self._price(job, end + 1) < cost
            cost += job.machine_costs.get(self.problem.machines[number].id, 0)
            least = min(least, cost + self.alone(number, waiting - {index}, end))
        return min(least, self.alone(number, waiting, start + 1)) if may_wait else least
