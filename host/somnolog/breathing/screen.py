"""A screen for disturbed breathing, minute by minute, from the heart rhythm alone.

It is a linear discriminant on the default stager's features, with one model for single beats and
one for plain heart rate. It also holds the weights that tell the two populations apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from somnolog.basics.arrays import Floats, Ints
from somnolog.breathing.breath_features import BREATH_CYCLES
from somnolog.breathing.cyclic_features import CYCLIC
from somnolog.features import context, population
from somnolog.features.beat_to_beat import BEAT_TO_BEAT
from somnolog.features.context import Kernel
from somnolog.features.groups import tabulate
from somnolog.features.heart_rate import HEART_RATE
from somnolog.learning.discriminant import Discriminant, Moments, total
from somnolog.learning.model import Model
from somnolog.measures.filters import row_mean, row_quantile
from somnolog.recording import Event, EventKind
from somnolog.signals.epochs import events_where
from somnolog.signals.night import Night

NAME = population.SCREEN

_VIEWS = {
    "heart_rate": (HEART_RATE, CYCLIC),
    "beats": (HEART_RATE, CYCLIC, BEAT_TO_BEAT, BREATH_CYCLES),
}
_KERNELS = (Kernel("1.5min", 1.5), Kernel("6min", 6), Kernel("40min", 40))
_SHRINKAGE = 0.15
# Minutes of apnoea that make a night a case or a control, as Penzel et al. (2000) class them
_CASE_MINUTES, _CONTROL_MINUTES = 100, 5


@dataclass(frozen=True, eq=False)
class Minutes:
    """A night as the screen sees it: in each view a row a minute, NaN without the signal."""

    views: dict[str, Floats]
    population_measures: Floats

    @classmethod
    def of(cls, night: Night) -> "Minutes":
        views = {}
        for view, groups in _VIEWS.items():
            values = tabulate(night, groups).select(_names(view))
            values[~night.usable] = np.nan
            pairs = np.pad(values, ((0, len(values) % 2), (0, 0)), constant_values=np.nan)
            values = row_mean(np.stack([pairs[::2], pairs[1::2]], axis=-1))
            known = np.isfinite(values).mean(axis=1) > 0.9
            columns = np.where(np.isnan(values), row_quantile(values.T, 0.5), values)
            views[view] = context.with_neighbours(columns, known, _KERNELS)
            views[view][~known] = np.nan
        return cls(views, night.once(population.measure))


@dataclass(frozen=True, eq=False)
class LabelledNight:
    """`labels` hold 1 for a minute with apnoea, 0 for one without, and -1 for one not scored."""

    name: str
    dataset: str
    minutes: Minutes
    labels: Ints

    @cached_property
    def moments(self) -> dict[str, Moments]:
        return {view: Moments.of(x, self.labels, 2) for view, x in self.minutes.views.items()}


def fit(nights: Sequence[LabelledNight]) -> Model:
    parameters = {}
    for view in _VIEWS:
        moments = (night.moments[view] for night in nights)
        discriminant = Discriminant.fit(total(moments), shrinkage=_SHRINKAGE)
        weights = discriminant.linear_weights()
        weights[-1] += np.log(discriminant.priors + 1e-12)
        parameters[view] = weights[:, 1] - weights[:, 0]
    names = context.names_with_neighbours(_names("beats"), _KERNELS)
    return Model(NAME, names, parameters | {"population": _fit_population(nights)})


def log_odds(minutes: Minutes, model: Model) -> Floats:
    """That each minute holds an apnoea or hypopnoea, or NaN."""
    odds = np.full(len(minutes.views["beats"]), np.nan)
    for view, columns in minutes.views.items():
        weights = np.asarray(model.parameters[view])
        scores = columns @ weights[:-1] + weights[-1]
        odds = np.where(np.isnan(scores), odds, scores)
    return odds


def disturbed_breathing(night: Night, model: Model | None = None) -> list[Event]:
    """An event for each minute that is marked."""
    marked = log_odds(Minutes.of(night), model or Model.shipped(NAME)) > 0
    return [
        Event(run.kind, start_s, 60.0)
        for run in events_where(marked, 1 / 60, EventKind.DISTURBED_BREATHING)
        for start_s in np.arange(round(run.start_s), round(run.end_s), 60.0).tolist()
    ]


def _names(view: str) -> list[str]:
    """Without the heart rate itself, which would only tell the sleepers apart."""
    return [name for group in _VIEWS[view] for name in group.names if name != "hr_level"]


def _fit_population(nights: Sequence[LabelledNight]) -> Floats:
    from sklearn.linear_model import LogisticRegression

    minutes = np.array([(night.labels == 1).sum() for night in nights])
    clear = (minutes >= _CASE_MINUTES) | (minutes < _CONTROL_MINUTES)
    measures = np.array([night.minutes.population_measures for night in nights])[clear]
    mean, spread = measures.mean(axis=0), measures.std(axis=0)
    regression = LogisticRegression(C=10, class_weight="balanced")
    regression.fit((measures - mean) / spread, minutes[clear] >= _CASE_MINUTES)
    weights = regression.coef_[0] / spread
    return np.append(weights, regression.intercept_ - weights @ mean)
