"""Cut a formula into tokens. The many ways to type one thing end here."""

import math
import re
import unicodedata
from collections.abc import Iterator

from lark import Token

from cimps.problems import limits
from cimps.problems.errors import ProblemError, brief, closest, two_readings
from cimps.problems.formula.functions import SPELLINGS
from cimps.problems.formula.names import Scope, name_end, normal, unknown_name

_SPELT = {
    ("POWER", "^"): "** .^ ^ ˆ ＾",
    ("TIMES", "*"): ".* * × · ⋅ ∙ • ∗ ＊",
    ("TIMES", "/"): "./ / ÷ ∕ ⁄ ／",
    ("PLUS", "+"): "+ ＋",
    ("PLUS", "-"): "- − – — ‐ ‑ ‒ －",
    ("COMPARE", "≤"): "<= =< ≤ ⩽ ≦ < ＜",
    ("COMPARE", "≥"): ">= => ≥ ⩾ ≧ > ＞",
    ("COMPARE", "="): "== = ＝",
    ("COMPARE", "≠"): "!= <> ~= ≠",
    ("OPEN", "("): "( （",
    ("OPEN", "["): "[",
    ("OPEN", "{"): "{",
    ("CLOSE", "("): ") ）",  # a closing bracket's value is the bracket that it closes
    ("CLOSE", "["): "]",
    ("CLOSE", "{"): "}",
    ("COMMA", ","): ", ，",
    ("BAR", "|"): "|",
    ("FUNCTION", "sqrt"): "√",
    ("FUNCTION", "cbrt"): "∛",
}
_SYMBOLS = {spelling: meaning for meaning, spellings in _SPELT.items() for spelling in spellings.split()}
_JOINER = "\u2060"  # invisible; a hint that is copied from the dashboard has one inside <=
_SYMBOL = re.compile(
    "|".join(f"{_JOINER}*".join(map(re.escape, each)) for each in sorted(_SYMBOLS, key=len, reverse=True))
)
_BLANK = re.compile(r"(?:[\s\u200b-\u200f\u2060-\u2062\ufeff]|#.*)+")
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?P<exponent>[eE][-+−–]?\d+)?")
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")
_MODULE = re.compile(r"(?:np|numpy|math)\.(?=[a-z])", re.IGNORECASE)
_FRACTIONS = "¼½¾⅐⅑⅒⅓⅔⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞"
_ADVICE = {
    "%": "write mod(a, b) for a remainder, or 0.05 for 5 %",
    "!": "there is no factorial",
    ";": "separate arguments with commas, and give each constraint an entry of its own",
    "&": "give each constraint an entry of its own",
    "\\": "type plain text such as sqrt(x)/2, not LaTeX",
    "°": "angles are in radians, so multiply by pi/180",
    "∞": "numbers must be finite",
    ":": "write / to divide",
}
OPERAND_ENDS = ("NUMBER", "NAME", "CONSTANT", "CLOSE", "BAR_CLOSE", "SUPERSCRIPT")


def span(token: Token) -> tuple[int, int]:
    """Where a token stands in the text."""
    return token.start_pos or 0, token.end_pos or 0


def _token(kind: str, value: str, start: int, end: int) -> Token:
    return Token(kind, value, start_pos=start, end_pos=end)


def tokenize(text: str, scope: Scope) -> list[Token]:
    """The tokens of a formula, with every name known and every bracket closed."""
    if len(text) > limits.FORMULA_CHARACTERS:
        raise ProblemError(
            f"this formula has {len(text):,} characters and the limit is {limits.FORMULA_CHARACTERS:,}; "
            "move parts of it into definitions"
        )
    return list(_bracket_arguments(list(_pair_brackets(_scan(text, scope))), text))


def _scan(text: str, scope: Scope) -> Iterator[Token]:
    at = 0
    while at < len(text):
        if blank := _BLANK.match(text, at):
            at = blank.end()
            continue
        if number := _NUMBER.match(text, at):
            token = _number(number, scope)
        elif symbol := _SYMBOL.match(text, at):
            token = _token(*_SYMBOLS[symbol[0].replace(_JOINER, "")], *symbol.span())
        elif raised := _SUPERSCRIPT.match(text, at):
            token = _token("SUPERSCRIPT", _finite(normal(raised[0]), *raised.span()), *raised.span())
        elif text[at] in _FRACTIONS:
            token = _token("NUMBER", repr(unicodedata.numeric(text[at])), at, at + 1)
        elif name_end(text, at) > at:
            token = _word(text, at, scope)
        else:
            advice = _ADVICE.get(text[at], "remove it")
            raise ProblemError(f"“{brief(text[at])}” has no meaning in a formula; {advice}", at, at + 1)
        yield token
        at = span(token)[1]


def _finite(digits: str, start: int, end: int) -> str:
    digits = re.sub("[−–]", "-", digits)
    if not math.isfinite(float(digits)):
        raise ProblemError(f"{brief(digits)} is too large; numbers end near 1.8e308", start, end)
    return digits


def _number(match: re.Match[str], scope: Scope) -> Token:
    token = _token("NUMBER", _finite(match[0], *match.span()), *match.span())
    if match["exponent"]:
        text, at = match.string, match.start("exponent")
        if normal(text[at : name_end(text, at)]) in scope:
            digits, exponent = text[match.start() : at], match["exponent"]
            raise two_readings(match[0], f"{digits}*10^{exponent[1:]}", f"{digits}*{exponent}", *match.span())
    return token


