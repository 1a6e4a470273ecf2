"""``afnb trend``: the frequency through a long recording, as a table or a picture."""

import argparse
import sys

import afnb
from afnb.cli import inputs, output
from afnb.errors import AfnbError

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("file", metavar="FILE", help=inputs.HELP)
    parser.add_argument(
        "--window", type=float, default=10.0, metavar="SECONDS", help="from 8 to 600 (default 10)"
    )
    output.add_output_options(parser, "write a table (.csv, .json) or a picture (.png, .svg, .pdf)")
    inputs.add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print the table as CSV, or write it, and sum it up on standard error."""
    path = arguments.output
    if path:
        suffixes = (*output.TABLE_SUFFIXES, *PICTURE_SUFFIXES)
        output.check_output(path, suffixes, [arguments.file], overwrite=arguments.overwrite)
    try:
        recording = inputs.open_input(arguments.file, **inputs.reading_options(arguments))
    except AfnbError as error:
        raise AfnbError(output.printable(inputs.in_command_words(error))) from None
    table = afnb.trend(recording, window=arguments.window, progress=sys.stderr.isatty() or None)
    simulated = recording.source == "simulated"

    rounded = table.round({"start": 3, "amplitude": 5, "heart_rate": 1})
    rows = rounded.assign(simulated=simulated).to_dict("records")
    if not path:
        sys.stdout.write(output.as_csv(list(rows[0]), rows).replace("\r\n", "\n"))
    elif path.suffix.lower() in output.TABLE_SUFFIXES:
        output.write_table(path, list(rows[0]), rows)
    else:
        from afnb.plots.display import rendered

        figure, ax = afnb.plots.figure(size=(9, 3.5))
        afnb.plots.trend(ax, table)
        ax.set_title(afnb.plots.plain(recording.name))
        output.write_file(
            path, rendered(figure, simulated=simulated, format=path.suffix[1:].lower())
        )

    shares = table.status.value_counts(normalize=True)
    summary = ", ".join(f"{status} {share:.0%}" for status, share in shares.items())
    print(f"{output.printable(recording.name)}, {len(table)} windows: {summary}.", file=sys.stderr)
    return 0
