"""Time awake and the heap, on the emulated chip. Its time is counted in cycles, so it repeats."""

import pytest

from benchmarks import bodies
from somnolog.simulation.board import hold

SETTLED_S, MEASURED_S = 70, 90  # after the light has gone out; three epochs, and the first stages


@pytest.fixture
def tell(capsys):
    def tell(figure):
        with capsys.disabled():
            print(f"\n{figure}", end=" ")

    return tell


@pytest.mark.parametrize(
    ("wearer", "most_awake"), [("a real patient", 0.06), ("220 a minute", 0.075)]
)
def test_time_awake(new_chip, request, tell, wearer, most_awake):
    if wearer == "a real patient":
        request.getfixturevalue("data_dir")
    body = bodies.real("bidmc01", 170) if wearer == "a real patient" else bodies.steady(170, 220)
    with new_chip(body) as chip:
        before = chip.run([[0, "usb", False], [0, "play", []], *hold(2), [SETTLED_S, "wait"]])
        after = chip.run([[MEASURED_S, "wait"]])
    seconds = after.now_s - before.now_s
    awake = 1 - (after.asleep_s - before.asleep_s) / seconds
    on_a_bus = (after.bus_s - before.bus_s) / seconds
    wait_ms = 1000 * after.longest_ecg_wait_s
    tell(f"{wearer}: {awake:.2%} awake, {on_a_bus:.1%} on a bus; the ECG waits {wait_ms:.0f} ms")
    assert on_a_bus > 0.01, "it was not recording"
    assert awake <= most_awake and wait_ms <= 128 / 2


def test_a_recording_leaves_two_fifths_of_the_heap_free(new_chip, tell):
    with new_chip() as chip:
        chip.run([[2, "wait"]])
        with chip.dock() as dock:
            dock.start_bench()
            chip.run([[0, "play", []], [10, "wait"]])
            health = dock.health()
    total = health.heap_used_bytes + health.heap_free_bytes
    tell(f"heap while recording: {health.heap_used_bytes >> 10} of {total >> 10} KiB")
    assert health.heap_free_bytes > 0.4 * total
