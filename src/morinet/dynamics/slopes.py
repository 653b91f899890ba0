"""The derivatives of rate laws at the many states of a run."""

import numpy as np

from morinet.dynamics.compiled.batches import Function
from morinet.dynamics.system import System
from morinet.numerics.arrays import Array


def slopes_along(function: Function, system: System, states: Array, times: Array, scale: Array) -> Array:
    """Some derivatives at each state and time, with a row for each. One that is infinite there comes as nan.

    The `function` takes the vector that `Symbolic` describes.
    """

    def at(rows: Array, times: Array) -> Array:
        return np.array([function(system.arguments(x, time)) for x, time in zip(rows, times.tolist(), strict=True)])

    # A formula for a derivative is often 0/0 where a level is zero. Its limit is then read from just above, at two
    # fractions of each level's scale. Their squares and cubes are still within the range of floats.
    small = 1e-30
    smaller = 1e-60
    values = at(states, times)
    awkward = np.flatnonzero(~np.isfinite(values).all(axis=1))
    if awkward.size:
        levels = system.clipped(states[awkward])
        is_gone = ~system.is_discrete & (np.abs(levels) < small * scale)
        near, nearer = (
            at(np.where(is_gone, fraction * scale, levels), times[awkward]) for fraction in (small, smaller)
        )
        nearer = np.where(np.isfinite(nearer), nearer, near)
        # A derivative that more than doubles from the one to the other has no finite limit.
        limits = np.where(np.isfinite(near) & (np.abs(nearer) <= 2 * np.abs(near)), nearer, np.nan)
        values[awkward] = np.where(np.isfinite(values[awkward]), values[awkward], limits)
    return values
