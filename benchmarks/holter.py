"""Time and memory of `afnb trend` on day-long files, made by repeating real recordings.

It needs Linux or macOS and 2.1 GB of temporary space. The exit status is 1 if a bound is missed.
"""

import argparse
import os
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import afnb
from afnb.filters import resample
from afnb.studies.tables import as_markdown


def header(path, leads, fs, length):
    """Write the header for 16-bit microvolts, and return the file that takes the samples."""
    count = len(leads)
    if path.suffix == ".hea":
        lines = [f"{path.stem}.dat 16 1000/mV 16 0 0 0 0 {lead}" for lead in leads]
        path.write_text("\n".join([f"{path.stem} {count} {fs} {length}", *lines, ""]))
        return path.with_suffix(".dat")
    if path.suffix == ".edf":
        general = [
            0,
            "X",
            "X",
            "01.01.00",
            "00.00.00",
            256 * (count + 1),
            "",
            length // fs,
            1,
            count,
        ]
        fields = list(zip(general, (8, 80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True))
        fields += [(lead, 16) for lead in leads]
        each = ["", "uV", -32768, 32767, -32768, 32767, "", fs, ""]
        for field in zip(each, (80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True):
            fields += [field] * count
        path.write_text("".join(str(value).ljust(width) for value, width in fields))
    else:
        head = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
        struct.pack_into("<4i", head, 10, 0, length, 522, 522)
        struct.pack_into(f"<{count + 1}h", head, 156, count, *range(5, 5 + count))
        struct.pack_into(f"<{count}h", head, 206, *[1000] * count)
        struct.pack_into("<h", head, 272, fs)
        path.write_bytes(head)
    return path


def measure(signal, leads, fs, hours, suffix):
    """Run the command on a new file: CPU seconds, peak memory in MB, and the share of AF."""
    repeats = round(hours * 3600 * fs / signal.shape[1])
    counts = np.rint(1000 * signal).astype("<i2")
    frames = counts.reshape(len(leads), -1, fs).swapaxes(0, 1) if suffix == ".edf" else counts.T
    with tempfile.TemporaryDirectory() as folder:
        path, result = Path(folder, "day" + suffix), Path(folder, "trend.csv")
        with header(path, leads, fs, repeats * signal.shape[1]).open("ab") as file:
            for _ in range(repeats):
                file.write(frames.tobytes())
        command = [sys.executable, "-m", "afnb", "trend", path, "-o", result]
        one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        usage = os.wait4(subprocess.Popen(command, env=one_thread).pid, 0)[2]
        answered = 100 * pd.read_csv(result).reliable.mean()
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    row = f"{hours:g} h, {len(leads)} leads, {fs} Hz, {suffix}"
    return row, usage.ru_utime + usage.ru_stime, megabytes, answered


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out the 12-lead files")
    quick = parser.parse_args().quick
    holter = afnb.datasets.load("aftdb", "n02").signal
    # From I and II the reader would derive four more leads.
    rows = [measure(holter, ["II", "V1"], 128, hours, ".hea") for hours in (2.4, 24)]
    growth = rows[1][1] / rows[0][1]
    if not quick:
        twelve = afnb.datasets.load("cpsc2018", "A0017").crop(0, 40)
        signal = resample(twelve.signal, twelve.fs, 1000)[0]
        rows += [measure(signal, twelve.leads, 1000, 24, end) for end in (".hea", ".edf", ".ecg")]
    columns = ["File", "CPU time (s)", "Peak memory (MB)", "Windows answered (%)"]
    print(as_markdown(pd.DataFrame(rows, columns=columns)))
    print(f"\nTen times the length takes {growth:.1f} times as long.")
    if growth > 11 or rows[1][2] > 1000 or max(row[2] for row in rows) > 2000:
        sys.exit("A bound was missed: 11 times as long, 1 GB for two leads, or 2 GB for twelve.")


if __name__ == "__main__":
    main()
