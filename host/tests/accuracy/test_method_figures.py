"""The figures of the published methods may not slip."""

import pytest

from benchmarks.accuracy import methods

pytestmark = pytest.mark.usefixtures("data_dir")


@pytest.mark.parametrize(
    ("row", "least"), [(0, 0.27), (1, 0.42), (3, 0.28), (4, 0.15), (6, 0.04), (8, 0.17)]
)
def test_the_published_methods(row, least):
    assert methods.measure(methods.ROWS[row])["mean_night_kappa"] >= least
