"""What a worker does with a night. It imports neither the database's libraries nor the web's."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from somnolog.basics.wall_clock import UNKNOWN_DATE
from somnolog.outputs.results import result_texts
from somnolog.readers import ReadOptions, read_recording
from somnolog.recording import Recording
from somnolog.server import scoring
from somnolog.server.text import printable
from somnolog.study.analysis import Analysis, analyze


def analyse(
    name: str, options: ReadOptions, paths: list[Path]
) -> tuple[dict[str, str], dict[str, Any]]:
    """The files that `somnolog analyze` writes and the scoring; and the night's row in lists."""
    analysis = analyze(read(name, options, paths))
    texts = result_texts(analysis) | {scoring.FILE: scoring.Scoring.of(analysis).to_json()}
    return texts, listed(analysis)


def read(name: str, options: ReadOptions, paths: list[Path]) -> Recording:
    return replace(read_recording(paths[0], options, paths[1:]), name=name)


def listed(analysis: Analysis) -> dict[str, Any]:
    """The columns of `Study` that the lists show."""
    recording, summary = analysis.recording, analysis.summary()
    start = recording.start
    disturbed = analysis.breathing["disturbed_minutes_per_hour"]["sleep"]
    figures = summary["statistics"] | {"disturbed_minutes_per_hour": disturbed}
    return {
        "study_code": printable(recording.study_code) or None,
        "start": start.isoformat() if start and start.date() != UNKNOWN_DATE else None,
        "synthetic": bool(recording.synthetic),
        "adequate": bool(analysis.quality.adequate),
        "signs": analysis.breathing.get("signs"),
        "figures": {
            "statistics": {
                k: None if v is None else round(float(v), 2) for k, v in figures.items()
            },
            "runs": [
                [int(stage), stop - first] for stage, first, stop in analysis.hypnogram.runs()
            ],
        },
    }
