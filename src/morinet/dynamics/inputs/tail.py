"""Whether the tail of a fading input still matters. However small it is, it can add up in a conserved total."""

import numpy as np

from morinet.numerics.arrays import TINY, Array


class Tail:
    """The steady states that the final network reaches when it takes over ever later, while the inputs fade."""

    def __init__(self) -> None:
        self._levels: Array | None = None
        self._shifts: list[float] = []  # from each to the next, in units of what is tolerated

    def add(self, levels: Array, peaks: Array) -> None:
        if self._levels is not None:
            tolerated = 1e-7 * np.abs(levels) + 1e-9 * peaks + TINY  # the second term is the solver's error
            self._shifts.append(float(np.nan_to_num(np.abs(levels - self._levels) / tolerated).max()))
        self._levels = levels

    @property
    def has_converged(self) -> bool:
        return bool(self._shifts) and self._shifts[-1] <= 1

    @property
    def is_hopeless(self) -> bool:
        """Whether the shifts shrink less than fivefold in two steps, as where an inflow of 1/t adds up for ever."""
        return len(self._shifts) > 2 and self._shifts[-1] > self._shifts[-3] / 5
