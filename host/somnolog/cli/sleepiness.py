"""`somnolog sleepiness`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from somnolog.cli import options as o
from somnolog.cli.console import say, warn
from somnolog.errors import ModelError


def sleepiness(
    source: Annotated[Path, Argument(metavar="INPUT", help="A recording made awake.")],
    model: o.ModelFile = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="By default the table is printed."),
    ] = None,
    extras: o.Extras = None,
    rate: o.Rate = None,
    channel: o.Channels = None,
    time_unit: o.TimeUnit = None,
) -> None:
    """Estimate sleepiness through a waking recording."""
    from somnolog.readers import read_recording
    from somnolog.sleepiness import estimate
    from somnolog.staging.model import Model
    from somnolog.writers.text import csv_text, write_csv

    if model is None:
        raise ModelError(
            "sleepiness ships no model, for want of labelled recordings; train one with `somnolog "
            "train MANIFEST --method sleepiness-lda -o model.json` and give it as --model"
        )
    loaded = Model.load(model)
    recording = read_recording(source, o.read_options(rate, channel, time_unit), extras or ())
    for notice in recording.notices:
        warn(f"{source}: {notice}")
    columns = estimate(recording, loaded)
    if output:
        write_csv(output, columns)
    say(output or csv_text(columns).rstrip())
