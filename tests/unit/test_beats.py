from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import afnb
from afnb.beats.windows import cut, place

FS = 250
SIMULATION = afnb.simulate(seed=1, duration=40, fs=FS, n_leads=2)
RECORD = SIMULATION.record.pick("II")
PEAKS = afnb.detect_beats(RECORD).peaks


def peaks_of(x):
    return afnb.detect_beats(afnb.Record(x, FS)).peaks


def assert_same(found, expected, tolerance=1):
    assert len(found) == len(expected)
    assert np.abs(found - expected).max() <= tolerance


@settings(max_examples=10)
@given(
    seed=st.integers(0, 999),
    fs=st.sampled_from([100, 128, 360, 512.414, 1000]),
    heart_rate=st.integers(40, 170),
    n_leads=st.sampled_from([1, 2, 12]),
)
def test_the_simulated_beats_are_found(seed, fs, heart_rate, n_leads):
    truth = afnb.simulate(seed=seed, fs=fs, heart_rate=heart_rate, n_leads=n_leads, duration=12)
    found = afnb.detect_beats(truth.record).peaks
    distances = np.abs(found[:, None] - truth.beats) / fs
    assert (distances.min(axis=0)[1:-1] < 0.06).all()
    assert (distances.min(axis=1)[1:-1] < 0.06).all()


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1000, 0), (1e-6, 0), (1, 300)])
def test_polarity_unit_and_offset_change_nothing(gain, offset):
    assert_same(peaks_of(gain * RECORD.signal + offset), PEAKS, tolerance=0)


@pytest.mark.parametrize("width", [0.03, 0.04, 0.06])
def test_t_waves_half_as_tall_again_as_r_are_not_beats(width):
    x = RECORD.signal[0]
    height = 1.5 * np.median(x[PEAKS] - x[PEAKS - 20])
    t_waves = np.exp(-0.5 * ((RECORD.times - PEAKS[:, None] / FS - 0.26) / width) ** 2).sum(axis=0)
    assert_same(peaks_of(x + height * t_waves), PEAKS)


def test_scattered_missing_samples_change_nothing():
    x = RECORD.signal[0].copy()
    x[np.random.default_rng(0).random(x.size) < 0.02] = np.nan
    assert_same(peaks_of(x), PEAKS)


@pytest.mark.parametrize("filler", [np.nan, 0.0, 5.0])
def test_a_gap_or_a_constant_stretch_has_no_beats_and_spares_the_others(filler):
    first, last = PEAKS[15] + 60, PEAKS[35] - 30
    x = RECORD.signal[0].copy()
    x[first:last] = filler
    beats = afnb.detect_beats(afnb.Record(x, FS))
    assert_same(beats.peaks, PEAKS[(first > PEAKS) | (last < PEAKS)])
    assert beats.heart_rate == pytest.approx(90, abs=8)


@pytest.mark.parametrize("other", ["flat", "missing", "noise"])
def test_a_useless_lead_does_no_harm(other):
    noise = 5 * np.random.default_rng(0).normal(size=RECORD.signal.size)
    lead = {"flat": 0 * noise, "missing": np.nan * noise, "noise": noise}[other]
    assert_same(peaks_of([lead, RECORD.signal[0]]), PEAKS)


def test_leads_stand_in_for_each_other():
    x = SIMULATION.record.signal.copy()
    x[0, : 20 * FS] = x[1, 20 * FS :] = np.nan
    beats = afnb.detect_beats(afnb.Record(x, FS))
    assert_same(beats.peaks, PEAKS, tolerance=0.05 * FS)
    assert not beats.ectopic.any()


def test_three_seconds_are_enough():
    assert_same(afnb.detect_beats(RECORD.crop(0, 3)).peaks, PEAKS[PEAKS < 3 * FS])


@pytest.mark.parametrize(
    "x",
    [
        np.zeros(2000),
        np.full(2000, np.nan),
        np.arange(2000.0),
        np.sin(np.arange(2000) / 3),
        np.random.default_rng(0).normal(size=3600 * 128),
    ],
    ids=["flat", "missing", "ramp", "sine", "an hour of noise"],
)
def test_no_beats_are_made_up(x):
    with pytest.raises(afnb.AfnbError, match="No heartbeats"):
        afnb.detect_beats(afnb.Record(x, 128))


def test_ventricular_beats_get_their_own_class():
    truth = afnb.simulate(seed=2, ectopic=0.15, duration=30, fs=FS, n_leads=2)
    beats = afnb.detect_beats(truth.record)
    assert np.array_equal(beats.ectopic, truth.ectopic)
    assert not set(beats.classes[beats.ectopic]) & set(beats.classes[~beats.ectopic])


def test_tq_mask_follows_bazett():
    record = afnb.Record(np.zeros(600), 100)
    onsets = np.array([50, 150, 214, 400, 500])
    beats = replace(
        afnb.detect_beats(RECORD),
        peaks=onsets + 4,
        onsets=onsets,
        ectopic=np.array([0, 0, 0, 1, 0], bool),
        heart_rate=60.0,
    )
    edges = np.flatnonzero(np.diff(afnb.tq_mask(record, beats, qtc=0.5))) + 1
    assert edges.tolist() == [100, 150, 200, 214, 254, 400, 550]


def test_sample_indices_serve_as_beats():
    differing = afnb.tq_mask(RECORD, SIMULATION.beats) != afnb.tq_mask(RECORD)
    assert differing.sum() <= 2 * PEAKS.size  # a sample at either edge of each interval
    assert afnb.tq_mask(RECORD, PEAKS[::2]).mean() > afnb.tq_mask(RECORD).mean() + 0.1
    for wrong in (PEAKS / FS, PEAKS[::-1], [], [np.nan, 1]):
        with pytest.raises(afnb.AfnbError, match="rising sample indices"):
            afnb.tq_mask(RECORD, wrong)


def test_beats_of_another_record_are_refused():
    with pytest.raises(afnb.AfnbError, match="Detect them again"):
        afnb.tq_mask(RECORD.crop(0, 10), afnb.detect_beats(RECORD))


@given(st.floats(40, 60))
def test_windows_move_by_fractions_of_a_sample(time):
    def bump(t):
        return np.exp(-0.5 * (t / 2) ** 2)

    x = bump(np.arange(100) - time)[None]
    window = cut(x, np.array([time]), 15, 15)
    assert np.allclose(window[0, 0], bump(np.arange(-15, 16)), atol=2e-3)
    assert np.allclose(place(window, np.array([time]), 15, 100), x, atol=4e-3)
