"""Finding the recording, its rate, units and lead names among a workspace's named arrays."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from afnb.io.columns import Column, from_columns, is_time, split_label
from afnb.io.leads import is_ecg, is_other
from afnb.io.stored import MOST_CHANNELS, Stored, Unreadable

Variables = dict[str, NDArray[Any]]

RATE = r"fs|sf|sr|hz|s?rate|s?freq(uency)?|(ecg)?(fs|sampl[a-z]*(rate|freq(uency)?))(hz)?"
UNITS = r"(ecg|signal)?units?"
NAMES = r"(lead|ch|chan|channel|sig|signal)s?(names?|labels?)?|labels?|names|columns"
SIGNAL = r"val(ues)?|data|p?sig(nals?)?|samples|leads|x|y|arr0"


def from_variables(source: str, variables: Variables) -> Stored:
    """The recording. Variables other than its signal, time, rate, units and names are dropped."""
    for name, array in list(variables.items()):
        if array.dtype.names:  # A structured array is a table.
            variables |= {f"{name}.{field}": array[field] for field in array.dtype.names}
    numbers = {n: a.squeeze() for n, a in variables.items() if a.dtype.kind in "iuf"}
    texts = {
        n: a.astype(str).ravel().tolist() for n, a in variables.items() if a.dtype.kind in "SU"
    }
    rates = {float(a) for name, a in numbers.items() if a.size == 1 and _is(RATE, name)}
    if len(rates) > 1:
        raise Unreadable("states several sampling rates. Save the ECG alone, with its rate as fs.")

    series = {name: array for name, array in numbers.items() if array.size > 1}
    times = [n for n, a in series.items() if a.ndim == 1 and is_time(*split_label(_last(n)))]
    signals = _signals({name: array for name, array in series.items() if name not in times})
    labels = [value for name, value in texts.items() if _is(NAMES, name)]
    columns = []
    for name, array in signals.items():
        if array.ndim > 2 or min(np.atleast_2d(array).shape) > MOST_CHANNELS:
            raise Unreadable(
                f"holds an array of shape {array.shape}. Save one recording, as (leads, samples)."
            )
        label, unit = split_label(_last(name))
        rows = np.atleast_2d(array)
        rows = rows if len(rows) <= rows.shape[1] else rows.T
        # Any other name of a lone variable says nothing about the lead, and may be a person's.
        label = label if len(signals) > 1 or (is_ecg(label) and len(label) < 9) else ""
        columns += [
            Column(label if len(rows) == 1 else "", unit, row.astype(float)) for row in rows
        ]

    for names in labels:
        if len(names) == len(columns):
            for column, text in zip(columns, names, strict=True):
                column.name, unit = split_label(text)
                column.unit = unit or column.unit
    for name, units in texts.items():
        if _is(UNITS, name) and len(units) in (1, len(columns)):
            for column, unit in zip(columns, units * len(columns), strict=False):
                column.unit = column.unit or unit
    columns += [
        Column(*split_label(_last(name)), series[name].astype(float))
        for name in times
        if len(series[name]) == len(columns[0].values)
    ]
    return from_columns(source, columns, rates.pop() if rates else None)


def _signals(series: Variables) -> Variables:
    """The arrays named as ECG, else as a signal, else the longest that might be one."""
    possible = {name: array for name, array in series.items() if not is_other(_last(name))}
    chosen = (
        [name for name in possible if is_ecg(split_label(_last(name))[0])]
        or [name for name in possible if _is(SIGNAL, name)]
        or list(possible)
    )
    if not chosen:
        raise Unreadable("holds no array of ECG samples. Save them in a variable named ecg.")
    length = max(max(series[name].shape) for name in chosen)
    chosen = [name for name in chosen if max(series[name].shape) == length]
    if len(chosen) > 1 and any(series[name].ndim > 1 for name in chosen):
        raise Unreadable("holds several arrays that could be the ECG. Save one alone, named ecg.")
    return {name: series[name] for name in chosen}


def _last(name: str) -> str:
    return name.rpartition(".")[2]


def _is(pattern: str, name: str) -> bool:
    return re.fullmatch(pattern, re.sub(r"[\W_]", "", _last(name).lower())) is not None
