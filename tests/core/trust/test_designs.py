"""``cimps-tr`` on real designs: stock sizes, equalities, powers, many variables, known points."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint
from scipy.spatial.distance import cdist

import cimps
from cimps.core.step import TrustTrial

pytestmark = pytest.mark.filterwarnings("error")

SQUARE = [(-2, 2)] * 2
ON_DISC = (math.sqrt(2) - 1) ** 2


def solve(f, bounds, g=(), seed=1, **options):
    return cimps.minimize(f, bounds, g, method="cimps-tr", rng=seed, **options)


def bowl(x):
    return (x - 1) @ (x - 1)


def disc(x):
    return x @ x - 1


def arrival(result, lowest):
    return next(gain.nfev + gain.ncev for gain in result.improvements if gain.fun <= lowest * 1.001)


def test_whole_numbers_reach_the_best_design_that_enumeration_finds(spy):
    def cost(x):
        return (x[0] - 0.9 * x[1] - 0.4) ** 2 * 9 + (x[1] + x[2] - 7.3) ** 2 + 0.3 * (x[2] - 2.6) ** 2 + 1

    def load(x):
        return 31 - x[0] * x[1] - x[2] ** 2

    designs = np.array(list(itertools.product(range(13), repeat=3)), dtype=float)
    lowest = min(cost(x) for x in designs if load(x) <= 0)
    for seed in range(3):
        f, g = spy(cost), spy(load)
        result = solve(f, [(0, 12)] * 3, g, seed, integrality=[True] * 3)
        assert result.success
        assert result.fun == lowest
        assert (np.vstack([f.points, g.points]) % 1 == 0).all()
        assert len(set(f.calls)) == len(f.calls) < 100


def test_stock_values_are_found_where_rounding_the_continuous_optimum_fails():
    # b h² ≥ 100 with h ≤ 6: the continuous optimum has b = 2.78, and the nearest stock, 2.7, is too thin.
    stock = [1.0, 2.0, 2.7, 3.5, 5.0]
    result = solve(np.prod, [(1, 5), (1, 6)], lambda x: 100 - x[0] * x[1] ** 2, choices={0: stock})
    assert result.x == pytest.approx([3.5, math.sqrt(100 / 3.5)], rel=1e-4)


@pytest.mark.parametrize("cheap", [False, True])
def test_an_equality_is_met_at_its_lowest_point(cheap):
    sphere = NonlinearConstraint(lambda x: x @ x, 3, 3)
    result = solve(lambda x: x @ [1, 2, 2], [(-3, 3)] * 3, cimps.cheap(sphere) if cheap else sphere)
    assert result.success
    assert result.fun == pytest.approx(-3 * math.sqrt(3), rel=1e-4)
    assert abs(result.x @ result.x - 3) <= 1e-6
    assert result.nfev + result.ncev < 120


def test_a_design_of_products_and_powers_is_solved_in_logarithms():
    # Each xᵢ xᵢ₊₁ is at least 4 around a ring of odd length, so the product is least with all at 2.
    n = 13
    result = solve(np.prod, [(1e-3, 1e3)] * n, lambda x: 4 / (x * np.roll(x, 1)) - 1)
    assert result.success
    assert result.fun == pytest.approx(2.0**n, rel=1e-3)
    assert arrival(result, 2.0**n) < 8 * n


def test_a_constraint_that_is_undefined_beyond_another_does_not_strand_the_search():
    def limits(x):
        return [x[1] - x[0], 0.1 - math.sqrt(x[0] - x[1]) if x[0] >= x[1] else math.nan]

    for seed in range(4):
        result = solve(lambda x: bowl(x - [-1, 0]), SQUARE, limits, seed)
        assert result.fun == pytest.approx(1.01**2 / 2, rel=1e-3)


def test_a_densely_coupled_quadratic_takes_fewer_calls_than_it_has_coefficients():
    n, rng = 30, np.random.default_rng(0)
    turn, curvatures = np.linalg.qr(rng.normal(size=(n, n)))[0], np.geomspace(1, 10, n)
    result = solve(lambda x: 1 + curvatures @ (turn @ (x - 0.3)) ** 2, [(-1, 1)] * n, target=1.001)
    assert result.success
    assert result.nfev < (n + 1) * (n + 2) / 2


def test_with_many_variables_no_move_rests_on_a_curved_surrogate_alone(spy):
    n, rng = 24, np.random.default_rng(0)
    turn, curvatures = np.linalg.qr(rng.normal(size=(n, n)))[0], np.geomspace(0.1, 10, n)
    f = spy(lambda x: 1 + curvatures @ (turn @ (x - 0.3)) ** 2)
    details = [step.detail for step in cimps.steps(f, [(-1, 1)] * n, method="cimps-tr", rng=1, target=1.01)]
    moves = np.array([each.x for each in details if isinstance(each, TrustTrial) and each.moved])
    assert len(moves) > 5
    assert cdist(moves, f.points).min(axis=1).max() < 1e-9


def test_a_cheap_constraint_is_followed_exactly_and_costs_nothing(spy):
    f = spy(bowl)
    result = solve(f, SQUARE, cimps.cheap(disc))
    assert result.fun == pytest.approx(ON_DISC, rel=1e-5)
    assert result.ncev == 0
    assert arrival(result, ON_DISC) < 15
    assert max(map(disc, f.points)) <= 0


def test_a_cheap_constraint_that_only_says_yes_or_no_is_followed_too():
    result = solve(bowl, SQUARE, cimps.cheap(lambda x: float(disc(x) > 0)))
    assert result.fun == pytest.approx(ON_DISC, rel=1e-3)


def test_a_joint_call_is_used_for_both_of_its_answers(spy):
    both = spy(lambda x: (bowl(x), disc(x)))
    result = solve(both, SQUARE, "joint")
    assert result.fun == pytest.approx(ON_DISC, rel=1e-4)
    assert len(set(both.calls)) == len(both.calls) == result.nfev == result.ncev
    apart = solve(bowl, SQUARE, disc)
    assert result.nfev < apart.nfev + apart.ncev


def test_the_search_starts_at_x0():
    def two_wells(x):
        return min(bowl(x + 2), 50 * bowl(x - 0.8) - 1)

    assert all(solve(two_wells, SQUARE, seed=seed, x0=[1.75, 1.85]).fun < -0.999 for seed in range(3))


def test_known_values_and_known_checks_each_save_their_calls():
    x = np.random.default_rng(0).uniform(-2, 2, (24, 2))
    f, g = np.array([bowl(point) for point in x]), np.array([[disc(point)] for point in x])
    f[:12], g[12:] = np.nan, np.nan
    result = solve(bowl, SQUARE, disc, known=(x, f, g))
    assert arrival(result, ON_DISC) <= 8 < arrival(solve(bowl, SQUARE, disc), ON_DISC)


def test_four_at_once_take_under_half_the_rounds():
    def rounds(parallel, seed):
        optimizer = cimps.Optimizer(
            [(-2, 2)] * 4, 1, method="cimps-tr", rng=seed, parallel=parallel, target=1.001
        )
        count = 0
        while requests := optimizer.ask():
            count += math.ceil(len(requests) / parallel)
            for request in requests:
                optimizer.tell(request, bowl(request.x) if request.wants == "f" else disc(request.x))
        assert optimizer.result.success
        return count

    assert 2 * sum(rounds(4, seed) for seed in range(3)) < sum(rounds(1, seed) for seed in range(3))


def test_a_thorough_run_gathers_more_evidence_and_charges_it_to_the_guard():
    quick, thorough = (solve(bowl, SQUARE, disc, effort=effort) for effort in ("quick", "thorough"))
    assert 3 <= quick.evidence.searches < thorough.evidence.searches
    assert thorough.evidence.minima == 1
    assert thorough.evidence.agreeing == thorough.evidence.searches
    assert 0 < sum(quick.cost["guard"]) < sum(thorough.cost["guard"])
    assert sum(thorough.cost["local"]) < sum(thorough.cost["guard"])
    assert quick.nfev + quick.ncev <= 4 * arrival(quick, ON_DISC)


def test_the_evidence_counts_distinct_minima():
    result = solve(lambda x: (x[0] ** 2 - 1) ** 2 + 0.2 * x[0] + x[1] ** 2 + 1, SQUARE, effort="thorough")
    assert result.x[0] < 0
    assert result.evidence.minima >= 2
    assert 0 < result.evidence.agreeing < result.evidence.searches
