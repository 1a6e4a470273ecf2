"""Find the QRS complexes as bursts of fast activity in all leads together."""

import numpy as np
from scipy import ndimage, signal

from afnb.arrays import Band, Bools, Floats, Ints
from afnb.filters import bandpass, running_median

QRS_BAND = (7.0, 28.0)  # Hz; above most of the T wave and the f-waves, below mains hum
SHARP_BAND = (16.0, 28.0)  # Hz; above even a tall, narrow T wave, but a wide beat has little here
REFRACTORY = 0.2  # s; the ventricles cannot beat again sooner
T_WAVE_REACH = 0.42  # s
BLOCK = 2.0  # s; nearly always holds a beat
THRESHOLD = 0.3  # share of the way from the background up to a usual beat


def qrs_envelope(x: Floats, fs: float, gaps: Bools, band: Band) -> tuple[Floats, Floats]:
    """One curve that is about 1 at a beat and small elsewhere, and each lead's weight in it.

    A lead counts for more where its beats stand higher above its own background.
    """
    power = ndimage.uniform_filter1d(bandpass(x, fs, *band) ** 2, _odd(0.08 * fs))
    power = np.where(gaps, 0.0, np.maximum(power, 0))
    size = min(round(BLOCK * fs), power.shape[1])
    starts = np.minimum(np.arange(0, power.shape[1], size), power.shape[1] - size)
    blocks = np.sort(power[:, starts[:, None] + np.arange(size)])
    whole = gaps[:, starts[:, None] + np.arange(size)].mean(axis=-1) < 0.1

    envelope, total = np.zeros((2, power.shape[1]))
    weights = np.zeros(len(x))
    samples = np.arange(power.shape[1])
    for i in np.flatnonzero(whole.any(axis=1)):
        centres, ranked = starts[whole[i]] + size / 2, blocks[i, whole[i]]
        beat = running_median(ranked[:, -1], 7)
        # In a long pause or a dead lead the level must not sink into the noise.
        beat = np.maximum(beat, 0.05 * np.median(beat)) + np.finfo(float).tiny
        clarity = beat / (ranked[:, size // 3] + beat / 400)
        weight = np.interp(samples, centres, clarity) * ~gaps[i]
        envelope += weight * np.sqrt(power[i] / np.interp(samples, centres, beat))
        total += weight
        weights[i] = np.median(clarity)
    return envelope / np.maximum(total, 1e-9), weights


def qrs_peaks(envelope: Floats, sharp: Floats, fs: float) -> Ints:
    """The peaks of the envelope in `QRS_BAND` that are beats, given that in `SHARP_BAND`."""
    peaks, _ = signal.find_peaks(np.pad(envelope, 1), distance=round(REFRACTORY * fs))
    peaks -= 1
    heights = envelope[peaks]
    if not heights.size:
        return np.asarray(peaks)
    background = np.interp(peaks, *_background(envelope, fs))
    score = (heights - background) / np.maximum(1 - background, 0.1)

    shadowed = _p_and_t_waves(peaks, envelope, sharp, fs)
    chosen = (score > THRESHOLD) & ~shadowed

    # Look again, with half the threshold, where the rhythm leaves a hole.
    found = np.flatnonzero(chosen)
    rr = np.diff(peaks[found])
    for i in np.flatnonzero(rr > 1.5 * running_median(rr, 9)):
        between = np.arange(found[i] + 1, found[i + 1])
        between = between[~shadowed[between] & (heights[between] > 4 * background[between])]
        chosen[between[score[between] > THRESHOLD / 2]] = True
    return np.asarray(peaks[chosen])


def _p_and_t_waves(peaks: Ints, envelope: Floats, sharp: Floats, fs: float) -> Bools:
    """A much weaker or blunter burst soon after a beat is its T wave; one just before, its P."""
    heights, apart = envelope[peaks], np.diff(peaks)
    edges = ndimage.maximum_filter1d(sharp, _odd(0.06 * fs))[peaks]
    weaker = (heights[1:] < 0.45 * heights[:-1]) & (edges[1:] < 0.45 * edges[:-1])
    t_wave = (apart < T_WAVE_REACH * fs) & (weaker | (edges[1:] < 0.2 * edges[:-1]))

    # So is an early ventricular beat, but the other ordinary beats have nothing like it there.
    ordinary = (edges > 0.6) & (heights < 1.4)
    if ordinary.any():
        after = peaks[ordinary][:: 1 + peaks.size // 500, None] + np.arange(int(T_WAVE_REACH * fs))
        usual = np.quantile(envelope.take(after, mode="clip"), 0.3, axis=0)
        usual = ndimage.maximum_filter1d(usual, _odd(0.08 * fs)).take(apart, mode="clip")
        t_wave &= ~(ordinary[:-1] & (heights[1:] > 3 * usual) & (edges[1:] < 0.9 * heights[1:]))

    p_wave = (apart < 0.28 * fs) & (heights[:-1] < 0.45 * heights[1:]) & ~t_wave
    return np.asarray(np.r_[False, t_wave] | np.r_[p_wave, False])


def _background(envelope: Floats, fs: float) -> tuple[Floats, Floats]:
    size = min(round(BLOCK * fs), envelope.size)
    blocks = envelope[: envelope.size // size * size].reshape(-1, size)
    return (np.arange(len(blocks)) + 0.5) * size, np.quantile(blocks, 0.3, axis=1)


def _odd(samples: float) -> int:
    return 2 * int(samples / 2) + 1
