"""The public recordings against the wfdb package, and downloads from a server on loopback."""

import os
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
import wfdb
from servers import free_port

import afnb
from afnb import datasets
from afnb.cli import main
from afnb.datasets import download, sources

pytestmark = pytest.mark.recordings


@pytest.mark.parametrize("dataset", sources.DATASETS)
def test_every_record_equals_the_wfdb_packages_and_fits_the_catalog(dataset):
    catalog = datasets.catalog(dataset)
    assert datasets.available(dataset) == list(catalog.record)
    for row in catalog.itertuples():
        record = datasets.load(dataset, row.record)
        assert (record.name, record.source, record.fs) == (row.record, dataset, row.fs)
        assert record.leads == row.leads + getattr(row, "catheter", ())
        assert record.duration == pytest.approx(row.duration, abs=1e-3)
        assert record.calibrated == ("uncalibrated" not in row.note)
        path = download.find(dataset, sources.entry(dataset, row.record), ["hea"])
        other = wfdb.rdrecord(str(path), physical=dataset != "ludb")
        expected = other.d_signal / 1000 if dataset == "ludb" else other.p_signal
        np.testing.assert_allclose(record.signal, expected.T)


def test_ludb_obeys_einthovens_law():
    i, ii, iii = datasets.load("ludb", 103).signal[:3]
    assert np.std(iii - (ii - i)) < 0.02 * np.std(iii)


def test_read_leaves_out_the_catheter():
    path = Path(os.environ["AFNB_DATA"], "iafdb/1.0.0/iaf2_ivc")
    assert (afnb.read(path).leads, afnb.read(path).calibrated) == (("I", "II", "aVF"), False)


def test_annotations():
    marks = datasets.annotations("mitdb", "100")
    assert marks.beat.sum() == 2273  # as in the database's directory
    assert "(AFIB" in set(datasets.annotations("mitdb", 201).note)
    assert set(datasets.annotations("ludb", "8").lead) == set(afnb.record.STANDARD_LEADS)
    assert 59 < datasets.annotations("aftdb", "n02").time.max() < 60


class Handler(SimpleHTTPRequestHandler):
    """Serves the recordings, with the server's `fault` in the files that end in its `suffix`."""

    def do_GET(self):
        self.server.asked.append(Path(self.path).name)
        fault = self.server.fault if self.path.endswith(self.server.suffix) else None
        if fault is None:
            return super().do_GET()
        if fault == "missing":
            return self.send_error(404)
        if fault == "silent":
            return self.server.closing.wait()
        data = Path(self.translate_path(self.path)).read_bytes()
        self.send_response(200)
        if fault == "cut":
            self.send_header("Content-Length", len(data))
        self.end_headers()
        changed = data[:99] + bytes([data[99] ^ 1]) + data[100:]
        bodies = {"changed": changed, "login page": b"<html>Please log in</html>"}
        return self.wfile.write(bodies.get(fault, data[: len(data) // 2]))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def mirror(monkeypatch, tmp_path):
    handler = partial(Handler, directory=os.environ["AFNB_DATA"])
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        vars(server).update(asked=[], fault=None, suffix="", closing=threading.Event())
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("AFNB_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("AFNB_CACHE", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("AFNB_DATA")
        monkeypatch.delenv("AFNB_OFFLINE")
        yield server
        server.closing.set()
        server.shutdown()


def test_only_the_record_asked_for_is_downloaded_and_only_once(mirror, capsys):
    assert datasets.available("aftdb") == []
    first = datasets.load("aftdb", "a03")
    assert "100%" in capsys.readouterr().err
    np.testing.assert_array_equal(datasets.load("aftdb", "a03").signal, first.signal)
    assert mirror.asked == ["a03.hea", "a03.dat"]
    assert datasets.available("aftdb") == ["a03"]
    datasets.annotations("aftdb", "a03")
    assert mirror.asked[2:] == ["a03.qrs"]


def test_afnb_data_and_offline_keep_off_the_network(mirror, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("AFNB_DATA", mirror.RequestHandlerClass.keywords["directory"])
        datasets.load("aftdb", "n02")
    monkeypatch.setenv("AFNB_OFFLINE", "1")
    with pytest.raises(afnb.AfnbError, match="afnb fetch aftdb"):
        datasets.load("aftdb", "n02")
    assert mirror.asked == []


@pytest.mark.parametrize("record", [("aftdb", "n02", "dat"), ("cpsc2018", "A0003", "mat")])
@pytest.mark.parametrize(
    ("fault", "in_header", "cause"),
    [
        ("missing", False, "404"),
        ("cut", False, "cut"),
        ("short", False, "checksum"),
        ("short", True, "checksum"),
        ("changed", False, "checksum"),
        ("login page", True, "checksum"),
        ("silent", True, "connection"),
        ("silent", False, "connection"),
    ],
)
def test_a_bad_download_leaves_nothing(
    mirror, record, fault, in_header, cause, tmp_path, monkeypatch
):
    dataset, name, suffix = record
    mirror.fault, mirror.suffix = fault, "hea" if in_header else suffix
    with monkeypatch.context() as patch:
        if fault == "silent":
            patch.setattr(download, "FIRST_ANSWER" if in_header else "SILENCE", 0.5)
        with pytest.raises(afnb.AfnbError, match=f"{cause}.* try again"):
            datasets.load(dataset, name)
    assert list(tmp_path.iterdir()) == []
    mirror.fault = None
    assert datasets.load(dataset, name).name == name


def test_a_file_damaged_in_the_cache_is_downloaded_again(mirror, tmp_path):
    first = datasets.load("aftdb", "n02")
    next(tmp_path.rglob("n02.dat")).write_bytes(bytes(30720))
    np.testing.assert_array_equal(datasets.load("aftdb", "n02").signal, first.signal)


def test_no_server_a_wrong_address_and_no_room(mirror, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    for variable, value, cause in (
        ("AFNB_MIRROR", f"http://127.0.0.1:{free_port()}", "connection"),
        ("AFNB_MIRROR", "no address", "URL"),
        ("AFNB_CACHE", str(tmp_path / "file"), "AFNB_CACHE"),
    ):
        monkeypatch.setenv(variable, value)
        with pytest.raises(afnb.AfnbError, match=cause):
            datasets.load("aftdb", "n02")


def test_fetch_prepares_a_room_without_a_network(mirror, monkeypatch, capsys):
    assert main(["fetch", "aftdb", "nope"]) == 1
    assert mirror.asked == []
    assert main(["fetch"]) == 0
    assert datasets.credit("ludb") in capsys.readouterr().out
    monkeypatch.setenv("AFNB_OFFLINE", "1")
    for dataset in sources.DATASETS:
        assert datasets.available(dataset) == list(datasets.catalog(dataset).record)
    assert len(datasets.annotations("ludb", "103")) > 0
    assert main(["fetch"]) == 0
