import copy
import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import afnb
from afnb.filters import bandpass, bridge, resample


def test_a_record_cannot_be_changed_through_any_handle():
    samples = np.zeros((2, 100))
    record = afnb.Record(samples, 100)
    samples[0, 0] = 1
    assert record.signal[0, 0] == 0
    for same in (record, copy.deepcopy(record), pickle.loads(pickle.dumps(record))):
        with pytest.raises(ValueError, match="read-only"):
            same.signal[0, 0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        record.fs = 200


def test_pick_and_crop_keep_the_facts():
    signal = np.arange(600).reshape(3, 200)
    record = afnb.Record(signal, 100, ["I", "II", "V1"], "a", source="edf", calibrated=False)
    part = record.pick("v1", 0).crop(0.5, 9)
    assert part.leads == ("V1", "I")
    assert np.array_equal(part.signal, signal[[2, 0], 50:])
    assert (part.name, part.source, part.calibrated, part.duration) == ("a", "edf", False, 1.5)


@given(st.lists(st.sampled_from(["ECG", "ECG 1", "ECG 2", "", "II"]), min_size=1, max_size=8))
def test_lead_names_are_unique(names):
    leads = afnb.Record(np.zeros((len(names), 20)), 100, names).leads
    assert len(set(leads)) == len(names)


def test_repeated_names_are_numbered():
    assert afnb.Record(np.zeros((2, 9)), 1, ["ECG", "ECG"]).leads == ("ECG 1", "ECG 2")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: afnb.Record([], 100), "at least one sample"),
        (lambda: afnb.Record(np.zeros((5000, 12)), 500), "transposed"),
        (lambda: afnb.Record([1, np.inf], 100), "infinite"),
        (lambda: afnb.Record([1j, 2], 100), "real numbers"),
        (lambda: afnb.Record([[1, 2], [3]], 100), "real numbers"),
        (lambda: afnb.Record([1, 2], None), "sampling rate"),
        (lambda: afnb.Record([1, 2], -1), "sampling rate"),
        (lambda: afnb.Record([1, 2], 1, ["a", "b"]), "one name per lead"),
        (lambda: afnb.Record([1, 2], 1).pick("V1"), "Pick from ECG"),
        (lambda: afnb.Record([1, 2], 1).pick(1), "index from 0 to 0"),
        (lambda: afnb.Record([1, 2], 1).crop(5, 6), "between 0 and 2 s"),
        (lambda: afnb.detect_beats(np.zeros(999)), "A Record is needed"),
    ],
)
def test_refusals_name_the_remedy(make, message):
    with pytest.raises(afnb.AfnbError, match=message):
        make()


def test_filters_keep_gaps_and_do_not_spread_them():
    t = np.arange(5000) / 500
    wave = np.sin(2 * np.pi * 6 * t)
    x = wave + 300
    x[2000:2100] = np.nan
    filtered = bandpass(x, 500, 1, 40)
    assert np.array_equal(np.isnan(filtered), np.isnan(x))
    assert np.allclose(filtered[700:1300], wave[700:1300], atol=0.02)
    slow, rate = resample(x, 500, 125)
    assert rate == 125
    assert np.array_equal(np.isnan(slow), np.isnan(x[::4]))
    assert np.array_equal(bridge(np.array([1, np.nan, 3])), [1, 2, 3])
