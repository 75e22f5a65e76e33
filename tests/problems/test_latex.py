import re

import pytest

from cimps.problems import Problem, Variable, builtin

VARIABLES = tuple(Variable(name, 0, 1) for name in ("x", "y", "x1", "alpha", "θ", "wall_t", "a_b_c", "href"))


def typeset(formula, *constraints):
    rows = Problem(formula, VARIABLES, constraints).latex()[0].split(r" \\ ")
    return rows[len(constraints)].partition("& ")[2].replace(" ", "")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("4*x1**2", "4x_{1}^{2}"),
        ("alpha θ", r"{\alpha}{\theta}"),
        ("wall_t", r"{\text{wall}_{t}}"),
        ("a_b_c + href", r"{\text{a\_b\_c}}+{\text{href}}"),
        ("(x + 1)/(2y)", r"\frac{x+1}{2y}"),
        ("x - (y - 1)", "x-(y-1)"),
        ("x*-y", "x(-y)"),
        ("2*3^(x + 1)", r"2\cdot3^{x+1}"),
        ("2*(1/3)", r"2\cdot\frac{1}{3}"),
        ("(-x)^2 - x^2", "(-x)^{2}-x^{2}"),
        ("(x^2)^3", "(x^{2})^{3}"),
        ("2e-3^x", r"(2\times10^{-3})^{x}"),
        ("sqrt(abs(x))", r"\sqrt{\lvertx\rvert}"),
        ("log(x)", r"\operatorname{ln}(x)"),
    ],
)
def test_formulas_are_typeset_as_mathematics(formula, expected):
    assert typeset(formula) == expected


def test_a_note_stays_text():
    row = typeset("x", r"x >= 1 # }$$ \href{//a.b}{c} 5% ∑")
    assert row.startswith(r"x\ge1")
    assert not re.search(r"\$|\\href|[^\\]%|∑", row)


@pytest.mark.parametrize("key", ["GP", "HN", "F16"])
def test_long_formulas_break_into_lines(key):
    problem = builtin(key)
    rows = "".join(problem.latex()).split(r" \\ ")
    assert any(r"\quad {}" in row for row in rows)
    assert max(len(re.sub(r"\\[a-z]+(\{aligned\}|\{[a-z ]{4,}\})?|[{}_^& ]", "", row)) for row in rows) < 65
