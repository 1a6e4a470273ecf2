"""Whether an episode of AF is about to end: a small logistic model, for study only."""

import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import expit

from afnb.analysis.answer import judge
from afnb.analysis.evidence import check_record, gather
from afnb.arrays import Band, Floats
from afnb.complexity.entropy import sample_entropy
from afnb.complexity.fluctuation import dfa
from afnb.errors import AfnbError
from afnb.filters import bandpass, resample
from afnb.record import Record, as_record
from afnb.spectra.welch import welch_spectrum

MODEL = Path(__file__).with_suffix(".toml")
SPAN = 60.0  # s: the length of the records that the model was learnt from


@dataclass(frozen=True, eq=False)
class Episode:
    """What the features are read from: the clearest lead's `atrial` signal, and the beats."""

    atrial: Floats
    fs: float
    frequency: float
    heart_rate: float
    rr: Floats

    @property
    def near(self) -> Band:
        """The band around the fibrillatory frequency."""
        return self.frequency - 1.5, self.frequency + 1.5

    def peak(self, last: float) -> float:
        """The spectral peak of the `last` seconds, within that band."""
        x = self.atrial[-round(last * self.fs) :]
        return welch_spectrum(x, self.fs).peak(self.near, edges=True)

    def power(self, low: float, high: float) -> float:
        """The power in a band, in an arbitrary unit."""
        spectrum = welch_spectrum(self.atrial, self.fs)
        inside = (spectrum.frequencies >= low) & (spectrum.frequencies <= high)
        return float(spectrum.values[inside].sum())


# The candidates of docs/termination.md. The model's file names those that it uses.
FEATURES: dict[str, Callable[[Episode], float]] = {
    "frequency": lambda e: e.frequency,
    "slowing": lambda e: e.peak(10) - e.peak(SPAN),
    "concentration": lambda e: e.power(0.82 * e.frequency, 1.17 * e.frequency) / e.power(3, 12),
    "wave_entropy": lambda e: sample_entropy(bandpass(e.atrial, e.fs, *e.near)),
    "long_exponent": lambda e: dfa(e.atrial).exponent(32, 256),
    "heart_rate": lambda e: e.heart_rate,
    "rr_variation": lambda e: float(e.rr.std() / e.rr.mean()),
}


def predict_termination(record: Record) -> float:
    """The probability that the AF stops as the record ends, and does not last another hour.

    The model was learnt from the 20 one-minute N and T records of the AF Termination Challenge's
    learning set, less any that it refuses, and is for study only. Half of those terminate, so the
    probability presumes even odds; in a clinic, AF that stops within a second is far rarer.

    Parameters
    ----------
    record : Record
        As for `analyze`. Of a longer one, only the last minute is used.

    Returns
    -------
    float
        From 0 to 1. Above 0.5, the model says that the AF terminates.

    Raises
    ------
    AfnbError
        If `analyze` finds no AF in that minute, or no reliable frequency.

    Examples
    --------
    >>> slow, fast = (afnb.simulate(frequency=f, n_leads=2).record for f in (4.5, 7.5))
    >>> afnb.predict_termination(slow) > 0.5 > afnb.predict_termination(fast)
    True
    """
    episode = last_minute(record)
    model = tomllib.loads(MODEL.read_text("utf-8"))
    terms = (weight * FEATURES[name](episode) for name, weight in model["weights"].items())
    return float(expit(model["intercept"] + sum(terms)))


def last_minute(record: Record) -> Episode:
    """The end of a record, if it shows AF with a reliable frequency."""
    record = as_record(record)
    evidence = gather(check_record(record.crop(max(0, record.duration - SPAN))))
    answer = judge(evidence)
    if not answer.reliable or evidence.beats is None:
        raise AfnbError(
            f"{record.name or 'The record'} does not end in measurable AF. {answer.reason} "
            "Pass a record, or a crop of it, that ends during clear fibrillation."
        )
    lead = as_record(evidence.atrial).pick(answer.lead)
    atrial, fs = resample(np.nan_to_num(lead.signal[0]), lead.fs, 128)
    rr = np.diff(evidence.beats.peaks) / evidence.ecg.fs
    return Episode(atrial, fs, answer.frequency, answer.heart_rate, rr)
