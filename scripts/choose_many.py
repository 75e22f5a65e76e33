"""Choose the benchmark's public problems of 30 to 100 variables, as ``choose_problems`` does the small ones.

``python -m scripts.choose_many`` rewrites ``suite_many.csv``. No solver of ours takes part.
"""

import math
import re
import warnings
from collections.abc import Iterator

import numpy as np
from optiprofiler.problem_libs.s2mpj.s2mpj_tools import s2mpj_collect_info, s2mpj_load
from scipy import optimize

from cimps.core.step import Array
from cimps.experiments.benchmark import suite_public
from cimps.experiments.running.meter import Case
from scripts.choose_problems import SEED, WIDEST, found_twice, seconds_per_point, write

FEWEST, MOST = 30, 100  # variables, and at most as many constraints
SLOWEST = 0.01
STARTS = 4


def candidates() -> Iterator[tuple[str, Case]]:
    """The smallest size in range of those with an objective and a finite box; of a family, the first."""
    seen = set()
    for row in s2mpj_collect_info():
        name = row["problem_name"]
        sizes = [(row["dim"], row["mcon"], row["mb"], name)]
        others = (re.findall(r"\d+", str(row[key])) for key in ("dims", "mcons", "mbs"))
        for n, m, bounds in zip(*others, strict=True):
            sizes.append((int(n), int(m), int(bounds), f"{name}_{n}_{m}" if int(m) else f"{name}_{n}"))
        fitting = [size for size in sizes if FEWEST <= size[0] <= MOST >= size[1] and size[2] == 2 * size[0]]
        if not fitting or row["isfeasibility"] or name[:5] in seen:
            continue
        seen.add(name[:5])
        case = suite_public.load(name := min(fitting)[-1])
        widths = np.ptp(case.bounds, axis=1)
        if widths.min() > 0 and widths.max() <= WIDEST and seconds_per_point(case) <= SLOWEST:
            yield name, case


def optimum(name: str, case: Case, rng: np.random.Generator) -> float:
    """The best end of SLSQP with the collection's gradients; infinite unless a second start confirms it."""
    source, (low, high) = s2mpj_load(name), np.array(case.bounds).T

    def normals(x: Array) -> Array:
        return np.vstack([source.aub, source.aeq, source.jcub(x), source.jceq(x)])

    limits = [
        optimize.NonlinearConstraint(each.fun, each.lb, 0, normals) for each in case.scipy_constraints(case.g)
    ]

    def descend(x: Array) -> float:
        for _ in range(3):  # each pass takes its scale from nearer the minimum
            size = max(abs(case.fun(x)), 1e-3)
            x = optimize.minimize(
                lambda x, size=size: (case.fun(x) / size, source.grad(x) / size),
                x,
                method="SLSQP",
                jac=True,
                bounds=case.bounds,
                constraints=limits,
                options={"ftol": 1e-12, "maxiter": 200},
            ).x
        value = case.fun(x)
        return value if case.feasible(case.g(x)) and math.isfinite(value) else math.inf

    return found_twice(descend(low + rng.random(len(low)) * (high - low)) for _ in range(STARTS))


def main() -> None:
    warnings.simplefilter("ignore")
    found = {}
    for name, case in candidates():
        value = optimum(name, case, np.random.default_rng(SEED))
        print(name, len(case.bounds), value, flush=True)
        if value < math.inf:
            found[name] = value
    tuning = np.random.default_rng(SEED).permutation(sorted(found))[: len(found) // 2]
    write("suite_many.csv", {"many": found}, set(tuning))


if __name__ == "__main__":
    main()
