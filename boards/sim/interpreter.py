"""The `micropython` module, and what can go wrong while the firmware is being imported."""

import builtins
import sys

import micropython

_CTRL_C = 3


class Interpreter:
    def __init__(self) -> None:
        self.const = micropython.const
        self.viper = getattr(micropython, "viper", None)  # MicroPython's compiler needs none
        self.ctrl_c_due = False  # byte 0x03 arrives during the next start's imports
        self.failing_starts = 0  # in so many, the recorder's own code fails to import
        self._interrupt_byte = _CTRL_C
        self._import = builtins.__import__

    def kbd_intr(self, byte: int) -> None:
        self._interrupt_byte = byte

    def load_main(self):
        """`main.py`, run afresh as after a reset."""
        self._interrupt_byte = _CTRL_C
        if self.ctrl_c_due or self.failing_starts:
            builtins.__import__ = self._faulty_import
        sys.modules.pop("main", None)
        return self._import("main")

    def _faulty_import(self, name: str, *arguments: object):
        if name == "board" and self.ctrl_c_due:
            self.ctrl_c_due = False
            if self._interrupt_byte == _CTRL_C:
                raise KeyboardInterrupt
        if name == "recorder.device":
            builtins.__import__ = self._import
            if self.failing_starts:
                self.failing_starts -= 1
                raise ImportError("scripted")
        return self._import(name, *arguments)  # pyright: ignore
