"""Recurrence: following a run until it nearly returns to an earlier state, from where shooting closes a cycle.

Newton's method alone can land on an unstable cycle, on a multiple of the period, or on a steady state. So the dynamics
are followed first, in windows that resolve the oscillation. A free run returns through a Poincaré section, and a forced
one in its stroboscopic map. A run that keeps oscillating and never returns is tested for chaos and for a torus.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from morinet.dynamics.attractors.attractor import Attractor, Kind
from morinet.dynamics.attractors.relaxation import stable_focus
from morinet.dynamics.attractors.run import MIN_AMPLITUDE, CourseRun, Window, time_range
from morinet.dynamics.course import Course
from morinet.dynamics.cycles.cycle import cycle_of
from morinet.dynamics.cycles.floquet import must_return
from morinet.dynamics.cycles.forcing import check_period, exact_period, pass_inputs, period_of_inputs, period_of_run
from morinet.dynamics.cycles.periods import MAX_MULTIPLES
from morinet.dynamics.cycles.shooting import NotFree, Oscillation, orbit_near
from morinet.dynamics.paths.path import MIN_STEPS, exact
from morinet.dynamics.simulation import explain_stall
from morinet.dynamics.steady.requirements import is_driven
from morinet.dynamics.system import System
from morinet.errors import ModelError, SteadyStateError
from morinet.numerics.arrays import TINY, Array
from morinet.numerics.integration import Exhausted, Stalled
from morinet.numerics.linear_algebra.scales import safe_levels
from morinet.numerics.linear_algebra.solvers import MAX_DENSE_SIZE, dense, is_sparse

_ALONG_A_RUN = "For its memory along a run, use simulate and Projector.project_along, or --until."
_AT_THE_STATE = f"For the memory there, use Projector.project. {_ALONG_A_RUN}"


@dataclass(frozen=True)
class _Options:
    """The run need only come near the cycle, since Newton's method adds the digits. Work is in evaluations of rates."""

    rtol: float = 1e-8
    atol: float = 1e-14  # relative to each level's scale. A species that falls by many decades may yet come back
    budget: float = 1.5e6
    shooting_budget: float = 8e4  # the work of one period, summed over all attempts. Each makes some tens of finer runs
    samples_per_period: int = 48  # enough to place a return to a thousandth of the amplitude
    work_per_sample: float = 30  # at most. Spikes that lie between the samples show in the work
    min_periods: float = 2.2  # in a window that is searched for returns
    max_periods: float = 120  # a run that has not repeated in so many is given up, unless its range is still changing


_OPTIONS = _Options()


def seek_cycle(system: System, start: Array, period: float | None, settle: Callable[[], Attractor]) -> Attractor:
    """The cycle that is reached, where an input has about this period, or else what the run does instead.

    `settle` gives the steady state from the same start, if there is one. That is costly, and is asked at most once.
    It raises a ModelError for a period that does not fit the model, and where one is needed.
    """
    if not must_return(system).any():
        raise ModelError(
            f"{system.network.name} reaches no cycle, since it has no species that is both changed and read by its "
            "rates. Use simulate for its time course."
        )
    system.check_defined(start)
    return _Search(system, start, period, cache(settle)).attractor()


class _Return(NamedTuple):
    """The run is about to come back to where it was one `period` before `time`."""

    time: float
    period: float


