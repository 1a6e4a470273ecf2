"""Measure afnb against known answers and labelled recordings, for docs/accuracy.md.

Each part prints its table and writes it into that page. The recordings must be in AFNB_DATA.
"""

import argparse
import os
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import afnb
from afnb.atrial.cancel import METHODS
from afnb.studies import bench
from afnb.studies.tables import as_markdown

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))
import scoring  # noqa: E402

CASES, SWEEP_CASES = 120, 24
SWEEPS = {
    "n_leads": [1, 2, 4, 12],
    "heart_rate": [60, 100, 130, 155, 180],
    "amplitude": [0.003, 0.006, 0.012, 0.025, 0.06],
    "noise": [0.005, 0.02, 0.05, 0.1, 0.2],
    "ectopic": [0, 0.06, 0.15, 0.3],
    "duration": [8, 15, 30, 60],
}


def beats():
    all_beats, ventricular = scoring.beat_scores()
    errors = 1000 * scoring.onset_errors()
    rows = {
        "F1 for all beats, MIT-BIH": f"{all_beats:.4f}",
        "F1 for ventricular beats, MIT-BIH": f"{ventricular:.3f}",
        f"Q onset error in {errors.size} beats of LUDB, mean ± SD": (
            f"{errors.mean():.1f} ± {errors.std():.1f} ms"
        ),
    }
    return pd.DataFrame(rows.items(), columns=["Measure", "Result"])


def cancellation():
    columns = {}
    for donors in ("report", "tune", "simulated"):
        table = bench.run(CASES, methods=bench.CANCELLATIONS, donors=donors, n_leads=1)
        columns[donors] = bench.summary(table).ratio
        if donors == "report":
            columns["report, no ectopy"] = bench.summary(table[table.seed % 3 != 2]).ratio
            columns["report, µV"] = 1000 * table.groupby("method").error.median()
    return pd.DataFrame(columns).reindex(bench.CANCELLATIONS).round(2).reset_index()


def residual():
    records = [r for r, _ in scoring.real_records("aftdb sets A and B")]
    rows = []
    for method in METHODS:
        ratios = np.concatenate([scoring.qrs_to_tq_ratios(record, method) for record in records])
        rows.append((method, ratios.size, *np.quantile(ratios, [0.05, 0.5, 0.95]).round(2)))
    return pd.DataFrame(rows, columns=["Method", "Leads", "5th percentile", "Median", "95th"])


def frequency():
    table = bench.summary(bench.run(CASES))
    fast = bench.summary(bench.run(CASES, heart_rate=155)).add_suffix(" at 155 bpm")
    return table.join(fast).drop(columns=["ratio", "ratio at 155 bpm"]).round(1).reset_index()


def sweeps():
    summaries = [
        bench.summary(bench.run(SWEEP_CASES, **{condition: value}))
        .reset_index()
        .assign(condition=condition, value=value, cases=SWEEP_CASES)
        for condition, values in SWEEPS.items()
        for value in values
    ]
    table = pd.concat(summaries).round(3)
    table.to_csv(bench.STORED, index=False)
    right = table.set_index(["condition", "value", "method"]).right.unstack(sort=False)
    shown = ["textbook", "two_template", "best", "lomb", "issa", "compressed", "sobi", "analyze"]
    return right[shown].round().reset_index()


def answers():
    rows = []
    for name, (_, developed) in scoring.GROUPS.items():
        found = [(afnb.analyze(record).reliable, af) for record, af in scoring.real_records(name)]
        answered, af = np.array(found).T
        expected = "answer" if af.all() else "decline"
        seen = "yes" if developed else "no"
        rows.append((name, expected, f"{answered.sum()} of {af.size}", seen))
    return pd.DataFrame(rows, columns=["Records", "Should", "Answered", "Used in development"])


def catheter():
    rows = []
    for name in afnb.datasets.catalog("iafdb").record:
        record = afnb.datasets.load("iafdb", name)
        reference, concentration = scoring.catheter_frequency(record)
        surface = afnb.analyze(record.pick(0, 1, 2)).frequency
        rows.append((name, reference, concentration, surface, round(abs(surface - reference), 2)))
    columns = ["Record", "Catheter (Hz)", "Concentration", "Surface (Hz)", "Difference (Hz)"]
    return pd.DataFrame(rows, columns=columns)


def trend():
    rows = []
    for dataset in ("cpsc2021", "mitdb"):
        holters = scoring.labelled_holters(dataset, Path(os.environ["AFNB_DATA"]))
        af, found, other, spared = sum(scoring.trend_counts(*holter) for holter in holters)
        rows.append((dataset, af, 100 * found / af, other, 100 * spared / other))
    columns = ["Dataset", "AF windows", "Sensitivity (%)", "Other windows", "Specificity (%)"]
    return pd.DataFrame(rows, columns=columns)


def main():
    parts = (beats, cancellation, residual, frequency, sweeps, answers, catheter, trend)
    parts = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    for name in parser.parse_args().only:
        table = as_markdown(parts[name]())
        print(f"{name}\n\n{table}\n", flush=True)
        page = ROOT / "docs" / "accuracy.md"
        place = rf"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- end -->)"
        text = re.sub(place, f"\n{table}\n\n", page.read_text("utf-8"), count=1)
        page.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
