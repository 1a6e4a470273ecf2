"""Sample entropy: how often a pattern that repeats also goes on in the same way."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from afnb.arrays import Floats, Ints, as_integer, as_number, as_series

BLOCK = 1024  # Templates compared at a time: one bit each, in 16 words of 64 bits.


def sample_entropy(x: ArrayLike, *, m: int = 2, r: float = 0.2) -> float:
    """Irregularity of a series: near 0 if it repeats itself, about 2.2 for white Gaussian noise.

    A template is a run of successive samples. Two templates match if no pair of their samples lies
    more than `r` apart. If B pairs of templates match over `m` samples, and A of these still match
    at the next sample, the sample entropy is ``-log(A / B)`` (Richman and Moorman, "Physiological
    time-series analysis using approximate entropy and sample entropy").

    Parameters
    ----------
    x : array_like
        One series without gaps, of at least ``m + 2`` samples. Its unit does not matter.
    m : int, optional
        Length of a template in samples.
    r : float, optional
        Tolerance, in standard deviations of `x`.

    Returns
    -------
    float
        The entropy in nats. A constant series gives 0. A series that is too short for its
        tolerance gives infinity if no match goes on (A = 0), and NaN if there is no match at all
        (B = 0). Both are common with a few dozen samples, such as the RR intervals of a short ECG.
        Neither is a measurement: pass 100 samples or more, a larger `r`, or ``m=1``.

    Examples
    --------
    >>> round(afnb.sample_entropy(np.sin(np.arange(2000) / 10)), 1)
    0.2
    >>> round(afnb.sample_entropy(np.random.default_rng(0).normal(size=2000)), 1)
    2.2
    >>> afnb.sample_entropy([0.61, 0.83, 0.52, 0.95, 0.70])
    nan
    """
    m = as_integer(m, "m", 1)
    r = as_number(r, "r", 0)
    series = as_series(x, shortest=m + 2)
    series = series / (np.abs(series).max() or 1.0)  # In any unit, the squares stay in range.
    shorter, longer = _matching_pairs(series - series[0], m, r * float(series.std()))
    if longer == 0:
        return math.inf if shorter else math.nan
    return math.log(shorter / longer)


def _matching_pairs(x: Floats, m: int, tolerance: float) -> tuple[int, int]:
    """The number of pairs of templates that match over `m` samples, and over ``m + 1``.

    This is the count that comparing every pair would give. It is quicker because a set of templates
    is held as a row of bits, so that one AND settles 64 pairs.
    """
    # In sorted order, the values near the one of rank k are those of rank low[k] <= j < high[k].
    order = np.argsort(x)
    rank = np.empty_like(order)
    rank[order] = ranks = np.arange(x.size)
    high = np.searchsorted(x[order], x[order] + tolerance, side="right")
    low = np.searchsorted(high, ranks, side="right")

    # Sorted by their first sample, templates can only match their neighbours in the list.
    starts = order[order < x.size - m]
    first_ranks = rank[starts]
    shorter = longer = 0
    for begin in range(0, starts.size, BLOCK):
        own = first_ranks[begin : begin + BLOCK]
        end = np.searchsorted(first_ranks, high[own[-1]])
        others = first_ranks[begin:end]
        # Looking only downward in rank counts each pair once, and no template with itself.
        matches = _between(own, low[others], others, x.size)
        for step in range(1, m + 1):
            if step == m:
                shorter += int(np.bitwise_count(matches).sum())
            others = rank[starts[begin:end] + step]
            matches &= _between(others[:BLOCK], low[others], high[others], x.size)
        longer += int(np.bitwise_count(matches).sum())
    return shorter, longer


def _between(ranks: Ints, low: Ints, high: Ints, size: int) -> NDArray[np.uint64]:
    """One row of bits per interval: bit j of row i is set if ``low[i] <= ranks[j] < high[i]``."""
    order = np.argsort(ranks)
    smallest = np.zeros((ranks.size + 1, BLOCK // 64), np.uint64)  # Row k: the k smallest ranks.
    smallest[np.arange(1, ranks.size + 1), order // 64] = np.uint64(1) << np.uint64(order % 64)
    np.bitwise_or.accumulate(smallest, out=smallest)
    runs = np.diff(ranks[order], prepend=-1, append=size)
    below = np.repeat(np.arange(ranks.size + 1), runs)  # How many ranks lie below each number.
    return np.asarray(smallest.take(below[high], axis=0) ^ smallest.take(below[low], axis=0))
