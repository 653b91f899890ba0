"""Following the signs of some functions along a path, and finding the first instant at which one changes.

The signs at the ends of a stretch do not show a function that crosses zero and comes back. So its slopes are read too,
and the stretch is halved until each function is seen either to keep away from zero, or to run one way.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from morinet.numerics.arrays import Array, Mask

_ROUNDING = 4e-15  # of a function's size. A value that is closer to zero may have either sign by accident
_SLIGHTEST_BEND = 1e-9  # of its size. A slighter one may be the error of a slope that was found from differences
_FINEST = 1e-8  # of a stretch. Within a shorter piece, a smooth function bends by less than its rounding error
_ONE_WAY = 0.5  # a function runs one way if the slopes at both ends are within this share of the mean slope
_MARGIN_GROWTH = 4  # each guess of a crossing keeps so much further from the ends, so that a bracket soon closes


class Sample(NamedTuple):
    """The functions at one time."""

    time: float
    values: Array
    slopes: Array
    sizes: Array  # of the varying terms in each value, which set its rounding error
    counts: Array  # whole numbers, with each change of which the functions may jump


class Change(NamedTuple):
    """The last instant before a change, and the first after it."""

    before: Sample
    after: Sample


class Watch(NamedTuple):
    """The `signs` that some functions have, as of their `latest` sample. An undefined one has the sign nan.

    A function whose zero matters for its own sake, as in `x = 1`, is marked in `seeks_zero`. It has the sign 0 at the
    first instant at which it has reached zero, also if it misses that by a rounding error.
    """

    seeks_zero: Mask
    latest: Sample
    signs: Array

    @classmethod
    def starting_at(cls, sample: Sample, seeks_zero: Mask) -> "Watch":
        return cls(seeks_zero, sample, np.sign(sample.values))

    def moved_to(self, sample: Sample) -> "Watch":
        """The watch further along the path."""
        return self if sample.time == self.latest.time else Watch(self.seeks_zero, sample, self._signs_at(sample))

    def jumped_to(self, sample: Sample) -> "Watch":
        """The watch after a jump of the path. A function that this has left alone keeps its sign."""
        has_jumped = sample.values != self.latest.values
        return Watch(self.seeks_zero, sample, np.where(has_jumped, np.sign(sample.values), self.signs))

    def first_change(self, end: Sample, read: Callable[[float], Sample]) -> Change | None:
        """The first change of a sign or a count up to `end`. `read` gives the sample at any time in between."""
        early, stack = self.latest, [end]
        finest = _FINEST * (end.time - early.time)
        margin = 1.0
        while stack:
            late = stack[-1]
            has_crossed = _differ(self._signs_at(late), self.signs)
            has_changed = has_crossed.any() or _differ(late.counts, early.counts).any()
            middle = (early.time + late.time) / 2
            can_split = early.time < middle < late.time
            if can_split and late.time - early.time > finest and _may_hide_a_crossing(early, late):
                stack.append(read(middle))
            elif not has_changed:
                early = stack.pop()
            elif can_split:
                guess = _guess_crossing(early, late, has_crossed, margin)
                stack.append(read(guess if early.time < guess < late.time else middle))
                margin *= _MARGIN_GROWTH
            else:
                return Change(early, late)
        return None

    def _signs_at(self, sample: Sample) -> Array:
        """Close to zero, a sign changes only in the direction of the slope. Rounding errors would make it flicker."""
        signs = np.sign(sample.values)
        rounding = _ROUNDING * sample.sizes
        is_close = np.abs(sample.values) <= rounding
        if not is_close.any():
            return signs
        direction = np.sign(sample.slopes)
        travel = np.abs(sample.slopes) * (sample.time - self.latest.time)
        has_stayed_close = is_close & (np.abs(self.latest.values) <= rounding) & (travel <= 2 * rounding)
        had_reached_zero = has_stayed_close & (self.signs != -direction)
        signs[self.seeks_zero & is_close & (signs == direction) & ~had_reached_zero] = 0.0
        goes_backward = (signs - self.signs) * direction < 0
        return np.where(has_stayed_close & goes_backward, self.signs, signs)


def _differ(first: Array, second: Array) -> Mask:
    """Where two arrays differ, if nan equals itself."""
    return (first != second) & ~(np.isnan(first) & np.isnan(second))


def _may_hide_a_crossing(early: Sample, late: Sample) -> bool:
    """Whether some function bends so much between two samples that they may not show all its crossings.

    The cubic that fits both samples leaves the straight line between them by at most a quarter of `bend`.
    """
    span = late.time - early.time
    rise = late.values - early.values
    bend = np.maximum(np.abs(span * early.slopes - rise), np.abs(span * late.slopes - rise))
    may_turn = bend > _ONE_WAY * np.abs(rise) + _SLIGHTEST_BEND * np.maximum(early.sizes, late.sizes)
    if not may_turn.any():
        return False
    is_near_zero = (bend > np.minimum(np.abs(early.values), np.abs(late.values))) | (early.values * late.values < 0)
    return bool((may_turn & is_near_zero & np.isfinite(bend)).any())


def _guess_crossing(early: Sample, late: Sample, has_crossed: Mask, margin: float) -> float:
    """Newton's step from the nearer end to the first crossing, or nan. It keeps `margin` instants from the ends."""
    earliest = early.time + margin * math.ulp(early.time)
    latest = late.time - margin * math.ulp(late.time)
    if not has_crossed.any() or earliest >= latest:
        return math.nan
    from_early = early.time - early.values / early.slopes
    from_late = late.time - late.values / late.slopes
    guess = float(np.where(np.abs(early.values) < np.abs(late.values), from_early, from_late)[has_crossed].min())
    return min(max(guess, earliest), latest) if math.isfinite(guess) else math.nan
