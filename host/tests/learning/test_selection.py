import numpy as np
import pytest

from somnolog.learning import selection
from somnolog.learning.discriminant import Discriminant


def trap(subset):
    """Feature 0 is the best alone, but spoils the pair 1 and 2. Every feature costs a little."""
    pair = {1, 2} <= set(subset)
    return (
        0.5 * (0 in subset and not pair)
        + 0.1 * len({1, 2, 3} & set(subset))
        + 0.7 * pair
        - 0.02 * len(subset)
    )


@pytest.mark.parametrize(
    "search", [selection.floating_forward, selection.exhaustive_or_best_first, selection.best_first]
)
def test_each_search_gets_out_of_a_greedy_trap(search):
    assert search(7, trap) == (1, 2, 3)


def test_a_feature_that_only_names_the_subject_has_no_merit():
    rng = np.random.default_rng(0)
    labels = [np.full(100, subject // 4) for subject in range(8)]
    rows = [
        np.c_[rng.normal(y, 0.5), rng.normal(40 * (s % 4) * (-1) ** (s // 4 + s), 1, 100)]
        for s, y in enumerate(labels)
    ]
    merit = selection.held_out_kappa(rows, labels, list("abcdefgh"), Discriminant.fit, 2)
    assert merit((0,)) > 0.6 and merit((1,)) < 0.1
