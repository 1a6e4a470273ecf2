"""The files that users sent, each against the reading listed in expected.tsv beside them."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest

import afnb
from afnb.io import MissingRateError

pytestmark = pytest.mark.recordings
INPUTS = Path(os.environ.get("AFNB_DATA", ".")).parent / "inputs"


def expected_rows():
    if not (INPUTS / "expected.tsv").is_file():
        return []
    with (INPUTS / "expected.tsv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.fixture(autouse=True)
def _inputs():
    if not INPUTS.is_dir():
        pytest.skip("needs the folder of example files, inputs/, beside AFNB_DATA")


@pytest.mark.parametrize("row", expected_rows(), ids=lambda row: row["file"])
def test_example_file(row):
    path = INPUTS / row["file"]
    if row["note"].startswith("error: "):
        with pytest.raises(afnb.AfnbError, match=row["note"].removeprefix("error: ")):
            afnb.read(path)
        return
    options = dict(word.split("=") for word in row["arguments"].split())
    if "fs" in options:
        options["fs"] = float(options["fs"])
        with pytest.raises(MissingRateError, match="fs="):
            afnb.read(path)
    record = afnb.read(path, **options)
    assert record.fs == float(row["fs"])
    assert record.signal.shape == (int(row["leads"]), int(row["samples"]))
    assert record.calibrated == bool(row["first_lead_range_mV"])
    if record.calibrated:
        span = np.nanmax(record.signal[0]) - np.nanmin(record.signal[0])
        step = 0.005 if row["file"] == "muse.xml" else 0.001  # MUSE counts in 4.88 µV.
        assert span == pytest.approx(float(row["first_lead_range_mV"]), abs=step)


@pytest.mark.parametrize(
    "names",
    [
        ("watch.csv", "watch-decimal-comma.csv", "watch-german.csv"),
        ("gap-empty-cells.csv", "gap-dropped-rows.csv"),
        ("date-first.hea", "date-first.mat", "date-first", "name-with-extension"),
    ],
)
def test_one_recording_saved_in_several_ways(names):
    first, *others = (afnb.read(INPUTS / name) for name in names)
    for other in others:
        assert (other.fs, other.leads) == (first.fs, first.leads)
        np.testing.assert_array_equal(other.signal, first.signal)


def test_derived_limb_leads_equal_those_that_the_other_format_stores():
    muse, aecg = (afnb.read(INPUTS / name) for name in ("muse.xml", "aecg.xml"))
    assert muse.leads == aecg.leads == afnb.record.STANDARD_LEADS
    np.testing.assert_allclose(muse.signal, aecg.signal, atol=0.006)
