"""Newton's method for a fixed point on one conservation class."""

import numpy as np

from morinet.dynamics.conservation import Chart
from morinet.dynamics.system import System
from morinet.numerics.arrays import Array
from morinet.numerics.linear import DENSE, Solver, rescaled, shifted

BALANCED = 1e-11  # a rate below this share of its turnover counts as zero
_SAME = 1e-6  # levels that agree to this share are equal
_NOISE = 1e-13  # so are those that differ by this share of the species' scale
_ROUNDING = 1e-15  # the error of a rate, as a share of its turnover
_BLURRED = 1e-3  # rounding errors can spread a multiple root over this share of the scale


def imbalance(system: System, x: Array) -> Array:
    """Each rate of change, as a share of the gains and losses that make it up."""
    rates = np.abs(system.rate(x))
    return np.where(rates == 0, 0.0, rates / np.maximum(system.turnover(x), 1e-300))


def same_point(system: System, a: Array, b: Array, scale: Array) -> bool:
    """Whether two fixed points are one. Rounding errors scatter the estimates of a multiple root widely."""
    gaps, sizes = np.abs(a - b), np.maximum(np.abs(a), np.abs(b))
    if np.any(gaps > _BLURRED * np.maximum(sizes, scale)):
        return False
    if np.all(gaps <= _SAME * sizes + _NOISE * scale):
        return True
    with np.errstate(all="ignore"):
        # Off centre, since a third point may lie midway between two that mirror each other.
        is_steady_between = np.all(imbalance(system, 0.7 * a + 0.3 * b) <= _NOISE)
        return bool(is_steady_between or np.all(gaps <= _uncertainty(system, a) + _uncertainty(system, b)))


def _uncertainty(system: System, x: Array) -> Array:
    """How far the rounding errors in the rates can move a fixed point."""
    if system.size > DENSE:
        return np.zeros(system.size)
    chart = system.laws.chart(x)
    responses = chart.lift(Solver(chart.reduce(system.jacobian(x))).solve(np.eye(len(chart.free))))
    return np.nan_to_num(np.abs(responses) @ (_ROUNDING * system.turnover(x)[chart.free]), nan=np.inf)


def newton_step(system: System, chart: Chart, x: Array, anchor: Array, scale: Array, shift: float) -> Array:
    """The step to the fixed point with the totals of `anchor`. With a shift, it is an implicit Euler step."""
    jacobian, rate = system.jacobian(x), system.rate(x)
    repair = np.zeros(len(x))
    if chart.link is not None:
        repair[chart.dependent] = chart.totals @ (anchor - x)
        rate = rate + jacobian @ repair
    unit = scale[chart.free]
    matrix = shifted(rescaled(chart.reduce(jacobian), unit), shift)
    return chart.lift(unit * Solver(matrix).solve(rate[chart.free] / unit)) + repair


def polish(
    system: System, x: Array, anchor: Array, scale: Array, shift: float = 0.0, reach: float = 0.1
) -> Array | None:
    """The fixed point next to `x`, to rounding error, or None if there is none within `reach · scale`.

    A small shift keeps the result from sliding along a continuum of fixed points.
    """
    start, chart = x, system.laws.chart(x)
    with np.errstate(all="ignore"):
        previous = np.inf
        for _ in range(60):
            step = newton_step(system, chart, x, anchor, np.maximum(np.abs(x), 1e-9 * scale), shift)
            if not np.all(np.isfinite(step)):
                break
            # A species is never pushed through zero, where many rate laws stop making sense.
            x = np.where(system.is_species & (x >= 0) & (x + step < 0), 0.0, x + step)
            if np.any(np.abs(x - start) > reach * scale):
                return None
            size = float(np.max(np.abs(step) / np.maximum(np.abs(x), 1e-14 * scale), initial=0.0))
            if size < 1e-13 or (size < 1e-9 and size < 1e-4 * previous < np.inf) or previous <= size < 1e-9:
                break
            previous = size
        cleaned = _with_exact_zeros(system, x, scale)
        drift = np.abs(chart.totals @ (cleaned - anchor))
        if np.any(drift > 1e-9 * (abs(chart.totals) @ (np.abs(cleaned) + np.abs(anchor) + 1e-3 * scale))):
            return None
        if not (_is_steady(system, x, scale) or _is_steady(system, cleaned, scale)):
            return None
        return _with_exact_traces(system, cleaned, scale)


def _with_exact_traces(system: System, x: Array, scale: Array) -> Array:
    """Give full relative accuracy to levels far below their scale, since derivatives can depend on it."""
    traces = np.flatnonzero(system.is_species & (x != 0) & (np.abs(x) < 1e-12 * scale))
    trial = x.copy()
    for _ in range(40 if traces.size else 0):
        # Each moves to where its own gain and loss balance.
        slopes = system.jacobian(trial).diagonal()[traces]
        step = np.where(slopes < 0, -system.rate(trial)[traces] / slopes, 0.0)
        if np.all(np.abs(step) <= 1e-13 * np.abs(trial[traces])):
            break
        trial[traces] = np.maximum(trial[traces] + step, 0.0)
    return trial if traces.size and np.all(np.abs(trial - x) < 1e-12 * scale) else x


def _is_steady(system: System, x: Array, scale: Array) -> bool:
    balanced = imbalance(system, x) <= BALANCED
    if not balanced.all():
        # A level far below its own scale, or one that rests at zero between signs, cannot be judged by itself.
        floor = np.where(system.is_species, 1e-18, BALANCED) * scale
        balanced |= np.abs(system.rate(x)) <= np.abs(system.jacobian(x).diagonal()) * floor
    return bool(balanced.all())


def _with_exact_zeros(system: System, x: Array, scale: Array) -> Array:
    """Set to zero the tiny levels that nothing would replenish. A law that is 0/0 there replenishes nothing."""
    vanishing = np.abs(x) < 1e-10 * scale
    while vanishing.any():
        fluxes = system.fluxes(np.where(vanishing, 0.0, x))
        fed = vanishing & (system.stoichiometry @ np.where(np.isnan(fluxes), 0.0, fluxes) != 0)
        if not fed.any():
            break
        vanishing &= ~fed
    return np.where(vanishing, 0.0, x)
