"""What works a piece at a time, against the plain way."""

import numpy as np
import pytest
from scipy import ndimage

from somnolog.measures.filters import butterworth, filtered, moving_max, moving_mean, row_quantile
from somnolog.measures.sampling import bridged, pieces, widened

NOISE = np.random.default_rng(0).standard_normal(150_000)


@pytest.mark.parametrize("width", [1, 1000, 10**6])
def test_pieces_cover_everything_once(width):
    places = np.arange(70_001)
    assert np.array_equal(np.hstack([places[p] for p in pieces(70_001, 5, width)]), places[5:])


@pytest.mark.parametrize("missing", [[0], [0, 1, 5, 7, 8], [3, 18, 19], range(19), range(1, 20)])
def test_bridges_are_straight_and_the_ends_are_held(missing):
    values = NOISE[:20].copy()
    values[list(missing)] = np.nan
    known = np.flatnonzero(np.isfinite(values))
    assert np.array_equal(bridged(values), np.interp(np.arange(20), known, values[known]))


@pytest.mark.parametrize("reach", [0, 1, 6, 500])
def test_widening_is_a_dilation(reach):
    mask = NOISE[:300] > 2
    assert np.array_equal(widened(mask, reach), ndimage.maximum_filter1d(mask, 2 * reach + 1))


@pytest.mark.parametrize("reach", [0, 1, 6, 500])
def test_a_moving_maximum_has_no_seams(reach):
    assert np.array_equal(moving_max(NOISE, reach), ndimage.maximum_filter1d(NOISE, 2 * reach + 1))


@pytest.mark.parametrize("size", [1, 4, 5, 50])
@pytest.mark.parametrize("missing", [[], [7]])
def test_a_moving_mean_is_of_what_its_window_holds(size, missing):
    values = NOISE[:40].reshape(20, 2).copy()
    values[missing] = np.nan
    spans = (values[max(0, at - size // 2) : at + (size + 1) // 2] for at in range(20))
    means = [np.ma.masked_invalid(span).mean(axis=0).filled(np.nan) for span in spans]
    np.testing.assert_allclose(moving_mean(values, size), means)


@pytest.mark.parametrize("share", [0, 0.3, 0.5, 1])
def test_row_quantiles_with_and_without_gaps(share):
    rows = NOISE.reshape(-1, 50).copy()
    rows[1500:1510, ::3] = np.nan
    assert row_quantile(rows, share) == pytest.approx(np.nanquantile(rows, share, axis=1))


@pytest.mark.parametrize("length", [1, 2, 40, len(NOISE)])
@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_a_filter_sees_the_signal_mirrored_at_its_ends(length, kind):
    values = NOISE[:length].astype(kind)
    ours = filtered(values, 1, lambda hz: np.exp(-0.5 * (2 * np.pi * hz * 5) ** 2), 50, 2)
    theirs = ndimage.gaussian_filter1d(values, 5, mode="mirror", truncate=8)[::2]
    assert ours.dtype == kind and np.abs(ours - theirs).max() < 1e-5


def test_nothing_filters_to_nothing():
    assert not len(filtered(np.empty(0), 1, butterworth(0, 0.1), 10))
