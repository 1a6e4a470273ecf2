"""Bytes to text, in the encodings and line ends that Windows, macOS and spreadsheets write."""

import codecs
import re

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(data: bytes) -> str:
    """The text, with plain newlines. A wrong code page can spoil a name, but never a number."""
    wide = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    for name, high_bytes in (("utf-16-le", data[1:200:2]), ("utf-16-be", data[0:200:2])):
        if not wide and high_bytes.count(0) > 0.8 * len(high_bytes):
            wide = name
    try:
        text = data.decode(wide or "utf-8", errors="replace" if wide else "strict")
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def is_text(text: str) -> bool:
    """Whether decoded bytes are free of the control characters that binary files are full of."""
    # Fixed-width exports leave a NUL after a title, and never among the numbers.
    stray = text.count("\0") == text.count("\0", 0, 4096) < 10
    return stray and re.search(r"[\x01-\x08\x0e-\x19]", text) is None
