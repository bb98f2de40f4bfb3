"""`somnolog simulate`."""

import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from somnolog.cli import options as o
from somnolog.cli.console import note, say, warn
from somnolog.errors import UsageError

if TYPE_CHECKING:
    from somnolog.readers import ReadOptions


@o.reading(*o.OF_RECORDINGS)
def simulate(
    source: Annotated[
        Path | None, Argument(metavar="[SOURCE]", help="By default, a synthetic night.")
    ] = None,
    output: Annotated[Path | None, Option("--output", "-o", metavar="FILE.slog")] = None,
    dock: Annotated[
        bool, Option("--dock", help="Leave the board docked on a port, to practise on.")
    ] = False,
    waveforms: Annotated[bool, Option(help="Log the raw waveforms too.")] = True,
    hours: Annotated[float, Option(min=0.01, max=12, help="The synthetic night's length.")] = 8,
    seed: Annotated[int, Option(min=0, help="The synthetic night's seed.")] = 0,
    extras: o.Extras = None,
    reading: "ReadOptions" = o.GATHERED,
) -> None:
    """Play a recording through the firmware on a simulated board."""
    from somnolog.readers import read_recording
    from somnolog.simulation import playback
    from somnolog.simulation.synthetic import synthetic_night

    if bool(output) == dock:
        raise UsageError("give -o FILE.slog to pull the log, or --dock to pull it yourself")
    if source and output:
        o.check_not_an_input(output, source)
    recording = (
        read_recording(source, reading, extras or ())
        if source
        else synthetic_night(hours, seed).recording
    )
    for notice in recording.notices:
        warn(f"{source}: {notice}")
    if recording.duration_s > playback.LONGEST_S:
        warn(f"{source}: the recorder stops after 12 hours, so the rest is not played")
    say_which_interpreter()
    if output:
        playback.simulate(recording, output, waveforms=waveforms)
        say(output)
        return
    with playback.recorded(recording, waveforms=waveforms) as board, suppress(KeyboardInterrupt):
        board.run([[0, "pace", 1]])
        note("Give this as --port to status, arm, pull or erase. Ctrl-C ends it.")
        say(board.port)
        while True:
            time.sleep(60)


def say_which_interpreter() -> None:
    from somnolog.simulation.board import micropython

    if not micropython():
        note("No MicroPython here, so the firmware runs on CPython: the same log, more slowly.")
