"""A binary heap of `KINK` records, least tick first. The caller keeps its size."""

from dueline.optimizer.jit import routine
from dueline.optimizer.kernels.records import Array


@routine
def push(heap: Array, size: int, tick: int, weight: float) -> int:
    place = size
    while place > 0 and heap[(place - 1) >> 1].tick > tick:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place].tick, heap[place].weight = tick, weight
    return size + 1


@routine
def pop(heap: Array, size: int) -> int:
    size -= 1
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and heap[child + 1].tick < heap[child].tick:
            child += 1
        if heap[child].tick >= heap[size].tick:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = heap[size]
    return size
