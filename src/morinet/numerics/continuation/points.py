"""Points on a curve of fixed points, and the special points at which a curve turns back or changes its stability."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.spectra import Spectrum

SpecialKind: TypeAlias = Literal["fold", "hopf", "branch point"]

BLURRED = 5e-5  # this near a branch point, rounding errors can hide which curve a point is on
_FINER_ZERO = 100  # a sign is read this far below `Spectrum.zero`, which would shift special points in a stiff system


class Signature(NamedTuple):
    """What changes at a special point, and nowhere else."""

    growing: int  # the number of unstable directions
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
    def climb(self) -> float:
        """How fast the scaled parameter rises along the curve. It is zero at a fold."""
        return self.tangent[-1]

    @cached_property
    def signature(self) -> Signature:
        growing = np.count_nonzero(self.spectrum.values.real > self.spectrum.zero / _FINER_ZERO)
        return Signature(int(growing), bool(self.climb > 0))

    @cached_property
    def margin(self) -> float:
        """How near an eigenvalue is to changing its sign."""
        return float(np.abs(self.spectrum.values.real).min(initial=np.inf))

    def distance(self, position: Array) -> float:
        return math.dist(self.position.tolist(), position.tolist())

    def reversed(self) -> "Point":
        """The same point, for travel in the other direction."""
        return replace(self, tangent=-self.tangent)


def between(before: Point, after: Point, share: float) -> tuple[Array, Array]:
    """The position and the unit tangent at a share of the way between two points, by cubic Hermite interpolation."""
    chord = after.position - before.position
    length = np.linalg.norm(chord)
    bend_before = length * before.tangent - chord
    bend_after = chord - length * after.tangent
    bend = (1 - share) * bend_before + share * bend_after
    position = before.position + share * chord + share * (1 - share) * bend
    slope = chord + (1 - 2 * share) * bend + share * (1 - share) * (bend_after - bend_before)
    return position, slope / np.linalg.norm(slope)


def special_point(before: Point, after: Point) -> Point:
    """The special point between two close points that differ in their signatures."""
    kind: SpecialKind
    crossings = abs(before.signature.growing - after.signature.growing)
    if before.signature.is_rising != after.signature.is_rising:
        # At a pitchfork, the side branches turn back without a change of stability.
        kind = "fold" if crossings % 2 else "branch point"
        share = _zero_crossing(before.climb, after.climb)
    else:
        # Eigenvalues are in falling order, so the one that crosses comes after those that grow at both points.
        crossing = min(before.signature.growing, after.signature.growing)
        old = before.spectrum.values[crossing]
        new = after.spectrum.values[crossing]
        is_complex_pair = crossings > 1 and abs(old.imag) > abs(old.real - new.real)
        kind = "hopf" if is_complex_pair else "branch point"
        share = _zero_crossing(old.real, new.real)
    position, tangent = between(before, after, share)
    return Point(position, tangent, before.spectrum, kind, crossings)


def _zero_crossing(first: float, second: float) -> float:
    """The share of the way from one value to another at which a straight line passes zero."""
    return min(max(first / (first - second), 0.0), 1.0)
