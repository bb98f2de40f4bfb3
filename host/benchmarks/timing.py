"""Timing a call, and a whole process."""

import subprocess
import sys
import time
from collections.abc import Callable

_REPEATS = 3


def best_s(call: Callable[[], object], repeats: int = _REPEATS) -> float:
    times_s = []
    for _ in range(repeats):
        began = time.perf_counter()
        call()
        times_s.append(time.perf_counter() - began)
    return min(times_s)


def process(*arguments: object) -> tuple[float, float]:
    """The best of three runs of `python ARGUMENTS`: its seconds, and its peak memory in MB."""
    # A child inherits its parent's peak memory, so a small process goes between.
    script = "import subprocess, sys; "
    script += "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
    script += "import resource; print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    command = [sys.executable, "-S", "-c", script, sys.executable, *map(str, arguments)]
    peaks_kb = []
    seconds = best_s(
        lambda: peaks_kb.append(int(subprocess.check_output(command, stderr=subprocess.DEVNULL)))
    )
    return seconds, min(peaks_kb) * 1024 / 1e6
