from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import afnb
from afnb.atrial import spatiotemporal
from afnb.filters import bandpass

FS = 250


def error(simulated, method="spatiotemporal", record=None):
    atrial = afnb.cancel_qrst(record or simulated.record, method=method).pick("V1").signal
    return np.nanstd(bandpass(atrial - simulated.atrial.pick("V1").signal, FS, 2, 30))


def simulate(**options):
    return afnb.simulate(**{"duration": 30, "fs": FS, "n_leads": 2} | options)


def test_the_fit_undoes_a_known_shift_scaling_and_rotation():
    def beat(time):
        return np.exp(-(((time - np.array([[30], [50], [70]])) / 8) ** 2))

    time = np.arange(100)
    rotation = Rotation.from_rotvec([0.1, -0.15, 0.2]).as_matrix()
    observed = rotation @ (np.array([[1.2], [0.8], [1.05]]) * beat(time + 0.4))
    fitted = spatiotemporal.fit_beats(beat(time)[None], observed[None])[0]
    assert np.abs(fitted - observed).max() < 0.005 < 0.2 < np.abs(beat(time) - observed).max()


@pytest.mark.parametrize("options", [{"n_leads": 1}, {"n_leads": 12}, {"heart_rate": 160}])
def test_it_follows_breathing_better_than_the_mean_beat(options):
    cases = [simulate(seed=seed, amplitude=0.02, **options) for seed in range(3)]
    assert sum(map(error, cases)) < sum(error(case, "average") for case in cases)


def test_the_guess_from_the_tq_intervals_protects_the_f_waves(monkeypatch):
    simulated = simulate(amplitude=0.06)
    with_guess = error(simulated)
    monkeypatch.setattr(spatiotemporal, "guess_f_waves", lambda *_: 0)
    assert with_guess < 0.8 * error(simulated)


def test_gaps_a_dead_lead_and_ectopic_beats():
    simulated = simulate(seed=2, n_leads=12, ectopic=0.15)
    x = simulated.record.signal.copy()
    # The gap in all leads cuts no QRS complex in two, for no detector would find half of one.
    start, stop = simulated.beats[12] + 25, simulated.beats[16] - 25
    x[:, start:stop], x[6, 4000:4300], x[7], x[8] = np.nan, np.nan, np.nan, 0
    record = replace(simulated.record, signal=x)
    atrial = afnb.cancel_qrst(record, method="spatiotemporal").signal
    np.testing.assert_array_equal(np.isnan(atrial), np.isnan(x))
    assert not atrial[8].any()
    assert error(simulated, record=record) < 1.5 * error(simulated) < 0.025
