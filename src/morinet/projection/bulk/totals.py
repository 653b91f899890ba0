"""Coordinates in which each conserved total that lies wholly in the bulk stands in for one of its species.

Such a total never changes, so its row of `L` is exactly zero, and no whole source feeds it. It then
drops out of the memory by structure, not by a numerical judgement of which eigenvalues are zero.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from morinet.numerics.arrays import Array
from morinet.projection.blocks import Blocks, Coefficients, Observable, Terms


class Totals:
    """`laws` maps a species `d` to weights `c`, where `δx[d] + Σ c[f] δx[f]` is conserved and takes its place."""

    def __init__(self, laws: Mapping[int, Mapping[int, float]]) -> None:
        self.laws = laws
        self._read = {d: {d: 1.0} | {f: -c for f, c in law.items()} for d, law in laws.items()}
        self._sent: dict[int, dict[int, float]] = {}
        for d, law in laws.items():
            for f, c in law.items():
                self._sent.setdefault(f, {f: 1.0})[d] = c

    def inputs(self, signals: list[Coefficients]) -> list[Coefficients]:
        return [_rewritten(signal.items(), self._sent, 0) for signal in signals] if self.laws else signals

    def outputs(self, signals: list[Coefficients]) -> list[Coefficients]:
        return [_rewritten(signal.items(), self._read, 0) for signal in signals] if self.laws else signals

    def blocks(self, blocks: Blocks) -> Blocks:
        def rewrite(terms: Terms) -> Terms:
            rows = terms.items(~np.isin(terms.positions[:, 0], list(self.laws)))
            new = _rewritten(((tuple(position), value) for position, value in rows), self._read, 1)
            positions = np.array(list(new), dtype=int).reshape(-1, terms.positions.shape[1])
            return Terms(positions, np.array(list(new.values())))

        if not self.laws:
            return blocks
        return Blocks(rewrite(blocks.linear), rewrite(blocks.quadratic), blocks.inner, blocks.levels)


def renumbered_laws(laws: Mapping[int, Mapping[int, float]], number: Array) -> dict[int, dict[int, float]]:
    """Conservation laws, with each species index i replaced by `number[i]`."""
    return {int(number[d]): {int(number[f]): c for f, c in law.items()} for d, law in laws.items()}


def _rewritten(
    items: Iterable[tuple[Observable, float]], rule: Mapping[int, Mapping[int, float]], fixed: int
) -> Coefficients:
    """Replace each index after the first `fixed` by a sum, and drop the terms that cancel."""
    parts = defaultdict(list)
    for key, value in items:
        for choice in itertools.product(*(rule.get(i, {i: 1.0}).items() for i in key[fixed:])):
            parts[(*key[:fixed], *sorted(i for i, _ in choice))].append(value * math.prod(c for _, c in choice))
    sums = {key: math.fsum(values) for key, values in parts.items()}
    return {key: total for key, total in sums.items() if abs(total) > 1e-14 * sum(map(abs, parts[key]))}
