"""Read a problem file, however it was saved."""

import codecs
import re
import tomllib
import unicodedata
from collections.abc import Collection
from dataclasses import fields
from typing import Any

from cimps.problems import limits
from cimps.problems.errors import ProblemError, brief, did_you_mean, located
from cimps.problems.model import constant_value
from cimps.problems.problem import FORMAT, Optimum, Problem, Settings, Variable

_KEYS = ("format", "name", "description", "minimize", "maximize", "subject_to")
_TABLES = ("variables", "define", "settings", "optimum")
_SPELLINGS = {"minimise": "minimize", "maximise": "maximize"}
_MEANT = {"constraints": "subject_to", "objective": "minimize", "bounds": "variables", "title": "name"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # it begins with UTF-16's mark, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# TOML wants quotes around a key that is not ASCII; people write θ = [0, 1] all the same.
_STRING_OR_BARE_KEY = re.compile(
    r'"""(?:[^\\]|\\.)*?(?:"""|\Z)|\'\'\'.*?(?:\'\'\'|\Z)|"(?:[^"\\\n]|\\.)*+"?|\'[^\'\n]*+\'?|#[^\n]*+'
    r"|(?P<key>[^\s\"'#=,.\[\]{}]++)(?P<equals>[ \t]*+=)?",
    re.DOTALL,
)


def parse_problem(content: str | bytes) -> Problem:
    """Read the content of a problem file.

    >>> parse_problem('minimize = "2x²"\\n[variables]\\nx = [-1, 3]').fun([3])
    18.0
    """
    if len(content) > limits.FILE_BYTES:
        raise ProblemError("the file is larger than the limit of 1 MB")
    table = _keyed(_read_toml(content if isinstance(content, str) else _decode(content)), _KEYS + _TABLES)
    with located("format"):
        if (version := _number(table.get("format", FORMAT))) != FORMAT:
            raise ProblemError(f"this version of CiMPS reads format {FORMAT}, not {version:g}")
    for key in _TABLES:
        _check_table(key, table.setdefault(key, {}))
    if ("minimize" in table) == ("maximize" in table):
        raise ProblemError('give exactly one of minimize = "…" and maximize = "…", above the first [table]')
    goal = "maximize" if "maximize" in table else "minimize"
    subject_to = table.get("subject_to", [])
    if not isinstance(subject_to, list):
        subject_to = [subject_to]
    for key, limit in (("variables", limits.VARIABLES), ("define", limits.DEFINITIONS)):
        if len(table[key]) > limit:
            raise ProblemError(f"there are {len(table[key]):,} entries and the limit is {limit:,}", field=key)
    return Problem(
        objective=_text(table[goal], goal),
        variables=tuple(_variable(name, bounds) for name, bounds in table["variables"].items()),
        subject_to=tuple(_text(text, "subject_to", index) for index, text in enumerate(subject_to)),
        define=tuple((name, _text(text, "define", name)) for name, text in table["define"].items()),
        maximize=goal == "maximize",
        name=one_line(_text(table.get("name", ""), "name")) or Problem.name,
        description=one_line(_text(table.get("description", ""), "description")),
        settings=_settings(table["settings"]),
        optimum=_optimum(table["optimum"]),
    )


def one_line(text: str) -> str:
    """A title without line breaks or control characters."""
    return " ".join("".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text).split())


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        # Without a mark, the zero bytes of ASCII letters give away UTF-16 and its byte order.
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding is None and not data.startswith(codecs.BOM_UTF8):
            try:
                return data.decode("cp1252")
            except UnicodeDecodeError:
                pass
    raise ProblemError("the file is not text in a known encoding; save it as UTF-8")


def _quote_key(match: re.Match[str]) -> str:
    return (
        f'"{match["key"]}"{match["equals"]}' if match["equals"] and not match["key"].isascii() else match[0]
    )


def _read_toml(text: str) -> dict[str, Any]:
    text = re.sub(r"\r*\n|[\r\x85\u2028\u2029]", "\n", text.lstrip("\ufeff").rstrip("\x1a\0"))
    try:
        return tomllib.loads(_STRING_OR_BARE_KEY.sub(_quote_key, text))
    except RecursionError:
        raise ProblemError(f"the file's nesting is deeper than the limit of {limits.NESTING}") from None
    except ValueError as error:
        raise ProblemError(f"this is not a valid problem file: {error}") from None


def _plain_key(key: str) -> str:
    key = re.sub(r"[\s-]+", "_", key.strip().lower())
    return _SPELLINGS.get(key, key)


def _keyed(table: dict[str, Any], known: Collection[str]) -> dict[str, Any]:
    """The table under its proper keys, whatever their letter case."""
    proper = {key.replace("_", ""): key for key in known}
    result = {}
    for typed, value in table.items():
        key = proper.get(_plain_key(typed).replace("_", ""))
        if key is None:
            meant = _MEANT.get(_plain_key(typed))
            raise ProblemError(f"unknown key {brief(typed)}; {did_you_mean(meant or typed, known)}")
        if key in result:
            raise ProblemError(f"the key {key} is given twice; remove one")
        result[key] = value
    return result


def _check_table(key: str, table: object) -> None:
    if not isinstance(table, dict):
        raise ProblemError(f"write [{key}] on a line of its own, with name = … lines under it", field=key)
    for name, value in table.items():
        # In TOML a line belongs to the last table above it, which surprises many.
        objective = _plain_key(name) in ("minimize", "maximize") and isinstance(value, str)
        if objective or _plain_key(name) == "subject_to":
            raise ProblemError(f"{name} stands under [{key}]; move it above the first [table]")


def _text(value: object, field: str, item: str | int | None = None) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ProblemError("this must be text in quotes", field=field, item=item)
    return str(value)


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ProblemError("this must be a number")
    return value if isinstance(value, float) else constant_value(str(value))


def _variable(name: str, bounds: object) -> Variable:
    with located("variables", name):
        if not isinstance(bounds, list) or len(bounds) != 2:
            raise ProblemError(f"give two bounds with decimal points, as in {brief(name)} = [-1.5, 3]")
        return Variable(name, _number(bounds[0]), _number(bounds[1]))


def _settings(table: dict[str, Any]) -> Settings:
    with located("settings"):
        table = _keyed(table, [item.name for item in fields(Settings)])
    numbers = {}
    for name, value in table.items():
        with located("settings", name):
            if not (number := _number(value)).is_integer():
                raise ProblemError(f"it must be a whole number, not {number:g}")
            numbers[name] = int(number)
    return Settings(**numbers)


def _optimum(table: dict[str, Any]) -> Optimum | None:
    if not table:
        return None
    with located("optimum"):
        table = _keyed(table, ("value", "x"))
        if "value" not in table or not isinstance(table.get("x"), list) or len(table["x"]) > limits.VARIABLES:
            raise ProblemError("give value = … and x = […], with one number for each variable")
        return Optimum(_number(table["value"]), tuple(map(_number, table["x"])))
