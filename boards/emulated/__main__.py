"""`python boards/emulated/__main__.py IMAGE.uf2 ENTRY SETUP.json`, in the place of the simulator.

ENTRY is the simulator's own, which the host always passes.
"""

import json
import sys
from pathlib import Path


def run(image: str, entry: str, setup: str) -> None:
    sys.path[0] = str(Path(entry).parents[1])
    from sim import shim

    shim.install()
    from emulated.bench import EmulatedBench

    EmulatedBench(json.loads(Path(setup).read_text("utf-8")), Path(image)).run()


if __name__ == "__main__":
    run(*sys.argv[1:])
