"""What the lines above a table say: column names, units and the sampling rate.

Those lines may also describe the patient. So only what is recognised is kept.
"""

import json
import re
from dataclasses import dataclass, field

from afnb.io.cells import DELIMITERS, is_value, split
from afnb.io.columns import is_counter, is_time, is_unit, split_label
from afnb.io.leads import is_ecg, is_other, standard_name
from afnb.io.stored import Unreadable
from afnb.io.units import is_no_unit, millivolts_per, seconds_per

_NUMBER = r"(\d+(?:[.,]\d+|\W{1,4}\d+(?= ?hertz))?(?:e[+-]?\d+)?)"
_RATE = re.compile(
    r"(?:sampl\w*[ _-]?(?:rate|freq\w*)|(?:sampled|recorded) at"
    r"|(?<![a-z])(?:fs|srate|sfreq)(?![a-z])"
    r"|abtast\w+|messrate|chantillonnage|muestreo|campionamento|amostragem|^\W*(?:rate|frequency))"
    rf"(?P<between>[\W_]*?(?:(?:in )?k?hz\W*?)?){_NUMBER}\s*(?P<kilo>khz)?"
)
_HERTZ = re.compile(rf"{_NUMBER}\s*(?:hz|her[a-z]+|гц|герц|赫兹|赫茲|ヘルツ)")
_INTERVAL = re.compile(r"^\W*(?:sampl\w* )?(?:interval|period)\W+(\d[\d.,]* ?[a-zµ]+)\W*$")
_KEY = re.compile(r"([^\W\d][\w ]*?)[\"']?\s*(?::=|[:=,;\t|])[\s,;]*(.*)")
_UNIT_KEY = re.compile(r"(?i)units?|unitname|einheit|unité|unidad|unità|eenheid")
_NAME_KEY = re.compile(r"(?i)labels?|leads?|columns?|channels?|channeltitle|ableitung")
_PERSONAL = re.compile(
    r"(?i)name|patient|subject|proband|birth|born|gebur|\b(dob|mrn|nom|mrs?|dr)\b|\d{4}|\d[./]\d+[./]\d"
)
_GENERIC = re.compile(
    r"(?i)(ch|chan|channel|kanal|sig|signal|val|value|voltage|data|raw|adc|amplitude|chest)[ _]?\d*"
)


@dataclass
class Headings:
    """A name and a unit for each column, as far as known, and the stated rate."""

    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    fs: float | None = None
    line: str = ""  # The row of names, which a logger may repeat further down.


def read_headings(lines: list[str], delimiter: str, width: int) -> Headings:
    """Interpret the lines above a table of `width` columns."""
    raw = [line for line in lines if re.search(r"\w", line) and len(line) < 20_000]
    lines = [re.sub(r"^\s*(#+(?![,;\t])|%+|//)\s*", "", line) for line in raw]
    lines = [re.sub("   +", "  ", line) for line in lines]
    if headings := _opensignals(raw) or _watch(lines):
        return headings
    headings = Headings(fs=_rate(lines))
    for line, original in zip(reversed(lines[-8:]), reversed(raw), strict=False):
        cells = _cells(line, delimiter, width)
        if (
            re.match(r"[\w ]+(:?=|:)\s", line)
            or _key(line)[0]
            or _RATE.search(line.lower())
            or _INTERVAL.search(line.lower())
        ):
            continue
        if not headings.units and len(cells) >= width and _are_units(cells):
            headings.units = cells
        elif _are_names(cells, width):
            headings.names, headings.line = cells, original
            break
    for key, values in map(_key, lines):
        if key == "units" and not headings.units and len(values) in (1, width - 1, width):
            headings.units = values * width if len(values) == 1 else _align(values, width)
        if key == "names" and not headings.names and len(values) in (width - 1, width):
            headings.names = _align(values, width) if _are_names(values, len(values)) else []

    labels = [split_label(name) for name in headings.names]
    units = headings.units + [""] * len(labels)
    headings.units = [unit or units[i] for i, (_, unit) in enumerate(labels)] or headings.units
    numbered = all(name.isdecimal() or not name for name, _ in labels)
    headings.names = ["" if numbered else name for name, _ in labels]
    if len(labels) == 1:  # One heading cannot be told from a title, which may name the patient.
        name = headings.names[0]
        plain = re.fullmatch(r"ECG ?\d*|\w{1,4}", standard_name(name)) and is_ecg(name)
        headings.names = [name if plain or (is_other(name) and name.isalnum()) else ""]
    return headings


def _align(values: list[str], width: int) -> list[str]:
    """A list that is one short leaves out the time column."""
    return [""] * (width - len(values)) + values


def _key(line: str) -> tuple[str, list[str]]:
    """A line such as ``Units:= mV`` or ``Lead,II`` as "units" or "names", and its values."""
    if match := _KEY.fullmatch(line.strip(" \t\"',;")):
        values = [v for part in re.split(r"[,;\t]", match[2]) if (v := part.strip(" \"'[]"))]
        if _UNIT_KEY.fullmatch(match[1]):
            return "units", values
        if _NAME_KEY.fullmatch(match[1]) and (len(values) == 1 or re.search("[:=]", line)):
            return "names", values
    return "", []


