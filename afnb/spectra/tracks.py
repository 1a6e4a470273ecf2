"""A spectrogram, and the twelve parameters that Vayá and Rieta follow through it."""

from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import fft
from scipy.interpolate import CubicSpline

from afnb.arrays import Band, Floats, as_band, as_number, as_rate, as_series
from afnb.errors import AfnbError
from afnb.spectra.spectrum import ATRIAL_BAND

STEP = 0.01  # Hz between the points at which the spline is read
FRAMES = 256  # at a time, which bounds the memory that the fine grid takes

PARAMETERS = MappingProxyType(
    {
        "fp1": "Main peak's frequency (Hz)",
        "A1": "Main peak's amplitude",
        "fp2": "Second peak's frequency (Hz)",
        "A2": "Second peak's amplitude",
        "SC": "Spectral concentration",
        "w3dB": "Main peak's 3 dB width (Hz)",
        "pb3dB": "Power within that width",
        "dfp": "(fp1 − fp2) / fp1",
        "A2n": "A2 / A1",
        "d1": "fp1 less its mean (Hz)",
        "d2": "fp2 less its mean (Hz)",
        "MF": "Centre of mass (Hz)",
    }
)
"""The name of each series, and what it is."""


@dataclass(frozen=True, eq=False, repr=False)
class Tracks:
    """A spectrogram and what was read from each of its frames.

    Attributes
    ----------
    times : ndarray
        The middle of each frame, in seconds.
    frequencies : ndarray
        The bins of the Fourier transform, in hertz.
    amplitudes : ndarray
        ``(frames, frequencies)``, scaled so that a sine wave shows its own amplitude.
    series : dict of ndarray
        One value per frame for each name in `PARAMETERS`; NaN where a frame lacks the peak.
    """

    times: Floats
    frequencies: Floats
    amplitudes: Floats
    series: dict[str, Floats]

    def __repr__(self) -> str:
        return f"<Tracks: {self.times.size} frames of {', '.join(self.series)}>"


def track_spectrum(
    x: ArrayLike, fs: float, *, window: float = 1.0, overlap: float = 0.75, band: Band = ATRIAL_BAND
) -> Tracks:
    """The spectrogram of a series, and twelve numbers for each frame (Vayá and Rieta, eq. 1 to 6).

    A cubic spline through the amplitudes of each frame is read every 0.01 Hz. The main peak is its
    plain maximum in `band`, and the second peak the highest other local maximum there. The paper's
    centre of mass divides by the sum of the frequencies; here it is the sum of the amplitudes.

    Parameters
    ----------
    x : array_like
        One series. A frame that holds a missing sample has no parameters.
    fs : float
        Sampling rate in hertz.
    window : float, optional
        Length of the Hamming window in seconds.
    overlap : float, optional
        Share of a window that the next one repeats.
    band : (float, float), optional
        Where the peaks are sought, in hertz.

    Returns
    -------
    Tracks

    Examples
    --------
    >>> from afnb.studies import regularity
    >>> tracks = regularity.track_spectrum(np.sin(2 * np.pi * 6 * np.arange(7680) / 128), 128)
    >>> tracks.times.size, round(float(tracks.series["fp1"].mean()), 2)
    (237, 6.0)
    """
    fs, (low, high) = as_rate(fs), as_band(band)
    length = round(as_number(window, "window", 8 / fs, 60) * fs)
    hop = max(1, round(length * (1 - as_number(overlap, "overlap", 0, 0.99))))
    if not low + 2 * STEP < high < fs / 2:
        raise AfnbError(f"band is {band!r}. Pass a wider one that ends below {fs / 2:g} Hz.")
    frames = sliding_window_view(as_series(x, gaps=True, shortest=length), length)[::hop]
    taper = np.hamming(length)
    amplitudes = np.abs(fft.rfft(frames * taper)) * 2 / taper.sum()
    frequencies = fft.rfftfreq(length, 1 / fs)

    # The spline is linear in its knots, so one matrix serves all frames. It reaches past the band
    # as far as a peak's surroundings do.
    fine = np.arange(0, min(1.17 * high + 1, frequencies[-1]), STEP)
    knots = frequencies[: np.searchsorted(frequencies, fine[-1]) + 8]
    spline = CubicSpline(knots, np.eye(knots.size), axis=1)(fine)
    parts = [
        _peaks(np.nan_to_num(amplitudes[i : i + FRAMES, : knots.size]) @ spline, fine, (low, high))
        for i in range(0, len(frames), FRAMES)
    ]
    fp1, a1, fp2, a2, near, width, power = np.concatenate(parts, axis=1)
    silent = np.where(a1 > 0, 1, np.nan)  # A frame of zeros, or with a gap, has no parameters.
    fp1, a1 = fp1 * silent, a1 * silent
    series = {
        "fp1": fp1,
        "A1": a1,
        "fp2": fp2,
        "A2": a2,
        "SC": near / (silent * (amplitudes**2).sum(axis=1) * frequencies[1]),
        "w3dB": width * silent,
        "pb3dB": power * silent,
        "dfp": (fp1 - fp2) / np.where(fp1 > 0, fp1, np.nan),
        "A2n": a2 / a1,
        "d1": _centred(fp1),
        "d2": _centred(fp2),
        "MF": amplitudes @ frequencies / (silent * amplitudes.sum(axis=1)),
    }
    return Tracks((np.arange(len(frames)) * hop + length / 2) / fs, frequencies, amplitudes, series)


def _peaks(curves: Floats, fine: Floats, band: Band) -> Floats:
    """Both peaks of each curve, the power near the main one, and its 3 dB width and power."""
    frame, point = np.arange(len(curves)), np.arange(fine.size)
    low, high = max(1, round(band[0] / STEP)), min(round(band[1] / STEP) + 1, fine.size - 1)
    inside = curves[:, low:high]
    first = low + inside.argmax(axis=1)
    fp1, a1 = fine[first], curves[frame, first]

    summit = (inside > curves[:, low - 1 : high - 1]) & (inside >= curves[:, low + 1 : high + 1])
    summit[frame, first - low] = False
    second = low + np.where(summit, inside, -np.inf).argmax(axis=1)
    fp2, a2 = np.where(summit.any(axis=1), [fine[second], curves[frame, second]], np.nan)

    # The lobe ends where the curve first falls to half the peak's power.
    weak, after = curves < a1[:, None] / np.sqrt(2), point > first[:, None]
    weak[:, [0, -1]] = True
    left, right = point[-1] - (weak & ~after)[:, ::-1].argmax(axis=1), (weak & after).argmax(axis=1)
    area = np.cumsum(curves**2, axis=1) * STEP
    start, stop = (np.rint(share * first).astype(int).clip(max=point[-1]) for share in (0.82, 1.17))
    near = area[frame, stop] - area[frame, start]
    power = area[frame, right] - area[frame, left]
    return np.array([fp1, a1, fp2, a2, near, (right - left) * STEP, power])


def _centred(x: Floats) -> Floats:
    return x if np.isnan(x).all() else x - np.nanmean(x)
