"""The units that files give their signals."""

import re
import unicodedata

_VOLTAGE = re.compile(r"(n|nano|u|μ|mc|mi[ck]ro|m|mill?i)?[ -]?(?:v|volts?)")
_MILLIVOLTS = {None: 1e3, "n": 1e-6, "nano": 1e-6, "m": 1.0, "mili": 1.0, "milli": 1.0}
_NO_UNIT = re.compile(
    r"|-+|\?+|1|a\.?u\.?|n\.?u\.?|n/?a|none|unknown|raw|adu|lsb|bits?|digital|uncalibrated"
    r"|(adc ?)?(counts?|units?)?|arb.*|normali[sz]ed"
)


def millivolts_per(unit: str) -> float | None:
    """Millivolts in one `unit`, or None if it is not a voltage."""
    match = _VOLTAGE.fullmatch(_plain(unit))
    return _MILLIVOLTS.get(match[1], 1e-3) if match else None


def is_no_unit(unit: str) -> bool:
    """Whether `unit` only says that the values are counts or of unknown size."""
    return bool(_NO_UNIT.fullmatch(_plain(unit)))


def _plain(unit: str) -> str:
    # The micro sign, and what becomes of it in a file that was saved in the wrong encoding.
    unit = re.sub(r"Âµ|Î¼|¬µ|\ufffd+|[?æ](?=V)", "u", unit)
    return unicodedata.normalize("NFKC", unit).strip(" \t\0()[]'\"").lower()
