"""Coordinates in which each conserved total that lies wholly in the bulk stands in for one of its species.

Such a total never changes, so its column of `L` is exactly zero, and no whole source feeds it. It then
drops out of the memory by structure, not by a numerical judgement of which eigenvalues are zero.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np

from morinet.numerics.arrays import Indices
from morinet.projection.blocks import Blocks, Monomials
from morinet.projection.observables import Coefficients, Observable

Sums: TypeAlias = Mapping[int, Mapping[int, float]]  # species -> the weights of the species in its sum


class Totals:
    """`laws` maps a species `d` to weights `c`, where `δx[d] + Σ c[f] δx[f]` is conserved and takes its place."""

    def __init__(self, laws: Sums) -> None:
        self.laws = laws
        # To read species d is to read its total, less the others in it.
        self._reading = {d: {d: 1.0} | {f: -c for f, c in law.items()} for d, law in laws.items()}
        # To feed species f is also to feed each total that holds it.
        self._feeding: dict[int, dict[int, float]] = {}
        for d, law in laws.items():
            for f, c in law.items():
                self._feeding.setdefault(f, {f: 1.0})[d] = c

    def inputs(self, inputs: list[Coefficients]) -> list[Coefficients]:
        """Rows of `L^{S,B}`, in the new coordinates."""
        return [_rewritten(sent.items(), self._feeding) for sent in inputs] if self.laws else inputs

    def outputs(self, outputs: list[Coefficients]) -> list[Coefficients]:
        """Columns of `L^{B,S}`, in the new coordinates."""
        return [_rewritten(read.items(), self._reading) for read in outputs] if self.laws else outputs

    def blocks(self, blocks: Blocks) -> Blocks:
        """The rates, in the new coordinates."""
        if not self.laws:
            return blocks
        return Blocks(self._rates(blocks.linear), self._rates(blocks.quadratic), blocks.subnetwork_size, blocks.levels)

    def _rates(self, terms: Monomials) -> Monomials:
        changing = terms.items(~np.isin(terms.targets, list(self.laws)))
        new = _rewritten(((tuple(position), value) for position, value in changing), self._reading, fixed=1)
        positions = np.array(list(new), dtype=int).reshape(-1, terms.positions.shape[1])
        return Monomials(positions, np.array(list(new.values())))


def renumbered_laws(laws: Sums, number: Indices) -> Sums:
    """Conservation laws, with each species i as `number[i]`."""
    return {int(number[d]): {int(number[f]): c for f, c in law.items()} for d, law in laws.items()}


def _rewritten(terms: Iterable[tuple[Observable, float]], sums: Sums, fixed: int = 0) -> Coefficients:
    """Replace each species after the first `fixed` by its sum, multiply out, and drop what cancels."""
    parts = defaultdict(list)
    for key, value in terms:
        replacements = [sums.get(species, {species: 1.0}).items() for species in key[fixed:]]
        for choice in itertools.product(*replacements):
            factors = sorted(species for species, _ in choice)
            parts[(*key[:fixed], *factors)].append(value * math.prod(weight for _, weight in choice))
    totals = {key: math.fsum(values) for key, values in parts.items()}
    # A sum that cancels but for rounding errors is zero.
    return {key: total for key, total in totals.items() if abs(total) > 1e-14 * sum(map(abs, parts[key]))}
