"""The local search: simulated annealing in which only the moves with a promising estimate are made and timed.

The Metropolis rule is applied as a threshold: the rise in cost that would be accepted is drawn first. A move whose
estimate passes that threshold by more than a learnt margin is dropped at the price of a few jobs placed. Any other is
made in place, timed exactly, and undone if its true rise passes the threshold.
"""

import math

from dueline.optimizer.jit import inline, kernel, routine
from dueline.optimizer.kernels.evaluation.idle_time import insert_idle_time
from dueline.optimizer.kernels.evaluation.incremental_eval import (
    clear_undo_log,
    commit_or_rollback,
    enqueue,
    propagate,
    save_for_undo,
)
from dueline.optimizer.kernels.evaluation.schedule_builder import copy_genes
from dueline.optimizer.kernels.evaluation.sensitivities import update_sensitivities, update_slopes_near
from dueline.optimizer.kernels.local_search.move_estimate import (
    chain_length,
    estimate,
    is_congested,
    new_target_end,
    set_latest_ends,
)
from dueline.optimizer.kernels.local_search.moves import EMPTY, KEEP_TARGET_ENDS, SHIFT_TARGET_ENDS, propose
from dueline.optimizer.kernels.records import INFINITY, ProblemData, SearchState
from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.primitives.rng import random_below, random_exponential, random_fraction

# The effort of proposing a move, and of making one, besides the jobs that are placed.
_PROPOSAL_EFFORT = 6
_TRIAL_EFFORT = 20
_IDLE_TIME_REACH = 12  # jobs to either side of a new link whose idle time is chosen again
_RETIMING_EFFORT_PER_JOB = 100  # between two passes that choose all idle time again
_STALE_FACTOR = 8  # all sensitivities are updated after one accepted move for so many jobs
# Shares of a cooling: the best solution is recorded from the first on, and it cools fast from the second.
_BURN_IN = 0.2
_QUENCHING = 0.88
_COOLING_RATE = 1.8
_QUENCHING_RATE = 18
_COOLINGS_PER_CALL = 32  # the temperature falls in steps, since `exp` would cost as much as a proposal
_REJECTION_LIMIT = 12.0  # temperatures; such a rise is accepted once in 160,000 draws
# The reward of an accepted move for its operator, in temperatures. Uphill moves count too: they keep the search moving.
_MIN_GAIN = 0.01
_MAX_GAIN = 3.0
# The margin by which an estimate may miss grows when a move inside it is kept, and shrinks when one is not.
_MARGIN_GROWTH = 1.04
_MARGIN_DECAY = 0.997
_MIN_MARGIN = 0.01  # temperatures


@kernel
def anneal(
    data: ProblemData,
    state: SearchState,
    best: Array,
    operators: Array,
    statistics: Array,
    candidates: Array,
    stage: tuple[float, float, float],
    effort: int,
) -> None:
    """Spends about `effort` on one stage of a cooling schedule, and copies each new best solution to `best`.

    `stage` is the start temperature, and the shares of the cooling that are done before and after this call. A move
    starts from a job in `candidates`. Its kind and the bit length of its distance are a random row of `operators`, and
    `statistics` sums the draws, the effort and the gain of each such pair.
    """
    counters = state.counters[0]
    rng = state.rng
    start_temperature, progress, final_progress = stage
    began = cooled_at = counters.effort
    temperature = start_temperature
    rate = (final_progress - progress) / effort
    while counters.effort - began < effort:
        if counters.effort >= cooled_at:
            reached = stage[1] + rate * (counters.effort - began)
            cooled_at = counters.effort + effort // _COOLINGS_PER_CALL
            if progress < _BURN_IN <= reached:
                counters.best_cost = math.inf  # or the walk would often return the solution that it began with
            progress = reached
            temperature = start_temperature * _cooling(reached)
            counters.margin = max(counters.margin, _MIN_MARGIN * temperature)
        spent = counters.effort
        choice = random_below(rng, len(operators))
        kind = operators[choice, 0]
        level = operators[choice, 1]
        distance = ((1 << level) + random_below(rng, 1 << level)) * (1 - 2 * random_below(rng, 2))
        job = candidates[random_below(rng, len(candidates))]
        counters.effort += _PROPOSAL_EFFORT
        change = _attempt(data, state, kind, job, distance, temperature)
        statistics[kind, level, 0] += 1
        statistics[kind, level, 1] += counters.effort - spent
        if change < math.inf:
            statistics[kind, level, 2] += min(abs(change) / temperature, _MAX_GAIN) + _MIN_GAIN
            if (
                counters.cost < counters.best_cost - data.tolerance
                and counters.effort - counters.since_best > data.job_count
            ):
                _keep_best(state, best)
    if data.has_earliness and counters.effort - counters.since_retiming > _RETIMING_EFFORT_PER_JOB * data.job_count:
        _retime(data, state)
    if counters.cost < counters.best_cost - data.tolerance:
        _keep_best(state, best)


@inline
def _cooling(progress: float) -> float:
    """Returns the temperature as a share of the first. Most time goes to the top range, where schedules form."""
    return math.exp(-_COOLING_RATE * progress - _QUENCHING_RATE * max(0.0, progress - _QUENCHING))


