from dataclasses import dataclass

import numpy as np
import pytest

from morinet.numerics.continuation.branch_switching import Curves
from morinet.numerics.continuation.problem import Coordinates, Family
from morinet.numerics.continuation.pseudo_arclength import correct
from morinet.numerics.linear_algebra.invariants import Laws


@dataclass
class Scalar:
    """x′ = polynomial(x)."""

    polynomial: np.polynomial.Polynomial
    laws = Laws(1, [])
    initial = np.zeros(1)

    def rate(self, x):
        return self.polynomial(x)

    def jacobian(self, x):
        return self.polynomial.deriv()(x)[None]


def traced(coefficients, value, level):
    """The curves for p from −1 to 1 that are joined to one fixed point."""
    coordinates = Coordinates((-1.0, 1.0), np.ones(1), 1.0)
    family = Family(lambda p: Scalar(np.polynomial.Polynomial(coefficients(p))), coordinates, np.zeros(1, dtype=bool))
    curves = Curves(family)
    curves.add(correct(family, coordinates.position(value, np.array([level])), coordinates.parameter_axis()))
    special = [(point.kind, coordinates.value(point.parameter)) for point in curves.special_points]
    return curves, special


def test_an_s_shaped_curve_has_its_two_folds():
    curves, special = traced(lambda p: [p, 1, 0, -1], 0, 1)
    fold = 2 / 27**0.5
    assert special == [("fold", pytest.approx(-fold, rel=1e-8)), ("fold", pytest.approx(fold, rel=1e-8))]
    assert [piece[len(piece) // 2].spectrum.stability for piece in curves.pieces()] == ["stable", "unstable", "stable"]
    assert curves.loose_ends == []


def test_the_side_branches_of_a_pitchfork_are_found_from_its_trunk():
    curves, special = traced(lambda p: [0, p - 0.3, 0, -1], -0.5, 0)
    assert special == [("branch point", pytest.approx(0.3, rel=1e-7))]
    place = curves.family.coordinates.position
    assert [curves.holds(place(0.55, np.array([level]))) for level in (-0.5, 0, 0.5, 0.4)] == [True, True, True, False]
