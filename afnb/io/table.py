"""Text tables as people and devices save them. The layout is found from the rows of numbers."""

import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from itertools import pairwise, zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from afnb.arrays import Floats
from afnb.io import cells
from afnb.io.cells import is_value, split
from afnb.io.columns import Column, from_columns, is_time
from afnb.io.encoding import decode, is_text
from afnb.io.headings import Headings, read_headings
from afnb.io.leads import is_ecg, is_other
from afnb.io.stored import MOST_CHANNELS, Stored, Unreadable, check_gaps

if TYPE_CHECKING:
    import pandas as pd

MOST_TITLE_LINES = 1000
_SHEET_ERROR = r"[A-Z/0]+[!?]"  # after a #, as in #DIV/0!
_COMMENT = rf"[ \t\"]*(?:#(?!(?i:n/a|nv)\b|{_SHEET_ERROR})|%|//)"
_NO_SAMPLES = "holds no samples: it has no rows of numbers. Export the recording again."


def open_file(path: Path) -> Stored:
    """Load a table from a text file."""
    text = decode(path.read_bytes())
    if not is_text(text):
        raise Unreadable("is damaged: there are binary bytes in its text. Copy it again.")
    return load("text", text)


def load(source: str, text: str) -> Stored:
    """Load a table from its text."""
    text = unicodedata.normalize("NFKC", text)  # Fixed spaces and full-width digits become plain.
    for odd, plain in ("−-", "–-", '“"', '”"', "\0 "):
        text = text.replace(odd, plain)
    text = re.sub(r'\n""(?=\n)', "\nnan", text)  # pandas' way to write a missing value
    if listed := re.fullmatch(r"\s*\[([^\]]*)\]\s*", text):  # a printed list
        text = listed[1].replace("\n", " ")
    sample = _sample(text)
    delimiter = _delimiter(sample)
    if len(split(max(sample, key=len), delimiter)) > max(text.count("\n"), 32):
        text, delimiter = _transposed(text, delimiter), "\t"
        sample = _sample(text)
    rows = [split(line, delimiter) for line in sample]
    titles, body = _separate(text, delimiter, rows)
    rows += [split(line, delimiter) for line in body[:20000].split("\n")[:-1][:50]]
    rows = [row for row in rows if any(map(is_value, row)) and not re.match(_COMMENT, row[0])]
    width = max(map(len, rows), default=1)
    if width > MOST_CHANNELS:
        raise Unreadable(f"has over {MOST_CHANNELS} columns. Save one recording to a file.")

    headings = read_headings(titles, delimiter, width)
    if width == 2 and _one_column(titles, headings, body, delimiter):
        headings = read_headings(titles, ";", 1)
        body = re.sub(rf"(?<=\d)[{delimiter}] ?(?=\d)", ".", body.replace('"', ""))
        width = 1
    body = "".join(f"{line}\n" for line in _bad_rows(titles, headings.line, delimiter)) + body
    if len(headings.names) == width - 1 > 0 and re.match(r'\W*[01]"?[\s,;|]', body):
        headings.names.insert(0, "")  # R writes row numbers, and no heading for them.
        headings.units.insert(0, "")
    if 0 < len(headings.names) < width or (delimiter == "," and _cut_decimals(rows, headings)):
        raise Unreadable(
            "has more cells in a row than it has columns: decimal commas may be splitting the "
            "numbers. Give every column a heading, and save it with semicolons or decimal points."
        )
    comma = any(cells.has_decimals(cell, ",") for row in rows for cell in row if ":" not in cell)
    body = _tidy(body, headings.line)
    columns = _columns(body, delimiter, max(width, len(headings.names)), headings, comma)
    return from_columns(source, columns, headings.fs)


