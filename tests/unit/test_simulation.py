import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

import afnb


def rms(x):
    return np.sqrt(np.mean(np.square(x)))


def peak(record):
    frequencies, power = signal.welch(record.pick("V1").signal[0], record.fs, nperseg=1280)
    return frequencies[power.argmax()]


def small(**options):
    return afnb.simulate(**{"n_leads": 1, "fs": 128} | options)


@given(
    seed=st.integers(0, 2**40),
    rhythm=st.sampled_from(["af", "flutter", "sinus"]),
    frequency=st.floats(4, 12),
    ectopic=st.floats(0, 1),
    heart_rate=st.floats(20, 220),
    duration=st.floats(0.5, 8),
    fs=st.floats(100, 2000),
    n_leads=st.integers(1, 12),
)
def test_any_settings_give_a_consistent_truth(**options):
    truth = afnb.simulate(noise=0, **options)
    record = truth.record
    assert record.simulated
    assert record.signal.shape == (options["n_leads"], round(options["duration"] * options["fs"]))
    np.testing.assert_allclose(record.signal, truth.atrial.signal + truth.ventricular.signal)
    assert np.isfinite(record.signal).all()
    assert 0 < truth.beats[0] <= truth.beats[-1] < record.signal.shape[1]
    assert np.all(np.diff(truth.beats) / record.fs > 0.23)
    assert truth.ectopic.sum() == round(options["ectopic"] * truth.beats.size)
    if options["rhythm"] != "sinus":
        assert rms(truth.atrial.pick("V1").signal) == pytest.approx(0.04)


def test_twelve_leads_obey_the_limb_identities_and_have_rank_eight():
    record = afnb.simulate(duration=10).record
    one, two, three, avr, avl, avf = record.pick("I", "II", "III", "aVR", "aVL", "aVF").signal
    np.testing.assert_allclose(three, two - one, atol=1e-12)
    np.testing.assert_allclose(avr, -(one + two) / 2, atol=1e-12)
    np.testing.assert_allclose([avl, avf], [(one - three) / 2, (two + three) / 2], atol=1e-12)
    assert np.linalg.matrix_rank(record.signal) == 8


def test_a_seed_is_one_person_in_any_leads_and_at_any_rate():
    all_leads = small(n_leads=12, duration=10).record
    for count, names in ((1, ("V1",)), (2, ("II", "V1"))):
        few = small(n_leads=count, duration=10).record
        assert few.leads == names
        np.testing.assert_allclose(few.signal, all_leads.pick(*names).signal, atol=1e-12)
    slow, fast = (small(fs=fs, noise=0, duration=10).record.signal for fs in (250, 1000))
    np.testing.assert_allclose(slow, fast[:, ::4], atol=1e-3)
    assert not np.allclose(slow, small(fs=250, noise=0, duration=10, seed=1).record.signal)


@pytest.mark.parametrize("rhythm", ["af", "flutter"])
@pytest.mark.parametrize("frequency", [3.5, 6.0, 9.0])
def test_the_atrial_spectrum_peaks_at_the_stated_frequency(rhythm, frequency):
    for seed in range(5):
        truth = small(seed=seed, rhythm=rhythm, frequency=frequency)
        assert peak(truth.atrial) == pytest.approx(truth.frequency, abs=0.25)


@pytest.mark.parametrize("rhythm", ["af", "flutter", "sinus"])
@pytest.mark.parametrize("heart_rate", [45, 100, 180])
def test_the_beats_come_at_the_stated_rate(rhythm, heart_rate):
    beats = small(rhythm=rhythm, heart_rate=heart_rate, duration=300).beats
    assert 60 * 128 / np.diff(beats).mean() == pytest.approx(heart_rate, rel=0.04)


def test_each_rhythm_has_its_own_timing():
    af, sinus = (np.diff(small(rhythm=rhythm).beats) for rhythm in ("af", "sinus"))
    assert stats.variation(af) > 0.15 > 0.04 > stats.variation(sinus)
    waves = np.diff(small(rhythm="flutter", frequency=5, fs=500).beats) / 500 * 5
    np.testing.assert_allclose(waves, np.rint(waves), atol=0.02)
    assert set(np.rint(waves)) == {3, 4}


def test_sinus_rhythm_has_a_p_wave_before_each_beat_and_no_frequency():
    truth = small(rhythm="sinus", n_leads=2, fs=500, heart_rate=70)
    p_waves, _ = signal.find_peaks(truth.atrial.signal[0], 0.05, distance=100)
    assert np.isnan(truth.frequency)
    assert p_waves.size == truth.beats.size
    assert np.all((truth.beats - p_waves > 50) & (truth.beats - p_waves < 110))


def test_the_beats_mark_the_r_peaks_and_ectopic_ones_are_early_and_wide():
    truth = afnb.simulate(rhythm="sinus", ectopic=0.2, duration=30)
    around = truth.beats[:, None] + np.arange(-50, 51)
    size = np.abs(truth.ventricular.pick("II").signal[0][around])
    assert np.abs(size.argmax(axis=1) - 50).max() <= 3
    width = (size > 0.3 * size.max(axis=1, keepdims=True)).sum(axis=1)
    assert width[truth.ectopic].min() > 1.5 * width[~truth.ectopic].max()
    before = np.diff(truth.beats)
    assert np.median(before[truth.ectopic[1:]]) < 0.8 * np.median(before)


def test_the_t_wave_comes_sooner_at_a_faster_rate():
    def t_peak(heart_rate):
        truth = small(rhythm="sinus", heart_rate=heart_rate, n_leads=2, fs=500, duration=5)
        return 40 + truth.ventricular.signal[0, truth.beats[1] :][40:180].argmax()

    assert t_peak(120) / t_peak(60) == pytest.approx(np.sqrt(0.5), abs=0.05)


def test_the_noise_has_the_stated_size_and_the_wander_is_slow():
    rest = small(noise=0.02).record.signal - small(noise=0).record.signal
    assert rms(np.diff(rest)) / np.sqrt(2) == pytest.approx(0.02, rel=0.05)
    assert rms(rest) > 0.05


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"rhythm": "AFib"}, "rhythm"),
        ({"seed": -1}, "seed"),
        ({"amplitude": 40}, "mV"),
        ({"ectopic": 6}, "share"),
        ({"frequency": np.nan}, "frequency"),
        ({"heart_rate": 0}, "heart_rate"),
        ({"duration": 1e9}, "shorter"),
        ({"fs": "500"}, "fs"),
        ({"n_leads": 13}, "n_leads"),
        ({"rhythm": "flutter", "frequency": 2, "heart_rate": 150}, "at most 120"),
    ],
)
def test_absurd_settings_are_refused(options, named):
    with pytest.raises(afnb.AfnbError, match=named):
        afnb.simulate(**options)
