"""Small seeded problems that mix the rules of the model."""

import random

from dueline.optimizer.problem import Problem

BASIC_RULES = frozenset(
    {"usage", "periodic", "max_jobs", "stop_costs", "breaks", "downtime", "setups", "tools", "prep", "windows"}
    | {"releases", "fixed", "fractions", "objectives", "quote_due", "routings"}
)
COST_RULES = frozenset({"setup_costs", "machine_costs"})
SHARING_RULES = frozenset({"resources", "transfer"})
RULES = BASIC_RULES | COST_RULES | SHARING_RULES | {"buffers"}
OBJECTIVES = [
    {"earliness": 1, "tardiness": 1},
    {"tardiness": 1},
    {"tardy_jobs": 1},
    {"makespan": 1},
    {"earliness": 2, "tardiness": 1, "tardy_jobs": 9},
    {"earliness": 1, "tardiness": 1, "tardy_jobs": 3, "makespan": 2},
]
FAMILIES = "ABC"


def random_problem(seed, jobs=4, machines=1, rules=BASIC_RULES - {"quote_due"}, always=()):
    """A feasible problem that has each of `rules` about half the time, and each of `always`.

    Rules beyond BASIC_RULES have random numbers of their own, so a seed gives the same problem with and without them.
    "transfer" shows only together with "routings", and "setup_costs" with "setups" or "tools".
    """
    rng = random.Random(seed)
    extra = random.Random(f"extra {seed}")
    buffers = random.Random(f"buffers {seed}")
    sources = dict.fromkeys(BASIC_RULES, rng) | {"buffers": buffers}
    used = {rule for rule in sorted(rules) if sources.get(rule, extra).random() < 0.5} | set(always)
    names = [f"M{number}" for number in range(1, machines + 1)]
    span = 4 + 5 * jobs // machines
    data = {
        "machines": [_machine(rng, name, used, span) for name in names],
        "jobs": [_job(rng, number, names, used, span) for number in range(jobs)],
        "families": {family: _family(rng, used) for family in FAMILIES},
        "quote_due": "quote_due" in used,
    }
    if "objectives" in used:
        data["objective"] = rng.choice(OBJECTIVES)
    if "fixed" in used:
        # The first jobs have no predecessor among the rest, so fixing them in order stays feasible.
        for job in data["jobs"][: rng.randint(1, 2)]:
            able = list(job["duration"]) if isinstance(job["duration"], dict) else names
            data["machines"][names.index(rng.choice(able))].setdefault("fixed", []).append(job["id"])
    rng.shuffle(data["jobs"])
    _add_costs(extra, data, used)
    if "transfer" in used:
        for job in data["jobs"]:
            if job.get("after") and extra.random() < 0.7:
                job["transfer"] = extra.choice([0.1, 0.2, 0.25, 0.4, 0.5, 0.6, 0.75, 1])
    if "resources" in used:
        data["resources"] = [_resource(extra, f"R{number}", data, span) for number in range(extra.randint(1, 2))]
    if "buffers" in used:
        for job in data["jobs"]:
            if buffers.random() < 0.7:
                job["buffer"] = buffers.randint(0, 4)
    return Problem.from_dict(data)


def _add_costs(rng, data, used):
    if "setup_costs" in used:
        for machine in data["machines"]:
            machine["setups"]["cost"] = _price(rng, used, 5)
    if "machine_costs" in used:
        names = [machine["id"] for machine in data["machines"]]
        for job in data["jobs"]:
            job["machine_costs"] = {name: _price(rng, used, 12) for name in names if rng.random() < 0.6}


