"""Where the real recordings are."""

import os
from pathlib import Path

DATA = Path(os.environ.get("SOMNOLOG_DATA", Path(__file__).parents[3] / "shared" / "data"))
