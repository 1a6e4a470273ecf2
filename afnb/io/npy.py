"""NumPy's ``.npy`` and ``.npz``. Arrays of Python objects are never unpickled."""

import math
import zipfile
from pathlib import Path
from typing import IO, Any

from numpy.lib import format as npy
from numpy.typing import NDArray

from afnb.io.stored import Stored, Unreadable, check_size, check_unpacked
from afnb.io.variables import from_variables


def open_file(path: Path) -> Stored:
    """Load one array, or the recording among those of an archive."""
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            arrays = {"data": _array(file, path.stat().st_size)}
        else:
            with zipfile.ZipFile(file) as archive:
                members = [m for m in archive.infolist() if m.filename.endswith(".npy")]
                check_unpacked(sum(member.file_size for member in members), path)
                arrays = {m.filename[:-4]: _array(archive.open(m), m.file_size) for m in members}
    plain = {name: array for name, array in arrays.items() if array is not None}
    if len(plain) < len(arrays):
        raise Unreadable(
            "holds pickled Python objects, which afnb never loads. "
            "Save plain arrays of numbers or strings."
        )
    return from_variables("NumPy", plain)


def _array(file: IO[bytes], size: int) -> NDArray[Any] | None:
    file.seek(0)
    first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        return None
    check_size(file.tell() + math.prod(shape) * max(dtype.itemsize, 1), size)
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)
