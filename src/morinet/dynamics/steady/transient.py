"""One trajectory, followed through window after window of time, within a fixed amount of work."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from morinet.dynamics.simulation import LEAST_SCALE, OVERSHOOT_OF_PEAK
from morinet.dynamics.system import System
from morinet.numerics.arrays import Array, Mask
from morinet.numerics.integration import Integrator, Stalled
from morinet.numerics.linear_algebra.scales import safe_levels, typical_levels
from morinet.numerics.linear_algebra.solvers import DENSE


@dataclass(frozen=True)
class _Effort:
    """How hard the solver works. The run need only find the right state, since Newton's method adds the digits."""

    rtol: float
    atol: float  # as a share of each level's scale
    budget: float  # evaluations of the rates


# A species that falls by many decades may yet come back. So a small network is followed finely for as long as that
# is cheap, with this budget for each window. The other two budgets are for the whole run.
FINE = _Effort(rtol=1e-8, atol=1e-17, budget=5e4)
_COARSE = _Effort(rtol=1e-8, atol=1e-13, budget=5e5)
_LARGE = _Effort(rtol=1e-7, atol=1e-10, budget=3e4)  # above DENSE species, where each evaluation costs far more
_UNRESOLVED = 1e-12  # below this share of its scale, even the fine tolerance leaves a level under five digits

SAMPLES = 41  # times in a window, which are enough to see whether levels rest, drift or swing
_SAMPLES_OF_SWINGS = 1001  # where they swing, so that the samples come near to the extremes of each swing
_FEWEST_SWEEPS = 6  # a level swings if it covers its range more often than this, which is three full periods
_SOLVER_NOISE = 1e-4  # and if that range is more than this share of the level


@dataclass(frozen=True)
class Window:
    """The trajectory over one stretch of time. `values` is indexed by time, then state."""

    times: Array
    values: Array

    @cached_property
    def span(self) -> Array:
        """The range that each level covers."""
        return np.ptp(self.values, axis=0)

    @cached_property
    def swinging(self) -> Mask:
        """Which levels go up and down many times, by more than the solver's noise."""
        travelled = np.abs(np.diff(self.values, axis=0)).sum(axis=0)
        is_above_noise = self.span > _SOLVER_NOISE * np.abs(self.values).max(axis=0)
        return (travelled > _FEWEST_SWEEPS * self.span) & is_above_noise

    @property
    def mean(self) -> Array:
        """The average state."""
        return self.values.mean(axis=0)


class Transient:
    """The trajectory from `start`, as far as it has been followed.

    `foreseen` are its first windows, if the solver has already been through them at the FINE tolerances. Each is used
    only if it is the very window that is due.

    Attributes
    ----------
    system : System
    start : ndarray
    windows : list of Window
        Each begins where the one before it ends.
    time : float
        The end of the last one.
    peaks : ndarray
        The greatest size that each level has had.
    """

    def __init__(self, system: System, start: Array, foreseen: Sequence[Window] = ()) -> None:
        self.system = system
        self.start = start
        self.windows: list[Window] = []
        self.time = 0.0
        self.peaks = np.abs(start)
        self._foreseen = foreseen
        self._is_large = system.size > DENSE
        self._is_fine = not self._is_large
        self._effort = _LARGE if self._is_large else _COARSE  # for when it is not followed finely
        self._integrator = Integrator(
            system.solver_rate(will_be_long=True), system.solver_jacobian, self._effort.budget
        )

    @classmethod
    def ending_with(cls, window: Window, system: System, start: Array, peaks: Array) -> "Transient":
        """A trajectory that was followed elsewhere, of which only the last window and the peaks are known."""
        run = cls(system, start)
        run.windows.append(window)
        run.time = float(window.times[-1])
        run.peaks = peaks
        return run

    @property
    def scale(self) -> Array:
        """The typical size of each level, which is its peak unless that is zero."""
        return typical_levels(self.peaks)

    @property
    def latest(self) -> Window:
        """The last window."""
        return self.windows[-1]

    @property
    def current(self) -> Array:
        """The state at `time`."""
        return self.latest.values[-1] if self.windows else self.start

    def extend(self, end: float) -> None:
        """Add one window, up to the time `end`. It raises Stalled if the solver cannot get there."""
        is_swinging = bool(self.windows) and self.latest.swinging.any()
        times = np.linspace(self.time, end, _SAMPLES_OF_SWINGS if is_swinging and not self._is_large else SAMPLES)
        try:
            values = self._solve(self.current, times)
        except Stalled as stall:
            if not self.windows:
                raise
            # The solver's clock starts at zero in each window, but a message must give the time since the start.
            time = self.time + stall.time
            raise type(stall)(f"The solver cannot get past time {time:.6g}.", time, stall.state) from None
        self.time = end
        self.peaks = np.maximum(self.peaks, np.abs(values).max(axis=0))
        self.windows.append(Window(times, self._without_overshoot(values)))

    def _without_overshoot(self, values: Array) -> Array:
        """A species that runs out in a finite time can end just below zero. If its laws end at zero, it stays there."""
        if values[-1].min() >= 0 or not np.isnan(self.system.fluxes(values[-1])).any():
            return values
        return np.where(values >= -OVERSHOOT_OF_PEAK * self.peaks, self.system.clipped(values), values)

    def _solve(self, x: Array, times: Array) -> Array:
        if self._is_fine:
            try:
                return self._solve_finely(x, times)
            except Stalled:
                self._is_fine = False
                self._integrator.budget = self._effort.budget
        atol = self._effort.atol * safe_levels(self.peaks)
        return self._integrator.run(x, times - self.time, self._effort.rtol, atol)

    def _solve_finely(self, x: Array, times: Array) -> Array:
        integrator = self._integrator
        integrator.budget = FINE.budget
        scale = self.scale
        values = self._foreseen_values(x, times)
        if values is None:
            values = integrator.run(x, times - self.time, FINE.rtol, FINE.atol * scale)
        # A species that starts at zero has only borrowed its scale. In small units, that one is far too coarse.
        reached = np.abs(values).max(axis=0)
        is_unresolved = (self.peaks == 0) & (reached > 0) & (reached < _UNRESOLVED * scale)
        if not is_unresolved.any():
            return values
        own_scale = np.where(is_unresolved, np.maximum(reached, LEAST_SCALE), scale)
        return integrator.run(x, times - self.time, FINE.rtol, FINE.atol * own_scale)

    def _foreseen_values(self, x: Array, times: Array) -> Array | None:
        if len(self.windows) >= len(self._foreseen):
            return None
        window = self._foreseen[len(self.windows)]
        has_same_times = len(window.times) == len(times) and window.times[-1] == times[-1]
        return window.values if has_same_times and window.values[0].tolist() == x.tolist() else None
