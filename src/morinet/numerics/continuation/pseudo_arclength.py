"""Pseudo-arclength continuation of one curve of fixed points, by a predictor-corrector method.

The predictor steps along the tangent. The corrector comes back to the curve by Newton's method, on the plane normal
to that tangent. Since the parameter is one more unknown, a curve can be followed around a fold.

A step is taken again at half the size if it may have jumped to another curve, or if a special point within it
cannot be located.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from morinet._deadline import check_time
from morinet.numerics.arrays import Array, Indices
from morinet.numerics.continuation.bifurcation_detection import MIN_BRACKET, with_special_points
from morinet.numerics.continuation.problem import ZERO_LEVEL, Coordinates, Family, Point, Residual
from morinet.numerics.linear_algebra.batched import solve_once
from morinet.numerics.linear_algebra.spectra import Spectrum


@dataclass(frozen=True)
class ContinuationOptions:
    """The tolerances of the method. Lengths are in the scaled coordinates."""

    # Step size
    max_step: float = 0.25  # a longer one could hide two special points that cancel
    min_step: float = 1e-7  # a curve that needs a shorter one is stuck
    max_steps: int = 5000  # and so is one that needs more, which bounds the work

    # Newton's method
    max_iterations: int = 8  # where more are needed, a nearer guess is quicker and safer
    accuracy: float = 1e-8  # the default for a point, which is finer than any test of whether two are the same
    step_rtol: float = 1e-4  # the accuracy of an ordinary point, relative to the step to it
    rounding_step: float = 1e-10  # Newton's steps need not get smaller than this
    contraction: float = 1e-2  # the last step must shrink by this factor, or else another curve is as near as this one

    # Signs that a step has jumped to another curve
    min_cosine: float = 0.985  # of the turn in one step, which is ten degrees
    max_correction: float = 0.1  # relative to the step

    # The ends of a curve
    max_level: float = 50  # a scaled level beyond this, over 10²¹ times its floor, is on its way to infinity
    vertical_slope: float = 1e-9  # a curve whose parameter changes more slowly than this is a continuum at one value
    rounding_slope: float = 1e-13  # more slowly than this, rounding errors decide which way it changes


OPTIONS = ContinuationOptions()


class Trace(NamedTuple):
    """One curve."""

    points: list[Point]  # in order, the special ones included. A closed curve ends with the point that it starts with
    stuck: list[Point]  # those of its two ends at which it goes on, but could not be followed


class _HalfCurve(NamedTuple):
    """The part of a curve on one side of a start."""

    points: list[Point]
    is_stuck: bool


# Step size control


def trace(family: Family, start: Point) -> Trace:
    """The whole curve through a point."""
    ahead = _continue_from(family, start)
    is_closed = len(ahead.points) > 1 and ahead.points[-1] is start
    if is_closed:
        return Trace(ahead.points, [])
    behind = _continue_from(family, start.reversed())
    points = [point.reversed() for point in reversed(behind.points[1:])] + ahead.points
    stuck = []
    if behind.is_stuck:
        stuck.append(points[0])
    if ahead.is_stuck:
        stuck.append(points[-1])
    return Trace(points, stuck)


def _continue_from(family: Family, start: Point) -> _HalfCurve:
    """From `start` along its tangent to the end of the curve, or round and back to `start`."""
    coordinates = family.coordinates
    positive = np.flatnonzero(family.must_stay_positive(start))
    points = [start]
    size = OPTIONS.max_step / 4  # nothing is yet known of how the curve bends
    while size > OPTIONS.min_step and len(points) < OPTIONS.max_steps:
        if _has_ended(coordinates, points):
            return _HalfCurve(points, is_stuck=False)
        step = min(size, _max_step(coordinates, points[-1]))
        passed = _advance(family, points, step)
        if passed is None:
            size = step / 2
        elif _is_negative(passed[-1], positive):
            to_zero = _until_zero(passed, positive)
            if to_zero or step < MIN_BRACKET:
                return _HalfCurve(points + to_zero, is_stuck=False)
            size = step / 4  # to close in on the place where a variable reaches zero
        else:
            points += passed
            if points[-1] is start:
                return _HalfCurve(points, is_stuck=False)
            size = 1.5 * step  # it grows more slowly than a failed step shrinks it
    return _stopped(coordinates, points)


def _max_step(coordinates: Coordinates, point: Point) -> float:
    """The longest step along the tangent that moves neither the whole position nor the parameter too far."""
    # With many coordinates it grows as the root of their number, as every distance does.
    longest = OPTIONS.max_step * max(1, math.sqrt(len(point.position) / 8))
    widest = coordinates.max_parameter_step(point.parameter)
    return widest / max(abs(point.parameter_slope), widest / longest)


def _advance(family: Family, points: list[Point], step: float) -> list[Point] | None:
    """The points that one more step adds: any special ones, and then its end. None if the step is too long."""
    start, here = points[0], points[-1]
    new = _predict_and_correct(family, here, step)
    if new is None:
        return None
    if len(points) >= 4 and _runs_through(here, new, start):  # with fewer, it has only just left its start
        new = start
    if _skips_a_crossing(points, new):
        return None
    return with_special_points(partial(_correct_within_bracket, family), here, new)


# Predictor and corrector


def _predict_and_correct(family: Family, here: Point, step: float) -> Point | None:
    """Go along the tangent, but no further than to a bound, and come back to the curve."""
    coordinates = family.coordinates
    guess = here.position + step * here.tangent
    normal = here.tangent
    if not 0 <= guess[-1] <= coordinates.length:
        bound = _bound_ahead(coordinates, here)
        guess = here.position + (bound - here.parameter) / here.parameter_slope * here.tangent
        guess[-1] = bound
        normal = coordinates.parameter_axis()
    return _on_same_curve(family, guess, normal, here.tangent, step, accuracy=OPTIONS.step_rtol * step)


def _correct_within_bracket(family: Family, guess: Array, heading: Array, step: float) -> Point | None:
    """The corrector for locating a special point, which works to rounding error."""
    return _on_same_curve(family, guess, heading, heading, step, accuracy=OPTIONS.rounding_step)


def _on_same_curve(
    family: Family, guess: Array, normal: Array, heading: Array, step: float, accuracy: float
) -> Point | None:
    """The corrected guess, unless a sharp turn or a long correction suggests a jump to another curve."""
    point = correct(family, guess, normal, heading, accuracy)
    if point is None or point.tangent @ heading < OPTIONS.min_cosine:
        return None
    allowed = OPTIONS.max_correction * step + OPTIONS.rounding_step * family.coordinates.stretch
    return point if point.distance(guess) <= allowed else None


def correct(
    family: Family, guess: Array, normal: Array, heading: Array | None = None, accuracy: float = OPTIONS.accuracy
) -> Point | None:
    """The point of a curve on the plane through `guess` with this normal, or None if none is found there.

    Its tangent points to the side of `heading`, or of `normal` if that is not given.
    """
    coordinates = family.coordinates
    position = guess
    previous = 0.0
    with np.errstate(all="ignore"):
        for _ in range(OPTIONS.max_iterations):
            check_time()
            # A diverging iteration is given up well before the levels can overflow.
            if not (0 <= position[-1] <= coordinates.length and np.abs(position).max() < 4 * OPTIONS.max_level):
                return None
            position = family.with_exact_zeros(position)
            residual = family.residual(position, accuracy)
            step, tangent = _bordered_solve(residual, normal)
            position = position + step
            size = np.abs(step).max()
            is_exact = size < OPTIONS.rounding_step * coordinates.stretch
            if is_exact or size < min(accuracy, OPTIONS.contraction * previous):
                sign = 1 if heading is None else np.sign(tangent @ heading)
                tangent = sign * tangent / np.linalg.norm(tangent)
                point = Point(family.with_exact_zeros(position), tangent, Spectrum(residual.jacobian))
                if is_exact or _has_certain_stability(point, size):
                    return point
            previous = size
    return None


def _bordered_solve(residual: Residual, normal: Array) -> tuple[Array, Array]:
    """Newton's step within the plane, and a vector along the curve. One solve gives both, or nan if it is singular.

    With `g` the equations and `D` their derivatives, `D step = −g` and `normal · step = 0`, while `D tangent = 0`
    and `normal · tangent = 1`.
    """
    right = np.zeros((len(normal), 2))
    right[:-1, 0] = -residual.values
    right[-1, 1] = 1.0
    step, tangent = solve_once(np.concatenate([residual.derivatives, normal[None]]), right).T
    if abs(normal[-1]) == 1:  # the plane fixes the parameter, which rounding must not push past a bound
        step[-1] = 0.0
    return step, tangent


def _has_certain_stability(point: Point, last_step: float) -> bool:
    """Whether the last step is too small to have tipped an eigenvalue. The point has those from before that step."""
    largest = np.abs(point.spectrum.values).max(initial=0.0)
    return last_step * largest < 0.1 * point.margin


# Closed curves, and jumps between curves


def _runs_through(before: Point, after: Point, point: Point) -> bool:
    """Whether a step runs through a point, in the same direction."""
    chord = after.position - before.position
    gap = point.position - before.position
    fraction = gap @ chord / (chord @ chord)
    is_beside = 0 < fraction <= 1 and np.linalg.norm(gap - fraction * chord) < 0.05 * np.linalg.norm(chord)
    return bool(is_beside and point.tangent @ before.tangent > OPTIONS.min_cosine)


def _skips_a_crossing(points: list[Point], new: Point) -> bool:
    """Whether an eigenvalue was due to change its sign in the step to a new point, and did not.

    That is how it looks when a step slips onto another curve that crosses at a shallow angle.
    """
    if len(points) < 2:
        return False
    previous, here = points[-2:]
    if not previous.test_functions == here.test_functions == new.test_functions:
        return False
    behind = here.distance(previous.position)
    ahead = here.distance(new.position)
    is_due = (previous.margin - here.margin) * ahead > here.margin * behind
    # A short step is believed even if an eigenvalue comes near zero and turns away.
    return is_due and ahead > 1e-3 and not here.spectrum.neutral


# The ends of a curve


def _has_ended(coordinates: Coordinates, points: list[Point]) -> bool:
    """Whether a curve has reached a bound, or is on its way to infinity."""
    here = points[-1]
    if here.parameter == _bound_ahead(coordinates, here) or np.abs(here.position[:-1]).max() > OPTIONS.max_level:
        return True
    return len(points) > 1 and all(_is_vertical(coordinates, point) for point in points[-2:])


def _is_vertical(coordinates: Coordinates, point: Point) -> bool:
    """Whether the parameter has stopped changing, as on an asymptote.

    The test is stricter away from the bounds, since a steep rise there may yet level off.
    """
    is_on_bound = min(point.parameter, coordinates.length - point.parameter) < 1e-9
    return abs(point.parameter_slope) < (OPTIONS.vertical_slope if is_on_bound else OPTIONS.rounding_slope)


def _bound_ahead(coordinates: Coordinates, point: Point) -> float:
    """The scaled bound that a point is heading for."""
    return coordinates.length if point.parameter_slope > 0 else 0.0


def _stopped(coordinates: Coordinates, points: list[Point]) -> _HalfCurve:
    """End a curve that can go no further. It is not stuck if all that stops it is a singular state on the bound."""
    last = points[-1]
    bound = _bound_ahead(coordinates, last)
    gap = abs(bound - last.parameter)
    if gap > 10 * OPTIONS.min_step:
        return _HalfCurve(points, is_stuck=True)
    if gap < 1e-3 * abs(last.parameter_slope):  # it meets the bound, and does not run along it to infinity
        points = [*points, replace(last, position=np.r_[last.position[:-1], bound])]
    return _HalfCurve(points, is_stuck=False)


def _is_negative(point: Point, variables: Indices) -> bool:
    return point.position[variables].min(initial=0.0) < -ZERO_LEVEL


def _until_zero(points: list[Point], variables: Indices) -> list[Point]:
    """The points up to the branch point at which one of these variables turns negative; none if there is no such."""
    first_negative = next(
        i for i, point in enumerate(points) if _is_negative(point, variables) and not point.is_special
    )
    # That branch point is within two points of the first negative one.
    for i in reversed(range(max(first_negative - 2, 0), first_negative)):
        if points[i].kind == "branch point":
            position = points[i].position.copy()
            position[variables] = np.maximum(position[variables], 0.0)
            return [*points[:i], replace(points[i], position=position)]
    return []
