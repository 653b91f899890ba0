"""The continuation problem: scaled coordinates, a point on a curve of fixed points, and the equations that it solves.

A *position* holds the scaled levels of the variables and then, as its last entry, the scaled parameter. Each is
scaled by asinh, which is linear below a floor and logarithmic above it. So distances are relative changes, and the
shape of a curve, and with it every tolerance in this package, depends neither on the units nor on the bounds.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from morinet.numerics.arrays import TINY, Array, Mask, Matrix
from morinet.numerics.linear_algebra.invariants import Laws
from morinet.numerics.linear_algebra.solvers import dense
from morinet.numerics.linear_algebra.spectra import Spectrum

SpecialKind: TypeAlias = Literal["fold", "hopf", "branch point"]

ZERO_LEVEL = 1e-9  # a scaled level nearer to zero than this may be rounding error
BRANCH_POINT_RADIUS = 5e-5  # this near a branch point, rounding errors can hide which curve a point is on


def spans_decades(bounds: tuple[float, float]) -> bool:
    """Whether the bounds are best sampled and drawn on a logarithmic axis."""
    low, high = bounds
    return low > 0 and high > 30 * low  # a linear axis would crowd the lowest decade into a corner


class Coordinates:
    """Converts between positions and the real levels and values of the parameter.

    Attributes
    ----------
    low, high : float
        The bounds of the parameter.
    floor : ndarray
        For each variable, the level below which its scale is linear. `parameter_floor` is that of the parameter.
    stretch : float
        The factor on the scaled parameter. It is 1 unless the bounds are very narrow.
    length : float
        The scaled parameter runs from zero to this.
    is_logarithmic : bool
        Whether the bounds span decades.
    """

    def __init__(self, bounds: tuple[float, float], floor: Array, parameter_floor: float) -> None:
        low, high = bounds
        self.low = low
        self.high = high
        self.floor = floor
        self.is_logarithmic = spans_decades(bounds)
        self._parameter_floor = parameter_floor
        self._origin = math.asinh(low / parameter_floor)
        span = math.asinh(high / parameter_floor) - self._origin
        # Narrow bounds are stretched, to keep their special points apart.
        self.stretch = max(1.0, 1e-2 / span)
        self.length = self.scaled(high)

    def scaled(self, value: float) -> float:
        """The scaled parameter at a real value."""
        return self.stretch * (math.asinh(value / self._parameter_floor) - self._origin)

    def value(self, scaled: float) -> float:
        """The real value of a scaled parameter. The bounds come back exactly."""
        if scaled == 0:
            return self.low
        if scaled == self.length:
            return self.high
        return self._parameter_floor * math.sinh(self._origin + scaled / self.stretch)

    def position(self, value: float, x: Array) -> Array:
        """The position of the state `x` at a value of the parameter, which is kept within the bounds."""
        return np.append(np.arcsinh(x / self.floor), min(max(self.scaled(value), 0), self.length))

    def levels(self, position: Array) -> Array:
        """The real state at a position."""
        return self.floor * np.sinh(position[:-1])

    def level_slopes(self, position: Array) -> Array:
        """The derivative of each real level by its scaled one."""
        return self.floor * np.cosh(position[:-1])

    def parameter_axis(self) -> Array:
        """The unit vector along the parameter."""
        axis = np.zeros(len(self.floor) + 1)
        axis[-1] = 1.0
        return axis

    def max_parameter_step(self, scaled: float) -> float:
        """How far the scaled parameter may move from here in one step, for steps that are even on a drawing's axis."""
        min_steps = 40  # across the bounds, however narrow they are, so that a curve can be drawn from its points
        if self.is_logarithmic:
            return self.length / min_steps
        slope = self.stretch / math.hypot(self._parameter_floor, self.value(scaled))
        return slope * (self.high - self.low) / min_steps


class TestFunctions(NamedTuple):
    """What changes at a special point, and nowhere else."""

    unstable_count: int  # the number of eigenvalues with a positive real part
    is_rising: bool  # whether the parameter rises along the tangent