@inline
def _attempt(data: ProblemData, state: SearchState, kind: int, job: int, distance: int, temperature: float) -> float:
    """Proposes one move and makes it if it looks promising. Returns the rise in cost if it is kept, or infinity."""
    counters = state.counters[0]
    if kind == SHIFT_TARGET_ENDS:
        _shift_target_ends(data, state, job, distance)
        return make_move(data, state, 0, temperature * random_exponential(state.rng))
    size = propose(data, state, kind, job, distance, temperature)
    if size == 0:
        return math.inf
    if data.has_earliness:
        set_latest_ends(data, state, size)
    estimated = estimate(data, state, size)
    if estimated > _REJECTION_LIMIT * temperature + counters.margin:
        return math.inf
    threshold = temperature * random_exponential(state.rng)
    if estimated > threshold + counters.margin:
        return math.inf
    change = make_move(data, state, size, threshold)
    if estimated > threshold:
        counters.margin *= _MARGIN_DECAY if change == math.inf else _MARGIN_GROWTH
    return change


@inline
def _keep_best(state: SearchState, best: Array) -> None:
    counters = state.counters[0]
    counters.best_cost = counters.cost
    counters.since_best = counters.effort
    copy_genes(state.entries, best)


@inline
def _shift_target_ends(data: ProblemData, state: SearchState, job: int, distance: int) -> None:
    """Shifts some neighbours' target ends together: to an edge of `job`'s due window, or at random."""
    entry = state.entries[job]
    rank = state.sensitivities[job].rank
    assignment = data.assignments[job, entry.machine]
    choice = random_below(state.rng, 4)
    shift = int((4.0 * entry.length) ** random_fraction(state.rng)) * (1 - 2 * random_below(state.rng, 2))
    if choice < 2 and data.jobs[job].early > 0:
        shift = (
            assignment.window_end if choice and assignment.window_end < INFINITY // 4 else assignment.window_start
        ) - entry.end
    for position in range(max(0, min(rank, rank + distance + 1)), min(data.job_count, max(rank + 1, rank + distance))):
        number = state.by_time[position]
        if data.jobs[number].early > 0:
            save_for_undo(state, number)
            state.entries[number].target_end = state.entries[number].end + shift
            enqueue(state, number)


@inline
def _relink(data: ProblemData, state: SearchState, size: int) -> None:
    """Links the proposed subsequences, and queues the first job of each to be timed."""
    entries = state.entries
    length = chain_length(size)
    for head in range(0, size, length):
        previous = state.subsequences[head].last
        machine = entries[previous].machine
        for index in range(head + 1, head + length):
            subsequence = state.subsequences[index]
            job = subsequence.first
            if job == EMPTY:
                continue
            save_for_undo(state, previous)
            save_for_undo(state, job)
            entries[previous].next = job
            entries[job].previous = previous
            previous = subsequence.last
            if job >= data.job_count:
                continue
            entries[job].maintenance_before = subsequence.maintenance_before
            enqueue(state, job)
            while subsequence.is_moved or subsequence.latest_end != KEEP_TARGET_ENDS:
                save_for_undo(state, job)
                entries[job].target_end = new_target_end(data, state, subsequence, job, machine)
                entries[job].machine = machine
                state.marks[job].dirty = 1
                if job == subsequence.last:
                    break
                job = entries[job].next


@routine
def make_move(data: ProblemData, state: SearchState, size: int, threshold: float) -> float:
    """Makes the proposed move, or just the queued changes, and undoes it if it costs more than `threshold`."""
    counters = state.counters[0]
    subsequences = state.subsequences
    counters.effort += _TRIAL_EFFORT
    if size:
        _relink(data, state, size)
    propagate(data, state)
    # Where costs are not convex the new target ends are only a guess, so one move in four goes without.
    if size and data.has_earliness and (data.is_convex or random_below(state.rng, 4) > 0):
        for index in range(size - 1, -1, -1):
            job = subsequences[index].first
            if job < data.job_count and not state.marks[job].dirty and not is_congested(data, state, job):
                insert_idle_time(data, state, job, _IDLE_TIME_REACH)
        if counters.pending:
            propagate(data, state)

    change = commit_or_rollback(data, state, threshold)
    if change < math.inf:
        counters.stale += 1
        if size == 0 or _STALE_FACTOR * counters.stale > data.job_count:
            update_sensitivities(data, state)
        else:
            for index in range(size - 1, -1, -1):
                if subsequences[index].first != EMPTY and state.marks[subsequences[index].first].touched:
                    update_slopes_near(data, state, subsequences[index].first)
    clear_undo_log(state)
    return change


@inline
def _retime(data: ProblemData, state: SearchState) -> None:
    """Inserts idle time afresh on every machine, which shifts long blocks of jobs as no single move does."""
    for head in range(data.job_count, len(state.entries)):
        if state.entries[head].previous < data.job_count:
            insert_idle_time(data, state, state.entries[head].previous, data.job_count)
    make_move(data, state, 0, data.tolerance)
    state.counters[0].since_retiming = state.counters[0].effort
