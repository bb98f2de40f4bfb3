"""Sealing and checking blocks."""

from array import array
from binascii import crc32
from struct import pack_into, unpack_from

import micropython
from micropython import const

from formats import HEADER_FORMAT, LOG_VERSION, MAGIC

_BYTES = const(256)
_CRC_RESIDUE = const(0x2144DF1C)  # the CRC-32 of any message followed by its own


def _crc_table() -> "array[int]":
    table = array("H")
    for entry in range(256):
        for _ in range(8):
            entry = (entry >> 1) ^ (0xEDB88320 if entry & 1 else 0)
        table.append(entry & 0xFFFF)
        table.append(entry >> 16)
    return table


_TABLE = _crc_table()


def seal(
    block: bytearray, kind: int, recording: int, stretch: int, sequence: int, count: int, time: int
) -> None:
    """Write the header and the checksum around the payload."""
    pack_into(
        HEADER_FORMAT, block, 0, MAGIC, LOG_VERSION, kind, recording, stretch, sequence, count, time
    )
    _append_crc(block, _TABLE)


def intact(data: "bytes | bytearray") -> bool:
    """Whether the data end with their own CRC-32."""
    return crc32(data) == _CRC_RESIDUE


class Header:
    def __init__(self, block: bytearray) -> None:
        fields = unpack_from(HEADER_FORMAT, block)
        self.kind, self.recording, self.stretch, self.sequence, self.count, self.time = fields[2:]


@micropython.viper
def clear(block):
    data = ptr8(block)
    for i in range(_BYTES):
        data[i] = 0


@micropython.viper
def _append_crc(block, crc_table):
    """CRC-32 in two halves: `crc32` returns a number too large for a small int."""
    data = ptr8(block)
    table = ptr16(crc_table)
    low = 0xFFFF
    high = 0xFFFF
    for i in range(_BYTES - 4):
        entry = ((low ^ data[i]) & 0xFF) << 1
        low = ((low >> 8) | ((high & 0xFF) << 8)) ^ table[entry]
        high = (high >> 8) ^ table[entry + 1]
    data[_BYTES - 4] = low & 0xFF ^ 0xFF
    data[_BYTES - 3] = (low >> 8) ^ 0xFF
    data[_BYTES - 2] = high & 0xFF ^ 0xFF
    data[_BYTES - 1] = (high >> 8) ^ 0xFF
