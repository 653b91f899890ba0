"""The steady state that the dynamics reach.

Newton's method alone can land on a saddle, or on negative levels. So the dynamics are followed first, through ever
longer windows of time, and the state is polished only once they have arrived.
"""

from collections.abc import Sequence

import numpy as np

from morinet.dynamics.simulation import explain_stall
from morinet.dynamics.steady import advice
from morinet.dynamics.steady.arrival import has_seen_every_timescale, resting_state, saddle_met
from morinet.dynamics.steady.oscillation import (
    end_of_spiral,
    keeps_oscillating,
    large_swings,
    oscillation_error,
)
from morinet.dynamics.steady.search import require_autonomous
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.steady.transient import Transient, Window
from morinet.dynamics.system import System
from morinet.errors import SteadyStateError
from morinet.numerics.arrays import Array, Mask
from morinet.numerics.integration import Exhausted, Stalled
from morinet.numerics.linear_algebra.scales import rate_range, typical_levels

# The windows
_FIRST_IN_SLOW_TIMES = 3  # the first lasts so many of the slowest species' lifetimes, in which most levels settle
_FIRST_IN_FAST_TIMES = 100  # but no more than so many of the fastest, so that it also samples the early peaks
STRETCH = 3.0  # each window ends this many times later than the one before, so that few cover many decades
_HORIZON = 1e13  # in units of time, or of the fastest lifetime if that is longer. A slower mode counts as zero anyway
_ESCAPED = 1e40  # a run also ends once a level is this many times the largest at the start, well before it overflows

# A level grows without bound in any of three cases.
_RISING_WINDOWS = 2  # First, if it has risen in each of so many last windows,
_RISE = 1.3  # by more than this factor, which is below that of a level that grows as the root of time,
_NEAR_PEAK = 0.9  # is at no less than this share of its peak,
_FAR_ABOVE_START = 1e3  # and is this many times its scale at the start.
_BLOWN_UP = 1e5  # Second, if the solver failed with it at this many times its earlier peak.
_ASTRONOMICAL = 1e30  # Third, if the run ended with it at this many times its scale at the start.


def first_and_last_end(system: System, start: Array) -> tuple[float, float]:
    """The time at which the first window ends, and the one after which no other begins."""
    with np.errstate(all="ignore"):
        slowest, fastest = rate_range(system.jacobian(start))
    return min(_FIRST_IN_SLOW_TIMES / slowest, _FIRST_IN_FAST_TIMES / fastest), max(_HORIZON, _HORIZON / fastest)


class Settling(Transient):
    """A trajectory that is followed until it settles. Its `peaks` and `scale` can be read even if it does not."""

    def __init__(self, system: System, start: Array, foreseen: Sequence[Window] = ()) -> None:
        require_autonomous(system)
        system.check_defined(start)
        super().__init__(system, start, foreseen)

    def settle(self) -> SteadyState:
        """Follow it to its steady state, or raise the SteadyStateError that says what it does instead."""
        end, horizon = first_and_last_end(self.system, self.start)
        state = None
        while self.time < horizon:
            try:
                self.extend(end)
            except Stalled as stall:
                return state if state is not None else self._after_stall(stall)
            state = resting_state(self)
            if state is None:
                state = saddle_met(self)
            if state is not None and has_seen_every_timescale(self, state):
                return state
            if keeps_oscillating(self):
                raise oscillation_error(self)
            if self.peaks.max() > _ESCAPED * typical_levels(self.start).max():
                break
            end *= STRETCH
        if state is None:
            raise self._error_at_the_end()
        return state

    def _after_stall(self, stall: Stalled) -> SteadyState:
        """The solver has given up. If it only ran out of work in a slow spiral, the end of that is accepted."""
        is_out_of_work = isinstance(stall, Exhausted) and bool(self.windows)
        if is_out_of_work and large_swings(self).any():
            state = end_of_spiral(self)
            if state is None:
                raise oscillation_error(self)
            return state

        levels = np.abs(self.current)
        growing = self._keeps_rising()
        if not isinstance(stall, Exhausted):
            levels = np.abs(stall.state)
            growing |= levels > _BLOWN_UP * self.scale
        if growing.any():
            raise self._growth_error(levels, growing, stall.time)
        if is_out_of_work:
            raise self._drift_error(stall.time)
        cause = explain_stall(self.system, stall)
        raise SteadyStateError(
            f"{self.system.network.name} cannot be followed to a steady state. {cause} {advice.run_before(stall.time)}",
            "solver",
        )

    def _error_at_the_end(self) -> SteadyStateError:
        """What a trajectory does that has been followed as far as makes sense, and has not settled."""
        levels = np.abs(self.current)
        growing = self._keeps_rising() | (levels > _ASTRONOMICAL * typical_levels(self.start))
        return self._growth_error(levels, growing, self.time) if growing.any() else self._drift_error(self.time)

    def _keeps_rising(self) -> Mask:
        """Which levels have risen from window to window, to far above their start."""
        if len(self.windows) <= _RISING_WINDOWS:
            return np.zeros(self.system.size, dtype=bool)
        ends = np.abs([window.values[-1] for window in self.windows[-_RISING_WINDOWS - 1 :]])
        has_risen = np.all(ends[1:] > _RISE * ends[:-1], axis=0)
        is_near_peak = ends[-1] >= _NEAR_PEAK * self.peaks
        return has_risen & is_near_peak & (ends[-1] > _FAR_ABOVE_START * typical_levels(self.start))

    def _growth_error(self, levels: Array, growing: Mask, time: float) -> SteadyStateError:
        largest = int(np.argmax(np.where(growing, levels, 0.0)))
        calls = advice.holding(self.system.definition, [self.system.states[largest]])
        held = f", or fix its level with {calls}" if self.system.size > 1 else ""
        return SteadyStateError(
            f"{self.system.network.name} grows without bound and reaches no steady state: "
            f"{self.system.label(largest)} is {levels[largest]:.3g} at time {time:.3g}. Give it a decay{held}. "
            f"{advice.RUN}",
            "growth",
        )

    def _drift_error(self, time: float) -> SteadyStateError:
        fastest = int(np.argmax(self.latest.span / self.scale))
        return SteadyStateError(
            f"{self.system.network.name} is still drifting slowly at time {time:.3g}, most of all in "
            f"{self.system.label(fastest)}, and reaches no steady state. "
            f"Start nearer to one, or look for fixed points with steady_states or `morinet states`. {advice.RUN}",
            "drift",
        )
