"""Branch switching, and the set of curves that it connects.

At each branch point, the corrector looks for other curves on planes that lie a little way off, in the directions of
the critical eigenvectors. `Curves` traces each of those once, and cuts them all at their special points.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from morinet.numerics.arrays import Array
from morinet.numerics.continuation.problem import ZERO_LEVEL, Family, Point, hermite
from morinet.numerics.continuation.pseudo_arclength import OPTIONS, correct, trace

_SPECIAL_POINT_ATOL = 1e-4  # special points nearer than this are one; the curves through it each give an estimate
_POINT_ATOL = 1e-6  # ordinary points are known better, and are one if they are nearer than this
_HERMITE_RTOL = 1e-3  # a curve strays from the cubic of a step by less than this fraction of its length


def _switch_branches(family: Family, branch_point: Point) -> Iterator[Point]:
    """Points on the other curves through a branch point. Several may lie on one curve."""
    positive = family.must_stay_positive(branch_point)
    for direction in _transverse_directions(family, branch_point):
        found = _curve_towards(family, branch_point, direction)
        if found is None:
            continue
        is_continuum = found.spectrum.neutral > 0 or abs(found.parameter_slope) < OPTIONS.vertical_slope
        if not is_continuum and np.all(found.position[:-1][positive] > -ZERO_LEVEL):
            yield found


def _curve_towards(family: Family, branch_point: Point, direction: Array) -> Point | None:
    """Where a curve cuts a plane that lies a little way off in one direction."""
    for radius in (1e-2, 1e-3, 1e-4):  # the nearer planes suit narrow bounds
        found = correct(family, branch_point.position + radius * direction, direction)
        if found is not None and found.distance(branch_point.position) <= OPTIONS.max_step:
            return found
    return None


def _transverse_directions(family: Family, branch_point: Point) -> Iterator[Array]:
    """Unit vectors across the known curve, from random mixtures of the critical modes and from the parameter's axis."""
    count = max(branch_point.crossings, 1)
    basis, _ = np.linalg.qr(family.critical_modes(branch_point.position, count))
    # Where n modes cross at once, as under a symmetry, there can be 2ⁿ curves. The cap may miss some of very many.
    tries = 1 if count == 1 else min(6 * 2**count, 200)
    mixtures = basis @ np.random.default_rng(0).normal(size=(count, tries))
    directions = [np.r_[mixture, 0.0] for mixture in mixtures.T]
    directions.append(family.coordinates.parameter_axis())
    for direction in directions:
        across = direction - (direction @ branch_point.tangent) * branch_point.tangent
        size = np.linalg.norm(across)
        if size > 1e-3 * np.linalg.norm(direction):  # or it would only find the known curve again
            yield across / size
            yield -across / size


class _Projection(NamedTuple):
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

    def projections(self, position: Array) -> list[_Projection]:
        """The projection of a position onto each step that passes near it."""
        gaps = position - self.positions[:-1]
        with np.errstate(all="ignore"):
            fractions = np.clip(np.sum(gaps * self._chords, axis=1) / self._lengths**2, 0, 1)
        distances = np.linalg.norm(gaps - fractions[:, None] * self._chords, axis=1)
        projections = []
        # A curve strays from the chord of a step by less than a tenth of its length.
        for step in np.flatnonzero(distances < 0.1 * self._lengths + _POINT_ATOL).tolist():
            nearest, tangent = hermite(self.points[step], self.points[step + 1], fractions[step])
            if 0 < fractions[step] < 1:  # a fraction of the chord is not quite that fraction of the cubic
                nearest = nearest + tangent * (tangent @ (position - nearest))
            projections.append(_Projection(step, self._lengths[step], nearest, tangent))
        return projections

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
                if point.is_special and self._improves(point):
                    self._special = [other for other in self._special if not _is_at(point.position, other)]
                    self._special.append(point)
                    if point.kind == "branch point":
                        pending += _switch_branches(self.family, point)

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
        for projection in curve.projections(position):
            if np.linalg.norm(position - projection.position) < _HERMITE_RTOL * projection.length + _POINT_ATOL:
                return True
            point = correct(self.family, projection.position, projection.tangent)
            if point is not None and point.distance(position) < _POINT_ATOL:
                return True
        return False

    def _improves(self, special: Point) -> bool:
        """Whether a special point is a new one, or a better estimate of a known one."""
        estimates = [other for other in self._special if _is_at(special.position, other)]
        return all(_rank(special) > _rank(other) for other in estimates)

    def _is_negligible(self, piece: _Curve) -> bool:
        """Whether a piece lies between two estimates of one special point, or in a continuum at one value."""
        extent = np.ptp(piece.positions, axis=0)
        # A piece that covers a hundredth of the range is real, however short it is.
        shortest = min(_SPECIAL_POINT_ATOL, self.family.coordinates.length / 100)
        return extent.max() < shortest or extent[-1] < 1e-12  # the latter is rounding error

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
        neighbours = 8  # bisection crowds points around a special one, so it is looked for this far to each side
        for step in sorted(passed, reverse=True):  # from the end, so that an insertion moves no later one
            nearby = points[max(step - neighbours, 0) : step + 2 + neighbours]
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
            for projection in curve.projections(special.position):
                if special.distance(projection.position) < max(_HERMITE_RTOL * projection.length, _POINT_ATOL):
                    passed[projection.step] = special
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
    return special.distance(position) < _SPECIAL_POINT_ATOL


def _rank(special: Point) -> tuple[bool, int]:
    """Of two estimates of a special point, the one that knows of more curves through it is the better."""
    return special.kind == "branch point", special.crossings
