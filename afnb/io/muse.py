"""GE MUSE resting ECGs: XML with a median beat and a rhythm strip, as base64 integers."""

import base64
from xml.etree.ElementTree import Element

import numpy as np

from afnb.io.stored import Channel, Stored, Unreadable, check_size, in_memory


def load(document: Element) -> Stored:
    """The leads of the rhythm strip."""
    channels, signals = [], []
    for waveform in document.iter("Waveform"):
        if (_text(waveform, "WaveformType") or "rhythm").lower() != "rhythm":
            continue
        fs = _number(waveform, "SampleBase", 0) * 10 ** _number(waveform, "SampleExponent", 0)
        for lead in waveform.iter("LeadData"):
            data = base64.b64decode("".join(_text(lead, "WaveFormData").split()), validate=True)
            depth = int(_number(lead, "LeadSampleSize", 2))
            check_size(depth * _number(lead, "LeadSampleCountTotal", 0), len(data))
            step = _number(lead, "LeadAmplitudeUnitsPerBit", 0)
            unit = (_text(lead, "LeadAmplitudeUnits") or "microvolts") if step else ""
            signals.append(np.frombuffer(data, f"<i{depth}") * (step or 1.0))
            channels.append(Channel(_text(lead, "LeadID"), unit, fs or None, len(signals[-1])))
    if not channels:
        raise Unreadable("is a MUSE file without a rhythm strip. Export it with its waveforms.")
    return in_memory("MUSE XML", channels, signals)


def _text(element: Element, tag: str) -> str:
    return element.findtext(tag, "").strip()


def _number(element: Element, tag: str, default: float) -> float:
    # MUSE writes numbers in the locale of its server, so with a decimal comma too.
    return float(_text(element, tag).replace(",", ".") or default)
