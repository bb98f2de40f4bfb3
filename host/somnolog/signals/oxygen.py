"""Oxygen saturation: an oximeter's own, or an uncalibrated estimate from red and infrared."""

from collections.abc import Sequence

import numpy as np

from somnolog.basics.arrays import Floats
from somnolog.measures.filters import moving_median
from somnolog.measures.spectra import ratio
from somnolog.recording import Pulses
from somnolog.signals.epochs import on_grid

RATE_HZ = 1
COEFFICIENTS = (110.0, -25.0)  # of 1, R, R**2...: the textbook line, fitted to no real probe
HIGHEST_PLAUSIBLE_RATIO = 1.25  # for a whole night; it would be 79 %


def ratio_of_ratios(pulses: Pulses | None) -> Floats | None:
    """R, the red pulse's relative size over the infrared's, as a median of seven pulses."""
    if not pulses or not len(pulses.time_s):
        return None
    if (
        pulses.red_ac is None
        or pulses.red_dc is None
        or pulses.ir_ac is None
        or pulses.ir_dc is None
    ):
        return None
    return moving_median(
        ratio(ratio(pulses.red_ac, pulses.red_dc), ratio(pulses.ir_ac, pulses.ir_dc)), 7
    )


def estimate(
    time_s: Floats, ratios: Floats, coefficients: Sequence[float], n_epochs: int
) -> Floats:
    """Per cent, at `RATE_HZ`."""
    percent = np.polynomial.polynomial.polyval(ratios, coefficients)
    plausible = (percent >= 40) & (percent <= 110)
    return on_grid(time_s, np.where(plausible, percent.clip(max=100), np.nan), RATE_HZ, n_epochs, 8)
