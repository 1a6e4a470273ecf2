import math
from dataclasses import replace

import pandas as pd
import pytest
import reproduction
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

import afnb
from afnb import studies
from afnb.cli import main
from afnb.studies import comparison as rules
from afnb.studies.tables import as_markdown


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        (rules.mean_row("", 1.0, 1.19, sd=1, n=100), "agrees"),
        (rules.mean_row("", 1.0, 1.11, sd=1, n=400), "differs"),
        (rules.number_row("", -1.0, -1.19), "agrees"),
        (rules.number_row("", 1.0, 0.79), "differs"),
        (rules.number_row("", 1.0, math.nan), "differs"),
        (rules.contrast_row("", 1.0, 0.9), "agrees"),
        (rules.contrast_row("", -1.0, -0.1), "same direction"),
        (rules.contrast_row("", 1.0, -0.1), "differs"),
        (rules.count_row("", (26, 30), (22, 30)), "agrees"),
        (rules.count_row("", (26, 30), (21, 30)), "differs"),
        (rules.count_row("", (28, 28), (43, 43)), "agrees"),
        (rules.count_row("", (0, 10), (0, 0)), "differs"),
        (rules.p_row("", 0.001, 0.04, same_sign=True), "agrees"),
        (rules.p_row("", 0.05, 0.04, same_sign=True, bound=True), "agrees"),
        (rules.p_row("", 0.001, 0.2, same_sign=True), "same direction"),
        (rules.p_row("", 0.001, 0.001, same_sign=False), "differs"),
        (rules.p_row("", 0.001, math.nan, same_sign=True), "differs"),
        (rules.own_row("", 1.0), "ours only"),
    ],
)
def test_verdicts(row, verdict):
    assert row.verdict == verdict


@given(st.integers(0, 200), st.integers(1, 200))
def test_the_wilson_interval_equals_scipy(count, n):
    count %= n + 1
    theirs = binomtest(count, n).proportion_ci(method="wilson")
    assert rules.wilson_interval(count, n) == pytest.approx(tuple(theirs), abs=1e-6)


def test_the_note_stands_above_the_table_and_text_stays_text():
    rows = [rules.number_row("p < 1 | <b>", 131, 0.123456), rules.own_row("Ours", 2)]
    result = rules.Comparison.from_rows(rows, pd.DataFrame(), "Private <data>.")
    assert repr(result).startswith("Private <data>.")
    assert "nan" not in repr(result).lower()
    assert result._repr_html_().startswith("<p>Private &lt;data&gt;.</p>")
    assert "<b>" not in result._repr_html_()
    assert r"| p < 1 \| <b> | 131 | 0.123 | differs |" in as_markdown(result.summary)


@pytest.mark.parametrize("name", studies.STUDIES)
def test_a_study_refuses_without_recordings(name, monkeypatch, capsys):
    monkeypatch.delenv("AFNB_DATA", raising=False)
    assert main(["reproduce", name]) == 1
    printed = capsys.readouterr()
    assert "AFNB_DATA" in printed.err
    assert "verdict" not in printed.out


def test_the_command_prints_stored_results_and_says_so(monkeypatch, capsys):
    monkeypatch.delenv("AFNB_DATA", raising=False)
    assert main(["reproduce", "--stored"]) == 0
    assert capsys.readouterr().out.count("(stored results)") == len(studies.STUDIES)
    assert main(["reproduce", "missing-data", "--stored", "--sensitivity"]) == 0
    assert "as printed" in capsys.readouterr().out


def test_an_unknown_study_is_refused_before_any_runs(capsys):
    assert main(["reproduce", "dfa", "lomb"]) == 1
    assert capsys.readouterr().out == ""
    with pytest.raises(afnb.AfnbError, match="missing-data"):
        afnb.reproduce(["dfa"])


def test_the_page_shows_the_stored_tables():
    page = reproduction.PAGE.read_text("utf-8")
    assert page == reproduction.page(), "run: python tools/reproduction.py --only page"
    assert all(paper.title in page for paper in studies.STUDIES.values())


def test_a_stale_table_is_noticed_but_rounding_is_not():
    stored = afnb.reproduce("missing-data", stored=True)
    summary, records = stored.summary, stored.records

    def stale(**changes):
        return bool(reproduction.differences(replace(stored, **changes), stored))

    assert not stale(summary=summary.assign(reproduced=summary.reproduced * 1.001))
    assert stale(summary=summary.assign(reproduced=summary.reproduced * 1.05))
    assert stale(summary=summary.assign(verdict="agrees"))
    assert stale(summary=summary[1:])
    assert stale(records=records.assign(lomb=records.lomb + 0.5))
    assert stale(note="Another note.")
