"""As much of MicroPython as the firmware needs, on CPython.

Viper code runs as plain Python. It gives the same bits, as its buffers hold no negative values.
"""

import builtins
import gc
import io
import sys
import traceback


class _MicroPython:
    @staticmethod
    def const(value: object) -> object:
        return value

    viper = kbd_intr = const


def install() -> None:
    sys.modules["micropython"] = _MicroPython  # pyright: ignore
    for cast in ("ptr8", "ptr16", "ptr32"):
        setattr(builtins, cast, _MicroPython.const)
    gc.mem_alloc = gc.mem_free = int  # pyright: ignore
    sys.print_exception = lambda error, to: traceback.print_exception(error, file=to)  # pyright: ignore


def unbuffer() -> None:
    """Make the standard streams pass each byte at once, as a serial port does."""
    sys.stdin = io.TextIOWrapper(io.FileIO(0, "rb"))  # pyright: ignore
    sys.stdout = io.TextIOWrapper(io.FileIO(1, "wb"))  # pyright: ignore
