import pytest

from benchmarks import services


@pytest.fixture(scope="session")
def dask(tmp_path_factory):
    with services.Dask(tmp_path_factory.mktemp("dask")) as cluster:
        yield cluster
