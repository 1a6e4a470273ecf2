"""Flutter waves that keep step with the beats, and so would vanish into a template.

In flutter every third or fourth wave, say, sets off a beat. Each RR interval is then a whole number
of flutter periods, and the wave just before a Q onset repeats all the way back to the last beat.
A P wave comes only once.
"""

import numpy as np

from afnb.arrays import Bools, Floats
from afnb.beats.detect import Beats
from afnb.filters import bandpass, bridge

PERIODS = (0.14, 0.33)  # s
QT = 0.39  # s; a wave is clear of the T wave if it starts this long after the last beat
POINTS = 32  # per period


def locked_flutter(x: Floats, fs: float, beats: Beats) -> Floats | None:
    """The flutter waves in the leads of `x`, or None if there are none."""
    rr = np.diff(beats.peaks) / fs
    usual = beats.classes == np.bincount(beats.classes).argmax()
    usable = usual[1:] & usual[:-1] & (rr < 3)
    if usable.sum() < 4:
        return None
    in_qrs = np.zeros(x.shape[1], bool)
    for onset, end in zip(beats.onsets, beats.ends, strict=True):
        in_qrs[max(onset - round(0.02 * fs), 0) : end + round(0.04 * fs)] = True

    found = []
    middle = np.quantile(rr[usable], 0.6, method="nearest")
    for count in range(int(np.ceil(middle / PERIODS[1])), int(middle / PERIODS[0]) + 1):
        counts = np.maximum(np.rint(rr * count / middle), 1)
        period = rr[usable].sum() / counts[usable].sum()
        in_step = np.cos(2 * np.pi * rr[usable] / period).mean() > 0.6
        clear = usable & ((counts - 1) * period >= QT)
        if in_step and clear.sum() >= 3:
            waves, explained = _repeat_last_wave(x, fs, beats, period, counts, clear, in_qrs)
            # At three to one, a P wave and a T wave that look alike could pass for flutter.
            if explained > (0.55 if (counts[usable] == 3).all() else 0.4):
                found.append((explained, waves))
    # Twice the true period fits too, so the shortest one that fits well is taken.
    best = max((explained for explained, _ in found), default=0)
    return next((waves for explained, waves in reversed(found) if explained > 0.7 * best), None)


def _repeat_last_wave(
    x: Floats, fs: float, beats: Beats, period: float, counts: Floats, clear: Bools, in_qrs: Bools
) -> tuple[Floats, float]:
    """The mean wave before a Q onset, repeated, and how much it explains of the waves before it."""
    samples = np.arange(x.shape[1])
    stops = beats.peaks - np.median(beats.peaks - beats.onsets) - 0.02 * fs
    grid = stops[1:][clear, None] + (np.arange(POINTS + 1) / POINTS - 1) * period * fs
    wave = np.array([np.median(np.interp(grid, samples, lead), axis=0) for lead in bridge(x)])
    wave -= np.linspace(wave[:, 0], wave[:, -1], POINTS + 1, axis=1)
    wave -= wave[:, :-1].mean(axis=1, keepdims=True)

    far = 100  # periods, to carry the phase on past the first beat and the last
    knots = np.r_[stops[0] - far * period * fs, stops, stops[-1] + far * period * fs]
    cycles = np.interp(samples, knots, np.cumsum(np.r_[0, far, counts, far]))
    waves = np.array([np.interp(cycles % 1 * POINTS, np.arange(POINTS + 1), w) for w in wave])

    # Slopes tell the two apart best: a T wave is larger than a flutter wave, but slower.
    interval = np.clip(np.searchsorted(stops, samples), 1, stops.size - 1)
    earlier = clear[interval - 1] & (samples > stops[0]) & (samples < stops[interval] - period * fs)
    earlier = (earlier & ~in_qrs)[1:]
    blanked = np.where(in_qrs | np.isnan(x), np.nan, [x, waves]).reshape(2 * len(x), -1)
    slopes = np.nan_to_num(np.diff(bandpass(blanked, fs, None, 15)))[:, earlier]
    seen, guess = slopes.reshape(2, len(x), -1)
    total = (seen**2).sum(axis=1)
    explained = (total - ((seen - guess) ** 2).sum(axis=1)) / (total + 1e-30)
    # The clearer half of the leads decides, so that one chance match does not.
    ranked = np.sort(explained[total > 0])
    score = ranked[ranked.size // 2 :].mean() if ranked.size else 0.0
    return waves * (explained > 0)[:, None], float(score)
