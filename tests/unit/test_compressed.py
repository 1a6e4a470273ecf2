import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import afnb
from afnb.studies.compressed import PAPER, nmse

FS = 250
TIME = np.arange(20 * FS) / FS


@pytest.fixture(scope="module")
def lead():
    return afnb.simulate(seed=1, frequency=7.4, duration=20, fs=FS, n_leads=1).record.signal[0]


def test_the_sum_equals_one_made_with_scipy(lead):
    result = afnb.compressed_spectrum(lead, FS, **PAPER)
    limit = 2 * np.median(np.abs(result.centred))
    sos = signal.butter(2, (3, 36), "band", fs=FS, output="sos")
    x = signal.sosfiltfilt(sos, np.clip(result.centred, -limit, limit))
    amplitude = np.sqrt(signal.welch(x, FS, nperseg=4 * FS, noverlap=3 * FS, nfft=20 * FS)[1])
    bins = np.arange(60, 241)
    np.testing.assert_allclose(result.frequencies, bins / 20)
    np.testing.assert_allclose(
        result.values, sum(amplitude[k * bins] for k in (1, 2, 3)), rtol=1e-3
    )


@pytest.mark.parametrize(("recipe", "size"), [({}, 0.85), (PAPER, 0.5), (PAPER | {"tilt": 1}, 0.5)])
def test_the_sum_finds_a_fundamental_that_is_weaker_than_its_harmonic(recipe, size):
    waves = sum(a * np.sin(2 * np.pi * 4.5 * k * TIME) for k, a in enumerate([0, size, 1, 0.4]))
    x = 0.04 * waves + afnb.simulate(duration=20, fs=FS, n_leads=1).ventricular.signal[0]
    assert afnb.compressed_spectrum(x, FS, harmonics=1, **recipe).peak() == pytest.approx(9)
    assert afnb.compressed_spectrum(x, FS, **recipe).peak() == pytest.approx(4.5)


def test_the_papers_recipe_halves_and_neither_remedy_does(lead):
    assert afnb.compressed_spectrum(lead, FS, **PAPER).peak() == pytest.approx(3.7, abs=0.2)
    for remedy in ({}, PAPER | {"tilt": 1}):
        assert afnb.compressed_spectrum(lead, FS, **remedy).peak() == pytest.approx(7.4, abs=0.2)


@given(st.integers(-6, 6), st.sampled_from([-1, 1]), st.floats(-300, 300))
def test_unit_sign_and_offset_only_scale_it(lead, exponent, sign, offset):
    scale = 10.0**exponent
    other = afnb.compressed_spectrum(sign * scale * (lead + offset), FS).values
    np.testing.assert_allclose(other / scale, afnb.compressed_spectrum(lead, FS).values, rtol=1e-5)


@pytest.mark.parametrize("fs", [64, 128, 1000])
def test_any_rate(fs):
    x = afnb.simulate(seed=1, frequency=7.4, duration=20, fs=fs, n_leads=1).record.signal[0]
    assert afnb.compressed_spectrum(x, fs).peak() == pytest.approx(7.4, abs=0.2)


def test_gaps_hum_and_a_loose_electrode(lead):
    gap = np.where(abs(TIME - 8) < 2, np.nan, lead)
    hum = lead + 0.1 * np.sin(2 * np.pi * 50 * TIME)
    for x in (gap, hum, np.r_[lead, np.full(3 * lead.size, 4.0)]):
        assert afnb.compressed_spectrum(x, FS).peak() == pytest.approx(7.4, abs=0.2)


@pytest.mark.parametrize(
    "x", [np.zeros(5000), np.full(5000, np.nan), TIME[:100], np.ones((2, 5000)), "ecg"]
)
def test_refuses_what_holds_no_lead(x):
    with pytest.raises(afnb.AfnbError):
        afnb.compressed_spectrum(x, FS)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("fs", 0.004),
        ("fs", 1e15),
        ("harmonics", 0),
        ("harmonics", 2.5),
        ("decay", 2),
        ("truncation", "cut"),
        ("level", 0),
        ("tilt", -1),
        ("band", (3, 200)),
        ("passband", (200, 300)),
    ],
)
def test_refuses_bad_options(lead, name, value):
    with pytest.raises(afnb.AfnbError, match=name):
        afnb.compressed_spectrum(lead, **{"fs": FS, name: value})


def test_nmse_refuses_unequal_lengths():
    with pytest.raises(afnb.AfnbError, match="as many"):
        nmse([6, 7], [6])
