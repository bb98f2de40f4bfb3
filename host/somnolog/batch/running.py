"""Analysing many nights at once, each into its own folder."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from somnolog import progress
from somnolog.basics.parallel import spread
from somnolog.basics.paths import stem
from somnolog.errors import InputError, SomnologError, UsageError
from somnolog.outputs.results import result_texts, write_result_texts
from somnolog.readers import ReadOptions, read_recording
from somnolog.study.analysis import Settings, analyze
from somnolog.study.outcome import Outcome

Results = tuple[Outcome, dict[str, str]]  # with the contents of the files that are yet to write


def analyze_all(
    inputs: Sequence[Path],
    folder: Path,
    settings: Settings | None = None,
    options: ReadOptions | None = None,
    *,
    extras: Sequence[Path] = (),
    report: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Outcome]:
    """Analyse each input into `folder/<stem>/`. A bad file does not stop the others.

    The work is done by `jobs` local processes, or on the Dask cluster of `scheduler`.
    """
    settings = settings or Settings()
    _, model = settings.stager()  # a wrong option is one error, and not one for each night
    if scheduler:
        carried = replace(settings, model=settings.model and model)  # a worker lacks its file
        return _on_cluster(
            scheduler, inputs, folder, extras, partial(_analyse, carried, options, report)
        )
    analyse = partial(_analyse, settings, options, report)
    return spread(partial(_settle, folder, analyse, extras), inputs, "Analysing", jobs)


def _analyse(
    settings: Settings,
    options: ReadOptions | None,
    report: bool,
    paths: Sequence[Path],
    name: str = "",
) -> Results:
    recording = read_recording(paths[0], options, paths[1:])
    analysis = analyze(replace(recording, name=name) if name else recording, settings)
    told = analysis.warnings, analysis.summary(), analysis.hypnogram.stages
    return Outcome(paths[0], None, "", *told), result_texts(analysis, report)


def _settle(
    folder: Path, analyse: Callable[[Sequence[Path]], Results], extras: Sequence[Path], source: Path
) -> Outcome:
    try:
        outcome, texts = analyse([source, *extras])
        result = write_result_texts(folder / stem(source), texts)
    except UsageError:
        raise
    except SomnologError as error:
        return Outcome(source, error=str(error))
    except Exception as error:  # one strange file must not cost a technician the whole batch
        return Outcome(
            source, error=f"{source} could not be analysed; please report this: {error!r}"
        )
    return replace(outcome, source=source, result=result)


def _on_cluster(
    scheduler: str,
    inputs: Sequence[Path],
    folder: Path,
    extras: Sequence[Path],
    analyse: Callable[..., Results],
) -> Iterator[Outcome]:
    from concurrent.futures import ThreadPoolExecutor

    from somnolog.batch.cluster import Cluster, ClusterError
    from somnolog.batch.isolation import CutShortError
    from somnolog.batch.parcel import Parcel

    gone: list[ClusterError] = []

    def analyse_there(paths: Sequence[Path]) -> Results:
        try:
            if gone:  # so the rest do not each wait for it
                raise gone[0]
            return cluster.run(partial(analyse, name=stem(paths[0])), Parcel.of(paths))
        except (ClusterError, CutShortError) as error:
            if isinstance(error, ClusterError):
                gone.append(error)
            raise InputError(f"{paths[0]} was not analysed: {error}") from error

    with Cluster(scheduler) as cluster:
        threads = ThreadPoolExecutor(max(8, cluster.wait_for_room()))
        try:
            outcomes = threads.map(partial(_settle, folder, analyse_there, extras), inputs)
            yield from progress.track(outcomes, "Analysing", len(inputs))
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
