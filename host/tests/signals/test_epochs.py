import numpy as np

from somnolog.signals.epochs import on_grid


def test_a_series_bridges_short_gaps_and_reaches_half_a_bridge_past_its_ends():
    time_s = np.array([5.0, 6, 10, 12, 14, 20, 22])
    values = np.where(time_s == 14, np.nan, 2 * time_s)
    series = on_grid(time_s, values, 1, 1, 4)
    assert np.flatnonzero(np.isfinite(series)).tolist() == [*range(3, 12), *range(20, 24)]
    assert series[5:12].tolist() == [11, 13, 15, 17, 19, 21, 23]
