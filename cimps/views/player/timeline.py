"""Two runs on one clock."""

import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import cimps
from cimps.core.step import Array, Phase, Step
from cimps.problems import Problem
from cimps.views.comparison import Comparison, Side

_ORDER = {phase: place for place, phase in enumerate(Phase)}


class OutOfTime(Exception):
    """The runs have used their allowance, or nobody waits for them any more."""


class Allowance:
    """Processor time for a comparison. It is looked at in every call, since one step can be long."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.cancelled = threading.Event()
        self._used = 0.0
        self._mark = time.thread_time()

    def start(self) -> None:
        """Call this when another thread takes over the work."""
        self._mark = time.thread_time()

    def charge(self) -> None:
        now = time.thread_time()
        self._used += now - self._mark
        self._mark = now
        if self._used > self.seconds or self.cancelled.is_set():
            raise OutOfTime


class _Charged:
    def __init__(self, function: Any, allowance: Allowance) -> None:
        self._function = function
        self._allowance = allowance

    def __call__(self, x: Array) -> Any:
        self._allowance.charge()
        return self._function(x)


class _ChargedBatches(_Charged):
    def many(self, x: Array) -> Any:
        self._allowance.charge()
        return self._function.many(x)


def run(problem: Problem, side: Side, seed: int, allowance: Allowance) -> Iterator[Step]:
    """The steps that ``cimps run`` takes with the same seed and settings."""
    fun: Callable[[Array], float] = _Charged(problem.fun, allowance)
    constraints = [_ChargedBatches(constraint, allowance) for constraint in problem.constraints]
    return cimps.steps(fun, problem.bounds, constraints, rng=seed, **{**problem.settings, **side.options()})


def moments(comparison: Comparison, allowance: Allowance) -> Iterator[tuple[Step | None, ...]]:
    """For each iteration and phase that either run has, both runs' steps; None where one has none."""
    runs = [run(comparison.problem, side, comparison.seed, allowance) for side in comparison.sides]
    waiting = [next(steps, None) for steps in runs]
    while any(waiting):
        now = min(_moment(step) for step in waiting if step)
        due = tuple(step if step and _moment(step) == now else None for step in waiting)
        yield due
        allowance.charge()
        waiting = [
            next(steps, None) if done else step for steps, step, done in zip(runs, waiting, due, strict=True)
        ]


def _moment(step: Step) -> tuple[int, int]:
    return step.iteration, _ORDER[step.phase]
