"""Paths in a directed graph that is given as two arrays of nodes, with an edge from each tail to its head.

A study asks about the same few graphs at each of its parameter values, so the latest answers are kept.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from morinet.numerics.arrays import Indices, Mask

_CACHE_SIZE = 16  # answers; one projection with its links asks about half as many questions


def reachable(size: int, tails: Indices, heads: Indices, seeds: Indices | Sequence[int]) -> Mask:
    """Which nodes can be reached from the seeds."""
    seen = np.zeros(size, dtype=bool)
    seen[np.asarray(seeds, dtype=int)] = True
    while True:
        count = np.count_nonzero(seen)
        seen[heads[seen[tails]]] = True
        if np.count_nonzero(seen) == count:
            return seen


def on_paths(
    size: int, tails: Indices, heads: Indices, starts: Indices | Sequence[int], ends: Indices | Sequence[int]
) -> Mask:
    """Which nodes lie on a path from one of `starts` to one of `ends`."""
    return _on_paths(size, _packed(tails), _packed(heads), _packed(starts), _packed(ends)).copy()


def strong_components(size: int, tails: Indices, heads: Indices) -> Indices:
    """A number for each node, which two nodes share if each can be reached from the other."""
    return _strong_components(size, _packed(tails), _packed(heads)).copy()


@lru_cache(_CACHE_SIZE)
def _on_paths(size: int, *packed: bytes) -> Mask:
    tails, heads, starts, ends = map(_unpacked, packed)
    return reachable(size, tails, heads, starts) & reachable(size, heads, tails, ends)


@lru_cache(_CACHE_SIZE)
def _strong_components(size: int, *packed: bytes) -> Indices:
    tails, heads = map(_unpacked, packed)
    graph = sp.csr_array((np.ones(len(tails)), (heads, tails)), shape=(size, size))
    _, component = connected_components(graph, connection="strong")
    return component.astype(np.intp)


def _packed(nodes: Indices | Sequence[int]) -> bytes:
    return np.asarray(nodes, dtype=np.intp).tobytes()


def _unpacked(packed: bytes) -> Indices:
    return np.frombuffer(packed, dtype=np.intp)