def _resource(rng, name, data, span):
    """Adds needs for a new resource. Its last capacity is enough for any one block or stop."""
    machines = data["machines"]
    holders = {
        "jobs": data["jobs"],
        "machines": machines,
        "setups": [machine["setups"] for machine in machines],
        "stops": [mode for machine in machines for mode in (machine["maintenance"] or {}).get("modes", [])],
    }
    kinds = rng.sample([kind for kind in holders if holders[kind]], rng.choice([1, 1, 2, 3]))
    most = dict.fromkeys(holders, 0)
    for kind in kinds:
        sizes = rng.choice([[1], [1], [1, 2]])
        for holder in rng.sample(holders[kind], max(1, len(holders[kind]) - rng.choice([0, 0, 1, 2]))):
            units = holder.setdefault("needs", {})[name] = rng.choice(sizes)
            most[kind] = max(most[kind], units)
    enough = max(most["jobs"] + most["machines"] + most["setups"], most["stops"])
    ticks = sorted(rng.sample(range(1, span + 5), rng.choice([0, 0, 1, 2, 3])))
    capacities = [*(rng.randint(0, enough + 1) for _ in ticks), enough + (rng.random() < 0.2)]
    return {
        "id": name,
        "capacity": capacities[0],
        "changes": list(zip(ticks, capacities[1:], strict=True)),
        "kept_over_breaks": rng.random() < 0.4,
    }


def _price(rng, used, most):
    return rng.randint(0, 4 * most) / 4 if "fractions" in used else rng.randint(0, most)


def _spans(rng, span, count):
    return [(start, start + rng.randint(1, 5)) for start in rng.sample(range(span + 5), count)]


def _tools(rng):
    return {slot: rng.choice("xy") for slot in ("S1", "S2") if rng.random() < 0.7}


def _family(rng, used):
    return {"tools": _tools(rng) if "tools" in used else {}, "prep": rng.randint(0, 7) if "prep" in used else 0}


def _maintenance(rng, used):
    limit = {"max_jobs": rng.randint(1, 3), "jobs_so_far": rng.randint(0, 3)} if "max_jobs" in used else {}
    if "periodic" in used and ("usage" not in used or rng.random() < 0.4):
        every = rng.randint(10, 13)  # the longest job with the longest setup fits
        return {"kind": "periodic", "every": every, "duration": rng.randint(1, 4), "first": rng.randint(0, 15), **limit}
    if "usage" not in used:
        return None
    run = rng.randint(5, 7)
    duration = rng.randint(1, 3)
    modes = []
    for _ in range(rng.randint(1, 3)):
        modes.append({"max_run": run, "duration": duration, "cost": _price(rng, used, 4) * ("stop_costs" in used)})
        run = run + rng.randint(1, 4)
        duration = duration + rng.randint(1, 2)
    return {"kind": "usage", "modes": modes, "run_so_far": rng.choice([0, rng.randint(0, run)]), **limit}


def _machine(rng, name, used, span):
    times = {a: {b: rng.randint(0, 3) for b in FAMILIES if a != b and rng.random() < 0.7} for a in FAMILIES}
    return {
        "id": name,
        "available_from": rng.choice([0, rng.randint(0, 5)]),
        "maintenance": _maintenance(rng, used),
        "breaks": _spans(rng, span, rng.randint(1, 3)) if "breaks" in used else [],
        "downtime": _spans(rng, span, rng.randint(1, 2)) if "downtime" in used else [],
        "setups": {
            "family": rng.choice([None, *FAMILIES]),
            **({"times": times, "default": rng.randint(0, 2)} if "setups" in used else {}),
            **({"tools": _tools(rng), "tool_change": 1} if "tools" in used else {}),
            "prep_so_far": rng.randint(0, 3) * ("prep" in used),
        },
    }


def _job(rng, number, machines, used, span):
    job = {
        "id": f"J{number}",
        "duration": rng.randint(1, 5),
        "family": rng.choice([None, *FAMILIES, *FAMILIES]),
        "early_cost": _price(rng, used, 4),
        "late_cost": _price(rng, used, 6),
        "tardy_cost": _price(rng, used, 3),
        "may_pause": rng.random() < 0.7,
    }
    if len(machines) > 1 and rng.random() < 0.7:
        job["duration"] = {name: rng.randint(1, 5) for name in rng.sample(machines, rng.randint(1, len(machines)))}
    if "quote_due" not in used and rng.random() < 0.9:
        job["due"] = rng.randint(-3, span + 5)
        if "windows" in used:
            job["due_from"] = job["due"] - rng.randint(0, 5)
    if "releases" in used and rng.random() < 0.6:
        job["release"] = rng.randint(0, span // 2)
    if "routings" in used and number and rng.random() < 0.6:
        job["after"] = [f"J{before}" for before in rng.sample(range(number), rng.randint(1, min(2, number)))]
        job["lag"] = rng.choice([0, rng.randint(0, 3)])
    return job
