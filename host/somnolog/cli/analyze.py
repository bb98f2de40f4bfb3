"""`somnolog analyze`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from somnolog.cli import options as o
from somnolog.cli.console import complain, note, say, warn
from somnolog.cli.extra import need_server_extra
from somnolog.errors import UsageError

if TYPE_CHECKING:
    from somnolog.readers import ReadOptions

_LIGHTS = "A time like 23:15, or seconds from the start."


@o.reading("swap_leds", *o.OF_RECORDINGS)
def analyze(
    inputs: Annotated[
        list[Path], Argument(metavar="INPUT...", help="Recordings, or folders of them.")
    ],
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="Results go into DIR/<stem>/.")
    ],
    extras: o.Extras = None,
    method: o.MethodName = None,
    model: o.ModelFile = None,
    option: o.MethodOptions = None,
    population: o.Population = None,
    lights_off: Annotated[str | None, Option(metavar="TIME", help=_LIGHTS)] = None,
    lights_on: Annotated[str | None, Option(metavar="TIME", help=_LIGHTS)] = None,
    report: Annotated[bool, Option(help="Write report.html.")] = True,
    spo2_coefficients: o.Spo2Coefficients = None,
    reading: "ReadOptions" = o.GATHERED,
    jobs: o.Jobs = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
    ] = None,
) -> None:
    """Stage nights, and write their hypnograms and reports."""
    from somnolog import batch

    if scheduler:
        need_server_extra("--scheduler")
    settings = o.settings(
        method, model, option, population, spo2_coefficients, (lights_off, lights_on)
    )
    nights = batch.find_inputs(inputs)
    if extras and len(nights) > 1:
        raise UsageError("--with adds channels to a single night, so give one input")
    outcomes = list(
        batch.analyze_all(
            nights,
            output,
            settings,
            reading,
            extras=extras or (),
            report=report,
            jobs=jobs,
            scheduler=scheduler,
        )
    )
    for text in dict.fromkeys(text for outcome in outcomes for text in outcome.notes):
        note(text)
    for outcome in outcomes:
        for warning in outcome.warnings:
            warn(f"{outcome.source} {outcome.night}".rstrip() + f": {warning}")
        if outcome.error:
            complain(outcome.error)
        else:
            say(outcome.result)
    if nights != inputs or len(outcomes) > 1:
        say(batch.write_overview(output, outcomes, report))
    if any(outcome.error for outcome in outcomes):
        raise Exit(1)