class _Search:
    def __init__(self, system: System, start: Array, period: float | None, settle: Callable[[], Attractor]) -> None:
        returning = must_return(system)
        atol = _OPTIONS.atol * safe_levels(start * returning)
        self._system = system
        self._run = CourseRun(Course(system, start, 0.0, _OPTIONS.rtol, atol, _OPTIONS.budget), start, returning)
        self._period = period
        self._settle = settle
        self._work = 0.0  # of the last window
        self._shooting_budget = _OPTIONS.shooting_budget

    def attractor(self) -> Attractor:
        try:
            return self._free_or_forced()
        except Stalled as stall:
            if isinstance(stall, Exhausted) and self._oscillates:
                return self._irregular()
            return self._without_cycle(
                "unknown", f"cannot be followed to a cycle. {explain_stall(self._system, stall)}"
            )

    def _free_or_forced(self) -> Attractor:
        pass_inputs(self._run.course)  # first, since an event may switch a periodic input off
        period = period_of_inputs(self._run.course, self._period)
        if period is not None:
            return self._forced(period)
        try:
            return self._free()
        except NotFree as found:
            period = found.period
        self._shooting_budget = _OPTIONS.shooting_budget
        with contextlib.suppress(ModelError):
            attractor = self._forced(exact_period(self._run.course, period) or period)
            if attractor.kind == "cycle":
                return attractor
        return self._without_cycle(
            "irregular",
            f"nearly repeats, about every {period:.2g}, and the time seems to drive it, but no exact period was found. "
            f"If you know that of its input, give it with period= or --period. {_ALONG_A_RUN}",
        )

    def _free(self) -> Attractor:
        """Follow a run that keeps its own time."""
        run = self._run
        length, horizon = time_range(self._system, run.course.state)
        # The first window holds at most three periods, but after a late input the clock must be able to resolve it.
        length = max(min(length, 20 / self._highest_frequency()), 1e-6 * run.course.time)
        periods = 0.0
        has_tried_input = False
        while run.course.time < horizon and not run.has_diverged:
            samples = 2 * max(_OPTIONS.samples_per_period * periods, self._work / _OPTIONS.work_per_sample)
            window = self._extend(length, max(100, int(samples)))
            periods = window.periods
            if self._work > 4 * _OPTIONS.work_per_sample * len(window.times):  # the samples miss most of it
                length /= 2
                continue
            if not has_tried_input and (period := period_of_run(run.course)) is not None:
                has_tried_input = True
                if (attractor := self._forced_while_it_lasts(period)) is not None:
                    return attractor
                continue
            is_quiet = window.amplitude < MIN_AMPLITUDE and length * self._slowest_rate() > 1
            if is_quiet and (attractor := self._steady() or self._growth()) is not None:
                return attractor
            if periods >= _OPTIONS.min_periods and (attractor := self._closed(_poincare_returns(window))) is not None:
                return attractor
            # So many periods show the rate of a decay, however slow that is.
            if periods >= 20 and not is_driven(self._system) and (state := stable_focus(run)) is not None:
                return self._with_error(Attractor("steady", state=state), is_damped=True)
            if self._is_hopeless:
                break
            length *= 2 if periods > 1 else 4
        return self._irregular() if self._oscillates else self._steady() or self._drift()

    def _forced_while_it_lasts(self, period: float) -> Attractor | None:
        """The end under an input that a run has shown. None if that input has ended before a cycle was found."""
        try:
            attractor = self._forced(period)
            if attractor.kind == "cycle" or period_of_run(self._run.course) is not None:
                return attractor
        except ModelError as error:
            if isinstance(error, Stalled) or period_of_run(self._run.course) is not None:
                raise
        self._period, self._shooting_budget = None, _OPTIONS.shooting_budget
        return None

    def _forced(self, period: float, may_be_rounded: bool = True) -> Attractor:
        """Follow a run under a periodic input, through ever more of its periods."""
        run, has_events = self._run, bool(self._system.definition.events)
        self._period = period
        # It begins just after a period does, so that whatever switches at that instant is over.
        run.course.advance([period * (math.ceil(run.course.time / period) + 1e-9)], period / MIN_STEPS)
        if not has_events:
            check_period(run.course, period)
        count = 4
        while True:
            window = self._extend(count * period, count * _OPTIONS.samples_per_period)
            if has_events:  # their period shows only once they have fired a few times
                corrected = exact_period(run.course, period) or period
                if may_be_rounded and corrected != period:
                    return self._forced(corrected, may_be_rounded=False)
                check_period(run.course, period)
            if window.amplitude < MIN_AMPLITUDE:
                return self._without_cycle(
                    "steady",
                    f"reaches no cycle: it settles in a steady state, which no input with the period {period:g} "
                    f"moves. {_AT_THE_STATE}",
                )
            if (attractor := self._closed(_stroboscopic_returns(window, period))) is not None:
                return attractor
            if run.has_diverged:
                return self._drift()
            if self._is_hopeless or count > 1000:
                return self._irregular() if self._oscillates else self._drift()
            count *= 2

    def _extend(self, length: float, samples: int) -> Window:
        """Add a window. If the solver stalls, the course stays where it was."""
        system, run, before = self._system, self._run, self._run.course
        can_pulse = self._period is not None or bool(system.symbolic.with_switches or system.definition.events)
        times = before.time + length * np.arange(samples + 1) / samples
        run.course = before.copy()
        try:
            window = run.extend(times, length / max(samples, MIN_STEPS) if can_pulse else math.inf)
        except ModelError:
            run.course = before
            raise
        self._work = before.budget - run.course.budget
        return window

    def _closed(self, returns: list[_Return]) -> Attractor | None:
        """The first cycle that shooting finds from some returns in the last window."""
        run, window = self._run, self._run.latest
        if returns and self._system.size > MAX_DENSE_SIZE:
            raise ModelError(
                f"{self._system.network.name} oscillates with a period of about {returns[-1].period:.4g}, but a cycle "
                f"is polished only for up to {MAX_DENSE_SIZE} species. Project along a run from simulate, which has "
                "no limit."
            )
        for time, period in returns:
            work = self._work * period / window.duration
            if work > self._shooting_budget:
                continue
            self._shooting_budget -= work
            course = exact(run.course, window.scale)
            course.advance([max(time, course.time)], period / MIN_STEPS)
            frequency = window.periods / window.duration
            oscillation = Oscillation(window.scale, window.amplitude, frequency, is_forced=self._period is not None)
            if (orbit := orbit_near(course, period, oscillation)) is not None:
                return Attractor("cycle", cycle=cycle_of(orbit, run.start))
        return None

    @property
    def _oscillates(self) -> bool:
        windows = self._run.windows
        return len(windows) > 1 and bool((windows[-1].oscillating & windows[-1].is_resolved).any())

    @property
    def _is_hopeless(self) -> bool:
        *earlier, last = self._run.windows
        return bool(earlier) and last.periods > _OPTIONS.max_periods and last.has_envelope_of(earlier[-1])

    def _highest_frequency(self) -> float:
        """The greatest angular frequency near the present state. If friction is weak, lifetimes do not show it."""
        jacobian = self._system.jacobian(self._run.course.state, self._run.course.time)
        return TINY if is_sparse(jacobian) else float(np.abs(np.linalg.eigvals(dense(jacobian)).imag).max()) + TINY

    def _slowest_rate(self) -> float:
        rates = np.abs(self._system.jacobian(self._run.course.state, self._run.course.time).diagonal())
        return float(rates[rates > 0].min(initial=np.inf))

    # Ends other than a cycle

    def _steady(self) -> Attractor | None:
        attractor = self._settle()
        if attractor.state is None:
            return None
        return self._with_error(attractor, is_damped=any(window.periods > 1.2 for window in self._run.windows))

    def _with_error(self, steady: Attractor, is_damped: bool) -> Attractor:
        state = steady.require_state()
        if state.stability == "unstable":
            predicate = (
                "reaches no cycle, since it comes to rest on an unstable steady state. The initial levels may be "
                "exactly symmetric or zero. Change one of them slightly, with `initial` or --initial."
            )
        else:
            is_damped = is_damped or bool(state.eigenvalues[:1].imag.any())
            how = "its oscillations are damped, and it settles" if is_damped else "it settles without oscillating"
            predicate = f"reaches no cycle: {how} in a steady state. {_AT_THE_STATE}"
        return replace(steady, error=ModelError(f"{self._system.network.name} {predicate}"))

    def _growth(self) -> Attractor | None:
        """The end of a run in which a level grows without bound. A clock may do that beside a cycle, though."""
        attractor = self._settle()
        if attractor.reason != "growth" or attractor.run is None or not must_return(attractor.run.system).all():
            return None
        error = SteadyStateError(f"The run reaches no cycle, since {attractor.error}", "growth")
        return replace(attractor, error=error)

    def _drift(self) -> Attractor:
        last = self._run.latest
        state = int(np.argmax(np.ptp(last.scaled, axis=0)))
        return self._without_cycle(
            "drift",
            f"reaches no cycle: it grows or drifts without oscillating, and {self._system.label(state)} is "
            f"{last.values[-1, state]:.3g} at time {last.times[-1]:.3g}. {_ALONG_A_RUN}",
        )

    def _irregular(self) -> Attractor:
        """The end of a run that keeps oscillating, and has not repeated."""
        before, last = self._run.windows[-2:]
        is_forced = self._period is not None
        if _is_chaotic(exact(self._run.course, last.scale), last):
            motion = "it seems to be chaotic, since nearby runs part ever faster."
        elif last.has_envelope_of(before) and last.periods > 40:  # fewer may be part of one long period
            rhythms = "its own rhythm does not lock to that of the input" if is_forced else "two rhythms do not lock"
            motion = f"it seems to be quasi-periodic, as when {rhythms}."
        elif not is_forced and (attractor := self._steady()) is not None:
            return attractor
        else:
            changing = self._system.label(np.argmax(last.envelope_shift(before) / last.scale))
            motion = (
                f"its oscillation is still changing, most of all in {changing}. Start nearer to a cycle, or hold a "
                "species that only grows or runs out."
            )
        return self._without_cycle(
            "irregular", f"reaches no cycle by the time {last.times[-1]:.3g}: {motion} {_ALONG_A_RUN}"
        )

    def _without_cycle(self, kind: Kind, predicate: str) -> Attractor:
        return Attractor(kind, error=ModelError(f"{self._system.network.name} {predicate}"))


