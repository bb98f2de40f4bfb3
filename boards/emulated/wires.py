"""The emulated controllers move a byte at a time. These carry each to a chip model."""

from rp2040py.gpio_pin import GPIOPinState
from rp2040py.peripherals.i2c import I2CMode
from sim.buses import I2cBus, SpiBus
from sim.timeline import Timeline

from emulated.chip import Chip

_I2C_BYTE_US = 9 / 0.4
_TX_EMPTY = 1 << 4
_FRAME_BYTES = 6  # of either sensor's FIFO


class SpiWire:
    """The emulator itself gives each byte its time on the wire."""

    def __init__(self, chip: Chip, timeline: Timeline, bus: SpiBus, number: int, pin: int) -> None:
        self._chip, self._timeline, self._bus = chip, timeline, bus
        self._port = chip.mcu.spi[number]
        self._port.on_transmit = self._on_byte
        self._bytes = 0
        chip.mcu.gpio[pin].add_listener(self._on_select)

    def _on_select(self, state: GPIOPinState, _: GPIOPinState) -> None:
        if self._bytes and (hz := round(self._port.clock_frequency)):
            self._bus.fastest_hz = max(self._bus.fastest_hz, hz)
            self._timeline.bus_us += 8e6 * self._bytes / hz
        self._bytes = 0
        self._timeline.now = self._chip.now_us
        self._bus(state != GPIOPinState.LOW)

    def _on_byte(self, byte: int) -> None:
        self._bytes += 1
        self._port.complete_transmit(self._bus.exchange(byte))


class I2cWire:
    """The core is held for each byte's time on the wire, as MicroPython waits for it."""

    def __init__(self, chip: Chip, timeline: Timeline, bus: I2cBus) -> None:
        self._chip, self._timeline, self._bus = chip, timeline, bus
        self._port = port = chip.mcu.i2c[0]
        port.on_connect = self._on_address
        port.on_write_byte, port.on_read_byte = self._on_write, self._on_read
        self._sensor = None
        self._register = 0
        self._expects_register = False
        self._unread = bytearray()

    def _on_address(self, address: int, mode: I2CMode) -> None:
        self._timeline.now = self._chip.now_us
        self._sensor = self._bus.answering(address)
        self._expects_register = mode == I2CMode.WRITE
        self._unread = bytearray()
        self._pass_a_byte()
        self._port.complete_connect(self._sensor is not None)
        if self._sensor is None:
            self._port.int_raw |= _TX_EMPTY  # the chip does, and the emulator does not

    def _on_write(self, byte: int) -> None:
        accepted = not (self._expects_register and self._bus.refuses(byte))
        if self._expects_register:
            self._register, self._expects_register = byte, False
        else:
            self._sensor.write(self._register, byte)
            self._register += 1
        self._pass_a_byte()
        self._port.complete_write(accepted)

    def _on_read(self, _: bool) -> None:
        if not self._unread:
            in_fifo = self._register == self._sensor.fifo_register
            self._unread = bytearray(_FRAME_BYTES if in_fifo else 1)
            self._sensor.read(self._register, self._unread)
            self._register += not in_fifo
        self._pass_a_byte()
        self._port.complete_read(self._unread.pop(0))

    def _pass_a_byte(self) -> None:
        self._timeline.bus_us += _I2C_BYTE_US
        self._chip.wait(_I2C_BYTE_US)
