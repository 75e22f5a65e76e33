"""The local search (line 22 of Figure 3)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from cimps.core.evaluator import Evaluator
from cimps.core.quadratic import Quadratic
from cimps.core.step import Array


@dataclass(frozen=True, eq=False)
class Minimum:
    """Where a local search ended."""

    path: Array  # in the unit box
    fun: float  # NaN if the end is forbidden


def search(evaluator: Evaluator, quadratic: Quadratic, rng: np.random.Generator) -> Minimum:
    start = quadratic.center
    path = [start]
    scale = np.maximum(np.abs(evaluator.check(start[None])[0]), 1e-12)

    def value(u: Array) -> float:
        if evaluator.options.local_search == "model":
            return quadratic(u)
        evaluator.check(u[None])
        return float(np.nan_to_num(quadratic.scaled(evaluator.evaluate(u[None])[0]), nan=10))

    limits = {"type": "ineq", "fun": lambda u: np.nan_to_num(-evaluator.check(u[None])[0] / scale - 1e-7)}
    minimize(
        value,
        start,
        method="SLSQP",
        bounds=[(0, 1)] * len(start),
        constraints=[limits] if len(scale) else [],
        callback=lambda u: path.append(u.copy()),
    )
    end = path[-1][None]
    fun = evaluator.evaluate(end)[0] if evaluator.feasible(evaluator.check(end))[0] else np.nan
    return Minimum(np.array(path), float(fun))
