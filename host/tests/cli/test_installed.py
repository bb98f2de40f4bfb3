"""The package as a stranger gets it: without the checkout beside it."""

import subprocess
import sys
from pathlib import Path

import pytest

import somnolog

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_from_an_install(tmp_path, unavailable, source):
    if source == "git" and not (ROOT / ".git").exists():
        unavailable("needs a git checkout")
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    if source == "wheel":
        subprocess.run(
            [sys.executable, "-m", "build", "-o", tmp_path, ROOT], check=True, capture_output=True
        )
    package = next(tmp_path.glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}"
    subprocess.run(
        [*pip, "install", "--no-deps", "--target", tmp_path / "site", package], check=True
    )
    code = (
        "import sys; sys.path.insert(0, 'site'); from somnolog import cli, paths; "
        "assert paths.device_sources().name == '_device'; cli.main(['demo', '--hours', '0.2'])"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "Synthetic night" in Path(done.stdout.splitlines()[-1]).read_text()


def test_every_public_name_is_there():
    assert all(getattr(somnolog, name) for name in dir(somnolog))
