"""One run of one solver on one problem, reduced to what an experiment needs."""

import math
import time
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from scipy.optimize import OptimizeResult
from threadpoolctl import ThreadpoolController

from cimps.core.api import METHODS
from cimps.core.step import End, Evaluation, Improvement
from cimps.experiments.peers import Meter, drive_peer
from cimps.problems import Problem

Setting = int | float | str


@dataclass(frozen=True)
class Solver:
    """One of our methods, or a peer's key, with the options that differ from the problem's own.

    A peer has one option, ``budget``.
    """

    method: str
    options: tuple[tuple[str, Setting], ...] = ()

    @classmethod
    def of(cls, method: str, **options: Setting) -> "Solver":
        return cls(method, tuple(sorted(options.items())))

    @property
    def is_peer(self) -> bool:
        return self.method not in METHODS


@dataclass(frozen=True)
class Trial:
    """All that determines a run."""

    problem: Problem
    solver: Solver
    seed: int


@dataclass(frozen=True, slots=True)
class Run:
    """A run's outcome. Values are those being minimized."""

    seed: int
    fun: float | None = None  # None when no feasible point was found
    x: tuple[float, ...] | None = None
    nfev: int = 0
    ncev: int = 0
    success: bool = False  # the solver's own verdict
    message: str = ""
    cut_short: bool = False  # by an error or the time limit, so the counts are only lower bounds
    picks: int = 0
    infeasible_picks: int = 0
    improvements: tuple[Improvement, ...] = ()

    @property
    def failed(self) -> bool:
        return self.cut_short or self.fun is None


def lost(trial: Trial, message: str) -> Run:
    """The record of a run of which nothing came back."""
    return Run(trial.seed, message=message, cut_short=True)


def out_of_time(seconds: float) -> str:
    return f"Stopped at the time limit of {seconds:g} s for one run."


@cache
def blas() -> ThreadpoolController:
    return ThreadpoolController()


@lru_cache(maxsize=16)
def _first_copy(problem: Problem) -> Problem:
    """Each trial brings a worker a new copy of its problem, whose formulas would be compiled again."""
    return problem


def perform(trial: Trial, seconds: float = math.inf) -> Run:
    """Do the run, looking at the clock between its steps. An error makes a failed run."""
    trial = replace(trial, problem=_first_copy(trial.problem))
    # One thread: rounding then is the same in every worker, and workers do not fight for cores.
    with blas().limit(limits=1):
        try:
            return _race(trial) if trial.solver.is_peer else _follow(trial, seconds)
        except Exception as error:
            return lost(trial, f"{type(error).__name__}: {error}")


def _follow(trial: Trial, seconds: float) -> Run:
    deadline = time.monotonic() + seconds
    picks = infeasible = 0
    for step in trial.problem.steps(method=trial.solver.method, rng=trial.seed, **dict(trial.solver.options)):
        if isinstance(step.detail, End):
            return _ended(trial, step.detail.result, picks, infeasible)
        if isinstance(step.detail, Evaluation):
            picks += step.detail.n_picks
            infeasible += step.detail.n_infeasible
        if time.monotonic() >= deadline:
            break
    return Run(trial.seed, nfev=step.nfev, ncev=step.ncev, message=out_of_time(seconds), cut_short=True)


def _race(trial: Trial) -> Run:
    """A peer restarts for ever, so the meter ends it: at the known optimum, or with the budget."""
    meter = Meter(trial.problem, int(dict(trial.solver.options)["budget"]), stop_at_optimum=True)
    drive_peer(trial.solver.method, meter, trial.seed)
    if meter.x is None:
        message = "No feasible point was found within the budget."
    else:
        message = "Reached the optimum." if math.isfinite(meter.cost_to_optimum) else "Spent its budget."
    return Run(
        seed=trial.seed,
        fun=None if meter.x is None else float(meter.improvements[-1].fun),
        x=None if meter.x is None else tuple(map(float, meter.x)),
        nfev=len(meter.values),
        ncev=len(meter.margins),
        success=meter.x is not None,
        message=message,
        improvements=tuple(meter.improvements),
    )


def _ended(trial: Trial, result: OptimizeResult, picks: int, infeasible: int) -> Run:
    found = len(result.improvements) > 0
    return Run(
        seed=trial.seed,
        fun=float(result.fun) if found else None,
        x=tuple(map(float, result.x)) if found else None,
        nfev=int(result.nfev),
        ncev=int(result.ncev),
        success=bool(result.success),
        message=str(result.message),
        picks=picks,
        infeasible_picks=infeasible,
        improvements=tuple(result.improvements),
    )
