"""The Lomb periodogram of a regularly sampled series with gaps."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from afnb.arrays import Floats, as_series
from afnb.errors import AfnbError
from afnb.spectra.spectrum import Spectrum
from afnb.spectra.welch import plan_windows

FEWEST = 4  # A mean and a sinusoid of any frequency pass through three samples.


def lomb_spectrum(
    x: ArrayLike,
    fs: float,
    *,
    window: float = 10.0,
    overlap: float = 0.875,
    resolution: float | None = None,
) -> Spectrum:
    """Power density of a series with gaps, from a least-squares sinusoid at each frequency.

    This is equation 6 of Sassi, Corino and Mainardi, averaged over windows as in Welch's method.
    The paper divides by the variance; here the result keeps its unit. Each window's periodogram
    equals `scipy.signal.lombscargle` of its centred samples, times ``2 / fs``.

    Parameters
    ----------
    x : array_like
        One series, with NaN for each missing sample.
    fs : float
        Sampling rate in hertz.
    window, overlap, resolution
        As in `welch_spectrum`. There is no taper, and a window with fewer than four samples is
        left out.

    Returns
    -------
    Spectrum
        Density from 0 to ``fs / 2``, in mV²/Hz for `x` in mV. Its area is close to the variance of
        the samples present. Gaps move part of a peak's power to sidebands.

    Examples
    --------
    >>> t = np.arange(7680) / 128
    >>> x = np.where(t % 0.7 < 0.3, np.sin(2 * np.pi * 6.5 * t), np.nan)
    >>> afnb.lomb_spectrum(x, 128).peak()
    6.5
    """
    series = as_series(x, gaps=True, shortest=FEWEST)
    windows = plan_windows(series.size, fs, window, overlap, resolution)
    power, count = np.zeros(windows.nfft // 2 + 1), 0
    for batch in windows.batches(series):
        periodograms = _periodograms(batch, windows.nfft)
        power += periodograms.sum(axis=0)
        count += len(periodograms)
    if count == 0:
        raise AfnbError(
            f"No window of {window:g} s holds {FEWEST} samples of x. "
            "Pass a longer window, or a series with fewer gaps."
        )
    return Spectrum(windows.frequencies, 2 * power / (count * windows.fs))


def _periodograms(rows: Floats, nfft: int) -> Floats:
    """Lomb's periodogram of each row that has enough samples, through two FFTs.

    Over the K samples present, let Z = Σ x exp(-iωt) and W = Σ exp(-2iωt). Z is the transform of
    the series with zeros in its gaps, and W that of the mask, read at twice the frequency. The
    offset τ of equation 7 is the angle of W, and with it equation 6 becomes

        P = (K |Z|² - Re(Z² W*)) / (K² - |W|²).
    """
    present = ~np.isnan(rows)
    enough = present.sum(axis=1) >= FEWEST
    rows, present = rows[enough], present[enough]
    k = present.sum(axis=1, keepdims=True, dtype=float)
    # Taking off one sample first turns a constant into exact zeros.
    first = np.take_along_axis(rows, present.argmax(axis=1, keepdims=True), axis=1)
    centred = np.where(present, rows - first, 0.0)
    centred -= present * (centred.sum(axis=1, keepdims=True) / k)

    z = fft.rfft(centred, nfft)
    w = fft.fft(present.astype(float), nfft)[:, 2 * np.arange(z.shape[1]) % nfft]
    z_squared = z.real**2 + z.imag**2
    determinant = k**2 - (w.real**2 + w.imag**2)
    # At 0 and fs/2 the sine is zero at every sample, and the cosine is fitted alone.
    power: Floats = z_squared / (2 * k)
    both = k * z_squared - (z * z * w.conj()).real
    np.divide(both, determinant, out=power, where=determinant > 1e-12 * k**2)
    return np.maximum(power, 0.0)
