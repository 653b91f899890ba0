"""A family of systems `x′ = f(x, p)`, as equations for the positions of its fixed points."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from morinet.numerics.arrays import TINY, Array, Mask, Matrix
from morinet.numerics.continuation.coordinates import TRACE, Coordinates
from morinet.numerics.continuation.points import BLURRED, Point
from morinet.numerics.linear_algebra.invariants import Laws
from morinet.numerics.linear_algebra.solvers import dense

# Changes of the scaled parameter for a finite difference, which trade its own error against rounding errors.
_NUDGE = 1e-7  # for one of first order
_FINE_NUDGE = 3e-6  # for one of second order
_FINE_ACCURACY = _FINE_NUDGE / 10  # a point that must be more accurate than this gets the second order


class Member(Protocol):
    """The system at one value of the parameter. Its conserved totals are those of its `initial` state."""

    @property
    def laws(self) -> Laws: ...

    @property
    def initial(self) -> Array: ...

    def rate(self, x: Array) -> Array: ...

    def jacobian(self, x: Array) -> Matrix: ...


class Residual(NamedTuple):
    """The equations at one position: the rates of the free variables, and then the errors of the totals."""

    values: Array
    derivatives: Array  # by each entry of the position; every equation is scaled so that its largest one is 1
    jacobian: Matrix  # of the free variables in their real units, which decides stability


@dataclass(frozen=True)
class Family:
    """The systems along one parameter.

    Attributes
    ----------
    member : callable
        The system at a real value of the parameter.
    coordinates : Coordinates
    non_negative : ndarray of bool
        The variables at whose zero a curve ends.
    """

    member: Callable[[float], Member]
    coordinates: Coordinates
    non_negative: Mask

    def residual(self, position: Array, accuracy: float) -> Residual:
        """The equations and their derivatives, good enough to find a point to this accuracy.

        Near a branch point the tangent magnifies any error in the derivative by the parameter. That one looks
        towards the middle of the range, since the system may be undefined beyond a bound.
        """
        coordinates = self.coordinates
        x = coordinates.levels(position)
        system = self._member_at(position[-1])
        jacobian = system.jacobian(x)
        chart = system.laws.chart(x)

        def equations(member: Member) -> Array:
            if chart.link is None:
                return member.rate(x)
            has_same_laws = member is system or member.laws is system.laws  # then the chart need not be made again
            totals = chart.totals if has_same_laws else member.laws.chart(x).totals
            return np.concatenate([member.rate(x)[chart.free], totals @ (x - member.initial)])

        values = equations(system)

        def slope(nudge: float) -> Array:
            change = math.copysign(nudge * coordinates.stretch, coordinates.length / 2 - position[-1])
            return (equations(self._member_at(position[-1] + change)) - values) / change

        is_fine = accuracy < _FINE_ACCURACY
        by_parameter = 2 * slope(_FINE_NUDGE) - slope(2 * _FINE_NUDGE) if is_fine else slope(_NUDGE)
        by_level = np.concatenate([dense(jacobian[chart.free]), dense(chart.totals)])
        derivatives = np.concatenate([by_level * coordinates.level_slopes(position), by_parameter[:, None]], axis=1)
        sizes = np.abs(derivatives).max(axis=1, initial=TINY)
        return Residual(values / sizes, derivatives / sizes[:, None], chart.reduce(jacobian))

    def with_exact_zeros(self, position: Array) -> Array:
        """Clear the traces that Newton's method leaves of variables at zero. They would tip a zero eigenvalue."""
        is_tiny = np.abs(position[:-1]) < TRACE
        if not position[:-1][is_tiny].any():
            return position
        rates = self._member_at(position[-1]).rate(np.where(is_tiny, 0.0, self.coordinates.levels(position)))
        rests_at_zero = is_tiny & (rates == 0)
        return np.where(np.r_[rests_at_zero, False], 0.0, position)

    def must_stay_positive(self, point: Point) -> Mask:
        """The variables that may not fall below zero on a curve through this point: those that are not there yet."""
        uncertainty = BLURRED if point.is_special else TRACE
        return self.non_negative & (point.position[:-1] > -uncertainty)

    def critical_modes(self, position: Array, count: int) -> Array:
        """The modes whose eigenvalues are nearest to zero, as one column of scaled levels each."""
        x = self.coordinates.levels(position)
        system = self._member_at(position[-1])
        chart = system.laws.chart(x)
        values, vectors = np.linalg.eig(dense(chart.reduce(system.jacobian(x))))
        critical = vectors[:, np.argsort(np.abs(values))[:count]]
        # Rounding can turn two equal real eigenvalues into a complex pair, whose two parts span the same modes.
        return chart.lift(critical.real + critical.imag) / self.coordinates.level_slopes(position)[:, None]

    def _member_at(self, scaled: float) -> Member:
        return self.member(self.coordinates.value(scaled))
