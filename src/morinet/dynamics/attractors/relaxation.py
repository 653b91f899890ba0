"""Relaxation: following a network without inputs and events until it rests, or is seen not to.

Newton's method alone can land on a saddle, or on negative levels. So the dynamics are followed first, through ever
longer windows of time, and a state is polished only once they have arrived. After each window the run is tested for
rest, for a sustained oscillation, and for divergence.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from morinet.dynamics.attractors.attractor import Attractor
from morinet.dynamics.attractors.run import MIN_AMPLITUDE, WINDOW_GROWTH, Run, Window, time_range
from morinet.dynamics.simulation import MIN_SCALE, OVERSHOOT_OF_PEAK, explain_stall
from morinet.dynamics.steady import advice
from morinet.dynamics.steady.polishing import polish
from morinet.dynamics.steady.requirements import require_autonomous
from morinet.dynamics.steady.state import SteadyState, linearisation_of
from morinet.dynamics.system import System
from morinet.errors import Reason, SteadyStateError, listing
from morinet.numerics.arrays import TINY, Array, Mask
from morinet.numerics.integration import Exhausted, Integrator, Stalled
from morinet.numerics.linear_algebra.scales import safe_levels, typical_levels
from morinet.numerics.linear_algebra.solvers import MAX_DENSE_SIZE
from morinet.numerics.linear_algebra.spectra import Spectrum


@dataclass(frozen=True)
class SolverOptions:
    """How hard the solver works. The run need only find the right state, since Newton's method adds the digits."""

    rtol: float
    atol: float  # relative to each level's scale
    budget: float  # evaluations of the rates


# A species that falls by many decades may yet come back. So a small network is followed finely for as long as that
# is cheap, with this budget for each window. The other two budgets are for the whole run.
FINE = SolverOptions(rtol=1e-8, atol=1e-17, budget=5e4)
_COARSE = SolverOptions(rtol=1e-8, atol=1e-13, budget=5e5)
_LARGE = SolverOptions(rtol=1e-7, atol=1e-10, budget=3e4)  # for a sparse system, whose evaluations cost far more

SAMPLES = 41  # times in a window, which are enough to see whether levels rest, drift or oscillate
_POLISH_REACH = 1e-5  # polishing may move a level by this fraction of its scale, and so cannot jump to another state


def relax(system: System, start: Array, peaks: Array | None = None, warm_start: Sequence[Window] = ()) -> Attractor:
    """Where a network without inputs and events ends.

    `peaks` are the greatest sizes that the levels had before the start. `warm_start` holds the first windows, if a
    solver has already been through them at the FINE tolerances. Each is used only if it is the very one that is due.
    """
    require_autonomous(system)
    system.check_defined(start)
    run = _AutonomousRun(system, start, peaks, warm_start)
    end, horizon = time_range(system, start)
    state = None
    while run.time < horizon:
        try:
            run.extend(end)
        except Stalled as stall:
            return _after_stall(run, stall) if state is None else Attractor("steady", run, state)
        state = _resting_state(run)
        if state is None:
            state = _saddle_met(run)
        if state is not None and _has_seen_every_timescale(run, state):
            break
        if _is_sustained_oscillation(run):
            return _oscillation(run)
        if run.has_diverged:
            break
        end *= WINDOW_GROWTH
    if state is not None:
        return Attractor("steady", run, state)
    growing = _keeps_rising(run) | (np.abs(run.current) > 1e30 * typical_levels(start))
    return _growth(run, run.current, growing, run.time) if growing.any() else _drift(run, run.time)


