"""`somnolog train` and `evaluate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from somnolog.cli import options as o
from somnolog.cli.console import say
from somnolog.cli.figures import evaluation_text, table

if TYPE_CHECKING:
    from somnolog.datasets import ScoredNight
    from somnolog.readers import ReadOptions

Data = Annotated[
    list[Path],
    Argument(
        metavar="DATA...",
        help="Folders of scored nights, or manifests (recording,hypnogram,subject).",
    ),
]
Method = Annotated[
    str,
    Option(
        metavar="NAME",
        help="A method of `analyze`, or apnoea-screen, sleepiness-lda or sleepiness-pvt.",
    ),
]
Subject = Annotated[
    str | None, Option(help="Use only this subject's nights, for a model of their own.")
]
_SCHEMES = (
    "loso: leave one subject out. kfold: by subject. subject: each night from the same subject's "
    "others. within-night: from 20 % of the same night. halves: the second half from the first."
)


def train(
    data: Data,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE.json")],
    method: Method = "default",
    option: o.MethodOptions = None,
    subject: Subject = None,
    stage_codes: o.StageCodes = None,
    rate: o.Rate = None,
    channel: o.Channels = None,
    date_order: o.DateOrder = None,
    jobs: o.Jobs = None,
) -> None:
    """Fit a method to scored nights."""
    from somnolog import evaluation, screen, sleepiness
    from somnolog.evaluation import screening
    from somnolog.methods import configure, get_method
    from somnolog.paths import check_replaceable
    from somnolog.sleepiness import training
    from somnolog.staging.model import FORMAT

    check_replaceable(output, FORMAT.encode())
    options = o.pairs("--option", option)
    reading = o.read_options(rate, channel, None, date_order, None, stage_codes)
    if method == screen.NAME:
        model = screening.train(screening.load(data, jobs))
    elif method in sleepiness.ESTIMATORS:
        estimator = configure(sleepiness.ESTIMATORS[method], method, options)
        model = training.train(estimator, training.load(estimator, data, reading, jobs, subject))
    else:
        model = evaluation.train(
            get_method(method, **options), _nights(data, reading, subject), jobs
        )
    model.save(output)
    say(output)


def evaluate(
    data: Data,
    method: Method = "default",
    scheme: Annotated[str, Option(metavar="NAME", help=_SCHEMES)] = "loso",
    folds: Annotated[int, Option(help="For --scheme kfold.")] = 5,
    output: Annotated[
        Path | None,
        Option("--output", "-o", "--json", metavar="FILE.json", help="Also write JSON."),
    ] = None,
    option: o.MethodOptions = None,
    subject: Subject = None,
    stage_codes: o.StageCodes = None,
    rate: o.Rate = None,
    channel: o.Channels = None,
    date_order: o.DateOrder = None,
    jobs: o.Jobs = None,
) -> None:
    """Cross-validate a method, with feature selection inside the folds."""
    from somnolog import evaluation, screen, sleepiness
    from somnolog.evaluation import screening
    from somnolog.methods import configure, get_method
    from somnolog.paths import check_replaceable
    from somnolog.sleepiness import training
    from somnolog.writers.text import json_text, write_text

    if output:
        check_replaceable(output, b'"scheme"')
    options = o.pairs("--option", option)
    reading = o.read_options(rate, channel, None, date_order, None, stage_codes)
    summary: dict[str, Any]
    if method == screen.NAME:
        summary = screening.evaluate(screening.load(data, jobs))
    elif method in sleepiness.ESTIMATORS:
        estimator = configure(sleepiness.ESTIMATORS[method], method, options)
        summary = training.evaluate(
            estimator, training.load(estimator, data, reading, jobs, subject), scheme
        )
    else:
        stager = get_method(method, **options)
        summary = evaluation.evaluate(stager, _nights(data, reading, subject), scheme, folds, jobs)
    say(evaluation_text(summary) if "datasets" in summary else table(list(summary.items())))
    if output:
        write_text(output, json_text(summary))


def _nights(data: list[Path], reading: "ReadOptions", subject: str | None) -> "list[ScoredNight]":
    from somnolog.datasets import find_nights, of_subject

    return of_subject(find_nights(data, reading), subject)
