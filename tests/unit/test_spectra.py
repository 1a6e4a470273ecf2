import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import afnb
from afnb import AfnbError, Spectrum
from afnb.spectra.rosenbaum import rosenbaum_spectrum

ESTIMATORS = [afnb.welch_spectrum, afnb.lomb_spectrum, afnb.issa_spectrum, rosenbaum_spectrum]


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def with_gaps(x, fs, seed=0):
    t, x = np.arange(x.size) / fs, x.copy()
    for beat in np.cumsum(np.random.default_rng(seed).uniform(0.6, 1.0, int(t[-1] * 2))):
        x[(t >= beat) & (t < beat + 0.4)] = np.nan
    return x


def scipy_lomb(x, fs, frequencies):
    known = np.flatnonzero(np.isfinite(x))
    return (
        2 / fs * signal.lombscargle(known / fs, x[known] - x[known].mean(), 2 * np.pi * frequencies)
    )


def test_an_edge_is_a_maximum_but_not_a_peak():
    f = np.arange(200) / 10
    slope = Spectrum(f, 1 / (1 + f))
    assert slope.peak(edges=True) == 3
    assert np.isnan([slope.peak(), slope.concentration()]).all()
    assert Spectrum(f, slope.values + 0.02 * (f == 7)).peak() == 7


def test_a_true_peak_on_the_edge_counts_however_it_is_rounded():
    f = np.arange(200) * 0.1  # 120 * 0.1 is not exactly 12
    assert Spectrum(f, np.exp(-((f - 12) ** 2))).peak() == pytest.approx(12)
    assert np.isnan(Spectrum(f, np.exp(-((f - 12) ** 2))).peak((30, 40), edges=True))


def test_concentration_is_the_share_near_the_peak():
    t = np.arange(7680) / 128
    x = 2 * np.sin(2 * np.pi * 6 * t) + np.sin(2 * np.pi * 20 * t)
    assert afnb.welch_spectrum(x, 128).concentration() == pytest.approx(4 / 5)


@pytest.mark.parametrize("taper", ["hann", "hamming"])
@pytest.mark.parametrize(("samples", "resolution", "nfft"), [(7700, None, 1280), (500, 0.05, 2560)])
def test_welch_equals_scipy(taper, samples, resolution, nfft):
    x, length = noise(samples) + 300, min(samples, 1280)
    ours = afnb.welch_spectrum(x, 128, taper=taper, resolution=resolution)
    f, density = signal.welch(x, 128, taper, length, length * 7 // 8, nfft)
    np.testing.assert_allclose(ours.frequencies, f)
    np.testing.assert_allclose(ours.values, density, rtol=1e-7)


def test_lomb_equals_scipy_window_by_window_and_skips_empty_windows():
    x = with_gaps(noise(3200) + 5, 128)
    x[:1440] = np.nan
    ours = afnb.lomb_spectrum(x, 128)
    windows = [x[first : first + 1280] for first in range(320, 1921, 160)]
    theirs = np.mean([scipy_lomb(window, 128, ours.frequencies[1:]) for window in windows], axis=0)
    np.testing.assert_allclose(ours.values[1:], theirs, rtol=1e-7)


@given(st.integers(20, 200), st.integers(0, 300), st.floats(0, 0.7), st.integers(0, 99))
def test_lomb_equals_scipy_at_any_length_and_padding(samples, padding, missing, seed):
    x = noise(samples, seed)
    x[6:][np.random.default_rng(seed).random(samples - 6) < missing] = np.nan
    ours = afnb.lomb_spectrum(x, 100, window=(samples + padding) / 100)
    assert ours.frequencies[-1] == 50
    theirs = scipy_lomb(x, 100, ours.frequencies[1:-1])
    np.testing.assert_allclose(ours.values[1:-1], theirs, rtol=1e-6, atol=1e-12)


def test_lomb_without_gaps_is_the_plain_periodogram():
    x = noise(3000)
    plain = afnb.welch_spectrum(x, 128, taper="boxcar")
    np.testing.assert_allclose(afnb.lomb_spectrum(x, 128).values, plain.values, atol=1e-12)


def test_lomb_stays_bounded_where_the_sine_cannot_be_fitted():
    x = np.where(np.arange(1280) % 4 == 0, noise(1280), np.nan)
    assert afnb.lomb_spectrum(x, 128).values.max() < 15 * 2 / 128


@pytest.mark.parametrize("estimator", [afnb.lomb_spectrum, rosenbaum_spectrum])
def test_the_area_is_the_variance_despite_the_gaps(estimator):
    x = with_gaps(3 * noise(7680), 128)
    assert estimator(x, 128).values.sum() * 0.1 == pytest.approx(np.nanvar(x), rel=0.05)


@pytest.mark.parametrize("estimator", ESTIMATORS[1:])
@pytest.mark.parametrize("fs", [100, 257.3, 500])
def test_the_frequency_survives_gaps_at_any_rate(estimator, fs):
    t = np.arange(round(12 * fs)) / fs
    x = with_gaps(np.sin(2 * np.pi * 6.5 * t) + 0.3 * noise(t.size), fs)
    spectrum = estimator(x, fs)
    assert spectrum.peak() == pytest.approx(
        6.5, abs=0.21 if estimator is rosenbaum_spectrum else 0.02
    )
    assert spectrum.frequencies[[0, -1]] == pytest.approx([0, fs / 2])


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_power_goes_with_the_square_of_the_scale_and_ignores_an_offset(estimator):
    x = np.sin(0.3 * np.arange(1500)) + 0.2 * noise(1500)
    x = x if estimator is afnb.welch_spectrum else with_gaps(x, 128)
    scaled = estimator(300 - 1e-3 * x, 128).values * 1e6
    np.testing.assert_allclose(scaled, estimator(x, 128).values, rtol=1e-4, atol=1e-9)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_flat_line_has_no_peak(estimator):
    x = np.full(2000, 0.1)
    spectrum = estimator(x if estimator is afnb.welch_spectrum else with_gaps(x, 128), 128)
    assert np.isnan([spectrum.peak(), spectrum.peak(edges=True), spectrum.concentration()]).all()


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(
    ("x", "fs", "options", "cause"),
    [
        (np.full(500, np.nan), 128, {}, "samples"),
        ([1.0, 2.0], 128, {}, "samples"),
        (np.ones((2, 500)), 128, {}, "one series"),
        (noise(500), 0, {}, "fs"),
        (noise(500), 128, {"window": 0}, "window"),
        (noise(500), 128, {"window": 1e12}, "window"),
    ],
)
def test_bad_input_is_refused(estimator, x, fs, options, cause):
    with pytest.raises(AfnbError, match=cause):
        estimator(x, fs, **options)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: afnb.welch_spectrum(with_gaps(noise(500), 128), 128), "lomb_spectrum"),
        (lambda: afnb.welch_spectrum(noise(500), 128, taper="square"), "taper"),
        (lambda: afnb.welch_spectrum(noise(500), 128, overlap=87.5), "overlap"),
        (lambda: afnb.welch_spectrum(noise(500), 128, resolution=0), "resolution"),
        (lambda: afnb.lomb_spectrum(np.tile([1] + [np.nan] * 999, 9), 100), "No window"),
        (lambda: rosenbaum_spectrum(np.tile([1, np.nan], 99), 100), "stretch"),
        (lambda: Spectrum([1, 2], [1]), "same length"),
        (lambda: Spectrum([1, 2], [1, 2]).peak((12, 3)), "band"),
    ],
)
def test_a_refusal_names_its_cause(call, cause):
    with pytest.raises(AfnbError, match=cause):
        call()
