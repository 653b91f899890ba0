"""The steady state that the dynamics reach: integrate first, then polish."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from morinet.dynamics.simulation import explain
from morinet.dynamics.steady.newton import polish
from morinet.dynamics.steady.search import fixed_points, require_autonomous
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.system import System
from morinet.errors import SteadyStateError, listing, warn
from morinet.model.network import Network
from morinet.numerics.arrays import Array
from morinet.numerics.integration import Exhausted, Integrator, Stalled
from morinet.numerics.linear import DENSE
from morinet.numerics.scales import rate_range, safe_levels, typical_levels
from morinet.numerics.spectra import Spectrum

_STRETCH = 3.0  # each window of time ends this many times later than the one before
_ARRIVED = 1e-5
_UNRESOLVED = 1e-12  # below this share of its scale, the solver's tolerance leaves a level under five digits


def steady_state(
    network: Network, initial: Mapping[str, float] | None = None, *, unstable: bool = False
) -> SteadyState:
    """The steady state that the dynamics reach from the initial levels.

    Parameters
    ----------
    unstable : bool
        If the network oscillates, return the fixed point that it circles, in place of an error.

    Raises
    ------
    SteadyStateError
        If it oscillates, grows without bound, keeps drifting or depends on time.
    """
    system = System(network)
    run = Settling(system, system.start(initial))
    try:
        state = run.settle()
    except SteadyStateError as error:
        if not unstable or error.reason != "oscillation":
            raise
        return run.centre()
    if state.stability == "unstable" and not unstable:
        warn(
            f"The steady state that {network.name} reaches is unstable: any disturbance can lead away from it. "
            "The initial levels may be exactly symmetric or zero. Change them slightly to reach a stable state."
        )
    return state


@dataclass(frozen=True)
class _Window:
    times: Array
    values: Array

    @property
    def span(self) -> Array:
        return np.ptp(self.values, axis=0)

    @property
    def swinging(self) -> Array:
        """The variables that go up and down many times, by more than the solver's noise."""
        travelled = np.abs(np.diff(self.values, axis=0)).sum(axis=0)
        return (travelled > 6 * self.span) & (self.span > 1e-4 * np.abs(self.values).max(axis=0))