def _cells(line: str, delimiter: str, width: int) -> list[str]:
    """The cells of a heading, which a script may have joined otherwise than the numbers."""
    words = re.findall(r"""(?:"[^"]*"|'[^']*'|(?i:lead )?\S+)(?:\s+[(\[][^)\]]*[)\]])?""", line)
    own = words if delimiter == " " else split(line, delimiter)
    if width > 1:
        others = [split(line, d) for d in DELIMITERS if d != " "] + [
            re.split(r"\s\s+", line),
            words,
        ]
        for cells in [own, *others]:
            if len(cells) == width and (cells is own or all(map(_is_known, cells))):
                return [cell.strip("\"' ") for cell in cells]
    return own


def _is_known(cell: str) -> bool:
    name, unit = split_label(cell)
    return bool(
        is_ecg(name) or is_other(name) or is_time(name, unit) or is_counter(name)
        or is_unit(unit) or _GENERIC.fullmatch(name)
    )  # fmt: skip


def _are_units(cells: list[str]) -> bool:
    units = [is_unit(cell.strip("()[]")) or "mm:ss" in cell for cell in cells]
    return (
        any(units)
        and not any(is_ecg(c) and c != "V" for c in cells)
        and all(
            unit or is_no_unit(cell) or not _is_known(cell)
            for unit, cell in zip(units, cells, strict=True)
        )
    )


def _are_names(cells: list[str], width: int) -> bool:
    known = [_is_known(cell) for cell in cells if cell]
    if len(cells) == 1:
        return width == 1 and known[0] if known else False
    if not known or any(is_value(cell) and not re.fullmatch(r"\d{0,2}", cell) for cell in cells):
        return False
    if sum(known) < 2 and any(_PERSONAL.search(cell.replace("Unnamed", "")) for cell in cells):
        return False
    if len(cells) != width:
        return all(known) or sum(known) > 1
    # Unknown words count as names only if they do not look like a person's.
    return any(known) or not any(re.fullmatch(r"[A-ZÀ-Þ][^\d_]{2,}", cell) for cell in cells)


def _rate(lines: list[str]) -> float | None:
    rates = set()
    for line in map(str.lower, lines):
        if match := _RATE.search(line):
            kilo = match["kilo"] or "khz" in match["between"]
            rates.add(_number(match[2]) * 1000 if kilo else _hertz(match[2]))
        elif (match := _INTERVAL.search(line)) and (
            step := seconds_per(match[1].replace(",", "."))
        ):
            rates.add(round(1 / step, 9))
    rates.discard(0.0)
    if rates and max(rates) > 1.001 * min(rates):
        raise Unreadable("states several sampling rates. Keep only the line with the ECG's rate.")
    return min(rates, default=None)


def _number(text: str) -> float:
    return float(re.sub(r"(?<=\d)\W+", ".", text))


def _hertz(text: str) -> float:
    """No ECG is sampled at 1.000 Hz: that mark groups thousands."""
    return float(text[0] + text[2:]) if re.fullmatch(r"\d[.,]\d{3}", text) else _number(text)


def _watch(lines: list[str]) -> Headings | None:
    """An Apple Watch export, known by its shape because its keys are translated."""
    if len(lines) < 3:
        return None
    lead, unit = ([c.strip("\"' ") for c in re.split(r"[,;\t|]", line) if c.strip("\"' ")]
                  for line in lines[-2:])  # fmt: skip
    rates = [match for line in lines if (match := _HERTZ.search(line.lower()))]
    if (
        len(lead) == len(unit) == 2
        and len(rates) == 1
        and re.search(r"(?<![A-Za-z])I(?![A-Za-z])", lead[1])
        and millivolts_per(unit[1])
        and not (is_time(*split_label(lead[0])) or is_unit(unit[0]))
    ):
        return Headings(["I"], [unit[1]], _rate(lines) or _hertz(rates[0][1]))
    return None


def _opensignals(lines: list[str]) -> Headings | None:
    """An OpenSignals header: one line of JSON, with an entry for each device."""
    line = next((line for line in lines if "{" in line and '"column"' in line), None)
    if line is None:
        return None
    text = line.replace('""', '"') if '""column""' in line else line  # Saved by a spreadsheet.
    devices = list(json.JSONDecoder().raw_decode(text, text.index("{"))[0].values())
    headings = Headings(fs=float(devices[0].get("sampling rate", 0)) or None, line=line)
    for device in sorted(devices, key=lambda device: device.get("position", 0)):
        sensors = dict(zip(device.get("label", []), device.get("sensor", []), strict=False))
        for column in device["column"]:
            sensor = re.sub("BIT(REV)?$", "", sensors.get(column, ""))
            if column in sensors:
                headings.names.append(column if re.match("RAW|CUSTOM", sensor) else sensor)
            else:
                headings.names.append(column if _is_known(column) else f"marker {column}")
            converted = device.get("convertedValues") and is_ecg(sensor)
            headings.units.append("mV" if converted else "")
    return headings
