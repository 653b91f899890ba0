"""Scattered starts for a search, spread evenly over the decades of each level.

A run must start where the model has a meaning. So `draw_starts` covers the range that each species can keep up, stays
within the domain's bounds, and keeps the conserved totals. Newton's method restores the totals by itself, and must also
find states that no run comes near. So `NewtonStarts` go far beyond those ranges.

Both are seeded, and a longer list begins with a shorter one. They vary in several ways, each with a period of its own,
so that the combinations come up in turn.
"""

from typing import NamedTuple

import numpy as np

from morinet.dynamics.attractors.multistart.domain_bounds import Bounds, remainders
from morinet.dynamics.attractors.multistart.stack import SystemStack
from morinet.dynamics.attractors.relaxation import relax
from morinet.dynamics.system import System
from morinet.errors import ModelError
from morinet.numerics.arrays import Array, Indices, Mask
from morinet.numerics.linear_algebra.batched import chunks, solve_each
from morinet.numerics.linear_algebra.scales import typical_levels
from morinet.numerics.linear_algebra.solvers import dense
from morinet.numerics.root_finding.newton import MAX_FALL

USUAL_DECADES = (-2, 1)  # around its scale, where Newton's method mostly starts a level
_HEADROOM = 10.0  # the top of a range that has no bound, over the scale
_DEPTH = 1e-4  # the bottom of one that has none, over its top


class NewtonStarts:
    """A source of starts for Newton's method, a row each. `scale` is the typical size of each level."""

    def __init__(self, scale: Array, is_species: Mask, seed: int) -> None:
        self._scale = scale
        self._is_species = is_species
        self._largest_scale = np.where(is_species, scale[is_species].max(initial=0), scale)
        self._generator = np.random.default_rng(seed)
        self._drawn = 0

    def draw(self, count: int) -> Array:
        """The next so many. A state that is no species gets a random sign."""
        numbers = np.arange(self._drawn, self._drawn + count)[:, None]
        self._drawn += count
        usual_low, usual_high = USUAL_DECADES
        centres = np.where(numbers % 3 == 0, self._scale, self._largest_scale)  # since a species may be shut off
        low = np.where(numbers % 2 == 1, -4, usual_low)
        high = np.where(numbers % 7 == 0, 3, usual_high)
        is_positive, fractions = np.empty(centres.shape, dtype=bool), np.empty(centres.shape)
        for i in range(count):
            is_positive[i] = self._generator.integers(2, size=len(self._scale))
            fractions[i] = self._generator.random(len(self._scale))
        return np.where(is_positive | self._is_species, centres, -centres) * 10 ** (low + (high - low) * fractions)

    def far(self) -> Array:
        """All levels far below their scales, or far above. A run that starts shut off shows nothing of those."""
        return np.outer((1e-8, 1e-4, 1e4, 1e8), self._scale)


# What one run shows of a network: the sizes of its levels, and what raises and lowers each


class Survey(NamedTuple):
    """It serves all the parameter sets of a network, since only rough sizes and signs are needed."""

    scale: Array  # the typical size of each level
    is_signed: Mask  # whether it goes below zero
    lowest: Array  # zero for a concentration, and −inf for a state that may be negative
    corners: Mask  # rows that say which levels are high. For each species, some give its extreme rates


def survey(system: System, start: Array) -> Survey:
    """Run a network without inputs and events to its end. If it cannot be run, the start alone must do."""
    values = _samples_of_run(system, start)
    scale = typical_levels(np.abs(values).max(axis=0))
    is_signed = values.min(axis=0) < -1e-6 * scale  # by more than the solver's error
    lowest = np.where(system.is_species & ~is_signed, 0.0, -np.inf)
    return Survey(scale, is_signed, lowest, _corners(system, _link_signs(system, scale)))


def _samples_of_run(system: System, start: Array) -> Array:
    try:
        attractor = relax(system, start)
    except ModelError:
        return start[None]
    run = attractor.require_run()
    return run.samples() if attractor.kind in ("steady", "oscillation") else run.early_samples()


def _link_signs(system: System, scale: Array) -> Array:
    """The sign that each entry of J mostly has. It is read at several points, since a law may be flat at any one."""
    points = scale * 10 ** np.random.default_rng(0).uniform(-1, 1, (8, system.size))
    with np.errstate(all="ignore"):
        slopes = SystemStack([system], points[:1]).slopes(points, np.zeros(len(points), dtype=np.intp))
    return np.sign(np.sign(np.nan_to_num(slopes)).sum(axis=0))


