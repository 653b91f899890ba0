"""Sums over terms whose places are known in advance, and the index arrays that set them up."""

import numpy as np

from morinet.numerics.arrays import Array, Indices


def matches(left: Indices, right: Indices) -> tuple[Indices, Indices]:
    """All pairs `(i, j)` with `left[i] == right[j]`, in rising order, as two arrays."""
    order = np.argsort(right, kind="stable")
    rising = right[order]
    firsts = np.searchsorted(rising, left, "left")
    counts = np.searchsorted(rising, left, "right") - firsts
    i = np.repeat(np.arange(len(left)), counts)
    place_in_run = np.arange(len(i)) - np.repeat(np.cumsum(counts) - counts, counts)
    return i, order[firsts[i] + place_in_run]


class Sums:
    """Sums of products, each of which takes one entry from each of some arrays. Their values come later.

    Parameters
    ----------
    places : ndarray of int
        A row for each product. Products with equal rows belong to one sum.
    *factors : ndarray of int
        For each of the arrays, the entry that each product takes.

    Attributes
    ----------
    places : ndarray of int
        The row of each sum. These rows are sorted.
    """

    def __init__(self, places: Indices, *factors: Indices) -> None:
        order = np.lexsort(places.T[::-1])
        rising = places[order]
        is_first = np.ones(len(rising), dtype=bool)
        is_first[1:] = np.any(rising[1:] != rising[:-1], axis=1)
        self.places = rising[is_first]
        self._starts = np.flatnonzero(is_first)
        self._factors = [entries[order] for entries in factors]

    def __call__(self, *arrays: Array) -> Array:
        """The sums. Entries lie along the last axis, and any earlier axes are broadcast."""
        products = arrays[0].take(self._factors[0], axis=-1)
        for array, entries in zip(arrays[1:], self._factors[1:], strict=True):
            products = products * array.take(entries, axis=-1)
        return np.add.reduceat(products, self._starts, axis=-1)
