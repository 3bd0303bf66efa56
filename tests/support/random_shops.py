"""Made-up shops: groups of machines, and orders of several steps. Times are minutes."""

import random

from dueline.optimizer import Problem

DAY = 24 * 60
FAMILIES = [f"F{number}" for number in range(8)]
_TWO_SHIFTS = (6 * 60, 22 * 60)


def random_shop(seed, orders=20, groups=4, *, shifts=False, releases=False, earliness=0, crews=False, transfer=False):
    """A shop with setups and usage stops, loaded so that a good part of its orders is late.

    `shifts` closes nights and weekends, `earliness` is the cost of a minute early, and `crews` adds setters, fitters
    and moulds.
    """
    rng = random.Random(seed)
    members = [[f"G{group}-{number}" for number in range(rng.randint(1, 3))] for group in range(groups)]
    routings = [[_step(rng, members) for _ in range(rng.randint(3, 7))] for _ in range(orders)]
    count = sum(map(len, members))
    span = int(1.15 * sum(minutes for routing in routings for _, minutes in routing) / count)
    clock = _real_minute if shifts else int
    jobs = []
    for order, routing in enumerate(routings):
        family = rng.choice(FAMILIES)
        for step, (machines, minutes) in enumerate(routing):
            job = {"id": f"O{order}-{step}", "duration": dict.fromkeys(machines, minutes), "family": family}
            if step:
                job["after"] = [jobs[-1]["id"]]
            if step and transfer and rng.random() < 0.4:
                job["transfer"] = rng.choice([0.1, 0.25, 0.5])
            if crews and rng.random() < 0.3:
                job["needs"] = {f"mould-{rng.randrange(count)}": 1}
            jobs.append(job)
        work = sum(minutes for _, minutes in routing)
        due = work + rng.randint(0, span)
        jobs[-1] |= {"due": clock(due), "late_cost": rng.randint(1, 6), "early_cost": earliness}
        if releases:
            jobs[-len(routing)]["release"] = clock(max(0, due - int(work * rng.uniform(2, 8))))
    breaks = _breaks(clock(3 * span + 3000)) if shifts else []
    resources = [{"id": f"mould-{number}", "kept_over_breaks": True} for number in range(count)]
    resources += [{"id": "setters", "capacity": 1 + count // 6}, {"id": "fitters", "capacity": 1 + count // 12}]
    return Problem.from_dict(
        {
            "machines": [_machine(rng, name, breaks, crews) for names in members for name in names],
            "jobs": jobs,
            "resources": resources if crews else [],
        }
    )


def shop_of_size(seed, operations, **rules):
    """A random shop of about so many operations, on about 14 machines at 300, 44 at 3,000, and 50 at most."""
    return random_shop(seed, max(1, operations // 5), min(25, max(2, round(0.4 * operations**0.5))), **rules)


def random_job_shop(seed, orders, machines, *, options=1, objective="makespan"):
    """A classical job shop, or with `options` above 1 a flexible one."""
    rng = random.Random(seed)
    names = [f"M{number}" for number in range(machines)]
    jobs = []
    for order in range(orders):
        work = 0
        for step, name in enumerate(rng.sample(names, machines)):
            durations = {each: rng.randint(1, 9) for each in [name, *rng.sample(names, options - 1)]}
            jobs.append({"id": f"O{order}-{step}", "duration": durations, "after": [f"O{order}-{step - 1}"][:step]})
            work += durations[name]
        jobs[-1] |= {"due": int(1.2 * work), "late_cost": rng.randint(1, 4), "tardy_cost": rng.randint(1, 4)}
    return Problem.from_dict({"machines": [{"id": name} for name in names], "jobs": jobs, "objective": {objective: 1}})


def _step(rng, members):
    [machines] = rng.choices(members, [len(names) for names in members])
    return machines, rng.randint(15, 170)


def _machine(rng, name, breaks, crews):
    times = {old: {new: rng.randint(10, 45) for new in FAMILIES if new != old} for old in FAMILIES}
    fitter = {"needs": {"fitters": 1}} if crews else {}
    modes = [{"max_run": 480, "duration": 30, **fitter}, {"max_run": 720, "duration": 50, **fitter}]
    return {
        "id": name,
        "breaks": breaks,
        "maintenance": {"kind": "usage", "modes": modes, "run_so_far": rng.randint(0, 400)},
        "setups": {"family": rng.choice(FAMILIES), "times": times, "needs": {"setters": 1} if crews else {}},
    }


def _real_minute(working):
    """The minute, from Monday 00:00, by which two shifts on weekdays have worked so long."""
    first, last = _TWO_SHIFTS
    days, minutes = divmod(working, last - first)
    return (days // 5 * 7 + days % 5) * DAY + first + minutes


def _breaks(until):
    first, last = _TWO_SHIFTS
    opens = [day * DAY + first for day in range(until // DAY + 4) if day % 7 < 5]
    closes = [0, *(minute + last - first for minute in opens)]
    return list(zip(closes, opens, strict=False))
