"""Typical sizes: of the variables of a system `x′ = A x`, and of its rates."""

import math

import numpy as np

from morinet.numerics.arrays import Array, Matrix
from morinet.numerics.linear_algebra.solvers import magnitudes

ZERO_RATE = 1e-12  # a rate below this fraction of the fastest one cannot be told from zero


def typical_levels(x: Array) -> Array:
    """A scale for each variable. Those at zero borrow one from the others."""
    levels = np.abs(x)
    if levels.all():
        return levels
    median = float(np.median(levels[levels > 0])) if levels.any() else 1.0
    borrowed = min(median, max(1.0, 1e-9 * median))  # a finer tolerance would chase the others' rounding errors
    return np.where(levels > 0, levels, borrowed)


def safe_levels(x: Array) -> Array:
    """Scales for a solver's tolerances that it can always meet."""
    highest = float(np.abs(x).max(initial=0.0))
    # A level far below the highest may be the rounding error of a law such as 1 − f(x).
    return np.maximum(typical_levels(x), 1e-3 * min(highest, 1.0))


def rate_range(matrix: Matrix) -> tuple[float, float]:
    """The slowest and the fastest rate on the diagonal. Where that is empty, the other entries stand in."""
    rates = np.abs(matrix.diagonal())
    fastest = float(rates.max(initial=0.0)) or float(magnitudes(matrix).sum()) or 1.0
    slowest = float(rates[rates > ZERO_RATE * fastest].min(initial=fastest))
    return slowest, fastest


def rate_ranges(matrices: Array) -> tuple[Array, Array]:
    """`rate_range` for each of a stack of dense matrices."""
    rates = np.abs(matrices.diagonal(axis1=1, axis2=2))
    fastest = rates.max(axis=1)
    for i in np.flatnonzero(fastest == 0):
        _, fastest[i] = rate_range(matrices[i])
    slowest = np.where(rates > ZERO_RATE * fastest[:, None], rates, fastest[:, None]).min(axis=1)
    return slowest, fastest


def transit_rate(matrix: Matrix) -> float:
    """One over the time that a signal would take through every variable in turn. No path without a loop is slower."""
    slowest, _ = rate_range(matrix)
    transit_time = float(np.sum(1 / np.maximum(np.abs(matrix.diagonal()), slowest)))
    return 1 / (transit_time or 1 / slowest)


def geometric_grid(slowest: float, fastest: float, ratio: float) -> Array:
    """Rates that cover a range, no more than `ratio` apart."""
    return np.geomspace(slowest, fastest, 1 + math.ceil(math.log(fastest / slowest) / math.log(ratio)))
