"""Calls made in a process of their own, which is stopped if one hangs or takes too much memory.

Dask can stop neither a task nor its appetite, short of losing the worker with all that it holds.
A process serves many calls in turn, since importing the analysis costs as much as a night does.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import psutil

from somnolog.errors import SomnologError

R = TypeVar("R")

_GLANCE_S = 0.1
_ONE_CORE = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Limits:
    seconds: float = 600
    memory_mib: float = 4096


class CutShortError(SomnologError):
    """The call gave no answer: it overstepped a limit, or its process died."""


class ProcessLostError(CutShortError):
    """The process ended in the middle of a call, which may or may not have been the cause."""


def isolated(call: Callable[[], R], limits: Limits) -> R:
    """What `call` returns or raises, or else a `CutShortError`."""
    process = _idle_process()
    try:
        answer, error = process.run(call, limits)
        bloated = process.memory_mib() > limits.memory_mib / 2
    except BaseException:
        process.stop()
        raise
    if bloated:
        process.stop()
    else:
        _idle.put(process)
    if error:
        raise error
    return answer


def stop_all() -> None:
    for process in list(_living):
        process.stop()


class _Process:
    def __init__(self) -> None:
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as module; module._answer_calls()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_CORE,
            start_new_session=True,  # Ctrl-C is for the parent
        )
        _living.add(self)

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def memory_mib(self) -> float:
        try:
            return psutil.Process(self._child.pid).memory_info().rss / 2**20
        except psutil.Error:
            return 0

    def stop(self) -> None:
        _living.discard(self)
        self._child.kill()
        self._child.wait()

    def run(self, call: Callable[[], Any], limits: Limits) -> tuple[Any, Exception | None]:
        answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        question = pickle.dumps(call)
        threading.Thread(target=lambda: answers.put(self._ask(question)), daemon=True).start()
        for _ in range(round(limits.seconds / _GLANCE_S)):  # counted, so a suspension costs nothing
            with suppress(queue.Empty):
                if answer := answers.get(timeout=_GLANCE_S):
                    return answer
                raise ProcessLostError(f"its process ended with status {self._child.wait()}")
            if self.memory_mib() > limits.memory_mib:
                raise CutShortError(f"it took more than {limits.memory_mib:g} MiB of memory")
        raise CutShortError(f"it took more than {limits.seconds:g} s")

    def _ask(self, question: bytes) -> tuple[Any, Exception | None] | None:
        assert self._child.stdin and self._child.stdout
        try:
            pickle.dump(question, self._child.stdin)
            self._child.stdin.flush()
            return pickle.load(self._child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        except Exception as error:  # the answer has come, but cannot be rebuilt here
            return None, error


_idle: queue.LifoQueue[_Process] = queue.LifoQueue()
_living: set[_Process] = set()


def _idle_process() -> _Process:
    with suppress(queue.Empty):
        while not (process := _idle.get_nowait()).alive:
            process.stop()
        return process
    return _Process()


def _answer_calls() -> None:
    """The child's whole life. It ends with its parent, even in the middle of a call."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that a stray print cannot garble an answer
    questions: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                questions.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        question = questions.get()
        try:
            answer = pickle.loads(question)(), None
        except Exception as error:
            answer = None, error
        pickle.dump(answer, answers)
        answers.flush()
        del answer
