"""A screen for disturbed breathing, minute by minute, from the heart rhythm alone.

It is a linear discriminant on the default stager's features, with one model for single beats and
one for plain heart rate. It also holds the weights that tell the two populations apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from somnolog.arrays import Floats, Ints
from somnolog.epochs import events_where
from somnolog.features import context
from somnolog.features.beat_to_beat import BEAT_TO_BEAT
from somnolog.features.cyclic import CYCLIC
from somnolog.features.heart_rate import HEART_RATE
from somnolog.features.table import tabulate
from somnolog.night import Night
from somnolog.recording import Event, EventKind
from somnolog.signals.filters import row_mean
from somnolog.staging import population
from somnolog.staging.discriminant import Discriminant, Moments, total
from somnolog.staging.model import Model

NAME = population.SCREEN

_VIEWS = {"heart_rate": (HEART_RATE, CYCLIC), "beats": (HEART_RATE, CYCLIC, BEAT_TO_BEAT)}
_SHRINKAGE = 0.05
# Minutes of apnoea that make a night a case or a control, as Penzel et al. (2000) class them
_CASE_MINUTES, _CONTROL_MINUTES = 100, 5


@dataclass(frozen=True, eq=False)
class Minutes:
    """A night as the screen sees it: for each view a row a minute, NaN where it lacks the signal."""

    views: dict[str, Floats]
    population_measures: Floats

    @classmethod
    def of(cls, night: Night) -> "Minutes":
        views = {}
        for view, groups in _VIEWS.items():
            values = tabulate(night, groups).values
            known = night.usable & np.isfinite(values[:, -len(groups[-1].names) :]).any(axis=1)
            usual = values - context.centred(values, known)
            columns = context.with_neighbours(np.where(np.isnan(values), usual, values), known)
            columns[~known] = np.nan
            pairs = np.pad(columns, ((0, len(columns) % 2), (0, 0)), constant_values=np.nan)
            views[view] = row_mean(np.stack([pairs[::2], pairs[1::2]], axis=-1))
        return cls(views, night.once(population.measure))


def fit(nights: Sequence[Minutes], labels: Sequence[Ints]) -> Model:
    """`labels` hold 1 for a minute with apnoea, 0 for one without, and -1 for one not scored."""
    parameters = {}
    for view in _VIEWS:
        moments = (Moments.of(n.views[view], y, 2) for n, y in zip(nights, labels, strict=True))
        discriminant = Discriminant.fit(total(moments), shrinkage=_SHRINKAGE)
        weights = discriminant.linear_weights()
        weights[-1] += np.log(discriminant.priors + 1e-12)
        parameters[view] = weights[:, 1] - weights[:, 0]
    names = context.names_with_neighbours(tuple(n for g in _VIEWS["beats"] for n in g.names))
    return Model(NAME, names, parameters | {"population": _fit_population(nights, labels)})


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


def _fit_population(nights: Sequence[Minutes], labels: Sequence[Ints]) -> Floats:
    from sklearn.linear_model import LogisticRegression

    minutes = np.array([(each == 1).sum() for each in labels])
    clear = (minutes >= _CASE_MINUTES) | (minutes < _CONTROL_MINUTES)
    measures = np.array([night.population_measures for night in nights])[clear]
    mean, spread = measures.mean(axis=0), measures.std(axis=0)
    regression = LogisticRegression(C=10, class_weight="balanced")
    regression.fit((measures - mean) / spread, minutes[clear] >= _CASE_MINUTES)
    weights = regression.coef_[0] / spread
    return np.append(weights, regression.intercept_ - weights @ mean)
