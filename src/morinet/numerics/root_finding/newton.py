"""Newton's method for a fixed point of `x′ = f(x)`, and pseudo-transient continuation.

With a *shift* σ, a step solves `(σ I − J) δx = f(x)`. That is an implicit Euler step over the time 1/σ, so a large
shift follows the dynamics, and a shift of zero gives Newton's own step. All three iterations take that step:

    Newton.refine            from nearby down to rounding error, on one conservation class, at any size
    Newton.pseudo_transient  from many starts afar, with a shift that fades
    refine_batch             from nearby, for many small systems at once
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from morinet._deadline import check_time
from morinet.numerics.arrays import TINY, Array, Indices, Mask, Matrix
from morinet.numerics.linear_algebra.batched import rescale_each, shift_each, solve_each, solve_once
from morinet.numerics.linear_algebra.invariants import Chart
from morinet.numerics.linear_algebra.scales import rate_range, rate_ranges
from morinet.numerics.linear_algebra.solvers import rescaled, shifted

BatchFunction: TypeAlias = Callable[[Array, Indices], Array]  # of some states, and the rows that they belong to

MIN_SHIFT = 1e-13  # times the slowest rate. It keeps a singular Jacobian solvable, and hardly alters any other step
ROUNDING_STEP = 1e-13  # a step that changes no variable by more than this fraction is rounding error
MAX_FALL = 3  # one step divides a positive variable by at most e to this power, about twenty
_MIN_UNIT = 1e-9  # each variable is solved for in units of itself, but of no less than this fraction of its scale


@dataclass(frozen=True)
class _PseudoTransientOptions:
    """The size of a step is the greatest relative change that it makes."""

    max_steps: int = 40  # a start that needs more is given up, to leave the work for other starts
    max_shifted_steps: int = 70  # one that first follows the dynamics needs more, while its shift fades
    final_step: float = 1e-6  # after a step of this size, `refine` can take over
    final_shift: float = 1e-3  # times the slowest rate. A smaller one no longer makes steps look smaller than they are
    small_step: float = 0.01  # after a step of this size, the shift can fade quickly
    slow_fading: float = 0.6  # the factor on the shift after a larger step
    quick_fading: float = 0.05  # and after a smaller one


_OPTIONS = _PseudoTransientOptions()


def has_converged(size: float, previous: float) -> bool:
    """Whether no step can improve on one of this relative size. `previous` is that of the one before, or inf."""
    is_quadratic = math.isfinite(previous) and size < 1e-4 * previous
    has_stalled = previous <= size
    return size < ROUNDING_STEP or (size < 1e-9 and (is_quadratic or has_stalled))


class Stacked(Protocol):
    """A small system that is evaluated at many states at once. Each argument and result has one row for each."""

    def rates(self, states: Array) -> Array: ...

    def jacobians(self, states: Array) -> Array: ...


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
    stacked : Stacked, optional
        The same system, if its matrices are dense. It makes `pseudo_transient` far quicker, and changes no step.
    """

    rate: Callable[[Array], Array]
    jacobian: Callable[[Array], Matrix]
    chart: Chart
    anchor: Array
    scale: Array
    non_negative: Mask
    stacked: Stacked | None = None

    def refine(self, start: Array, shift: float, reach: float) -> Array | None:
        """Iterate from near a fixed point down to rounding error. None if that leads further than `reach · scale`."""
        x = start
        previous = math.inf
        least_units, furthest = _MIN_UNIT * self.scale, reach * self.scale
        negligible = 1e-14 * self.scale  # a lower variable may be heading for zero, so its changes count less
        with np.errstate(all="ignore"):
            for _ in range(60):  # at a multiple root, each step removes only a fixed fraction of the error
                step = self._step(x, np.maximum(np.abs(x), least_units), shift)
                moved = x + step
                if not math.isfinite(moved.sum()):
                    break
                if moved.min() < 0:
                    moved[self.non_negative & (x >= 0) & (moved < 0)] = 0.0
                x = moved
                if (np.abs(x - start) > furthest).any():
                    return None
                size = float((np.abs(step) / np.maximum(np.abs(x), negligible)).max())
                if has_converged(size, previous):
                    break
                previous = size
        return x

    def pseudo_transient(self, starts: Array, relax: Mask) -> Array:
        """Iterate from each of some starts, anywhere, to near a fixed point. A row that gets to none is nan.

        Where `relax` is true, the first steps follow the dynamics, which leads towards a stable point. The
        memory is that of a Jacobian for each start.
        """
        with np.errstate(all="ignore"):
            return self._pseudo_transient(starts, relax)

    def _pseudo_transient(self, x: Array, relax: Mask) -> Array:
        ends = np.full(x.shape, math.nan)
        rows = np.arange(len(x))  # those that are still on their way. The other arrays hold only these
        slowest, fastest = self._rate_ranges(x)
        shifts = np.where(relax, np.sqrt(slowest * fastest), 0.0)
        least_units = _MIN_UNIT * self.scale
        for taken in range(1, _OPTIONS.max_shifted_steps + 1):
            check_time()
            units = np.maximum(np.abs(x), least_units)
            steps = self._steps(x, units, shifts + MIN_SHIFT * slowest)
            sizes = np.abs(steps / units).max(axis=1)
            x = self._moved(x, steps)
            has_arrived = (sizes <= _OPTIONS.final_step) & (shifts < _OPTIONS.final_shift * slowest)
            goes_on = np.isfinite(sizes) & ~has_arrived
            if taken in (_OPTIONS.max_steps, _OPTIONS.max_shifted_steps):
                # Beside a variable that is heading for zero, steps may never get small. So its scale decides.
                is_last = ~relax[rows] | (taken == _OPTIONS.max_shifted_steps)
                has_arrived |= is_last & (np.abs(steps) <= _OPTIONS.final_step * self.scale).all(axis=1)
                goes_on &= ~is_last
            shifts *= np.where(sizes > _OPTIONS.small_step, _OPTIONS.slow_fading, _OPTIONS.quick_fading)
            if not goes_on.all():
                ends[rows[has_arrived]] = x[has_arrived]
                rows, x, shifts, slowest = rows[goes_on], x[goes_on], shifts[goes_on], slowest[goes_on]
                if not rows.size:
                    break
        return ends

    def _moved(self, x: Array, steps: Array) -> Array:
        """A fall is applied as a factor, which keeps the variable positive."""
        is_falling = self.non_negative & (steps < 0) & (x >= 0)
        factors = np.exp(np.maximum(steps / np.maximum(x, TINY), -MAX_FALL))
        return np.where(is_falling, x * factors, x + steps)

    def _rate_ranges(self, states: Array) -> tuple[Array, Array]:
        if self.stacked is not None:
            return rate_ranges(self.stacked.jacobians(states))
        slowest, fastest = np.transpose([rate_range(self.jacobian(x)) for x in states])
        return slowest, fastest

    def _step(self, x: Array, units: Array, shift: float) -> Array:
        """One step. The dependent variables first restore the totals, and the free ones allow for that change."""
        check_time()
        chart = self.chart
        jacobian = self.jacobian(x)
        rate = self.rate(x)
        if chart.link is None:
            return _solved(jacobian, rate, units, shift)
        repair = np.zeros(len(x))
        repair[chart.dependent] = chart.totals @ (self.anchor - x)
        rate = rate + jacobian @ repair
        return chart.lift(_solved(chart.reduce(jacobian), rate[chart.free], units[chart.free], shift)) + repair

    def _steps(self, states: Array, units: Array, shifts: Array) -> Array:
        """`_step` for each row."""
        if self.stacked is None:
            return np.array([self._step(*row) for row in zip(states, units, shifts.tolist(), strict=True)])
        chart = self.chart
        jacobians = self.stacked.jacobians(states)
        rates = self.stacked.rates(states)
        if chart.link is None:
            return _each_solved(jacobians, rates, units, shifts)
        repairs = np.zeros(states.shape)
        repairs[:, chart.dependent] = (self.anchor - states) @ chart.totals.T
        rates = rates + (jacobians @ repairs[:, :, None])[:, :, 0]
        steps = _each_solved(jacobians[:, chart.free] @ chart.link, rates[:, chart.free], units[:, chart.free], shifts)
        return steps @ chart.link.T + repairs


