"""Newton's method for a fixed point on one conservation class."""

import numpy as np

from morinet.dynamics.conservation import Chart
from morinet.dynamics.linear import Solver, rescaled, shifted
from morinet.dynamics.system import System
from morinet.model.expressions import Array

BALANCED = 1e-11  # a rate below this share of its turnover counts as zero


def imbalance(system: System, x: Array) -> Array:
    """Each rate of change, as a share of the gains and losses that make it up."""
    rates = np.abs(system.rate(x))
    return np.where(rates == 0, 0.0, rates / np.maximum(system.turnover(x), 1e-300))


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
            if size < 1e-13 or previous <= size < 1e-9:
                break
            previous = size
        for candidate in (_with_exact_zeros(system, x, scale), x):
            drift = np.abs(chart.totals @ (candidate - anchor))
            keeps_totals = np.all(
                drift <= 1e-9 * (abs(chart.totals) @ (np.abs(candidate) + np.abs(anchor) + 1e-3 * scale))
            )
            if keeps_totals and _is_steady(system, candidate, scale):
                return candidate
    return None


def _is_steady(system: System, x: Array, scale: Array) -> bool:
    balanced = imbalance(system, x) <= BALANCED
    if not balanced.all():
        # A variable that rests at zero between larger terms is judged on its own scale.
        balanced |= ~system.is_species & (
            np.abs(system.rate(x)) <= BALANCED * np.abs(system.jacobian(x).diagonal()) * scale
        )
    return bool(balanced.all())


def _with_exact_zeros(system: System, x: Array, scale: Array) -> Array:
    """Set to zero the tiny levels that nothing would replenish."""
    vanishing = np.abs(x) < 1e-10 * scale
    while vanishing.any():
        fed = vanishing & (system.rate(np.where(vanishing, 0.0, x)) != 0)
        if not fed.any():
            break
        vanishing &= ~fed
    return np.where(vanishing, 0.0, x)
