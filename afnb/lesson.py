"""What the notebooks lean on: recordings or stand-ins, figures with alt text, and checks."""

from __future__ import annotations

import html
import zlib
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from afnb import datasets, studies
from afnb.datasets import sources
from afnb.errors import AfnbError
from afnb.plots.display import bundle
from afnb.record import Record
from afnb.simulation import simulate
from afnb.widgets import upload

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from afnb.studies.comparison import Comparison

__all__ = ["check", "load", "reproduce", "show", "upload"]


@dataclass
class _Session:
    """What the reader of this notebook has been told so far."""

    stand_ins: bool = False
    credited: set[str] = field(default_factory=set)


_session = _Session()


def load(dataset: str, name: str | int, **stand_in: Any) -> Record:
    """A public recording or, if it cannot be had, a simulated stand-in.

    The first failure is explained once. From then on every record is a stand-in, so that nobody
    waits for a second download to fail, and `show` marks every figure as simulated.

    Parameters
    ----------
    dataset, name : str
        As for ``afnb.datasets.load``.
    **stand_in
        Arguments of ``afnb.simulate``, for a stand-in that must make the same point as the real
        record. By default it has the real one's rhythm, length, rate and lead names.

    Returns
    -------
    Record
        Its `simulated` is true for a stand-in.

    Examples
    --------
    >>> record = afnb.lesson.load("aftdb", "n02")  # doctest: +ELLIPSIS
    <...>
    >>> record.fs, record.duration
    (128.0, 60.0)
    """
    entry = sources.entry(dataset, name)  # A misspelt name must not pass for a failed download.
    if not _session.stand_ins:
        try:
            record = datasets.load(dataset, name)
        except AfnbError as error:
            _session.stand_ins = True
            _note(
                "No recordings here, so this notebook goes on with simulated ones.",
                "Every figure says so. The text describes the real records, and may not fit what "
                f"you see. {error} Then restart the kernel.",
            )
        else:
            if dataset not in _session.credited:
                _session.credited.add(dataset)
                _note("Data:", datasets.credit(dataset), quiet=True)
            return record
    return _stand_in(entry, stand_in)


def show(figure: Figure, alt: str, *, simulated: bool | None = None) -> None:
    """Show a figure in the notebook.

    Parameters
    ----------
    figure : Figure
        From ``afnb.plots.figure``, or any other.
    alt : str
        What the figure shows, for readers who cannot see it.
    simulated : bool, optional
        Whether to stamp it as simulated. By default it is stamped once `load` has used a stand-in.

    Examples
    --------
    >>> figure, ax = afnb.plots.figure()
    >>> afnb.plots.trace(ax, afnb.simulate(duration=5, n_leads=1).record.signal[0], fs=500)
    >>> afnb.lesson.show(figure, "Five seconds of AF.", simulated=True)
    <Figure: Simulated data. Five seconds of AF.>
    """
    if not isinstance(alt, str) or not alt.strip():
        raise AfnbError("alt is empty. Say in a sentence what the figure shows.")
    stamped = _session.stand_ins if simulated is None else simulated
    forms, metadata = bundle(figure, alt, simulated=stamped)
    _display(forms.pop("text/plain"), forms, metadata)


def reproduce(study: str, *, stored: bool = False) -> Comparison | None:
    """Show a paper's figures beside ours and return them, or say why not and return None.

    The arguments are those of ``afnb.reproduce``. A study never runs on stand-ins.

    Examples
    --------
    >>> comparison = afnb.lesson.reproduce("missing-data", stored=True)  # doctest: +ELLIPSIS
    <Stored results...
    """
    studies.find_study(study)
    try:
        if _session.stand_ins and not stored:
            raise AfnbError("It needs the real recordings.")
        comparison = studies.reproduce(study, stored=stored)
    except AfnbError as error:
        if stored:
            raise
        _note(
            "The study was not run.",
            f"{error} A simulated number would mean nothing beside a published one. "
            "Pass stored=True to see the results that were computed earlier on real recordings.",
        )
        return None
    if stored:
        command = f"afnb.reproduce({study!r})"
        _note("Stored results:", f"{command} computed them on the real recordings.", quiet=True)
    _display(repr(comparison), {"text/html": comparison._repr_html_()})
    return comparison


def check(ok: object, hint: str) -> None:
    """Say whether an exercise is solved, and give the hint if it is not.

    `ok` is a truth value, or an array of them that must all be true.

    Examples
    --------
    >>> afnb.lesson.check(60 / 0.5 == 30, "A rate is 60 divided by the interval.")
    <Not yet. A rate is 60 divided by the interval.>
    """
    verdicts = np.asarray(ok)
    if verdicts.dtype == bool and verdicts.size and verdicts.all():
        _note("Correct.", "", color="#009e73")
    else:
        _note("Not yet.", hint)


def _stand_in(entry: dict[str, str], wishes: dict[str, Any]) -> Record:
    seed = zlib.crc32(entry["record"].encode())
    usual: dict[str, Any] = {
        "seed": seed,
        "rhythm": entry["label"] if entry["label"] in ("flutter", "sinus") else "af",
        "frequency": 4.5 + seed % 26 / 10,
        "duration": float(entry["duration"]),
        "fs": float(entry["fs"]),
    }
    record = simulate(**usual | wishes).record
    if "n_leads" not in wishes:
        names = entry["leads"].split(";")
        # Where the real leads are not standard ones, the two that show the atria best stand in.
        shown = names if set(names) <= set(record.leads) else ["V1", "II"]
        record = replace(record.pick(*shown), leads=tuple(names))
    return replace(record, name=f"simulated stand-in for {entry['record']}")


def _note(lead: str, text: str, *, color: str = "#e69f00", quiet: bool = False) -> None:
    style = f"border-left: 4px solid {color}; padding: 0.4em 0.8em"
    body = f"<b>{html.escape(lead)}</b> {html.escape(text)}"
    markup = f"<small>{body}</small>" if quiet else f'<div style="{style}">{body}</div>'
    _display(f"<{f'{lead} {text}'.strip()}>", {"text/html": markup})


def _display(text: str, rich: dict[str, str], metadata: dict[str, Any] | None = None) -> None:
    """Show the rich forms in a notebook, and print the text anywhere else."""
    from IPython import display
    from IPython.core.interactiveshell import InteractiveShell

    if InteractiveShell.initialized():
        display.publish_display_data({"text/plain": text} | rich, metadata)
    else:
        print(text)
