import numpy as np
import pytest

from benchmarks import bodies
from somnolog.measures.filters import band_passed
from somnolog.recording import Channel, Signal
from somnolog.signals.activity import counts_from_acceleration
from somnolog.signals.device_epochs import epoch_features
from somnolog.signals.night import Night
from somnolog.simulation.body import Body
from somnolog_protocol.log import Loss


@pytest.mark.parametrize("name", ["bidmc01", "bidmc40"])
def test_epoch_features_equal_the_hosts(wear, data_dir, name):
    script = [[100, "leads", False], [140, "leads", True], [200, "stall", 0.5]]
    night = wear(480, script, body=bodies.real(name, 480)).night
    host = epoch_features(Night(night))
    assert len(host) == 10
    for column, values in host.items():
        slack = 0 if column in ("beats", "pulses") else 1.5
        np.testing.assert_allclose(
            night.device_epochs[column], np.nan_to_num(values), atol=slack, err_msg=column
        )


def test_epochs_hold_flags_pose_and_battery(wear):
    script = [[35, "leads", False], [50, "leads", True], [70, "battery", 3800]]
    epochs = wear(90, script).night.device_epochs
    assert epochs["ecg_flags"].astype(int)[[0, 2]].tolist() == [0, 0]
    assert int(epochs["ecg_flags"][1]) & (1 << (Loss.DETACHED - 1))
    assert not epochs["ppg_flags"].any()
    assert epochs["x_mg"] == pytest.approx(600, abs=8)
    assert epochs["battery_mv"][[0, 2]] == pytest.approx([4100, 3800], abs=5)


def test_waveforms_are_the_bodys_with_the_delays_taken_out(wear):
    body = bodies.steady(40)
    signals = wear(40, body=body).night.signals
    ecg = band_passed(np.nan_to_num(signals[Channel.ECG].values), 250, 5, 30)
    truth = band_passed(body.ecg_uv[::2], 250, 5, 30)
    assert np.corrcoef(ecg[500:9500], truth[500:9500])[0, 1] > 0.995
    ir = signals[Channel.PPG_IR].values
    assert ir[500:3900] == pytest.approx(body.light_counts[1000:7800:2, 1], abs=20)
    assert np.nanmedian(signals[Channel.Z].values) == pytest.approx(0.8, abs=0.005)


def test_activity_is_comparable_with_the_published_counts(wear):
    rng = np.random.default_rng(0)
    vigour = np.repeat(rng.uniform(0, 0.3, 40) * (rng.random(40) < 0.6), 1500)
    z = 1 + vigour * band_passed(rng.standard_normal(60_000), 100, 1, 8) * 2.5
    device = wear(
        600, body=Body(motion_g=np.stack([0 * z, 0 * z, z], axis=1))
    ).night.activity.values
    published = counts_from_acceleration(Signal(z[::2], 50)).values
    assert np.corrcoef(device, published)[0, 1] > 0.98
    assert device.sum() == pytest.approx(published.sum(), rel=0.2)
    assert (device[published == 0] < 20).all()