@dataclass(frozen=True)
class Point:
    """A fixed point on a curve.

    Attributes
    ----------
    position : ndarray
        The scaled levels, and then the scaled parameter.
    tangent : ndarray
        The unit vector along the curve, in the direction of travel.
    spectrum : Spectrum
    kind : {"fold", "hopf", "branch point"} or None
        None for an ordinary point.
    crossings : int
        How many eigenvalues change their sign at a special point.
    """

    position: Array
    tangent: Array
    spectrum: Spectrum
    kind: SpecialKind | None = None
    crossings: int = 0

    @property
    def is_special(self) -> bool:
        return self.kind is not None

    @property
    def parameter(self) -> float:
        """The scaled parameter."""
        return self.position[-1]

    @property
    def parameter_slope(self) -> float:
        """How fast the scaled parameter rises along the curve. It is zero at a fold."""
        return self.tangent[-1]

    @cached_property
    def test_functions(self) -> TestFunctions:
        # The threshold `Spectrum.zero` itself would shift the special points of a stiff system.
        growing = np.count_nonzero(self.spectrum.values.real > self.spectrum.zero / 100)
        return TestFunctions(int(growing), bool(self.parameter_slope > 0))

    @cached_property
    def margin(self) -> float:
        """How near an eigenvalue is to changing its sign."""
        return float(np.abs(self.spectrum.values.real).min(initial=np.inf))

    def distance(self, position: Array) -> float:
        return math.dist(self.position.tolist(), position.tolist())

    def reversed(self) -> "Point":
        """The same point, for travel in the other direction."""
        return replace(self, tangent=-self.tangent)


def hermite(before: Point, after: Point, fraction: float) -> tuple[Array, Array]:
    """The position and the unit tangent at a fraction of the way between two points, by cubic Hermite interpolation."""
    chord = after.position - before.position
    length = np.linalg.norm(chord)
    bend_before = length * before.tangent - chord
    bend_after = chord - length * after.tangent
    bend = (1 - fraction) * bend_before + fraction * bend_after
    position = before.position + fraction * chord + fraction * (1 - fraction) * bend
    slope = chord + (1 - 2 * fraction) * bend + fraction * (1 - fraction) * (bend_after - bend_before)
    return position, slope / np.linalg.norm(slope)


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

        def slope(step: float) -> Array:
            change = math.copysign(step * coordinates.stretch, coordinates.length / 2 - position[-1])
            return (equations(self._member_at(position[-1] + change)) - values) / change

        # Finite differences, of second order for a fine accuracy. Their steps trade truncation against rounding errors.
        first_order_step = 1e-7
        second_order_step = 3e-6
        is_fine = accuracy < second_order_step / 10
        by_parameter = (
            2 * slope(second_order_step) - slope(2 * second_order_step) if is_fine else slope(first_order_step)
        )
        by_level = np.concatenate([dense(jacobian[chart.free]), dense(chart.totals)])
        derivatives = np.concatenate([by_level * coordinates.level_slopes(position), by_parameter[:, None]], axis=1)
        sizes = np.abs(derivatives).max(axis=1, initial=TINY)
        return Residual(values / sizes, derivatives / sizes[:, None], chart.reduce(jacobian))

    def with_exact_zeros(self, position: Array) -> Array:
        """Clear the rounding errors that Newton's method leaves in variables at zero, which would tip an eigenvalue."""
        is_tiny = np.abs(position[:-1]) < ZERO_LEVEL
        if not position[:-1][is_tiny].any():
            return position
        rates = self._member_at(position[-1]).rate(np.where(is_tiny, 0.0, self.coordinates.levels(position)))
        rests_at_zero = is_tiny & (rates == 0)
        return np.where(np.r_[rests_at_zero, False], 0.0, position)

    def must_stay_positive(self, point: Point) -> Mask:
        """The variables that may not fall below zero on a curve through this point: those that are not there yet."""
        uncertainty = BRANCH_POINT_RADIUS if point.is_special else ZERO_LEVEL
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
