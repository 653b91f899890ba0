"""Newton's method for a fixed point of `x′ = f(x)` on one conservation class.

With a *shift* σ, a step solves `(σ I − J) δx = f(x)`. That is an implicit Euler step over the time 1/σ, so a large
shift follows the dynamics, and a shift of zero gives Newton's own step.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from morinet.numerics.arrays import TINY, Array, Mask, Matrix
from morinet.numerics.invariants import Chart
from morinet.numerics.linear import Solver, rescaled, shifted

LEAST_SHIFT = 1e-13  # of the slowest rate. It keeps a singular Jacobian solvable, and hardly alters any other step
ROUNDING_STEP = 1e-13  # a step that changes no variable by more than this share is rounding error

_LEAST_UNIT = 1e-9  # each variable is solved for in units of itself, but of no less than this share of its scale

# From nearby. The size of a step is the greatest relative change that it makes.
_MOST_REFINEMENTS = 60  # at a multiple root, each step removes only a fixed share of the error
_NEGLIGIBLE = 1e-14  # a variable below this share of its scale may be heading for zero, so its changes count less
_SMALL_STEP = 1e-9  # below this size, the way in which steps shrink shows whether another one would help
_FAST_SHRINKING = 1e-4  # a step this much smaller than the last shows quadratic convergence

# From afar
_MOST_STEPS = 40  # a start that needs more is given up, to leave the work for other starts
_MOST_RELAXED_STEPS = 70  # a start that first follows the dynamics needs more, while its shift fades
_NEAR = 1e-6  # after a step of this size, `refine` can take over
_FADED = 1e-3  # a shift below this share of the slowest rate no longer makes the steps look smaller than they are
_CALM = 0.01  # after a step of this size, the shift can fade quickly
_SLOW_FADING = 0.6  # the factor on the shift after a larger step
_QUICK_FADING = 0.05  # and after a smaller one
_DEEPEST_FALL = 3  # one step divides a variable by at most e to this power, about twenty


def has_converged(size: float, previous: float) -> bool:
    """Whether no step can improve on one of this relative size. `previous` is that of the one before, or inf."""
    is_converging_fast = math.isfinite(previous) and size < _FAST_SHRINKING * previous
    has_stalled = previous <= size
    return size < ROUNDING_STEP or (size < _SMALL_STEP and (is_converging_fast or has_stalled))


@dataclass(frozen=True)
class Newton:
    """The problem `rate(x) = 0`. Neither method checks the rates at its result, which is left to the caller.

    Attributes
    ----------
    rate, jacobian : callable
        `f(x)`, and `J[i, j] = ∂f_i/∂x_j`.
    chart : Chart
        Coordinates on the conservation class.
    anchor : ndarray
        A state that has the wanted totals.
    scale : ndarray
        The typical size of each variable.
    non_negative : ndarray of bool
        The variables that are never pushed through zero, where `rate` may stop making sense.
    """

    rate: Callable[[Array], Array]
    jacobian: Callable[[Array], Matrix]
    chart: Chart
    anchor: Array
    scale: Array
    non_negative: Mask

    def refine(self, start: Array, shift: float, reach: float) -> Array | None:
        """Iterate from near a fixed point down to rounding error. None if that leads further than `reach · scale`."""
        x = start
        previous = math.inf
        with np.errstate(all="ignore"):
            for _ in range(_MOST_REFINEMENTS):
                step = self._step(x, self._units(x), shift)
                if not np.all(np.isfinite(step)):
                    break
                would_cross_zero = self.non_negative & (x >= 0) & (x + step < 0)
                x = np.where(would_cross_zero, 0.0, x + step)
                if np.any(np.abs(x - start) > reach * self.scale):
                    return None
                size = float(np.max(np.abs(step) / np.maximum(np.abs(x), _NEGLIGIBLE * self.scale), initial=0.0))
                if has_converged(size, previous):
                    break
                previous = size
        return x

    def approach(self, x: Array, slowest: float, fastest: float, relax: bool) -> Array | None:
        """Iterate from anywhere to near a fixed point, or return None.

        `slowest` and `fastest` are the range of the system's rates. If `relax`, the first steps follow the
        dynamics, which leads towards a stable point.
        """
        with np.errstate(all="ignore"):
            shift = np.sqrt(slowest * fastest) if relax else 0.0
            for _ in range(_MOST_RELAXED_STEPS if relax else _MOST_STEPS):
                units = self._units(x)
                step = self._step(x, units, shift + LEAST_SHIFT * slowest)
                size = np.abs(step / units).max()
                if not math.isfinite(size):
                    return None
                if size <= _NEAR and shift < _FADED * slowest:
                    return x
                # A fall is applied as a factor, which keeps the variable positive.
                is_falling = self.non_negative & (step < 0) & (x >= 0)
                factor = np.exp(np.maximum(step / np.maximum(x, TINY), -_DEEPEST_FALL))
                x = np.where(is_falling, x * factor, x + step)
                shift *= _SLOW_FADING if size > _CALM else _QUICK_FADING
            # Beside a variable that is heading for zero, steps may never get small. So its scale decides.
            return None if np.any(np.abs(step) > _NEAR * self.scale) else x

    def _units(self, x: Array) -> Array:
        return np.maximum(np.abs(x), _LEAST_UNIT * self.scale)

    def _step(self, x: Array, units: Array, shift: float) -> Array:
        """One step. The dependent variables first restore the totals, and the free ones allow for that change."""
        chart = self.chart
        jacobian = self.jacobian(x)
        rate = self.rate(x)
        repair = np.zeros(len(x))
        if chart.link is not None:
            repair[chart.dependent] = chart.totals @ (self.anchor - x)
            rate = rate + jacobian @ repair
        free_units = units[chart.free]
        matrix = shifted(rescaled(chart.reduce(jacobian), free_units), shift)
        return chart.lift(free_units * Solver(matrix).solve(rate[chart.free] / free_units)) + repair
