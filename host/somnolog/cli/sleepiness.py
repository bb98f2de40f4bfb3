"""`somnolog sleepiness`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from somnolog.cli import options as o
from somnolog.cli.console import say, warn
from somnolog.errors import ModelError

if TYPE_CHECKING:
    from somnolog.readers import ReadOptions


@o.reading("rate", "channel", "time_unit")
def sleepiness(
    source: Annotated[Path, Argument(metavar="INPUT", help="A recording made awake.")],
    model: o.ModelFile = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="By default the table is printed."),
    ] = None,
    extras: o.Extras = None,
    reading: "ReadOptions" = o.GATHERED,
) -> None:
    """Estimate sleepiness through a waking recording."""
    from somnolog.learning.model import Model
    from somnolog.methods.ecg_ppg.sleepiness import estimate
    from somnolog.outputs.text import csv_text, write_csv
    from somnolog.readers import read_recording

    if model is None:
        raise ModelError(
            "sleepiness ships no model, for want of labelled recordings; train one with `somnolog "
            "train MANIFEST --method sleepiness-lda -o model.json` and give it as --model"
        )
    loaded = Model.load(model)
    recording = read_recording(source, reading, extras or ())
    for notice in recording.notices:
        warn(f"{source}: {notice}")
    columns = estimate(recording, loaded, warn)
    if output:
        write_csv(output, columns)
    say(output or csv_text(columns).rstrip())
