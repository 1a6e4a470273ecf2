"""One mean QRST complex per class of beats: the start of every cancellation method."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from afnb.arrays import Bools, Floats, Ints
from afnb.beats.clean import in_gap
from afnb.beats.detect import Beats
from afnb.beats.windows import cut, place
from afnb.filters import bandpass, bridge

BASELINE = 0.5  # Hz
LEAD_IN = 0.05  # s that a template starts before the Q onset
FADE_OUT = 0.08  # s


@dataclass(frozen=True, eq=False)
class Templates:
    """The templates of a signal, laid out beat by beat.

    Attributes
    ----------
    times : ndarray
        Each beat's peak in samples, to a fraction of a sample.
    before : int
        Samples of a window that come before the peak.
    waves : ndarray
        ``(leads, beats, samples)``: the template of each beat's class, zero at both ends.
    own : ndarray
        ``(beats, samples)``: 1 where a window belongs to its beat, fading to 0 at both ends
        and where the next beat takes over.
    unseen : ndarray
        ``(leads, samples)``: what can be seen of beats that lie in a gap or past either end.
    residual : ndarray
        ``(leads, samples)``: the signal less its templates and its baseline.
    """

    times: Floats
    before: int
    waves: Floats
    own: Floats
    unseen: Floats
    residual: Floats

    def cut(self, x: Floats) -> Floats:
        """Each beat's window of `x`, shaped like `waves`."""
        return cut(bridge(x), self.times, self.before, self.own.shape[1] - self.before - 1)

    def place(self, waves: Floats) -> Floats:
        """The ventricular signal with `waves` at the beats. Where they overlap, they add up."""
        return self.unseen + place(waves, self.times, self.before, self.residual.shape[1])


def remove_baseline(x: Floats, fs: float) -> Floats:
    """`x` without its offset and its slow wander."""
    return bandpass(x, fs, BASELINE)


def fit_templates(x: Floats, fs: float, beats: Beats) -> Templates:
    """Average the beats of each class, align them better, and repeat.

    At a fast rate a T wave runs on under the next beat. So a beat is averaged only up to the
    next one, and from the second round on with its neighbours' templates taken away.
    """
    lead_in = beats.peaks - beats.onsets + LEAD_IN * fs
    before = round(lead_in.max())
    after = round(np.clip(0.55 * np.sqrt(60 / beats.heart_rate) + 0.1, 0.42, 0.65) * fs)
    lag = np.arange(-before, after + 1)
    starts = beats.peaks - lead_in
    rise = ramp(lag + lead_in[:, None], 0.5 * LEAD_IN * fs)
    span = rise * ramp(after - lag, FADE_OUT * fs)
    room = np.r_[starts[1:] + LEAD_IN * fs / 2, np.inf] - beats.peaks
    free = ramp(room[:, None] - lag, 0.03 * fs)
    index = beats.peaks[:, None] + lag
    seen = free * (index >= 0) * (index < x.shape[1])
    gaps = in_gap(x, fs)
    seen = seen * ~gaps.take(index, axis=1, mode="clip")

    times = beats.peaks.astype(np.float64)
    usual = np.flatnonzero(beats.classes == np.bincount(beats.classes).argmax())[0]
    residual = remove_baseline(x, fs)
    rest = (rise > 0) & (lag + lead_in[:, None] < LEAD_IN * fs)
    rest = rest / rest.sum(axis=1, keepdims=True)
    waves = np.zeros((len(x), *span.shape))
    for _ in range(3 if beats.heart_rate < 120 else 9):  # Overlapping beats settle more slowly.
        windows = waves + cut(bridge(residual), times, before, after)
        # The level just before the Q onset is the ventricles' zero.
        windows -= (windows * rest).sum(axis=2, keepdims=True)
        waves = _class_means(windows, seen, beats.classes) * span
        times += _misalignment(windows - waves, waves, np.abs(lag) < 0.07 * fs)
        left = x - place(waves, times, before, x.shape[1])
        residual = remove_baseline(left, fs)

    unseen = np.zeros_like(x)
    for (part,) in ndimage.find_objects(ndimage.label(~gaps.all(axis=0))[0]):
        known, wave = np.nan_to_num(residual[:, part]), waves[:, usual]
        unseen[:, part] = _unseen_beats(known, wave, before, times - part.start, fs)
    if unseen.any():
        residual = remove_baseline(left - unseen, fs)
    return Templates(times, before, waves, span * free, unseen, residual)


def ramp(distance: Floats | Ints, width: float) -> Floats:
    """0 at a negative `distance`, rising in a straight line to 1 at `width`."""
    return np.asarray(np.clip(distance / width, 0, 1))


def _class_means(windows: Floats, seen: Floats, classes: Ints) -> Floats:
    members = (classes == np.unique(classes)[:, None]) * 1.0
    count = members @ seen
    # A tail that few beats show is mostly their f-waves, so it is faded out.
    count = np.maximum(count, 0.25 * count.max(axis=2, keepdims=True) + 1e-9)
    return np.asarray((members @ (windows * seen) / count)[:, members.argmax(axis=0)])


def _misalignment(error: Floats, waves: Floats, qrs: Bools) -> Floats:
    """How late each beat is, in samples: a late wave differs from its template by its slope."""
    error = np.diff(error[..., qrs])  # Differences keep the slower f-waves out of the fit.
    slope = np.diff(np.gradient(waves[..., qrs], axis=2))
    weight = 1 / (np.median((error**2).mean(axis=2), axis=1) + 1e-30)
    fit = weight @ (error * slope).sum(axis=2)
    return np.asarray(-fit / (weight @ (slope**2 + 0.05 * error**2).sum(axis=2) + 1e-30))


def _unseen_beats(residual: Floats, wave: Floats, before: int, times: Floats, fs: float) -> Floats:
    """The end of a beat from before this stretch, and the start of one after it, where they fit."""
    size, length = wave.shape[1], residual.shape[1]
    unseen = np.zeros_like(residual)
    apart, partly = round(0.25 * fs), round(0.04 * fs)
    to_end = length - 1 - times
    ends = (
        (residual, wave, unseen, size - before, np.abs(times).min()),
        (residual[:, ::-1], wave[:, ::-1], unseen[:, ::-1], before + 1, np.abs(to_end).min()),
    )
    for edge, tail, out, past_peak, nearest in ends:
        most = int(min(past_peak + min(partly, nearest - apart), size, length))
        if most > 1:
            # Element k of each is for a beat of which k + 1 samples are in the stretch.
            match = signal.fftconvolve(edge[:, :most], tail[:, ::-1], axes=1).sum(axis=0)[:most]
            energy = np.cumsum((tail[:, ::-1] ** 2).sum(axis=0))[:most]
            shown = int((2 * match - energy).argmax()) + 1
            if match[shown - 1] > 0.6 * energy[shown - 1]:
                out[:, :shown] += tail[:, -shown:]
    return unseen
