import pytest

import afnb
from afnb import datasets


def test_the_catalog_needs_no_recordings(monkeypatch):
    monkeypatch.delenv("AFNB_DATA", raising=False)
    aftdb = datasets.catalog("aftdb")
    assert aftdb.groupby(["set", "label"]).size().to_dict() == {
        ("learning", "N"): 10, ("learning", "S"): 10, ("learning", "T"): 10,
        ("A", "N"): 16, ("A", "T"): 14, ("B", "S"): 10, ("B", "T"): 10,
    }  # fmt: skip
    assert list(aftdb.query("note == 'begins in sinus rhythm'").record) == ["a24", "b06"]
    assert list(datasets.catalog("ludb").query("note == 'paced'").record) == ["8", "93", "95"]
    assert set(datasets.catalog("iafdb").query("label == 'flutter'").patient) == {"5"}
    assert datasets.available("aftdb") == []


@pytest.mark.parametrize(
    ("function", "arguments", "remedy"),
    [
        (datasets.catalog, ["nope"], "Pick from aftdb"),
        (datasets.load, [["aftdb"], "n02"], "Pick from aftdb"),
        (datasets.load, ["aftdb", "../n02"], "such as n01"),
        (datasets.load, ["aftdb", None], "such as n01"),
        (datasets.annotations, ["nstdb", "bw"], "Use aftdb, ludb, mitdb"),
    ],
)
def test_unknown_names_are_refused(function, arguments, remedy):
    with pytest.raises(afnb.AfnbError, match=remedy):
        function(*arguments)
