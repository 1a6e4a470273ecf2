"""How a source inside the chest appears in the leads, and what the body adds to it.

Eight of the twelve standard leads are independent: I, II and V1 to V6. A source has a *pattern*:
its size in each of those eight. The other four leads follow from I and II.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from afnb.arrays import Floats
from afnb.record import STANDARD_LEADS

_LIMB = [[1, 0], [0, 1], [-1, 1], [-0.5, -0.5], [1, -0.5], [-0.5, 1]]  # Einthoven and Goldberger
_FROM_EIGHT = np.block([[np.array(_LIMB), np.zeros((6, 6))], [np.zeros((6, 2)), np.eye(6)]])
_BY_USEFULNESS = ("V1", "II", "V5", "I", "V2", "V3", "V4", "V6", "III", "aVF", "aVL", "aVR")

WANDER = 5.0  # RMS of the baseline wander, in units of the noise's


def lead_names(count: int) -> tuple[str, ...]:
    """V1 alone, then II and V1, and so on up to all twelve, in the standard order."""
    return tuple(name for name in STANDARD_LEADS if name in _BY_USEFULNESS[:count])


def lead_matrix(leads: Sequence[str]) -> Floats:
    """The matrix that turns a pattern into its size in each of these standard leads."""
    return np.asarray(_FROM_EIGHT[[STANDARD_LEADS.index(name) for name in leads]])


def individual(rng: Generator, patterns: ArrayLike, spread: float) -> Floats:
    """Textbook patterns as one person has them: each with its own size, and a little distorted."""
    typical = np.atleast_2d(np.asarray(patterns, dtype=float))
    size = rng.lognormal(0, spread, (len(typical), 1))
    distortion = spread * typical.std(axis=1, keepdims=True) * rng.standard_normal(typical.shape)
    return np.asarray(size * (typical + distortion))


def drift(rng: Generator, times: Floats, step: float) -> Floats:
    """A smooth random curve of about unit variance, with a new value every `step` seconds.

    It is a function of time, so it is the same at every sampling rate.
    """
    position = times / step + rng.random()
    knots = 1.4 * rng.spawn(1)[0].standard_normal(int(position.max(initial=0)) + 4)
    index = position.astype(int)
    u = position - index
    # A quadratic B-spline through the knots has no corners, which would spread its spectrum.
    before, after = (1 - u) ** 2 / 2, u**2 / 2
    middle = 1 - before - after
    return np.asarray(before * knots[index] + middle * knots[index + 1] + after * knots[index + 2])


def breathing(rng: Generator, times: Floats) -> Floats:
    """How full the lungs are, from -1 to 1, at 12 to 18 breaths a minute."""
    cycles = rng.uniform(0.2, 0.3) * times + rng.random() + 0.3 * drift(rng, times, 10.0)
    return np.asarray(np.sin(2 * np.pi * cycles))


def add_bumps(
    signal: Floats, fs: float, centres: Floats, widths: Floats | float, heights: Floats
) -> None:
    """Add one Gaussian bump per centre (s), with its SD (s) and its height in each lead."""
    reach = int(4.5 * np.max(widths, initial=0) * fs) + 1
    samples = np.rint(centres * fs).astype(int)[:, None] + np.arange(-reach, reach + 1)
    bumps = np.exp(-0.5 * ((samples / fs - centres[:, None]) / np.reshape(widths, (-1, 1))) ** 2)
    inside = (samples >= 0) & (samples < signal.shape[1])
    for lead, height in zip(signal, heights.T, strict=True):
        np.add.at(lead, samples[inside], (height[:, None] * bumps)[inside])


def interference(rng: Generator, times: Floats, leads: Sequence[str]) -> Floats:
    """White noise of unit RMS and baseline wander, apart in each of the eight independent leads."""
    signal = np.zeros((len(leads), times.size))
    for stream, weights in zip(rng.spawn(8), lead_matrix(leads).T, strict=True):
        if weights.any():
            wander = 0.9 * drift(stream, times, 4.0) + 0.4 * drift(stream, times, 1.5)
            own = WANDER * wander + stream.standard_normal(times.size)
            for row in np.flatnonzero(weights):
                signal[row] += weights[row] * own
    return signal
