"""The computer at the other end of the USB cable."""

import os

from rp2040py.usb.cdc import USBCDC

from emulated.chip import Chip


class UsbHost:
    """It passes the serial port's bytes to and from this process's standard streams."""

    def __init__(self, chip: Chip) -> None:
        self.plugged = True
        self._usb = usb = chip.mcu.usb_ctrl
        self._serial = USBCDC(usb)
        self._serial.on_serial_data = self._on_data
        self._unsent = bytearray()
        self._asked: tuple[int, int] | None = None  # an endpoint with room, and how much
        self._enabled = False
        self._control_read, self._forget = usb.on_endpoint_read, usb.on_reset
        usb.on_endpoint_read, usb.on_reset = self._on_read, self._on_reset
        usb.on_usb_enabled = self._on_enabled

    def plug(self, plugged: bool) -> None:
        """The device is told nothing of an unplugging, as TinyUSB does not watch VBUS."""
        if plugged and not self.plugged and self._enabled:
            self._on_reset()
            self._enabled = True
            self._usb.reset_device()
        self.plugged = plugged

    def send(self, data: bytes) -> None:
        if self.plugged:
            self._unsent += data
        if self._asked and self._unsent:
            (endpoint, room), self._asked = self._asked, None
            self._usb.endpoint_read_done(endpoint, self._unsent[:room])
            del self._unsent[:room]

    def _on_read(self, endpoint: int, room: int) -> None:
        """The emulator's own host would drop what overflows its queue."""
        if endpoint:
            self._asked = (endpoint, room)
            self.send(b"")
        else:
            self._control_read(endpoint, room)

    def _on_data(self, data: bytes) -> None:
        if self.plugged:
            os.write(1, data)

    def _on_enabled(self) -> None:
        self._enabled = True
        if self.plugged:
            self._usb.reset_device()

    def _on_reset(self) -> None:
        self._forget()
        self._enabled, self._asked = False, None
        self._unsent.clear()
