"""Problems of CUTEst, loaded from its S2MPJ translation in the optional package optiprofiler.

``suite_public.csv`` lists those that ``scripts/choose_problems.py`` chose, with their halves and optima;
``suite_many.csv`` those of ``scripts/choose_many.py``.
"""

import importlib.util
from dataclasses import replace

import numpy as np

from cimps.core.step import Array
from cimps.experiments.running.meter import Case
from cimps.problems import Variable

STOCK = "-stock"  # ends the name of a problem's discrete version
STOCK_VALUES = 41


def load(name: str, optimum: float | None = None) -> Case:
    if importlib.util.find_spec("optiprofiler") is None:
        raise ValueError(
            f"{name} comes from a collection that is not installed: pip install 'optiprofiler>=2,<3'"
        )
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    source = s2mpj_load(name.removesuffix(STOCK))
    a, b = np.vstack([source.aub, source.aeq]), np.concatenate([source.bub, source.beq])
    sizes = (source.m_linear_ub, source.m_linear_eq, source.m_nonlinear_ub, source.m_nonlinear_eq)

    def fun(x: Array) -> float:
        with np.errstate(all="ignore"):
            return float(source.fun(x))

    def g(x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.concatenate([a @ x - b, source.cub(x), source.ceq(x)])

    bounds = tuple(zip(source.xl.tolist(), source.xu.tolist(), strict=True))
    case = Case(bounds, fun, g, tuple(np.repeat([False, True, False, True], sizes).tolist()), optimum)
    if not name.endswith(STOCK):
        return case
    indices = range(0, len(bounds), 1 if len(bounds) <= 3 else 2)
    stock = {i: Variable.among(f"x{i + 1}", np.linspace(*bounds[i], STOCK_VALUES)) for i in indices}
    return replace(case, discrete=stock)
