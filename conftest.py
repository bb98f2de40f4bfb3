"""What every test folder shares: the real recordings, and settings that keep tests repeatable."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def unavailable():
    """Call with a reason when a prerequisite is absent: a skip at a desk, a failure in CI."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def data_dir(unavailable):
    """The folder of real recordings."""
    folder = Path(os.environ.get("SOMNOLOG_DATA", Path(__file__).parents[1] / "shared" / "data"))
    if not (folder / "slpdb").is_dir():
        unavailable(f"no real recordings in {folder}; set SOMNOLOG_DATA")
    return folder.resolve()  # tests link to its files, and change the working directory
