"""Walking along one curve of fixed points, from end to end, and locating its special points on the way.

A step is taken again at half the size if it may have jumped to another curve, or if a special point within it
cannot be located.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from morinet.numerics.arrays import Array, Indices
from morinet.numerics.continuation.coordinates import TRACE, UNBOUNDED, Coordinates
from morinet.numerics.continuation.corrector import ROUNDING, correct
from morinet.numerics.continuation.family import Family
from morinet.numerics.continuation.points import BLURRED, Point, between, special_point

# The size of a step
LONGEST_STEP = 0.25  # a longer one could hide two special points that cancel
_FIRST_STEP = LONGEST_STEP / 4  # nothing is yet known of how the curve bends
_SHORTEST_STEP = 1e-7  # a walk that needs a shorter one is stuck
_MOST_STEPS = 5000  # and so is one that needs more, which bounds the work
_GROWTH = 1.5  # after a step that went well; it is less than the halving after one that did not
_SHRINKING_AT_ZERO = 4  # a step that takes a variable below zero is divided by this, to close in on the place
_FEW_COORDINATES = 8  # with more, the longest step grows as the root of their number, as every distance does
_STEP_ACCURACY = 1e-4  # of an ordinary point, as a share of the step to it

# Signs that a step has jumped to another curve
_ALIGNED = 0.985  # the cosine of the sharpest turn in one step, ten degrees
_LONGEST_CORRECTION = 0.1  # of the step
_LEAST_DODGE = 1e-3  # a shorter step is believed even if an eigenvalue comes near zero and turns away

# The ends of a curve
VERTICAL = 1e-9  # a curve whose parameter climbs more slowly than this is a continuum at one value
_UNRESOLVED = 1e-13  # more slowly than this, rounding errors decide which way it climbs
_ON_BOUND = 1e-9  # a point this near a bound is on it
_NEAR_BOUND = 10 * _SHORTEST_STEP  # a walk that stops this near a bound was stopped by a singular state on it
_LAST_STRETCH = 1e-3  # it meets that bound if its tangent gets there within this distance
_FEWEST_IN_LOOP = 4  # a walk with fewer points has only just left its start, and cannot be coming back to it
_BESIDE = 0.05  # a step runs through a point that is within this share of its length

# Locating a special point
_BRACKET = 1e-5  # it is interpolated between points this close, with an error of the square of this
_CUTS = (0.47, 0.29, 0.71)  # where to cut a bracket; off centre, since round bounds put special points at centres
_CUBIC_GAIN = 5  # a guess between two points is better than one along a tangent, so it may move this many times less
_LOOK_BACK = 2  # the branch point at which a variable passes zero is within this many points of its first negative one


class Trace(NamedTuple):
    """One curve."""

    points: list[Point]  # in order, the special ones included. A closed curve ends with the point that it starts with
    stuck: list[Point]  # those of its two ends at which it goes on, but could not be followed


class _Walk(NamedTuple):
    """The part of a curve on one side of a start."""

    points: list[Point]
    is_stuck: bool


def trace(family: Family, start: Point) -> Trace:
    """The whole curve through a point."""
    ahead = _walk(family, start)
    is_closed = len(ahead.points) > 1 and ahead.points[-1] is start
    if is_closed:
        return Trace(ahead.points, [])
    behind = _walk(family, start.reversed())
    points = [point.reversed() for point in reversed(behind.points[1:])] + ahead.points
    stuck = []
    if behind.is_stuck:
        stuck.append(points[0])
    if ahead.is_stuck:
        stuck.append(points[-1])
    return Trace(points, stuck)


def _walk(family: Family, start: Point) -> _Walk:
    """From `start` along its tangent to the end of the curve, or round and back to `start`."""
    coordinates = family.coordinates
    positive = np.flatnonzero(family.must_stay_positive(start))
    points = [start]
    size = _FIRST_STEP
    while size > _SHORTEST_STEP and len(points) < _MOST_STEPS:
        if _has_ended(coordinates, points):
            return _Walk(points, is_stuck=False)
        step = min(size, _longest_step(coordinates, points[-1]))
        passed = _advance(family, points, step)
        if passed is None:
            size = step / 2
        elif _is_negative(passed[-1], positive):
            last_stretch = _until_zero(passed, positive)
            if last_stretch or step < _BRACKET:
                return _Walk(points + last_stretch, is_stuck=False)
            size = step / _SHRINKING_AT_ZERO
        else:
            points += passed
            if points[-1] is start:
                return _Walk(points, is_stuck=False)
            size = _GROWTH * step
    return _stopped(coordinates, points)


def _longest_step(coordinates: Coordinates, point: Point) -> float:
    """The longest step along the tangent that moves neither the whole position nor the parameter too far."""
    longest = LONGEST_STEP * max(1, math.sqrt(len(point.position) / _FEW_COORDINATES))
    widest = coordinates.widest_step(point.parameter)
    return widest / max(abs(point.climb), widest / longest)


def _advance(family: Family, points: list[Point], step: float) -> list[Point] | None:
    """The points that one more step adds: any special ones, and then its end. None if the step is too long."""
    start, here = points[0], points[-1]
    new = _step(family, here, step)
    if new is None:
        return None
    if len(points) >= _FEWEST_IN_LOOP and _runs_through(here, new, start):
        new = start
    if _dodges_a_crossing(points, new):
        return None
    return _passage(family, here, new)


def _step(family: Family, here: Point, step: float) -> Point | None:
    """Go along the tangent, but no further than to a bound, and come back to the curve."""
    coordinates = family.coordinates
    guess = here.position + step * here.tangent
    normal = here.tangent
    if not 0 <= guess[-1] <= coordinates.length:
        bound = _bound_ahead(coordinates, here)
        guess = here.position + (bound - here.parameter) / here.climb * here.tangent
        guess[-1] = bound
        normal = coordinates.parameter_axis()
    return _on_same_curve(family, guess, normal, here.tangent, step, accuracy=_STEP_ACCURACY * step)


def _on_same_curve(
    family: Family, guess: Array, normal: Array, heading: Array, step: float, accuracy: float
) -> Point | None:
    """The corrected guess, unless a sharp turn or a long correction suggests a jump to another curve."""
    point = correct(family, guess, normal, heading, accuracy)
    if point is None or point.tangent @ heading < _ALIGNED:
        return None
    allowed = _LONGEST_CORRECTION * step + ROUNDING * family.coordinates.stretch
    return point if point.distance(guess) <= allowed else None


def _runs_through(before: Point, after: Point, point: Point) -> bool:
    """Whether a step runs through a point, in the same direction."""
    chord = after.position - before.position
    gap = point.position - before.position
    share = gap @ chord / (chord @ chord)
    is_beside = 0 < share <= 1 and np.linalg.norm(gap - share * chord) < _BESIDE * np.linalg.norm(chord)
    return bool(is_beside and point.tangent @ before.tangent > _ALIGNED)


def _dodges_a_crossing(points: list[Point], new: Point) -> bool:
    """Whether an eigenvalue was due to change its sign in the step to a new point, and did not.

    That is how it looks when a step slips onto another curve that crosses at a shallow angle.
    """
    if len(points) < 2:
        return False
    previous, here = points[-2:]
    if not previous.signature == here.signature == new.signature:
        return False
    behind = here.distance(previous.position)
    ahead = here.distance(new.position)
    is_due = (previous.margin - here.margin) * ahead > here.margin * behind
    return is_due and ahead > _LEAST_DODGE and not here.spectrum.neutral


def _passage(family: Family, before: Point, after: Point) -> list[Point] | None:
    """The points after `before` up to `after`, with any special ones. None if the two lie on different curves.

    It bisects to wherever the signature changes.
    """
    if before.signature == after.signature:
        return [after]
    length = before.distance(after.position)
    middle = _middle(family, before, after) if length > _BRACKET else None
    if middle is None:
        return [special_point(before, after), after] if length <= BLURRED else None
    first_half = _passage(family, before, middle)
    if first_half is None:
        return None
    second_half = _passage(family, middle, after)
    return None if second_half is None else first_half + second_half


def _middle(family: Family, before: Point, after: Point) -> Point | None:
    """A point of the curve at which to cut the bracket between two others, if one can be found."""
    length = before.distance(after.position)
    for share in _CUTS:
        guess, heading = between(before, after, share)
        middle = _on_same_curve(family, guess, heading, heading, length / _CUBIC_GAIN, accuracy=ROUNDING)
        # A fold changes both parts of the signature at once, and must not be split into two special points.
        if middle is not None and (length > BLURRED or middle.signature in (before.signature, after.signature)):
            return middle
    return None


def _has_ended(coordinates: Coordinates, points: list[Point]) -> bool:
    """Whether a walk has reached a bound, or is on its way to infinity."""
    here = points[-1]
    if here.parameter == _bound_ahead(coordinates, here) or np.abs(here.position[:-1]).max() > UNBOUNDED:
        return True
    return len(points) > 1 and all(_runs_along_one_value(coordinates, point) for point in points[-2:])


def _runs_along_one_value(coordinates: Coordinates, point: Point) -> bool:
    """Whether the parameter has stopped changing, as on an asymptote.

    The test is stricter away from the bounds, since a steep rise there may yet level off.
    """
    is_on_bound = min(point.parameter, coordinates.length - point.parameter) < _ON_BOUND
    return abs(point.climb) < (VERTICAL if is_on_bound else _UNRESOLVED)


def _bound_ahead(coordinates: Coordinates, point: Point) -> float:
    """The scaled bound that a point is heading for."""
    return coordinates.length if point.climb > 0 else 0.0


def _stopped(coordinates: Coordinates, points: list[Point]) -> _Walk:
    """End a walk that can go no further. It is not stuck if all that stops it is a singular state on the bound."""
    last = points[-1]
    bound = _bound_ahead(coordinates, last)
    gap = abs(bound - last.parameter)
    if gap > _NEAR_BOUND:
        return _Walk(points, is_stuck=True)
    if gap < _LAST_STRETCH * abs(last.climb):  # it meets the bound, and does not run along it to infinity
        points = [*points, replace(last, position=np.r_[last.position[:-1], bound])]
    return _Walk(points, is_stuck=False)


def _is_negative(point: Point, variables: Indices) -> bool:
    return point.position[variables].min(initial=0.0) < -TRACE


def _until_zero(points: list[Point], variables: Indices) -> list[Point]:
    """The points up to the branch point at which one of these variables turns negative; none if there is no such."""
    first_negative = next(
        i for i, point in enumerate(points) if _is_negative(point, variables) and not point.is_special
    )
    for i in reversed(range(max(first_negative - _LOOK_BACK, 0), first_negative)):
        if points[i].kind == "branch point":
            position = points[i].position.copy()
            position[variables] = np.maximum(position[variables], 0.0)
            return [*points[:i], replace(points[i], position=position)]
    return []
