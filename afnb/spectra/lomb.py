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
    present = ~np.isnan(series)
    # Taking off one sample turns a constant into exact zeros, with no rounding noise.
    zero_filled = np.where(present, series - series[present.argmax()], 0.0)
    power, count = np.zeros(windows.nfft // 2 + 1), 0
    batches = zip(windows.batches(zero_filled), windows.batches(present * 1.0), strict=True)
    for rows, masks in batches:
        enough = masks.sum(axis=1) >= FEWEST
        if not enough.all():
            rows, masks = rows[enough], masks[enough]
        power += _summed_periodograms(rows, masks, windows.nfft)
        count += len(rows)
    if count == 0:
        raise AfnbError(
            f"No window of {window:g} s holds {FEWEST} samples of x. "
            "Pass a longer window, or a series with fewer gaps."
        )
    return Spectrum(windows.frequencies, 2 * power / (count * windows.fs))


def _summed_periodograms(rows: Floats, masks: Floats, nfft: int) -> Floats:
    """The sum of the rows' Lomb periodograms, through two FFTs. A mask is 1 where a sample is.

    Over the K samples present, let Z = Σ x exp(-iωt) and W = Σ exp(-2iωt). Z is the transform of
    the series with zeros in its gaps, and W that of the mask, read at twice the frequency. The
    offset τ of equation 7 is the angle of W, and with it equation 6 becomes

        P = (K |Z|² - Re(Z² W*)) / (K² - |W|²).
    """
    k = masks.sum(axis=1, keepdims=True)
    z = fft.rfft(rows - masks * (rows.sum(axis=1, keepdims=True) / k), nfft)
    # exp(-2iωt) repeats after half a window, so the mask's halves add up before a shorter FFT.
    folded, rest = masks[:, : nfft // 2].copy(), masks[:, nfft // 2 :]
    folded[:, : rest.shape[1]] += rest
    w = fft.rfft(folded, nfft // 2)
    determinant = k**2 - (w.real**2 + w.imag**2)
    # At 0 and fs/2 the sine is zero at every sample. The cosine alone gives P = |Z|² / 2K.
    alone = determinant < 1e-12 * k**2
    w[alone] = 0
    scale = 1 / np.where(alone, 2 * k**2, determinant)
    a, b = k * scale, w.conj() * scale
    # From fs/4 on, twice the frequency passes fs/2, and W runs back as its mirror image.
    back = slice(z.shape[1] - a.shape[1] - 1, None, -1)
    a, b = np.hstack([a, a[:, back]]), np.hstack([b, b[:, back].conj()])
    power: Floats = (z * (a * z.conj() - b * z)).real.sum(axis=0)
    return np.maximum(power, 0.0)