def _word(text: str, start: int, scope: Scope) -> Token:
    module = _MODULE.match(text, start)
    first = module.end() if module else start
    end = name_end(text, first)
    word = normal(text[first:end])
    called = text[end:].lstrip().startswith("(")
    if word in scope and not module:
        if called and word.lower() in SPELLINGS:
            raise two_readings(f"{word}(…)", f"{word}*(…)", f"np.{word.lower()}(…)", start, end)
        return _token("NAME", scope[word], start, end)
    if word.lower() in SPELLINGS:
        return _token("FUNCTION", SPELLINGS[word.lower()], start, end)
    if word.lower() == "pi" or word == "π":
        return _token("CONSTANT", "pi", start, end)
    if word == "e" or (module and word == "E"):
        return _token("CONSTANT", "e", start, end)
    if module:
        match = closest(word, SPELLINGS)
        advice = f"did you mean {match}?" if match else "it is not among the functions of a formula"
        raise ProblemError(f"unknown name {brief(text[start:end])}; {advice}", start, end)
    # π is a sign rather than a letter: 2πr needs no spaces.
    if (sign := text.find("π", start, end)) == start:
        kind, value = ("NAME", scope["π"]) if "π" in scope else ("CONSTANT", "pi")
        return _token(kind, value, start, start + 1)
    if sign > start and normal(text[start:sign]) in scope:
        return _token("NAME", scope[normal(text[start:sign])], start, sign)
    if re.match(r"\s*(\([^()]*\))?\s*=(?![<>=])", text[end:]) and not text[:start].strip() and len(word) < 4:
        equals = text.index("=", end)
        raise ProblemError(
            f"unknown name {word}; if “{brief(text[: equals + 1])}” only names the formula, leave it out",
            start,
            equals + 1,
        )
    raise ProblemError(unknown_name(word, scope, called, text[end:]), start, end)


def _pair_brackets(tokens: Iterator[Token]) -> Iterator[Token]:
    """Check that brackets match, and tell opening bars from closing ones."""
    unclosed: list[Token] = []
    after_operand = False
    for token in tokens:
        if token.type == "BAR":
            closes = after_operand and bool(unclosed) and unclosed[-1] == "|"
            token = _token("BAR_CLOSE" if closes else "BAR_OPEN", "|", *span(token))
        if token.type in ("OPEN", "BAR_OPEN"):
            unclosed.append(token)
            if len(unclosed) > limits.NESTING:
                raise ProblemError(f"the nesting is deeper than the limit of {limits.NESTING}", *span(token))
        elif token.type in ("CLOSE", "BAR_CLOSE"):
            if not unclosed:
                raise ProblemError(f"this bracket closes nothing; add a {token} or remove it", *span(token))
            if (opened := unclosed.pop()).value != token.value:
                raise _never_closed(opened)
        after_operand = token.type in OPERAND_ENDS
        yield token
    if unclosed:
        raise _never_closed(unclosed[-1])


def _never_closed(token: Token) -> ProblemError:
    partner = {"(": ")", "[": "]", "{": "}", "|": "|"}[token.value]
    return ProblemError(f"this bracket {token} is never closed; add a {partner}", *span(token))


def _bracket_arguments(tokens: list[Token], text: str) -> Iterator[Token]:
    """Read ``sin x + 1`` as ``sin(x) + 1``, and refuse ``sin x^2``."""
    for index, token in enumerate(tokens):
        if index and tokens[index - 1].type == "FUNCTION" and token.type not in ("OPEN", "BAR_OPEN"):
            _check_bare_argument(tokens[index - 1], tokens[index : index + 3], text)
            start, end = span(token)
            yield from (_token("OPEN", "(", start, start), token, _token("CLOSE", "(", end, end))
        else:
            yield token


def _check_bare_argument(function: Token, rest: list[Token], text: str) -> None:
    start, argument = span(function)[0], rest[0]
    if argument.type in ("POWER", "SUPERSCRIPT"):
        if normal(text[span(argument)[0] :][:10]).replace("−", "-").lstrip("^*({ ").startswith("-1"):
            inverse = f"a{function}(…)" if f"a{function}" in SPELLINGS else "its inverse function"
            raise two_readings(f"{function}^-1", inverse, f"1/{function}(…)", start, span(argument)[1])
        raise ProblemError(f"put the power after the argument: {function}(x)^2", start, span(argument)[1])
    if argument.type not in ("NUMBER", "NAME", "CONSTANT"):
        raise ProblemError(f"{function} needs its argument in brackets: {function}(…)", *span(function))
    if len(rest) > 1 and rest[1].type not in ("PLUS", "COMPARE", "COMMA", "CLOSE", "BAR_CLOSE", "FUNCTION"):
        last = rest[-1] if rest[1].type in ("POWER", "TIMES") else rest[1]
        (first, middle), end = span(argument), span(last)[1]
        head, tail = text[first:middle], text[middle:end]
        if last.type not in OPERAND_ENDS:
            tail += "…"
        raise two_readings(
            text[start:end], f"{function}({head}{tail})", f"{function}({head}){tail}", start, end
        )
