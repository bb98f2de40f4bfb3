import numpy as np
import pytest
from scipy.stats import multivariate_normal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from somnolog.errors import ModelError
from somnolog.learning.discriminant import Discriminant, Moments, softmax


@pytest.fixture
def sample():
    rng = np.random.default_rng(1)
    labels = rng.choice(3, 3000, p=(0.2, 0.5, 0.3))
    x = rng.normal(size=(3000, 4)) @ rng.normal(size=(4, 4)) * (1 + labels[:, None])
    return x + rng.normal(size=(3, 4))[labels], labels


def test_linear_posteriors_match_scikit_learn(sample):
    x, labels = sample
    ours = Discriminant.fit(Moments.of(x, labels, 3)).posterior(x)
    theirs = LinearDiscriminantAnalysis().fit(x, labels).predict_proba(x)
    np.testing.assert_allclose(ours, theirs, atol=2e-3)


def test_quadratic_posteriors_follow_from_the_gaussian_densities(sample):
    x, labels = sample
    parts = [x[labels == label] for label in range(3)]
    joint = [multivariate_normal(p.mean(0), np.cov(p.T)).logpdf(x) + np.log(len(p)) for p in parts]
    ours = Discriminant.fit(Moments.of(x, labels, 3), quadratic=True).posterior(x)
    np.testing.assert_allclose(ours, softmax(np.array(joint).T), atol=2e-3)


@pytest.mark.parametrize("quadratic", [False, True])
def test_a_missing_feature_gives_the_model_trained_without_it(sample, quadratic):
    x, labels = sample
    whole = Discriminant.fit(Moments.of(x, labels, 3), quadratic=quadratic)
    without = Discriminant.fit(Moments.of(x[:, 1:], labels, 3), quadratic=quadratic)
    holed = x.copy()
    holed[::2, 0] = np.nan
    holed[1] = np.nan
    found = whole.posterior(holed)
    np.testing.assert_allclose(found[::2], without.posterior(x[::2, 1:]))
    np.testing.assert_allclose(found[3::2], whole.posterior(x[3::2]))
    np.testing.assert_allclose(found[1], whole.priors)


def test_moments_of_a_subject_can_be_taken_out_again(sample):
    x, labels = sample
    rest = Moments.of(x, labels, 3) - Moments.of(x[:500], labels[:500], 3)
    np.testing.assert_allclose(rest.products, Moments.of(x[500:], labels[500:], 3).products)


def test_a_class_with_too_few_epochs_is_never_chosen(sample):
    x, labels = sample
    labels[:2] = 3
    assert not Discriminant.fit(Moments.of(x, labels, 4), quadratic=True).posterior(x)[:, 3].any()


def test_a_constant_feature_changes_nothing(sample):
    x, labels = sample
    padded = np.column_stack([x, np.full(len(x), 7.1)])
    np.testing.assert_allclose(
        Discriminant.fit(Moments.of(padded, labels, 3)).posterior(padded),
        Discriminant.fit(Moments.of(x, labels, 3)).posterior(x),
        atol=1e-5,
    )


def test_no_scored_epochs_is_an_error(sample):
    with pytest.raises(ModelError, match="too few scored epochs"):
        Discriminant.fit(Moments.of(sample[0], np.full(3000, -1), 3))
