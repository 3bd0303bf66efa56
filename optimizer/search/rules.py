"""Dispatching rules, whose orders are the first members of the population."""

import heapq
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dueline.optimizer.control import Control
from dueline.optimizer.kernels.records import FAR, Array, Shop
from dueline.optimizer.methods import METHODS
from dueline.optimizer.problem import Problem
from dueline.optimizer.schedule import Block, Order
from dueline.optimizer.search.solution import blank_genes

SEEDING_METHOD = METHODS["h2"]
_SEEDING_SHARE = 0.7  # of the time limit


class Start(NamedTuple):
    """An order of priority to build a solution from. A `trusted` one is worth timing exactly and keeping as it is."""

    order: Array
    genes: Array
    trusted: bool = False


def shortest_durations(shop: Shop) -> Array:
    return np.where(shop.fits["duration"] > 0, shop.fits["duration"], FAR).min(axis=1)


def due_dates(problem: Problem, shop: Shop) -> Array:
    """Each job's due date, or the time by which its successors need it, if that is sooner."""
    dues = [FAR // 2 if job.due is None else job.due for job in problem.jobs]
    if shop.is_routed:
        links, jobs = shop.links.tolist(), shop.jobs[["first_before", "first_after"]].tolist()
        leads = (shortest_durations(shop) + shop.jobs["lag"]).tolist()
        successors = (shop.jobs["first_option"] - shop.jobs["first_after"]).tolist()
        settled = [job for job, count in enumerate(successors) if count == 0]
        for job in settled:
            for before in links[slice(*jobs[job])]:
                dues[before] = min(dues[before], dues[job] - leads[job])
                successors[before] -= 1
                if successors[before] == 0:
                    settled.append(before)
    return np.array(dues)


def by_due_date(dues: Array) -> Start:
    return Start(np.argsort(dues, kind="stable"), blank_genes(len(dues)))


def other_rules(shop: Shop, dues: Array) -> list[Start]:
    """The orders, besides due-date order, that suit the problem's objective."""
    jobs, durations = shop.jobs, shortest_durations(shop)
    orders = []
    if jobs["tardy"].any():
        orders.append(_moore_hodgson(shop, dues, durations))
    if jobs["late"].any() and not shop.is_routed:
        orders.append(_urgent_first(shop, dues, durations))
    if shop.makespan_weight and not shop.is_routed:
        orders.append(np.lexsort((-durations, jobs["family"], shop.fits["release"].min(axis=1))))
    return [Start(order, blank_genes(len(order))) for order in orders]


def published_order(problem: Problem, control: Control) -> Order | None:
    """H2's order, where it applies. It packs the batches, which on many jobs is most of the gain."""
    if not problem.objective.tardy_jobs or SEEDING_METHOD.refusal(problem):
        return None
    # On the caller's clock, which all cells share.
    seconds = control.time_limit and _SEEDING_SHARE * control.time_limit
    brief = Control(time_limit=seconds, began=control.began, cancelled=control.cancelled)
    if brief.should_stop():
        return None
    rows = SEEDING_METHOD.run(problem, brief).machines
    return {name: [entry.job for entry in row if isinstance(entry, Block)] for name, row in rows.items()}


def _machine_time(shop: Shop, durations: Array) -> Array:
    """Each job's share of the cell's time, with the stops that it causes."""
    wear = (shop.modes["duration"] / shop.modes["max_run"]).min() if len(shop.modes) else 0
    return durations * (1 + wear) / len(shop.machines)


def _moore_hodgson(shop: Shop, dues: Array, durations: Array) -> Array:
    """Due-date order, where each job that would be late sends the least valuable one so far to the end."""
    times, closes = _machine_time(shop, durations).tolist(), shop.fits["closes"].max(axis=1).tolist()
    values, is_dropped = (shop.jobs["tardy"] / durations).tolist(), np.zeros(len(dues), bool)
    kept: list[tuple[float, int]] = []
    clock = 0.0
    for job in np.argsort(dues, kind="stable").tolist():
        heapq.heappush(kept, (values[job], job))
        clock += times[job]
        while kept and clock > closes[job]:
            dropped = heapq.heappop(kept)[1]
            clock, is_dropped[dropped] = clock - times[dropped], True
            if dropped == job:
                break
    return np.lexsort((dues, is_dropped))


def _urgent_first(shop: Shop, dues: Array, durations: Array) -> Array:
    """Of the jobs that are due, the one that loses most per tick of work goes first; if none is, the next due."""
    times, closes = _machine_time(shop, durations).tolist(), shop.fits["closes"].max(axis=1).tolist()
    urgency = (shop.jobs["late"] / durations).tolist()
    coming = np.argsort(dues, kind="stable").tolist()[::-1]
    overdue: list[tuple[float, int]] = []
    order, clock = [], 0.0
    while coming or overdue:
        while coming and (not overdue or closes[coming[-1]] <= clock + times[coming[-1]]):
            heapq.heappush(overdue, (-urgency[coming[-1]], coming.pop()))
        order.append(heapq.heappop(overdue)[1])
        clock += times[order[-1]]
    return np.array(order)


def following(problem: Problem, shop: Shop, dues: Array, sequences: Order) -> Start:
    """Keeps these sequences as far as they are still possible, and merges the other jobs in by due date."""
    numbers = {job.id: number for number, job in enumerate(problem.jobs)}
    genes = blank_genes(len(numbers))
    first, last = shop.jobs["first_after"].tolist(), shop.jobs["first_option"].tolist()
    links, keys = shop.links.tolist(), dues.tolist()
    successors = [links[start:end] for start, end in zip(first, last, strict=True)]
    waiting = (shop.jobs["first_after"] - shop.jobs["first_before"]).tolist()
    for number, machine in enumerate(problem.machines):
        can_run = (shop.fits["duration"][:, number] > 0).tolist()
        known = [
            numbers.pop(name) for name in sequences.get(machine.id, ()) if name in numbers and can_run[numbers[name]]
        ]
        genes["machine"][known] = number
        for earlier, later in pairwise(known):
            successors[earlier].append(later)
            waiting[later] += 1
        # A job that the sequence has put off must not hold back the more urgent ones behind it.
        for later, earlier in pairwise(known[::-1]):
            keys[earlier] = min(keys[earlier], keys[later])

    ready = sorted((keys[job], job) for job, count in enumerate(waiting) if count == 0)
    order = []
    while ready:
        order.append(heapq.heappop(ready)[1])
        for job in successors[order[-1]]:
            waiting[job] -= 1
            if waiting[job] == 0:
                heapq.heappush(ready, (keys[job], job))
    order += sorted((job for job, count in enumerate(waiting) if count), key=keys.__getitem__)
    return Start(np.array(order), genes, trusted=True)
