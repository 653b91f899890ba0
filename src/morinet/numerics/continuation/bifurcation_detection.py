"""Detecting, locating and classifying folds, Hopf points and branch points between two points of a curve.

There are two test functions: the direction in which the parameter moves, and the number of unstable eigenvalues.
Where either differs between the ends of a step, the step is bisected, and the special point is interpolated within
the last bracket.

    the parameter turns back    eigenvalues that cross    kind
    yes                         an odd number             fold (saddle-node)
    yes                         an even number            branch point (a pitchfork, seen from its side branches)
    no                          a complex pair            Hopf
    no                          real ones                 branch point (transcritical or pitchfork)
"""

from collections.abc import Callable
from typing import TypeAlias

from morinet.numerics.arrays import Array
from morinet.numerics.continuation.problem import BRANCH_POINT_RADIUS, Point, SpecialKind, hermite

# (guess, unit tangent there, the step that its error is judged against) -> the point on the same curve, if one is found
Corrector: TypeAlias = Callable[[Array, Array, float], Point | None]

MIN_BRACKET = 1e-5  # a special point is interpolated between points this close, with an error of the square of this


def with_special_points(correct: Corrector, before: Point, after: Point) -> list[Point] | None:
    """The points after `before` up to `after`, with any special ones. None if the two lie on different curves.

    It bisects to wherever a test function changes.
    """
    if before.test_functions == after.test_functions:
        return [after]
    length = before.distance(after.position)
    middle = _bisection_point(correct, before, after) if length > MIN_BRACKET else None
    if middle is None:
        return [_classified(before, after), after] if length <= BRANCH_POINT_RADIUS else None
    first_half = with_special_points(correct, before, middle)
    if first_half is None:
        return None
    second_half = with_special_points(correct, middle, after)
    return None if second_half is None else first_half + second_half


def _bisection_point(correct: Corrector, before: Point, after: Point) -> Point | None:
    """A point of the curve at which to cut the bracket between two others, if one can be found."""
    length = before.distance(after.position)
    for fraction in (0.47, 0.29, 0.71):  # off centre, since round bounds put special points at centres
        guess, heading = hermite(before, after, fraction)
        # A guess between two points is better than one along a tangent, so it may move less far.
        middle = correct(guess, heading, length / 5)
        # A fold changes both test functions at once, and must not be split into two special points.
        ends = before.test_functions, after.test_functions
        if middle is not None and (length > BRANCH_POINT_RADIUS or middle.test_functions in ends):
            return middle
    return None


def _classified(before: Point, after: Point) -> Point:
    """The special point between two close points that differ in their test functions."""
    kind: SpecialKind
    crossings = abs(before.test_functions.unstable_count - after.test_functions.unstable_count)
    if before.test_functions.is_rising != after.test_functions.is_rising:
        # At a pitchfork, the side branches turn back without a change of stability.
        kind = "fold" if crossings % 2 else "branch point"
        fraction = _zero_crossing(before.parameter_slope, after.parameter_slope)
    else:
        # Eigenvalues are in falling order, so the one that crosses comes after those that grow at both points.
        crossing = min(before.test_functions.unstable_count, after.test_functions.unstable_count)
        old = before.spectrum.values[crossing]
        new = after.spectrum.values[crossing]
        is_complex_pair = crossings > 1 and abs(old.imag) > abs(old.real - new.real)
        kind = "hopf" if is_complex_pair else "branch point"
        fraction = _zero_crossing(old.real, new.real)
    position, tangent = hermite(before, after, fraction)
    return Point(position, tangent, before.spectrum, kind, crossings)


def _zero_crossing(first: float, second: float) -> float:
    """The fraction of the way from one value to another at which a straight line passes zero."""
    return min(max(first / (first - second), 0.0), 1.0)
