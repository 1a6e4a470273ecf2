"""Second-order blind identification: separate sources by their spectra."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from afnb.arrays import Floats, Ints, as_floats
from afnb.errors import AfnbError

MOST_SWEEPS = 200
SMALLEST_ANGLE = 1e-6  # radians


@dataclass(frozen=True, eq=False)
class Separation:
    """Sources, and the matrix that gives them from the mixtures less their means.

    Attributes
    ----------
    sources : ndarray
        ``(sources, samples)``, uncorrelated and of unit variance.
    unmixing : ndarray
        ``(sources, mixtures)``.
    """

    sources: Floats
    unmixing: Floats


def sobi(x: ArrayLike, lags: ArrayLike) -> Separation:
    """Separate mixed sources whose spectra differ, even Gaussian ones.

    The mixtures are whitened, then rotated until their covariance matrices at all `lags` are as
    diagonal as one rotation can make them (Belouchrani, Abed-Meraim, Cardoso and Moulines,
    "A blind source separation technique using second-order statistics").

    Parameters
    ----------
    x : array_like
        The mixtures, as ``(mixtures, samples)``. A time at which any is NaN is left out.
    lags : array_like of int
        Lags in samples. Lag 0 may be among them, but tells nothing after whitening.

    Returns
    -------
    Separation
        `sources` and `unmixing`, one source for each independent mixture. The most
        autocorrelated source comes first. No method can know a source's sign or size.

    Examples
    --------
    >>> t = np.arange(2000) / 100
    >>> truth = np.array([np.sin(2 * np.pi * 3 * t), np.sin(2 * np.pi * 7 * t)])
    >>> found = afnb.sobi([[1, 2], [3, 1]] @ truth, lags=[1, 2, 3]).sources
    >>> np.abs(np.corrcoef(found, truth)[:2, 2:]).round(2)
    array([[1., 0.],
           [0., 1.]])
    """
    mixtures = np.atleast_2d(as_floats(x))
    if mixtures.ndim != 2 or not 0 < len(mixtures) < (~np.isnan(mixtures).any(axis=0)).sum():
        raise AfnbError(
            f"x has shape {mixtures.shape}. Pass it as (mixtures, samples), with more samples "
            "than mixtures, not counting the times at which a mixture is NaN."
        )
    white, whitening = whiten(mixtures)
    if not len(white):
        raise AfnbError("x is constant, so it holds no source. Pass mixtures that vary.")
    covariances = lagged_covariances(white, _as_lags(lags, mixtures.shape[1]))
    rotation = joint_diagonaliser(covariances)
    autocorrelation = np.einsum("is,kij,js->sk", rotation, covariances, rotation)
    rotation = rotation[:, np.argsort(-(autocorrelation**2).sum(axis=1))]
    return Separation(rotation.T @ white, rotation.T @ whitening)


def whiten(x: Floats) -> tuple[Floats, Floats]:
    """Uncorrelated mixtures of unit variance, largest first, and the matrix that gives them.

    Directions smaller than a millionth of the largest hold only rounding, and are dropped.
    """
    present = ~np.isnan(x).any(axis=0)
    centred = x - x[:, present].mean(axis=1, keepdims=True)
    complete = centred if present.all() else centred[:, present]
    directions, variances, _ = np.linalg.svd(complete @ complete.T / present.sum())
    sizes = np.sqrt(variances)
    # Libraries differ in the signs that they return, and a seed should mean the same everywhere.
    directions *= np.copysign(1, np.arange(1, len(x) + 1) @ directions)
    keep = sizes > max(1e-6 * sizes[0], 1e-13 * np.nanmax(np.abs(x)))
    whitening = (directions[:, keep] / sizes[keep]).T
    return whitening @ centred, whitening


def lagged_covariances(z: Floats, lags: Ints) -> Floats:
    """The symmetric part of E[z(t) z(t + lag)'] for each lag, as ``(lags, n, n)``."""
    present = (~np.isnan(z).any(axis=0)).sum()
    z = np.nan_to_num(z)
    products = np.array([z[:, : z.shape[1] - lag] @ z[:, lag:].T for lag in lags])
    return np.asarray((products + products.transpose(0, 2, 1)) / (2 * present))


def joint_diagonaliser(matrices: Floats) -> Floats:
    """The rotation Q that makes Q' C Q as diagonal as possible for all symmetric C at once."""
    c = matrices.copy()
    rotation = np.eye(c.shape[1])
    for _ in range(MOST_SWEEPS):
        turned = False
        for p, q in combinations(range(len(rotation)), 2):
            # The best angle in the plane of p and q has a closed form (Cardoso and Souloumiac).
            on, off = c[:, p, p] - c[:, q, q], 2 * c[:, p, q]
            angle = np.arctan2(2 * on @ off, on @ on - off @ off) / 4
            if abs(angle) > SMALLEST_ANGLE:
                cos, sin = np.cos(angle), np.sin(angle)
                givens = np.eye(len(rotation))
                givens[p, p], givens[p, q], givens[q, p], givens[q, q] = cos, -sin, sin, cos
                c, rotation, turned = givens.T @ c @ givens, rotation @ givens, True
        if not turned:
            break
    return rotation


def _as_lags(lags: ArrayLike, samples: int) -> Ints:
    values = np.atleast_1d(as_floats(lags, "lags"))
    whole = values.ndim == 1 and np.array_equal(values, np.round(values))
    if not (whole and values.any() and values.min() >= 0 and values.max() < samples):
        raise AfnbError(
            f"lags must be whole numbers of samples from 0 to {samples - 1}, not all 0. "
            "Pass for example range(1, 20); multiply seconds by fs and round."
        )
    return values.astype(np.intp)
