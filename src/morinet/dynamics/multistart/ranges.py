"""The least and the greatest level that each species can keep up.

With all other levels held, a species that decays in proportion to itself balances at `x − f / (∂f/∂x)`. That is
evaluated with its regulators far above and far below their scales. If going further still changes little, its
production saturates, and the result is a bound. A species that is made from a bounded one gets its bound in the next
pass. Any other gets a range around its scale.
"""

from typing import NamedTuple

import numpy as np

from morinet.dynamics.multistart.stack import SystemStack
from morinet.dynamics.multistart.survey import Survey
from morinet.numerics.arrays import Array, Mask
from morinet.numerics.linear_algebra.batched import portions

_FAR = (1e-20, 1e6)  # stand-ins for zero and for infinity, as shares of the least and of the greatest scale
_FURTHER = (1e-30, 1e8)  # a second pair. Far higher levels would overflow in a Hill function
_SATURATED = 2.0  # a bound holds if those two give it to within this factor
_CANCELLED = 1e-13  # a balance below this share of the level from which it was found is rounding error
_MOST_PASSES = 6  # enough for a gene's RNA, its protein, and some later forms of that
_ABOVE_SCALE = 10.0  # the top of a range that has no bound
_DEPTH = 1e-4  # the bottom of one that has none, as a share of its top


class Ranges(NamedTuple):
    """Both ends are above zero, and are indexed by parameter set, then species."""

    low: Array
    high: Array


def usual_ranges(stack: SystemStack, survey: Survey) -> Ranges:
    """Around the levels that the model itself shows."""
    high = _ABOVE_SCALE * np.maximum(survey.scale, np.abs(stack.anchors))
    return Ranges(_DEPTH * high, high)


def reachable_ranges(stack: SystemStack, survey: Survey) -> tuple[Ranges, Mask]:
    """Between the bounds of each species, as far as it has any; and whether the top of each range is a bound."""
    low, high = np.full((2, *stack.anchors.shape), np.nan)
    for _ in range(_MOST_PASSES):
        far = _extreme_balances(stack, survey, Ranges(low, high), _FAR)
        further = _extreme_balances(stack, survey, Ranges(low, high), _FURTHER)
        has_new_low = np.isnan(low) & _agree(far.low, further.low) & ~survey.is_signed
        has_new_high = np.isnan(high) & _agree(far.high, further.high) & ~survey.is_signed
        low = np.where(has_new_low, further.low, low)
        high = np.where(has_new_high, further.high, high)
        if not (has_new_low | has_new_high).any() or not np.isnan(low + high).any():
            break
    is_bounded = ~np.isnan(high)
    high = np.where(is_bounded, high, np.fmax(usual_ranges(stack, survey).high, _ABOVE_SCALE * low))
    return Ranges(np.where(low <= high, low, _DEPTH * high), high), is_bounded


def _agree(first: Array, second: Array) -> Mask:
    return (first < _SATURATED * second) & (second < _SATURATED * first)


def _extreme_balances(stack: SystemStack, survey: Survey, known: Ranges, extremes: tuple[float, float]) -> Ranges:
    """The least and the greatest balance of each species over the corners. Unknown bounds are nan."""
    zero, infinity = extremes
    low = np.where(np.isnan(known.low), zero * survey.scale.min(), known.low)
    high = np.where(np.isnan(known.high), infinity * survey.scale.max(), known.high)
    sets, size = low.shape
    owners, corners = np.divmod(np.arange(sets * len(survey.corners)), len(survey.corners))
    balances = np.empty((len(owners), size))
    for rows in portions(len(owners), len(stack.first.symbolic.index)):
        own = owners[rows]
        x = np.where(survey.corners[corners[rows]], high[own], low[own])
        slopes = stack.diagonals(x, own)
        levels = x - stack.rates(x, own) / slopes
        balances[rows] = np.where((slopes < 0) & (np.abs(levels) > _CANCELLED * x), levels, np.nan)
    by_set = balances.reshape(sets, -1, size)
    return Ranges(np.fmin.reduce(by_set, axis=1), np.fmax.reduce(by_set, axis=1))