class _AutonomousRun(Run):
    """The solver's clock starts at zero in each window, so a late one is resolved as well as the first."""

    def __init__(self, system: System, start: Array, peaks: Array | None, warm_start: Sequence[Window]) -> None:
        super().__init__(system, start)
        if peaks is not None:
            self.peaks = np.maximum(self.peaks, peaks)
        self._warm_start = warm_start
        self._is_large = system.size > MAX_DENSE_SIZE
        self._is_fine = not self._is_large
        self._options = _LARGE if self._is_large else _COARSE  # for when it is not followed finely
        self._integrator = Integrator(
            system.solver_rate(will_be_long=True), system.solver_jacobian, self._options.budget
        )

    @property
    def current(self) -> Array:
        """The state at `time`."""
        return self.latest.values[-1] if self.windows else self.start

    def extend(self, end: float) -> None:
        """Add one window, up to the time `end`. It raises Stalled if the solver cannot get there."""
        needs_extremes = bool(self.windows) and not self._is_large and self.latest.oscillating.any()
        times = np.linspace(self.time, end, 1001 if needs_extremes else SAMPLES)
        try:
            values = self._solve(self.current, times)
        except Stalled as stall:
            if not self.windows:
                raise
            time = self.time + stall.time  # a message must give the time since the start
            raise type(stall)(f"The solver cannot get past time {time:.6g}.", time, stall.state) from None
        self._add(times, self._without_overshoot(values))

    def _without_overshoot(self, values: Array) -> Array:
        """A species that runs out in a finite time can end just below zero. If its laws end at zero, it stays there."""
        if values[-1].min() >= 0 or not np.isnan(self.system.fluxes(values[-1])).any():
            return values
        peaks = np.maximum(self.peaks, np.abs(values).max(axis=0))
        return np.where(values >= -OVERSHOOT_OF_PEAK * peaks, self.system.clipped(values), values)

    def _solve(self, x: Array, times: Array) -> Array:
        if self._is_fine:
            try:
                return self._solve_finely(x, times)
            except Stalled:
                self._is_fine = False
                self._integrator.budget = self._options.budget
        atol = self._options.atol * safe_levels(self.peaks)
        return self._integrator.run(x, times - self.time, self._options.rtol, atol)

    def _solve_finely(self, x: Array, times: Array) -> Array:
        integrator = self._integrator
        integrator.budget = FINE.budget
        scale = self.scale
        values = self._warm_values(x, times)
        if values is None:
            values = integrator.run(x, times - self.time, FINE.rtol, FINE.atol * scale)
        # A species that starts at zero has only borrowed its scale. In small units that one is far too coarse, and
        # leaves the level under five digits.
        reached = np.abs(values).max(axis=0)
        is_unresolved = (self.peaks == 0) & (reached > 0) & (reached < 1e-12 * scale)
        if not is_unresolved.any():
            return values
        own_scale = np.where(is_unresolved, np.maximum(reached, MIN_SCALE), scale)
        return integrator.run(x, times - self.time, FINE.rtol, FINE.atol * own_scale)

    def _warm_values(self, x: Array, times: Array) -> Array | None:
        if len(self.windows) >= len(self._warm_start):
            return None
        window = self._warm_start[len(self.windows)]
        has_same_times = len(window.times) == len(times) and window.times[-1] == times[-1]
        return window.values if has_same_times and window.values[0].tolist() == x.tolist() else None


# Rest