def refine_batch(
    rates: BatchFunction,
    jacobians: BatchFunction,
    starts: Array,
    units: Array,
    reach: Array,
    max_steps: int,
    rtol: float = ROUNDING_STEP,
) -> tuple[Array, Array]:
    """Newton's method from each row of `starts`, until no step changes a variable by more than `rtol` of itself.

    The systems have no conservation laws, and are solved in `units`. It gives the last iterates and the sizes of their
    last steps. Those are nan in a row that has gone further from its start than `reach`.
    """
    x = np.array(starts, order="C")
    last_steps = np.full(x.shape, np.inf)
    for _ in range(max_steps):
        rows = np.flatnonzero((last_steps > rtol * np.abs(x)).any(axis=1))
        if not rows.size:
            break
        steps = _each_solved(jacobians(x[rows], rows), rates(x[rows], rows), units[rows], np.zeros(len(rows)))
        x[rows] += steps
        is_in_reach = (np.abs(x[rows] - starts[rows]) <= reach[rows]).all(axis=1, keepdims=True)
        last_steps[rows] = np.where(is_in_reach, np.abs(steps), np.nan)
    return x, last_steps


def _solved(jacobian: Matrix, rate: Array, units: Array, shift: float) -> Array:
    """`(shift − jacobian)⁻¹ rate`, solved for in some units."""
    return units * solve_once(shifted(rescaled(jacobian, units), shift), rate / units)


def _each_solved(jacobians: Array, rates: Array, units: Array, shifts: Array) -> Array:
    """`_solved` for each row."""
    matrices = shift_each(rescale_each(jacobians, units), shifts[:, None])
    return units * solve_each(matrices, (rates / units)[:, :, None])[:, :, 0]
