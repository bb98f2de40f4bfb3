"""Timing a call, and a whole process."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

import psutil

_REPEATS = 3
# A child inherits its parent's peak memory, so a small process goes between.
_GO_BETWEEN = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
megabytes = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
print(time.perf_counter() - began, used.ru_utime + used.ru_stime, megabytes)
"""


class Cost(NamedTuple):
    seconds: float
    processor_s: float
    megabytes: float


def best_s(call: Callable[[], object], repeats: int = _REPEATS) -> float:
    times_s = []
    for _ in range(repeats):
        began = time.perf_counter()
        call()
        times_s.append(time.perf_counter() - began)
    return min(times_s)


def process(*arguments: object, variables: Mapping[str, str] | None = None) -> Cost:
    """Of one run of `python ARGUMENTS`, which keeps its bytecode as if installed."""
    command = [sys.executable, "-S", "-c", _GO_BETWEEN, sys.executable, *map(str, arguments)]
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **(variables or {})}
    done = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return Cost(*map(float, done.stdout.split()))


def megabytes_together(*arguments: object) -> float:
    """The most that `python ARGUMENTS` and its children hold at once, each page counted once."""
    command = psutil.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    most = 0
    while command.poll() is None:
        with suppress(psutil.Error):  # one has just ended
            held = (each.memory_full_info() for each in (command, *command.children()))
            most = max(most, sum(getattr(each, "pss", each.rss) for each in held))
    return most / 1e6


def by_turns(*runs: Callable[[], Cost], rounds: int = 5) -> list[Cost]:
    """Each one's best times and its most memory. By turns, they share any slow spell."""
    for run in runs:
        run()  # fills the caches
    costs = [[run() for run in runs] for _ in range(rounds)]
    columns = (zip(*own, strict=True) for own in zip(*costs, strict=True))
    return [Cost(min(seconds), min(used_s), max(mb)) for seconds, used_s, mb in columns]
