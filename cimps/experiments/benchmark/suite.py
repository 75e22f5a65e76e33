"""The benchmark's sets of problems, each in two halves. ``cimps-tr`` was tuned on the first alone."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from cimps.experiments.benchmark import suite_classics, suite_families, suite_large, suite_public
from cimps.experiments.running.meter import Case
from cimps.problems import PAPER, TEACHING, Problem, builtin

TUNING, HELD_OUT = "tuning", "held-out"


@dataclass(frozen=True)
class Listing:
    """Where a problem stands in the benchmark."""

    set: str
    half: str
    optimum: float | None = None  # of a public problem; the others know their own


_OWN = {
    Listing("suite", TUNING): (
        *("QF", "SC", "GP", "HN", "F16", "spring", "vessel", "pond", "band", "deceptive"),
        *("g01", "g06", "g07", "g08", "g10", "g24", "reducer"),
        *("curved-8", "basins-3", "islands-4", "scaled-6"),
    ),
    Listing("suite", HELD_OUT): (
        *("wall", "islands", "undefined"),
        *("g04", "g09", "g18", "beam", "truss", "cantilever"),
        *("gramacy", "gomez", "townsend", "knapsack", "hesse"),
        *("curved-4", "curved-20", "basins-2", "basins-5", "islands-3", "scaled-3", "scaled-12"),
    ),
    Listing("large", TUNING): ("dense-30", "rotated-50", "softmax-70", "rotated-100"),
    Listing("large", HELD_OUT): ("softmax-40", "dense-60"),
}
PROBLEMS = {name: listing for listing, names in _OWN.items() for name in names} | {
    row["name"]: Listing(row["set"], row["half"], float(row["optimum"]))
    for file in ("suite_public.csv", "suite_many.csv")
    for row in csv.DictReader(Path(__file__).with_name(file).read_text(encoding="utf-8").splitlines())
}


def names(of_set: str = "suite", half: str = "all") -> tuple[str, ...]:
    """
    >>> names("large", "held-out")
    ('softmax-40', 'dense-60')
    """
    return tuple(name for name, at in PROBLEMS.items() if at.set == of_set and half in (at.half, "all"))


@cache
def case(name: str) -> Case:
    """One of ``PROBLEMS``. Raises ValueError if its collection is not installed."""
    listing = PROBLEMS[name]
    if listing.set == "suite":
        return Case.of(suite_problem(name))
    if listing.set == "large":
        family, _, n = name.partition("-")
        return getattr(suite_large, family)(int(n))
    return suite_public.load(name, listing.optimum)


def suite_problem(name: str) -> Problem:
    """The formulas of a problem of the set "suite"."""
    if name in PAPER or name in TEACHING:
        return builtin(name)
    family, _, n = name.partition("-")
    if n:
        return getattr(suite_families, family)(int(n), seed=int(n))
    return getattr(suite_classics, name)()
