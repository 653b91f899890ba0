"""Following the dynamics through ever longer stretches, until one of them leads to a cycle."""

import math

import numpy as np

from morinet.dynamics.course import Course
from morinet.dynamics.cycles import verdicts
from morinet.dynamics.cycles.drive import check_period, exact_period, pass_inputs, period_of_inputs, period_of_run
from morinet.dynamics.cycles.floquet import must_return
from morinet.dynamics.cycles.orbit import NotFree, Orbit, orbit_near
from morinet.dynamics.cycles.stretch import LEAST_SWING, Return, Stretch
from morinet.dynamics.paths.path import FEWEST_STEPS, exact
from morinet.dynamics.simulation import explain_stall
from morinet.dynamics.steady.settling import first_and_last_end
from morinet.dynamics.system import System
from morinet.errors import ModelError
from morinet.numerics.arrays import TINY, Array
from morinet.numerics.integration import Exhausted, Stalled
from morinet.numerics.linear_algebra.scales import safe_levels
from morinet.numerics.linear_algebra.solvers import DENSE, dense, is_sparse

# The run need only come near the cycle, since Newton's method adds the digits.
_RTOL = 1e-8
_ATOL = 1e-14  # as a share of each level's scale. A species that falls by many decades may yet come back
_BUDGET = 1.5e6  # evaluations of the rates
_BUDGET_TO_POLISH = 8e4  # those that one period takes, summed over all attempts. Each makes some tens of finer runs

# The stretches
_FEWEST_SWINGS = 2.2  # in one that is searched for returns
_MOST_SWINGS = 120  # in one. A run that has not repeated by then is given up, unless its range is still changing
_MOST_PERIODS = 1000  # of an input, in one
_FIRST_TURNS = 20  # radians that the fastest oscillation may cover in the first
_SHARE_OF_CLOCK = 1e-6  # after a late input, the first lasts at least this share of the time, which then resolves it
_GROWTH = 2  # each lasts this many times as long as the last
_QUIET_GROWTH = 4  # or this many, while the run does not swing
_FEWEST_SAMPLES = 100
_SAMPLES_IN_SWING = 48  # enough to place a return to a thousandth of the swing
_WORK_IN_SAMPLE = 30  # evaluations of the rates, at most. Spikes that lie between the samples show in those
_MOSTLY_MISSED = 120  # with more than these, the samples mean nothing, and a shorter stretch gets more of them
_FIRST_PERIODS = 4  # of an input, in the first stretch
_PAST_SWITCH = 1e-9  # a driven cycle starts this share of a period late, so that what happens at its start is over
_ESCAPED = 1e40  # a run ends once a level is this many times the largest at the start, well before it overflows


def find_orbit(system: System, start: Array, period: float | None) -> Orbit:
    """The cycle that is reached from `start`, where an input has about this period. Otherwise a ModelError."""
    if not must_return(system).any():
        raise ModelError(
            f"{system.network.name} reaches no cycle, since it has no species that is both changed and read by its "
            "rates. Use simulate for its time course."
        )
    system.check_defined(start)
    search = _Search(system, start, period)
    try:
        return search.run()
    except Stalled as stall:
        if isinstance(stall, Exhausted) and search.is_swinging:
            raise search.irregular() from None
        raise ModelError(
            f"{system.network.name} cannot be followed to a cycle. {explain_stall(system, stall)}"
        ) from None


