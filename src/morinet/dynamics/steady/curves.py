"""The curves of a bifurcation diagram: each traced once, joined at branch points, and cut into pieces."""

import itertools

import numpy as np

from morinet.dynamics.steady.continuation import Continuation, Point, between
from morinet.numerics.arrays import Array

_SAME_EVENT = 1e-4  # special points nearer than this are one; the curves through it each give an estimate
_SAME_STATE = 1e-6
_ONE_VALUE = 1e-12  # values of the scaled parameter that are this near differ by rounding error
_BULGE = 0.1  # a curve strays from the chord of a step by less than this share of its length
_INTERPOLATION = 1e-3  # and from the cubic by less than this share


class Curves:
    """A growing set of curves of steady states."""

    def __init__(self, continuation: Continuation) -> None:
        self._continuation = continuation
        self._curves: list[_Curve] = []
        self._events: list[Point] = []
        self._stuck: list[Point] = []

    def holds(self, u: Array) -> bool:
        """Whether a steady state lies on one of the curves."""
        # A state at a special point or on a bound can be singular, and so inexact.
        ends = [curve.points[end] for curve in self._curves for end in (0, -1)]
        return any(self._lies_on(curve, u) for curve in self._curves) or any(
            _is_at(u, point) for point in self._events + ends
        )

    def _lies_on(self, curve: "_Curve", u: Array) -> bool:
        for i, foot, tangent in curve.beside(u):
            if np.linalg.norm(u - foot) < _INTERPOLATION * curve.lengths[i] + _SAME_STATE:
                return True
            point = self._continuation.correct(foot, tangent)
            if point is not None and np.linalg.norm(u - point.u) < _SAME_STATE:
                return True
        return False

    def add(self, start: Point) -> None:
        """Trace the curve through a new point, and every curve that branches from it."""
        pending = [start]
        while pending:
            start = pending.pop()
            if self.holds(start.u):
                continue
            points, stuck = self._continuation.trace(start)
            self._curves.append(_Curve(points))
            self._stuck += stuck
            for event in (point for point in points if point.event):
                is_new = not any(_is_at(event.u, other) and _rank(other) >= _rank(event) for other in self._events)
                if is_new:
                    self._events = [other for other in self._events if not _is_at(event.u, other)] + [event]
                if is_new and event.event == "branch point":
                    pending += self._continuation.leaving(event)

    @property
    def events(self) -> list[Point]:
        """The special points, by rising parameter."""
        return sorted(self._events, key=lambda point: point.u[-1])

    @property
    def loose_ends(self) -> list[Point]:
        """Where curves could not be followed any further, other than at a special point."""
        return [end for end in self._stuck if not any(_is_at(end.u, event) for event in self._events)]

    def pieces(self) -> list[list[Point]]:
        """The stretches between special points, each once, even if two traces ran out of a branch point along it."""
        kept: list[_Curve] = []
        least = min(_SAME_EVENT, self._continuation.length / 100)
        for curve in self._curves:
            earlier = kept.copy()
            for piece in _cut(self._marked(curve)):
                extent = np.ptp([point.u for point in piece], axis=0)
                if extent.max() < least or extent[-1] < _ONE_VALUE:
                    continue  # it lies between two estimates of one special point, or in a continuum
                inside = max(piece, key=lambda point: min(np.linalg.norm(point.u - piece[end].u) for end in (0, -1)))
                if len(piece) == 2 or not any(self._lies_on(other, inside.u) for other in earlier):
                    kept.append(_Curve(piece))
        return [piece.points for piece in kept]

    def _marked(self, curve: "_Curve") -> list[Point]:
        """A curve's points, with the agreed special points in place of its own.

        It can also run through a branch point with no sign of it, if two eigenvalues cross in opposite directions.
        """
        points = [self._agreed(point) if point.event else point for point in curve.points]
        unmarked: dict[int, Point] = {}
        for event in self._events:
            if event.event != "branch point":
                continue
            for i, foot, _ in curve.beside(event.u):
                if np.linalg.norm(event.u - foot) < max(_INTERPOLATION * curve.lengths[i], _SAME_STATE):
                    unmarked[i] = event
        for i, event in sorted(unmarked.items(), reverse=True):
            if not any(point is event for point in points[max(i - 8, 0) : i + 10]):
                points.insert(i + 1, event)
        for end in (0, -1):
            if any(points[end].u is stuck.u for stuck in self._stuck):
                points[end] = self._agreed(points[end])
        return points

    def _agreed(self, point: Point) -> Point:
        return next((event for event in self._events if _is_at(point.u, event)), point)


class _Curve:
    """Points in order along a curve."""

    def __init__(self, points: list[Point]) -> None:
        self.points = points
        self._starts = np.array([point.u for point in points])
        self._chords = np.diff(self._starts, axis=0)
        self.lengths = np.linalg.norm(self._chords, axis=1)

    def beside(self, u: Array) -> list[tuple[int, Array, Array]]:
        """The steps that pass near `u`: the number of each, its nearest position, and the tangent there."""
        gaps = u - self._starts[:-1]
        with np.errstate(all="ignore"):
            shares = np.clip(np.sum(gaps * self._chords, axis=1) / self.lengths**2, 0, 1)
        distances = np.linalg.norm(gaps - shares[:, None] * self._chords, axis=1)
        result = []
        for i in np.flatnonzero(distances < _BULGE * self.lengths + _SAME_STATE).tolist():
            position, tangent = between(self.points[i], self.points[i + 1], shares[i])
            is_inside = 0 < shares[i] < 1
            result.append((i, position + tangent * (tangent @ (u - position)) if is_inside else position, tangent))
        return result


def _cut(points: list[Point]) -> list[list[Point]]:
    cuts = [0, *(i for i, point in enumerate(points) if point.event), len(points) - 1]
    pieces = [points[a : b + 1] for a, b in itertools.pairwise(cuts) if b > a]
    if len(pieces) > 1 and points[0] is points[-1] and not points[0].event:
        return [pieces[-1] + pieces[0][1:], *pieces[1:-1]]  # a closed curve starts inside a piece
    return pieces


def _is_at(u: Array, event: Point) -> bool:
    return bool(np.linalg.norm(u - event.u) < _SAME_EVENT)


def _rank(event: Point) -> tuple[bool, int]:
    """Of two estimates of a special point, the one that knows of more curves through it is kept."""
    return event.event == "branch point", event.crossings
