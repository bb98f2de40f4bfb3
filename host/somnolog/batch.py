"""Many nights at once: each into its own folder, and all into one table and one page."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from somnolog.analysis import Settings, analyze
from somnolog.arrays import Ints
from somnolog.errors import InputError, SomnologError, UsageError
from somnolog.parallel import spread
from somnolog.paths import check_replaceable, stem
from somnolog.readers import ReadOptions, read_recording
from somnolog.readers.kinds import suffix_of
from somnolog.report import SIGNATURE, study_page
from somnolog.writers.results import write_results
from somnolog.writers.text import write_csv, write_text

TABLE, PAGE = "nights.csv", "index.html"

_RECORDINGS = (".slog", ".edf", ".bdf", ".hea", ".csv", ".tsv", ".txt")
_BEAT_ANNOTATIONS = (".ecg", ".qrs", ".atr")
_NO_NIGHT = re.compile(
    r"\..*|readme|licen[cs]e|nights|manifest|.*[-_. ](hypnogram|apnea)", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What became of one input: a `result` to open, or an `error`."""

    source: Path
    result: Path | None = None
    error: str = ""
    warnings: list[str] = field(default_factory=list)
    summary: dict[str, Any] = field(default_factory=dict)
    stages: Ints | None = None

    @property
    def name(self) -> str:
        return stem(self.source)


def find_inputs(given: Sequence[Path]) -> list[Path]:
    """Each file, and the recordings in each folder. No two may share a folder of results."""
    inputs = [path for each in given for path in (_in_folder(each) if each.is_dir() else [each])]
    seen: dict[str, Path] = {}
    for path in inputs:
        name = stem(path).casefold()
        if name in seen:
            raise UsageError(
                f"{seen[name]} and {path} have the same stem, so one would replace the other"
            )
        if not name.strip(". "):
            raise UsageError(f"{path} has no stem to name its results by; rename it")
        seen[name] = path
    return inputs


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


def write_overview(folder: Path, outcomes: Sequence[Outcome], page: bool = True) -> Path:
    """Returns the page's path, or without one the table's."""
    rows = [_row(outcome) for outcome in outcomes]
    names = dict.fromkeys(name for row in rows for name in row)
    write_csv(folder / TABLE, {name: [row.get(name) for row in rows] for name in names})
    if page:
        check_replaceable(folder / PAGE, SIGNATURE)
        write_text(folder / PAGE, study_page(outcomes))
    return folder / (PAGE if page else TABLE)


def _in_folder(folder: Path) -> list[Path]:
    files = [
        p for p in sorted(folder.iterdir()) if p.is_file() and not _NO_NIGHT.fullmatch(stem(p))
    ]
    annotated = {stem(path): path for path in files if suffix_of(path) in _BEAT_ANNOTATIONS}
    found = []
    for path in (path for path in files if suffix_of(path) in _RECORDINGS):
        bare = path.suffix == ".hea" and not path.with_suffix(".dat").exists()
        beats = annotated.pop(stem(path), path)
        found.append(beats if bare else path)
    if not (found := sorted([*found, *annotated.values()])):
        raise InputError(f"{folder} holds no recordings")
    return found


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


def _row(outcome: Outcome) -> dict[str, Any]:
    row = {
        "night": outcome.name,
        "source": str(outcome.source),
        "error": outcome.error,
        "adequate": None,
    }
    if summary := outcome.summary:
        row["adequate"] = summary["quality"]["adequate"]
        row |= {key: summary["recording"][key] for key in ("study_code", "start", "synthetic")}
        row |= {"method": summary["staging"]["method"]} | summary["statistics"]
        rates = summary["breathing"].items()
        row |= {name: values["sleep"] for name, values in rates if name.endswith("_per_hour")}
    return row
