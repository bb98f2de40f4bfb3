"""An epoch's features set against its night and its neighbours."""

import numpy as np

from somnolog.arrays import Floats, Mask
from somnolog.signals.filters import row_quantile

# Gaussian weights over neighbouring epochs: the width, and whether only the past counts
_KERNELS = {"1min": (2, False), "5min": (10, False), "before": (5, True)}


def centred(values: Floats, reference: Mask) -> Floats:
    """Less each column's median over the reference epochs.

    Ranks or a common scale would give every night the same share of extremes. This does not.
    """
    return values - row_quantile(values[reference if reference.any() else slice(None)].T, 0.5)


def with_neighbours(values: Floats, known: Mask) -> Floats:
    """The columns, then each smoothing of them. A missing value in a known epoch counts as 0."""
    values = np.where(known[:, None], np.nan_to_num(values), 0)
    weighted = np.column_stack([values, known])
    blocks = [values]
    for width, past_only in _KERNELS.values():
        offsets = np.arange(-3 * width, 0 if past_only else 3 * width + 1)
        padded = np.pad(weighted, ((3 * width, 3 * width), (0, 0)))
        rows = np.lib.stride_tricks.sliding_window_view(padded, len(offsets), axis=0)[: len(values)]
        sums = rows @ np.exp(-0.5 * (offsets / width) ** 2)
        blocks.append(np.divide(sums[:, :-1], sums[:, -1:], values.copy(), where=sums[:, -1:] > 0))
    return np.hstack(blocks)


def names_with_neighbours(names: tuple[str, ...]) -> tuple[str, ...]:
    return (*names, *(f"{name}@{kernel}" for kernel in _KERNELS for name in names))
