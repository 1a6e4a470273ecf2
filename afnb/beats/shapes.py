"""Sort beats by the shape of their QRS complex, and measure each shape."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from afnb.arrays import Bools, Floats, Ints
from afnb.beats.windows import cut, parabolic_peak

HALF_QRS = 0.1  # s
MAX_SHIFT = 0.05  # s
SAME_SHAPE = 0.88  # similarity, where 1 is identical
MAX_CLASSES = 24


@dataclass(frozen=True)
class Shapes:
    """Per beat: its class, its time after alignment in samples, and its match with the class."""

    classes: Ints
    times: Floats
    match: Floats


def sort_by_shape(x: Floats, fs: float, peaks: Ints, known: Bools) -> Shapes:
    """Take the commonest shape and all beats like it, then repeat with the rest.

    `known` is false in gaps, so that a beat is judged by the part of it that was recorded.
    """
    half, shift = round(HALF_QRS * fs), round(MAX_SHIFT * fs)
    index = peaks[:, None] + np.arange(-half - shift, half + shift + 1)
    seen = (known.take(index, axis=1, mode="clip") & (index >= 0) & (index < x.shape[1])) * 1.0
    wide = x.take(index, axis=1, mode="clip") * seen  # (leads, beats, samples)
    centre = slice(shift, -shift)

    # Two beats of one shape still differ by the f-waves and the noise that lie under them.
    unrest = (np.median(x[:, :: max(1, x.shape[1] // 5000)] ** 2, axis=1) / 0.455).sum()
    energy = np.median((wide[..., centre] ** 2).sum(axis=(0, 2)))
    same = max(SAME_SHAPE - unrest * (2 * half + 1) / (energy + 1e-12), 0.65)

    rest = np.arange(peaks.size)
    matches: list[Floats] = []
    lags: list[Floats] = []
    while rest.size and len(matches) < MAX_CLASSES:
        sample = rest[:: -(-rest.size // 100)]
        template = _commonest(wide[:, sample, centre])
        _, lag = _similarity(wide[:, sample], seen[:, sample], template)
        template = _commonest(cut(x, peaks[sample] + lag - shift, half, half))
        match, lag = _similarity(wide, seen, template)
        matches.append(match)
        lags.append(lag - shift)
        rest = rest[match[rest] < min(same, match[rest].max())]

    # A beat that fits the commonest shape stays there, however well it fits a rarer one.
    fits = np.minimum(matches, same)
    best = fits.argmax(axis=0), np.arange(peaks.size)
    _, classes, counts = np.unique(best[0], return_inverse=True, return_counts=True)
    by_size = np.argsort(np.argsort(-counts, kind="stable"))
    match = np.array(matches)[best] * (counts[classes] >= min(3, peaks.size - 1))
    return Shapes(by_size[classes], peaks + np.array(lags)[best], match)


def _commonest(beats: Floats) -> Floats:
    """The mean of the beat with the most look-alikes and of those look-alikes."""
    flat = beats.swapaxes(0, 1).reshape(beats.shape[1], -1)
    products = flat @ flat.T
    energy = products.diagonal() + 1e-12
    alike = 2 * products / (energy + energy[:, None])
    seed = np.maximum(alike - SAME_SHAPE, 0).sum(axis=1).argmax()
    return np.asarray(beats[:, alike[seed] >= min(SAME_SHAPE, alike[seed].max())].mean(axis=1))


def _similarity(wide: Floats, seen: Floats, template: Floats) -> tuple[Floats, Floats]:
    """2 <b, t> / (|b|² + |t|²) at each beat's best lag, and that lag."""
    size = template.shape[1]

    def slide(beats: Floats, wave: Floats) -> Floats:
        return np.asarray(np.einsum("lbsw,lw->bs", sliding_window_view(beats, size, axis=2), wave))

    energy = sliding_window_view((wide**2).sum(axis=0), size, axis=1).sum(axis=2)
    energy += (template**2).sum() if seen.all() else slide(seen, template**2)
    similarity = 2 * slide(wide, template) / (energy + 1e-12)
    return similarity.max(axis=1), parabolic_peak(similarity)


def qrs_bounds(template: Floats, fs: float) -> tuple[float, float, float]:
    """Onset, peak and end of the QRS in a ``(leads, samples)`` beat, in samples from its middle.

    The QRS is the stretch around the steepest point in which the leads never come to rest.
    """
    middle = template.shape[1] // 2
    slope = np.sqrt((np.diff(template) ** 2).sum(axis=0))
    reach = round(0.06 * fs)
    steepest = middle - reach + int(slope[middle - reach : middle + reach].argmax())
    level = min(0.04 * slope[steepest] + 1.5 * np.quantile(slope, 0.25), 0.3 * slope[steepest])
    # The slope is also zero at the tip of each wave, but only for an instant.
    moving = ndimage.grey_closing(slope, max(3, round(0.02 * fs))) > level
    still = np.flatnonzero(~moving)
    onset = still[still < steepest].max(initial=-1) + 1
    end = still[still > steepest].min(initial=slope.size)
    height = ((template[:, onset : end + 1] - template[:, [onset]]) ** 2).sum(axis=0)
    peak = onset + parabolic_peak(height[None])[0]
    return float(onset - middle), float(peak - middle), float(end - middle)


def ventricular_classes(templates: Floats, durations: Floats, counts: Ints, fs: float) -> Bools:
    """Which of the ``(classes, leads, samples)`` mean beats start in the ventricles.

    Such a beat spreads through muscle and not along the fast fibres, so it is slower than the
    record's usual beat and has another shape. An aberrant beat looks the same, and counts too.
    """
    middle, half = templates.shape[2] // 2, round(HALF_QRS * fs)
    qrs = templates[:, :, middle - half : middle + half + 1]
    qrs = qrs - qrs.mean(axis=2, keepdims=True)
    energy, slope = (qrs**2).sum(axis=2), (np.diff(qrs) ** 2).sum(axis=2)
    slowness = durations * np.sqrt(energy.sum(axis=1) / (slope.sum(axis=1) + 1e-12))
    common = np.flatnonzero(counts >= 0.3 * counts.max())
    usual = common[slowness[common].argmin()]
    if slowness[0] < 1.5 * slowness[usual]:  # The commonest wins unless it is clearly slower.
        usual = 0

    def pooled(values: Floats) -> Floats:
        """Summed over the leads that recorded both this class and the usual one."""
        shared = (energy > 1e-3 * energy[usual]) & (energy[usual] > 1e-3 * energy)
        return np.asarray((values * shared).sum(axis=-1) + 1e-12)

    blunter = np.sqrt(pooled(energy) / pooled(slope) * pooled(slope[usual]) / pooled(energy[usual]))
    slower = (blunter * durations > 1.2 * durations[usual]) & (blunter > 0.9)
    wide = templates[:, :, middle - half - half // 2 : middle + half + half // 2 + 1]
    shifted = sliding_window_view(wide, qrs.shape[2], axis=2)
    product = pooled(np.einsum("clsw,lw->scl", shifted, qrs[usual])).max(axis=0)
    correlation = product / np.sqrt(pooled(energy) * pooled(energy[usual]))
    return np.asarray(slower & (correlation < 0.8) | (blunter > 1.5))
