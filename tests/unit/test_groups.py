import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import LeaveOneOut, cross_val_score

from afnb.studies import groups


@pytest.fixture
def records():
    """`signal` tells the groups apart, once the `nuisance` that was added to it is known."""
    rng = np.random.default_rng(1)
    is_n = np.arange(40) < 20
    nuisance, useless, error = rng.normal(size=(3, 40))
    signal = 1.5 * is_n + nuisance + 0.5 * error
    columns = {"useless": useless, "signal": signal, "copy": signal - 3, "nuisance": nuisance}
    return pd.DataFrame({"label": np.where(is_n, "N", "T"), **columns})


def test_the_papers_records():
    counts = groups.labelled_records().groupby(["set", "label"]).size().to_dict()
    assert counts == {("A", "N"): 16, ("A", "T"): 14, ("learning", "N"): 10, ("learning", "T"): 10}


def test_discriminant_equals_scikit_learns(records):
    columns = ["signal", "nuisance", "useless"]
    rule = groups.discriminant(records, columns)
    peer = LinearDiscriminantAnalysis(priors=[0.5, 0.5]).fit(records[columns], records.label)
    ratios = np.array([*rule.weights.values(), -rule.threshold]) / [
        *peer.coef_[0],
        *peer.intercept_,
    ]
    assert ratios == pytest.approx(ratios[0])
    assert rule.predict(records).tolist() == peer.predict(records[columns]).tolist()
    right = cross_val_score(peer, records[columns], records.label, cv=LeaveOneOut()).sum()
    assert groups.left_out_score(records, columns) == right


def test_with_one_column_every_test_is_the_t_test(records):
    difference, p = groups.t_test(records, "signal")
    assert difference > 0
    assert groups.partial_f(records, "signal", [])[1] == pytest.approx(p)
    assert groups.wilks_p(records, ["signal"]) == pytest.approx(p)
    weight = groups.discriminant(records, ["signal"]).weights["signal"]
    assert weight * groups.within_sd(records, "signal") == pytest.approx(1)


def test_partial_f_is_the_test_of_a_partial_correlation(records):
    def rest(y):
        return y - np.polyval(np.polyfit(records.signal, y, 1), records.signal)

    rho = stats.pearsonr(rest(records.nuisance), rest(1.0 * (records.label == "N"))).statistic
    f, _ = groups.partial_f(records, "nuisance", ["signal"])
    assert f == pytest.approx(37 * rho**2 / (1 - rho**2))


def test_stepwise_finds_the_pair_and_skips_the_copy(records):
    assert groups.stepwise(records, list(records)[1:]) == ["signal", "nuisance"]
    assert groups.stepwise(records, ["useless"]) == ["useless"]


def test_threshold_takes_the_widest_of_the_best_gaps():
    records = pd.DataFrame({"label": list("TTNTNN"), "x": [1, 2, 3, 4, 8, 9]})
    rule = groups.best_threshold(records, "x")
    assert (rule.threshold, rule.score(records)) == (6, (5, 6))
