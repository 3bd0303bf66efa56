"""Setups in the constraint program: a circuit sequences a machine's jobs, and hands its state from each to the next.

The state is the family and the tool in each slot, all numbered, since a setup depends on every earlier family.
"""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

from ortools.sat.python.cp_model import ArcT, IntVar

from dueline.optimizer.derived import matrix_time
from dueline.optimizer.methods.or_tools.solver import SolverModel
from dueline.optimizer.problem import Family, Job, Problem, Setups

State = Sequence[IntVar | int]


class OptionalTask(NamedTuple):
    """A job that may run on this machine. All its machines share `start` and `end`."""

    job: Job
    duration: int
    start: IntVar
    end: IntVar
    is_present: IntVar


def work_with_setups(
    model: SolverModel, problem: Problem, setups: Setups, tasks: list[OptionalTask]
) -> list[IntVar | int]:
    """Returns each task's setup and processing together."""
    families = list(dict.fromkeys([setups.family, *(task.job.family for task in tasks if task.job.family is not None)]))
    if len(families) == 1 or not (setups.default or setups.times or setups.tool_change):
        return [task.duration for task in tasks]
    needs = {name: problem.families.get(name, Family()).tools for name in families if name is not None}
    slots = sorted({slot for tools in needs.values() for slot in tools}) if setups.tool_change else []
    # Number 0 is what the machine begins with.
    tools = [
        list(dict.fromkeys([setups.tools.get(slot), *(need[slot] for need in needs.values() if slot in need)]))
        for slot in slots
    ]
    finds = [[model.integer(0, len(values) - 1) for values in (families, *tools)] for _ in tasks]
    leaves: list[State] = []
    work: list[IntVar | int] = []
    for task, found in zip(tasks, finds, strict=True):
        wanted = task.job.family
        if wanted is None:
            leaves.append(found)
            work.append(task.duration)
            continue
        left: list[IntVar | int] = [families.index(wanted), *found[1:]]
        is_changeover = _differ(model, found[0], left[0])
        swaps = []
        for position, (slot, values) in enumerate(zip(slots, tools, strict=True), start=1):
            if slot in needs[wanted]:
                left[position] = mounted = model.integer(0, len(values) - 1)
                model.add(mounted == values.index(needs[wanted][slot])).only_enforce_if(is_changeover)
                model.add(mounted == found[position]).only_enforce_if(~is_changeover)
                swaps.append(_differ(model, found[position], mounted))
        times = [0 if name == wanted else matrix_time(setups, name, wanted) for name in families]
        from_matrix = model.integer(0, max(times))
        model.add_element(found[0], times, from_matrix)
        leaves.append(left)
        work.append(model.integer(task.duration, task.duration + max(times) + setups.tool_change * len(swaps)))
        model.add(work[-1] == task.duration + from_matrix + setups.tool_change * sum(swaps))
    _chain(model, tasks, finds, leaves)
    return work


def _differ(model: SolverModel, one: IntVar, other: IntVar | int) -> IntVar:
    flag = model.integer(0, 1)
    model.add(one != other).only_enforce_if(flag)
    model.add(one == other).only_enforce_if(~flag)
    return flag


def _chain(model: SolverModel, tasks: list[OptionalTask], finds: list[list[IntVar]], leaves: list[State]) -> None:
    """Adds the circuit in which each task finds the state that the last leaves. Its last node is the idle machine."""
    idle = len(tasks)
    leaves = [*leaves, [0] * len(finds[0])]
    arcs: list[ArcT] = [(idle, idle, model.integer(0, 1)), *((i, i, ~task.is_present) for i, task in enumerate(tasks))]
    for earlier, later in permutations(range(idle + 1), 2):
        follows = model.integer(0, 1)
        arcs.append((earlier, later, follows))
        if later != idle:
            for found, left in zip(finds[later], leaves[earlier], strict=True):
                model.add(found == left).only_enforce_if(follows)
            if earlier != idle:
                model.add(tasks[later].start >= tasks[earlier].end).only_enforce_if(follows)
    model.add_circuit(arcs)
