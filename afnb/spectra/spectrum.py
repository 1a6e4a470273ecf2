"""A spectrum, and the two numbers that the papers read from one."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from afnb.arrays import Band, Floats, as_band, as_floats
from afnb.errors import AfnbError

ATRIAL_BAND: Band = (3.0, 12.0)


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum:
    """How a signal is spread over frequency.

    Attributes
    ----------
    frequencies : ndarray
        Rising frequencies in hertz.
    values : ndarray
        One value per frequency: power density in mV²/Hz, or amplitude for a compressed spectrum.

    Examples
    --------
    >>> spectrum = afnb.Spectrum(frequencies=[3, 4, 5, 6, 7], values=[9, 2, 1, 7, 1])
    >>> spectrum.peak(), spectrum.peak(edges=True), spectrum.concentration()
    (6.0, 3.0, 0.45)
    """

    frequencies: Floats
    values: Floats

    def __post_init__(self) -> None:
        frequencies = as_floats(self.frequencies, "frequencies")
        values = as_floats(self.values, "values")
        if frequencies.ndim != 1 or frequencies.size == 0 or values.shape != frequencies.shape:
            raise AfnbError(
                f"frequencies has shape {frequencies.shape} and values has {values.shape}. "
                "Pass two series of the same length."
            )
        vars(self).update(frequencies=frequencies, values=values)

    def peak(self, band: Band = ATRIAL_BAND, *, edges: bool = False) -> float:
        """Frequency of the highest local maximum inside the band, or NaN if there is none.

        Parameters
        ----------
        band : (float, float)
            Lowest and highest frequency to search, in hertz.
        edges : bool
            Take the plain maximum, as the papers do. On a sloping spectrum that is the band's
            edge, which says nothing about the atria.
        """
        low, high = as_band(band)
        slack = 1e-9  # A bin that lies on the edge stays inside, however it was rounded.
        inside = (self.frequencies >= low - slack) & (self.frequencies <= high + slack)
        bins = np.arange(inside.size) if edges else find_peaks(self.values)[0]
        bins = bins[inside[bins] & (self.values[bins] > 0)]
        if bins.size == 0:
            return np.nan
        return float(self.frequencies[bins[self.values[bins].argmax()]])

    def concentration(self, band: Band = ATRIAL_BAND, *, edges: bool = False) -> float:
        """Share of all the power that lies from 0.82 to 1.17 times the peak's frequency.

        This is equation 5 of Castells et al. It is NaN without a peak. `band` and `edges` say
        where the peak is, as in `peak`.
        """
        peak = self.peak(band, edges=edges)
        if np.isnan(peak):
            return np.nan
        near = (self.frequencies >= 0.82 * peak) & (self.frequencies <= 1.17 * peak)
        return float(self.values[near].sum() / self.values.sum())

    def __repr__(self) -> str:
        low, high = self.frequencies[[0, -1]]
        peak = self.peak()
        found = "no atrial peak" if np.isnan(peak) else f"peak at {peak:.2f} Hz"
        return f"<Spectrum: {self.values.size} values from {low:g} to {high:g} Hz; {found}>"
