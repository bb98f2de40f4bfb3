from pathlib import Path

import pytest

from somnolog import ReadOptions, read_recording


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).parent / "samples"


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="night.csv"):
        (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return saved


@pytest.fixture
def read(saved):
    def read(content, name="night.csv", **options):
        return read_recording(saved(content, name), ReadOptions(**options))

    return read
