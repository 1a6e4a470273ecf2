"""Finding a record's files: in AFNB_DATA, then in the cache, then on PhysioNet."""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from threading import Thread

from afnb.datasets import sources
from afnb.errors import AfnbError
from afnb.io.leads import standard_name
from afnb.io.wfdb import signal_files
from afnb.io.wfdb_header import read_header

PHYSIONET = "https://physionet.org/files"
FIRST_ANSWER = 6.0  # seconds for a record's first, small file: without a network, fail soon
SILENCE = 15.0  # seconds without a byte, after which a download counts as cut


def cache_folder() -> Path:
    """Where downloads go."""
    if folder := os.environ.get("AFNB_CACHE"):
        return Path(folder).expanduser()
    import pooch

    return Path(pooch.os_cache("afnb"))


def find(dataset: str, row: dict[str, str], suffixes: Sequence[str]) -> Path | None:
    """The record's path without a suffix, in the first folder that has all these files."""
    paths = (folder / sources.address(dataset, row) for folder in _folders())
    return next((p for p in paths if all(p.with_suffix(f".{s}").is_file() for s in suffixes)), None)


def obtain(
    dataset: str, row: dict[str, str], suffixes: Sequence[str], *, progress: bool = True
) -> Path:
    """Like `find`, but download the files if they are missing, or damaged in the cache."""
    address = sources.address(dataset, row)
    path = find(dataset, row, suffixes)
    if path and os.environ.get("AFNB_DATA") and path == next(_folders()) / address:
        return path  # The user's own copy may differ from PhysioNet's, and is never replaced.
    if path and _intact(path, address, row, suffixes):
        return path

    record = f"Record {row['record']} of {dataset}"
    if os.environ.get("AFNB_OFFLINE", "").lower() not in ("", "0", "false", "no"):
        state = "is damaged in the cache" if path else "is neither in AFNB_DATA nor in the cache"
        raise AfnbError(
            f"{record} {state}, and AFNB_OFFLINE forbids a download. Unset it and run "
            f"`afnb fetch {dataset}`, or set AFNB_DATA to a folder that holds {address}.hea."
        )
    target = cache_folder() / address
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        # The files enter the cache together, and only after all have passed their check.
        with tempfile.TemporaryDirectory(dir=cache_folder(), ignore_cleanup_errors=True) as staging:
            staged = Path(staging, target.name)
            _download(record, address, suffixes, staged, progress)
            if not _intact(staged, address, row, suffixes):
                raise _failure(record, "what arrived fails its checksum")
            target.parent.mkdir(parents=True, exist_ok=True)
            for suffix in suffixes:
                staged.with_suffix(f".{suffix}").replace(target.with_suffix(f".{suffix}"))
    except OSError as error:
        raise AfnbError(
            f"{record} cannot be saved in {cache_folder()}: {error.strerror}. "
            "Set AFNB_CACHE to a folder that has room and that you may write to."
        ) from None
    return target


def _folders() -> Iterator[Path]:
    if folder := os.environ.get("AFNB_DATA"):
        yield Path(folder).expanduser()
    yield cache_folder()


def _download(
    record: str, address: str, suffixes: Sequence[str], target: Path, progress: bool
) -> None:
    import pooch
    import requests

    base = (os.environ.get("AFNB_MIRROR") or PHYSIONET).rstrip("/")
    try:
        for suffix in suffixes:
            bar = progress and suffix in ("dat", "mat")
            downloader = pooch.HTTPDownloader(progressbar=bar, timeout=SILENCE, chunk_size=2**14)
            url, file = f"{base}/{address}.{suffix}", target.with_suffix(f".{suffix}")
            get = partial(downloader, url, str(file), None)
            if suffix == suffixes[0]:
                _within(FIRST_ANSWER, get)
            else:
                get()
    except requests.HTTPError as error:
        status = getattr(error.response, "status_code", "an error")
        raise _failure(record, f"the server answered {status} for {address}.{suffix}") from None
    except ValueError:
        raise _failure(record, "the address is not a valid http or https URL") from None
    except (requests.RequestException, TimeoutError):
        raise _failure(record, "the connection failed or was cut") from None


def _within(seconds: float, work: Callable[[], object]) -> None:
    """Wait no longer than `seconds`. A socket's timeout does not cover the name's look-up."""
    done = Future[object]()

    def run() -> None:
        try:
            done.set_result(work())
        except Exception as error:
            done.set_exception(error)

    Thread(target=run, daemon=True).start()
    done.result(seconds)


def _failure(record: str, cause: str) -> AfnbError:
    server = "AFNB_MIRROR" if os.environ.get("AFNB_MIRROR") else "PhysioNet"
    return AfnbError(
        f"{record} could not be downloaded from {server}: {cause}. Nothing was kept. Check the "
        "network and try again, or set AFNB_MIRROR to another server or AFNB_DATA to a local copy."
    )


def _intact(path: Path, address: str, row: dict[str, str], suffixes: Sequence[str]) -> bool:
    """Check by PhysioNet's SHA-256 where it is pinned, else by the sums in the WFDB header."""
    import pooch

    pinned = sources.checksums()
    if f"{address}.hea" in pinned:
        return all(
            pooch.file_hash(str(path.with_suffix(f".{s}"))) == pinned[f"{address}.{s}"]
            for s in suffixes
        )
    try:
        header = read_header(path.with_suffix(".hea"))
        names = ";".join(standard_name(signal.name) for signal in header.signals)
        expected = ";".join(filter(None, (row["leads"], row.get("catheter"))))
        return (names, header.fs) == (expected, float(row["fs"])) and all(
            signal.checksum is not None and (int(counts.sum()) - signal.checksum) % 2**16 == 0
            for file in signal_files(header).values()
            for signal, counts in zip(file.signals, file.counts(0, file.frames), strict=True)
        )
    except AfnbError:
        return False
