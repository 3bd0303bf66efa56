"""Sorts jobs topologically and finds cycles among predecessors, for imports, edits and planning alike."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

from dueline.db.records.jobs import JobRecord

Node = TypeVar("Node", bound=Hashable)


class JobLinks(NamedTuple):
    """Holds the fields that say which jobs a job waits for."""

    id: str
    after: Sequence[str] = ()
    order_id: str | None = None
    step: int | None = None


def find_cycles(jobs: Iterable[JobLinks | JobRecord]) -> Iterator[list[str]]:
    """Yields the cycles among these jobs, which wait for their named predecessors and their orders' earlier steps.

    In a cycle each job waits for the next, and the last for the first. Links to any other job are ignored.
    """
    waits_for: dict[Hashable, list[Hashable]] = {}
    steps: dict[str, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for job in jobs:
        waits_for[job.id] = list(job.after)
        if job.order_id and job.step is not None:
            steps[job.order_id][job.step].append(job.id)
    for order_id, by_step in steps.items():
        for earlier, later in pairwise(sorted(by_step)):
            # A node between two steps keeps the number of links linear where many jobs share a step.
            waits_for[order_id, earlier] = list(by_step[earlier])
            for name in by_step[later]:
                waits_for[name].append((order_id, earlier))
    for cycle in _depth_first(waits_for, finished=[]):
        yield [node for node in cycle if isinstance(node, str)]


def sort_by_precedence(after: Mapping[str, Sequence[str]]) -> tuple[list[str], list[list[str]]]:
    """Returns the jobs outside cycles, each after its predecessors, and the cycles."""
    finished: list[str] = []
    cycles = list(_depth_first(after, finished))
    circular = {name for cycle in cycles for name in cycle}
    return [name for name in finished if name not in circular], cycles


def _depth_first(after: Mapping[Node, Sequence[Node]], finished: list[Node]) -> Iterator[list[Node]]:
    """Yields each cycle as it is met, and appends the nodes to `finished` in post-order.

    graphlib does not serve here, since it stops at the first cycle.
    """
    seen: set[Node] = set()
    for root in after:
        if root in seen:
            continue
        seen.add(root)
        path = {root: iter(after[root])}
        while path:
            node = next(reversed(path))
            other = next(path[node], None)
            if other is None:
                finished.append(node)
                path.popitem()
            elif other in path:
                nodes = list(path)
                yield nodes[nodes.index(other) :]
            elif other in after and other not in seen:
                seen.add(other)
                path[other] = iter(after[other])
