"""Paths in a directed graph that is given as two arrays of nodes, with an edge from each tail to its head."""

from collections.abc import Sequence

import numpy as np

from morinet.numerics.arrays import Indices, Mask


def reachable(size: int, tails: Indices, heads: Indices, seeds: Indices | Sequence[int]) -> Mask:
    """Which nodes can be reached from the seeds."""
    seen = np.zeros(size, dtype=bool)
    seen[np.asarray(seeds, dtype=int)] = True
    while True:
        count = seen.sum()
        seen[heads[seen[tails]]] = True
        if seen.sum() == count:
            return seen


def on_paths(
    size: int, tails: Indices, heads: Indices, starts: Indices | Sequence[int], ends: Indices | Sequence[int]
) -> Mask:
    """Which nodes lie on a path from one of `starts` to one of `ends`."""
    return reachable(size, tails, heads, starts) & reachable(size, heads, tails, ends)
