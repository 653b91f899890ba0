"""Event location: following the signs of some functions along a path, to the first instant at which one changes.

The signs at the ends of a stretch do not show a function that crosses zero and comes back. So its slopes are read too,
and the stretch is halved until each function is seen either to keep away from zero, or to run one way.

A computed path has errors, which must not count as crossings. A function that creeps up to zero, as `exp(−t)` does, or
that has only just crossed it, changes its sign only once it is beyond its error. Any other does so at zero itself.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from morinet.numerics.arrays import Array, Mask

ROUNDING = 4e-15  # of a function's size. A value that is closer to zero may have either sign by accident


class Sample(NamedTuple):
    """The functions at one time."""

    time: float
    values: Array
    slopes: Array
    sizes: Array  # of the varying terms in each value, which set its rounding error
    errors: Array  # by which each value may be off, since the path is known only to a tolerance
    counts: Array  # whole numbers, with each change of which the functions may jump

    @property
    def is_unsure(self) -> Mask:
        """Which values are within their error of zero."""
        return np.abs(self.values) <= self.errors

    @property
    def is_close(self) -> Mask:
        """Which are within twice that. A function is so when it has just changed its sign, unless it jumped."""
        return np.abs(self.values) <= 2 * self.errors


class Change(NamedTuple):
    """The last instant before a change, and the first after it."""

    before: Sample
    after: Sample


class SignTracker(NamedTuple):
    """The signs that some functions have, as of their `latest` sample. An undefined one has the sign nan.

    Attributes
    ----------
    seeks_zero : ndarray of bool
        The functions whose zero matters for its own sake, as in `x = 1`. Each has the sign 0 at the first instant at
        which it has reached zero, also if it misses that by its error.
    start : float
        The time at which the path began.
    headings : ndarray
        The direction in which each has last crossed, for as long as it stays within its error of zero. Otherwise 0.
    is_placed : ndarray of bool
        Those that the start or a jump has put within their error of zero, and that are still there. No error has
        built up in them, so their signs are true.
    """

    seeks_zero: Mask
    start: float
    latest: Sample
    signs: Array
    headings: Array
    is_placed: Mask

    @classmethod
    def starting_at(cls, sample: Sample, seeks_zero: Mask) -> "SignTracker":
        return cls(seeks_zero, sample.time, sample, np.sign(sample.values), np.zeros(len(seeks_zero)), sample.is_unsure)

    def moved_to(self, sample: Sample) -> "SignTracker":
        """The tracker further along the path."""
        if sample.time == self.latest.time:
            return self
        signs, is_unsure = self._signs_at(sample), sample.is_unsure
        has_stayed = signs == self.signs
        headings = np.where(has_stayed, self.headings, np.sign(signs - self.signs)) * is_unsure
        return SignTracker(
            self.seeks_zero, self.start, sample, signs, headings, self.is_placed & has_stayed & is_unsure
        )

    def after_jump(self, before: Sample, after: Sample) -> "SignTracker":
        """The tracker after a jump of the path. A function whose value this has left alone keeps its sign."""
        has_jumped = after.values != before.values
        is_disturbed = has_jumped | (after.slopes != before.slopes)
        return self._replace(
            latest=after,
            signs=np.where(has_jumped, np.sign(after.values), self.signs),
            headings=np.where(is_disturbed, 0.0, self.headings),
            is_placed=np.where(is_disturbed, after.is_unsure, self.is_placed),
        )

    def time_uncertainty(self, change: Change) -> float:
        """By how much the errors could shift the time of a change."""
        after = change.after
        has_crossed = _differ(self._signs_at(after), self.signs) & after.is_close & (after.errors > 0)
        return float(np.max(after.errors / np.abs(after.slopes), where=has_crossed, initial=0.0))

    def first_change(self, end: Sample, read: Callable[[float], Sample]) -> Change | None:
        """The first change of a sign or a count up to `end`. `read` gives the sample at any time in between."""
        early, stack = self.latest, [end]
        # Within a shorter piece, a smooth function bends by less than its rounding error.
        finest = 1e-8 * (end.time - early.time)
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
                margin *= 4  # each guess keeps further from the ends, so that the bracket soon closes
            else:
                return Change(early, late)
        return None

    def _signs_at(self, sample: Sample) -> Array:
        """The signs further along the path. A change that may be no more than an error does not count."""
        signs, is_close = np.sign(sample.values), sample.is_close
        if not is_close.any():
            return signs
        direction = np.sign(sample.slopes)
        was_close = self.latest.is_close
        has_arrived = (self.signs == -direction) | ~was_close
        signs[self.seeks_zero & is_close & (signs == direction) & has_arrived] = 0.0

        change = signs - self.signs
        turns_back = change * self.headings < 0
        flickers = was_close & (change * direction < 0) & (np.abs(sample.values) <= ROUNDING * sample.sizes)
        # A function is slow if, at its slope, it would have moved by under a hundred of its errors since the start.
        is_slow = np.abs(sample.slopes) * (sample.time - self.start) < 100 * sample.errors
        creeps = is_slow & ~self.is_placed & (self.signs != 0)
        return np.where(sample.is_unsure & (turns_back | flickers | creeps), self.signs, signs)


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
    # It runs one way if both slopes are near the mean slope. A very slight bend may be a finite difference's error.
    may_turn = bend > 0.5 * np.abs(rise) + 1e-9 * np.maximum(early.sizes, late.sizes)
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
