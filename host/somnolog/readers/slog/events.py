"""What the device says happened."""

from dataclasses import replace

from somnolog.readers.slog.stretch import Stretch
from somnolog.recording import Event, EventKind
from somnolog_protocol.log import Ending, Loss, Note, RecordKind, Sensor

LOST = {
    Sensor.ECG: EventKind.ECG_LOST,
    Sensor.PPG: EventKind.PPG_LOST,
    Sensor.MOTION: EventKind.MOTION_LOST,
}
CAUSES = {
    Loss.MISSING: "sensor missing",
    Loss.BUS_ERROR: "bus error",
    Loss.OVERFLOW: "FIFO overflow",
    Loss.RESET: "sensor reset",
    Loss.DETACHED: "detached",
    Loss.SATURATED: "saturated",
    Loss.NO_SIGNAL: "no beats found",
    Loss.LED_STEP: "LED current changed",
}
EARLY_ENDINGS = {
    None: "the log has no end: the file is cut short, or was copied before the device closed it",
    Ending.LOW_BATTERY: "the recording ended on a low battery",
    Ending.TIME_LIMIT: "the recording ended at the limit of 12 hours",
    Ending.USB_POWER: "the recording ended when USB power was connected",
    Ending.FULL: "the recording ended when the device was full",
    Ending.POWER_LOST: "the recording ended in a loss of power",
}
_SEAM_S = 0.003  # durations are whole milliseconds


def losses(stretch: Stretch) -> list[Event]:
    """The device logs a long loss in pieces; here they are joined."""
    ends_s, spans = stretch.records(RecordKind.LOSS)
    events: list[Event] = []
    latest: dict[int, int] = {}
    for end_s, (sensor, cause, duration_ms) in zip(ends_s.tolist(), spans.tolist(), strict=True):
        start_s = max(stretch.offset_s, end_s - duration_ms / 1000 * stretch.rate)
        detail = CAUSES.get(cause, f"cause {cause}")
        last = events[latest[sensor]] if sensor in latest else None
        if last and last.detail == detail and start_s - last.end_s < _SEAM_S:
            events[latest[sensor]] = replace(last, duration_s=end_s - last.start_s)
        elif sensor in LOST and end_s > start_s:
            latest[sensor] = len(events)
            events.append(Event(LOST[sensor], start_s, end_s - start_s, detail))
    return events


def notes(stretch: Stretch) -> list[Event]:
    events = []
    times_s, bodies = stretch.records(RecordKind.NOTE)
    for time_s, (note, value) in zip(times_s.tolist(), bodies.tolist(), strict=True):
        if note == Note.MARKER:
            events.append(Event(EventKind.MARKER, time_s))
        elif note == Note.LED_CURRENT:
            currents = f"red {0.2 * (value >> 8):.1f} mA, infrared {0.2 * (value & 255):.1f} mA"
            events.append(Event(EventKind.NOTE, time_s, detail=f"LED current: {currents}"))
        elif note == Note.WAVEFORMS_STOPPED:
            events.append(Event(EventKind.NOTE, time_s, detail="waveforms stopped to save room"))
    if stretch.ending and stretch.ending in EARLY_ENDINGS:
        events.append(Event(EventKind.NOTE, stretch.end_s, detail=EARLY_ENDINGS[stretch.ending]))
    return events
