"""Other libraries' solvers, set up fairly and counted from outside.

Each works in the unit box and starts again from a random point whenever it stops, until the
budget is spent. A point counts once both the objective and the constraints have been seen there.
"""

import contextlib
import importlib.util
import math
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import optimize
from scipy.optimize import Bounds, NonlinearConstraint, OptimizeResult

from cimps.core.step import Array, Improvement
from cimps.problems import Problem

PEERS = {"cobyqa": "COBYQA", "cobyla": "COBYLA", "slsqp": "SLSQP", "de": "Differential evolution"}
OPTIONAL_PEERS = {"optuna": "Optuna (TPE)"}
FEASIBLE = 1e-6


class MeterStop(BaseException):
    """The budget is spent or the optimum reached. Solvers that catch Exception let this through."""


class Meter:
    """Wraps a problem's functions, counts distinct points and notes each new best feasible value."""

    def __init__(self, problem: Problem, budget: float, stop_at_optimum: bool = False) -> None:
        self.problem, self.budget, self.stop_at_optimum = problem, budget, stop_at_optimum
        self.values: dict[bytes, float] = {}
        self.margins: dict[bytes, Array] = {}
        self.improvements: list[Improvement] = []
        self.x: Array | None = None
        self.cost_to_optimum = math.inf

    @property
    def cost(self) -> int:
        return len(self.values) + len(self.margins)

    def fun(self, x: Array) -> float:
        key = x.tobytes()
        if key not in self.values:
            self._admit()
            self.values[key] = self.problem.fun(x)
            self._note(x)
        return self.values[key]

    def constraints(self, x: Array) -> Array:
        key = x.tobytes()
        if not self.problem.constraint_labels:
            return np.empty(0)
        if key not in self.margins:
            self._admit()
            self.margins[key] = self.problem.margins(x[None])[0]
            self._note(x)
        return self.margins[key].copy()

    def violation(self, x: Array) -> float:
        """The largest violation at a point; NaN if it has not been checked."""
        if not self.problem.constraint_labels:
            return 0.0
        return float(np.max(self.margins.get(x.tobytes(), np.nan), initial=0.0))

    def _admit(self) -> None:
        if self.cost >= self.budget:
            raise MeterStop

    def _note(self, x: Array) -> None:
        value = self.values.get(x.tobytes(), math.nan)
        best = self.improvements[-1].fun if self.improvements else math.inf
        if not (math.isfinite(value) and value < best and self.violation(x) <= FEASIBLE):
            return
        self.x = x.copy()
        self.improvements.append(Improvement(len(self.values), len(self.margins), value))
        if self.problem.optimum is not None and self.problem.reached(self.problem.sign * value):
            self.cost_to_optimum = min(self.cost_to_optimum, self.cost)
            if self.stop_at_optimum:
                raise MeterStop


class _UnitBox:
    """The metered functions on the unit box. Points outside it (COBYLA's) are moved onto it."""

    def __init__(self, meter: Meter) -> None:
        self.meter = meter
        self.low, self.high = np.array(meter.problem.bounds, dtype=float).T
        self.free = self.high > self.low
        self.n = int(self.free.sum())
        self.constrained = bool(meter.problem.constraint_labels)
        self.bounds = Bounds(np.zeros(self.n), np.ones(self.n))

    def point(self, u: Array) -> Array:
        x = self.low.copy()
        x[self.free] += np.nan_to_num(u, nan=0.5) * (self.high - self.low)[self.free]
        return np.clip(x, self.low, self.high)

    def f(self, u: Array) -> float:
        value = self.meter.fun(self.point(u))
        return value if math.isfinite(value) else math.nan

    def g(self, u: Array) -> Array:
        return self.meter.constraints(self.point(u))

    def below_zero(self, g: Callable[[Array], Array]) -> list[NonlinearConstraint]:
        return [NonlinearConstraint(g, -np.inf, 0.0)] if self.constrained else []


