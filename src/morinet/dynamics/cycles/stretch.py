"""One stretch of a run: how it swings, and when it nearly returns to where it has been."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from morinet.dynamics.cycles.periods import MOST_MULTIPLES
from morinet.numerics.arrays import TINY, Array, Mask
from morinet.numerics.linear_algebra.scales import typical_levels

_TRACE = 1e-6  # a level's scale is at least this share of its peak so far, so that one which dies out counts no more
LEAST_SWING = 1e-6  # of the scale. A smaller range is the solver's noise, or too little to call an oscillation
_SAME_RANGE = 0.02  # two stretches cover the same range if its ends agree to this share of the swing
_NEAR = 0.1  # a return is near if it misses by less than this share of the swing
_AS_NEAR = 3e-3  # and as near as any if it misses by this share, which samples cannot tell from zero,
_AS_NEAR_FACTOR = 2  # or by no more than this many times the least miss


class Return(NamedTuple):
    """The run is about to come back to where it was one `period` before `time`."""

    time: float
    period: float


@dataclass(frozen=True)
class Stretch:
    """Evenly spaced samples of a run. `values` is indexed by time, then state.

    Attributes
    ----------
    peaks : ndarray
        The greatest size of each level in the whole run so far.
    returning : ndarray of bool
        The states that count.
    """

    times: Array
    values: Array
    peaks: Array
    returning: Mask

    @property
    def length(self) -> float:
        return float(self.times[-1] - self.times[0])

    @cached_property
    def scale(self) -> Array:
        """The size of each level."""
        return typical_levels(np.maximum(np.abs(self.values).max(axis=0), _TRACE * self.peaks))

    @cached_property
    def scaled(self) -> Array:
        """The values in units of the scale, and zero for the states that do not count."""
        return self.values * (self.returning / self.scale)

    @cached_property
    def ranges(self) -> Array:
        """The range of each of those."""
        return np.ptp(self.scaled, axis=0)

    @cached_property
    def _counts(self) -> Array:
        """How often each level goes up and down through its range."""
        travelled = np.abs(np.diff(self.scaled, axis=0)).sum(axis=0)
        return np.where(self.ranges > LEAST_SWING, travelled / (2 * self.ranges + TINY), 0.0)

    @property
    def swings(self) -> float:
        """That count for the busiest level."""
        return float(self._counts.max())

    @property
    def swing(self) -> float:
        """The widest range in the second half, among the levels that go both up and down."""
        late = np.ptp(self.scaled[len(self.times) // 2 :], axis=0)
        return float(late[self._counts >= min(1.0, self.swings)].max())

    def changes_since(self, before: "Stretch") -> Array:
        """How far the ends of each level's range have moved, in units of the scale."""
        lows = np.abs(self.values.min(axis=0) - before.values.min(axis=0))
        highs = np.abs(self.values.max(axis=0) - before.values.max(axis=0))
        return np.maximum(lows, highs) * self.returning / self.scale

    def has_range_of(self, before: "Stretch") -> bool:
        return bool(self.changes_since(before).max() < _SAME_RANGE * self.swing)

    def free_returns(self) -> list[Return]:
        """The returns that are worth trying, for a run that keeps its own time."""
        # A state of median speed in the last swing lies neither in a spike nor at a near standstill.
        speeds = np.linalg.norm(np.diff(self.scaled, axis=0), axis=1)
        first = len(speeds) - max(int(len(speeds) / self.swings), 1)
        mark = first + int(np.argsort(speeds[first:])[(len(speeds) - first) // 2])
        offsets = self.scaled[:mark] - self.scaled[mark]
        ahead = offsets @ (self.scaled[mark + 1] - self.scaled[mark - 1])
        (before,) = ((ahead[:-1] < 0) & (ahead[1:] >= 0)).nonzero()
        before = before[::-1]  # the crossings of the plane through that state, with the latest first
        share = ahead[before] / (ahead[before] - ahead[before + 1])
        misses = np.abs(offsets[before] + share[:, None] * (offsets[before + 1] - offsets[before])).max(axis=1)
        periods = (mark - before - share) * (self.times[1] - self.times[0])
        next_times = self.times[mark] + periods * np.ceil((self.times[-1] - self.times[mark]) / periods)
        return [Return(float(next_times[i]), float(periods[i])) for i in self._promising(misses)]

    def driven_returns(self, period: float) -> list[Return]:
        """The same, for a stretch that holds a whole number of periods of an input."""
        count = round(self.length / period)
        once_a_period = self.scaled[:: -((len(self.times) - 1) // count)][: MOST_MULTIPLES + 1]
        misses = np.abs(once_a_period[1:] - once_a_period[0]).max(axis=1)
        return [Return(float(self.times[-1]), (i + 1) * period) for i in self._promising(misses)]

    def _promising(self, misses: Array) -> list[int]:
        """The first return that is near, and the first that is as near as any."""
        (near,) = (misses < _NEAR * self.swing).nonzero()
        if not near.size:
            return []
        is_as_near = misses <= max(_AS_NEAR * self.swing, _AS_NEAR_FACTOR * misses.min())
        return sorted({int(near[0]), int(near[np.argmax(is_as_near[near])])})
