"""Putting the firmware on a board that runs stock MicroPython."""

import subprocess
import sys
import tempfile
from pathlib import Path

from somnolog import progress
from somnolog.basics.paths import device_sources
from somnolog.dock.device import Dock
from somnolog.dock.link import Link, NoAnswerError, VersionError
from somnolog.dock.port import find_port, open_port
from somnolog.errors import DeviceError

_COPY_TIMEOUT_S = 180


def firmware_sources() -> dict[Path, Path]:
    """Each source file, by its place on the board."""
    firmware = device_sources() / "firmware"
    places = {path.relative_to(firmware): path for path in sorted(firmware.rglob("*.py"))}
    places[Path("board.py")] = device_sources() / "boards" / "pico_lipo" / "board.py"
    return {place: path for place, path in places.items() if "tests" not in place.parts}


def compile_firmware(folder: Path) -> list[Path]:
    """Compile for the RP2040 into the folder. `main.py` stays source, or it would not be run."""
    import mpy_cross

    written = []
    for place, source in progress.track(firmware_sources().items(), "Compiling"):
        target = folder / (place if place.name == "main.py" else place.with_suffix(".mpy"))
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.suffix == ".py":
            target.write_bytes(source.read_bytes())
        else:
            arguments = ("-march=armv6m", "-s", place.as_posix(), "-o", str(target), str(source))
            if mpy_cross.run(*arguments).wait():
                raise DeviceError(f"mpy-cross could not compile {place}")
        written.append(target)
    return written


def install(port: str | None = None) -> str:
    """Compile, copy and restart. The log has a chip of its own, and is untouched."""
    port = port or find_port()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        compile_firmware(folder)
        _leave_firmware(port)
        # `main.py` goes last, so that a first copy which breaks off leaves a board at its REPL.
        names = sorted((path.name for path in folder.iterdir()), key=lambda name: name == "main.py")
        _mpremote(["connect", f"port:{port}", "fs", "cp", "-r", *names, ":", "+", "reset"], folder)
    return port


def _leave_firmware(port: str) -> None:
    """Running firmware takes Ctrl-C as data, so it is asked for the REPL, in its own version."""
    with Dock(Link(open_port(port), patience_s=2)) as dock:
        try:
            dock.enter_repl()
        except VersionError as mismatch:
            dock.link.version = mismatch.version
            dock.enter_repl()
        except NoAnswerError:
            pass  # a stock board


def _mpremote(arguments: list[str], folder: Path) -> None:
    command = [sys.executable, "-m", "mpremote", *arguments]
    advice = "check that the board runs MicroPython 1.23 or later, and try again"
    try:
        done = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, timeout=_COPY_TIMEOUT_S
        )
    except subprocess.TimeoutExpired as error:
        raise DeviceError(f"copying the firmware timed out; {advice}") from error
    if done.returncode:
        cause = (done.stderr.strip() or done.stdout.strip()).rpartition("\n")[2]
        raise DeviceError(f"copying the firmware failed ({cause}); {advice}")
