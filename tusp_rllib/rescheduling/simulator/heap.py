"""A binary heap for kernels, in an array of ENTRY records whose size the caller keeps."""

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part

ENTRY = np.dtype([("key", "f8"), ("item", "i8")])


@part
def push(heap: Array, size: int, key: float, item: int) -> None:
    """Add an item to a heap of `size` entries."""
    slot = size
    while slot > 0 and heap[(slot - 1) // 2].key > key:
        heap[slot] = heap[(slot - 1) // 2]
        slot = (slot - 1) // 2
    heap[slot].key = key
    heap[slot].item = item


@part
def pop(heap: Array, size: int) -> int:
    """Take the item with the least key from a heap of `size` entries."""
    least = int(heap[0].item)
    last = size - 1
    slot = 0
    while 2 * slot + 1 < last:
        child = 2 * slot + 1
        if child + 1 < last and heap[child + 1].key < heap[child].key:
            child += 1
        if heap[child].key >= heap[last].key:
            break
        heap[slot] = heap[child]
        slot = child
    heap[slot] = heap[last]
    return least
