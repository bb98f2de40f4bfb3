"""Making calls cheap on a heap that is full of small gaps."""

import gc

from micropython import const

_BLOCK_BYTES = const(16)
_LONGER_THAN_ANY_GAP = const(4096)  # words


def fill_gaps() -> None:
    """Fill them with litter, which lasts until the next collection: for a recording, all night.

    A function with more than 11 words of state borrows its frame from the heap, and MicroPython
    searches for that from the first gap on. On the RP2040 that was a fifth of all time awake.
    Call it from a function that will not return, since a frame that is given back leaves a gap.
    So does an object that gains an attribute: all must be set in `__init__`.
    """
    gc.collect()
    open_space = id((None,) * _LONGER_THAN_ANY_GAP)
    for _ in range(gc.mem_free() // _BLOCK_BYTES):
        if id(object()) > open_space:
            return
