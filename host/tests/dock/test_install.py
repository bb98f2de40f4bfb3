"""`somnolog install`. mpremote cannot talk to the simulator, so CPython plays the REPL."""

import builtins
import io
from contextlib import redirect_stdout
from types import SimpleNamespace

import pytest
from mpremote.transport import TransportExecError

from somnolog.dock import Dock
from somnolog.dock.link import Link, NoAnswerError
from somnolog.dock.port import open_port
from somnolog.simulation.board import SimulatedBoard

PICO = "Pimoroni Pico LiPo 16MB with RP2040"


class Prompt:
    """Stands in for mpremote's transport. The board's files are the working folder's."""

    def __init__(self, version, machine=PICO, name="micropython", open_file=open):
        identity = SimpleNamespace(name=name, version=(*version, ""), _machine=machine)
        fake = {"sys": SimpleNamespace(implementation=identity)}
        own = {"__import__": lambda name, *_: fake.get(name) or __import__(name), "open": open_file}
        self.names = {"__builtins__": vars(builtins) | own}
        self.restarted = False

    def exec(self, code):
        with redirect_stdout(io.StringIO()) as out:
            exec(code, self.names)
        return out.getvalue().encode()

    def exec_raw_no_follow(self, code):
        self.restarted = "machine.reset()" in code

    enter_raw_repl = close = lambda self: None


@pytest.fixture
def board():
    with SimulatedBoard() as board:
        yield board


@pytest.fixture
def install_on(somnolog, board, tmp_path, monkeypatch):
    def install_on(prompt):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr("mpremote.transport_serial.SerialTransport", lambda *_, **__: prompt)
        return somnolog("install", "--port", board.port)

    return install_on


@pytest.mark.parametrize("version", [(1, 24, 0), (1, 28, 1)])
def test_it_asks_running_firmware_for_the_repl_and_copies_code_for_the_chip(
    install_on, board, tmp_path, version
):
    opened = []
    prompt = Prompt(version, open_file=lambda name, mode: opened.append(name) or open(name, mode))  # noqa: SIM115
    assert install_on(prompt).status == 0 and prompt.restarted
    assert {"board.mpy", "dsp/qrs.mpy"} <= set(opened) and opened[-1] == "main.py"
    assert not any("tests" in name for name in opened)
    header = (tmp_path / "dsp" / "qrs.mpy").read_bytes()[:3]
    assert header == bytes([ord("M"), 6, 4 << 2 | 3])  # version 6.3, for ARMv6-M
    with Dock(Link(open_port(board.port), 0.05, 0.3)) as dock, pytest.raises(NoAnswerError):
        dock.status()


@pytest.mark.parametrize(
    ("prompt", "message"),
    [
        (Prompt((1, 23, 0)), "runs micropython 1.23.0, and the firmware needs MicroPython 1.24 to"),
        (Prompt((1, 29, 0)), "runs micropython 1.29.0"),
        (Prompt((1, 25, 0), "Raspberry Pi Pico2 with RP2350"), "needs an RP2040"),
    ],
)
def test_it_refuses_what_is_not_supported(install_on, tmp_path, prompt, message):
    outcome = install_on(prompt)
    assert outcome.status == 1 and message in " ".join(outcome.err.split())
    assert prompt.restarted and not list(tmp_path.iterdir())


def full(name, mode):
    raise TransportExecError(b"", "Traceback (most recent call last):\r\nOSError: 28\r\n")


def forgetful(name, mode):
    return io.BytesIO()


@pytest.mark.parametrize(
    ("open_file", "message"), [(full, "failed (OSError: 28)"), (forgetful, "reads back changed")]
)
def test_a_copy_that_fails_says_why(install_on, open_file, message):
    outcome = install_on(Prompt((1, 25, 0), open_file=open_file))
    assert outcome.status == 1 and message in " ".join(outcome.err.split())
