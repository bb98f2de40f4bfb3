"""What the dock has told the device, and why it last crashed.

Two sectors take turns to hold it, so a power cut in a save leaves the last whole copy.
"""

from errno import EIO
from struct import pack_into, unpack, unpack_from

from drivers.w25q128 import W25Q128
from formats import (
    ARMING_BYTES,
    ARMING_FORMAT,
    BLOCK_BYTES,
    BLOCK_SETTINGS,
    CRASHES_BYTES,
    CRASHES_FORMAT,
    HEADER_BYTES,
    SETTINGS_BYTES,
    SETTINGS_FORMAT,
    UPTIME_BYTES,
    UPTIME_FORMAT,
)
from storage.blocks import Header, intact, seal

_CRASHES_AT = HEADER_BYTES + SETTINGS_BYTES


class Settings:
    def __init__(self, flash: W25Q128) -> None:
        self.next_recording = 1  # every recording before this one is closed
        self.first_armed_recording = 1
        self.pulled = bytearray(32)
        self.last_crash = b""
        self.arm(bytes(UPTIME_BYTES), bytes(ARMING_BYTES))
        self._flash = flash
        self._saves = 0

    def arm(self, armed: bytes, arming: bytes) -> None:
        self.armed = armed
        self.arming = arming
        self.crashes = 0
        self.armed_boot, self.armed_s, _ = unpack(UPTIME_FORMAT, armed)
        self.options, self.nights, self.start_after_s = unpack(ARMING_FORMAT, arming)[:3]

    def add_crash(self, reason: str) -> None:
        """The count stops at 255, and so do the writes, which a loop of crashes would wear out."""
        if self.crashes < 255:
            self.crashes += 1
            self.last_crash = reason.encode()[: CRASHES_BYTES - 1]
            try:
                self.save()
            except OSError:
                pass  # then it is known until the next reset

    def load(self) -> None:
        block = bytearray(BLOCK_BYTES)
        for sector in range(2):
            self._flash.read(sector * W25Q128.SECTOR_PAGES, block)
            header = Header(block)
            if intact(block) and header.kind == BLOCK_SETTINGS and header.time > self._saves:
                self._saves = header.time
                fields = unpack_from(SETTINGS_FORMAT, block, HEADER_BYTES)
                self.next_recording, self.first_armed_recording = fields[:2]
                self.arm(fields[2], fields[3])
                self.pulled = bytearray(fields[4])
                self.crashes, self.last_crash = unpack_from(CRASHES_FORMAT, block, _CRASHES_AT)

    def save(self) -> None:
        block = bytearray(BLOCK_BYTES)
        pack_into(
            SETTINGS_FORMAT,
            block,
            HEADER_BYTES,
            self.next_recording,
            self.first_armed_recording,
            self.armed,
            self.arming,
            self.pulled,
        )
        pack_into(CRASHES_FORMAT, block, _CRASHES_AT, self.crashes, self.last_crash)
        seal(block, BLOCK_SETTINGS, 0, 0, 0, 0, self._saves + 1)
        page = (self._saves & 1) * W25Q128.SECTOR_PAGES
        written = bytearray(BLOCK_BYTES)
        self._flash.erase_sector(page)
        self._flash.wait()
        self._flash.program(page, block)
        self._flash.wait()
        self._flash.read(page, written)
        if written != block:
            raise OSError(EIO)
        self._saves += 1
