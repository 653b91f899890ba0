"""Whether the tail of a fading input still matters. However small it is, it can add up in a conserved total."""

import numpy as np

from morinet.numerics.arrays import TINY, Array

_SAME_STATE = 1e-7  # two states agree to this share of each level,
_UNRESOLVED = 1e-9  # plus this share of its peak, which is the solver's error
_PATIENCE = 2  # otherwise, in so many takeovers,
_LEAST_GAIN = 5  # the shift from one state to the next must fall by this factor


class Tail:
    """The steady states that the final network reaches when it takes over ever later, while the inputs fade."""

    def __init__(self) -> None:
        self._levels: Array | None = None
        self._shifts: list[float] = []  # from each to the next, in units of what is tolerated

    def add(self, levels: Array, peaks: Array) -> None:
        if self._levels is not None:
            tolerated = _SAME_STATE * np.abs(levels) + _UNRESOLVED * peaks + TINY
            self._shifts.append(float(np.nan_to_num(np.abs(levels - self._levels) / tolerated).max()))
        self._levels = levels

    @property
    def has_converged(self) -> bool:
        return bool(self._shifts) and self._shifts[-1] <= 1

    @property
    def is_hopeless(self) -> bool:
        """Whether the shifts shrink too slowly, as where an inflow of 1/t adds up without bound."""
        return len(self._shifts) > _PATIENCE and self._shifts[-1] > self._shifts[-1 - _PATIENCE] / _LEAST_GAIN
