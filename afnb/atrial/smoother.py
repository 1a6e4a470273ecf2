"""Estimate the f-waves from what template subtraction leaves.

The residual is ``r = a + v``. The f-waves and the noise, ``a``, are the same at all times, with
covariance ``A``. What is left of the ventricles, ``v``, comes with each beat, with covariance
``V``. Both are learnt from the residual itself, and the least-squares estimate is

    a = A (A + V)^-1 r

Between the beats that is the residual. Under a beat it leans on the waves to either side, but only
as far as this record's beats really vary. Both matrices are banded, so it is one quick solve.
"""

import numpy as np
from scipy import fft, linalg, signal

from afnb.arrays import Bools, Floats
from afnb.atrial.templates import Templates
from afnb.beats.detect import Beats
from afnb.beats.windows import cut, place
from afnb.filters import bandpass, resample

RATE = 62.5  # Hz, roughly
MEMORY = 1.0  # s over which the f-waves are taken to be correlated
BUMP_WIDTHS = (0.004, 0.015, 0.03, 0.06, 0.12)  # s
FREQUENCIES = 512


def smooth_residual(templates: Templates, fs: float, beats: Beats) -> tuple[Floats, float]:
    """The part of the residual that does not come with the beats, and its sampling rate."""
    step = max(1, round(fs / RATE))
    residual, rate = resample(templates.residual, fs, fs / step)
    missing = np.isnan(residual)
    residual = np.nan_to_num(bandpass(residual, rate, 1.0))
    before, skip = divmod(templates.before, step)
    _, firsts = np.unique(beats.classes, return_index=True)
    shapes = np.array([resample(w[firsts, skip:], fs, rate)[0] for w in templates.waves])
    grid = _Grid(
        templates.times / step,
        before,
        templates.own[:, skip::step],
        beats,
        step,
        rate,
        residual.shape[1],
    )
    leads = zip(residual, missing, shapes, strict=True)
    return np.array([_smooth_lead(*lead, grid) for lead in leads]), rate


