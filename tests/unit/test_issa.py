import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import afnb

N = np.arange(2000)
GAPS = (N + 20 * np.sin(N / 130)) % 100 > 55


def plain_issa(x, lags, components, passes):
    """The paper's equations 1 to 4, one by one."""
    gaps, y = np.isnan(x), np.nan_to_num(x - np.nanmean(x))
    i, j = np.indices((lags, lags))
    cover = np.convolve(np.ones(x.size - lags + 1), np.ones(lags))
    for _ in range(passes):
        c = np.array([y[: y.size - lag] @ y[lag:] / (y.size - lag) for lag in range(lags)])
        eofs = np.linalg.eigh(c[abs(i - j)])[1].T[-components:]
        y[gaps] = (sum(np.convolve(np.correlate(y, e), e) for e in eofs) / cover)[gaps]
    return y + np.nanmean(x)


def test_the_fast_form_ends_where_the_equations_do_also_at_both_ends():
    n = np.arange(600)
    x = 2 + np.sin(0.4 * n) + 0.6 * np.sin(1.1 * n) + np.random.default_rng(0).normal(0, 0.2, 600)
    x[(n % 50 < 12) | (n > 590)] = np.nan
    fast = afnb.fill_gaps(x, lags=40, components=4, tolerance=1e-10)
    np.testing.assert_allclose(fast.filled, plain_issa(x, 40, 4, 150), atol=1e-7)


@pytest.mark.parametrize("tones", [[0.3], [0.3, 0.55]])
def test_the_test_set_finds_two_components_per_tone(tones):
    wave = sum(np.sin(tone * N) / (1 + i) for i, tone in enumerate(tones))
    x = np.where(GAPS, np.nan, wave + np.random.default_rng(1).normal(0, 0.2, N.size))
    filling = afnb.fill_gaps(x)
    assert filling.components == 2 * len(tones)
    assert np.std((filling.filled - wave)[GAPS]) < 0.1 * wave.std()
    assert filling.test_errors[filling.components - 1] < 0.7 * filling.test_errors[0]
    # One inner loop per component tried, and a last one with the test set put back.
    assert filling.passes.size == filling.test_errors.size + 1
    assert filling.passes.sum() == filling.history.size
    assert filling.history[-1] <= 0.002 < filling.history[0]


def test_the_test_set_is_really_hidden():
    x = np.where(GAPS, np.nan, np.random.default_rng(2).standard_normal(N.size))
    assert afnb.fill_gaps(x, lags=32).test_errors.min() > 0.85


def test_the_middle_of_a_long_gap_stays_near_the_mean():
    x = 5 + np.sin(0.3 * N)
    x[500:1500] = np.nan
    assert afnb.fill_gaps(x, lags=30).filled[900:1100] == pytest.approx(5, abs=0.05)


def test_a_whole_series_comes_back_as_a_copy():
    x = np.sin(0.3 * N)
    filling = afnb.fill_gaps(x)
    np.testing.assert_array_equal(filling.filled, x)
    assert not np.shares_memory(filling.filled, x)
    assert filling.history.size == 0


@given(st.integers(17, 120), st.floats(0, 0.8), st.integers(0, 99), st.booleans())
def test_known_samples_stay_and_the_filling_is_of_their_size(samples, missing, seed, drift):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal(samples)
    x = x.cumsum() if drift else x
    x[rng.permutation(samples)[: max(1, int(missing * (samples - 16)))]] = np.nan
    given_x, known = x.copy(), np.isfinite(x)
    filled = afnb.fill_gaps(x, tolerance=0.02).filled
    np.testing.assert_array_equal(x, given_x)
    np.testing.assert_array_equal(filled[known], x[known])
    assert np.abs(filled - np.nanmean(x)).max() < 3 * np.ptp(x[known])


@pytest.mark.parametrize(
    "options", [{"lags": 1}, {"lags": 1500}, {"lags": 0.75}, {"components": 0}, {"tolerance": -1}]
)
def test_bad_settings_are_refused(options):
    with pytest.raises(afnb.AfnbError, match=next(iter(options))):
        afnb.fill_gaps(np.where(GAPS, np.nan, np.sin(N)), **options)
