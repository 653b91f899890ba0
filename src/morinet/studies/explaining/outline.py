"""A rough run over all of a network's timescales, and how long a run must be to show what happens."""

import contextlib
import math
from functools import cached_property

import numpy as np

from morinet._deadline import OutOfTime
from morinet.dynamics.course import Course
from morinet.dynamics.inputs.final import timetable_at
from morinet.dynamics.steady.reached import is_driven
from morinet.dynamics.steady.settling import first_and_last_end
from morinet.dynamics.system import System
from morinet.dynamics.waste import unread_states
from morinet.errors import ModelError
from morinet.numerics.arrays import Array, Mask
from morinet.numerics.linear_algebra.scales import rate_range, safe_levels

# The run goes in stretches, each of which doubles the time since the last stimulus.
_RTOL = 1e-7
_ATOL = 1e-12  # as a share of each level's scale
_BUDGET = 5e5  # evaluations of the rates
_FIRST_SHARE = 1 / 64  # the first stretch is this share of the first window of a search for the steady state
_SAMPLES = 24  # in a stretch
_MOST_STIMULI = 50  # that are followed, if there is no end state to wait for

# Without an end state, it stops at the first of these.
_LIFETIMES = 1e3  # of the slowest species, since the last stimulus
_ESCAPED = 1e6  # a level is this many times the largest at the start
_MOST_SWEEPS = 10  # a level has covered its range so often, which is five swings
_MOST_FIRINGS = 40

MOVES = 1e-3  # a level takes part if its range is over this share of its peak
_ARRIVED = 0.01  # it has reached the end state within this share of its furthest distance from there
_NEARLY_THERE = 0.05  # and a run shows enough of it once it stays within this share
_MOSTLY = 0.75  # the share of the levels for which a run waits, so that a slow tail does not hide the rest
_MARGIN = 1.2  # and then it goes on to this multiple of that time
_MUCH = 0.5  # without an end state, a run also waits for the typical level to change by this share,
_CHANGES_SHOWN = 3  # and lasts this many times as long as that takes
_LIFETIMES_SHOWN = 10  # of the slowest species, where nothing comes to rest


