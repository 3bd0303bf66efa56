"""The local search: simulated annealing in which only the moves with a promising estimate are made and timed.

The Metropolis rule is turned round: the rise in cost that chance allows is drawn first. A move whose estimate passes
that allowance by more than a learnt margin is dropped at the price of a few jobs placed. Any other is made in place,
timed exactly, and undone if its true rise passes the allowance.
"""

import math

from dueline.optimizer.jit import inline, kernel, routine
from dueline.optimizer.kernels.chance import below, exponential, fraction
from dueline.optimizer.kernels.estimating import aim, chain_length, estimate, hold_in, is_deep
from dueline.optimizer.kernels.leaning import refresh, refresh_near
from dueline.optimizer.kernels.loading import copy_genes
from dueline.optimizer.kernels.moves import EMPTY, OWN_HOLDS, SHIFT_HOLDS, propose
from dueline.optimizer.kernels.records import FAR, Array, Plan, Shop
from dueline.optimizer.kernels.trial import conclude, forget, queue, settle, touch
from dueline.optimizer.kernels.waiting import rethink_holds

_PROPOSAL_EFFORT, _TRIAL_EFFORT = 6, 20  # what each takes besides the jobs that it places
_RETHOUGHT_JOBS = 12  # how far to either side of a joint the idle time is chosen again
_RETIMING_EFFORT_PER_JOB = 100  # between two passes that choose all idle time again
_DRAWS_FOR_CRITICAL = 12
_STALE_FACTOR = 8  # all leans are derived again after one kept move for so many jobs
_MELTED, _QUENCHING = 0.2, 0.88  # shares of a cooling: plans count from the first, and it freezes from the second
_COOLING_RATE, _QUENCHING_RATE = 1.8, 18
_COOLINGS_PER_CALL = 32  # the temperature falls in steps, since `exp` would cost as much as a proposal
_HOPELESS = 12.0  # temperatures; chance allows such a rise once in 160,000 draws
# What a kept move counts for its kind, in temperatures. Uphill moves count too, since they keep the walk going.
_LEAST_GAIN, _MOST_GAIN = 0.01, 3.0
# The margin by which an estimate may miss grows when a move inside it is kept, and shrinks when one is not.
_MARGIN_GROWTH, _MARGIN_DECAY = 1.04, 0.997
_LEAST_MARGIN = 0.01  # temperatures


@kernel
def anneal(
    shop: Shop,
    plan: Plan,
    best: Array,
    menu: Array,
    yields: Array,
    focus: Array,
    stage: tuple[float, float, float],
    effort: int,
) -> None:
    """Spends about `effort` on one stage of a cooling, and copies each new best plan to `best`.

    `stage` is the cooling's first temperature, and the shares of it that are done before and after this call. A move
    starts from a job in `focus`. Its kind and the bit length of its distance are a random row of `menu`, and `yields`
    sums the draws, the effort and the gain of each such pair.
    """
    tally, random = plan.tally[0], plan.random
    heat, progress, goal = stage
    began = cooled_at = tally.effort
    temperature, rate = heat, (goal - progress) / effort
    while tally.effort - began < effort:
        if tally.effort >= cooled_at:
            reached, cooled_at = stage[1] + rate * (tally.effort - began), tally.effort + effort // _COOLINGS_PER_CALL
            if progress < _MELTED <= reached:
                tally.best_cost = math.inf  # or the walk would often give back the plan that it began with
            progress, temperature = reached, heat * _cooling(reached)
            tally.margin = max(tally.margin, _LEAST_MARGIN * temperature)
        spent = tally.effort
        choice = below(random, len(menu))
        kind, level = menu[choice, 0], menu[choice, 1]
        distance = ((1 << level) + below(random, 1 << level)) * (1 - 2 * below(random, 2))
        job = _choose_job(shop, plan, focus)
        tally.effort += _PROPOSAL_EFFORT
        change = _attempt(shop, plan, kind, job, distance, temperature)
        yields[kind, level, 0] += 1
        yields[kind, level, 1] += tally.effort - spent
        if change < math.inf:
            yields[kind, level, 2] += min(abs(change) / temperature, _MOST_GAIN) + _LEAST_GAIN
            if tally.cost < tally.best_cost - shop.tolerance and tally.effort - tally.since_best > shop.job_count:
                _keep_best(plan, best)
    if shop.has_waiting and tally.effort - tally.since_retiming > _RETIMING_EFFORT_PER_JOB * shop.job_count:
        _retime(shop, plan)
    if tally.cost < tally.best_cost - shop.tolerance:
        _keep_best(plan, best)


@inline
def _cooling(progress: float) -> float:
    """The temperature's share of its first value. Most time goes to the top of the range, where plans take shape."""
    return math.exp(-_COOLING_RATE * progress - _QUENCHING_RATE * max(0.0, progress - _QUENCHING))


