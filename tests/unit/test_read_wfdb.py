import numpy as np
import pytest
import wfdb
from ecg_files import FS, LEADS, assert_is_the_recording, microvolts, write_wfdb
from scipy.io import savemat

import afnb
from afnb.io import MissingRateError, open_recording


def edit(header, old, new):
    assert old in header.read_text()
    header.write_text(header.read_text().replace(old, new))
    return header


def test_a_record_opens_by_header_signal_file_or_bare_name(tmp_path):
    write_wfdb(tmp_path, "rec.1")
    for name in ("rec.1.hea", "rec.1.dat", "rec.1"):
        record = afnb.read(str(tmp_path / name))
        assert_is_the_recording(record)
        assert (record.name, record.source) == ("rec.1", "WFDB")


@pytest.mark.parametrize("code", [8, 16, 24, 32, 61, 80, 160, 212, 310, 311])
def test_any_bytes_decode_as_in_the_wfdb_package(code, tmp_path):
    data = np.random.default_rng(code).integers(256, size=1300, dtype=np.uint8)
    data[9::4] &= 0x3F  # Format 311 leaves two bits of each block unused.
    data.tofile(tmp_path / "a.dat")
    lines = [f"a.dat {code}+6 50(3)/mV 0 0 9 0 0 V{i}" for i in (1, 2, 3)]
    (tmp_path / "a.hea").write_text("\n".join(["a 3 100 101", *lines]))
    expected = wfdb.rdrecord(str(tmp_path / "a")).p_signal.T
    np.testing.assert_allclose(afnb.read(tmp_path / "a").signal, expected)
    opened = open_recording(tmp_path / "a")
    for first in (1, 2, 3):  # Pieces may start in the middle of a packed block.
        np.testing.assert_allclose(opened.crop(first / 100, 0.5).signal, expected[:, first:50])


@pytest.mark.parametrize("code", ["516", "524"])
def test_flac(code, tmp_path):
    wfdb.wrsamp(
        "a", FS, ["mV"] * 2, list(LEADS), d_signal=microvolts().T.astype(np.int32),
        fmt=[code] * 2, adc_gain=[1000] * 2, baseline=[0] * 2, write_dir=str(tmp_path),
    )  # fmt: skip
    assert_is_the_recording(afnb.read(tmp_path / "a"))


def test_signals_at_several_rates_and_with_skew(tmp_path):
    ii, v1 = microvolts()
    frames = np.hstack([ii.reshape(-1, 2), np.ones((500, 1)), np.roll(v1, 6).reshape(-1, 2)])
    frames.astype("<i2").tofile(tmp_path / "a.dat")
    (tmp_path / "a.hea").write_text(
        "a 3 125/10(2) 500\na.dat 16x2 1/uV 0 0 0 0 0 II\na.dat 16 1/mmHg 0 0 0 0 0 ABP\n"
        "a.dat 16x2:3 1/uV 0 0 0 0 0 V1\n"
    )
    expected = microvolts() / 1000
    expected[1, -6:] = np.nan
    opened = open_recording(tmp_path / "a")
    assert (opened.fs, opened.leads) == (FS, LEADS)
    np.testing.assert_allclose(opened.crop(1 / FS).signal, expected[:, 1:])


def test_segments_with_gaps_and_other_gains(tmp_path):
    write_wfdb(tmp_path, "one", microvolts()[:, :400])
    write_wfdb(tmp_path, "two", 2 * microvolts()[::-1, 600:], LEADS[::-1], gain="2/uV")
    (tmp_path / "plan.hea").write_text("plan 2 250 0\n~ 0 1/mV 0 0 0 0 0 II\n~ 0 1 0 0 0 0 0 V1\n")
    (tmp_path / "a.hea").write_text("a/4 2 250 1000\nplan 0\none 400\n~ 200\ntwo 400\n")
    assert_is_the_recording(afnb.read(tmp_path / "a"), missing=slice(400, 600))

    write_wfdb(tmp_path, "two", microvolts()[:, 400:])
    (tmp_path / "a.hea").write_text("a/2 2 250 1000\none 400\ntwo 600\n")
    assert_is_the_recording(afnb.read(tmp_path / "a"))

    for segment, cause in (("a 5", "does not fit"), ("~ 9000000", "gaps")):
        (tmp_path / "a.hea").write_text(f"a/2 2 250\none 400\n{segment}\n")
        with pytest.raises(afnb.AfnbError, match=cause):
            afnb.read(tmp_path / "a", leads="II")