def _corners(system: System, signs: Array) -> Mask:
    """Each species needs four: its activators high and its repressors low or the reverse, and itself high or low.

    Species share a corner wherever their needs agree, so a large network has far fewer corners than species.
    """
    targets, regulators = system.symbolic.first.positions.T
    bounds = np.searchsorted(targets, np.arange(system.size + 1))
    corners = np.zeros((0, system.size), dtype=np.int8)  # 1 for high, −1 for low, and 0 for not yet chosen
    for target in range(system.size):
        links = np.arange(bounds[target], bounds[target + 1])
        links = links[(regulators[links] != target) & (signs[links] != 0)]
        places = np.append(regulators[links], target)
        for direction, own in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
            needed = np.append(direction * signs[links], own)
            fits = np.append((corners[:, places] != -needed).all(axis=1), True)
            row = int(fits.argmax())
            if row == len(corners):
                corners = np.vstack([corners, np.zeros(system.size, dtype=np.int8)])
            corners[row, places] = needed
    return corners > 0


# The least and the greatest level that each species can keep up


class Ranges(NamedTuple):
    """Both ends are above zero, and are indexed by parameter set, then species."""

    low: Array
    high: Array


def _usual_ranges(stack: SystemStack, survey: Survey) -> Ranges:
    """Around the levels that the model itself shows."""
    high = _HEADROOM * np.maximum(survey.scale, np.abs(stack.anchors))
    return Ranges(_DEPTH * high, high)


def _reachable_ranges(stack: SystemStack, survey: Survey) -> tuple[Ranges, Mask]:
    """Between the bounds of each species, as far as it has any; and whether the top of each range is a bound.

    With all other levels held, a species that decays in proportion to itself balances at `x − f / (∂f/∂x)`. That is
    evaluated with its regulators far above and far below their scales. If going further still changes little, its
    production saturates, and the result is a bound. A species that is made from a bounded one gets its bound in the
    next pass. Any other gets a range around its scale.
    """
    low, high = np.full((2, *stack.anchors.shape), np.nan)
    for _ in range(6):  # enough for a gene's RNA, its protein, and some later forms of that
        far = _extreme_balances(stack, survey, Ranges(low, high), (1e-20, 1e6))
        further = _extreme_balances(stack, survey, Ranges(low, high), (1e-30, 1e8))  # a Hill function may overflow
        has_new_low = np.isnan(low) & _agree(far.low, further.low) & ~survey.is_signed
        has_new_high = np.isnan(high) & _agree(far.high, further.high) & ~survey.is_signed
        low = np.where(has_new_low, further.low, low)
        high = np.where(has_new_high, further.high, high)
        if not (has_new_low | has_new_high).any() or not np.isnan(low + high).any():
            break
    is_bounded = ~np.isnan(high)
    high = np.where(is_bounded, high, np.fmax(_usual_ranges(stack, survey).high, _HEADROOM * low))
    return Ranges(np.where(low <= high, low, _DEPTH * high), high), is_bounded


def _agree(first: Array, second: Array) -> Mask:
    return (first < 2 * second) & (second < 2 * first)


def _extreme_balances(stack: SystemStack, survey: Survey, known: Ranges, extremes: tuple[float, float]) -> Ranges:
    """The least and the greatest balance of each species over the corners. Unknown bounds are nan.

    The `extremes` stand in for zero and for infinity, as multiples of the least and of the greatest scale.
    """
    zero, infinity = extremes
    low = np.where(np.isnan(known.low), zero * survey.scale.min(), known.low)
    high = np.where(np.isnan(known.high), infinity * survey.scale.max(), known.high)
    sets, size = low.shape
    owners, corners = np.divmod(np.arange(sets * len(survey.corners)), len(survey.corners))
    balances = np.empty((len(owners), size))
    for rows in chunks(len(owners), len(stack.first.symbolic.index)):
        own = owners[rows]
        x = np.where(survey.corners[corners[rows]], high[own], low[own])
        slopes = stack.diagonals(x, own)
        levels = x - stack.rates(x, own) / slopes
        is_resolved = np.abs(levels) > 1e-13 * x  # or else it is the rounding error of that difference
        balances[rows] = np.where((slopes < 0) & is_resolved, levels, np.nan)
    by_set = balances.reshape(sets, -1, size)
    return Ranges(np.fmin.reduce(by_set, axis=1), np.fmax.reduce(by_set, axis=1))


# The starts of runs


class Starts(NamedTuple):
    """The starts of the parameter sets of a stack, and what a search must know of their levels."""

    points: Array  # indexed by parameter set, then start, then species
    ranges: Ranges
    lowest: Array  # as in a Survey


