"""Where the real recordings are, as a path that holds in a link and from any working directory."""

import os
from pathlib import Path

_BESIDE_THE_PROJECT = Path(__file__).parents[3] / "shared" / "data"
DATA = Path(os.environ.get("SOMNOLOG_DATA", _BESIDE_THE_PROJECT)).resolve()