@pytest.mark.parametrize("version", ["4", "5"])
def test_challenge_records(version, tmp_path):
    savemat(tmp_path / "a.mat", {"val": microvolts()}, format=version)
    lines = [f"a.mat 16x1+24 1000.0(0)/mv 16 0 0 0 0 {lead} " for lead in LEADS]
    (tmp_path / "a.hea").write_text("\r\n".join(["a.mat 2 250 1000 2020-05-12 12:33:59", *lines]))
    assert_is_the_recording(afnb.read(tmp_path / "a.mat"))


def test_a_header_without_a_rate_does_not_mean_250_hz(tmp_path):
    header = edit(write_wfdb(tmp_path), "a 2 250 1000", "a 2")
    with pytest.raises(MissingRateError):
        afnb.read(header)
    assert_is_the_recording(afnb.read(header, fs=FS))


def test_missing_samples_and_unknown_gains(tmp_path):
    counts = microvolts().copy()
    counts[:, 7] = -32768
    assert_is_the_recording(afnb.read(write_wfdb(tmp_path, counts=counts, gain=1000)), missing=7)
    assert not afnb.read(write_wfdb(tmp_path, gain=0)).calibrated
    noted = edit(write_wfdb(tmp_path), "# ", "# Note: signals are uncalibrated\n# ")
    assert not afnb.read(noted).calibrated


def test_a_header_cannot_point_outside_its_folder(tmp_path):
    write_wfdb(tmp_path)
    (inner := tmp_path / "inner").mkdir()
    (inner / "link.dat").symlink_to(tmp_path / "a.dat")
    for name in ("../a.dat", str(tmp_path / "a.dat"), "..\\a.dat", "link.dat"):
        with pytest.raises(afnb.AfnbError, match="outside its own folder"):
            afnb.read(edit(write_wfdb(inner), "a.dat", name))
    (inner / "b.hea").write_text("b/1 2 250 1000\n../a 1000\n")
    with pytest.raises(afnb.AfnbError, match="outside its own folder"):
        afnb.read(inner / "b")


def test_a_header_without_its_signal_file(tmp_path):
    write_wfdb(tmp_path).with_suffix(".dat").unlink()
    with pytest.raises(afnb.AfnbError, match=r"a\.dat, which is missing"):
        afnb.read(tmp_path / "a.hea")


def test_a_long_record_opens_without_being_loaded(tmp_path, monkeypatch):
    monkeypatch.setattr("afnb.io.recording.MOST_SAMPLES", 1000)
    monkeypatch.setattr("afnb.io.recording.BLOCK", 77)
    header = write_wfdb(tmp_path)
    with pytest.raises(afnb.AfnbError, match="afnb trend"):
        afnb.read(header)
    np.testing.assert_allclose(open_recording(header).crop(2).signal, microvolts()[:, 500:] / 1000)


@pytest.mark.parametrize(
    ("stored", "leads"),
    [
        ("avr|ECG Lead v1|DIII", "aVR|V1|III"),
        ("MLII|CS12|CS 3-4|PLETH|Resp|ABP", "MLII"),
        ("EEG Fpz-Cz|C3-A2|EKG|Chin", "ECG"),
        ("ECG|ECG|ECG quality|HeartRate", "ECG 1|ECG 2"),
        ("chest|Fp1|marker", "chest"),
        ("V1|vx|II|I", "I|II|III|aVR|aVL|aVF|V1|vx"),
    ],
)
def test_which_channels_are_leads(stored, leads, tmp_path):
    names = stored.split("|")
    header = write_wfdb(tmp_path, counts=np.ones((len(names), 50)), names=names)
    assert afnb.read(header).leads == tuple(leads.split("|"))
    assert len(afnb.read(header, leads=range(len(names))).leads) == len(names)


def test_other_signals_alone_are_not_taken_for_an_ecg(tmp_path):
    header = write_wfdb(tmp_path, names=["PPG", "RESP"])
    with pytest.raises(afnb.AfnbError, match="only PPG, RESP"):
        afnb.read(header)
    assert afnb.read(header, leads="ppg").leads == ("PPG",)


@pytest.mark.parametrize("pair", [("I", "II"), ("III", "I"), ("II", "III")])
def test_limb_leads_follow_from_any_two_bipolar_ones(pair, tmp_path):
    right, (left, foot) = 0, microvolts()
    truth = {
        "I": left - right,
        "II": foot - right,
        "III": foot - left,
        "aVR": right - (left + foot) / 2,
        "aVL": left - (right + foot) / 2,
        "aVF": foot - (right + left) / 2,
    }
    header = write_wfdb(tmp_path, counts=np.array([truth[name] for name in pair]), names=pair)
    np.testing.assert_allclose(1000 * afnb.read(header).signal, list(truth.values()), atol=1e-9)
    assert afnb.read(header, leads=["avf", pair[0]]).leads == ("aVF", pair[0])
    assert afnb.read(edit(header, "1000/mV", "0")).leads == pair  # The gains may differ.
