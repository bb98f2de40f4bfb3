"""The logged waveforms, moved from each sensor's own clock onto an even grid."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from somnolog.basics.arrays import Floats, Ints
from somnolog.measures.sampling import pieces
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


@dataclass(frozen=True, eq=False)
class _Run:
    """Frames that follow on, the times of some of them, and the part of the grid that they fill."""

    frames: Ints
    anchors: Floats
    anchors_s: Floats
    first: int
    stop: int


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
        runs = [run for stretch in stretches for run in _runs(stretch, kind, layout.rate_hz)]
        length = max((run.stop for run in runs), default=0)
        grid = np.full((len(layout.channels), length), np.nan, np.float32)
        while runs:
            _lay(runs.pop(0), layout, grid)
        for loss in losses:
            if loss.kind == layout.lost and loss.detail != CAUSES[Loss.NO_SIGNAL]:
                first = max(0, int(loss.start_s * layout.rate_hz) - 1)
                grid[:, first : math.ceil(loss.end_s * layout.rate_hz) + 1] = np.nan
        if np.count_nonzero(np.isfinite(grid[0])) > layout.rate_hz:
            for channel, values in zip(layout.channels, grid, strict=True):
                found[channel] = Signal(values, layout.rate_hz, 0.0, layout.unit, channel.value)
    return found


def _runs(stretch: Stretch, kind: BlockKind, rate_hz: int) -> Iterator[_Run]:
    blocks = decode.of_kind(stretch.blocks, kind)
    blocks = blocks.compress(blocks["header"]["count"] > 0)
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
            own = frames[rows[first] : rows[stop]]
            yield _Run(own, anchors.astype(float), anchors_s, begin, end)


def _lay(run: _Run, layout: _Layout, grid: Floats) -> None:
    """Put the run on the grid, by straight lines between its frames."""
    for part in pieces(run.stop, run.first):
        time_s = np.arange(part.start, part.stop, dtype=float) / layout.rate_hz
        places = np.interp(time_s, run.anchors_s, run.anchors)
        whole = np.floor(places)
        share = (places - whole).astype(np.float32)
        lowest, highest = int(whole.min()), int(whole.max())
        below = (whole - lowest).astype(np.intp)
        for row, column in zip(grid, run.frames.T, strict=True):
            near = column[lowest : highest + 2].astype(np.float32)
            early, late = near.take(below, mode="clip"), near.take(below + 1, mode="clip")
            row[part] = (early + share * (late - early) - layout.zero) * layout.scale
