import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import afnb
from afnb.cli import main

AF = afnb.simulate(seed=4, frequency=7, duration=20, n_leads=2)
SINUS = afnb.simulate(seed=4, rhythm="sinus", heart_rate=70, duration=20, n_leads=2)


@settings(max_examples=12)
@given(
    seed=st.integers(0, 999),
    frequency=st.floats(4, 9),
    fs=st.sampled_from([100, 128, 199.9, 257, 512.414, 2000]),
    duration=st.sampled_from([8, 15]),
    n_leads=st.integers(1, 4),
)
def test_the_frequency_is_found_at_any_rate(seed, fs, **conditions):
    truth = afnb.simulate(seed=seed, fs=fs, **conditions)
    assert afnb.analyze(truth.record).frequency == pytest.approx(truth.frequency, abs=0.6)


def test_amplitude_and_heart_rate():
    answer = afnb.analyze(AF.record.pick("V1"))
    assert answer.lead == "V1"
    assert answer.amplitude == pytest.approx(0.04, rel=0.15)
    assert answer.heart_rate == pytest.approx(60 * 500 / np.diff(AF.beats).mean(), rel=0.02)


def test_counts_give_the_same_frequency_and_no_amplitude():
    answer = afnb.analyze(replace(AF.record, signal=AF.record.signal * 273 + 512, calibrated=False))
    assert answer.frequency == afnb.analyze(AF.record).frequency
    assert np.isnan(answer.amplitude)


def spoil(truth, fault):
    x, t = truth.record.signal.copy(), truth.record.times
    if fault in (50, 60):
        x += 0.5 * np.sin(2 * np.pi * fault * t)
    elif fault == "gaps":
        x[:, 3000:5000] = x[:, ::53] = np.nan
    elif fault == "spikes":
        x[:, truth.beats[1:] - 30] += 8
    else:
        x[0] = 0
    return replace(truth.record, signal=x)


@pytest.mark.parametrize("fault", [50, 60, "gaps", "spikes", "flat lead"])
def test_faults_change_neither_answer(fault):
    assert afnb.analyze(spoil(AF, fault)).frequency == pytest.approx(7, abs=0.4)
    assert afnb.analyze(spoil(SINUS, fault)).status == "no AF"


def test_regular_beats_do_not_rule_out_af_or_flutter():
    paced = replace(SINUS.record, signal=SINUS.ventricular.signal + AF.atrial.signal)
    assert afnb.analyze(paced).frequency == pytest.approx(7, abs=0.4)
    flutter = afnb.simulate(rhythm="flutter", frequency=5, heart_rate=75, duration=10, n_leads=2)
    assert afnb.analyze(flutter.record).frequency == pytest.approx(5, abs=0.2)


def test_a_stronger_second_harmonic_is_not_reported():
    t = AF.record.times
    waves = 0.03 * np.sin(2 * np.pi * 4.5 * t) + 0.045 * np.sin(2 * np.pi * 9 * t)
    record = replace(AF.record, signal=AF.record.signal - AF.atrial.signal + waves)
    assert afnb.analyze(record).frequency == pytest.approx(4.5, abs=0.1)


@pytest.mark.parametrize(
    ("x", "status"),
    [
        (np.zeros(5000), "noise"),
        (np.full(5000, np.nan), "noise"),
        (np.random.default_rng(0).normal(size=5000), "noise"),
        (np.sin(2 * np.pi * 6 * np.arange(5000) / 500), "noise"),
        (np.where(AF.record.times < 4, AF.record.signal, np.nan), "noise"),
        (AF.record.signal - AF.atrial.signal, "unclear"),
        (SINUS.record.signal, "no AF"),
    ],
    ids=["flat", "missing", "noise", "sine", "mostly gaps", "no f-waves", "sinus"],
)
def test_a_decline_has_a_reason_and_no_number(x, status):
    answer = afnb.analyze(afnb.Record(x, 500))
    assert (answer.reliable, answer.status) == (False, status)
    assert np.isnan([answer.frequency, answer.amplitude]).all()
    assert answer.reason in str(answer)


def test_a_racing_rhythm_is_not_called_free_of_af():
    record = afnb.simulate(rhythm="sinus", heart_rate=150, duration=10, n_leads=2).record
    assert afnb.analyze(record).status == "unclear"


def test_too_short_or_too_slow_is_refused():
    with pytest.raises(afnb.AfnbError, match="at least 8 s"):
        afnb.analyze(AF.record.crop(0, 5))
    with pytest.raises(afnb.AfnbError, match="100 Hz or more"):
        afnb.analyze(replace(AF.record, fs=50))


@pytest.mark.parametrize("signal", [AF.record.signal[1], np.zeros(5000)], ids=["AF", "flat"])
def test_the_answer_shows_its_evidence_and_keeps_names_as_text(signal):
    record = afnb.Record(signal, 500, ["<b>$\\x$"], "$\\y$", source="simulated")
    forms, metadata = afnb.analyze(record)._repr_mimebundle_()
    assert "<b>" not in forms["text/html"]
    assert forms["image/png"].startswith("iVBOR")
    assert metadata["image/png"]["alt"].startswith("Simulated")


def test_trend_marks_each_stretch():
    slow = afnb.simulate(seed=4, frequency=5, duration=20, n_leads=2).record
    noise = np.random.default_rng(0).normal(size=AF.record.signal.shape)
    x = np.hstack([AF.record.signal, SINUS.record.signal, noise, 0 * noise, slow.signal])
    table = afnb.trend(afnb.Record(x[:, :-500], 500))
    assert table.start.tolist() == list(range(0, 100, 10))
    assert table.status.tolist() == ["AF"] * 2 + ["no AF"] * 2 + ["noise"] * 4 + ["AF"] * 2
    assert np.allclose(table.frequency, [7, 7, *[np.nan] * 6, 5, 5], atol=0.5, equal_nan=True)


def test_trend_takes_a_path(tmp_path):
    np.savez(tmp_path / "ecg.npz", ecg=AF.record.signal, fs=500)
    assert afnb.trend(tmp_path / "ecg.npz").frequency.equals(afnb.trend(AF.record).frequency)


def test_trend_refuses_a_window_that_does_not_fit():
    for window in (2, 30, np.nan):
        with pytest.raises(afnb.AfnbError, match="from 8 to"):
            afnb.trend(AF.record, window=window)


def test_trend_command_writes_tables_and_pictures_but_never_over_a_file(tmp_path, capsys):
    np.save(tmp_path / "ecg.npy", AF.record.signal)
    command = ["trend", str(tmp_path / "ecg.npy"), "--fs", "500", "-o"]
    assert main([*command, str(tmp_path / "out.json")]) == 0
    rows = json.loads((tmp_path / "out.json").read_text())
    assert [round(row["frequency"]) for row in rows] == [7, 7]

    picture = tmp_path / "out.png"
    picture.write_text("mine")
    assert main([*command, str(picture)]) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert picture.read_text() == "mine"
    assert main([*command, str(picture), "--overwrite"]) == 0
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_spikes_out_of_step_with_the_beats_are_ignored_at_a_low_rate_too():
    truth = afnb.simulate(seed=4, frequency=7, duration=20, n_leads=2, fs=128)
    x = truth.record.signal.copy()
    x[:, 30::110] += 4
    answer = afnb.analyze(replace(truth.record, signal=x))
    assert answer.frequency == pytest.approx(7, abs=0.4)
    assert answer.heart_rate == pytest.approx(afnb.analyze(truth.record).heart_rate, rel=0.1)
