"""A binary heap of indices into `keys`, with the largest key at heap[0]. Both routines give the new size."""

from dueline.optimizer.jit import inline
from dueline.optimizer.methods.arrays import Ints


@inline
def push(heap: Ints, size: int, keys: Ints, item: int) -> int:
    place = size
    while place and keys[heap[(place - 1) // 2]] < keys[item]:
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[place] = item
    return size + 1


@inline
def pop(heap: Ints, size: int, keys: Ints) -> int:
    size -= 1
    item, place = heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and keys[heap[child + 1]] > keys[heap[child]]:
            child += 1
        if keys[heap[child]] <= keys[item]:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = item
    return size
