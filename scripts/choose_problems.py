"""Choose the benchmark's public problems, find their optima and split them in two.

``python -m scripts.choose_problems`` rewrites ``suite_public.csv``. No solver of ours takes part.
"""

import csv
import math
import time
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from optiprofiler.problem_libs.s2mpj.s2mpj_tools import s2mpj_collect_info
from scipy import optimize

from cimps.core.step import Array
from cimps.experiments.benchmark import suite_public
from cimps.experiments.running.meter import TOLERANCE, Case

SEED = 2012
VARIABLES, CONSTRAINTS, WIDEST = 20, 40, 1e6
SLOWEST = 0.004  # processor seconds for f and g at one point
STARTS = 16
STOCK_VARIABLES, STOCK_NODES = 8, 150  # beyond these, branch and bound takes too long
IN_THE_SUITE = ("HS19", "HS83", "HS106")  # as g06, g04 and g10


def seconds_per_point(case: Case) -> float:
    (low, high), start = np.array(case.bounds).T, time.process_time()
    for share in np.linspace(0.2, 0.8, 10):
        case.fun(x := low + share * (high - low)), case.g(x)
    return (time.process_time() - start) / 10


def candidates() -> Iterator[tuple[str, Case]]:
    """Those with an objective, constraints and a finite box; of variants in one box, the first."""
    seen = set()
    for row in s2mpj_collect_info():
        name, n = row["problem_name"], row["dim"]
        small = 2 <= n <= VARIABLES and 1 <= row["mcon"] <= CONSTRAINTS
        if not small or row["mb"] < 2 * n or row["isfeasibility"] or name in IN_THE_SUITE:
            continue
        case = suite_public.load(name)
        low, high = np.array(case.bounds).T
        quick = seconds_per_point(case) <= SLOWEST
        variant = (name[:3], case.bounds)
        if quick and variant not in seen and (high - low).min() > 0 and (high - low).max() <= WIDEST:
            seen.add(variant)
            yield name, case


def descend(case: Case, box: Array, u: Array) -> tuple[float, Array]:
    """SLSQP from a point of the unit box. The value is infinite unless it ends feasible."""
    low, width = box[:, 0], box[:, 1] - box[:, 0]
    equal, seen = np.array(case.equal), dict[bytes, Array]()

    def g(u: Array) -> Array:
        if u.tobytes() not in seen:
            seen[u.tobytes()] = case.g(low + width * u)
        return seen[u.tobytes()]

    for _ in range(2):  # the second pass takes its scales from near the minimum
        size, sizes = np.fmax(abs(case.fun(low + width * u)), 1e-3), np.fmax(np.abs(g(u)), 1.0)
        sides = (("eq", equal), ("ineq", ~equal))
        u = optimize.minimize(
            lambda u, size=size: case.fun(low + width * u) / size,
            u,
            method="SLSQP",
            bounds=[(0, 1 if span else 0) for span in width],
            constraints=[
                {"type": kind, "fun": lambda u, rows=rows, sizes=sizes: -(g(u) / sizes)[rows]}
                for kind, rows in sides
                if rows.any()
            ],
            options={"ftol": 1e-11, "maxiter": 60, "eps": 1e-9},
        ).x
    value = case.fun(x := low + width * u)
    return value if case.feasible(g(u)) and math.isfinite(value) else math.inf, x


def found_twice(ends: Iterable[float]) -> float:
    """The best end of some starts; infinite unless a second start confirms it."""
    best, second, *_ = sorted(ends)
    best = 0.0 if abs(best) < 1e-6 else best
    return best if second - best <= 0.1 * TOLERANCE * (abs(best) or 1) else math.inf


def optimum(case: Case, rng: np.random.Generator) -> float:
    box = np.array(case.bounds)
    return found_twice(descend(case, box, rng.random(len(box)))[0] for _ in range(STARTS))


def stock_optimum(case: Case, rng: np.random.Generator) -> float:
    """Branch and bound, with three starts in each box; infinite if it does not finish."""
    best, boxes = math.inf, [np.array(case.bounds)]
    for _ in range(STOCK_NODES):
        if not boxes:
            return best
        box = boxes.pop()
        if (box[:, 0] == box[:, 1]).all():
            x = box[:, 0]
            value = case.fun(x) if case.feasible(case.g(x)) else math.inf
        else:
            value, x = min((descend(case, box, rng.random(len(box))) for _ in range(3)), key=lambda e: e[0])
        if value >= best:
            continue
        gaps = np.abs(x - case.allowed(x)) / np.ptp(case.bounds, axis=1)
        if gaps.max() < 1e-9:
            best = value
            continue
        i = int(gaps.argmax())
        values, below, above = case.choices[i], box.copy(), box.copy()
        below[i, 1], above[i, 0] = values[values < x[i]].max(), values[values > x[i]].min()
        boxes += [below, above] if case.allowed(x)[i] > x[i] else [above, below]
    return math.inf


def write(file_name: str, found: dict[str, dict[str, float]], tuning: set[str]) -> None:
    """List each set's problems with their halves and optima, beside the module that loads them."""
    with Path(suite_public.__file__).with_name(file_name).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("name", "set", "half", "optimum"))
        for title, optima in found.items():
            for name, value in optima.items():  # a discrete version shares its original's half
                half = "tuning" if name.removesuffix(suite_public.STOCK) in tuning else "held-out"
                writer.writerow((name, title, half, f"{value:.8g}"))


def main() -> None:
    warnings.simplefilter("ignore")
    found: dict[str, dict[str, float]] = {"public": {}, "equalities": {}, "discrete": {}}
    for name, case in candidates():
        rng = np.random.default_rng(SEED)
        value = optimum(case, rng)
        print(name, len(case.bounds), value, flush=True)
        if value == math.inf:
            continue
        found["equalities" if any(case.equal) else "public"][name] = value
        if not any(case.equal) and len(case.bounds) <= STOCK_VARIABLES:
            stock = stock_optimum(suite_public.load(name + suite_public.STOCK), rng)
            if value + TOLERANCE * (abs(value) or 1) < stock < math.inf:  # else rounding is no obstacle
                found["discrete"][name + suite_public.STOCK] = stock
    rng, tuning = np.random.default_rng(SEED), set[str]()
    for names in (sorted(found["public"]), sorted(found["equalities"])):
        tuning |= set(rng.permutation(names)[: len(names) // 2])
    write("suite_public.csv", found, tuning)


if __name__ == "__main__":
    main()
