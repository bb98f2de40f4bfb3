"""The three sensors together, and their self-test."""

from time import sleep_ms

from board import Board
from micropython import const

from drivers.i2c import Bus
from drivers.lis3dh import LIS3DH
from drivers.max30003 import MAX30003
from drivers.max30102 import MAX30102
from formats import LOSS_BUS_ERROR, LOSS_MISSING, LOSS_NO_SIGNAL, LOSS_OVERFLOW

TYPE_CHECKING = False
if TYPE_CHECKING:
    Sensor = MAX30003 | MAX30102 | LIS3DH

_TEST_READS = const(10)
_TEST_READ_MS = const(50)


class Sensors:
    def __init__(self, board: Board) -> None:
        self.ecg = MAX30003(board.ecg_spi, board.ecg_select)
        bus = Bus(board.i2c, board.free_i2c)
        self.ppg = MAX30102(bus)
        self.motion = LIS3DH(bus)

    def stop(self) -> None:
        for sensor in (self.ecg, self.ppg, self.motion):
            try:
                sensor.stop()
            except OSError:
                pass

    def test(self) -> "list[int]":
        """For each sensor 0, or the kind of loss that it shows. The electrodes stay unconnected."""
        self.ecg.connect_electrodes = False
        results = [_test(sensor) for sensor in (self.ecg, self.ppg, self.motion)]
        gravity = sum((self.motion.samples[axis] - LIS3DH.ZERO) ** 2 for axis in range(3))
        if not results[2] and not 500**2 < gravity * LIS3DH.MG_PER_COUNT**2 < 1500**2:
            results[2] = LOSS_NO_SIGNAL
        self.stop()
        return results


def _test(sensor: "Sensor") -> int:
    try:
        sensor.start()
    except OSError:
        return LOSS_MISSING
    total = 0
    for _ in range(_TEST_READS):
        sleep_ms(_TEST_READ_MS)
        try:
            count = sensor.read()
        except OSError:
            return LOSS_BUS_ERROR
        if count < 0:
            return LOSS_OVERFLOW
        total += count
    expected = sensor.RATE_HZ * _TEST_READS * _TEST_READ_MS // 1000
    return 0 if 2 * total > expected else LOSS_NO_SIGNAL