class _Grid:
    """Where the beats lie at the smoother's rate; the same for every lead."""

    def __init__(
        self,
        times: Floats,
        before: int,
        own: Floats,
        beats: Beats,
        step: int,
        fs: float,
        length: int,
    ) -> None:
        self.times, self.before, self.own, self.fs = times, before, own, fs
        self.qrs_spans = np.c_[beats.onsets // step, beats.ends // step + 2]
        _, self.classes, counts = np.unique(beats.classes, return_inverse=True, return_counts=True)
        self.usual = self.classes == counts.argmax()
        # A beat that is its own template leaves no trace of the f-waves under it.
        self.alone = place((own * (counts[self.classes, None] == 1))[None], times, before, length)[
            0
        ]

        lag = np.arange(own.shape[1]) - before
        onset, end = (self.qrs_spans - times[:, None])[self.usual].mean(axis=0)
        self.lag, self.qrs = lag, (lag >= onset) & (lag < end)
        widths = fs * np.array(BUMP_WIDTHS)
        self.bumps = np.vstack(
            [np.exp(-0.5 * ((lag - lag[:: max(1, round(1.2 * w)), None]) / w) ** 2) for w in widths]
        )
        # Matrices that delay a window by each eighth of a sample.
        self.shifts = np.sinc(lag[:, None] - lag - np.arange(8)[:, None, None] / 8)


def _smooth_lead(residual: Floats, missing: Bools, shapes: Floats, grid: _Grid) -> Floats:
    if not residual.any():
        return residual
    scale = residual.std()
    residual, shapes = residual / scale, shapes / scale
    size = grid.own.shape[1]
    trusted = ~missing
    for onset, end in grid.qrs_spans:
        trusted[onset:end] = False
    blind = missing + grid.alone

    lags = _autocovariance(residual, trusted, max(round(MEMORY * grid.fs), size))
    window = linalg.toeplitz(lags[:size])
    residual = residual + _taken_by_templates(shapes, window, grid, residual.size)
    bands = _ventricular_bands(residual, shapes, window, grid, lags.size)
    bands += lags[:, None]
    bands[0] += 10 * lags[0] * np.maximum(blind, 0)
    solved = linalg.solveh_banded(
        bands, residual, lower=True, overwrite_ab=True, check_finite=False
    )
    return np.asarray(scale * np.convolve(solved, np.r_[lags[:0:-1], lags], "same"))


def _autocovariance(x: Floats, present: Bools, count: int) -> Floats:
    """`count` lags from the samples that are present, made to have a positive spectrum."""
    size = fft.next_fast_len(x.size + count)
    products, pairs = fft.irfft(np.abs(fft.rfft([x * present, present], size)) ** 2, size)[
        :, :count
    ]
    lags = products / np.maximum(pairs, 0.2 * pairs[0] + 1)
    power = _spectrum(lags * signal.windows.parzen(2 * count + 1)[count:-1])
    power = np.maximum(power, 1e-3 * power.max() + 1e-9)
    lags = fft.irfft(power)[:count]
    lags[0] += max(0, power.min() / 2 - _spectrum(lags).min())
    return np.asarray(lags)


def _spectrum(lags: Floats) -> Floats:
    return np.asarray(2 * fft.rfft(lags, FREQUENCIES).real - lags[0])


def _excess_covariance(windows: Floats, expected: Floats, atoms: Floats) -> Floats:
    """The covariance that `windows` have beyond the `expected` one, built from a few `atoms`.

    Each atom has its own variance, which grows where the data ask for more and dies away where
    they do not (sparse Bayesian learning).
    """
    observed = windows.T @ windows / len(windows)
    variances = np.full(len(atoms), 0.1 * observed.diagonal().mean())
    for _ in range(6):
        solved = atoms @ np.linalg.inv(expected + atoms.T * variances @ atoms)
        asked, given = (solved @ observed * solved).sum(axis=1), (solved * atoms).sum(axis=1)
        # The 1.3 makes an atom that the data only just ask for die away too.
        variances *= (np.maximum(asked, 0) / (1.3 * given + 1e-30)) ** 0.75
    return np.asarray(atoms.T * variances @ atoms)


def _taken_by_templates(shapes: Floats, window: Floats, grid: _Grid, length: int) -> Floats:
    """The mean of the f-waves under n beats has covariance A / n, and went into the template."""
    taken = np.zeros(grid.own.shape)
    for number, shape in enumerate(shapes):
        members = grid.classes == number
        count = grid.own[members].sum(axis=0)
        if members.sum() > 1:
            share = np.sqrt(count) / np.maximum(count, 0.25 * count.max())
            leak = (
                window * np.outer(share, share)
                + 1e-3 * window[0, 0] * np.eye(shape.size) / count.max()
            )
            total = leak + _excess_covariance(shape[None], leak, grid.bumps)
            taken[members] = leak @ np.linalg.solve(total, shape)
    return np.asarray(place(taken[None], grid.times, grid.before, length)[0])


def _ventricular_bands(
    residual: Floats, shapes: Floats, window: Floats, grid: _Grid, count: int
) -> Floats:
    """The lower bands of V, laid out as `scipy.linalg.solveh_banded` wants them."""
    size = len(window)
    errors = cut(residual[None], grid.times, grid.before, size - grid.before - 1)[0]
    # Where the next beat has begun, put what the window's earlier samples predict.
    root = np.linalg.cholesky(window)
    reached = np.maximum.accumulate(grid.own[:, ::-1] > 0, axis=1)[:, ::-1]
    errors = (linalg.solve_triangular(root, errors.T, lower=True).T * reached) @ root.T

    # A beat varies in gain, delay and width, in its own two main ways, and locally.
    shape = shapes[grid.classes[grid.usual][0]]
    warps = np.array([shape, np.gradient(shape), np.gradient(shape) * grid.lag])
    in_qrs = errors[grid.usual] * grid.qrs
    main = np.linalg.svd(np.diff(in_qrs), full_matrices=False)[0][:, :2].T @ in_qrs
    atoms = np.vstack([shape, warps * grid.qrs, warps * ~grid.qrs, main, grid.bumps])
    atoms /= np.abs(atoms).max(axis=1, keepdims=True) + 1e-30
    beat = _excess_covariance(errors[grid.usual], window, atoms)

    # A beat that differs more than the usual one is trusted less.
    inverse = np.linalg.inv(window + beat)
    solved = errors @ inverse
    oddness = (solved @ beat * solved).sum(axis=1) / ((inverse * beat).sum() + 1e-30)

    row = np.arange(size)[:, None]
    blocks = np.pad(grid.shifts @ beat @ grid.shifts.mT, ((0, 0), (0, 0), (0, size)))
    blocks = np.ascontiguousarray(blocks[:, row, row + row.T])  # a diagonal in each column
    margin = 2 * size  # for windows that reach past either end
    bands = np.zeros((residual.size + 2 * margin, count))
    starts, eighths = np.divmod(np.rint(8 * (grid.times - grid.before + margin)).astype(int), 8)
    for start, eighth, weight in zip(starts, eighths, 0.7 + 0.3 * oddness, strict=True):
        bands[start : start + size, :size] += weight * blocks[eighth]
    return bands[margin:-margin].T
