"""A real night's beats through the device, against the same beats read directly."""

from benchmarks import detection
from benchmarks.data import DATA
from benchmarks.tables import hold_to
from somnolog import analyze, read_recording


def agreement() -> float:
    source = read_recording(DATA / "slpdb" / "slp45.ecg")
    direct, played = (
        analyze(each).hypnogram.stages for each in (source, detection.through_device(source))
    )
    return float((direct == played).mean())


if __name__ == "__main__":
    share = agreement()
    print(f"slp45 through the firmware: {share:.1%} of epochs get the same stage")
    hold_to({"95 %": share >= 0.95})
