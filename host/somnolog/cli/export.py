"""`somnolog export`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from somnolog.cli import options as o
from somnolog.cli.console import note, say, warn

if TYPE_CHECKING:
    from somnolog.readers import ReadOptions


@o.reading("swap_leds", *o.OF_RECORDINGS)
def export(
    source: Annotated[Path, Argument(metavar="INPUT", help="A recording.")],
    to: Annotated[
        str, Option(metavar="KIND", help="beats, pulses, epochs, features, edf, wfdb or json.")
    ],
    output: Annotated[Path, Option("--output", "-o", metavar="FILE")],
    extras: o.Extras = None,
    method: o.MethodName = None,
    model: o.ModelFile = None,
    option: o.MethodOptions = None,
    population: o.Population = None,
    spo2_coefficients: o.Spo2Coefficients = None,
    reading: "ReadOptions" = o.GATHERED,
) -> None:
    """Write a night's beats, pulses, features or signals."""
    from somnolog.outputs.export import check_kind, export
    from somnolog.readers import read_recording

    check_kind(to)
    o.check_not_an_input(output, source, *extras or ())
    o.check_not_an_input(output.with_name(f"{output.name}.hea"), source)
    settings = o.settings(method, model, option, population, spo2_coefficients)
    recording = read_recording(source, reading, extras or ())
    for origin in recording.origins:
        if origin.ignored:
            note(origin)
    for notice in recording.notices + ("this night is synthetic",) * recording.synthetic:
        warn(f"{source}: {notice}")
    export(recording, to, output, settings)
    say(output)
