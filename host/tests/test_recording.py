import numpy as np

from somnolog.recording import Event, EventKind, Recording, during, intervals

TIMES_S = np.array([0.0, 1, 2, 10, 11, 12])


def test_no_interval_is_taken_across_a_gap():
    found = intervals(TIMES_S, [Event(EventKind.GAP, 2.5, 7)])
    np.testing.assert_array_equal(found, [np.nan, 1, 1, np.nan, 1, 1])


def test_a_gap_of_no_length_still_breaks_its_interval():
    assert np.isnan(intervals(TIMES_S, [Event(EventKind.GAP, 10.5)])[4])


def test_an_event_holds_its_start_and_not_its_end():
    assert TIMES_S[during(TIMES_S, [Event(EventKind.GAP, 1, 9)])].tolist() == [1, 2]


def test_an_incomplete_last_epoch_counts():
    assert [Recording("", seconds).n_epochs for seconds in (0, 30, 30 + 1e-9, 31)] == [0, 1, 1, 2]
