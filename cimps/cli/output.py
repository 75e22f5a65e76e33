"""What the commands share when they print and write."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

_PLAIN = str.maketrans({"−": "-", "–": "-", "×": "x", "≤": "<=", "≥": ">=", "“": '"', "”": '"'})


def print_text(text: str, end: str = "\n") -> None:
    """Print, also to an old console or a pipe on Windows that lacks some of the characters."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        text = text.translate(_PLAIN).encode(encoding, "replace").decode(encoding)
    print(text, end=end)


def check_writable(path: Path, flag: str, keep: Iterable[str | None] = ()) -> None:
    """Refuse an output file before the work is done, not after. It must not be one of those to ``keep``."""
    if any(other and os.path.realpath(other) == os.path.realpath(path) for other in keep):
        raise ValueError(f"{flag} {path}: this command also reads that file, so choose another name")
    existed = path.exists()
    try:
        path.open("a").close()
    except OSError as error:
        raise ValueError(f"{flag} {path}: cannot write there ({error.strerror})") from None
    if not existed:
        path.unlink()
