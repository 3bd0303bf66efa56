"""A binary min-heap in an array of `HEAP_ENTRY` records. The caller keeps its size."""

import numpy as np

from dueline.optimizer.jit import routine
from dueline.optimizer.primitives.arrays import Array

HEAP_ENTRY = np.dtype([("key", np.int64), ("value", np.float64)], align=True)


@routine
def heap_push(heap: Array, size: int, key: int, value: float) -> int:
    """Adds an entry, and returns the new size."""
    position = size
    while position > 0 and heap[(position - 1) >> 1].key > key:
        heap[position] = heap[(position - 1) >> 1]
        position = (position - 1) >> 1
    heap[position].key = key
    heap[position].value = value
    return size + 1


@routine
def heap_pop(heap: Array, size: int) -> int:
    """Removes `heap[0]`, the entry with the least key, and returns the new size."""
    size -= 1
    position = 0
    while 2 * position + 1 < size:
        child = 2 * position + 1
        if child + 1 < size and heap[child + 1].key < heap[child].key:
            child += 1
        if heap[child].key >= heap[size].key:
            break
        heap[position] = heap[child]
        position = child
    heap[position] = heap[size]
    return size
