"""Finding a record's files: in AFNB_DATA, then in the cache, then on PhysioNet."""

import os
from collections.abc import Sequence
from pathlib import Path

from afnb.errors import AfnbError


def find(address: str, suffixes: Sequence[str]) -> Path | None:
    """The record's path without a suffix, in the first folder that has all these files."""
    folder = Path(os.environ.get("AFNB_DATA", "."))
    return (
        folder / address if all((folder / f"{address}.{s}").is_file() for s in suffixes) else None
    )


def obtain(address: str, suffixes: Sequence[str]) -> Path:
    """Like `find`, but raise if the record is missing."""
    if path := find(address, suffixes):
        return path
    raise AfnbError(f"{address} is not in AFNB_DATA.")
