"""R peaks on all of mitdb, and in real noise on the ten held-out records, beside SleepECG."""

import numpy as np
import sleepecg

from benchmarks import detection
from benchmarks.detection import Score
from benchmarks.tables import hold_to, show
from somnolog.basics.arrays import Floats
from somnolog.basics.parallel import spread
from somnolog.recording import Channel
from somnolog.signals.heartbeats import detect_beats

DETECTORS = ("Firmware", "Host", "SleepECG")
NOISES = {"em": "Electrode", "ma": "Muscle"}


def measure(case: tuple[str, str, int]) -> list[tuple[Score, Floats]]:
    name, noise, snr_db = case
    recording, true_s, symbols = detection.mitdb(name)
    if noise:
        recording = detection.with_noise(recording, true_s, noise, snr_db)
    ecg = recording.signals[Channel.ECG]
    device = detection.through_device(recording).beats
    assert device
    peer_s = sleepecg.detect_heartbeats(ecg.values.astype(float), ecg.rate_hz) / ecg.rate_hz
    return [
        (detection.score(found_s, true_s), detection.rr_errors_s(found_s, true_s, symbols))
        for found_s in (device.time_s, detect_beats(ecg).time_s, peer_s)
    ]


def gross(names: list[str], noise: str = "", snr_db: int = 0) -> tuple[list[float], list[float]]:
    """Each detector's F1 in per cent, and its median RR error in milliseconds."""
    results = list(
        zip(*spread(measure, [(n, noise, snr_db) for n in names], "Records"), strict=True)
    )
    return (
        [sum((each for each, _ in column), Score()).f1_percent for column in results],
        [1000 * float(np.median(np.concatenate([e for _, e in column]))) for column in results],
    )


def main() -> None:
    clean, rr_error_ms = gross(detection.mitdb_records())
    noisy = {
        f"{label} noise at {snr_db} dB, F1 %": gross(detection.held_out_records(), noise, snr_db)[0]
        for noise, label in NOISES.items()
        for snr_db in (6, 0)
    }
    rows = {"All of mitdb, F1 %": clean, "Median RR error, ms": rr_error_ms} | noisy
    show(("", *DETECTORS), ([label, *(f"{v:.2f}" for v in row)] for label, row in rows.items()))
    hold_to(
        {"firmware F1 99.5 %": clean[0] >= 99.5, "host F1 99.6 %": clean[1] >= 99.6}
        | {"RR error 2 ms": rr_error_ms[0] <= 2}
        | {f"above SleepECG: {label}": row[0] > row[2] for label, row in noisy.items()}
    )


if __name__ == "__main__":
    main()