class _Search:
    def __init__(self, system: System, start: Array, period: float | None) -> None:
        self._system = system
        self._start = start
        self._period = period
        self._returning = must_return(system)
        self._course = Course(system, start, 0.0, _RTOL, _ATOL * safe_levels(start * self._returning), _BUDGET)
        self._peaks = np.abs(start)
        self._stretches: list[Stretch] = []
        self._work = 0.0  # the evaluations that the last of them took
        self._left_to_polish = _BUDGET_TO_POLISH
        self._may_settle = True

    @property
    def is_swinging(self) -> bool:
        return len(self._stretches) > 1 and self._stretches[-1].swings >= _FEWEST_SWINGS

    def run(self) -> Orbit:
        pass_inputs(self._course)  # first, since an event may switch a periodic input off
        period = period_of_inputs(self._course, self._period)
        if period is not None:
            return self._run_driven(period)
        try:
            return self._run_free()
        except NotFree as found:
            period = found.period
        self._left_to_polish = _BUDGET_TO_POLISH
        try:
            return self._run_driven(exact_period(self._course, period) or period)
        except ModelError:
            raise verdicts.inexact(self._system, period) from None

    def irregular(self) -> ModelError:
        course = exact(self._course, self._stretches[-1].scale)
        return verdicts.irregular(course, self._stretches, self._period is not None, self._settled)

    def _settled(self) -> ModelError | None:
        """The error for a network that reaches a steady state. That depends on the start alone, so it is tried once."""
        if not self._may_settle:
            return None
        self._may_settle = False
        return verdicts.at_rest(self._system, self._start, self._stretches)

    def _run_free(self) -> Orbit:
        length, horizon = first_and_last_end(self._system, self._course.state)
        length = max(min(length, _FIRST_TURNS / self._fastest_turn()), _SHARE_OF_CLOCK * self._course.time)
        swings = 0.0
        has_tried_input = False
        while self._course.time < horizon and self._peaks[self._returning].max() < self._escaped:
            samples = _GROWTH * max(_SAMPLES_IN_SWING * swings, self._work / _WORK_IN_SAMPLE)
            stretch = self._extend(length, max(_FEWEST_SAMPLES, int(samples)))
            swings = stretch.swings
            if self._work > _MOSTLY_MISSED * len(stretch.times):
                length /= _GROWTH
                continue
            if not has_tried_input and (period := period_of_run(self._course)) is not None:
                has_tried_input = True
                if (orbit := self._driven_while_it_lasts(period)) is not None:
                    return orbit
                continue
            is_quiet = stretch.swing < LEAST_SWING and length * self._slowest_rate() > 1
            if is_quiet and (error := self._settled()) is not None:
                raise error
            if swings >= _FEWEST_SWINGS and (orbit := self._first_orbit(stretch.free_returns())) is not None:
                return orbit
            if (error := verdicts.spiralling(self._system, self._start, stretch)) is not None:
                raise error
            if self._is_hopeless:
                break
            length *= _GROWTH if swings > 1 else _QUIET_GROWTH
        if self.is_swinging:
            raise self.irregular()
        raise self._settled() or verdicts.still_moving(self._system, self._stretches[-1])

    def _driven_while_it_lasts(self, period: float) -> Orbit | None:
        """The cycle under an input that a run has shown. None if that input has ended before one was found."""
        try:
            return self._run_driven(period)
        except Stalled:
            raise
        except ModelError:
            if period_of_run(self._course) is not None:
                raise
        self._period, self._left_to_polish = None, _BUDGET_TO_POLISH
        return None

    def _run_driven(self, period: float, may_be_rounded: bool = True) -> Orbit:
        self._period = period
        self._course.advance([period * (math.ceil(self._course.time / period) + _PAST_SWITCH)], period / FEWEST_STEPS)
        if not self._system.definition.events:
            check_period(self._course, period)
        count, samples = _FIRST_PERIODS, _SAMPLES_IN_SWING
        while True:
            stretch = self._extend(count * period, count * samples)
            if self._system.definition.events:  # their period shows only once they have fired a few times
                corrected = exact_period(self._course, period) or period
                if may_be_rounded and corrected != period:
                    return self._run_driven(corrected, may_be_rounded=False)
                check_period(self._course, period)
            if stretch.swing < LEAST_SWING:
                raise verdicts.unmoved(self._system, period)
            if (orbit := self._first_orbit(stretch.driven_returns(period))) is not None:
                return orbit
            if self._peaks[self._returning].max() > self._escaped:
                raise verdicts.still_moving(self._system, stretch)
            if self._is_hopeless or count > _MOST_PERIODS:
                raise self.irregular() if self.is_swinging else verdicts.still_moving(self._system, stretch)
            count *= _GROWTH

    @property
    def _is_hopeless(self) -> bool:
        *earlier, last = self._stretches
        return bool(earlier) and last.swings > _MOST_SWINGS and last.has_range_of(earlier[-1])

    @property
    def _escaped(self) -> float:
        return _ESCAPED * float(safe_levels(self._start).max())

    def _fastest_turn(self) -> float:
        """The greatest angular frequency near the present state. If friction is weak, lifetimes do not show it."""
        jacobian = self._system.jacobian(self._course.state, self._course.time)
        return TINY if is_sparse(jacobian) else float(np.abs(np.linalg.eigvals(dense(jacobian)).imag).max()) + TINY

    def _slowest_rate(self) -> float:
        rates = np.abs(self._system.jacobian(self._course.state, self._course.time).diagonal())
        return float(rates[rates > 0].min(initial=np.inf))

    def _extend(self, length: float, samples: int) -> Stretch:
        """Add a stretch. If the solver stalls, the course stays where it was."""
        system, course = self._system, self._course.copy()
        can_pulse = self._period is not None or bool(system.symbolic.with_switches or system.definition.events)
        times = course.time + length * np.arange(samples + 1) / samples
        values = course.advance(times, length / max(samples, FEWEST_STEPS) if can_pulse else math.inf)
        self._work = self._course.budget - course.budget
        self._course = course
        self._peaks = np.maximum(self._peaks, np.abs(values).max(axis=0))
        self._stretches.append(Stretch(times, values, self._peaks, self._returning))
        return self._stretches[-1]

    def _first_orbit(self, returns: list[Return]) -> Orbit | None:
        stretch = self._stretches[-1]
        if returns and self._system.size > DENSE:
            raise ModelError(
                f"{self._system.network.name} oscillates with a period of about {returns[-1].period:.4g}, but a cycle "
                f"is polished only for up to {DENSE} species. Project along a run from simulate, which has no limit."
            )
        for time, period in returns:
            work = self._work * period / stretch.length
            if work > self._left_to_polish:
                continue
            self._left_to_polish -= work
            course = exact(self._course, stretch.scale)
            course.advance([max(time, course.time)], period / FEWEST_STEPS)
            if (orbit := orbit_near(course, period, stretch, is_driven=self._period is not None)) is not None:
                return orbit
        return None