def _poincare_returns(window: Window) -> list[_Return]:
    """The returns that are worth trying, through a plane across the flow."""
    times, scaled = window.times, window.scaled
    # The plane goes through a state of median speed in the last period, which lies neither in a spike nor at rest.
    speeds = np.linalg.norm(np.diff(scaled, axis=0), axis=1)
    first = len(speeds) - max(int(len(speeds) / window.periods), 1)
    mark = first + int(np.argsort(speeds[first:])[(len(speeds) - first) // 2])
    offsets = scaled[:mark] - scaled[mark]
    ahead = offsets @ (scaled[mark + 1] - scaled[mark - 1])
    (before,) = ((ahead[:-1] < 0) & (ahead[1:] >= 0)).nonzero()
    before = before[::-1]  # the samples before each crossing, with the latest first
    fraction = ahead[before] / (ahead[before] - ahead[before + 1])
    misses = np.abs(offsets[before] + fraction[:, None] * (offsets[before + 1] - offsets[before])).max(axis=1)
    periods = (mark - before - fraction) * (times[1] - times[0])
    next_times = times[mark] + periods * np.ceil((times[-1] - times[mark]) / periods)
    return [_Return(float(next_times[i]), float(periods[i])) for i in _promising(misses, window.amplitude)]


def _stroboscopic_returns(window: Window, period: float) -> list[_Return]:
    """The same, for a window that holds a whole number of periods of an input."""
    count = round(window.duration / period)
    once_a_period = window.scaled[:: -((len(window.times) - 1) // count)][: MAX_MULTIPLES + 1]
    misses = np.abs(once_a_period[1:] - once_a_period[0]).max(axis=1)
    return [_Return(float(window.times[-1]), (i + 1) * period) for i in _promising(misses, window.amplitude)]


def _promising(misses: Array, amplitude: float) -> list[int]:
    """The first return that is near, and the first that is as near as any, as far as samples can tell."""
    (near,) = (misses < 0.1 * amplitude).nonzero()
    if not near.size:
        return []
    is_as_near = misses <= max(3e-3 * amplitude, 2 * misses.min())
    return sorted({int(near[0]), int(near[np.argmax(is_as_near[near])])})


def _is_chaotic(course: Course, last: Window) -> bool:
    """Whether an exact course depends sensitively on its state, within as long a time as the last window.

    Two runs start 1e-9 of each level apart, and must end over 1e-4 of the amplitude apart. On a torus their distance
    only grows in proportion to the time, which over some hundred periods stays far below that.
    """
    kick = 1e-9 * (np.random.default_rng(0).uniform(-1, 1, len(last.scale)) * last.observed)
    pair = course.copy(), course.copy(course.state * (1 + kick))
    for each in pair:
        each.budget = 4e5
    with contextlib.suppress(ModelError):
        for times in np.split(course.time + last.duration * np.arange(1, 201) / 200, 10):
            one, other = (each.advance(times) for each in pair)
            distances = (np.abs(one - other) * last.observed / last.scale).max(axis=1)
            if np.median(distances) > 1e-4 * last.amplitude:  # within a spike, even a slight delay makes a large one
                return True
    return False