class Outline:
    """A run from the initial levels, as far as it can be followed in the time that is left.

    `final` has the levels of the steady state in which the run ends, with nan for waste, or is None.

    Attributes
    ----------
    times, values : ndarray
        The times lie ever further apart after each stimulus. The values are indexed by time, then state.
    firings : list of pairs
        As in a Trajectory.
    counts : ndarray of bool
        Which states say something about the dynamics. Waste does not, unless there is nothing else.
    ran_out_of_time : bool
    """

    def __init__(self, system: System, final: Array | None) -> None:
        start = system.start()
        system.check_defined(start)
        self._system = system
        self._final = final
        self.times = np.zeros(1)
        is_read = ~unread_states(system) & ~system.is_discrete
        self.counts: Mask = is_read if is_read.any() else ~is_read
        with np.errstate(all="ignore"):
            self._lifetime = 1 / rate_range(system.jacobian(start))[0]
        self._course = Course(system, start, 0.0, _RTOL, _ATOL * safe_levels(start * self.counts), _BUDGET)
        self.values = self._course.state[None].copy()
        self._landmarks, self._stops = self._stimuli()
        self.ran_out_of_time = False
        try:
            with contextlib.suppress(ModelError):  # either way, what has been seen so far is kept
                self._follow()
        except OutOfTime:
            self.ran_out_of_time = True
        self.firings = [(firing.time, firing.event) for firing in self._course.firings]

    @property
    def peaks(self) -> Array:
        return np.abs(self.values).max(axis=0)

    @cached_property
    def onset(self) -> float:
        """When the first event fires or the first input switches, or zero. The start itself does not count."""
        end = float(self.times[-1])
        switches = [after for _, after in self._system.switch_times(self.times[1], end)] if len(self.times) > 2 else []
        return min((time for time in (*(time for time, _ in self.firings), *switches) if 0 < time < end), default=0.0)

    def duration(self) -> float:
        """The length of a run in which most of what happens is over."""
        onset, reached = self.onset, float(self.times[-1])
        times, values = self.times[self.times >= onset], self.values[self.times >= onset]
        gaps = np.abs(values - values[-1])
        is_away = gaps > _NEARLY_THERE * gaps.max(axis=0)
        moves = self.counts & (gaps.max(axis=0) > MOVES * self.peaks)
        arrivals = times[np.minimum(len(times) - is_away[::-1].argmax(axis=0), len(times) - 1)] - onset
        rests = moves if self._final is not None else moves & (arrivals < (reached - onset) / 4)
        if self._is_swinging():
            return reached
        length = _MARGIN * np.quantile(arrivals[rests], _MOSTLY) if rests.any() else 0.0
        if self._final is None:
            length = max(length, self._time_to_change(times, values))
        return min(onset + float(length or _LIFETIMES_SHOWN * self._lifetime), reached)

    def _time_to_change(self, times: Array, values: Array) -> float:
        """How long it takes until the typical level that is there at first has changed by much. Fast steps do not."""
        has_changed = (np.abs(values - values[0]) > _MUCH * np.abs(values[0])) & (values[0] != 0) & self.counts
        firsts = times[has_changed.argmax(axis=0)[has_changed.any(axis=0)]] - times[0]
        return _CHANGES_SHOWN * float(np.median(firsts)) if firsts.size else 0.0

    def _stimuli(self) -> tuple[list[float], list[float]]:
        """The times at which inputs switch or peak, and those at which a solver must stop to see them."""
        system = self._system
        if not is_driven(system):
            return [], []
        with contextlib.suppress(ModelError):
            levels = dict(zip(system.states, self._course.state.tolist(), strict=True))
            timetable = timetable_at(system.definition, levels, with_triggers=True)
            marks = timetable.landmarks.tolist()[: _MOST_STIMULI if self._final is None else None]
            return marks, [stop for stop in timetable.stops().tolist() if marks and stop <= 2 * marks[-1]]
        return [], []

    def _follow(self) -> None:
        course = self._course
        first, horizon = first_and_last_end(self._system, course.state)
        while course.time < horizon and not self._has_seen_enough():
            since = self._last_stimulus()
            length = max(course.time - since, _FIRST_SHARE * first, _RTOL * course.time)
            end = min([course.time + length, *(stop for stop in self._stops if stop > course.time)])
            times = np.unique(np.linspace(course.time, end, _SAMPLES + 1))[1:]
            values = course.advance(times, (end - course.time) / _SAMPLES if self._stops else math.inf)
            self.times, self.values = np.r_[self.times, times], np.vstack([self.values, values])

    def _last_stimulus(self) -> float:
        course = self._course
        past = [time for time in self._landmarks if time <= course.time]
        return max([0.0, *past, *(firing.time for firing in course.firings[-1:])])

    def _has_seen_enough(self) -> bool:
        course = self._course
        if len(self.times) == 1:
            return False
        is_awaiting = bool(course.due_times) or any(time > course.time for time in self._landmarks)
        if self._final is not None:
            gaps = np.abs(self.values - self._final)  # nan, and so never too large, for waste
            return not is_awaiting and not (gaps[-1] > _ARRIVED * gaps.max(axis=0) + _RTOL * self.peaks).any()
        largest = safe_levels(np.abs(self.values[: _SAMPLES + 1]).max(axis=0))[self.counts].max()
        if self.peaks[self.counts].max() > _ESCAPED * largest or len(course.firings) > _MOST_FIRINGS:
            return True
        is_late = not is_awaiting and course.time - self._last_stimulus() > _LIFETIMES * self._lifetime
        has_changed = (np.ptp(self.values, axis=0) >= _MUCH * self.peaks)[self.counts & (self.values[0] != 0)]
        have_most_changed = 2 * has_changed.sum() >= has_changed.size
        return self._is_swinging() or (is_late and bool(have_most_changed))

    def _is_swinging(self) -> bool:
        spans = np.ptp(self.values, axis=0)
        travelled = np.abs(np.diff(self.values, axis=0)).sum(axis=0)
        return bool((self.counts & (spans > MOVES * self.peaks) & (travelled > _MOST_SWEEPS * spans)).any())
