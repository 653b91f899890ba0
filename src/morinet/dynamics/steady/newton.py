"""Polishing a state that is nearly steady, and telling whether two fixed points are one.

`scale` is always the typical size of each level, and `anchor` a state that has the wanted conserved totals.
The iteration itself is in `numerics.root_finding.newton`.
"""

import numpy as np

from morinet.dynamics.system import System
from morinet.numerics.arrays import TINY, Array, Mask
from morinet.numerics.linear_algebra.invariants import Chart
from morinet.numerics.linear_algebra.solvers import DENSE, Solver, magnitudes
from morinet.numerics.root_finding.newton import ROUNDING_STEP, Newton

# Whether a polished point counts
_REACH = 0.1  # of the scale. A point that is further off than this is not the one next to the start
_BALANCED = 1e-11  # a rate below this share of its turnover counts as zero
_UNFELT = 1e-18  # so does one that a change of the species by this share of its scale would cancel
_TOTAL_KEPT = 1e-9  # a total may drift by this share of its terms
_LEAST_TERM = 1e-3  # and each term counts as at least this share of its scale, since a total may be zero

# Levels far below their scale
_VANISHING = 1e-10  # a level below this share of its scale is taken for zero, unless something replenishes it
_TRACE = 1e-12  # one below this share is solved for together with far larger ones, and may have few good digits
_MOST_TRACE_PASSES = 40  # each pass can put right only the next trace in a cascade of them

# Whether two fixed points are one
_SAME = 1e-6  # levels that agree to this share are equal
_NOISE = 1e-13  # so are those that differ by this share of their scale
_BLURRED = 1e-3  # rounding errors can spread a multiple root over this share of the scale, and no further
_OFF_CENTRE = (0.7, 0.3)  # weights for a point between two. A third may lie midway between two that mirror each other
_FLAT = 1e-13  # an imbalance this small at that point shows that both lie in one multiple root
_RATE_ERROR = 1e-15  # the rounding error of a rate, as a share of its turnover


def imbalance(system: System, x: Array) -> Array:
    """Each rate of change, as a share of the gains and losses that make it up."""
    rates = np.abs(system.rate(x))
    return np.where(rates == 0, 0.0, rates / np.maximum(system.turnover(x), TINY))


def polish(
    system: System, x: Array, anchor: Array, scale: Array, shift: float = 0.0, reach: float = _REACH
) -> Array | None:
    """The fixed point next to `x`, to rounding error, or None if there is none within `reach · scale`.

    A small shift, which is a rate, keeps the result from sliding along a continuum of fixed points.
    """
    chart = system.laws.chart(x)
    point = Newton(system.rate, system.jacobian, chart, anchor, scale, system.is_species).refine(x, shift, reach)
    if point is None:
        return None
    with np.errstate(all="ignore"):
        cleaned = _with_exact_zeros(system, point, scale)
        if _has_drifted(chart, cleaned, anchor, scale):
            return None
        if not (_is_steady(system, point, scale) or _is_steady(system, cleaned, scale)):
            return None
        return _with_exact_traces(system, cleaned, scale)


def _has_drifted(chart: Chart, x: Array, anchor: Array, scale: Array) -> bool:
    """Whether some conserved total differs from that of the anchor."""
    if chart.link is None:
        return False
    drift = np.abs(chart.totals @ (x - anchor))
    terms = magnitudes(chart.totals) @ (np.abs(x) + np.abs(anchor) + _LEAST_TERM * scale)
    return bool(np.any(drift > _TOTAL_KEPT * terms))


def _is_steady(system: System, x: Array, scale: Array) -> bool:
    fluxes = system.fluxes(x)
    gross = magnitudes(system.stoichiometry) @ np.abs(fluxes)  # the part of the turnover that needs no derivatives
    if (np.abs(system.stoichiometry @ fluxes) < _BALANCED * gross).all():
        return True
    is_balanced = imbalance(system, x) <= _BALANCED
    if not is_balanced.all():
        # A level far below its own scale, or one that rests at zero between signs, cannot be judged by itself.
        unfelt = np.where(system.is_species, _UNFELT, _BALANCED) * scale
        is_balanced |= np.abs(system.rate(x)) <= np.abs(system.jacobian(x).diagonal()) * unfelt
    return bool(is_balanced.all())


def _with_exact_zeros(system: System, x: Array, scale: Array) -> Array:
    """Set to zero the tiny levels that nothing would replenish. A law that is 0/0 there replenishes nothing."""
    vanishing = np.abs(x) < _VANISHING * scale
    while vanishing.any():
        fluxes = system.fluxes(np.where(vanishing, 0.0, x))
        rates = system.stoichiometry @ np.where(np.isnan(fluxes), 0.0, fluxes)
        replenished = vanishing & (rates != 0)
        if not replenished.any():
            break
        vanishing &= ~replenished
    return np.where(vanishing, 0.0, x)


def _with_exact_traces(system: System, x: Array, scale: Array) -> Array:
    """Give full relative accuracy to levels far below their scale, since derivatives can depend on it."""
    (traces,) = (system.is_species & (x != 0) & (np.abs(x) < _TRACE * scale)).nonzero()
    if not traces.size:
        return x
    trial = x.copy()
    for _ in range(_MOST_TRACE_PASSES):
        # Each moves to where its own gain and loss balance.
        slopes = system.jacobian(trial).diagonal()[traces]
        step = np.where(slopes < 0, -system.rate(trial)[traces] / slopes, 0.0)
        if np.all(np.abs(step) <= ROUNDING_STEP * np.abs(trial[traces])):
            break
        trial[traces] = np.maximum(trial[traces] + step, 0.0)
    are_still_traces = np.all(np.abs(trial - x) < _TRACE * scale)
    return trial if are_still_traces else x


def is_among(system: System, point: Array, others: Array, scale: Array) -> bool:
    """Whether a fixed point is one of some others, which are given as rows."""
    return any(same_point(system, point, other, scale) for other in others[_are_near(point, others, scale)])


def _are_near(first: Array, second: Array, scale: Array) -> Mask:
    """Whether two points, or a point and each of some rows, are near enough to be estimates of one."""
    sizes = np.maximum(np.maximum(np.abs(first), scale), np.abs(second))
    return (np.abs(first - second) - _BLURRED * sizes).max(axis=-1) <= 0


def same_point(system: System, first: Array, second: Array, scale: Array) -> bool:
    """Whether two fixed points are one. Rounding errors scatter the estimates of a multiple root widely."""
    if not _are_near(first, second, scale):
        return False
    gaps = np.abs(first - second)
    if (gaps <= _SAME * np.maximum(np.abs(first), np.abs(second)) + _NOISE * scale).all():
        return True
    with np.errstate(all="ignore"):
        of_first, of_second = _OFF_CENTRE
        if np.all(imbalance(system, of_first * first + of_second * second) <= _FLAT):
            return True
        return bool(np.all(gaps <= _uncertainty(system, first) + _uncertainty(system, second)))


def _uncertainty(system: System, x: Array) -> Array:
    """How far the rounding errors in the rates can move a fixed point. It takes J⁻¹, so a large network gets zero."""
    if system.size > DENSE:
        return np.zeros(system.size)
    chart = system.laws.chart(x)
    responses = chart.lift(Solver(chart.reduce(system.jacobian(x))).solve(np.eye(len(chart.free))))
    rate_errors = _RATE_ERROR * system.turnover(x)[chart.free]
    return np.nan_to_num(np.abs(responses) @ rate_errors, nan=np.inf)
