"""``afnb fetch``: download the public recordings ahead of time, for a room with no network."""

import argparse

from tqdm import tqdm

from afnb.datasets import download, sources


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    parser.add_argument(
        "datasets", nargs="*", metavar="DATASET", help=f"{', '.join(sources.DATASETS)}; default all"
    )


def run(arguments: argparse.Namespace) -> int:
    """Download what is missing. A second run goes on where the first one stopped."""
    chosen = {name: sources.describe(name) for name in arguments.datasets or sources.DATASETS}
    for name, dataset in chosen.items():
        rows = sources.records(name).values()
        with tqdm(rows, desc=name, unit="record", leave=False, disable=None) as progress:
            for row in progress:
                download.obtain(name, row, ("hea", dataset.signal), progress=False)
                if dataset.annotators:
                    download.obtain(name, row, dataset.annotators, progress=False)
        print(f"{name}: {len(rows)} records are ready. {dataset.credit}", flush=True)
    print(f"Downloads are kept in {download.cache_folder()}")
    return 0
