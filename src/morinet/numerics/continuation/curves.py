"""All the curves of fixed points: each traced once, joined at branch points, and cut into pieces."""

import itertools
from typing import NamedTuple

import numpy as np

from morinet.numerics.arrays import Array
from morinet.numerics.continuation.branching import leaving
from morinet.numerics.continuation.corrector import correct
from morinet.numerics.continuation.family import Family
from morinet.numerics.continuation.points import Point, between
from morinet.numerics.continuation.walking import trace

_SAME_SPECIAL = 1e-4  # special points nearer than this are one; the curves through it each give an estimate
_SAME_POINT = 1e-6  # ordinary points are known better, and are one if they are nearer than this
_ONE_VALUE = 1e-12  # values of the scaled parameter that are this near differ by rounding error
_MOST_PIECES = 100  # a piece that covers one part in so many of the range is real, however short it is
_BULGE = 0.1  # a curve strays from the chord of a step by less than this share of its length
_INTERPOLATION = 1e-3  # and from the cubic by less than this share
_NEIGHBOURS = 8  # bisection crowds points around a special one, so it is looked for this many to each side of a step


class _Foot(NamedTuple):
    """Where one step of a curve passes nearest to some position."""

    step: int  # it leads from the point with this number to the next
    length: float  # of that step
    position: Array
    tangent: Array


class _Curve:
    """Points in order along a curve."""

    def __init__(self, points: list[Point]) -> None:
        self.points = points
        self.ends = [points[0], points[-1]]
        self.positions = np.array([point.position for point in points])
        self._chords = np.diff(self.positions, axis=0)
        self._lengths = np.linalg.norm(self._chords, axis=1)

    def feet(self, position: Array) -> list[_Foot]:
        """One foot for each step that passes near a position."""
        gaps = position - self.positions[:-1]
        with np.errstate(all="ignore"):
            shares = np.clip(np.sum(gaps * self._chords, axis=1) / self._lengths**2, 0, 1)
        distances = np.linalg.norm(gaps - shares[:, None] * self._chords, axis=1)
        feet = []
        for step in np.flatnonzero(distances < _BULGE * self._lengths + _SAME_POINT).tolist():
            nearest, tangent = between(self.points[step], self.points[step + 1], shares[step])
            if 0 < shares[step] < 1:  # a share of the chord is not quite that share of the cubic
                nearest = nearest + tangent * (tangent @ (position - nearest))
            feet.append(_Foot(step, self._lengths[step], nearest, tangent))
        return feet

    def innermost(self) -> Point:
        """The point that is furthest from both ends."""
        return max(self.points, key=lambda point: min(point.distance(end.position) for end in self.ends))


