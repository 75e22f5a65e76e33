"""With its defaults, ``cimps-tr`` solves wide bounds, decades, kinks and small units."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.optimize import NonlinearConstraint

import cimps
from benchmarks.awkward_problems import CASES, QUICK, disguised
from cimps.experiments.benchmark import suite


def check(case, seed):
    with np.errstate(all="ignore"):
        result = cimps.minimize(case.f, case.bounds, case.g, method="cimps-tr", rng=seed)
    assert result.success
    assert case.reached(result.fun)
    assert not callable(case.g) or np.max(case.g(result.x)) <= 0


@pytest.mark.parametrize("name", QUICK)
def test_an_awkward_problem_is_solved(name):
    check(CASES[name], 1)


@settings(max_examples=3, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6))
@example(132)  # a kink that the surrogate rounds off into a minimum
@example(348)
@example(9)  # a hundred-millionth of this box, kept clear of the boundary, is worth more than the tolerance
def test_a_shifted_rescaled_and_widened_problem_is_solved(seed):
    check(disguised(seed), seed)


def test_a_curved_equality_is_followed_in_long_steps():
    """Problem 71 of Hock and Schittkowski."""
    limits = NonlinearConstraint(lambda x: [x.prod(), x @ x], [25, 40], [np.inf, 40])
    for seed in (1, 2):
        result = cimps.minimize(
            lambda x: x[0] * x[3] * x[:3].sum() + x[2],
            [(1, 5)] * 4,
            limits,
            method="cimps-tr",
            rng=seed,
            target=17.0140173 * 1.001,
        )
        assert result.fun == pytest.approx(17.0140173, rel=1e-3)
        assert result.nfev + result.ncev < 50


def test_values_of_six_digits_end_in_success_without_chasing_the_rounding():
    def printed(value):
        return float(f"{value:.6g}")

    for seed in (1, 2):
        result = cimps.minimize(
            lambda x: printed(np.exp(x).sum()),
            [(0, 3)] * 3,
            lambda x: 60 - printed(60 * np.tanh(x).sum() / (3 * np.tanh(1))),
            method="cimps-tr",
            rng=seed,
        )
        assert result.success
        assert result.fun == pytest.approx(3 * np.e, rel=1e-4)  # convex and symmetric, so all are 1
        assert result.nfev + result.ncev < 200


@pytest.mark.parametrize(("name", "seed"), [("HS31", 2), ("HS18", 3)])
def test_points_that_nearly_repeat_do_not_turn_rounding_into_slopes(name, seed):
    case, printed = suite.case(name), np.vectorize(lambda value: float(f"{value:.6g}"))

    def run(shown):
        f, g = (lambda x: float(shown(case.fun(x)))), (lambda x: shown(case.g(x) + 7) - 7)
        return cimps.minimize(f, case.bounds, g, method="cimps-tr", rng=seed)

    rounded, exact = run(printed), run(np.asarray)
    assert rounded.success
    assert case.reached(rounded.fun)
    assert rounded.nfev + rounded.ncev < 2 * (exact.nfev + exact.ncev)


def test_an_equality_that_is_met_exactly_at_a_bound_is_not_taken_for_pass_or_fail():
    def f(x):
        return np.exp(np.diff(x)).sum() + np.cos(3 * x).sum() + x @ x

    both = NonlinearConstraint(lambda x: [x[0], x[1] + x[2] - 1], 0, 0)
    for seed in (2, 3):
        result = cimps.minimize(f, [(0, 1)] * 5, both, method="cimps-tr", rng=seed)
        assert result.fun == pytest.approx(6.37618, rel=1e-5)
        assert result.ncev < 100


def test_nearly_parallel_equalities_are_met_against_the_objectives_pull():
    both = NonlinearConstraint(lambda x: [x[0] + x[1] - 1, x[0] + 1.0001 * x[1] - 1.00007], 0, 0)
    result = cimps.minimize(
        lambda x: 1 + x[1] + (x[2] - 0.5) ** 2, [(0, 1)] * 3, both, method="cimps-tr", rng=1, max_iter=200
    )
    assert result.success
    assert result.fun == pytest.approx(1.7, rel=1e-3)


def test_a_degenerate_linear_program_with_equalities_seen_from_one_side_is_solved():
    case = suite.case("DEGENLPA")
    limits = case.scipy_constraints(case.g)
    result = cimps.minimize(case.fun, case.bounds, limits, method="cimps-tr", rng=1, max_iter=300)
    assert result.success
    assert result.fun == pytest.approx(case.optimum, rel=1e-3)
    assert result.nfev + result.ncev < 200
