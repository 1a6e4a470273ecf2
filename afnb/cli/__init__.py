"""The ``afnb`` command. Each subcommand is a module here, with ``configure`` and ``run``."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from afnb import __version__
from afnb.errors import AfnbError

COMMANDS = {
    "lab": "open the notebooks in JupyterLab",
    "serve": "serve the dashboard",
    "analyze": "give the fibrillatory frequency of each recording",
    "trend": "follow the frequency through a long recording",
    "reproduce": "show the published figures beside ours",
    "fetch": "download the recordings that the notebooks use",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="afnb",
        description="Learn and explore the signal processing of atrial fibrillation.",
        epilog="afnb is for teaching and research. It is not a medical device.",
    )
    parser.add_argument("--version", action="version", version=f"afnb {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=f"afnb {name}: {summary}")
        if words[:1] == [name]:  # Only the chosen command pays for its imports.
            import_module(f"afnb.cli.{name}").configure(subparser)
    arguments = parser.parse_args(words)
    try:
        return int(import_module(f"afnb.cli.{arguments.command}").run(arguments))
    except BrokenPipeError:  # The reader left early, as `head` does.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (AfnbError, OSError) as error:
        print(f"afnb: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
