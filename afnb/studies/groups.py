"""Telling AF that terminates (group T) from AF that does not (group N): the records and the tests.

The regularity study and the DFA study share these.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from afnb import datasets
from afnb.arrays import Bools, Floats
from afnb.errors import AfnbError
from afnb.filters import bridge
from afnb.record import Record, as_record
from afnb.spectra.welch import welch_spectrum

ENTER, REMOVE = 3.84, 2.71  # The customary F values of a stepwise analysis


def labelled_records() -> pd.DataFrame:
    """`record`, `label` and `set` of the 20 N and T records for learning, and the 30 of set A."""
    catalog = datasets.catalog("aftdb")
    chosen = catalog[catalog.label.isin(["N", "T"]) & (catalog["set"] != "B")]
    return chosen[["record", "label", "set"]].reset_index(drop=True)


def split(records: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of the learning set, and those of set A."""
    return records[records["set"] == "learning"], records[records["set"] == "A"]


def clearest_lead(atrial: Record) -> str:
    """The name of the lead whose atrial signal has the highest spectral concentration.

    Examples
    --------
    >>> atrial = afnb.cancel_qrst(afnb.simulate(duration=20).record.pick("V6", "V1"))
    >>> afnb.studies.regularity.clearest_lead(atrial)
    'V1'
    """
    atrial = as_record(atrial)
    shares = [welch_spectrum(x, atrial.fs).concentration() for x in bridge(atrial.signal)]
    return atrial.leads[int(np.nan_to_num(shares).argmax())]


def dominant_frequency(atrial: Record, lead: str | int | None = None) -> float:
    """The highest peak from 3 to 12 Hz in the Welch spectrum of a lead, by default the clearest.

    Examples
    --------
    >>> atrial = afnb.cancel_qrst(afnb.simulate(frequency=7, duration=20).record.pick("V1"))
    >>> round(afnb.studies.regularity.dominant_frequency(atrial))
    7
    """
    chosen = as_record(atrial).pick(clearest_lead(atrial) if lead is None else lead)
    return welch_spectrum(bridge(chosen.signal[0]), atrial.fs).peak()


def t_test(records: pd.DataFrame, column: str) -> tuple[float, float]:
    """The mean of group N less that of group T, and the two-sided p-value of Student's test."""
    n, t = (records[column][records.label == label] for label in "NT")
    return float(n.mean() - t.mean()), float(stats.ttest_ind(n, t).pvalue)


@dataclass(frozen=True)
class Rule:
    """Say N where the weighted sum of some columns exceeds a threshold, and T elsewhere."""

    weights: dict[str, float]
    threshold: float

    def predict(self, records: pd.DataFrame) -> pd.Series:
        """The label that the rule gives each record."""
        score = sum(weight * records[name] for name, weight in self.weights.items())
        return pd.Series(np.where(score > self.threshold, "N", "T"), index=records.index)

    def score(self, records: pd.DataFrame) -> tuple[int, int]:
        """How many records it labels correctly, and out of how many."""
        return int((self.predict(records) == records.label).sum()), len(records)


def best_threshold(records: pd.DataFrame, column: str) -> Rule:
    """The cut that labels most records correctly, N above it; among equals, in the widest gap."""
    values = np.unique(records[column])
    rules = [Rule({column: 1.0}, float(cut)) for cut in (values[1:] + values[:-1]) / 2]
    merits = [(rule.score(records), gap) for rule, gap in zip(rules, np.diff(values), strict=True)]
    return rules[merits.index(max(merits))]


def discriminant(records: pd.DataFrame, columns: list[str]) -> Rule:
    """Fisher's linear discriminant, with equal priors and unit variance within the groups."""
    x, is_n = _arrays(records, columns)
    n, t = x[is_n].mean(axis=0), x[~is_n].mean(axis=0)
    within = _within(x, is_n) / (len(x) - 2)
    weights = np.linalg.solve(within, n - t)
    weights /= np.sqrt(weights @ within @ weights)
    return Rule(dict(zip(columns, weights.tolist(), strict=True)), float(weights @ (n + t) / 2))


def within_sd(records: pd.DataFrame, column: str) -> float:
    """The pooled SD within the groups. A discriminant's weight times this is standardised."""
    return float(np.sqrt(_within(*_arrays(records, [column])).item() / (len(records) - 2)))


def partial_f(records: pd.DataFrame, column: str, given: list[str]) -> tuple[float, float]:
    """F and p for what one column adds to the separation of the groups by the `given` others."""
    x, _ = _arrays(records, [*given, column])
    if np.linalg.matrix_rank(x - x.mean(axis=0), rtol=1e-6) <= len(given):
        return 0.0, 1.0  # It only repeats the others.
    freedom = len(records) - 2 - len(given)
    f = freedom * (_wilks(records, given) / _wilks(records, [*given, column]) - 1)
    return f, float(stats.f.sf(f, 1, freedom))


def wilks_p(records: pd.DataFrame, columns: list[str]) -> float:
    """The p-value of Wilks' lambda, with no allowance for how the columns were chosen."""
    k, freedom = len(columns), len(records) - len(columns) - 1
    return float(stats.f.sf(freedom / k * (1 / _wilks(records, columns) - 1), k, freedom))


def stepwise(records: pd.DataFrame, candidates: list[str]) -> list[str]:
    """Take in the column that adds most, and drop any that no longer adds enough, until none does.

    The first is always taken, so that there is a rule to score.
    """
    chosen: list[str] = []
    for _ in range(2 * len(candidates)):
        # Rounded, so that the order of the list decides between two columns that are the same.
        gains = {c: round(partial_f(records, c, chosen)[0], 6) for c in candidates}
        best = max(gains, key=gains.__getitem__)
        if chosen and gains[best] < ENTER:
            break
        chosen.append(best)
        for name in chosen[:-1]:
            if partial_f(records, name, [c for c in chosen if c != name])[0] < REMOVE:
                chosen.remove(name)
    return chosen


def left_out_score(records: pd.DataFrame, columns: list[str]) -> int:
    """How many records are labelled correctly by a discriminant fitted to all the others."""
    rules = {i: discriminant(records.drop(index=i), columns) for i in records.index}
    return sum(rule.score(records.loc[[i]])[0] for i, rule in rules.items())


def _arrays(records: pd.DataFrame, columns: list[str]) -> tuple[Floats, Bools]:
    x = records[columns].to_numpy(float)
    if not np.isfinite(x).all():
        raise AfnbError(f"Some records have no value for {', '.join(columns)}. Leave them out.")
    return x, (records.label == "N").to_numpy()


def _scatter(x: Floats) -> Floats:
    return np.asarray((x - x.mean(axis=0)).T @ (x - x.mean(axis=0)))


def _within(x: Floats, is_n: Bools) -> Floats:
    return _scatter(x[is_n]) + _scatter(x[~is_n])


def _wilks(records: pd.DataFrame, columns: list[str]) -> float:
    """The share of the scatter that lies within the groups: 1 if they do not differ."""
    x, is_n = _arrays(records, columns)
    return float(np.linalg.det(_within(x, is_n)) / np.linalg.det(_scatter(x)))
