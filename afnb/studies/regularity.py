"""Vayá and Rieta: the regularity of the atrial spectrum as a sign that an episode will end."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from afnb import datasets
from afnb.atrial.cancel import cancel_qrst
from afnb.beats.clean import in_gap
from afnb.complexity.entropy import sample_entropy
from afnb.filters import bandpass, bridge, resample
from afnb.record import Record, as_record
from afnb.spectra.tracks import PARAMETERS, Tracks, track_spectrum
from afnb.studies import groups
from afnb.studies.comparison import (
    Comparison,
    Row,
    contrast_row,
    count_row,
    number_row,
    own_row,
    p_row,
)
from afnb.studies.groups import Rule, clearest_lead, dominant_frequency

__all__ = [
    "PARAMETERS",
    "atrial_activity",
    "clearest_lead",
    "dominant_frequency",
    "entropies",
    "track_spectrum",
]

# The series that the paper finds higher in N, with their p-values. AA is the atrial signal itself.
RELEVANT = {"fp1": 0.001, "fp2": 0.005, "dfp": 0.003, "A1": 0.004, "d1": 0.015, "SC": 0.001}
CANDIDATES = [*RELEVANT, "AA"]
COEFFICIENTS = {"fp1": 1.880, "AA": 1.662, "dfp": 0.816}
THRESHOLD = Rule({"fp1": 1}, 0.1173)
PLANE = Rule({"fp1": -0.0355, "dfp": -1.6, "AA": 1}, 0.4653)


def atrial_activity(record: Record, *, method: str = "average") -> Record:
    """The paper's atrial signal: filtered from 1 to 50 Hz, at about 1024 Hz, less the mean beat.

    `method` is one of ``afnb.cancel_qrst``'s.

    Examples
    --------
    >>> record = afnb.simulate(duration=10, fs=128, n_leads=2).record
    >>> afnb.studies.regularity.atrial_activity(record).signal.shape
    (2, 10240)
    """
    record = as_record(record)
    # A few stray missing samples would otherwise cost every frame of the spectrogram.
    mended = np.where(in_gap(record.signal, record.fs), np.nan, bridge(record.signal))
    filtered = bandpass(mended, record.fs, 1, 50, order=4)  # Four poles at each corner
    signal, fs = resample(filtered, record.fs, 1024)
    return cancel_qrst(replace(record, signal=signal, fs=fs), method=method)


def entropies(tracks: Tracks, *, m: int = 2, r: float = 0.2) -> dict[str, float]:
    """``afnb.sample_entropy`` of each of the twelve series, without the frames that lack a value.

    It is NaN for a series with too few values left.

    Examples
    --------
    >>> from afnb.studies import regularity
    >>> atrial = afnb.simulate(fs=128, n_leads=1).atrial
    >>> found = regularity.entropies(regularity.track_spectrum(atrial.signal[0], atrial.fs))
    >>> found["fp1"] == found["d1"]  # Subtracting the mean changes no distance.
    True
    """
    present = {name: x[~np.isnan(x)] for name, x in tracks.series.items()}
    return {k: sample_entropy(x, m=m, r=r) if x.size > 9 else np.nan for k, x in present.items()}


def compare() -> Comparison:
    """The paper's tests and classifiers, fitted on the learning set and scored on set A."""
    records = groups.labelled_records()
    usual, other = zip(*map(_measure, records.record), strict=True)
    records, second_try = records.join(pd.DataFrame(usual)), records.join(pd.DataFrame(other))
    learning, test = groups.split(records)
    chosen, free = (groups.stepwise(learning, c) for c in (CANDIDATES, [*PARAMETERS, "AA"]))
    rules = {
        "threshold": groups.best_threshold(learning, "fp1"),
        "stepwise": groups.discriminant(learning, chosen),
        "plane": PLANE,
        "frequency": groups.best_threshold(learning, "frequency"),
    }
    records = records.assign(**{f"by_{name}": r.predict(records) for name, r in rules.items()})

    def own(what: str, rule: Rule, part: pd.DataFrame = test) -> Row:
        right, n = rule.score(part)
        return own_row(what, right, f"of {n}; uses {', '.join(rule.weights)}")

    def confusion(what: str, rule: Rule) -> list[Row]:
        parts = {"learning set": (learning, 20), "set A": (test, 28)}
        parts["set A's N"], parts["set A's T"] = (_group(test, "N"), 15), (_group(test, "T"), 13)
        return [
            count_row(f"{what}: right in {where}", (right, len(part)), rule.score(part))
            for where, (part, right) in parts.items()
        ]

    cut, slow, wilks = rules["threshold"], rules["frequency"], groups.wilks_p(learning, chosen)
    rho = stats.spearmanr(records.fp1, records.fp1_kurtosis).statistic
    beyond = groups.partial_f(records, "fp1", ["frequency"])[1]
    rows = [
        number_row("Frames in a series", 600, records.frames.median()),
        *_t_tests(learning, test),
        number_row("Threshold on SampEn of fp1", THRESHOLD.threshold, cut.threshold),
        count_row("Threshold: right in learning set", (19, 20), cut.score(learning)),
        count_row("Threshold: right in set A", (26, 30), cut.score(test)),
        own("Published threshold, as it is: right in set A", THRESHOLD),
        number_row("Stepwise: series chosen", 3, len(chosen))._replace(basis=", ".join(chosen)),
        p_row("Stepwise: Wilks' lambda, p", 0.001, wilks, same_sign=True, bound=True),
        *confusion("Stepwise", rules["stepwise"]),
        own("Stepwise from all 13 series: right in set A", groups.discriminant(learning, free)),
        *confusion("Published plane", PLANE),
        *_refitted_plane(learning, test),
        *_with_hindsight(second_try),
        own_row("Frequency alone: threshold (Hz)", slow.threshold, "N above it"),
        own("Frequency alone: right in learning set", slow, learning),
        own("Frequency alone: right in set A", slow),
        own("Frequency alone: right in set A's N", slow, _group(test, "N")),
        own("Frequency alone: right in set A's T", slow, _group(test, "T")),
        own_row("SampEn of fp1 with the kurtosis of fp1", rho, "rank correlation, 50 records"),
        own_row("SampEn of fp1 at equal frequency: p", beyond, "50 records"),
    ]
    note = f"""The paper's own records. Every test and rule uses the learning set (10 N, 10 T)
        unless it names set A (16 N, 14 T). Set A is not unseen: its labels are public, and it was
        known to us that the dominant frequency does well on it. The reading "with hindsight" was
        picked from the sensitivity map after its scores were seen.
        Data: {datasets.credit("aftdb")}."""
    return Comparison.from_rows(rows, records, note)