def _sample(text: str) -> list[str]:
    """Lines with numbers from all through the text. Titles are too few to weigh in."""
    spots = np.linspace(len(text) // 2, len(text) - 1, 60).astype(int).tolist()
    starts = sorted({text.rfind("\n", 0, spot) + 1 for spot in spots})
    lines = [text[start : (text.find("\n", start) + 1 or len(text) + 1) - 1] for start in starts]
    for pool in (lines, text[:100_000].split("\n")[:MOST_TITLE_LINES]):
        found = [
            line
            for line in pool
            if re.search(r"(?<![^\W\d])\d", line) and not re.match(_COMMENT, line)
        ]
        if found:
            return found
    raise Unreadable(_NO_SAMPLES)


def _delimiter(sample: list[str]) -> str:
    lines = [line[:2000].strip(" ") for line in sample]
    for delimiter in "\t;|":
        if sum(delimiter in line for line in lines) > len(lines) / 2:
            return delimiter

    # A comma or a space may also be part of a number.
    def share_of_values(delimiter: str) -> float:
        found = [cell for line in lines for cell in split(line, delimiter)]
        lone = len(found) == len(lines)
        return sum(map(is_value, found)) / max(len(found), 1) - 0.01 * lone

    grouped = any(re.fullmatch(r"[+-]?\d{1,3}", line) for line in lines)
    return (
        ";"
        if grouped and not any("," in line for line in lines)
        else max(", ", key=share_of_values)
    )


def _transposed(text: str, delimiter: str) -> str:
    """A table with its leads in rows, as one with its leads in columns."""
    lines = text.split("\n")
    rows = [[] if re.match(_COMMENT, line) else split(line, delimiter) for line in lines]
    longest = max(map(len, rows))
    long = [i for i, row in enumerate(rows) if len(row) > max(longest // 10, 16)]
    check_gaps(longest * len(long), sum(map(len, rows)))
    # Spreadsheets keep the empty cells at a row's end, which are missing samples.
    body = zip_longest(*(rows[i] for i in long), fillvalue="")
    empty = "\t".join(["nan"] * len(long))
    return "\n".join(lines[: long[0]] + ["\t".join(r) if any(r) else empty for r in body]) + "\n"


def _separate(text: str, delimiter: str, rows: list[list[str]]) -> tuple[list[str], str]:
    """The lines above the samples, and the text of the samples without a footer."""
    numeric = [
        i
        for i, column in enumerate(zip_longest(*rows, fillvalue=""))
        if sum(is_value(cell) and cell != "" for cell in column) > len(rows) / 2
    ] or [0]

    def is_data(line: str) -> bool | None:
        """None for a line that says nothing either way."""
        row = split(line, delimiter)
        if set(row) <= {"-", "--"} or re.match(_COMMENT, line):
            return None
        own = [row[i] for i in numeric if i < len(row)] or row
        if delimiter == " " and 2 * sum(map(is_value, row)) < len(row):
            return False  # a sentence with a number in it
        return all(map(is_value, own)) and (any(own) or all(map(is_value, row)))

    *lines, rest = text.split("\n", MOST_TITLE_LINES)
    lines += [] if "\n" in rest else [rest]
    judged = [(i, data) for i, line in enumerate(lines) if (data := is_data(line)) is not None]
    flags = "".join("d" if data else "t" for _, data in judged)
    # A lone number among the titles is no sample, but a bad cell does not make a title.
    run = re.search(r"d{2,4}td{5}|d{5}|dd+t?$", flags)
    if run is None:
        raise Unreadable(_NO_SAMPLES)
    first = judged[run.start()][0]
    row = split(lines[first], delimiter)
    numbered = row[1:] if row[0] == "" else row
    if numbered == [str(i) for i in range(len(numbered))] and run.start() == 0:
        later = all(re.search(r"\d[.,]\d", other[0]) for other in rows[-3:])
        first += len(row) > 2 or row[0] == "" or later  # pandas numbers unnamed columns.

    body = text[sum(len(line) + 1 for line in lines[:first]) :]
    *_, last = tail = body.rsplit("\n", 50)
    short = len(tail) > 2 and last.count(delimiter) < tail[-2].count(delimiter)
    if short and is_data(last) and len(split(last, delimiter)) < len(numeric) and "." in tail[-2]:
        raise Unreadable("is cut off in the middle of a row. Copy it again, or delete that row.")
    while len(tail) > 1 and not is_data(tail[-1]):
        tail.pop()
    return lines[:first], "\n".join(tail) + "\n"


def _bad_rows(titles: list[str], heading: str, delimiter: str) -> Iterator[str]:
    """The lines that passed for titles, but are rows of samples with a bad cell."""
    below = titles[len(titles) - titles[::-1].index(heading) :] if heading else titles[-1:]
    for line in below:
        row = split(line, delimiter)
        numbers = sum(is_value(cell) and bool(re.search(r"\d", cell)) for cell in row)
        if any(re.fullmatch(f"#{_SHEET_ERROR}", cell) for cell in row) or (
            heading
            and numbers >= max(len(row) - 1, 1)
            and not re.search(r"(?i)rate|freq|^\W*fs", line)
        ):
            yield line


def _one_column(titles: list[str], headings: Headings, body: str, delimiter: str) -> bool:
    """Whether rows such as ``-29,66`` are one number with a decimal comma, and not two."""
    if delimiter != ",":
        return len(headings.names) == 1  # A spreadsheet has split a watch's export at the comma.
    if len(headings.names) > 1 or re.search(r", *[-+]|\.|:", body):
        return False
    if headings.names or any(read_headings(titles, ";", 1).names):
        return True
    if re.search(r"(?m)^-0,|,0\d", body):
        return True
    if ", " in body or '"' in body:
        return False
    pairs = np.array(re.findall(r"(\d+),(\d+)", body[:200_000]), dtype=float).reshape(-1, 2)
    counts = len(pairs) > 1 and np.all(np.diff(pairs[:, 0]) > 0)
    # A second signal moves smoothly, and decimals do not.
    if counts or (len(pairs) > 1 and np.var(np.diff(pairs[:, 1])) <= np.var(pairs[:, 1])):
        return False
    raise Unreadable(
        "is ambiguous: its rows may be two columns of whole numbers, or one with decimal commas. "
        "Add a row of column names, or save it with decimal points."
    )


def _cut_decimals(rows: list[list[str]], headings: Headings) -> bool:
    """Whether unnamed whole numbers look like the halves of decimals: ``-0`` and ``030``."""
    found = [cell for row in rows for cell in row]
    whole = all(re.fullmatch(r"-?\d*", cell) for cell in found)
    halves = any(re.fullmatch(r"0\d+", cell) for row in rows for cell in row[1::2])
    return whole and halves and not headings.names and max(map(len, rows)) > 2


def _tidy(body: str, heading: str) -> str:
    """The rows without comments and repeated headings, and with NaN for rows left empty."""
    body = "\n" + body
    if heading:
        body = body.replace(f"\n{heading}\n", "\n")
    if any(mark in body for mark in "#%/"):
        body = re.sub(rf"\n{_COMMENT}[^\n]*", "", body)
    empty = re.compile(r'(?:\n[ \t,;|"]*+(?=\n))++')
    runs = [(match.start(), match.end(), match[0].count("\n")) for match in empty.finditer(body)]
    between = {body.count("\n", a[1], b[0]) for a, b in pairwise(runs)}
    # One or two empty rows are layout, unless they are many and scattered as lost samples are.
    shortest = 3 if len(runs) <= 5 or len(between) <= 2 else 1
    return empty.sub(lambda m: "\nnan" * n if (n := m[0].count("\n")) >= shortest else "", body)[1:]


def _columns(
    body: str, delimiter: str, width: int, headings: Headings, decimal_comma: bool
) -> list[Column]:
    import pandas as pd

    check_gaps(body.count("\n") * width, len(body))
    spare = 3  # Room for stray separators at a row's end.
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = pd.read_csv(
                io.BytesIO(body.encode()),
                sep=r"\s+" if delimiter == " " else delimiter,
                names=range(width + spare),
                decimal="," if decimal_comma and delimiter != "," else ".",
                skipinitialspace=True,
                dtype=str if "." in body and not cells.has_decimals(body, ".") else None,
            )
    except pd.errors.ParserError:
        raise Unreadable(
            "has rows of unequal length, or a quote that is never closed. Save it again as CSV."
        ) from None
    frame = frame.reset_index(drop=True)

    columns, timed = [], False
    blank = [""] * (width + spare)
    for i, name, unit in zip(frame, headings.names + blank, headings.units + blank, strict=False):
        values, clock = _values(frame[i], name, i)
        if i >= width and np.isfinite(values).any():
            raise Unreadable(
                f"has more cells in row {np.isfinite(values).argmax() + 1} of the samples than in "
                "the others. Correct that row, or give the column a heading."
            )
        columns.append(Column("time", "s", values) if clock else Column(name, unit, values))
        timed |= is_time(columns[-1].name, columns[-1].unit) and bool(np.isfinite(values).any())
    if timed:  # The times show what is missing, so empty rows say nothing.
        filled = np.any([np.isfinite(column.values) for column in columns], axis=0)
        # AcqKnowledge starts with a row that has no time, and counts the samples.
        first = [column.values[0] for column in columns]
        filled[0] &= not (np.isnan(first[0]) and first[1] == len(filled) - 1)
        columns = [Column(c.name, c.unit, c.values[filled]) for c in columns]
    return columns[:width]


def _values(column: "pd.Series", name: str, index: int) -> tuple[Floats, bool]:
    """A column's numbers, and whether they came from clock times. A column of words is all NaN."""
    if column.dtype.kind in "iuf":
        return np.array(column, dtype=float), False
    text = column.astype(object).fillna("").astype(str).str.strip(" \t'")
    filled = ~np.array(text.str.lower().isin(cells.MISSING))
    clock = text[filled].head(20).str.contains(r"\d:\d\d").mean() > 0.5
    values = cells.clock_times(text) if clock else cells.numbers(text)
    bad = filled & np.isnan(values)
    words = bad.sum() > 0.9 * filled.sum()
    if words and (is_ecg(name) or is_time(name, "")):
        words = not text.head(100).str.fullmatch(r"\W?[\d.,]+ ?\D*").any()  # as in "0.5 mV"
    if words:
        return np.full(len(values), np.nan), False
    if bad.any() and (is_time(name, "") or not is_other(name)):
        raise Unreadable(
            f"has a cell that is not a number, in row {bad.argmax() + 1} of the samples, column "
            f"{index + 1}. Correct it, or leave it empty to mark a missing sample."
        )
    return values, bool(clock)
