"""The older way around gaps: one periodogram for each unbroken stretch."""

import numpy as np
from numpy.typing import ArrayLike

from afnb.arrays import as_series
from afnb.errors import AfnbError
from afnb.spectra.spectrum import Spectrum
from afnb.spectra.welch import welch_spectrum


def rosenbaum_spectrum(x: ArrayLike, fs: float, *, window: float = 10.0) -> Spectrum:
    """Mean periodogram of the stretches between the gaps, after Rosenbaum and Cohen.

    The phase from one stretch to the next is lost, so stretches of 0.25 s give peaks about 4 Hz
    wide. Each stretch counts by its length, and one of fewer than four samples is left out.

    Parameters
    ----------
    x : array_like
        One series, with NaN for each missing sample.
    fs : float
        Sampling rate in hertz.
    window : float
        Each stretch is padded with zeros to this many seconds. A longer one is cut into windows.

    Returns
    -------
    Spectrum
        Density from 0 to ``fs / 2``, in mV²/Hz for `x` in mV.

    Examples
    --------
    >>> t = np.arange(7680) / 128
    >>> x = np.where(t % 0.9 < 0.5, np.sin(2 * np.pi * 6.5 * t), np.nan)
    >>> afnb.studies.missing_data.rosenbaum_spectrum(x, 128).peak()
    6.5
    """
    series = as_series(x, gaps=True)
    bounds = np.flatnonzero(np.diff(~np.isnan(series), prepend=False, append=False))
    stretches = [series[first:last] for first, last in bounds.reshape(-1, 2) if last - first >= 4]
    if not stretches:
        raise AfnbError("x has no stretch of 4 samples in a row. Use lomb_spectrum instead.")
    total, samples = np.zeros(1), sum(stretch.size for stretch in stretches)
    for stretch in stretches:
        spectrum = welch_spectrum(stretch, fs, window=window, taper="boxcar")
        total = total + spectrum.values * stretch.size
    return Spectrum(spectrum.frequencies, total / samples)
