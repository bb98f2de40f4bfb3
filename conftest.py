"""What every test folder shares: the real recordings, and settings that keep tests repeatable."""

import os

import pytest
from hypothesis import settings

from benchmarks.data import DATA

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def unavailable():
    """Call with a reason when a prerequisite is absent: a skip at a desk, a failure in CI."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def data_dir(unavailable):
    """The folder of real recordings."""
    if not (DATA / "slpdb").is_dir():
        unavailable(f"no real recordings in {DATA}; set SOMNOLOG_DATA")
    return DATA
