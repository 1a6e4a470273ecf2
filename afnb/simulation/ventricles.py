"""Ventricular activity: when the beats come, and what they look like."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from afnb.arrays import Bools, Floats
from afnb.simulation.body import add_bumps, breathing, drift, individual, lead_matrix

# A beat is a sum of Gaussian bumps, as in McSharry et al. (A dynamical model for generating
# synthetic electrocardiogram signals). Each has a time from the R peak and an SD in seconds, and a
# pattern in millivolts. The times of the last two, the T wave, hold for a QT interval of 0.4 s.
# fmt: off
_NORMAL = np.array([
    # time   SD      I      II     V1     V2     V3     V4     V5     V6
    [-0.026, 0.007, -0.07, -0.08,  0.20,  0.35,  0.25,  0.02, -0.09, -0.09],  # septum
    [-0.009, 0.008,  0.18,  0.30,  0.05,  0.30,  0.55,  0.55,  0.35,  0.22],  # front wall
    [ 0.002, 0.009,  0.60,  0.80, -0.65, -0.55,  0.15,  0.95,  1.15,  0.90],  # left wall
    [ 0.022, 0.010, -0.10, -0.18, -0.50, -1.00, -0.90, -0.55, -0.30, -0.12],  # base
    [ 0.205, 0.055,  0.07,  0.09,  0.05,  0.22,  0.21,  0.15,  0.10,  0.07],
    [ 0.270, 0.033,  0.13,  0.17, -0.09,  0.20,  0.25,  0.25,  0.21,  0.15],
])
_ECTOPIC = np.array([  # It spreads slowly through the muscle: wide, with a large T wave.
    [-0.045, 0.014, -0.10, -0.15,  0.30,  0.35,  0.30,  0.10, -0.05, -0.10],
    [-0.020, 0.015, -0.20, -0.45,  0.45,  0.50,  0.30, -0.15, -0.30, -0.25],
    [ 0.004, 0.018, -0.50, -1.10,  1.10,  1.20,  0.50, -0.60, -0.90, -0.80],
    [ 0.045, 0.018, -0.30, -0.35,  0.40,  0.20, -0.30, -0.50, -0.45, -0.30],
    [ 0.200, 0.060,  0.12,  0.22, -0.22, -0.24, -0.06,  0.16,  0.20,  0.16],
    [ 0.275, 0.040,  0.14,  0.28, -0.26, -0.26, -0.04,  0.20,  0.24,  0.18],
])
# fmt: on
REFRACTORY = 0.25  # s: the ventricles cannot beat again sooner


def rr_intervals(
    rng: Generator, count: int, *, rhythm: str, heart_rate: float, frequency: float
) -> Floats:
    """`count` intervals between beats in seconds, with a mean that gives `heart_rate`."""
    mean = 60 / heart_rate
    if rhythm == "af":
        # The AV node rests, and then lets through whichever impulse happens to arrive.
        rest = max(0.6 * mean, REFRACTORY)
        return rest + (mean - rest) * rng.gamma(3.3, 1 / 3.3, count)
    if rhythm == "flutter":
        # It lets through every second, third or fourth flutter wave, in a mix that gives the rate.
        waves = np.floor(mean * frequency + rng.random(count))
        return np.asarray(np.maximum(waves, np.ceil(REFRACTORY * frequency)) / frequency)
    times = mean * np.arange(count, dtype=float)
    sway = 0.03 * breathing(rng, times) + 0.02 * drift(rng, times, 6.0)
    return np.asarray(mean * (1 + min(mean, 1.0) * sway))


def premature(rng: Generator, beats: Floats, share: float) -> tuple[Floats, Bools]:
    """The beat times with this share of them come early, and which ones those are."""
    ectopic = rng.permutation(beats.size) < round(share * beats.size)
    before = np.diff(beats, prepend=beats[:1])
    early = np.clip(before - REFRACTORY, 0, 0.3 * before)
    return beats - ectopic * early, ectopic


def qrst(
    rng: Generator, size: int, fs: float, leads: Sequence[str], beats: Floats, ectopic: Bools
) -> Floats:
    """`size` samples with a QRST complex at each of the `beats`, which are times in seconds."""
    signal = np.zeros((len(leads), size))
    person, lungs, chance = rng.spawn(3)
    qrs_width, qtc = person.uniform(0.9, 1.15), person.uniform(0.38, 0.43)
    breath = breathing(lungs, beats)[:, None]
    # Bazett's formula, on an RR interval that is mostly the average: the QT adapts slowly.
    rr = np.diff(beats) if beats.size > 1 else np.ones(1)
    qt = qtc * np.sqrt(0.75 * rr.mean() + 0.25 * np.append(rr.mean(), rr)[: beats.size])
    t_stretch = (np.minimum(qt, 0.5) - 0.04) / 0.36 * chance.normal(1, 0.008, beats.size)

    for table, chosen in ((_NORMAL, ~ectopic), (_ECTOPIC, ectopic)):
        patterns = individual(person, table[:, 2:], 0.18)
        # Breathing turns the heart and moves the electrodes, which changes shape as well as size.
        turned = 0.04 * patterns + 0.05 * individual(person, np.gradient(patterns, axis=1), 0.5)
        for wave, (time, width) in enumerate(table[:, :2]):
            stretch = t_stretch if wave >= 4 else chance.normal(qrs_width, 0.01, beats.size)
            gain = chance.normal(1, 0.03 if wave >= 4 else 0.015, (beats.size, 1))
            heights = (gain * patterns[wave] + breath * turned[wave]) @ lead_matrix(leads).T
            centres, widths = beats + time * stretch, width * stretch
            add_bumps(signal, fs, centres[chosen], widths[chosen], heights[chosen])
    return signal
