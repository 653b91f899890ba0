"""Newton's method from a guess back to a curve of fixed points."""

import numpy as np

from morinet._deadline import check_time
from morinet.numerics.arrays import Array
from morinet.numerics.continuation.coordinates import UNBOUNDED
from morinet.numerics.continuation.family import Family, Residual
from morinet.numerics.continuation.points import Point
from morinet.numerics.linear_algebra.batched import solve_once
from morinet.numerics.linear_algebra.spectra import Spectrum

ROUNDING = 1e-10  # Newton's steps need not get smaller than this

_ACCURACY = 1e-8  # of a point for which no other is asked, which is finer than any test of whether two are the same
_MOST_ITERATIONS = 8  # where more are needed, a nearer guess is quicker and safer
_CONTRACTION = 1e-2  # the last step must shrink by this factor, or else another curve is as near as this one
_SAFE_MARGIN = 0.1  # the share of its distance from zero by which an eigenvalue may be uncertain
_DIVERGED = 4 * UNBOUNDED  # an iteration that gets this far is given up, before the levels can overflow


def correct(
    family: Family, guess: Array, normal: Array, heading: Array | None = None, accuracy: float = _ACCURACY
) -> Point | None:
    """The point of a curve on the plane through `guess` with this normal, or None if none is found there.

    Its tangent points to the side of `heading`, or of `normal` if that is not given.
    """
    coordinates = family.coordinates
    position = guess
    previous = 0.0
    with np.errstate(all="ignore"):
        for _ in range(_MOST_ITERATIONS):
            check_time()
            if not (0 <= position[-1] <= coordinates.length and np.abs(position).max() < _DIVERGED):
                return None
            position = family.with_exact_zeros(position)
            residual = family.residual(position, accuracy)
            step, tangent = _step_and_tangent(residual, normal)
            position = position + step
            size = np.abs(step).max()
            is_exact = size < ROUNDING * coordinates.stretch
            if is_exact or size < min(accuracy, _CONTRACTION * previous):
                sign = 1 if heading is None else np.sign(tangent @ heading)
                tangent = sign * tangent / np.linalg.norm(tangent)
                point = Point(family.with_exact_zeros(position), tangent, Spectrum(residual.jacobian))
                if is_exact or _has_certain_stability(point, size):
                    return point
            previous = size
    return None


def _step_and_tangent(residual: Residual, normal: Array) -> tuple[Array, Array]:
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
    return last_step * largest < _SAFE_MARGIN * point.margin
