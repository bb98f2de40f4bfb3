"""Packs records into blocks."""

from formats import (
    BLOCK_BYTES,
    BLOCK_RECORDS,
    HEADER_BYTES,
    KIND_BITS,
    PAYLOAD_BYTES,
    RECORD_HEAD_BYTES,
    TICKS_PER_S,
)
from storage.writer import LogWriter

_LEAD = 8 * TICKS_PER_S  # records come out of order, by less than this
_LONGEST_WAIT = 15 * TICKS_PER_S  # bounds what a power cut can take
_LARGEST_OFFSET = (1 << (8 * RECORD_HEAD_BYTES - KIND_BITS)) - 1


class RecordStream:
    def __init__(self, writer: LogWriter) -> None:
        self.block = bytearray(BLOCK_BYTES)
        self._writer = writer
        self._count = 0
        self._used = HEADER_BYTES
        self._time = 0

    def add(self, kind: int, time: int, size: int) -> int:
        """Start a record, and return where in `block` its body goes."""
        fits = self._used + RECORD_HEAD_BYTES + size <= HEADER_BYTES + PAYLOAD_BYTES
        if not (fits and 0 <= time - self._time <= _LARGEST_OFFSET):
            self.flush()
        if not self._count:
            self._time = time - _LEAD
        head = ((time - self._time) << KIND_BITS) | kind
        at = self._used
        self.block[at] = head & 0xFF
        self.block[at + 1] = (head >> 8) & 0xFF
        self.block[at + 2] = head >> 16
        self._used = at + RECORD_HEAD_BYTES + size
        self._count += 1
        return at + RECORD_HEAD_BYTES

    def flush_if_old(self, now: int) -> None:
        if now - self._time > _LEAD + _LONGEST_WAIT:
            self.flush()

    def flush(self) -> None:
        if self._count:
            self.block = self._writer.submit(self.block, BLOCK_RECORDS, self._count, self._time)
            self._count = 0
            self._used = HEADER_BYTES