class Settling:
    """One trajectory, followed through ever longer windows of time and within a fixed amount of work."""

    def __init__(self, system: System, start: Array) -> None:
        require_autonomous(system)
        system.check_defined(start)
        self.system, self.start = system, start
        self.peaks = np.abs(start)
        self._is_fine = True
        self.windows: list[_Window] = []

    @property
    def scale(self) -> Array:
        return typical_levels(self.peaks)

    def settle(self) -> SteadyState:
        system, x = self.system, self.start
        is_large = system.size > DENSE
        integrator = Integrator(system.rate, system.solver_jacobian, budget=3e4 if is_large else 5e5)
        with np.errstate(all="ignore"):
            slowest, fastest = rate_range(system.jacobian(x))
        time, end = 0.0, min(3 / slowest, 100 / fastest)
        horizon, found = max(1e13, 1e13 / fastest), None
        while time < horizon:
            is_busy = bool(self.windows) and self.windows[-1].swinging.any()
            times = np.linspace(time, end, 1001 if is_busy and not is_large else 41)
            try:
                values = self._advance(integrator, x, times - time)
            except Stalled as stall:
                if found is not None:
                    return found
                stall.time += time
                return self._last_resort(stall)
            self.windows.append(_Window(times, values))
            self.peaks = np.maximum(self.peaks, np.abs(values).max(axis=0))
            x, time, end = values[-1], end, end * _STRETCH
            found = self._arrival(time) or self._saddle(time)
            if found is not None and self._has_seen_every_timescale(found, time):
                return found
            if self._repeats() and not self._has_stable_centre():
                raise self._oscillation()
            if self.peaks.max() > 1e40 * typical_levels(self.start).max():
                break
        return found or self._last_resort(None)

    def _advance(self, integrator: Integrator, x: Array, times: Array) -> Array:
        if self.system.size > DENSE:
            return integrator.run(x, times, 1e-7, 1e-10 * safe_levels(self.peaks))
        # A species that falls by many decades may yet come back, so it is followed for as long as that is cheap.
        if self._is_fine:
            try:
                return self._advance_finely(x, times)
            except Stalled:
                self._is_fine = False
        return integrator.run(x, times, 1e-8, 1e-13 * safe_levels(self.peaks))

    def _advance_finely(self, x: Array, times: Array) -> Array:
        integrator, scale = Integrator(self.system.rate, self.system.solver_jacobian, 5e4), self.scale
        values = integrator.run(x, times, 1e-8, 1e-17 * scale)
        # A species that starts at zero has only borrowed its scale. In small units, that one is far too coarse.
        reached = np.abs(values).max(axis=0)
        is_coarse = (self.peaks == 0) & (reached > 0) & (reached < _UNRESOLVED * scale)
        if not is_coarse.any():
            return values
        return integrator.run(x, times, 1e-8, 1e-17 * np.where(is_coarse, np.maximum(reached, 1e-100), scale))

    def _arrival(self, time: float) -> SteadyState | None:
        """The fixed point, if the trajectory now rests at one."""
        window, scale = self.windows[-1], self.scale
        x, recent = window.values[-1], window.values[len(window.values) // 2 :]
        if np.any(np.ptp(recent, axis=0) > 10 * _ARRIVED * scale):
            return None
        point = polish(self.system, x, self.start, scale, shift=1e-3 / time, reach=_ARRIVED)
        if point is None:
            return None
        state = SteadyState(self.system, point)
        if state.stable:
            return state
        if state._spectrum.growing and not self._attracts_what_is_present(point):
            return None
        # Without attraction to rely on, each level must be there already, or be on its way to zero.
        is_fading = (point == 0) & (np.abs(x) <= np.maximum(np.abs(recent[0]), 1e-15 * scale))
        is_there = np.abs(recent - point).max(axis=0) <= 10 * _ARRIVED * np.abs(point) + 1e-15 * scale
        return state if np.all(is_there | is_fading) else None

    def _saddle(self, time: float) -> SteadyState | None:
        """An unstable point that the trajectory meets so closely that only rounding errors lead away from it."""
        values = self.windows[-1].values
        moves = np.max(np.abs(np.diff(values, axis=0)) / np.maximum(np.abs(values[1:]), 1e-300), axis=1)
        if moves.min() > 1e-9:
            return None
        x = values[np.argmin(moves)]
        point = polish(self.system, x, self.start, self.scale, shift=1e-3 / time, reach=_ARRIVED)
        if point is None or np.any(np.abs(x - point) > 1e-10 * np.abs(point)):
            return None
        state = SteadyState(self.system, point)
        return state if state._spectrum.growing else None

    def _attracts_what_is_present(self, point: Array) -> bool:
        """Whether the instability lies only in species that have been exactly zero all along."""
        present = np.flatnonzero(self.peaks > 0)
        if len(present) == len(point):
            return False
        return not Spectrum(self.system.jacobian(point)[present][:, present]).growing

    def _has_seen_every_timescale(self, state: SteadyState, time: float) -> bool:
        """A mode much slower than the run so far could still carry the state far away."""
        spectrum = state._spectrum
        rates = np.abs(spectrum.values if spectrum.is_complete else state._jacobian.diagonal())
        return bool(spectrum.growing) or time * rates[rates > spectrum.zero].min(initial=np.inf) > 0.1

    def _repeats(self) -> bool:
        """Whether the last two windows swing over the same range in every variable that still matters."""
        if len(self.windows) < 2:
            return False
        before, last = self.windows[-2:]
        edges = [np.abs(f(last.values, axis=0) - f(before.values, axis=0)) for f in (np.min, np.max)]
        same = np.maximum(*edges) <= 0.02 * last.span + 1e-7 * self.scale
        return bool(same.all() and np.any(before.swinging & last.swinging & (last.span > 1e-6 * self.scale)))

    def _near_mean(self) -> Array | None:
        return polish(self.system, self.windows[-1].values.mean(axis=0), self.start, self.scale, reach=10.0)

    def _has_stable_centre(self) -> bool:
        point = self._near_mean()
        return point is not None and SteadyState(self.system, point).stable

    def _damped_focus(self) -> SteadyState | None:
        """The centre of a spiral, if the swings shrink at the rate that its eigenvalue predicts."""
        point, window = self._near_mean(), self.windows[-1]
        if point is None or not (state := SteadyState(self.system, point)).stable:
            return None
        third = len(window.times) // 3
        early, late = (
            np.std(part / self.scale, axis=0).max() for part in (window.values[:third], window.values[-third:])
        )
        measured = np.log(late / early) / (window.times[-third] - window.times[0])
        rates = state._spectrum.values.real[state._spectrum.values.imag != 0]
        return state if late < 0.97 * early and np.any(np.abs(measured / rates - 1) < 0.3) else None

    def _oscillation(self) -> SteadyStateError:
        last = self.windows[-1]
        order = np.argsort(-last.span / self.scale * last.swinging)[: min(3, last.swinging.sum())]
        swings = listing(
            f"{self.system.states[i]} between {last.values[:, i].min():.3g} and {last.values[:, i].max():.3g}"
            for i in order
        )
        return SteadyStateError(
            f"{self.system.network.name} oscillates and reaches no steady state ({swings}). For the unstable "
            "fixed point that it circles, pass unstable=True to steady_state or scan, or use --unstable.",
            "oscillation",
        )

    def _last_resort(self, stall: Stalled | None) -> SteadyState:
        """Time or work has run out: accept a slow spiral, or say what the trajectory does."""
        system, name = self.system, self.system.network.name
        if isinstance(stall, Exhausted) and self.windows:
            window = self.windows[-1]
            if np.any(window.swinging & (window.span > 1e-6 * self.scale)):
                if (focus := self._damped_focus()) is not None:
                    return focus
                raise self._oscillation()
        ends = np.abs([self.start, *(window.values[-1] for window in self.windows)])
        growing = (
            np.all(ends[-3:][1:] > 1.3 * ends[-3:][:-1], axis=0) & (ends[-1] >= 0.9 * self.peaks) & (len(ends) > 3)
        )
        growing &= ends[-1] > 1e3 * typical_levels(self.start)
        last = ends[-1]
        if stall is not None and not isinstance(stall, Exhausted):
            last = np.abs(stall.state)
            growing |= last > 1e5 * self.scale
        elif stall is None:
            growing |= last > 1e30 * typical_levels(self.start)
        time = self.windows[-1].times[-1] if stall is None else stall.time
        if growing.any():
            i = int(np.argmax(last * growing))
            raise SteadyStateError(
                f"{name} grows without bound and reaches no steady state: {system.states[i]} is {last[i]:.3g} at "
                f"time {time:.3g}. Give it a decay, or make it a boundary species if it only collects waste.",
                "growth",
            )
        if stall is not None and not (isinstance(stall, Exhausted) and self.windows):
            raise SteadyStateError(f"{name} cannot be followed to a steady state. {explain(system, stall)}", "solver")
        i = int(np.argmax(self.windows[-1].span / self.scale))
        raise SteadyStateError(
            f"{name} is still drifting slowly at time {time:.3g}, most of all in {system.states[i]}, and reaches no "
            "steady state. Start nearer to one, or look for fixed points with steady_states.",
            "drift",
        )

    def centre(self) -> SteadyState:
        """The fixed point nearest to the middle of an oscillation."""
        orbit = self.windows[-1].values
        middle = orbit.mean(axis=0)
        points = fixed_points(self.system, self.start, self.scale, [middle, *orbit[:: len(orbit) // 8]], starts=32)
        if not points:
            raise SteadyStateError(
                f"{self.system.network.name} oscillates, and no fixed point was found.", "oscillation"
            )
        return SteadyState(self.system, min(points, key=lambda point: np.linalg.norm((point - middle) / self.scale)))
