"""Observables, and linear combinations of them."""

import math
from bisect import bisect_left
from typing import TypeAlias

Observable: TypeAlias = tuple[int, ...]  # (j,) is the deviation δx_j, and (j, k) with j ≤ k is the product δx_j δx_k
Coefficients: TypeAlias = dict[Observable, float]  # the entries of one row or one column of L


def split(coefficients: Coefficients, first: int) -> dict[Observable, Coefficients]:
    """The parts that differ in their species numbered `first` and above. Single species come before pairs."""
    parts: dict[Observable, Coefficients] = {}
    for observable, value in coefficients.items():
        key = observable[bisect_left(observable, first) :]
        parts.setdefault(key, {})[observable] = value
    return {key: parts[key] for key in sorted(parts, key=lambda key: (len(key), key))}


def overlap(sent: Coefficients, read: Coefficients) -> float:
    """A row of `L^{S,B}` times a column of `L^{B,S}`, which is the memory at zero lag."""
    return math.fsum([value * read.get(observable, 0.0) for observable, value in sent.items()])


def renumbered(coefficients: Coefficients, number: list[int]) -> Coefficients:
    """With each species i as `number[i]`. Zeros are dropped, and so is what involves a species numbered −1."""
    result = {}
    for observable, value in coefficients.items():
        new = tuple([number[i] for i in observable])
        if value and -1 not in new:
            result[new] = value
    return result
