"""From a file's bytes to its TOML tables, whichever editor saved it."""

import codecs
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from cimps.problems import limits
from cimps.problems.errors import ProblemError, brief

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # it begins with UTF-16's mark, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253")  # Western, Central European, Cyrillic, Greek
_RETRIED_BYTES = 20_000  # a larger file is read in one code page only, to keep a refusal quick
_KEY_PARTS = 10  # tomllib's time grows with the square of a dotted key's parts

_FENCE = re.compile(r"\A\ufeff?\s*+```\w*|```\s*+\Z")  # left from copying a Markdown page
_STRING_OR_NOTE = (
    r'"""(?:[^\\]|\\.)*?(?:"{3,5}|\\?\Z)|\'\'\'.*?(?:\'{3,5}|\Z)'
    r'|"(?:[^"\\\n]|\\.)*+"?|\'[^\'\n]*+\'?|#[^\n]*+'
)
_PIECE = re.compile(
    _STRING_OR_NOTE
    + r"""|[“„”](?P<curly>[^“„”"\n]*+)[”“"]|(?P<space>[^\S\n\t ]|[\u200b\ufeff])"""
    + r"""|(?P<word>[^\s\u200b\ufeff"'“„”#=,.\[\]{}]++)(?P<key>(?=[^\S\n]*+=))?""",
    re.DOTALL,
)


def decode_unicode(data: bytes) -> str | None:
    """The text of a file in UTF-8, UTF-16 or UTF-32; None if it must be in a code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in (head := data[:200].rstrip(b"\0")):
        # Without a mark, the zero bytes of ASCII letters give away UTF-16 and its byte order.
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise ProblemError("the file is damaged or is not text; save it as UTF-8") from None
        return None


def code_page_readings(data: bytes) -> Iterator[str]:
    """The file as each Windows code page reads it, the commonest first."""
    for code_page in _CODE_PAGES if len(data) <= _RETRIED_BYTES else _CODE_PAGES[:1]:
        with suppress(UnicodeDecodeError):
            yield data.decode(code_page)


def read_toml(text: str) -> dict[str, Any]:
    """The tables of a TOML text, after mending what people and word processors do to one."""
    text = re.sub(r"\r{0,2}\n|\r", "\n", text.rstrip("\x1a\0"))
    if "\n" not in text:
        text = re.sub("[\x85\u2028\u2029]", "\n", text)
    text = _PIECE.sub(_mend, _FENCE.sub("", text))
    if not text.strip():
        raise ProblemError("the file is empty")
    bare = re.sub(_STRING_OR_NOTE, "", text, flags=re.DOTALL)
    for stretch in re.findall(r"[^=,\n]+", bare):
        if stretch.count(".") >= _KEY_PARTS:
            raise ProblemError(f"“{brief(stretch)}” is no key of a problem file; a formula needs quotes")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ProblemError(f"the file's nesting is deeper than the limit of {limits.NESTING}") from None
    except ValueError as error:
        raise ProblemError(f"this is not a valid problem file: {_explained(str(error), text)}") from None


def _mend(piece: re.Match[str]) -> str:
    if piece["curly"] is not None:
        return f'"{piece["curly"]}"'
    if piece["space"]:
        return " "
    if piece["word"] and piece["key"] is None:
        return piece[0].replace("−", "-")
    # TOML wants quotes around a key that is not ASCII; people write θ = [0, 1] all the same.
    return f'"{piece[0]}"' if piece["word"] and not piece[0].isascii() else piece[0]


def _explained(message: str, text: str) -> str:
    """tomllib's complaint, with the line that it is about."""
    place = re.search(r"\(at line (\d+), column \d+\)$", message)
    lines = text.split("\n")
    line = lines[int(place[1]) - 1] if place else lines[-1]
    if message.startswith("Cannot"):
        advice = "a key or a table is given twice"
    elif "," not in line and re.search(r"=\s*[^\s\"'\[]", line):
        advice = 'put formulas and titles in quotes, as in minimize = "x^2"'
    else:
        advice = "check its quotes, commas and brackets; a formula such as 2pi needs quotes"
    return f"{brief(message, 120)} in “{brief(line, 80)}”; {advice}" if line.strip() else brief(message, 120)
