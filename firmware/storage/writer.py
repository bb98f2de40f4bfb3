"""Takes the blocks of one stretch to the flash without ever waiting for it."""

from array import array

from micropython import const

from formats import BLOCK_BYTES, BLOCK_START, BLOCK_SUMMARY, EXTENT_PAGES, HEADER_BYTES
from storage.blocks import clear, seal
from storage.store import Store

_QUEUE = const(14)  # four seconds of blocks; the slowest erase takes two
_LAST_PAGES = const(12)  # kept for the end of the recording
_DRAIN_STEPS = const(4 * _QUEUE)


class LogWriter:
    """Each block is read back, and one that differs goes onto the next page.

    Every extent opens with a copy of the START block, which names its owner.
    """

    def __init__(self, store: Store, recording: int, stretch: int, start: bytes, page: int) -> None:
        """`page` is where to go on in an extent that the recording owns, or 0."""
        self.waiting = 0
        self._store = store
        self._recording = recording
        self._stretch = stretch
        self._page = page
        self._sequences = array("H", bytes(2 * (BLOCK_SUMMARY + 1)))
        self._queue = [bytearray(BLOCK_BYTES) for _ in range(_QUEUE)]
        self._oldest = 0
        self._start = bytearray(BLOCK_BYTES)
        self._start[HEADER_BYTES : HEADER_BYTES + len(start)] = start
        seal(self._start, BLOCK_START, recording, stretch, 0, 0, 0)
        self._starts_due = 2  # a short recording has only this extent, and must outlive a bad page
        self._written: bytearray | None = None
        self._readback = bytearray(BLOCK_BYTES)

    def full(self) -> bool:
        left = -self._page % EXTENT_PAGES
        return not self._store.free and left <= _LAST_PAGES

    def crowded(self) -> bool:
        return self.waiting > _QUEUE - 4

    def submit(self, block: bytearray, kind: int, count: int, time: int) -> bytearray:
        """Queue the block, and return an empty one. One that finds no place leaves a gap."""
        sequence = self._sequences[kind]
        self._sequences[kind] = sequence + 1 & 0xFFFF
        if self.waiting < _QUEUE:
            seal(block, kind, self._recording, self._stretch, sequence, count, time)
            slot = (self._oldest + self.waiting) % _QUEUE
            block, self._queue[slot] = self._queue[slot], block
            self.waiting += 1
        clear(block)
        return block

    def step(self) -> None:
        """Check the last page and start on the next, if the chip is free."""
        flash = self._store.flash
        if not (self.waiting or self._starts_due) or flash.busy():
            return
        if self._written is not None:
            self._check()
        if not (self.waiting or self._starts_due):
            return
        if self._page:
            self._written = self._start if self._starts_due else self._queue[self._oldest]
            flash.program(self._page, self._written)
        else:
            self._page = self._store.claim(self._recording)
            self._starts_due = max(1, self._starts_due)

    def drain(self) -> None:
        """Write all that waits. Raises OSError if the chip hangs."""
        for _ in range(_DRAIN_STEPS):
            self._store.flash.wait()
            self.step()

    def _check(self) -> None:
        self._store.flash.read(self._page, self._readback)
        if self._readback == self._written:
            if self._written is self._start:
                self._starts_due -= 1
            else:
                self._oldest = (self._oldest + 1) % _QUEUE
                self.waiting -= 1
        self._written = None
        self._page = self._page + 1 if (self._page + 1) % EXTENT_PAGES else 0
