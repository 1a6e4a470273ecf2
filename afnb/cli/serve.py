"""``afnb serve``: the dashboard."""

import argparse
import asyncio
import ctypes
import errno
import gc
import platform
import re
import signal
import threading
import webbrowser

from afnb.arrays import as_integer
from afnb.cli.lab import has_screen
from afnb.errors import AfnbError


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("--port", type=int, default=5006, metavar="N", help="default: %(default)s; 0: a free one")
    add(
        "--address",
        default="127.0.0.1",
        metavar="A",
        help="default: %(default)s, for this computer alone; 0.0.0.0 lets a class in",
    )
    add("--no-browser", action="store_true", help="only print the link")
    add("--prefix", default="", metavar="PATH", help="serve under this path, such as /afnb")
    add(
        "--allow-origin",
        action="append",
        default=[],
        metavar="HOST[:PORT]",
        help="a further name under which visitors reach it, as behind a proxy; * allows any",
    )
    add("--no-uploads", action="store_true", help="leave out the page for visitors' own files")


def run(arguments: argparse.Namespace) -> int:
    """Serve until stopped."""
    port = as_integer(arguments.port, "--port", 0, 65535)
    prefix = f"/{arguments.prefix.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w.@~%-]+)*", prefix):
        raise AfnbError(f"--prefix is {arguments.prefix!r}. Pass a plain path, such as /afnb.")
    origins = [_host(origin) for origin in arguments.allow_origin]
    _share_one_heap()
    asyncio.run(_serve(arguments, port, prefix, origins))
    return 0


def _share_one_heap() -> None:
    """On Linux each thread gets a heap of its own, and what one visitor frees no other can use."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(-8, 1)  # M_ARENA_MAX


def _host(origin: str) -> str:
    host = re.sub(r"^https?://|/$", "", origin.lower())
    if not re.fullmatch(r"[\w.*-]+(:\d+)?", host):
        raise AfnbError(f"--allow-origin is {origin!r}. Pass a host, such as example.org:8080.")
    return host


async def _serve(arguments: argparse.Namespace, port: int, prefix: str, origins: list[str]) -> None:
    from afnb.dashboard import server as dashboard

    address = arguments.address
    try:
        server = dashboard.make_server(address, port, prefix, origins, not arguments.no_uploads)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise AfnbError(
                f"Port {port} is in use, perhaps by another `afnb serve`. "
                f"Stop that program, or pick another port: afnb serve --port {port % 65535 + 1}"
            ) from None
        raise AfnbError(
            f"Cannot listen on {address}, port {port}: {error.strerror}. "
            "Pass an --address of this computer and a --port above 1023."
        ) from None
    if not dashboard.has_recordings():
        print("No recordings are here yet. Simulated ones stand in for any that cannot be fetched.")
    gc.freeze()  # What is loaded stays, so the collector need not hold up visitors to look at it.
    server.start()
    host = dashboard.own_names(address)[0]
    link = f"http://{f'[{host}]' if ':' in host else host}:{server.port}{prefix}/"
    print(f"The dashboard is at {link}\nStop it with Ctrl+C.", flush=True)
    if not arguments.no_browser and has_screen():
        threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()

    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for ending in (signal.SIGINT, signal.SIGTERM):  # An orderly end deletes the uploads.
        signal.signal(ending, lambda *_: loop.call_soon_threadsafe(stop.set))
    await stop.wait()
    server.stop()
