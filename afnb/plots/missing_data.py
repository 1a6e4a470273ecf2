"""Pictures of spectra with missing data."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from afnb.arrays import as_series
from afnb.plots.signals import shade, spectrum, trace
from afnb.plots.style import COLORS, legend

if TYPE_CHECKING:
    import pandas as pd

    from afnb.spectra.issa import Filling
    from afnb.spectra.spectrum import Spectrum

__all__ = ["convergence", "differences", "filled", "removed", "spectra"]

NAMES = {
    "reference": "Beat subtraction",
    "lomb": "Lomb",
    "issa": "ISSA",
    "rosenbaum": "Rosenbaum and Cohen",
}


def removed(ax: Axes, ecg: ArrayLike, x: ArrayLike, fs: float, *, start: float = 0.0) -> None:
    """Draw one lead, shaded wherever its T-Q series `x` is NaN. `start` is in seconds.

    Examples
    --------
    >>> record = afnb.simulate(duration=5, n_leads=1).record
    >>> x = afnb.studies.missing_data.tq_series(record).signal[0]
    >>> figure, ax = afnb.plots.figure()
    >>> afnb.plots.missing_data.removed(ax, record.signal[0], x, record.fs)
    """
    gaps = np.isnan(as_series(x, gaps=True, shortest=1))
    trace(ax, ecg, fs, start=start, label="ECG")
    shade(ax, gaps, fs, start=start, label="Removed")
    legend(ax)


def filled(
    ax: Axes,
    x: ArrayLike,
    filling: ArrayLike | None,
    fs: float,
    *,
    start: float = 0.0,
    reference: ArrayLike | None = None,
) -> None:
    """Draw a series `x`, and in its gaps the samples of `filling`, if that is not None.

    `reference` is the result of beat subtraction, drawn behind. `start` is in seconds.

    Examples
    --------
    >>> x = np.where(np.arange(500) % 100 < 60, np.sin(0.4 * np.arange(500)), np.nan)
    >>> figure, ax = afnb.plots.figure()
    >>> afnb.plots.missing_data.filled(ax, x, afnb.fill_gaps(x).filled, fs=100)
    """
    known = as_series(x, gaps=True, shortest=0)
    shade(ax, np.isnan(known), fs, start=start, alpha=0.45)
    if reference is not None:
        trace(ax, reference, fs, start=start, color="reference", label=NAMES["reference"])
    trace(ax, known, fs, start=start, label="Samples kept", linewidth=1.2, zorder=3)
    if filling is not None:
        trace(ax, filling, fs, start=start, color="issa", label="Filled by ISSA", linewidth=1.2)
    legend(ax)


def spectra(
    ax: Axes,
    *,
    reference: Spectrum | None = None,
    lomb: Spectrum | None = None,
    issa: Spectrum | None = None,
    rosenbaum: Spectrum | None = None,
    truth: float | None = None,
    edges: bool = True,
) -> None:
    """Draw the given spectra from 3 to 12 Hz, each scaled to a height of 1: the paper's Figure 1.

    `truth` is a simulation's frequency in hertz. `edges` is as in `Spectrum.peak`.

    Examples
    --------
    >>> x = np.where(np.arange(2000) % 100 < 60, np.sin(0.4 * np.arange(2000)), np.nan)
    >>> figure, ax = afnb.plots.figure()
    >>> afnb.plots.missing_data.spectra(ax, lomb=afnb.lomb_spectrum(x, 100))
    """
    # As in the paper, the lines differ in more than colour.
    curves = {
        "reference": (reference, "-", 1.2),
        "lomb": (lomb, "-", 2.0),
        "issa": (issa, "-.", 1.5),
        "rosenbaum": (rosenbaum, ":", 1.8),
    }
    for method, (curve, dashes, width) in curves.items():
        if curve is not None:
            spectrum(
                ax,
                curve,
                color=method,
                label=NAMES[method],
                band=(3, 12),
                peak=curve.peak(edges=edges),
                normalize=True,
                linestyle=dashes,
                linewidth=width,
            )
    if truth is not None and np.isfinite(truth):
        ax.axvline(truth, color=COLORS["truth"], ls="--", lw=1, label=f"Truth: {truth:.2f} Hz")
    ax.set(xlim=(3, 12), ylim=(0, 1.06), xlabel="Frequency (Hz)", ylabel="Relative height")
    legend(ax)


def convergence(ax: Axes, filling: Filling) -> None:
    """Draw how much each pass of `afnb.fill_gaps` changed the gaps, one line per inner loop.

    Examples
    --------
    >>> x = np.where(np.arange(500) % 100 < 60, np.sin(0.4 * np.arange(500)), np.nan)
    >>> figure, ax = afnb.plots.figure()
    >>> afnb.plots.missing_data.convergence(ax, afnb.fill_gaps(x))
    """
    for count, last in zip(filling.passes, np.cumsum(filling.passes), strict=True):
        passes = np.arange(last - count, last)
        ax.semilogy(passes + 1, filling.history[passes], ".-", color=COLORS["issa"], ms=3, lw=1)
    ax.set(xlabel="Pass", ylabel="Change in the gaps (share of SD)")


def differences(ax: Axes, traces: pd.DataFrame) -> None:
    """Draw each method's differences from the reference as a box: the paper's Figure 2.

    `traces` holds rows of the study's `records`.

    Examples
    --------
    >>> traces = afnb.reproduce("missing-data", stored=True).records
    >>> figure, ax = afnb.plots.figure()
    >>> afnb.plots.missing_data.differences(ax, traces[traces.status == "kept"])
    """
    methods = ("rosenbaum", "lomb", "issa")
    for position, method in enumerate(methods):
        values = (traces[method] - traces["reference"]).abs().dropna()
        low, median, high = np.percentile(values, [25, 50, 75]) if len(values) else [np.nan] * 3
        ax.barh(position, high - low, 0.6, left=low, color=COLORS[method], alpha=0.3)
        ax.vlines(median, position - 0.3, position + 0.3, color=COLORS["ecg"], zorder=3)
        # Differences are multiples of 0.1 Hz, so the dots are spread out to keep them apart.
        spread = 0.5 * (np.arange(len(values)) * 0.618 % 1 - 0.5)
        ax.plot(values, position + spread, ".", color=COLORS[method], markersize=4)
    ax.set_yticks(range(len(methods)), [NAMES[method] for method in methods])
    ax.set(xlabel="Absolute difference from beat subtraction (Hz)", xlim=(-0.1, None))
