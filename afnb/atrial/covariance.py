"""Learn from a residual how the f-waves vary, and how the beats do."""

import numpy as np
from scipy import fft, signal

from afnb.arrays import Bools, Floats


def autocovariance(x: Floats, present: Bools, count: int) -> Floats:
    """`count` lags from the samples that are present, made to have a positive spectrum."""
    size = fft.next_fast_len(x.size + count)
    squares = np.abs(fft.rfft([x * present, present], size)) ** 2
    products, pairs = fft.irfft(squares, size)[:, :count]
    lags = products / np.maximum(pairs, 0.2 * pairs[0] + 1)
    power = _spectrum(lags * signal.windows.parzen(2 * count + 1)[count:-1])
    power = np.maximum(power, 1e-3 * power.max() + 1e-9)
    lags = fft.irfft(power)[:count]
    lags[0] += max(0, power.min() / 2 - _spectrum(lags).min())
    return np.asarray(lags)


def _spectrum(lags: Floats) -> Floats:
    return np.asarray(2 * fft.rfft(lags, 512).real - lags[0])


def excess_covariance(windows: Floats, expected: Floats, atoms: Floats) -> Floats:
    """The covariance that `windows` have beyond the `expected` one, built from a few `atoms`.

    Each atom has its own variance, which grows where the data ask for more and dies away where
    they do not (sparse Bayesian learning).
    """
    observed = windows.T @ windows / len(windows)
    variances = np.full(len(atoms), 0.1 * observed.diagonal().mean())
    for _ in range(6):
        solved = atoms @ np.linalg.inv(expected + atoms.T * variances @ atoms)
        asked, given = (solved @ observed * solved).sum(axis=1), (solved * atoms).sum(axis=1)
        # The 1.3 makes an atom that the data only just ask for die away too.
        variances *= (np.maximum(asked, 0) / (1.3 * given + 1e-30)) ** 0.75
    return np.asarray(atoms.T * variances @ atoms)
