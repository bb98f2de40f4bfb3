"""The logged waveforms, moved from each sensor's own clock onto an even grid."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from somnolog.basics.arrays import Floats, Ints
from somnolog.readers.slog.events import CAUSES
from somnolog.readers.slog.stretch import Stretch
from somnolog.recording import Channel, Event, EventKind, Signal
from somnolog_protocol import decode, log
from somnolog_protocol.log import BlockKind, Loss


@dataclass(frozen=True)
class _Layout:
    channels: tuple[Channel, ...]
    rate_hz: int
    zero: int
    scale: float
    unit: str
    lost: EventKind


_LAYOUTS = {
    BlockKind.ECG: _Layout(
        (Channel.ECG,), 250, log.ECG_ZERO, log.ECG_UV_PER_COUNT, "uV", EventKind.ECG_LOST
    ),
    BlockKind.PPG: _Layout(
        (Channel.PPG_RED, Channel.PPG_IR), 100, 0, 1.0, "counts", EventKind.PPG_LOST
    ),
    BlockKind.MOTION: _Layout(
        (Channel.X, Channel.Y, Channel.Z),
        25,
        log.MOTION_ZERO,
        log.MOTION_G_PER_COUNT,
        "g",
        EventKind.MOTION_LOST,
    ),
}


def signals(stretches: list[Stretch], losses: list[Event]) -> dict[Channel, Signal]:
    """Samples from a sensor that was off the body are left out."""
    found = {}
    for kind, layout in _LAYOUTS.items():
        pieces = [
            piece for stretch in stretches for piece in _pieces(stretch, kind, layout.rate_hz)
        ]
        length = max((first + values.shape[1] for first, values in pieces), default=0)
        grid = np.full((len(layout.channels), length), np.nan, np.float32)
        for first, values in pieces:
            grid[:, first : first + values.shape[1]] = (values - layout.zero) * layout.scale
        for loss in losses:
            if loss.kind == layout.lost and loss.detail != CAUSES[Loss.NO_SIGNAL]:
                first = max(0, int(loss.start_s * layout.rate_hz) - 1)
                grid[:, first : math.ceil(loss.end_s * layout.rate_hz) + 1] = np.nan
        if np.isfinite(grid[0]).sum() > layout.rate_hz:
            for channel, values in zip(layout.channels, grid, strict=True):
                found[channel] = Signal(values, layout.rate_hz, 0.0, layout.unit, channel.value)
    return found


def _pieces(stretch: Stretch, kind: BlockKind, rate_hz: int) -> Iterator[tuple[int, Floats]]:
    """For each unbroken run of blocks: its first place on the grid, and a row for each channel."""
    blocks = decode.of_kind(stretch.blocks, kind)
    blocks = blocks[blocks["header"]["count"] > 0]
    if not len(blocks):
        return
    heads, counts = decode.waveform_heads(blocks), decode.frame_counts(blocks, kind)
    frames = decode.frames(blocks, kind)
    starts_s = stretch.seconds(blocks["header"]["time"].astype(float))
    ends_s = stretch.seconds(blocks["header"]["time"] + (counts - 1) * (heads["period"] / 4096))
    follows = np.diff(heads["first_frame"].astype(np.int64)) == counts[:-1]
    follows &= np.diff(starts_s) > 0
    rows = np.append(0, np.cumsum(counts))
    for first, stop in pairwise([0, *(np.flatnonzero(~follows) + 1), len(blocks)]):
        anchors_s = np.append(starts_s[first:stop], ends_s[stop - 1])
        anchors = np.append(rows[first:stop], rows[stop] - 1) - rows[first]
        begin = math.ceil(max(anchors_s[0], stretch.offset_s) * rate_hz)
        end = math.ceil(min(anchors_s[-1], stretch.end_s) * rate_hz)
        if end > begin:
            places = np.interp(np.arange(begin, end) / rate_hz, anchors_s, anchors)
            yield begin, _between(frames[rows[first] : rows[stop]], places)


def _between(frames: Ints, places: Floats) -> Floats:
    below = places.astype(np.int32)
    share = (places - below).astype(np.float32)
    columns = frames.T.astype(np.float32)
    early = columns.take(below, axis=1)
    return early + share * (columns.take(below + 1, axis=1, mode="clip") - early)
