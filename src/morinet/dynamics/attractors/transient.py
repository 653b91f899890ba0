"""The transient: a rough run on the way to an attractor, and how long a run must be to show what happens."""

import contextlib
import math
from functools import cached_property

import numpy as np

from morinet._deadline import OutOfTime
from morinet.dynamics.attractors.run import CourseRun, Window, time_range
from morinet.dynamics.course import Course
from morinet.dynamics.inputs.final import timetable_at
from morinet.dynamics.steady.requirements import is_driven
from morinet.dynamics.system import System
from morinet.dynamics.waste import unread_states
from morinet.errors import ModelError
from morinet.numerics.arrays import Array, Mask
from morinet.numerics.linear_algebra.scales import rate_range, safe_levels

MOVES = 1e-3  # a level takes part if its range is over this fraction of its peak
_RTOL = 1e-7
_SAMPLES = 24  # in a window


class TransientRun(CourseRun):
    """A run from the initial levels over all of a network's timescales, as far as the time that is left allows.

    Each window doubles the time since the last stimulus. Waste is not observed, unless there is nothing else.
    `final` has the levels of the steady state in which the run ends, with nan for waste, or is None.

    Attributes
    ----------
    times, values : ndarray
        Those of all the windows together.
    firings : list of pairs
        As in a Trajectory.
    ran_out_of_time : bool
    """

    observed: Mask

    def __init__(self, system: System, final: Array | None) -> None:
        start = system.start()
        system.check_defined(start)
        is_read = ~unread_states(system) & ~system.is_discrete
        observed = is_read if is_read.any() else ~is_read
        course = Course(system, start, 0.0, _RTOL, atol=1e-12 * safe_levels(start * observed), budget=5e5)
        super().__init__(course, course.state, observed)
        self._final = final
        with np.errstate(all="ignore"):
            self._lifetime = 1 / rate_range(system.jacobian(start))[0]  # of the slowest species
        self._landmarks, self._stops = self._stimuli()
        self.times, self.values = np.zeros(1), self.samples()
        self.ran_out_of_time = False
        try:
            with contextlib.suppress(ModelError):  # either way, what has been seen so far is kept
                self._follow()
        except OutOfTime:
            self.ran_out_of_time = True
        self.firings = [(firing.time, firing.event) for firing in course.firings]

    @cached_property
    def onset(self) -> float:
        """When the first event fires or the first input switches, or zero. The start itself does not count."""
        end = float(self.times[-1])
        switches = [after for _, after in self.system.switch_times(self.times[1], end)] if len(self.times) > 2 else []
        return min((time for time in (*(time for time, _ in self.firings), *switches) if 0 < time < end), default=0.0)

    def duration(self) -> float:
        """The length of a run in which most of what happens is over."""
        onset, reached = self.onset, float(self.times[-1])
        times, values = self.times[self.times >= onset], self.values[self.times >= onset]
        gaps = np.abs(values - values[-1])
        is_away = gaps > 0.05 * gaps.max(axis=0)
        moves = self.observed & (gaps.max(axis=0) > MOVES * self.peaks)
        arrivals = times[np.minimum(len(times) - is_away[::-1].argmax(axis=0), len(times) - 1)] - onset
        rests = moves if self._final is not None else moves & (arrivals < (reached - onset) / 4)
        if self._shows_oscillation:
            return reached
        # It waits for three quarters of the levels, so that a slow tail does not hide the rest.
        length = 1.2 * np.quantile(arrivals[rests], 0.75) if rests.any() else 0.0
        if self._final is None:
            length = max(length, 3 * self._time_to_change(times, values))
        return min(onset + float(length or 10 * self._lifetime), reached)

    def _time_to_change(self, times: Array, values: Array) -> float:
        """How long it takes until the typical level that is there at first has changed by half. Fast steps do not."""
        has_changed = (np.abs(values - values[0]) > 0.5 * np.abs(values[0])) & (values[0] != 0) & self.observed
        firsts = times[has_changed.argmax(axis=0)[has_changed.any(axis=0)]] - times[0]
        return float(np.median(firsts)) if firsts.size else 0.0

    def _stimuli(self) -> tuple[list[float], list[float]]:
        """The times at which inputs switch or peak, and those at which a solver must stop to see them."""
        system = self.system
        if not is_driven(system):
            return [], []
        with contextlib.suppress(ModelError):
            levels = dict(zip(system.states, self.course.state.tolist(), strict=True))
            timetable = timetable_at(system.definition, levels, with_triggers=True)
            marks = timetable.landmarks.tolist()[: 50 if self._final is None else None]
            return marks, [stop for stop in timetable.stops().tolist() if marks and stop <= 2 * marks[-1]]
        return [], []

    def _follow(self) -> None:
        course = self.course
        first, horizon = time_range(self.system, course.state)
        while course.time < horizon and not self._has_seen_enough():
            since = self._last_stimulus()
            length = max(course.time - since, first / 64, _RTOL * course.time)
            end = min([course.time + length, *(stop for stop in self._stops if stop > course.time)])
            times = np.unique(np.linspace(course.time, end, _SAMPLES + 1))[1:]
            window = self.extend(times, (end - course.time) / _SAMPLES if self._stops else math.inf)
            self.times, self.values = np.r_[self.times, times], np.vstack([self.values, window.values])

    def _last_stimulus(self) -> float:
        course = self.course
        past = [time for time in self._landmarks if time <= course.time]
        return max([0.0, *past, *(firing.time for firing in course.firings[-1:])])

    def _has_seen_enough(self) -> bool:
        """Whether it is at its final state; or has none, and has grown far, keeps firing, oscillates or is old."""
        course = self.course
        if len(self.times) == 1:
            return False
        is_awaiting = bool(course.due_times) or any(time > course.time for time in self._landmarks)
        if self._final is not None:
            gaps = np.abs(self.values - self._final)  # nan, and so never too large, for waste
            return not is_awaiting and not (gaps[-1] > 0.01 * gaps.max(axis=0) + _RTOL * self.peaks).any()
        largest = safe_levels(self.windows[0].peaks)[self.observed].max()
        if self.peaks[self.observed].max() > 1e6 * largest or len(course.firings) > 40:
            return True
        is_late = not is_awaiting and course.time - self._last_stimulus() > 1e3 * self._lifetime
        has_changed = (np.ptp(self.values, axis=0) >= 0.5 * self.peaks)[self.observed & (self.values[0] != 0)]
        have_most_changed = 2 * has_changed.sum() >= has_changed.size
        return self._shows_oscillation or (is_late and bool(have_most_changed))

    @property
    def _shows_oscillation(self) -> bool:
        """Whether the run so far holds five periods of some level that takes part."""
        whole = Window(self.times, self.values, self.peaks, self.observed)
        return bool((whole.oscillating & (whole.oscillations > 5) & (whole.span > MOVES * self.peaks)).any())