@inline
def _attempt(shop: Shop, plan: Plan, kind: int, job: int, distance: int, temperature: float) -> float:
    """Proposes one move and makes it if it looks promising. Gives the rise in cost if it is kept, or infinity."""
    tally = plan.tally[0]
    if kind == SHIFT_HOLDS:
        _shift_holds(shop, plan, job, distance)
        return make_move(shop, plan, 0, temperature * exponential(plan.random))
    size = propose(shop, plan, kind, job, distance, temperature)
    if size == 0:
        return math.inf
    if shop.has_waiting:
        aim(shop, plan, size)
    expected = estimate(shop, plan, size)
    if expected > _HOPELESS * temperature + tally.margin:
        return math.inf
    allowance = temperature * exponential(plan.random)
    if expected > allowance + tally.margin:
        return math.inf
    change = make_move(shop, plan, size, allowance)
    if expected > allowance:
        tally.margin *= _MARGIN_DECAY if change == math.inf else _MARGIN_GROWTH
    return change


@inline
def _keep_best(plan: Plan, best: Array) -> None:
    tally = plan.tally[0]
    tally.best_cost, tally.since_best = tally.cost, tally.effort
    copy_genes(plan.slots, best)


@inline
def _choose_job(shop: Shop, plan: Plan, focus: Array) -> int:
    job: int = focus[below(plan.random, len(focus))]
    if shop.is_routed:
        # Only a job without slack can bring a successor forward.
        for _ in range(_DRAWS_FOR_CRITICAL):
            if plan.leans[job].slack == 0:
                break
            job = focus[below(plan.random, len(focus))]
    return job


@inline
def _shift_holds(shop: Shop, plan: Plan, job: int, distance: int) -> None:
    """Moves the ends of some neighbours in time together: to where `job` starts or stops being free, or at random."""
    slot, rank = plan.slots[job], plan.leans[job].rank
    fit, choice = shop.fits[job, slot.machine], below(plan.random, 4)
    shift = int((4.0 * slot.length) ** fraction(plan.random)) * (1 - 2 * below(plan.random, 2))
    if choice < 2 and shop.jobs[job].early > 0:
        shift = (fit.closes if choice and fit.closes < FAR // 4 else fit.opens) - slot.end
    for place in range(max(0, min(rank, rank + distance + 1)), min(shop.job_count, max(rank + 1, rank + distance))):
        number = plan.by_time[place]
        if shop.jobs[number].early > 0:
            touch(plan, number)
            plan.slots[number].hold = plan.slots[number].end + shift
            queue(plan, number)


@inline
def _relink(shop: Shop, plan: Plan, size: int) -> None:
    """Joins the proposed pieces, and queues the first job of each to be timed."""
    slots, length = plan.slots, chain_length(size)
    for head in range(0, size, length):
        previous = plan.pieces[head].last
        machine = slots[previous].machine
        for index in range(head + 1, head + length):
            piece = plan.pieces[index]
            job = piece.first
            if job == EMPTY:
                continue
            touch(plan, previous)
            touch(plan, job)
            slots[previous].next, slots[job].previous, previous = job, previous, piece.last
            if job >= shop.job_count:
                continue
            slots[job].wish = piece.wish
            queue(plan, job)
            while piece.is_moved or piece.room != OWN_HOLDS:
                touch(plan, job)
                slots[job].hold, slots[job].machine = hold_in(shop, plan, piece, job, machine), machine
                plan.marks[job].dirty = 1
                if job == piece.last:
                    break
                job = slots[job].next


@routine
def make_move(shop: Shop, plan: Plan, size: int, allowance: float) -> float:
    """Makes the move in `plan.pieces`, or just the queued changes, and undoes it if it costs more than `allowance`."""
    tally, pieces = plan.tally[0], plan.pieces
    tally.effort += _TRIAL_EFFORT
    if size:
        _relink(shop, plan, size)
    is_valid = settle(shop, plan)
    # Where costs are not convex the new holds are only a guess, so one move in four goes without.
    if size and is_valid and shop.has_waiting and (shop.is_convex or below(plan.random, 4) > 0):
        for index in range(size - 1, -1, -1):
            job = pieces[index].first
            if job < shop.job_count and not plan.marks[job].dirty and not is_deep(shop, plan, job):
                rethink_holds(shop, plan, job, _RETHOUGHT_JOBS)
        if tally.pending:
            is_valid = settle(shop, plan)

    change = conclude(shop, plan, is_valid, allowance)
    if change < math.inf:
        tally.stale += 1
        if shop.is_routed or size == 0 or _STALE_FACTOR * tally.stale > shop.job_count:
            refresh(shop, plan)
        else:
            for index in range(size - 1, -1, -1):
                if pieces[index].first != EMPTY and plan.marks[pieces[index].first].touched:
                    refresh_near(shop, plan, pieces[index].first)
    forget(plan)
    return change


@inline
def _retime(shop: Shop, plan: Plan) -> None:
    """Rethinks every hold, which moves long blocks of jobs as no single move does."""
    for head in range(shop.job_count, len(plan.slots)):
        if plan.slots[head].previous < shop.job_count:
            rethink_holds(shop, plan, plan.slots[head].previous, shop.job_count)
    make_move(shop, plan, 0, shop.tolerance)
    plan.tally[0].since_retiming = plan.tally[0].effort
