"""Which channels of a file are ECG leads, and what they are called."""

import re
from collections.abc import Sequence

import numpy as np

from afnb.io.stored import Channel
from afnb.io.units import is_no_unit, millivolts_per
from afnb.record import STANDARD_LEADS

# Each limb lead as a sum of I and II, after Einthoven and Goldberger.
LIMB_LEADS = {
    "I": (1, 0),
    "II": (0, 1),
    "III": (-1, 1),
    "aVR": (-0.5, -0.5),
    "aVL": (1, -0.5),
    "aVF": (-0.5, 1),
}

_EXTRA_LEADS = ("V7", "V8", "V9", "V3R", "V4R", "V5R", "V6R", "MLI", "MLII", "MLIII")
_SPELLING = {name.lower(): name for name in (*STANDARD_LEADS, *_EXTRA_LEADS)} | {
    "di": "I",
    "dii": "II",
    "diii": "III",
}
_LEAD_WORD = r"lead|ableitung|d[eé]riva[a-zçãó]+|afleiding|avledning|отведение|誘導|导联"
_PREFIX = re.compile(rf"mdc|e[ck]g|{_LEAD_WORD}|\(einthoven\)|[\s_:.]|(?<=\w)-")
_ECG = re.compile(
    rf"e[ck]g|экг|心电|心電|ele[ck]tro[ck]ardio|{_LEAD_WORD}"
    r"|^(v|v[xyz]|mcl ?\d?|(cm|cc|ml|mv)\d|mod\.? ?v\d|v\d-v\d|[ae]-?[si]|(la|ll)-(ra|la))$"
)
# Whole words that mark another kind of signal, even in a name such as "ECG quality".
_OTHER = re.compile(
    r"(?<![a-z])("
    r"time\w*|zeit\w*|date|clock|elapsed|index|idx|n?seq\w*|count(er)?|frame|packet|id|unnamed"
    r"|mark(er)?s?|events?|trig(ger)?|sync|status|flags?|labels?|annot\w*|comments?|notes?|class"
    r"|quality|valid|off|phase|r?peaks?|onsets?|offsets?|beats?|rate|hr|bpm|rri?|ibi|pulse|pace\w*"
    r"|ppg|pleth\w*|bvp|s[pa]o2|resp\w*|rsp|edr|breath\w*|atmung|(air)?flow|thora?x?|abdo\w*|snore"
    r"|eeg|eog|emg|eda|gsr|pcg|icg|temp\w*|acc\w*|gyro?\w*|mag|activity|position|batt\w*|light"
    r"|n?i?bp|abp|art|cvp|pap|icp|co2|press\w*|impedance"
    r"|egm|iegm|cs ?(\d-?\d\d?|[pd]\w*)|his|hra|rva|abl\w*|lasso|halo"
    r")(?![a-z])"
)
_SCALP = re.compile(r"(fp|af|f|fc|ft|t|tp|cp|p|po|o)(\d|z)\b|c[34z]\b")


def standard_name(name: str) -> str:
    """The usual spelling of a lead: ``aVR`` for ``AVR`` or ``ECG Lead avr``."""
    name = " ".join("".join(c if c.isprintable() else " " for c in name).split())
    known = _SPELLING.get(_PREFIX.sub("", name.lower()))
    return known or re.sub(r"^e[ck]g", "ECG", name, flags=re.IGNORECASE)


def is_ecg(name: str) -> bool:
    """Whether the name says that a channel is an ECG lead."""
    named = standard_name(name) in _SPELLING.values() or _ECG.search(name.lower())
    return bool(named) and not is_other(name)


def is_other(name: str) -> bool:
    """Whether the name says that a channel is not an ECG lead."""
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", name).lower()
    return bool(_OTHER.search(words) or _SCALP.match(words))


def choose(channels: Sequence[Channel]) -> list[int]:
    """The channels named as ECG or, if there are none, those that might be; of one rate."""
    possible = [i for i, c in enumerate(channels) if c.length and not is_other(c.name)]
    volts = [i for i in possible if millivolts_per(channels[i].unit)]
    frank = [i for i in volts if channels[i].name.upper() in ("X", "Y", "Z")]
    rows = (
        [i for i in possible if is_ecg(channels[i].name) or i in frank]
        or volts
        or [i for i in possible if is_no_unit(channels[i].unit)]
    )
    # One record has one rate and one unit: keep the calibrated leads, and the fastest.
    rows = [i for i in rows if i in volts] or rows
    longest = max((channels[i].length for i in rows), default=0)
    return [i for i in rows if channels[i].length == longest]


def derivable(names: Sequence[str]) -> dict[str, dict[str, float]]:
    """The missing limb leads, each as the weights of two of I, II and III."""
    pair = [name for name in ("I", "II", "III") if name in names][:2]
    if len(pair) < 2:
        return {}
    inverse = np.linalg.inv([LIMB_LEADS[name] for name in pair])
    return {
        name: dict(zip(pair, (np.array(weights) @ inverse).tolist(), strict=True))
        for name, weights in LIMB_LEADS.items()
        if name not in names
    }