def sensitivity() -> pd.DataFrame:
    """The t-test of fp1 and both classifiers' scores, for every reading in each choice of lead."""
    from afnb.studies.regularity_map import sensitivity_map  # It builds on this module.

    return sensitivity_map()


def _group(records: pd.DataFrame, label: str) -> pd.DataFrame:
    return records[records.label == label]


def _measure(name: str) -> tuple[dict[str, object], dict[str, float]]:
    """One record's row, and its entropies in the first lead with about 600 frames."""
    atrial = atrial_activity(datasets.load("aftdb", name))
    lead = clearest_lead(atrial)
    x = atrial.pick(lead).signal[0]
    tracks = track_spectrum(x, atrial.fs)
    first = atrial.signal[0]
    other = entropies(track_spectrum(first, atrial.fs, overlap=0.9)) | {"AA": sample_entropy(first)}
    return {
        "lead": lead,
        "frequency": dominant_frequency(atrial, lead),
        "frames": tracks.times.size,
        **entropies(tracks),
        "AA": sample_entropy(x),
        "fp1_kurtosis": stats.kurtosis(tracks.series["fp1"], nan_policy="omit"),
    }, other


def _t_tests(learning: pd.DataFrame, test: pd.DataFrame) -> list[Row]:
    tests = {name: groups.t_test(learning, name) for name in [*PARAMETERS, "AA"]}
    rows = []
    for name, (difference, p) in tests.items():
        quantity, published = f"SampEn of {name}, N against T: p", (RELEVANT | {"AA": 0.004})
        if name in published:
            rows.append(p_row(quantity, published[name], p, same_sign=difference > 0))
        else:
            rows.append(own_row(quantity, p, "the paper says only that it is above 0.05"))
    significant = sum(tests[name][1] < 0.05 for name in PARAMETERS)
    difference, p = groups.t_test(test, "fp1")
    return [
        *rows,
        count_row("Spectral series with p below 0.05", (6, 12), (significant, 12)),
        contrast_row("SampEn of AA, N less T", 0.25081, tests["AA"][0]),
        own_row("SampEn of fp1 in set A: p", p, f"higher in {'N' if difference > 0 else 'T'}"),
    ]


def _refitted_plane(learning: pd.DataFrame, test: pd.DataFrame) -> list[Row]:
    """The discriminant of the paper's three series, whatever our stepwise search picks."""
    rule = groups.discriminant(learning, list(COEFFICIENTS))
    what, weights = "Refitted plane", rule.weights
    rows = []
    for name, published in COEFFICIENTS.items():
        ours = weights[name] * groups.within_sd(learning, name)
        rows.append(contrast_row(f"{what}: standardised weight of {name}", published, ours))
    for name in ("fp1", "dfp"):
        ours = -weights[name] / weights["AA"]
        rows.append(contrast_row(f"{what}: slope along {name}", -PLANE.weights[name], ours))
    return [
        *rows,
        number_row(f"{what}: intercept", PLANE.threshold, rule.threshold / weights["AA"]),
        count_row(f"{what}: right in learning set", (20, 20), rule.score(learning)),
        count_row(f"{what}: right in set A", (28, 30), rule.score(test)),
    ]


def _with_hindsight(records: pd.DataFrame) -> list[Row]:
    """The stepwise rule under a reading picked from the map, and how much one record sways it."""
    learning, test = groups.split(records)

    def fit(part: pd.DataFrame) -> Rule:
        return groups.discriminant(part, groups.stepwise(part, CANDIDATES))

    rule, what = fit(learning), "With hindsight, first lead at 90 % overlap"
    uses, without = ", ".join(rule.weights), "of 30, with any one learning record left out"
    scores = [fit(learning.drop(index=i)).score(test)[0] for i in learning.index]
    return [
        own_row(f"{what}: right in learning set", rule.score(learning)[0], f"of 20; uses {uses}"),
        own_row(f"{what}: right in set A", rule.score(test)[0], f"of 30; uses {uses}"),
        own_row(f"{what}: fewest in set A", min(scores), without),
        own_row(f"{what}: most in set A", max(scores), without),
    ]
