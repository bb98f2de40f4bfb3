"""Which part of a recording is a night in bed, and how far into it each epoch lies."""

import numpy as np

from somnolog.basics.arrays import Floats, Mask, runs
from somnolog.measures.filters import moving_mean

CLOCK_NAMES = ("hours_in_bed", "first_5min", "first_15min", "first_hour")
MID_NIGHT_H = 3.0

_EPOCHS_AN_HOUR = 120
_SLEEP_WINDOW = 31  # epochs, of which most must be sleep
_LEAD = 30  # epochs in bed before the first sleep
_LONGEST_LEAD = 120  # a recording that starts this soon before sleep starts in bed
_LONGEST_BREAK = 240


def find_bed(p_sleep: Floats, usable: Mask) -> Mask:
    """The sleep periods, each with the time to fall asleep before it and to get up after it."""
    sleeping = moving_mean(np.where(usable, p_sleep, np.nan), _SLEEP_WINDOW, 0.3) > 0.7
    in_bed = np.zeros(len(usable), bool)
    first_usable, previous_stop = int(usable.argmax()), None
    for start, stop in zip(*runs(sleeping), strict=True):
        if previous_stop is not None and start - previous_stop <= _LONGEST_BREAK:
            start = previous_stop
        elif start - first_usable <= _LONGEST_LEAD:
            start = min(start, first_usable)
        else:
            start -= _LEAD
        in_bed[start : stop + _LONGEST_LEAD] = True
        previous_stop = stop
    return in_bed


def hours_in_bed(in_bed: Mask) -> Floats:
    """0 for an epoch out of bed."""
    epochs = np.arange(len(in_bed))
    return (epochs - np.maximum.accumulate(np.where(in_bed, 0, epochs))) / _EPOCHS_AN_HOUR


def clock_features(hours: Floats) -> Floats:
    """A column for each of `CLOCK_NAMES`."""
    return np.stack(
        [np.minimum(hours, 7), *(np.exp(-hours / h) for h in (1 / 12, 1 / 4, 1))], axis=1
    )
