"""A run that is followed window by window, and the one test of whether it oscillates."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from morinet.dynamics.course import Course
from morinet.dynamics.system import System
from morinet.numerics.arrays import TINY, Array, Mask
from morinet.numerics.linear_algebra.scales import rate_range, typical_levels

WINDOW_GROWTH = 3.0  # each window ends this many times later than the one before, so that few cover many decades
MIN_AMPLITUDE = 1e-6  # of a level's scale. A smaller range may be the solver's error


@dataclass(frozen=True)
class Window:
    """Samples of a run over one interval of time.

    Attributes
    ----------
    times, values : ndarray
        The values are indexed by time, then state.
    peaks : ndarray
        The greatest size of each level in the whole run so far.
    observed : ndarray of bool, or True for all
        The states that tell what the run does. A clock, for one, does not.
    """

    times: Array
    values: Array
    peaks: Array
    observed: Mask | bool = True

    @property
    def duration(self) -> float:
        return float(self.times[-1] - self.times[0])

    @property
    def mean(self) -> Array:
        """The average state."""
        return self.values.mean(axis=0)

    @cached_property
    def span(self) -> Array:
        """The range that each level covers."""
        return np.ptp(self.values, axis=0)

    @cached_property
    def oscillations(self) -> Array:
        """How often each level goes up and down through its range: its total variation, over twice that range."""
        return np.abs(np.diff(self.values, axis=0)).sum(axis=0) / (2 * self.span + TINY) * self.observed

    @cached_property
    def oscillating(self) -> Mask:
        """Which levels do so more than three times, and by far more than a solver's error."""
        return (self.oscillations > 3) & (self.span > 1e-4 * np.abs(self.values).max(axis=0))

    def envelope_shift(self, before: "Window") -> Array:
        """How far the least or the greatest value of each level has moved since an earlier window."""
        of_lows = np.abs(self.values.min(axis=0) - before.values.min(axis=0))
        of_highs = np.abs(self.values.max(axis=0) - before.values.max(axis=0))
        return np.maximum(of_lows, of_highs) * self.observed

    def has_envelope_of(self, before: "Window") -> bool:
        """Whether each level covers the range that it did before."""
        # Samples miss the peaks by a little, and a species that is dying out does not count.
        return bool((self.envelope_shift(before) <= 0.02 * self.span + 1e-7 * typical_levels(self.peaks)).all())

    def encloses(self, points: Array, floor: Array) -> Mask:
        """Which of some rough estimates of states lie within its ranges. Levels below `floor` are not told apart."""
        margins = 0.1 * self.span + 0.01 * (np.abs(self.mean) + floor)  # the second is for a level that hardly moves
        beyond = np.maximum(self.values.min(axis=0) - points, points - self.values.max(axis=0))
        return (beyond / margins).max(axis=1) <= 1

    # In units of each level's own size

    @cached_property
    def scale(self) -> Array:
        """The size of each level in this window. It is bounded below, so that one which dies out counts no more."""
        return typical_levels(np.maximum(np.abs(self.values).max(axis=0), 1e-6 * self.peaks))

    @cached_property
    def scaled(self) -> Array:
        """The values in units of the scale, and zero for the states that are not observed."""
        return self.values * (self.observed / self.scale)

    @cached_property
    def is_resolved(self) -> Mask:
        """Which levels cover a range that counts. What is left of one that has died out is the solver's noise."""
        return self.span > MIN_AMPLITUDE * self.scale

    @property
    def periods(self) -> float:
        """About how many periods the window holds, as the oscillations of its busiest level."""
        return float((self.oscillations * self.is_resolved).max())

    @property
    def amplitude(self) -> float:
        """The widest scaled range in the second half, among the levels that go both up and down."""
        late = np.ptp(self.scaled[len(self.times) // 2 :], axis=0)
        return float(late[self.oscillations * self.is_resolved >= min(1.0, self.periods)].max())


class Run:
    """A trajectory from `start`, as far as it has been followed. A subclass solves the equations.

    Attributes
    ----------
    system : System
    start : ndarray
    observed : ndarray of bool, or True for all
        As in a Window.
    windows : list of Window
        In the order of time.
    peaks : ndarray
        The greatest size that each level has had.
    """

    def __init__(self, system: System, start: Array, observed: Mask | bool = True) -> None:
        self.system = system
        self.start = start
        self.observed = observed
        self.windows: list[Window] = []
        self.peaks = np.abs(start)

    @property
    def latest(self) -> Window:
        return self.windows[-1]

    @property
    def time(self) -> float:
        """The end of the last window."""
        return float(self.latest.times[-1]) if self.windows else 0.0

    @property
    def scale(self) -> Array:
        """The typical size of each level, which is its peak unless that is zero."""
        return typical_levels(self.peaks)

    @property
    def has_diverged(self) -> bool:
        """Whether a level has grown so far that the run must end, well before it overflows."""
        return bool((self.peaks * self.observed).max() > 1e40 * typical_levels(self.start).max())

    def samples(self, windows: int | None = None) -> Array:
        """The start, and the states in all the windows or in the first so many, a row each."""
        return np.vstack([self.start, *(window.values for window in self.windows[:windows])])

    def early_samples(self) -> Array:
        """Those of the first windows. Later, a run that does not settle may escape, and say nothing of scales."""
        return self.samples(3)

    def _add(self, times: Array, values: Array) -> Window:
        self.peaks = np.maximum(self.peaks, np.abs(values).max(axis=0))
        self.windows.append(Window(times, values, self.peaks, self.observed))
        return self.latest


class CourseRun(Run):
    """A Run that heeds inputs and events, by way of a `course`, which stands at its end."""

    def __init__(self, course: Course, start: Array, observed: Mask) -> None:
        super().__init__(course.system, start, observed)
        self.course = course

    def extend(self, times: Array, max_step: float = math.inf) -> Window:
        """Add a window with samples at some times. It raises a ModelError if the solver cannot get there."""
        return self._add(times, self.course.advance(times, max_step))


def time_range(system: System, x: Array) -> tuple[float, float]:
    """The length of the first window from a state, and the horizon after which no other begins."""
    with np.errstate(all="ignore"):
        slowest, fastest = rate_range(system.jacobian(x))
    # Most levels settle within three lifetimes of the slowest species, but the early peaks must be sampled too.
    # A mode that is too slow to show before the horizon counts as zero anyway.
    return min(3 / slowest, 100 / fastest), max(1e13, 1e13 / fastest)