def _local(method: str, options: dict[str, float], box: _UnitBox, rng: np.random.Generator) -> None:
    """One run from a random start, with large functions scaled down to about one there."""
    start = rng.random(box.n)
    f_scale = np.fmax(abs(box.f(start)), 1.0)
    g_scale = np.fmax(np.abs(np.nan_to_num(box.g(start), posinf=1.0, neginf=1.0)), 1.0)
    optimize.minimize(
        lambda u: box.f(u) / f_scale,
        start,
        method=method,
        bounds=box.bounds,
        constraints=box.below_zero(lambda u: box.g(u) / g_scale),
        options=dict(options),
    )


def _evolution(box: _UnitBox, rng: np.random.Generator) -> None:
    """SciPy checks the constraints first and evaluates only feasible members."""
    optimize.differential_evolution(
        lambda u: np.nan_to_num(box.f(u), nan=np.inf),
        box.bounds,
        constraints=box.below_zero(lambda u: np.nan_to_num(box.g(u), nan=1e30)),
        popsize=5,
        tol=1e-4,
        polish=False,
        rng=rng,
    )


def _optuna(box: _UnitBox, rng: np.random.Generator) -> None:
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(
        seed=int(rng.integers(2**31)), multivariate=True, constraints_func=lambda trial: trial.user_attrs["g"]
    )

    def objective(trial: optuna.Trial) -> float:
        u = np.array([trial.suggest_float(f"u{i}", 0.0, 1.0) for i in range(box.n)])
        trial.set_user_attr("g", np.nan_to_num(box.g(u), nan=1e30).tolist() or [0.0])
        return float(np.nan_to_num(box.f(u), nan=np.inf))

    try:
        optuna.create_study(sampler=sampler).optimize(objective, n_trials=int(box.meter.budget))
    finally:
        optuna.logging.set_verbosity(verbosity)


_SOLVERS: dict[str, Callable[[_UnitBox, np.random.Generator], None]] = {
    "cobyqa": partial(_local, "COBYQA", {"initial_tr_radius": 0.25, "final_tr_radius": 1e-5}),
    "cobyla": partial(_local, "COBYLA", {"rhobeg": 0.25, "tol": 1e-5}),
    "slsqp": partial(_local, "SLSQP", {"ftol": 1e-9, "maxiter": 200}),
    "de": _evolution,
    "optuna": _optuna,
}


def is_installed(key: str) -> bool:
    """Whether a peer can run here. Only the optional ones may be missing."""
    return key not in OPTIONAL_PEERS or importlib.util.find_spec(key) is not None


def drive_peer(key: str, meter: Meter, seed: int) -> int:
    """Restart a peer until the meter stops it, and return the number of starts."""
    if key not in _SOLVERS:
        raise ValueError(f"unknown peer {key!r}: choose from {', '.join(_SOLVERS)}")
    if not is_installed(key):
        raise ValueError(f"{OPTIONAL_PEERS[key]} is not installed: pip install {key}")
    box, rng, starts = _UnitBox(meter), np.random.default_rng(seed), 0
    with contextlib.suppress(MeterStop), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        if box.n == 0:
            box.f(np.empty(0)), box.g(np.empty(0))
        before = -1
        while box.n and meter.cost > before:  # a start that finds no new point would repeat for ever
            before, starts = meter.cost, starts + 1
            with contextlib.suppress(np.linalg.LinAlgError):
                _SOLVERS[key](box, rng)
    return starts


def run_peer(key: str, problem: Problem, seed: int, budget: int) -> OptimizeResult:
    """Spend ``budget`` calls (evaluations plus checks) with one peer, and report its best feasible point.

    ``fun`` is the minimized value. Without a feasible point, ``x``, ``fun`` and ``maxcv`` are NaN.
    """
    if not 1 <= budget < math.inf:
        raise ValueError(f"budget is {budget}: give a number of calls, at least 1")
    meter = Meter(problem, budget)
    starts = drive_peer(key, meter, seed)
    spent = f"{meter.cost:,} calls in {starts} start{'' if starts == 1 else 's'}"
    found = meter.x is not None
    return OptimizeResult(
        x=meter.x if found else np.full(len(problem.variables), np.nan),
        fun=meter.improvements[-1].fun if found else math.nan,
        success=found,
        message=f"Spent {spent}." if found else f"No feasible point was found with {spent}.",
        nfev=len(meter.values),
        ncev=len(meter.margins),
        maxcv=math.nan if meter.x is None else meter.violation(meter.x),
        improvements=tuple(meter.improvements),
    )
