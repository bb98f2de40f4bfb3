import numpy as np
import pytest

from somnolog.dock import ArmingPlan, arm
from somnolog.recording import Channel, EventKind


def test_both_spi_buses_keep_their_rates_after_waking(new_board):
    with new_board() as board:
        with board.dock() as dock:
            arm(dock, ArmingPlan())
        fresh = board.run([]).fastest_spi_hz
        assert board.record(5).fastest_spi_hz == fresh
    assert 1.5e6 < fresh[0] <= 2e6 and 6e6 < fresh[1] <= 8e6


@pytest.mark.parametrize("pulses", [1, 9, 30])
def test_a_stuck_data_line_is_clocked_free(wear, pulses):
    night = wear(40, [[20, "stick_sda", pulses]]).night
    assert not night.events_of(EventKind.ECG_LOST)
    assert night.events and all(19 < e.start_s < e.end_s < 24 for e in night.events)
    assert night.pulses.time_s[-1] > 39
    assert np.isfinite(night.signals[Channel.Z].values[25 * 25 : 39 * 25]).all()


def test_a_data_line_that_a_reset_left_stuck_is_free_at_the_start(new_board):
    with new_board() as board:
        board.run([[0, "stick_sda", 5], [0, "crash"], [2, "wait"]])
        with board.dock() as dock:
            assert dock.self_test() == {}


@pytest.mark.parametrize(
    ("register", "kind"),
    [(0x07, EventKind.PPG_LOST), (0x2F, EventKind.MOTION_LOST), (0xA8, EventKind.MOTION_LOST)],
)
def test_a_refused_register_is_a_bus_error_and_never_old_data(wear, register, kind):
    worn = wear(30, [[20, "i2c_nacks", 1, register]])
    assert [(event.kind, event.detail) for event in worn.night.events] == [(kind, "bus error")]


def test_a_refused_setting_fails_the_self_test(new_board):
    with new_board() as board, board.dock() as dock:
        board.run([[0, "i2c_nacks", 1, 0x0C]])
        assert len(dock.self_test()) == 1


@pytest.mark.parametrize(
    ("chip", "kind", "channel", "samples_per_s"),
    [
        ("ppg", EventKind.PPG_LOST, Channel.PPG_IR, 100),
        ("motion", EventKind.MOTION_LOST, Channel.Z, 25),
    ],
)
def test_a_fifo_that_is_exactly_full_loses_nothing(wear, chip, kind, channel, samples_per_s):
    night = wear(40, [[at_s, "stall_until_full", chip] for at_s in (20, 25.1, 30.2)]).night
    assert len(night.events_of(EventKind.ECG_LOST)) == 3, "there was no stall"
    assert not night.events_of(kind)
    assert np.isfinite(night.signals[channel].values[samples_per_s : 39 * samples_per_s]).all()


def test_an_accelerometer_that_is_just_past_full_tells_of_its_loss(wear):
    worn = wear(40, [[20, "stall_until_full", "motion"], [20, "stall", 0.06]])
    ((cause, start_s, end_s),) = worn.spans(EventKind.MOTION_LOST)
    assert cause == "FIFO overflow" and end_s - start_s < 0.2
