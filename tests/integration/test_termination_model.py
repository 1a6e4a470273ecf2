import tomllib
from pathlib import Path

import numpy as np
import pytest
import termination as tool

import afnb
from afnb.analysis.termination import MODEL

PAGE = (Path(__file__).parents[2] / "docs" / "termination.md").read_text("utf-8")


@pytest.mark.recordings
def test_the_learning_set_alone_gives_the_stored_model(monkeypatch):
    loaded, load = [], afnb.datasets.load
    monkeypatch.setattr(afnb.datasets, "load", lambda *a: loaded.append(a[1]) or load(*a))
    table, refused = tool.learning_set()
    assert loaded == [f"{group}{i:02}" for group in "nt" for i in range(1, 11)]
    assert f"it refuses one, {', '.join(refused)}." in PAGE
    assert all(f"| `{name}` |" in PAGE for name in table.columns.drop("terminates"))

    chosen = tool.choose(tool.left_out_losses(table))
    fresh, stored = map(tomllib.loads, (tool.model_text(table, chosen), MODEL.read_text("utf-8")))
    assert fresh["weights"] == pytest.approx(stored["weights"], rel=0.03)
    assert fresh["intercept"] == pytest.approx(stored["intercept"], rel=0.03)

    x = table[list(chosen)].to_numpy()
    expected = tool.regression().fit(x, table.terminates).predict_proba(x[-1:])[0, 1]
    assert afnb.predict_termination(load("aftdb", "t10")) == pytest.approx(expected, abs=0.02)


@pytest.mark.recordings
def test_the_page_holds_the_model_and_its_score():
    assert MODEL.read_text("utf-8") in PAGE
    assert tool.scores() in PAGE


@pytest.mark.recordings
def test_refuses_every_real_sinus_record():
    catalog = afnb.datasets.catalog("ludb")
    names = catalog.record[catalog.label == "sinus"]
    assert len(names) == 16
    for name in names:
        with pytest.raises(afnb.AfnbError, match="measurable AF"):
            afnb.predict_termination(afnb.datasets.load("ludb", name))


def test_a_pair_must_win_by_over_one_standard_error():
    single, jitter = np.full(16, 0.5), np.tile([0.4, -0.4], 8)
    assert tool.choose({("a",): single, ("a", "b"): 0.45 + jitter}) == ("a",)
    assert tool.choose({("a",): single, ("a", "b"): 0.35 + jitter}) == ("a", "b")