@np.errstate(all="ignore")
def draw_starts(stack: SystemStack, survey: Survey, count: int, seed: int) -> Starts:
    """So many starts for each parameter set, from the same random numbers.

    The first is the model's own, and so is any that cannot be brought within the bounds or to the totals.
    """
    ranges, is_bounded = _reachable_ranges(stack, survey)
    scattered = _scattered(stack, survey, ranges, is_bounded, count, seed)
    starts = scattered.reshape(-1, stack.first.size)
    owners, numbers = np.divmod(np.arange(len(starts)), count)
    bounds = [each for each in (stack.poles, remainders(stack.first)) if each.count]
    for _ in range(30):  # the levels that put a start beyond a bound mostly exceed some total
        is_too_high = _beyond(stack, bounds, starts, owners)
        if not is_too_high.any():
            break
        starts[is_too_high] /= 2
    if stack.first.laws.vectors:
        totals = dense(stack.first.laws.chart(survey.scale).totals)
        for own, anchor in zip(np.split(starts, len(scattered)), stack.anchors, strict=True):
            for rows in chunks(count, totals.size):
                own[rows] = _with_totals(own[rows], anchor, totals, survey)
    is_replaced = _beyond(stack, bounds, starts, owners).any(axis=1) | (numbers == 0)
    starts[is_replaced] = stack.anchors[owners[is_replaced]]
    return Starts(starts.reshape(scattered.shape), ranges, survey.lowest)


def _scattered(stack: SystemStack, survey: Survey, ranges: Ranges, is_bounded: Mask, count: int, seed: int) -> Array:
    """The starts, before they heed the bounds and the totals."""
    draws = np.random.default_rng(seed).random((count, 1 + stack.first.size))
    heights, fractions = draws[:, :1], draws[:, 1:]
    numbers = np.arange(count)[:, None]

    # Some lie at about one height in all the ranges, first at the two ends. A long loop is off only if all of it is.
    common = np.where(numbers < 16, numbers // 8, heights)
    fractions = np.where(numbers % 8 == 2, common + 0.1 * (fractions - common), fractions)

    # Some lie around the model's own levels, since a law that rises and falls again shows no bound at a corner.
    is_usual = numbers % 8 == 7
    usual = _usual_ranges(stack, survey)
    low = np.where(is_usual, usual.low[:, None], ranges.low[:, None])
    high = np.where(is_usual, usual.high[:, None], ranges.high[:, None])

    # Some reach far above the ranges that have no bound, since the model may start with all its species shut off.
    is_open = stack.first.is_species & ~is_bounded
    largest = np.where(is_open, ranges.high, 0.0).max(axis=1, keepdims=True)
    widening = np.where(is_open, 100 * largest / ranges.high, 1.0)[:, None]
    high = high * widening ** np.where(numbers % 4 == 1, heights, 0.0)

    # Some are spread evenly over the levels, since half of the genes are then above a threshold near the top.
    starts = np.where(numbers % 3 == 0, low + (high - low) * fractions, low * (high / low) ** fractions)
    return np.where(survey.is_signed, survey.scale * (2 * fractions - 1), starts)


def _beyond(stack: SystemStack, bounds: list[Bounds], states: Array, owners: Indices) -> Mask:
    """Which levels of each state have a part in putting it beyond some bound."""
    result = np.zeros(states.shape, dtype=bool)
    for each in bounds:
        result |= stack.crossings(each, states, owners) @ each.reads
    return result


def _with_totals(x: Array, anchor: Array, totals: Array, survey: Survey) -> Array:
    """Give some starts the totals of the anchor, by the least relative changes. One that resists becomes the anchor."""
    allowed = 1e-12 * np.abs(totals) @ np.maximum(survey.scale, np.abs(anchor))
    for _ in range(60):  # a level that must be zero falls only by a factor of e in each
        gaps = (anchor - x) @ totals.T
        is_met = (np.abs(gaps) <= allowed).all(axis=1, keepdims=True)
        if is_met.all():
            break
        weights = np.where(survey.is_signed, survey.scale, x)
        # The ridge keeps the laws independent where all the levels that tell two of them apart have vanished.
        matrices = (totals * weights[:, None, :]) @ totals.T * (1 + 1e-14 * np.eye(len(totals)))
        changes = solve_each(matrices, gaps[:, :, None])[:, :, 0] @ totals  # as fractions of the weights
        fallen = x * np.exp(np.clip(changes, -MAX_FALL, 0))
        x = np.where(is_met, x, np.where(survey.is_signed | (changes > 0), x + weights * changes, fallen))
    return np.where(is_met, x, anchor)
