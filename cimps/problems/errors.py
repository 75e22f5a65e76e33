"""A mistake in a problem, and where it is."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class ProblemError(ValueError):
    """A problem that cannot be read.

    ``reason`` says what is wrong and what to do. ``field`` is a key of the problem file and ``item``
    a name or an index within it. ``text[start:end]`` is the offending part of a formula.
    """

    def __init__(
        self,
        reason: str,
        start: int | None = None,
        end: int | None = None,
        *,
        field: str | None = None,
        item: str | int | None = None,
    ) -> None:
        super().__init__(reason)
        self.reason = reason
        self.start = start
        self.end = start if end is None else end
        self.field = field
        self.item = item
        self.text: str | None = None
        self.source: str | None = None  # the file's path

    def __str__(self) -> str:
        place = [self.source] if self.source else []
        if isinstance(self.item, int):
            place.append(f"{self.field}, entry {self.item + 1}")
        elif self.field:
            place.append(f"{self.field}.{brief(self.item)}" if self.item else self.field)
        if self.start is not None:
            place.append(f"character {self.start + 1}")
        return f"{', '.join(place)}: {self.reason}" if place else self.reason


@contextmanager
def located(field: str, item: str | int | None = None, text: str | None = None) -> Iterator[None]:
    """Give a place to errors raised inside that have none yet."""
    try:
        yield
    except ProblemError as error:
        if error.field is None:
            error.field, error.item, error.text = field, item, text
        raise


def brief(text: str, length: int = 40) -> str:
    """A user's text, short enough to quote and free of control characters.

    >>> brief("a long  stretch of text", 12)
    'a long… text'
    """
    text = " ".join(text.split())
    if len(text) > length:
        text = f"{text[: length // 2]}…{text[-(length // 2 - 1) :]}"
    return "".join(c if c.isprintable() else f"U+{ord(c):04X}" for c in text)


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that ``word`` most likely misspells.

    >>> closest("sni", ["sign", "sin", "sinh"])
    'sin'
    """
    by_lower = {name.lower(): name for name in reversed(list(known))}
    word = word.lower()[:40]
    if word in by_lower:
        return by_lower[word]
    swapped = [name for name in by_lower if len(name) == len(word) and sorted(name) == sorted(word)]
    matches = swapped or difflib.get_close_matches(word, by_lower, n=1, cutoff=0.6)
    return by_lower[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """The end of a message that offers the closest known word, or lists them all."""
    known = list(known)
    match = closest(word, known)
    return f"did you mean {match}?" if match else f"the choices are {', '.join(known)}"


def two_readings(typed: str, first: str, second: str, start: int, end: int) -> ProblemError:
    """The error for a form that people read in two ways."""
    return ProblemError(
        f"{brief(typed)} has two readings, {brief(first, 60)} and {brief(second, 60)}; "
        "write the one you mean",
        start,
        end,
    )
