"""Redmond and Heneghan (2006): a quadratic discriminant on RR, ECG-derived and effort features."""

from dataclasses import dataclass
from typing import ClassVar

from somnolog.features import cardiorespiratory
from somnolog.features.cardiorespiratory import TABLE_II
from somnolog.methods.base.discriminant_method import DiscriminantMethod

# The paper's selections by their numbers in Table II, for all, for an index under 10, and over it
_PRESETS = {
    "table-iv": (9, 27, 21, 8, 18, 20, 2, 16),
    "table-iv-low": (22, 9, 23, 8, 15, 19, 2, 16),
    "table-iv-high": (8, 2, 9, 23, 27, 20),
    "table-vi": (22, 8, 20, 2, 4, 23, 5, 25, 9, 27, 21, 1, 11, 16, 17),
    "table-vi-low": (19, 25, 4, 5, 8, 9, 16, 22, 12, 15, 11, 23),
    "table-vi-high": (8, 22, 2, 23, 25, 20, 14, 4, 16, 15),
}


@dataclass(frozen=True)
class CardiorespiratoryQda(DiscriminantMethod):
    name = "cardioresp-qda"
    groups = cardiorespiratory.GROUPS
    candidates = TABLE_II
    presets: ClassVar = {
        name: tuple(TABLE_II[number - 1] for number in numbers)
        for name, numbers in _PRESETS.items()
    }


METHOD = CardiorespiratoryQda
