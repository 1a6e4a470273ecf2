"""afnb's own cancellation: templates, then the smoother, with flutter waves kept apart."""

from dataclasses import replace

import numpy as np

from afnb.arrays import Floats
from afnb.atrial.flutter import locked_flutter
from afnb.atrial.smoother import damp_noise, smooth_residual
from afnb.atrial.templates import fit_templates, remove_baseline
from afnb.beats.clean import in_gap
from afnb.beats.detect import Beats
from afnb.filters import bandpass, bridge, resample

RATE = 125.0  # Hz, at least
HIGHEST = 35.0  # Hz; below mains hum


def slowed(x: Floats, fs: float) -> tuple[Floats, float]:
    """`x` without what lies above the f-waves, at a rate that is quick to work with."""
    gaps = in_gap(x, fs)
    step = max(1, int(fs // RATE))
    x, rate = resample(bridge(x), fs, fs / step)
    return np.where(gaps[:, ::step], np.nan, bandpass(x, rate, None, HIGHEST, order=4)), rate


def separate(x: Floats, fs: float, beats: Beats) -> tuple[Floats, float]:
    """The atrial activity and the noise in a `slowed` signal, and their still lower rate."""
    flutter = locked_flutter(remove_baseline(x, fs), fs, beats)
    if flutter is None:
        return smooth_residual(fit_templates(x, fs, beats), fs, beats)
    rest, rate = smooth_residual(fit_templates(x - flutter, fs, beats), fs, beats)
    return rest + resample(flutter, fs, rate)[0], rate


def best_estimate(x: Floats, fs: float, beats: Beats) -> Floats:
    """The f-waves in `x`, at its own rate."""
    slow, rate = slowed(x, fs)
    step = round(fs / rate)
    beats = replace(
        beats, peaks=beats.peaks // step, onsets=beats.onsets // step, ends=beats.ends // step
    )
    atrial, rate = separate(slow, rate, beats)
    return resample(damp_noise(atrial, rate), rate, fs)[0][:, : x.shape[1]]
