"""Take out of a recording what is not the heart's: dead stretches and pacing spikes."""

import numpy as np
from scipy import ndimage

from afnb.arrays import Bools, Floats
from afnb.filters import bridge

LONGEST_STILL = 1.5  # s; a lead that holds one value for longer is disconnected or saturated
SPIKE_WIDTH = 0.006  # s


def live(x: Floats, fs: float) -> Floats:
    """`x` with NaN wherever a lead stands still, or runs in a straight line across a dropout."""
    x = x.copy()
    for lead in x:
        rounding = 1e-13 * np.fmax.reduce(np.abs(lead))
        straight = np.abs(np.diff(lead, 2)) <= rounding
        changes = np.flatnonzero(np.diff(straight, prepend=False, append=False))
        starts, stops = changes[::2], changes[1::2]
        for i in np.flatnonzero(stops + 2 - starts >= min(LONGEST_STILL * fs, lead.size)):
            lead[starts[i] : stops[i] + 2] = np.nan
    return x


def without_spikes(x: Floats, fs: float) -> Floats:
    """`x` with each pacing spike replaced by the median around it."""
    half = max(1, round(SPIKE_WIDTH * fs))
    around = np.arange(-2 * half, 2 * half + 1)
    x = x.copy()
    for lead, whole in zip(x, bridge(x), strict=True):
        smooth = ndimage.median_filter(whole, 2 * half + 1)
        excess = np.abs(whole - smooth)
        spikes = np.flatnonzero(excess > 20 * excess.mean())
        # An R wave also stands above the median, but there the median itself rises and falls.
        swing = np.ptp(smooth.take(spikes[:, None] + around, mode="clip"), axis=1)
        # At a low rate a sharp R wave is hardly wider than a spike, so more is asked.
        least = 2 * swing if half > 1 else np.maximum(8 * swing, np.ptp(smooth) / 2)
        spikes = spikes[excess[spikes] > least, None] + np.arange(1 - half, half)
        spikes = np.clip(spikes, 0, lead.size - 1)
        lead[spikes] = np.where(np.isnan(lead[spikes]), np.nan, smooth[spikes])
    return x


def in_gap(x: Floats, fs: float, longest: float = 0.04) -> Bools:
    """True in runs of missing samples that last more than `longest` seconds."""
    missing = np.isnan(x)
    if not missing.any():
        return missing
    size = 2 * int(longest * fs / 2) + 1
    return np.asarray(ndimage.maximum_filter1d(ndimage.minimum_filter1d(missing, size), size))
