import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from cimps.problems import Problem, ProblemError, Variable
from cimps.problems.shapes import forbid

SQUARE = (Variable("x", -3, 3), Variable("y", -3, 3))
UNEVEN = (Variable("e", 2e-7, 5e-7), Variable("Länge", 1e6, 9e6))
PLACES = np.random.default_rng(0).random((3000, 2))
POLYGONS = {
    "triangle": [(1, 1), (9, 2), (4, 8)],
    "U": [(1, 1), (9, 1), (9, 9), (7, 9), (7, 3), (3, 3), (3, 9), (1, 9)],
    "Z": [(1, 5), (1, 8), (6, 8), (6, 5), (9, 5), (9, 2), (4, 2), (4, 5)],
    "straight corner": [(1, 1), (5, 1), (9, 1), (9, 9), (9, 9), (1, 9), (1, 5)],
    "spiral": [(1, 1), (9, 1), (9, 9), (3, 9), (3, 4), (6, 4), (6, 5), (4, 5), (4, 8), (8, 8), (8, 2),
               (2, 2), (2, 9), (1, 9)],
}  # fmt: skip


def margin(shape, points, places=PLACES, variables=SQUARE):
    problem = Problem("0", variables, (forbid(shape, points, *variables),))
    low, high = np.array(problem.bounds).T
    return problem.margins(low + np.asarray(places) * (high - low))[:, 0]


def assert_forbids_the_inside(corners, variables=SQUARE, places=PLACES):
    """Against the winding number, at all places that are clear of the outline."""
    starts, z = corners @ [1, 1j], (places @ [1, 1j])[:, None]
    sides = np.roll(starts, -1) - starts
    starts, sides = starts[sides != 0], sides[sides != 0]
    distance = abs(z - starts - ((z - starts) / sides).real.clip(0, 1) * sides).min(axis=1)
    z, places = z[distance > 0.004], places[distance > 0.004]
    inside = abs(np.angle((starts + sides - z) / (starts - z)).sum(axis=1)) > 1
    assert np.array_equal(margin("polygon", corners, places, variables) > 1e-6, inside)


@pytest.mark.parametrize("variables", [SQUARE, UNEVEN])
def test_discs_and_boxes_forbid_what_was_drawn_on_any_scale(variables):
    distance = np.hypot(*(PLACES - [0.3, 0.6]).T)
    clear = abs(distance - 0.25) > 0.003
    disc = margin("disc", [(0.3, 0.6), (0.45, 0.8)], PLACES[clear], variables)
    assert np.array_equal(disc > 1e-6, distance[clear] < 0.25)
    reach = (abs(PLACES - [0.5, 0.3]) - [0.3, 0.1]).max(axis=1)
    clear = abs(reach) > 0.003
    box = margin("box", [(0.8, 0.2), (0.2, 0.4)], PLACES[clear], variables)
    assert np.array_equal(box > 1e-6, reach[clear] < 0)


@pytest.mark.parametrize("name", POLYGONS)
@pytest.mark.parametrize(("direction", "variables"), [(1, SQUARE), (-1, UNEVEN)])
def test_polygons_have_no_feasible_seams(name, direction, variables):
    on_the_lines = np.mgrid[0:1:41j, 0:1:41j].reshape(2, -1).T
    assert_forbids_the_inside(np.array(POLYGONS[name][::direction]) / 10, variables, on_the_lines)


@given(st.integers(0, 10**6), st.integers(3, 25))
def test_any_simple_polygon_forbids_exactly_its_inside(seed, count):
    corners = np.random.default_rng(seed).uniform(0.05, 0.95, (count, 2))
    # A tour that no reversal shortens does not cross itself.
    shortened = True
    while shortened:
        shortened = False
        for i, j in zip(*np.triu_indices(count, 2), strict=True):
            a, b, c, d = corners[[i, i + 1, j, (j + 1) % count]] @ [1, 1j]
            if abs(a - c) + abs(b - d) < abs(a - b) + abs(c - d) - 1e-12:
                corners[i + 1 : j + 1], shortened = corners[j:i:-1].copy(), True
    assume(np.hypot(*(corners - np.roll(corners, 1, axis=0)).T).min() > 0.02)
    assert_forbids_the_inside(corners)


def test_a_shape_drawn_to_the_edge_forbids_the_edge_too():
    assert margin("box", [(0, 0), (0.5, 0.5)], [(0, 0), (0, 0.3)]).min() > 1e-3
    assert margin("polygon", [(1, 1), (0.5, 1), (1, 0.5)], [(1, 1), (1, 0.8)]).min() > 1e-3


@pytest.mark.parametrize(
    ("shape", "points", "reason"),
    [
        ("polygon", [(0.1, 0.1), (0.9, 0.9), (0.9, 0.1), (0.1, 0.9)], "cross"),
        ("polygon", [(0.1, 0.1), (0.5, 0.5), (0.9, 0.9)], "too small"),
        ("polygon", [(0.1, 0.1), (0.5, 0.5)], "three corners"),
        ("polygon", PLACES[:61], "at most 60"),
        ("box", [(0.1, 0.5), (0.9, 0.5)], "too small"),
        ("disc", [(0.5, 0.5), (np.nan, 0.5)], "on the plot"),
        ("star", [(0.1, 0.1), (0.5, 0.5)], "a disc or a box"),
    ],
)
def test_a_shape_without_an_inside_is_refused(shape, points, reason):
    with pytest.raises(ProblemError, match=reason):
        forbid(shape, points, *SQUARE)
