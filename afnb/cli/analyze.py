"""``afnb analyze``: one row of answers for each recording."""

import argparse
import csv
import io
import json
import math
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from afnb.cli import inputs, output
from afnb.cli.cohort import COLUMNS, Row, analyze_all
from afnb.datasets.sources import DATASETS
from afnb.errors import AfnbError


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    parser.add_argument("files", nargs="+", metavar="FILE", help=f"a folder, {inputs.HELP}")
    inputs.add_reading_options(parser)
    parser.add_argument("--json", action="store_true", help="print the rows as JSON")
    output.add_output_options(parser, "write the rows to a .csv or .json file as they finish")
    parser.add_argument(
        "--resume", action="store_true", help="keep the finished rows of FILE, and do the rest"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, default=1, metavar="N", help="use N of the cores")
    where.add_argument("--scheduler", metavar="URL", help="use the Dask cluster at this address")
    parser.epilog = "The exit status is 1 if a recording could not be analysed, else 0."


def run(arguments: argparse.Namespace) -> int:
    """Analyse the recordings. To decline an answer is no error."""
    options, path = inputs.reading_options(arguments), arguments.output
    if arguments.jobs < 1:
        raise AfnbError(f"--jobs is {arguments.jobs}. Pass how many cores to use, at least 1.")
    if arguments.resume and (path is None or arguments.overwrite):
        raise AfnbError("--resume goes on with a table. Pass it with -o, and without --overwrite.")
    files, skipped = inputs.find_recordings(arguments.files)
    files = [file for file in files if file in arguments.files or not _is_results(Path(file))]
    if not files:
        raise AfnbError("There are no recordings, only tables of results. Check the path.")
    if skipped:
        _tell(f"Skipped {skipped} of the folders' files: they are not in an ECG format.")

    rows: dict[str, Row | None] = dict.fromkeys(files)
    if path:
        if _is_results(path) and not (arguments.overwrite or arguments.resume):
            raise AfnbError(f"{path} exists. Pass --resume to go on, or --overwrite to start anew.")
        replace = arguments.overwrite or arguments.resume
        output.check_output(path, output.TABLE_SUFFIXES, files, overwrite=replace)
        if arguments.resume and path.exists():
            names = {inputs.identity(file): file for file in files}
            for row in _earlier_rows(path):
                rows[names.get(inputs.identity(row["file"])) or row["file"]] = row
    todo = [file for file in files if (known := rows[file]) is None or known["error"]]
    new = analyze_all(todo, options, jobs=arguments.jobs, scheduler=arguments.scheduler)
    try:
        _collect(_with_progress(new, len(files) - len(todo), len(files)), rows, path)
    except (KeyboardInterrupt, AfnbError):
        if path and path.exists():
            _tell(f"The finished rows are in {path}. Run the command with --resume to go on.")
        raise
    finally:
        if (arguments.json or not path) and any(rows.values()):
            finished = list(filter(None, rows.values()))
            print(output.as_json(finished) if arguments.json else _as_text(finished), end="")
            sys.stdout.flush()  # The rows come before the messages, also in a log of both.

    for source in dict.fromkeys(map(inputs.named_source, files)):
        if source in DATASETS:
            _tell(f"Data: {DATASETS[source].credit}")
    errors = [row["error"] for row in filter(None, rows.values()) if row["error"]]
    if errors and len(rows) == 1:
        _tell(f"afnb: {errors[0]}")
    elif errors:
        _tell(f"afnb: {len(errors)} of {len(rows)} recordings failed. Their rows say why.")
    return 1 if errors else 0


def _collect(new: Iterable[Row], rows: dict[str, Row | None], path: Path | None) -> None:
    """Enter the new rows, and keep the file on disk a whole table of those finished so far."""
    next_save, changed = 0.0, False
    try:
        for row in new:
            rows[row["file"]], changed = row, True
            if path and (start := time.monotonic()) >= next_save:
                output.write_table(path, COLUMNS, filter(None, rows.values()))
                # A large table is saved less often, so that saving takes a twentieth of the time.
                next_save = start + 20 * (time.monotonic() - start)
    finally:
        if path and changed:
            output.write_table(path, COLUMNS, filter(None, rows.values()))


def _with_progress(rows: Iterator[Row], done: int, total: int) -> Iterator[Row]:
    if total > 1:
        from tqdm import tqdm

        pause = 0.1 if sys.stderr.isatty() else 10  # A log needs fewer lines than a terminal.
        rows = tqdm(rows, initial=done, total=total, unit="recording", mininterval=pause)
    yield from rows


def _is_results(path: Path) -> bool:
    """Whether the file is a table that this command wrote."""
    try:
        if path.suffix.lower() not in output.TABLE_SUFFIXES or not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(100)
    except OSError:
        return False
    return start.startswith((",".join(COLUMNS).encode(), b'[\n  {\n    "file"'))


def _earlier_rows(path: Path) -> list[Row]:
    text = path.read_bytes().decode("utf-8-sig", errors="surrogateescape")
    try:
        if path.suffix.lower() == ".json":
            rows: list[Row] = json.loads(text)
            if all(tuple(row) == COLUMNS and isinstance(row["file"], str) for row in rows):
                return rows
        else:
            # A last line without its end was cut off, and is done again.
            header, *lines = csv.reader(io.StringIO(text[: text.rfind("\n") + 1], newline=""))
            if tuple(header) == COLUMNS:
                return [_from_csv(line) for line in lines if line]
    except (ValueError, TypeError, csv.Error):
        pass
    raise AfnbError(
        f"{path} is not a table as `afnb analyze` wrote it, so there is nothing to resume. "
        "Name another file."
    )


def _from_csv(cells: list[str]) -> Row:
    row: Row = {name: output.unguarded(cell) for name, cell in zip(COLUMNS, cells, strict=True)}
    for name in ("frequency", "amplitude", "heart_rate"):
        row[name] = float(row[name] or "nan")
    return row | {"reliable": row["reliable"].lower() == "true", "error": row["error"] or None}


def _as_text(rows: list[Row]) -> str:
    def number(value: float | None, spec: str) -> str:
        return "-" if value is None or math.isnan(value) else format(value, spec)

    table = [["file", "frequency (Hz)", "lead", "amplitude (mV)", "heart rate (bpm)", "reason"]]
    for row in rows:
        cells = [
            row["file"],
            number(row["frequency"], ".2f"),
            row["lead"] or "-",
            number(row["amplitude"], ".3f"),
            number(row["heart_rate"], ".0f"),
            f"Error: {row['error']}" if row["error"] else row["reason"] or "",
        ]
        table.append([output.printable(cell) for cell in cells])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    text = "".join("  ".join(map(str.ljust, line, widths)).rstrip() + "\n" for line in table)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, errors="backslashreplace").decode(encoding)


def _tell(message: str) -> None:
    print(output.printable(message), file=sys.stderr)
