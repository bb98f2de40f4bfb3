"""Whole processes on an eight-hour night, and the library's parts beside their peers."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.tables import hold_to, show
from benchmarks.timing import best_s, process
from somnolog import Recording, analyze, export, read_recording, simulate, write_results
from somnolog.recording import Beats, Channel, intervals
from somnolog.signals.night import Night
from somnolog.simulation.synthetic import synthetic_night
from somnolog.study.catalogue import all_features
from somnolog_protocol import decode, log


def processes(folder: Path) -> dict[str, object]:
    export(read_recording(folder / "waveforms.slog"), "edf", folder / "night.edf")
    limits: dict[str, tuple[float, float]] = {
        "bare.slog": (3, 300),
        "waveforms.slog": (10, 1000),
        "night.edf": (10, 1000),
    }
    measured = {
        name: process("-m", "somnolog", "analyze", folder / name, "-o", folder) for name in limits
    }
    measured["--help"] = process("-m", "somnolog", "--help")
    measured["Peer: import sleepecg"] = process("-c", "import sleepecg")
    show(
        ("Process", "Seconds", "MB"),
        ((name, f"{s:.2f}", f"{mb:.0f}") for name, (s, mb) in measured.items()),
    )
    limits["--help"] = (0.3, 100)
    return {
        f"{name} in {limit}": (np.array(measured[name]) <= limit).all()
        for name, limit in limits.items()
    }


def decoding(path: Path) -> dict[str, object]:
    data = path.read_bytes()
    ours_s = best_s(
        lambda: decode.records(decode.of_kind(decode.intact_blocks(data), log.BlockKind.RECORDS))
    )
    construct_s = best_s(lambda: log.Block[len(data) // log.BLOCK_BYTES].parse(data), 1)
    print(
        f"Decoding: {1000 * ours_s:.0f} ms, {construct_s / ours_s:.0f} times as fast as construct\n"
    )
    return {"100 times construct": construct_s >= 100 * ours_s}


def growth(folder: Path) -> dict[str, bool]:
    night = read_recording(folder / "waveforms.slog")
    tenth = replace(synthetic_night(0.8).recording, name="tenth")
    simulate(tenth, folder / "tenth.slog")
    beats_s = synthetic_night().beats_s

    def beats(nights: int) -> Recording:
        time_s = (beats_s + 8 * 3600 * np.arange(nights)[:, None]).ravel()
        return Recording("beats", 8 * 3600 * nights, beats=Beats(time_s, intervals(time_s)))

    def features(recording: Recording) -> object:
        return all_features(Night(recording))

    def report(recording: Recording) -> object:
        return write_results(folder / "growth", analyze(recording))

    assert Channel.ECG in night.signals
    pairs = {
        "All features, 0.8 h and 8 h with waveforms": (
            features,
            read_recording(folder / "tenth.slog"),
            night,
        ),
        "Beats to a report, 8 h and 80 h": (report, beats(1), beats(10)),
    }
    times_s = {
        name: [best_s(partial(work, each)) for each in two] for name, (work, *two) in pairs.items()
    }
    show(
        ("", "Short, s", "Long, s"),
        ((name, *(f"{s:.2f}" for s in two)) for name, two in times_s.items()),
    )
    linear = {
        f"linear: {name}": long_s <= 12 * short_s for name, (short_s, long_s) in times_s.items()
    }
    return linear | {"features in 10 s": next(iter(times_s.values()))[1] <= 10}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, night = Path(name), synthetic_night().recording
        simulate(night, folder / "waveforms.slog")
        simulate(night, folder / "bare.slog", waveforms=False)
        hold_to(processes(folder) | decoding(folder / "bare.slog") | growth(folder))


if __name__ == "__main__":
    main()
