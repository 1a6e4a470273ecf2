"""Sample entropy and DFA straight from their definitions, as notebooks 04 and 05 teach them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def matching_pairs(x, m, r):
    templates = sliding_window_view(x, m + 1)
    tolerance = r * np.std(x)
    shorter = longer = 0
    for i, template in enumerate(templates):
        close = np.abs(templates[i + 1 :] - template) <= tolerance
        shorter += close[:, :m].all(axis=1).sum()
        longer += close.all(axis=1).sum()
    return shorter, longer


def fluctuation(x, n):
    profile = np.cumsum(x - np.mean(x))
    k = np.arange(n)
    boxes = [profile[start : start + n] for start in range(0, len(x) - n + 1, n)]
    residuals = [box - np.polyval(np.polyfit(k, box, 1), k) for box in boxes]
    return np.sqrt(np.mean(np.square(residuals)))
