"""The stored tables are what the code computes today."""

import numpy as np
import pytest
import reproduction

import afnb
from afnb import studies
from afnb.studies import missing_data


@pytest.mark.recordings
@pytest.mark.parametrize("name", studies.STUDIES)
def test_the_stored_tables_are_up_to_date(name):
    stale = reproduction.differences(afnb.reproduce(name), afnb.reproduce(name, stored=True))
    assert stale == [], f"run: python tools/reproduction.py {name}"


def test_the_missing_data_summary_follows_from_its_traces():
    study = afnb.reproduce("missing-data", stored=True)
    ours, traces = study.summary.set_index("quantity").reproduced, study.records
    kept = traces[(traces.heart_rate <= 140) & (traces.concentration >= 0.12)]
    assert (len(traces), len(kept)) == (160, ours["Traces kept (count)"])
    for name in ("Lomb", "ISSA"):
        bins = np.rint(10 * abs(kept[name.lower()] - kept.reference))
        assert ours[f"{name}: mean difference (Hz)"] == pytest.approx(bins.mean() / 10, abs=1e-5)
        assert ours[f"{name}: within 0.5 Hz (count)"] == (bins <= 5).sum()
        assert ours[f"{name}: over 1 Hz (count)"] == (bins > 10).sum()
        assert bins.mean() / 10 < 0.55  # More would point to a fault, in the beats for instance.


@pytest.mark.recordings
def test_the_three_spectra_of_figure_1_share_their_peak():
    record = afnb.datasets.load("aftdb", "n02")
    x = missing_data.tq_series(record).signal[0]
    reference = afnb.welch_spectrum(missing_data.reference(record).signal[0], record.fs).peak()
    assert np.isfinite(x).mean() < 0.5
    for estimator in (afnb.lomb_spectrum, afnb.issa_spectrum):
        assert estimator(x, record.fs).peak() == pytest.approx(reference, abs=0.25)