def _resting_state(run: Run) -> SteadyState | None:
    """The steady state at which the levels have stayed in the second half of the last window, if they have."""
    rtol = 10 * _POLISH_REACH
    values = run.latest.values
    recent = values[len(values) // 2 :]
    if (recent.max(axis=0) - recent.min(axis=0) > rtol * run.scale).any():
        return None
    point = _polished(run, values[-1])
    if point is None:
        return None
    state = SteadyState(run.system, point)
    if state.stable:
        return state
    if state.stability == "unstable" and not _attracts_what_is_present(run, point):
        return None
    # Without attraction to rely on, each level must be there already, or be on its way to zero.
    rounding = 1e-15 * run.scale
    is_there = np.abs(recent - point).max(axis=0) <= rtol * np.abs(point) + rounding
    is_fading = (point == 0) & (np.abs(recent[-1]) <= np.maximum(np.abs(recent[0]), rounding))
    return state if np.all(is_there | is_fading) else None


def _saddle_met(run: Run) -> SteadyState | None:
    """An unstable state that the trajectory meets so closely that only rounding errors lead away from it, if any."""
    values = run.latest.values
    moves = (np.abs(values[1:] - values[:-1]) / np.maximum(np.abs(values[1:]), TINY)).max(axis=1)
    if moves.min() > 1e-9:  # it never stands still between two samples
        return None
    x = values[np.argmin(moves)]
    point = _polished(run, x)
    if point is None or np.any(np.abs(x - point) > 1e-10 * np.abs(point)):
        return None
    state = SteadyState(run.system, point)
    return state if state.stability == "unstable" else None


def _has_seen_every_timescale(run: Run, state: SteadyState) -> bool:
    """Whether a state can be trusted. A mode ten times slower than the run so far could still carry it far away."""
    if state.stability == "unstable":  # to wait longer would only let rounding errors lead away from it
        return True
    linearisation = linearisation_of(state)
    spectrum = linearisation.spectrum
    rates = np.abs(spectrum.values if spectrum.is_complete else linearisation.jacobian.diagonal())
    slowest = rates[rates > spectrum.zero].min(initial=np.inf)
    return run.time * slowest > 0.1


def _polished(run: Run, x: Array) -> Array | None:
    """The shift leaves alone the modes that are over a thousand times slower than the run so far."""
    return polish(run.system, x, run.start, run.scale, shift=1e-3 / run.time, reach=_POLISH_REACH)


def _attracts_what_is_present(run: Run, point: Array) -> bool:
    """Whether an unstable point's instability lies only in species that have been exactly zero all along."""
    present = np.flatnonzero(run.peaks > 0)
    if len(present) == len(point):
        return False
    return not Spectrum(run.system.jacobian(point)[present][:, present]).growing


# Oscillations, sustained or damped


def _oscillating(run: Run) -> Mask:
    """Which levels oscillate in the last window, apart from those that have all but died out."""
    return run.latest.oscillating & (run.latest.span > MIN_AMPLITUDE * run.scale)


def _is_sustained_oscillation(run: Run) -> bool:
    """Whether the last two windows oscillate over the same range, with no stable state that they could be nearing."""
    if len(run.windows) < 2:
        return False
    before, last = run.windows[-2:]
    if not (before.oscillating & _oscillating(run)).any():
        return False
    return last.has_envelope_of(before) and _stable_centre(run) is None


def stable_focus(run: Run) -> SteadyState | None:
    """The stable state inside an oscillation, if that decays at the rate which one of its eigenvalues predicts."""
    state = _stable_centre(run)
    if state is None:
        return None
    window = run.latest
    third = len(window.times) // 3
    early = np.std(window.values[:third] / run.scale, axis=0).max()
    late = np.std(window.values[-third:] / run.scale, axis=0).max()
    measured = np.log(late / early) / (window.times[-third] - window.times[0])
    eigenvalues = linearisation_of(state).spectrum.values
    predicted = eigenvalues.real[eigenvalues.imag != 0]
    has_decayed = late < 0.97 * early  # a smaller change may be one of sampling
    return state if has_decayed and np.any(np.abs(measured / predicted - 1) < 0.3) else None


def _stable_centre(run: Run) -> SteadyState | None:
    """The fixed point next to the mean of the last window, if there is one and it is stable."""
    point = polish(run.system, run.latest.mean, run.start, run.scale, reach=10.0)  # it can lie far from that mean
    if point is None:
        return None
    state = SteadyState(run.system, point)
    return state if state.stable else None


# Runs that do not settle


def _after_stall(run: _AutonomousRun, stall: Stalled) -> Attractor:
    """The solver has given up. If it only ran out of work in a slow spiral, the end of that is accepted."""
    is_out_of_work = isinstance(stall, Exhausted) and bool(run.windows)
    if is_out_of_work and _oscillating(run).any():
        state = stable_focus(run)
        return _oscillation(run) if state is None else Attractor("steady", run, state)

    levels, time = run.current, run.time
    growing = _keeps_rising(run)
    if not isinstance(stall, Exhausted):
        levels, time = stall.state, stall.time
        growing |= np.abs(levels) > 1e5 * run.scale  # a blow-up
    if growing.any():
        return _growth(run, levels, growing, time)
    if is_out_of_work:
        return _drift(run, stall.time)
    cause = explain_stall(run.system, stall)
    return _unsettled(run, "solver", f"cannot be followed to a steady state. {cause} {advice.run_before(stall.time)}")


def _keeps_rising(run: Run) -> Mask:
    """Which levels have risen in each of the last two windows, to near their peak and far above their start."""
    if len(run.windows) < 3:
        return np.zeros(run.system.size, dtype=bool)
    ends = np.abs([window.values[-1] for window in run.windows[-3:]])
    has_risen = np.all(ends[1:] > 1.3 * ends[:-1], axis=0)  # which even one that grows as the root of time has
    return has_risen & (ends[-1] >= 0.9 * run.peaks) & (ends[-1] > 1e3 * typical_levels(run.start))


def _oscillation(run: Run) -> Attractor:
    window = run.latest
    widths = np.where(window.oscillating, window.span / run.scale, 0.0)
    widest = np.argsort(-widths)[: min(3, window.oscillating.sum())]
    lows, highs = window.values.min(axis=0), window.values.max(axis=0)
    ranges = listing(f"{run.system.label(i)} between {lows[i]:.3g} and {highs[i]:.3g}" for i in widest)
    return _unsettled(
        run,
        "oscillation",
        f"oscillates and reaches no steady state ({ranges}). For the unstable fixed point that it circles, pass "
        f"unstable=True to steady_state or scan, or use --unstable. {advice.CYCLE}",
    )


def _growth(run: Run, levels: Array, growing: Mask, time: float) -> Attractor:
    system = run.system
    largest = int(np.argmax(np.where(growing, np.abs(levels), 0.0)))
    calls = advice.holding(system.definition, [system.states[largest]])
    held = f", or fix its level with {calls}" if system.size > 1 else ""
    return _unsettled(
        run,
        "growth",
        f"grows without bound and reaches no steady state: {system.label(largest)} is {levels[largest]:.3g} at time "
        f"{time:.3g}. Give it a decay{held}. {advice.RUN}",
    )


def _drift(run: Run, time: float) -> Attractor:
    fastest = run.system.label(np.argmax(run.latest.span / run.scale))
    return _unsettled(
        run,
        "drift",
        f"is still drifting slowly at time {time:.3g}, most of all in {fastest}, and reaches no steady state. "
        f"Start nearer to one, or look for fixed points with steady_states or `morinet states`. {advice.RUN}",
    )


def _unsettled(run: Run, reason: Reason, predicate: str) -> Attractor:
    return Attractor.unsettled(SteadyStateError(f"{run.system.network.name} {predicate}", reason), run)
