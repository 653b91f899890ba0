"""How a matrix function of z behaves near z = 0, where it may have a pole, from its values on a small circle."""

from typing import NamedTuple

import numpy as np

from morinet.numerics.arrays import Array, ComplexArray, Indices

CIRCLE = np.exp(1j * np.pi * np.arange(1, 8, 2) / 8)  # with their conjugates, eight points evenly spread
_LOWEST_POWER = -2
_POWERS = np.arange(_LOWEST_POWER, 2)  # of z, in the series that those points give


class Leading(NamedTuple):
    """For each row of a matrix: its lowest power of z, and the sums of that power's coefficients."""

    powers: Array  # inf for a row that is zero
    sizes: Array  # the sum of the absolute values
    sums: Array

    def of(self, rows: Indices) -> "Leading":
        return Leading(self.powers[rows], self.sizes[rows], self.sums[rows])


class Series:
    """The Laurent series of a matrix that is real for real z, in units of the circle's radius.

    Parameters
    ----------
    values : ndarray
        Indexed by the point of `CIRCLE`, then row, then column.
    again : ndarray
        The same, computed with other rounding errors.
    """

    def __init__(self, values: ComplexArray, again: ComplexArray) -> None:
        self._terms = np.tensordot(CIRCLE ** -_POWERS[:, None], values, 1).real / len(CIRCLE)
        # The power below the lowest does not occur, so its term shows how far higher powers spill into the others.
        spill = np.abs(np.tensordot(CIRCLE ** -(_POWERS[0] - 1), values, 1).real) / len(CIRCLE)
        self._noise = spill + (np.abs(again - values) + 1e-9 * np.abs(values)).max(axis=0)

    def leading(self, margin: float, lowest: int = _LOWEST_POWER) -> Leading:
        """The leading term of each row, among those that exceed `margin` times their noise, from `z^lowest` up."""
        counts = (np.abs(self._terms) > margin * self._noise) & (_POWERS[:, None, None] >= lowest)
        first = np.argmax(counts.any(axis=2), axis=0)
        terms = np.where(counts, self._terms, 0.0)[first, np.arange(len(first))]
        powers = np.where(counts.any(axis=(0, 2)), _POWERS[first], np.inf)
        return Leading(powers, np.abs(terms).sum(axis=1), terms.sum(axis=1))
