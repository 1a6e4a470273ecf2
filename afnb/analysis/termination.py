"""Whether an episode of AF is about to end: a small logistic model, for study only."""

import tomllib
from pathlib import Path

from scipy.special import expit

from afnb.analysis.answer import Answer, analyze
from afnb.errors import AfnbError
from afnb.record import Record, as_record

MODEL = Path(__file__).with_suffix(".toml")
SPAN = 60.0  # s: the length of the records that the model was learnt from


def predict_termination(record: Record) -> float:
    """The probability that the AF stops as the record ends, and does not last another hour.

    The slower the fibrillation and the faster the heart, the higher it is.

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
    answer = last_minute(record)
    model = tomllib.loads(MODEL.read_text("utf-8"))
    terms = (weight * getattr(answer, name) for name, weight in model["weights"].items())
    return float(expit(model["intercept"] + sum(terms)))


def last_minute(record: Record) -> Answer:
    """What `analyze` finds at the end of a record, if that is AF with a reliable frequency."""
    record = as_record(record)
    answer = analyze(record.crop(max(0, record.duration - SPAN)))
    if not answer.reliable:
        raise AfnbError(
            f"{record.name or 'The record'} does not end in measurable AF. {answer.reason} "
            "Pass a record, or a crop of it, that ends during clear fibrillation."
        )
    return answer
