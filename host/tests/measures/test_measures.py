"""Each measure against a truth that owes nothing to our code."""

import antropy
import numpy as np
import pytest

from somnolog.measures import complexity, filters, fluctuation
from somnolog.measures.clustering import upper_membership
from somnolog.measures.segmentation import boundaries, distances, transients
from somnolog.measures.spectra import Spectra
from somnolog.methods.redmond_heneghan.eeg_features import hjorth

NOISE = np.random.default_rng(0).standard_normal((20, 4096))


@pytest.mark.parametrize(
    ("rows", "alpha"), [(NOISE, 0.5), (NOISE.cumsum(axis=1), 1.5)], ids=["white", "Brownian"]
)
def test_dfa_exponents(rows, alpha):
    scales = (8, 16, 32, 64, 128, 181)
    found = fluctuation.exponent(fluctuation.log_fluctuations(rows, scales), scales)
    assert found.mean() == pytest.approx(alpha, abs=0.03)


@pytest.mark.parametrize("order", [1, 2])
def test_sample_entropy_against_antropy(order):
    rows = (NOISE[:4, :300] + 0.1 * NOISE[:4, :300].cumsum(axis=1)).astype(np.float32).astype(float)
    ours = complexity.sample_entropy(rows, 0.2 * rows.std(axis=1), order)
    assert ours == pytest.approx([antropy.sample_entropy(row, order) for row in rows], abs=1e-3)


def test_the_entropy_of_white_noise_falls_with_scale_as_theory_says():
    from math import erf, log, sqrt

    found = complexity.multiscale_entropy(NOISE[:, :1024], (1, 4)).mean(axis=0)
    assert found == pytest.approx([-log(erf(0.15 * sqrt(scale) / 2)) for scale in (1, 4)], abs=0.04)


def test_lempel_ziv_against_antropy():
    rows = np.vstack([NOISE[:3, :240], np.sin(np.arange(240) / 3)])
    theirs = [antropy.lziv_complexity(row, normalize=True) for row in complexity.four_levels(rows)]
    assert complexity.lempel_ziv(rows) == pytest.approx(theirs)


def test_fractal_dimension_and_hjorth_against_antropy():
    rows = np.stack([NOISE[0], NOISE[0].cumsum()])
    assert complexity.higuchi_dimension(rows) == pytest.approx(
        [antropy.higuchi_fd(r, 6) for r in rows], abs=0.01
    )
    assert np.array(hjorth(rows, 1)[1:]) == pytest.approx(np.array(antropy.hjorth_params(rows)))


def test_band_powers_of_known_sinusoids():
    time_s = np.arange(600) / 2
    wave = 7 + 3 * np.sin(2 * np.pi * 0.1 * time_s) + 2 * np.cos(2 * np.pi * 0.27 * time_s)
    spectra = Spectra.of(wave[None], 2)
    powers = [spectra.power(band)[0] for band in ((0.01, 0.05), (0.05, 0.15), (0.15, 0.5))]
    assert powers == pytest.approx([0, 4.5, 2], abs=0.01)
    assert spectra.peak((0.15, 0.5))[0] == pytest.approx(0.27, abs=0.002)
    assert spectra.entropy() < 0.3 and Spectra.of(NOISE[:1], 1).entropy() > 0.9


def test_the_fft_filter_is_scipys_butterworth_across_its_frames():
    from scipy import signal

    noise = NOISE.ravel()
    theirs = signal.sosfiltfilt(signal.butter(4, 2, fs=100, output="sos"), noise)
    assert filters.band_passed(noise, 100, 0, 2)[500:-500] == pytest.approx(
        theirs[500:-500], abs=0.003
    )


def test_segmentation_finds_a_planted_burst():
    values = NOISE[0, :1000].copy()
    values[500:530] *= 12
    assert np.median(distances(values, 20)) < 0.05
    assert boundaries(values, 20, 0.5) == pytest.approx([500, 530], abs=6)
    assert transients(values, 20, 0.5, 40).sum() == pytest.approx(30, abs=10)


def test_fuzzy_clusters_put_the_longer_events_on_top():
    memberships = upper_membership(np.array([[15.0], [17], [16], [40], [44], [28.5]]))
    assert memberships == pytest.approx([0, 0, 0, 1, 1, 0.5], abs=0.25)
