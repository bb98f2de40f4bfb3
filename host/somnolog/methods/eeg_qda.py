"""Redmond and Heneghan's (2006) comparison system: a quadratic discriminant on one EEG channel."""

from dataclasses import dataclass

import numpy as np

from somnolog.features.eeg import EEG
from somnolog.features.table import tabulate
from somnolog.night import Night
from somnolog.staging.discriminating import DiscriminantMethod
from somnolog.staging.method import Coverage
from somnolog.staging.tabled import Tabled


@dataclass(frozen=True)
class EegQda(DiscriminantMethod):
    name = "eeg-qda"
    needs_heart = False
    groups = (EEG,)
    candidates = EEG.names

    features: str = "all"

    def prepare(self, night: Night) -> Tabled:
        table = tabulate(night, self.groups)
        usable = np.isfinite(table["eeg_complexity"])
        coverage = Coverage(usable, ("eeg",), "there is no EEG", night.recording.duration_s)
        return Tabled(coverage, table, False)


METHOD = EegQda
