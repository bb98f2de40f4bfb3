"""Measures of agreement. Those of a confusion matrix take the reference in its rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from somnolog.arrays import Floats, Ints
from somnolog.hypnogram import Stage
from somnolog.staging.discriminant import class_indices

_BOOTSTRAP_DRAWS = 2000
_CALIBRATION_BINS = 10


def confusion(reference: Ints, predicted: Ints, classes: tuple[Stage, ...]) -> Ints:
    """Epoch counts, over the epochs that both hypnograms put in one of `classes`."""
    rows, columns = class_indices(reference, classes), class_indices(predicted, classes)
    both = (rows >= 0) & (columns >= 0)
    size = len(classes)
    return np.bincount(rows[both] * size + columns[both], minlength=size**2).reshape(size, size)


def kappa(matrix: Ints | Floats) -> float:
    """Cohen's kappa. NaN when there is nothing to agree on: no epochs, or one class in all."""
    total = float(matrix.sum())
    by_chance = float(matrix.sum(axis=0) @ matrix.sum(axis=1).astype(float))
    if by_chance == total**2:
        return np.nan
    return (total * float(np.trace(matrix)) - by_chance) / (total**2 - by_chance)


def agreement(matrix: Ints, classes: tuple[Stage, ...]) -> dict[str, Any]:
    """All that one confusion matrix says."""
    labels = [stage.label for stage in classes]

    def share_of(totals: Ints) -> dict[str, float]:
        shares = np.diagonal(matrix) / np.where(totals > 0, totals, np.nan)
        return dict(zip(labels, shares.tolist(), strict=True))

    return {
        "classes": labels,
        "epochs": int(matrix.sum()),
        "kappa": kappa(matrix),
        "accuracy": float(np.trace(matrix) / matrix.sum()) if matrix.any() else np.nan,
        "confusion": matrix.tolist(),
        "sensitivity": share_of(matrix.sum(axis=1)),
        "precision": share_of(matrix.sum(axis=0)),
    }


def kappa_interval(subject_matrices: Sequence[Ints]) -> list[float]:
    """The 95 % interval of pooled kappa, by a seeded bootstrap over subjects."""
    count = len(subject_matrices)
    if count < 2:
        return [np.nan, np.nan]
    draws = np.random.default_rng(0).multinomial(count, [1 / count] * count, _BOOTSTRAP_DRAWS)
    kappas = np.array([kappa(m) for m in np.tensordot(draws, np.array(subject_matrices), 1)])
    kappas = kappas[np.isfinite(kappas)]
    return np.percentile(kappas, (2.5, 97.5)).tolist() if len(kappas) else [np.nan, np.nan]


def bland_altman(errors: Floats) -> dict[str, Any]:
    """Bias and 95 % limits of agreement (Bland and Altman 1986), from estimate less reference."""
    bias = float(errors.mean()) if len(errors) else np.nan
    reach = 1.96 * float(errors.std(ddof=1)) if len(errors) > 1 else np.nan
    return {
        "nights": len(errors),
        "bias": bias,
        "limits_of_agreement": [bias - reach, bias + reach],
        "mean_absolute_error": float(np.abs(errors).mean()) if len(errors) else np.nan,
    }


def calibration_error(confidence: Floats, correct: Floats) -> float:
    """Expected calibration error of the chosen class, over ten equal bins (Naeini et al. 2015)."""
    if not len(confidence):
        return np.nan
    bins = np.minimum((confidence * _CALIBRATION_BINS).astype(int), _CALIBRATION_BINS - 1)
    return float(np.abs(np.bincount(bins, confidence - correct)).sum() / len(confidence))
