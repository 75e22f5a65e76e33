"""What counts as a name, and what a name that nobody declared may have meant."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache

from cimps.problems import limits
from cimps.problems.errors import ProblemError, brief, closest
from cimps.problems.formula.functions import CONSTANTS, SPELLINGS

Scope = Mapping[str, str]
"""From each accepted spelling to the declared name."""

_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉"
_WORD = re.compile(r"(?![⁰¹²³⁴-⁹])[^\W\d](?:(?![⁰¹²³⁴-⁹])[\w\u0300-\u036f]){0,100}")
_ADVICE = {
    "and": "give each constraint an entry of its own, or chain them as in 0 <= x <= 1",
    "or": "for “a <= 0 or b <= 0” write min(a, b) <= 0",
    "if": "use min, max, abs or sign to choose between values",
    "inf": "numbers must be finite",
    "infinity": "numbers must be finite",
    "nan": "numbers must be finite",
    "sum": "write the terms out with +",
    "lg": "write log10 or log2",
}


def _is_letter(character: str) -> bool:
    raised = unicodedata.decomposition(character).startswith("<super>")
    return character == "_" or (character.isalpha() and not raised)


@lru_cache(maxsize=1024)
def _continues_name(character: str) -> bool:
    return (
        _is_letter(character)
        or character in _SUBSCRIPTS
        or unicodedata.category(character) in ("Nd", "Mn", "Mc")
    )


def name_end(text: str, start: int) -> int:
    """Where the name that begins at ``start`` ends; ``start`` if none begins there."""
    if start >= len(text) or not _is_letter(text[start]):
        return start
    last = min(len(text), start + limits.NAME_CHARACTERS + 1)  # too long to be known, wherever it ends
    return next((end for end in range(start + 1, last) if not _continues_name(text[end])), last)


def normal(name: str) -> str:
    """One spelling for names that look alike: ``x₁`` is ``x1``, and the micro sign is mu."""
    return unicodedata.normalize("NFKC", name)


def check_name(name: str) -> None:
    """Refuse a name that a formula could not use."""
    if len(name) > limits.NAME_CHARACTERS:
        raise ProblemError(f"a name may have at most {limits.NAME_CHARACTERS} characters")
    if not name or name_end(name, 0) < len(name):
        raise ProblemError(
            f"“{brief(name)}” cannot be a name: start with a letter and go on with letters, digits or _"
        )


def scope_of(declared: Collection[str], formulas: Iterable[str] = ()) -> Scope:
    """The spellings that formulas may use.

    A name may be in another letter case only if no formula has it as declared. Where both d and D
    occur they are two things, and one of them was forgotten.
    """
    scope = {normal(name): name for name in declared}
    words = {word for formula in formulas for word in _words(formula)}
    unused: dict[str, list[str]] = {}
    for spelling in scope.keys() - words:
        unused.setdefault(spelling.lower(), []).append(scope[spelling])
    strays: dict[str, list[str]] = {}
    for word in words - scope.keys():
        strays.setdefault(word.lower(), []).append(word)
    for lower in (unused.keys() & strays.keys()) - CONSTANTS.keys() - SPELLINGS.keys():
        if len(unused[lower]) == len(strays[lower]) == 1:
            scope[strays[lower][0]] = unused[lower][0]
    return scope


def _words(formula: str) -> set[str]:
    return {normal(word) for word in set(_WORD.findall(re.sub("#.*", "", formula)))}


def unknown_name(name: str, scope: Scope, called: bool, following: str) -> str:
    """The message for a name that is not declared, with the likeliest repair."""
    return f"unknown name {brief(name)}; {_repair(name, scope, called, following)}"


def _repair(name: str, scope: Scope, called: bool, following: str) -> str:
    if name.lower() in _ADVICE:
        return _ADVICE[name.lower()]
    if re.match(r"\[|\(\d+\)", following) and (
        family := [v for v in scope if v.rstrip("0123456789") == name]
    ):
        return f"variables have names, not indices: write {family[0]}"
    for known in (*scope, *CONSTANTS):
        if known.replace("_", "").lower() == name.replace("_", "").lower():
            return f"did you mean {known}?"
    if (numbered := re.fullmatch(r"(\D+)([2-9])", name)) and numbered[1] in scope:
        return f"write {numbered[1]}^{numbered[2]} or {numbered[2]}*{numbered[1]}, or declare {name}"
    if called and (function := closest(name, SPELLINGS)) and not _factors(name, scope):
        return f"did you mean {function}?"
    if factors := _factors(name, scope):
        return (
            f"did you mean {'*'.join(factors)}{'' if factors[-1] in scope or factors[-1] == 'pi' else '(…)'}?"
        )
    for function in SPELLINGS:
        if name.startswith(function) and name.removeprefix(function) in scope:
            return f"did you mean {function}({name.removeprefix(function)})?"
    if len(name) > 2 and (match := closest(name, [*scope, *SPELLINGS, *CONSTANTS])):
        return f"did you mean {match}?"
    if called and len(name) > 1:
        return "the functions include sin, cos, exp, ln, sqrt, abs, min and max"
    if not scope:
        return "only numbers, pi and e can stand here"
    return f"declare it as a variable or define it (known: {brief(', '.join(scope), 60)})"


def _factors(name: str, scope: Scope) -> list[str] | None:
    """Split ``xy`` into known names, of which the last may be a function."""
    if len(name) > limits.NAME_CHARACTERS:
        return None
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, len(name) + 1):
        for start in list(splits):
            part = name[start:end]
            if part in scope or part == "pi" or (end == len(name) and part in SPELLINGS):
                splits.setdefault(end, [*splits[start], part])
    return splits.get(len(name))
