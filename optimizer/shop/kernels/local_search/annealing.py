"""Simulated annealing on the activity list, under every rule of the model."""

from dueline.optimizer.jit import inline, kernel
from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.primitives.rng import random_below, random_exponential
from dueline.optimizer.shop.kernels.construction.builder import sink_of, source_of
from dueline.optimizer.shop.kernels.local_search.critical_paths import find_critical
from dueline.optimizer.shop.kernels.local_search.idle_time import retarget
from dueline.optimizer.shop.kernels.local_search.incremental_eval import (
    adopt_timing,
    begin_move,
    breaks_fixed_sequence,
    commit,
    evaluate,
    roll_back,
    sort_by_start,
)
from dueline.optimizer.shop.kernels.local_search.moves import apply_relocations, draw_move
from dueline.optimizer.shop.kernels.records import ShopData, ShopState, Workspace

_TIE_WEIGHT = 0.1  # of the temperature: it keeps what does not cost from drifting


@kernel
def prepare_annealing(shop: ShopData, state: ShopState, work: Workspace) -> None:
    """Readies the workspace for a state that has just been built."""
    for position in range(shop.size):
        adopt_timing(shop, state, state.activities[position])
    sort_by_start(shop, state, work, 0, shop.size)
    for machine in range(len(shop.machines)):
        work.positions[source_of(shop, machine)] = -1
        work.positions[sink_of(shop, machine)] = shop.size
    for number in range(len(state.nodes)):
        work.saved.nodes[number] = state.nodes[number]
        for word in range(state.mounted.shape[1]):
            work.saved.mounted[number, word] = state.mounted[number, word]


@inline
def _keep_saved_as_best(work: Workspace) -> None:
    for node in range(len(work.best_nodes)):
        work.best_nodes[node] = work.saved.nodes[node]
    for position in range(len(work.best_activities)):
        work.best_activities[position] = work.saved.activities[position]


@kernel
def anneal(
    shop: ShopData,
    state: ShopState,
    work: Workspace,
    move_kinds: Array,
    temperature: float,
    least_tie_weight: float,
    effort: int,
    excess: float,
) -> tuple[float, bool]:
    """Tries moves until the effort is spent.

    `excess` is how much dearer the state is than the best one so far. Gives it as it then stands, and whether a new
    best state has been copied to the workspace.
    """
    tie_weight = least_tie_weight + _TIE_WEIGHT * temperature
    critical_count = 0
    refresh_at = effort
    is_stale = True
    is_unsaved = False
    has_improved = False
    while effort > 0:
        if is_stale and effort <= refresh_at:
            critical_count = find_critical(shop, state, work)
            effort -= shop.size >> 3
            refresh_at = effort - shop.size
            is_stale = False
        if critical_count and random_below(work.rng, 2):
            number = work.critical[random_below(work.rng, critical_count)] + 0
        else:
            number = random_below(work.rng, shop.size)
        begin_move(work)
        count = draw_move(shop, state, work, move_kinds[random_below(work.rng, len(move_kinds))], number)
        effort -= 2
        if count > 0:
            count = apply_relocations(shop, state, work, count, random_below(work.rng, 2))
            effort -= 4 * count
        if count == 0 or (len(shop.fixed) and breaks_fixed_sequence(shop, state, work)):
            roll_back(state, work)
            continue
        if shop.has_earliness and count > 0:
            retarget(shop, state, work, count)
        limit = temperature * random_exponential(work.rng)
        cost, tie_break, spent = evaluate(shop, state, work, limit, tie_weight)
        effort -= spent
        if cost + tie_weight * tie_break > limit:
            roll_back(state, work)
            continue
        change = cost + least_tie_weight * tie_break
        if is_unsaved and change > 0:
            _keep_saved_as_best(work)
            effort -= shop.size >> 3
            is_unsaved = False
        commit(shop, state, work)
        effort -= spent >> 1
        is_stale = True
        excess += change
        if excess < 0:
            excess = 0.0
            is_unsaved = has_improved = True
    if is_unsaved:
        _keep_saved_as_best(work)
    return excess, has_improved
