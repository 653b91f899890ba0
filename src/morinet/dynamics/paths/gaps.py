"""The brief gaps in a run within which it is not smooth, and what they do to a disturbance.

A law that switches at a set time leaves a disturbance as it is. An event does not, and nor does a law that jumps when
a level passes a threshold, since the disturbance shifts the instant at which it does. The matrix for such a gap is
measured by runs across it, so it holds for any cascade of events.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from morinet.dynamics.course import Course
from morinet.dynamics.waste import direct_effects
from morinet.numerics.arrays import TINY, Array
from morinet.numerics.linear_algebra.compression import flow_groups
from morinet.numerics.linear_algebra.scales import rate_range

# A gap reaches to either side of its instant by the less of these two.
_SHARE_OF_RUN = 1e-6
_SHARE_OF_FASTEST = 1e-2  # times the shortest lifetime, so that little else happens in the gap
_SHARE_OF_CLOCK = 1e-10  # but by no less than this share of the time, so that a shift of the instant keeps its digits

# The disturbances that measure a gap's matrix, as shares of each level's scale. Each is tried in turn.
_KICK_IN_TRAVELS = 3  # the first is this many times the way that the fastest level travels in the gap,
_LARGEST_KICK = 1e-5  # and no larger than this, so that its effect is linear
_SHRINKING = 0.2  # each further one is this share of the last
_MOST_KICKS = 7
_AGREEING = 1e-4  # two that agree to this share have both kept the instant within the gap


class Gap(NamedTuple):
    """From just before an instant to just after it."""

    low: float
    high: float
    disturbs: bool  # whether it changes a disturbance


def gap_around(course: Course, time: float, x: Array, duration: float, uncertainty: float = 0.0) -> Gap:
    """The gap for a jump near the state `x`, in a run of some duration. Its time is known to some `uncertainty`."""
    _, fastest = rate_range(course.system.jacobian(x, time))
    reach = max(min(_SHARE_OF_RUN * duration, _SHARE_OF_FASTEST / fastest), _SHARE_OF_CLOCK * abs(time), uncertainty)
    return Gap(time - reach, time + reach, disturbs=True)


def merged(gaps: Iterable[Gap], start: float, end: float) -> list[Gap]:
    """The gaps in order and within the run. Those that overlap, or leave no room for a cell between them, are one."""
    room = _SHARE_OF_CLOCK * max(abs(start), abs(end))
    result: list[Gap] = []
    for low, high, disturbs in sorted(gaps):
        low = low if low > start + room else start
        high = high if high < end - room else end
        if result and low <= result[-1].high + room:
            last = result.pop()
            low, high, disturbs = last.low, max(high, last.high), disturbs or last.disturbs
        result.append(Gap(low, high, disturbs))
    return result


def matrix_across(course: Course, end: float, scale: Array) -> Array:
    """The derivative of the state at `end` by the present one, in units of `scale`. The course itself stays put."""
    system, x = course.system, course.state
    arrival = course.copy().advance([end])[0]
    travel = (end - course.time) * np.abs(system.rate(x, course.time) / scale).max()
    largest = min(max(_KICK_IN_TRAVELS * float(travel), _SHARE_OF_RUN), _LARGEST_KICK)

    def column(seed: Array) -> Array:
        estimates = []
        misfits = []
        for kick in largest * _SHRINKING ** np.arange(_MOST_KICKS):
            kicked = x + kick * scale * seed
            estimates.append((course.copy(kicked).advance([end])[0] - arrival) / (kick * scale))
            if len(estimates) > 1:
                misfits.append(np.abs(estimates[-1] - estimates[-2]).max() / max(np.abs(estimates[-1]).max(), TINY))
                if misfits[-1] < _AGREEING:
                    return estimates[-2]
        # A flag that a trigger compares for equality has no derivative, and no disturbance ever reaches it.
        return np.zeros(len(x)) if seed[system.is_discrete].any() else estimates[int(np.argmin(misfits))]

    columns = flow_groups(direct_effects(system))
    return columns.expanded(np.column_stack([column(seed) for seed in columns.seeds.T]))
