"""Analysing many nights at once, each into its own folder."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from somnolog.basics.parallel import spread
from somnolog.basics.paths import stem
from somnolog.errors import SomnologError, UsageError
from somnolog.outputs.results import write_results
from somnolog.readers import ReadOptions, read_recording
from somnolog.study.analysis import Settings, analyze
from somnolog.study.outcome import Outcome


def analyze_all(
    inputs: Sequence[Path],
    folder: Path,
    settings: Settings | None = None,
    options: ReadOptions | None = None,
    *,
    extras: Sequence[Path] = (),
    report: bool = True,
    jobs: int | None = None,
) -> Iterator[Outcome]:
    """Analyse each input into `folder/<stem>/`. A bad file does not stop the others."""
    settings = settings or Settings()
    settings.stager()  # a wrong option is one error, and not one for each night
    work = partial(_analyze_one, folder, settings, options, extras, report)
    return spread(work, inputs, "Analysing", jobs)


def _analyze_one(
    folder: Path,
    settings: Settings,
    options: ReadOptions | None,
    extras: Sequence[Path],
    report: bool,
    source: Path,
) -> Outcome:
    try:
        analysis = analyze(read_recording(source, options, extras), settings)
        result = write_results(folder / stem(source), analysis, report)
    except UsageError:
        raise
    except SomnologError as error:
        return Outcome(source, error=str(error))
    except Exception as error:  # one strange file must not cost a technician the whole batch
        return Outcome(
            source, error=f"{source} could not be analysed; please report this: {error!r}"
        )
    return Outcome(
        source, result, "", analysis.warnings, analysis.summary(), analysis.hypnogram.stages
    )
