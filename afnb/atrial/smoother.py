"""Estimate the f-waves from what template subtraction leaves.

The residual is ``r = a + v``. The f-waves and the noise, ``a``, are the same at all times, with
covariance ``A``. What is left of the ventricles, ``v``, comes with each beat, with covariance
``V``. Both are learnt from the residual itself, and the least-squares estimate is

    a = A (A + V)^-1 r

Between the beats that is the residual. Under a beat it leans on the waves to either side, but only
as far as this record's beats really vary. Both matrices are banded, so it is one quick solve.
"""

import numpy as np
from scipy import linalg

from afnb.arrays import Bools, Floats
from afnb.atrial.covariance import autocovariance, excess_covariance
from afnb.atrial.templates import Templates
from afnb.beats.detect import Beats
from afnb.beats.windows import cut, place
from afnb.filters import bandpass, resample

RATE = 62.5  # Hz, roughly
MEMORY = 1.0  # s over which the f-waves are taken to be correlated
BUMP_WIDTHS = (0.004, 0.015, 0.03, 0.06, 0.12)  # s
FAST_BANDS = 66  # LAPACK is twice as fast from here on, so fewer are padded with zeros.


def smooth_residual(templates: Templates, fs: float, beats: Beats) -> tuple[Floats, float]:
    """The part of the residual that does not come with the beats, and its sampling rate."""
    grid = _Grid(templates, fs, beats)
    residual = bandpass(resample(templates.residual, fs, grid.fs)[0], grid.fs, 1.0)
    shapes = resample(templates.waves[:, grid.firsts, grid.skip :], fs, grid.fs)[0]
    leads = zip(np.nan_to_num(residual), np.isnan(residual), shapes, strict=True)
    return np.array([_smooth_lead(*lead, grid) for lead in leads]), grid.fs


class _Grid:
    """Where the beats lie at the smoother's rate; the same for every lead."""

    def __init__(self, templates: Templates, fs: float, beats: Beats) -> None:
        step = max(1, round(fs / RATE))
        self.fs, self.times = fs / step, templates.times / step
        self.before, self.skip = divmod(templates.before, step)
        self.own = templates.own[:, self.skip :: step]
        self.qrs_spans = np.c_[beats.onsets // step, beats.ends // step + 2]
        _, self.firsts, self.classes, counts = np.unique_all(beats.classes)
        self.usual = self.classes == counts.argmax()
        self.alone = counts[self.classes] == 1

        lag = np.arange(self.own.shape[1]) - self.before
        onset, end = (self.qrs_spans - self.times[:, None])[self.usual].mean(axis=0)
        self.lag, self.qrs = lag, (lag >= onset) & (lag < end)
        widths = self.fs * np.array(BUMP_WIDTHS)
        self.bumps = np.vstack(
            [np.exp(-0.5 * ((lag - lag[:: max(1, round(1.2 * w)), None]) / w) ** 2) for w in widths]
        )
        # Matrices that delay a window by each eighth of a sample.
        self.shifts = np.sinc(lag[:, None] - lag - np.arange(8)[:, None, None] / 8)

    def place(self, waves: Floats, length: int) -> Floats:
        """One lead with `waves` at the beats."""
        return np.asarray(place(waves[None], self.times, self.before, length)[0])


def _smooth_lead(residual: Floats, missing: Bools, shapes: Floats, grid: _Grid) -> Floats:
    if not residual.any():
        return residual
    scale = residual.std()
    residual, shapes = residual / scale, shapes / scale
    size = grid.own.shape[1]
    trusted = ~missing
    for onset, end in grid.qrs_spans:
        trusted[onset:end] = False
    # A beat that is its own template leaves no trace of the f-waves under it.
    blind = missing + grid.place(grid.own * grid.alone[:, None], residual.size)

    lags = autocovariance(residual, trusted, max(round(MEMORY * grid.fs), size))
    window = linalg.toeplitz(lags[:size])
    residual = residual + _taken_by_templates(shapes, window, grid, residual.size)
    bands = _ventricular_bands(residual, shapes, window, grid, max(lags.size, FAST_BANDS))
    bands[: lags.size] += lags[:, None]
    bands[0] += 10 * lags[0] * np.maximum(blind, 0)
    solved = linalg.solveh_banded(bands, residual, overwrite_ab=True, lower=True)
    atrial = np.convolve(solved, np.r_[lags[:0:-1], lags])[lags.size - 1 : 1 - lags.size]
    return np.asarray(scale * atrial)


def _taken_by_templates(shapes: Floats, window: Floats, grid: _Grid, length: int) -> Floats:
    """The mean of the f-waves under n beats has covariance A / n, and went into the template."""
    taken = np.zeros(grid.own.shape)
    for number, shape in enumerate(shapes):
        members = grid.classes == number
        count = grid.own[members].sum(axis=0)
        if members.sum() > 1:
            share = np.sqrt(count) / np.maximum(count, 0.25 * count.max())
            leak = window * np.outer(share, share)
            leak += 1e-3 * window[0, 0] / count.max() * np.eye(shape.size)  # keeps it invertible
            total = leak + excess_covariance(shape[None], leak, grid.bumps)
            taken[members] = leak @ np.linalg.solve(total, shape)
    return grid.place(taken, length)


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
    beat = excess_covariance(errors[grid.usual], window, atoms)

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
