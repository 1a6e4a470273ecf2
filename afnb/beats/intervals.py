"""The T-Q intervals, in which the ventricles are at rest."""

import numpy as np

from afnb.arrays import Bools, Ints, as_number
from afnb.beats.detect import Beats, as_beats
from afnb.record import Record, as_record

LONGEST_RR = 2.0  # s; the QT interval does not go on growing through a pause or a gap


def tq_mask(record: Record, beats: Beats | Ints | None = None, *, qtc: float = 0.55) -> Bools:
    """Mark the samples that lie between the end of a T wave and the next Q onset.

    From each Q onset, ``QT = QTc * sqrt(RR)`` is left out, where RR is the interval before the
    beat. A ventricular beat is left out up to the next beat.

    Parameters
    ----------
    record : Record
    beats : Beats or array of int, optional
        From `detect_beats`, which is run by default; or the sample indices of your own beats.
    qtc : float, optional
        The QT interval at 60 beats per minute, in seconds.

    Returns
    -------
    ndarray of bool
        One value per sample, true in T-Q intervals.

    Notes
    -----
    From Sassi, Corino and Mainardi, who print RR squared where Bazett's formula has its root.
    The start of the record is left out too, as it may hold the T wave of an unseen beat, and
    so are the samples that are missing in every lead.

    Examples
    --------
    >>> record = afnb.simulate(duration=10).record
    >>> f_waves = np.where(afnb.tq_mask(record), record.pick("V1").signal[0], np.nan)
    """
    record = as_record(record)
    qtc = as_number(qtc, "qtc, in seconds,", 0.05, 2)
    beats = as_beats(beats, record)
    usual_rr = 60 / beats.heart_rate
    rr = np.r_[usual_rr, np.diff(beats.peaks) / record.fs]
    qt = np.rint(qtc * np.sqrt(np.minimum(rr, LONGEST_RR)) * record.fs).astype(int)
    next_onsets = np.r_[beats.onsets[1:], record.signal.shape[1]]
    ends = np.where(beats.ectopic, next_onsets, beats.onsets + qt)

    mask = np.asarray(~np.isnan(record.signal).all(axis=0))
    mask[: min(qt[0], beats.onsets[0])] = False
    for onset, end in zip(beats.onsets, ends, strict=True):
        mask[onset:end] = False
    return mask
