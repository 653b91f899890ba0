"""Polishing a state that is nearly steady, and telling whether two fixed points are one.

`scale` is always the typical size of each level, and `anchor` a state that has the wanted conserved totals.
The iteration itself is in `numerics.root_finding.newton`.
"""

from dataclasses import dataclass

import numpy as np

from morinet.dynamics.system import System
from morinet.numerics.arrays import TINY, Array, Mask
from morinet.numerics.linear_algebra.invariants import Chart
from morinet.numerics.linear_algebra.solvers import MAX_DENSE_SIZE, Solver, magnitudes
from morinet.numerics.root_finding.newton import ROUNDING_STEP, Newton


@dataclass(frozen=True)
class _Tolerances:
    """Each is relative to a level's scale, unless it says otherwise."""

    # Whether a polished point counts
    unfelt: float = 1e-18  # a rate counts as zero if such a change of the species would cancel it
    total_drift: float = 1e-9  # relative to the terms of a conserved total

    # Levels far below their scale
    zero: float = 1e-10  # a lower level is taken for zero, unless something replenishes it
    trace: float = 1e-12  # a lower one is solved for together with far larger ones, and may have few good digits

    # Whether two fixed points are one
    same_rtol: float = 1e-6  # relative to the levels themselves
    same_atol: float = 1e-13
    multiple_root: float = 1e-3  # rounding errors can spread a multiple root so far, and no further
    flat: float = 1e-13  # so small an imbalance between two points shows that both lie in one multiple root
    rate_error: float = 1e-15  # the rounding error of a rate, relative to its turnover


_TOL = _Tolerances()
BALANCED = 1e-11  # a rate below this fraction of its turnover counts as zero


def imbalance(system: System, x: Array) -> Array:
    """Each rate of change, relative to the gains and losses that make it up."""
    rates = np.abs(system.rate(x))
    return np.where(rates == 0, 0.0, rates / np.maximum(system.turnover(x), TINY))


def polish(
    system: System, x: Array, anchor: Array, scale: Array, shift: float = 0.0, reach: float = 0.1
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
    terms = magnitudes(chart.totals) @ (np.abs(x) + np.abs(anchor) + 1e-3 * scale)  # a total may be zero
    return bool(np.any(drift > _TOL.total_drift * terms))


def _is_steady(system: System, x: Array, scale: Array) -> bool:
    fluxes = system.fluxes(x)
    gross = magnitudes(system.stoichiometry) @ np.abs(fluxes)  # the part of the turnover that needs no derivatives
    if (np.abs(system.stoichiometry @ fluxes) < BALANCED * gross).all():
        return True
    is_balanced = imbalance(system, x) <= BALANCED
    if not is_balanced.all():
        # A level far below its own scale, or one that rests at zero between signs, cannot be judged by itself.
        unfelt = np.where(system.is_species, _TOL.unfelt, BALANCED) * scale
        is_balanced |= np.abs(system.rate(x)) <= np.abs(system.jacobian(x).diagonal()) * unfelt
    return bool(is_balanced.all())


def _with_exact_zeros(system: System, x: Array, scale: Array) -> Array:
    """Set to zero the tiny levels that nothing would replenish. A law that is 0/0 there replenishes nothing."""
    vanishing = np.abs(x) < _TOL.zero * scale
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
    (traces,) = (system.is_species & (x != 0) & (np.abs(x) < _TOL.trace * scale)).nonzero()
    if not traces.size:
        return x
    trial = x.copy()
    for _ in range(40):  # each pass can put right only the next trace in a cascade of them
        # Each moves to where its own gain and loss balance.
        slopes = system.jacobian(trial).diagonal()[traces]
        step = np.where(slopes < 0, -system.rate(trial)[traces] / slopes, 0.0)
        if np.all(np.abs(step) <= ROUNDING_STEP * np.abs(trial[traces])):
            break
        trial[traces] = np.maximum(trial[traces] + step, 0.0)
    are_still_traces = np.all(np.abs(trial - x) < _TOL.trace * scale)
    return trial if are_still_traces else x


def is_among(system: System, point: Array, others: Array, scale: Array) -> bool:
    """Whether a fixed point is one of some others, which are given as rows."""
    return any(same_point(system, point, other, scale) for other in others[_are_near(point, others, scale)])


def _are_near(first: Array, second: Array, scale: Array) -> Mask:
    """Whether two points, or a point and each of some rows, are near enough to be estimates of one."""
    sizes = np.maximum(np.maximum(np.abs(first), scale), np.abs(second))
    return (np.abs(first - second) - _TOL.multiple_root * sizes).max(axis=-1) <= 0


def same_point(system: System, first: Array, second: Array, scale: Array) -> bool:
    """Whether two fixed points are one. Rounding errors scatter the estimates of a multiple root widely."""
    if not _are_near(first, second, scale):
        return False
    gaps = np.abs(first - second)
    if (gaps <= _TOL.same_rtol * np.maximum(np.abs(first), np.abs(second)) + _TOL.same_atol * scale).all():
        return True
    with np.errstate(all="ignore"):
        # It looks off centre, since a third point may lie midway between two that mirror each other.
        if np.all(imbalance(system, 0.7 * first + 0.3 * second) <= _TOL.flat):
            return True
        return bool(np.all(gaps <= _uncertainty(system, first) + _uncertainty(system, second)))


def _uncertainty(system: System, x: Array) -> Array:
    """How far the rounding errors in the rates can move a fixed point. It takes J⁻¹, so a large network gets zero."""
    if system.size > MAX_DENSE_SIZE:
        return np.zeros(system.size)
    chart = system.laws.chart(x)
    responses = chart.lift(Solver(chart.reduce(system.jacobian(x))).solve(np.eye(len(chart.free))))
    rate_errors = _TOL.rate_error * system.turnover(x)[chart.free]
    return np.nan_to_num(np.abs(responses) @ rate_errors, nan=np.inf)
