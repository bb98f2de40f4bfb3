"""Known samples through a detector, so that a rig can check a board bit for bit."""

from array import array
from struct import pack

import formats as f
from dsp.activity import ActivityMeter
from dsp.pulse import PulseDetector
from dsp.qrs import QrsDetector

# For each sensor: the ticks between frames, and the bits of a sample
_SHAPES = {f.SENSOR_ECG: (64, 18), f.SENSOR_PPG: (160, 18), f.SENSOR_MOTION: (640, 10)}


class Feed:
    def __init__(self, sensor: int) -> None:
        if sensor not in _SHAPES:
            raise ValueError
        self.sensor = sensor
        self._frames = 0
        self._found = b""
        self._meter = ActivityMeter()
        self._detector = (QrsDetector if sensor == f.SENSOR_ECG else PulseDetector)(self._report)

    def run(self, data: bytes) -> bytes:
        """The detections that these 24-bit samples complete. No samples at all end the signal."""
        period, bits = _SHAPES[self.sensor]
        channels = f.WAVEFORMS[f.BLOCK_ECG + self.sensor][0]
        values = [int.from_bytes(data[at : at + 3], "little") for at in range(0, len(data), 3)]
        if len(data) % (3 * channels) or len(values) > f.MAX_FEED_SAMPLES:
            raise ValueError
        if any(value >> bits for value in values):
            raise ValueError
        samples = array("i", values)
        count = len(values) // channels
        newest = (self._frames + count - 1) * period
        self._found = b""
        if not count:
            self._detector.finish(newest)
        elif self.sensor != f.SENSOR_MOTION:
            self._detector.feed(samples, count, newest, period << 12)
        else:
            if not self._frames:
                self._meter.prime(samples[2])
            self._report(newest, self._meter.level(samples, 0, count))
        self._frames += count
        return self._found

    def _report(self, time: int, *values: int) -> None:
        padded = values + (0,) * (4 - len(values))
        self._found += pack(f.DETECTION_FORMAT, time, pack("<4l", *padded))
