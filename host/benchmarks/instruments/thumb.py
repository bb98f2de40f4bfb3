"""A viper kernel's ARMv6-M machine code, run on an emulated core."""

import ast
import io
import struct
import tempfile
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import mpy_cross

_RAM, _RAM_BYTES = 0x2000_0000, 256 << 10
# As much of MicroPython's runtime as a leaf function touches: its own object, its module's
# context, that module's constants, and the table of runtime calls.
_FUNCTION, _CONTEXT, _CONSTANTS, _RUNTIME = (_RAM + at for at in (0x00, 0x10, 0x40, 0x200))
_RETURN, _HALT, _ARGUMENTS, _CODE, _BUFFERS = (
    _RAM + at for at in (0x400, 0x410, 0x420, 0x800, 0x8000)
)
_BX_LR = b"\x70\x47"
_VIPER, _TUPLE = 2, 10


@cache
def kernels(source: Path) -> dict[str, bytes]:
    """The machine code of each viper function in a module, as `somnolog install` compiles it."""
    with tempfile.TemporaryDirectory() as folder:
        compiled = Path(folder, "module.mpy")
        if mpy_cross.run("-march=armv6m", "-o", str(compiled), str(source)).wait():
            raise RuntimeError(f"mpy-cross cannot compile {source}")
        stream = io.BytesIO(compiled.read_bytes()[4:])
    n_names, n_constants = _number(stream), _number(stream)
    for _ in range(n_names):
        length = _number(stream)
        stream.read(0 if length & 1 else length // 2 + 1)  # an odd one is built in
    for _ in range(n_constants):
        _skip_constant(stream)
    nodes: list[Any] = ast.parse(source.read_text()).body
    names = [node.name for node in nodes if is_kernel(node)]
    return dict(zip(names, _viper_code(stream), strict=True))


def is_kernel(node: Any) -> bool:
    return any(
        ast.unparse(each) == "micropython.viper" for each in getattr(node, "decorator_list", ())
    )


def _number(stream: io.BytesIO) -> int:
    byte = stream.read(1)[0]
    value = byte & 0x7F
    while byte & 0x80:
        byte = stream.read(1)[0]
        value = value << 7 | byte & 0x7F
    return value


def _skip_constant(stream: io.BytesIO) -> None:
    kind = stream.read(1)[0]
    if kind == _TUPLE:
        for _ in range(_number(stream)):
            _skip_constant(stream)
    elif kind > 4:
        stream.read(_number(stream) + (kind < 7))  # text and bytes end in a NUL


def _viper_code(stream: io.BytesIO) -> Iterator[bytes]:
    head = _number(stream)
    code = stream.read(head >> 3)
    if head & 3 == _VIPER:
        _number(stream)  # its scope's flags
        yield code
    for _ in range(_number(stream) if head & 4 else 0):
        yield from _viper_code(stream)


class Core:
    """Calls kernels with Python's ints and buffers, which are copied in and back."""

    def __init__(self) -> None:
        self.cycles = 0
        self._places: dict[bytes, int] = {}
        self._free = _CODE
        self._write(_FUNCTION, _words(0, _CONTEXT))
        self._write(_CONTEXT, _words(0, 0, 0, _CONSTANTS))
        self._write(_CONSTANTS, _words(*[_RUNTIME] * 64))
        self._write(_RUNTIME, _words(0, 0, 0, _RETURN | 1, _RETURN | 1))  # objects pass as they are
        self._write(_RETURN, _BX_LR)

    def call(self, code: bytes, arguments: Sequence[Any]) -> int:
        if code not in self._places:
            self._places[code] = self._free
            self._write(self._free, code)
            self._free += len(code) + -len(code) % 4
        words, buffers, free = [], [], _BUFFERS
        for argument in arguments:
            words.append(argument if isinstance(argument, int) else free)
            if not isinstance(argument, int):
                view = memoryview(argument).cast("B")
                self._write(free, bytes(view))
                buffers.append((free, view))
                free += len(view) + -len(view) % 4
        self._write(_ARGUMENTS, _words(*words))
        result = self._run(self._places[code], (_FUNCTION, len(words), 0, _ARGUMENTS))
        for address, view in buffers:
            view[:] = self._read(address, len(view))
        return (result ^ 1 << 31) - (1 << 31)

    def _write(self, address: int, data: bytes) -> None:
        raise NotImplementedError

    def _read(self, address: int, size: int) -> bytes:
        raise NotImplementedError

    def _run(self, entry: int, registers: Sequence[int]) -> int:
        raise NotImplementedError


class FastCore(Core):
    """Unicorn's Cortex-M0, for long runs."""

    def __init__(self) -> None:
        import unicorn

        self._arm: Any = unicorn.arm_const
        self._cpu: Any = unicorn.Uc(
            unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS
        )
        self._cpu.ctl_set_cpu_model(self._arm.UC_CPU_ARM_CORTEX_M0)
        self._cpu.mem_map(_RAM, _RAM_BYTES)
        super().__init__()

    def _write(self, address: int, data: bytes) -> None:
        self._cpu.mem_write(address, data)

    def _read(self, address: int, size: int) -> bytes:
        return bytes(self._cpu.mem_read(address, size))

    def _run(self, entry: int, registers: Sequence[int]) -> int:
        for number, value in enumerate(registers):
            self._cpu.reg_write(self._arm.UC_ARM_REG_R0 + number, value)
        self._cpu.reg_write(self._arm.UC_ARM_REG_SP, _RAM + _RAM_BYTES)
        self._cpu.reg_write(self._arm.UC_ARM_REG_LR, _HALT | 1)
        self._cpu.emu_start(entry | 1, _HALT)
        return self._cpu.reg_read(self._arm.UC_ARM_REG_R0)


class CountingCore(Core):
    """rp2040py's Cortex-M0+, which counts cycles as if no fetch ever waited."""

    def __init__(self) -> None:
        from rp2040py.rp2040 import RP2040

        self._chip: Any = RP2040()
        super().__init__()

    def _write(self, address: int, data: bytes) -> None:
        self._chip.sram[address - _RAM : address - _RAM + len(data)] = data

    def _read(self, address: int, size: int) -> bytes:
        return bytes(self._chip.sram[address - _RAM : address - _RAM + size])

    def _run(self, entry: int, registers: Sequence[int]) -> int:
        core = self._chip.core
        for number, value in (
            *enumerate(registers),
            (13, _RAM + _RAM_BYTES),
            (14, _HALT | 1),
            (15, entry),
        ):
            core.registers[number] = value
        while core.pc & ~1 != _HALT:
            self.cycles += core.execute_instruction()
        return core.registers[0]


def _words(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}I", *(value & 0xFFFF_FFFF for value in values))
