"""Telling rounding noise from a small number.

No number is noise for being small. It is noise if it is no more than the rounding error of the terms that made it, so
each function here finds those terms for one kind of number. No verdict depends on the units.
"""

from collections.abc import Callable

import numpy as np

from morinet.numerics.arrays import Array, Mask
from morinet.numerics.linear_algebra.scales import geometric_grid
from morinet.numerics.linear_systems.state_space import StateSpace

# A result that is no more than this fraction of its terms has no digit to trust. In published models, the integrals
# that are noise reach about 4e-15 of their terms, and all others lie above 1e-10.
NOISE = 1e-14


def denoised(value: float, terms: float) -> float:
    """The value, or 0 if it is the rounding error of terms whose sizes add up to `terms`."""
    return 0.0 if abs(value) <= NOISE * terms < np.inf else value


def denoised_levels(levels: Array) -> Array:
    """One variable's course in time, with 0 wherever it has fallen below what a solver resolves.

    A solver's tolerance follows the first level, or the peak if that level is zero. So a trace that grows keeps its
    first digits.
    """
    peak = np.abs(levels).max(initial=0.0)
    if not 0 < peak < np.inf:
        return levels
    is_noise = np.abs(levels) <= NOISE * (abs(levels[0]) or peak)
    if levels[0] >= 0 and levels.min() >= -1e-10 * peak:  # a solver may overshoot zero by so much
        is_noise |= levels < 0
    return np.where(is_noise, 0.0, levels)


def cancels(formulas: Callable[[float], Array]) -> Mask:
    """Which values of some formulas are the rounding error of their own terms.

    `formulas(fraction)` evaluates them with each argument changed by about that fraction, always in the same direction.
    How far a value moves then shows the size of its terms.
    """
    small, large = 1e-8, 1e-6  # changes of the arguments: far above rounding, and small enough to act linearly
    margin = 10  # the larger change must move the result about in proportion, or a switch has flipped
    with np.errstate(all="ignore"):
        values = formulas(0.0)
        near, far = (np.abs(formulas(fraction) - values) for fraction in (small, large))
        is_smooth = np.isfinite(far) & (far > margin * near) & (far < margin * near * large / small)
        return is_smooth & (np.abs(values) <= NOISE * near / small)


def integral_terms(system: StateSpace) -> float:
    """The integral `c A⁻¹ A A⁻¹ b` of one response that decays, if none of its terms cancelled."""
    exponential, b, c = system
    inverse = exponential.inverse
    return (np.abs(c @ inverse) @ np.abs(exponential.matrix) @ np.abs(inverse @ b)).item()


def vanishes(system: StateSpace, peak: float) -> bool:
    """Whether the paths of one response that decays cancel at every lag. `peak` is its largest computed size."""
    exponential, b, c = system
    if peak > 1e-8 * np.abs(b).sum() * np.abs(c).sum():  # too large to be noise
        return False
    for z in geometric_grid(exponential.slowest, exponential.fastest, ratio=10):
        matrix = z * np.eye(exponential.size) - exponential.matrix
        heard, driven = exponential.resolvent(c, z), np.linalg.solve(matrix, b)
        if denoised((heard @ b).item(), (np.abs(heard) @ np.abs(matrix) @ np.abs(driven)).item()):
            return False
    return True
