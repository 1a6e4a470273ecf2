"""Choose and fit the model of afnb.predict_termination, or score it. See docs/termination.md."""

import argparse
from itertools import combinations

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import afnb
from afnb.analysis import termination
from afnb.filters import bandpass, resample
from afnb.studies import groups
from afnb.studies.comparison import wilson_interval
from afnb.studies.tables import as_markdown


def candidates(answer):
    """The features of docs/termination.md, from a reliable answer of afnb.analyze."""
    evidence, frequency = answer._evidence, answer.frequency
    lead = evidence.atrial.pick(answer.lead)
    x, fs = resample(np.nan_to_num(lead.signal[0]), lead.fs, 128)
    whole, end = (afnb.welch_spectrum(part, fs) for part in (x, x[-round(10 * fs) :]))
    near, rr = (frequency - 1.5, frequency + 1.5), np.diff(evidence.beats.peaks)

    def power(low, high):
        return whole.values[(whole.frequencies >= low) & (whole.frequencies <= high)].sum()

    return {
        "frequency": frequency,
        "slowing": end.peak(near, edges=True) - whole.peak(near, edges=True),
        "concentration": power(0.82 * frequency, 1.17 * frequency) / power(3, 12),
        "wave_entropy": afnb.sample_entropy(bandpass(x, fs, *near)),
        "long_exponent": afnb.dfa(x).exponent(32, 256),
        "heart_rate": answer.heart_rate,
        "rr_variation": rr.std() / rr.mean(),
    }


def learning_set():
    """The features of each N and T record of the learning set, and the names of those refused."""
    learning, _ = groups.split(groups.labelled_records())
    rows, refused = [], []
    for name, label in zip(learning.record, learning.label, strict=True):
        record = afnb.datasets.load("aftdb", name)
        try:
            answer = termination.last_minute(record)
        except afnb.AfnbError:
            refused.append(name)
        else:
            rows.append({"terminates": label == "T", **candidates(answer)})
    return pd.DataFrame(rows), refused


def regression():
    return make_pipeline(StandardScaler(), LogisticRegression())


def left_out_losses(table):
    """For each set of one or two features, each record's log loss when it is left out."""
    names, y = table.columns.drop("terminates"), table.terminates.to_numpy()
    losses = {}
    for subset in [*combinations(names, 1), *combinations(names, 2)]:
        x = table[list(subset)].to_numpy()
        p = cross_val_predict(regression(), x, y, cv=LeaveOneOut(), method="predict_proba")
        losses[subset] = -np.log(np.where(y, p[:, 1], p[:, 0]))
    return losses


def choose(losses):
    """The best single feature, unless the best pair beats it by over one standard error."""
    single, pair = (
        min((s for s in losses if len(s) == size), key=lambda s: losses[s].mean())
        for size in (1, 2)
    )
    gain = losses[single] - losses[pair]
    return pair if gain.mean() > gain.std(ddof=1) / np.sqrt(gain.size) else single


def model_text(table, chosen):
    """The fitted model as TOML, with weights in the features' own units."""
    scaler, logistic = regression().fit(table[list(chosen)].to_numpy(), table.terminates)
    weights = logistic.coef_[0] / scaler.scale_
    lines = [
        "# The log-odds that AF terminates: the intercept, plus each feature times its weight.",
        f"# Fitted to {len(table)} one-minute records by: python tools/termination.py fit",
        f"intercept = {logistic.intercept_[0] - weights @ scaler.mean_:.4g}",
        "",
        "[weights]",
        *(f"{name} = {weight:.4g}" for name, weight in zip(chosen, weights, strict=True)),
    ]
    return "\n".join(lines) + "\n"


def fit():
    table, refused = learning_set()
    losses = left_out_losses(table)
    chosen = choose(losses)
    if lacking := [name for name in chosen if not hasattr(termination.Answer, name)]:
        raise SystemExit(f"The model now needs {lacking}. Add it to what afnb.analyze gives.")
    text = model_text(table, chosen)
    termination.MODEL.write_text(text, "utf-8", newline="\n")
    rows = [(", ".join(s), loss.mean(), (loss < np.log(2)).sum()) for s, loss in losses.items()]
    ranking = pd.DataFrame(rows, columns=["Features", "Log loss", f"Right, of {len(table)}"])
    print(as_markdown(ranking.sort_values("Log loss")))
    print(f"\nRefused: {', '.join(refused) or 'none'}\n\n{text}")


def scores():
    """The stored model's answers on set A, as the lines of a report."""
    _, test = groups.split(groups.labelled_records())
    says = []
    for name in test.record:
        record = afnb.datasets.load("aftdb", name)
        try:
            says.append("T" if afnb.predict_termination(record) > 0.5 else "N")
        except afnb.AfnbError:
            says.append("refused")
    test = test.assign(says=says)
    right, answered = (test.label == test.says).sum(), (test.says != "refused").sum()
    lines = ["| Set A | Right | 95 % Wilson interval |", "|---|--:|--:|"]
    for what, n in (("All records; a refusal counts as wrong", len(test)), ("Answered", answered)):
        low, high = wilson_interval(right, n)
        lines.append(f"| {what} | {right} of {n} | {100 * low:.0f} to {100 * high:.0f} % |")
    lines += ["", "| Truth | Says N | Says T | Refused |", "|---|--:|--:|--:|"]
    for label, group in test.groupby("label"):
        counts = (str((group.says == answer).sum()) for answer in ("N", "T", "refused"))
        lines.append(f"| {label} | {' | '.join(counts)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["fit", "score"], help="fit uses the learning set alone")
    if parser.parse_args().action == "fit":
        fit()
    else:
        print(scores())
