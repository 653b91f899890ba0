"""Starts that cover the ranges of the species, and keep the conserved totals.

Every parameter set gets the same random numbers, which are then stretched over its own ranges. Its first start is
the model's own, and so is any that cannot be brought within the walls or to the totals.
"""

import numpy as np

from morinet.dynamics.multistart.ranges import Ranges, usual_ranges
from morinet.dynamics.multistart.stack import SystemStack
from morinet.dynamics.multistart.survey import Survey
from morinet.dynamics.multistart.walls import Walls, remainders
from morinet.numerics.arrays import Array, Indices, Mask
from morinet.numerics.linear_algebra.batched import portions, solve_each
from morinet.numerics.linear_algebra.solvers import dense

# Most starts are spread evenly over the decades of the ranges. Some are not, each kind with its own period.
_LINEAR_PERIOD = 3  # evenly over the levels, since half of the genes are then above a threshold near the top
_USUAL_PERIOD = 8  # around the model's own levels, since a law that rises and falls again shows no bound at a corner
_TOGETHER_PERIOD = 8  # at one height in all the ranges, since a long loop is off only if all its species are low
_APART = 0.1  # of a range, by which the species may still differ there
_WIDE_PERIOD = 4  # above the ranges of the species that have no bound, since the model may start with all shut off
_WIDEST = 100  # times the highest of those ranges

_MOST_HALVINGS = 30  # of the levels that put a start beyond a wall, since those mostly exceed some total
_MOST_CORRECTIONS = 60  # of the totals. A level that must be zero falls only by a factor of e in each
_DEEPEST_FALL = 3  # one correction divides a level by at most e to this power
_TOTAL_MET = 1e-12  # a total may be off by this share of the sizes of its terms
_RIDGE = 1e-14  # keeps the laws independent where all the levels that tell two of them apart have vanished


def draw_starts(stack: SystemStack, survey: Survey, ranges: Ranges, is_bounded: Mask, count: int, seed: int) -> Array:
    """Indexed by parameter set, then start, then species. `is_bounded` tells which ranges end at a true bound."""
    scattered = _scattered(stack, survey, ranges, is_bounded, count, seed)
    starts = scattered.reshape(-1, stack.first.size)
    owners, numbers = np.divmod(np.arange(len(starts)), count)
    walls = [each for each in (stack.poles, remainders(stack.first)) if each.count]
    for _ in range(_MOST_HALVINGS):
        is_too_high = _beyond(stack, walls, starts, owners)
        if not is_too_high.any():
            break
        starts[is_too_high] /= 2
    if stack.first.laws.vectors:
        totals = dense(stack.first.laws.chart(survey.scale).totals)
        for own, anchor in zip(np.split(starts, len(scattered)), stack.anchors, strict=True):
            for rows in portions(count, totals.size):
                own[rows] = _with_totals(own[rows], anchor, totals, survey)
    is_replaced = _beyond(stack, walls, starts, owners).any(axis=1) | (numbers == 0)
    starts[is_replaced] = stack.anchors[owners[is_replaced]]
    return starts.reshape(scattered.shape)


def _scattered(stack: SystemStack, survey: Survey, ranges: Ranges, is_bounded: Mask, count: int, seed: int) -> Array:
    """The starts, before they heed the walls and the totals. A longer list begins with a shorter one."""
    draws = np.random.default_rng(seed).random((count, 1 + stack.first.size))
    heights, shares = draws[:, :1], draws[:, 1:]
    numbers = np.arange(count)[:, None]
    common = np.where(numbers < 2 * _TOGETHER_PERIOD, numbers // _TOGETHER_PERIOD, heights)  # first the two ends
    shares = np.where(numbers % _TOGETHER_PERIOD == 2, common + _APART * (shares - common), shares)
    is_usual = numbers % _USUAL_PERIOD == _USUAL_PERIOD - 1
    usual = usual_ranges(stack, survey)
    low = np.where(is_usual, usual.low[:, None], ranges.low[:, None])
    high = np.where(is_usual, usual.high[:, None], ranges.high[:, None])

    is_open = stack.first.is_species & ~is_bounded
    largest = np.where(is_open, ranges.high, 0.0).max(axis=1, keepdims=True)
    widening = np.where(is_open, _WIDEST * largest / ranges.high, 1.0)[:, None]
    high = high * widening ** np.where(numbers % _WIDE_PERIOD == 1, heights, 0.0)

    starts = np.where(numbers % _LINEAR_PERIOD == 0, low + (high - low) * shares, low * (high / low) ** shares)
    return np.where(survey.is_signed, survey.scale * (2 * shares - 1), starts)


def _beyond(stack: SystemStack, walls: list[Walls], states: Array, owners: Indices) -> Mask:
    """Which levels of each state have a part in putting it beyond some wall."""
    result = np.zeros(states.shape, dtype=bool)
    for each in walls:
        result |= stack.crossings(each, states, owners) @ each.reads
    return result


def _with_totals(x: Array, anchor: Array, totals: Array, survey: Survey) -> Array:
    """Give some starts the totals of the anchor, by the least relative changes. One that resists becomes the anchor."""
    allowed = _TOTAL_MET * np.abs(totals) @ np.maximum(survey.scale, np.abs(anchor))
    for _ in range(_MOST_CORRECTIONS):
        gaps = (anchor - x) @ totals.T
        is_met = (np.abs(gaps) <= allowed).all(axis=1, keepdims=True)
        if is_met.all():
            break
        weights = np.where(survey.is_signed, survey.scale, x)
        matrices = (totals * weights[:, None, :]) @ totals.T * (1 + _RIDGE * np.eye(len(totals)))
        changes = solve_each(matrices, gaps[:, :, None])[:, :, 0] @ totals  # as shares of the weights
        fallen = x * np.exp(np.clip(changes, -_DEEPEST_FALL, 0))
        x = np.where(is_met, x, np.where(survey.is_signed | (changes > 0), x + weights * changes, fallen))
    return np.where(is_met, x, anchor)
