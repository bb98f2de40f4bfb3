"""`somnolog inspect`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit

from somnolog.cli import options as o
from somnolog.cli.console import complain, say
from somnolog.errors import InputError

if TYPE_CHECKING:
    from somnolog.readers import ReadOptions


@o.reading(*o.OF_RECORDINGS, "stage_codes")
def inspect(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Recordings or hypnograms.")],
    reading: "ReadOptions" = o.GATHERED,
) -> None:
    """Show how a file is understood: its kind, start, channels, gaps and what is ignored."""
    from somnolog.readers.description import describe

    failed = False
    for path in files:
        try:
            rows = describe(path, reading)
        except InputError as error:
            complain(error)
            failed = True
        else:
            say("\n".join([str(path), *(f"  {heading:9}{text}" for heading, text in rows)]))
    if failed:
        raise Exit(1)
