"""Reading ECG files. Each format has a module here with an ``open_file``."""

import os
from pathlib import Path

from afnb.io import wfdb
from afnb.io.recording import Leads, MissingRateError, Recording, reading
from afnb.record import Record

__all__ = ["MissingRateError", "Recording", "open_recording", "read"]


def read(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    units: str | None = None,
    leads: Leads = None,
) -> Record:
    """Read an ECG file."""
    return open_recording(path, fs=fs, units=units, leads=leads).crop()


def open_recording(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    units: str | None = None,
    leads: Leads = None,
) -> Recording:
    """Open a file as `read` does, but leave the samples on disk where the format allows."""
    file = Path(path)
    with reading(file.name):
        stored = wfdb.open_file(file.with_suffix(".hea"))
        return Recording(stored, file.stem, file.name, fs=fs, units=units, leads=leads)
