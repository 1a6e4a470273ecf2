"""The units that files give their signals."""

import re
import unicodedata

_VOLTAGE = re.compile(r"(n|nano|u|μ|mc|mi[ck]ro|m|mill?i)?[ -]?(?:v|volts?)")
# Thousandths of the plain unit. The prefixes not listed are the spellings of micro.
_PREFIXES = {None: 1e3, "n": 1e-6, "nano": 1e-6, "m": 1.0, "mili": 1.0, "milli": 1.0}
_NO_UNIT = re.compile(
    r"|-+|\?+|1|a\.?u\.?|n\.?u\.?|n/?a|none|unknown|raw|adu|lsb|bits?|digital|uncalibrated"
    r"|(adc ?)?(counts?|units?)?|arb.*|normali[sz]ed"
)
_TIME = re.compile(
    r"(?P<count>\d*\.?\d+(e-\d+)? ?)?(?P<prefix>n|nano|u|μ|mi[ck]ro|m|milli)?"
    r"(s|se[ck]s?|seconds?|sekunden?|secondes?|segundos?)"
)
_LONG_TIMES = {"min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}


def millivolts_per(unit: str) -> float | None:
    """Millivolts in one `unit`, or None if it is not a voltage."""
    match = _VOLTAGE.fullmatch(_plain(unit))
    return _PREFIXES.get(match[1], 1e-3) if match else None


def seconds_per(unit: str) -> float | None:
    """Seconds in one `unit`, such as ``ms`` or ``0.004 sec``, or None if it is not a time."""
    unit = _plain(unit)
    if match := _TIME.fullmatch(unit):
        return float(match["count"] or 1) * _PREFIXES.get(match["prefix"], 1e-3) / 1e3
    return _LONG_TIMES.get(unit)


def is_no_unit(unit: str) -> bool:
    """Whether `unit` only says that the values are counts or of unknown size."""
    return bool(_NO_UNIT.fullmatch(_plain(unit)))


def _plain(unit: str) -> str:
    # The micro sign, and what becomes of it in a file that was saved in the wrong encoding.
    unit = re.sub(r"[Â¬][µμ]|Î¼|Î1⁄4|\ufffd+|[?æ](?=V)", "u", unit)
    unit = unit.replace("мкВ", "uV").replace("мВ", "mV")
    return unicodedata.normalize("NFKC", unit).strip(" \t\0()[]'\"").lower()
