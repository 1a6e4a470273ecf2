"""Files for the tests that upload."""

import numpy as np

import afnb


def big_table(folder):
    """Over 25 MB of simulated AF at 7 Hz, with no sampling rate (it is 250 Hz), and its length."""
    minute = afnb.simulate(frequency=7, fs=250, n_leads=2).record.signal.T
    path = folder / "holter.csv"
    np.savetxt(path, minute, delimiter=",", fmt="%.30e")
    path.write_text("II,V1\n" + 24 * path.read_text())
    assert path.stat().st_size > 25 * 2**20
    return path, 24 * 60


def too_big(folder):
    path = folder / "week.edf"
    with path.open("wb") as file:
        file.truncate(101_000_000)
    return path