class Curves:
    """A growing set of the curves of one family."""

    def __init__(self, family: Family) -> None:
        self.family = family
        self._curves: list[_Curve] = []
        self._special: list[Point] = []  # the best estimate of each special point
        self._stuck: list[Point] = []

    @property
    def special_points(self) -> list[Point]:
        """The special points, by rising parameter."""
        return sorted(self._special, key=lambda point: point.parameter)

    @property
    def loose_ends(self) -> list[Point]:
        """Where curves could not be followed any further, other than at a special point."""
        return [end for end in self._stuck if not any(_is_at(end.position, special) for special in self._special)]

    def holds(self, position: Array) -> bool:
        """Whether a fixed point lies on one of the curves."""
        if any(self._lies_on(curve, position) for curve in self._curves):
            return True
        # A fixed point at a special point or on a bound can be singular, and so inexact.
        ends = [end for curve in self._curves for end in curve.ends]
        return any(_is_at(position, point) for point in self._special + ends)

    def add(self, start: Point) -> None:
        """Trace the curve through a new point, and every curve that branches from it."""
        pending = [start]
        while pending:
            start = pending.pop()
            if self.holds(start.position):
                continue
            curve = trace(self.family, start)
            self._curves.append(_Curve(curve.points))
            self._stuck += curve.stuck
            for point in curve.points:
                if point.is_special and self._is_news(point):
                    self._special = [other for other in self._special if not _is_at(point.position, other)]
                    self._special.append(point)
                    if point.kind == "branch point":
                        pending += leaving(self.family, point)

    def pieces(self) -> list[list[Point]]:
        """The stretches between special points, each once, even if two traces ran out of a branch point along it."""
        kept: list[_Curve] = []
        for curve in self._curves:
            earlier = kept.copy()
            for piece in map(_Curve, _cut(self._marked(curve))):
                if not self._is_negligible(piece) and not self._repeats(piece, earlier):
                    kept.append(piece)
        return [piece.points for piece in kept]

    def _lies_on(self, curve: _Curve, position: Array) -> bool:
        for foot in curve.feet(position):
            if np.linalg.norm(position - foot.position) < _INTERPOLATION * foot.length + _SAME_POINT:
                return True
            point = correct(self.family, foot.position, foot.tangent)
            if point is not None and point.distance(position) < _SAME_POINT:
                return True
        return False

    def _is_news(self, special: Point) -> bool:
        """Whether a special point is a new one, or a better estimate of a known one."""
        estimates = [other for other in self._special if _is_at(special.position, other)]
        return all(_rank(special) > _rank(other) for other in estimates)

    def _is_negligible(self, piece: _Curve) -> bool:
        """Whether a piece lies between two estimates of one special point, or in a continuum at one value."""
        extent = np.ptp(piece.positions, axis=0)
        shortest = min(_SAME_SPECIAL, self.family.coordinates.length / _MOST_PIECES)
        return extent.max() < shortest or extent[-1] < _ONE_VALUE

    def _repeats(self, piece: _Curve, others: list[_Curve]) -> bool:
        if len(piece.points) == 2:  # it has only its ends, which different pieces may share
            return False
        inside = piece.innermost().position
        return any(self._lies_on(other, inside) for other in others)

    def _marked(self, curve: _Curve) -> list[Point]:
        """A curve's points, with the best estimates of the special points in place of its own.

        It can also run through a branch point with no sign of it, if two eigenvalues cross in opposite directions.
        """
        points = [self._best_estimate(point) if point.is_special else point for point in curve.points]
        passed = self._branch_points_on(curve)
        for step in sorted(passed, reverse=True):  # from the end, so that an insertion moves no later one
            nearby = points[max(step - _NEIGHBOURS, 0) : step + 2 + _NEIGHBOURS]
            if not any(point is passed[step] for point in nearby):
                points.insert(step + 1, passed[step])
        for end in (0, -1):
            if any(points[end].position is stuck.position for stuck in self._stuck):
                points[end] = self._best_estimate(points[end])
        return points

    def _branch_points_on(self, curve: _Curve) -> dict[int, Point]:
        """The number of a step -> the known branch point that it runs through."""
        passed = {}
        for special in self._special:
            if special.kind != "branch point":
                continue
            for foot in curve.feet(special.position):
                if special.distance(foot.position) < max(_INTERPOLATION * foot.length, _SAME_POINT):
                    passed[foot.step] = special
        return passed

    def _best_estimate(self, point: Point) -> Point:
        """The known special point at which a point lies, or else that point itself."""
        return next((special for special in self._special if _is_at(point.position, special)), point)


def _cut(points: list[Point]) -> list[list[Point]]:
    """Cut a curve at its special points. Each of those belongs to the pieces on both sides of it."""
    special = [i for i, point in enumerate(points) if point.is_special]
    cuts = [0, *special, len(points) - 1]
    pieces = [points[first : last + 1] for first, last in itertools.pairwise(cuts) if last > first]
    is_closed = points[0] is points[-1]
    if is_closed and len(pieces) > 1 and not points[0].is_special:
        # It starts inside a piece, so its last and its first part belong together.
        head, *others, tail = pieces
        return [tail + head[1:], *others]
    return pieces


def _is_at(position: Array, special: Point) -> bool:
    return special.distance(position) < _SAME_SPECIAL


def _rank(special: Point) -> tuple[bool, int]:
    """Of two estimates of a special point, the one that knows of more curves through it is the better."""
    return special.kind == "branch point", special.crossings
