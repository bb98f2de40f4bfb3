"""Blocks of any lengths, decoded side by side, give what each gives alone."""

from pathlib import Path

import numpy as np
import pytest

from somnolog_protocol import decode, log, waveform

BLOCKS = decode.intact_blocks((Path(__file__).parent / "v1.slog").read_bytes())


@pytest.mark.parametrize("kind", log.WAVEFORMS)
def test_many_blocks_of_mixed_lengths(kind):
    blocks = decode.of_kind(BLOCKS, kind)
    alone = [decode.frames(blocks[at : at + 1], kind) for at in range(2)]
    rng = np.random.default_rng(0)
    which = rng.integers(0, 2, 9000)
    counts = rng.integers(0, blocks["header"]["count"][which] + 1)
    bits = blocks["payload"][which, log.WaveformHead.sizeof() :]
    expected = np.concatenate([alone[at][:count] for at, count in zip(which, counts, strict=True)])
    assert np.array_equal(waveform.decode(bits, counts, *log.WAVEFORMS[kind]), expected)


@pytest.mark.parametrize("byte", [0x00, 0xFF])
def test_a_count_that_its_bits_cannot_hold_reads_no_further_than_the_end(byte):
    bits = np.full((2, 228), byte, np.uint8)
    assert waveform.decode(bits, np.array([1800, 1800]), 1, 4).shape == (3600, 1)
