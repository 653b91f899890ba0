"""The expansion `δx′ = J δx + ½ H[δx, δx]` as arrays, and the blocks of `L` that it gives: Eq. (5)."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from morinet.numerics.arrays import Array, Indices, Mask, Matrix
from morinet.numerics.linear_algebra.graphs import on_paths
from morinet.numerics.linear_algebra.triplets import Entries
from morinet.projection.observables import Coefficients, Observable


@dataclass(frozen=True)
class Monomials:
    """The linear or the quadratic terms of the rates.

    A position (i, j) adds `value · δx_j` to `δx_i′`, and a position (i, j, k) with j ≤ k adds `value · δx_j δx_k`.
    """

    positions: Indices
    values: Array

    @classmethod
    def empty(cls, order: int) -> "Monomials":
        return cls(np.zeros((0, order + 1), dtype=int), np.zeros(0))

    @property
    def targets(self) -> Indices:
        return self.positions[:, 0]

    @property
    def factors(self) -> Indices:
        """A row for each term, in rising order."""
        return self.positions[:, 1:]

    def where(self, keep: Mask | Indices) -> "Monomials":
        return Monomials(self.positions[keep], self.values[keep])

    def items(self, keep: Mask) -> Iterable[tuple[list[int], float]]:
        return zip(self.positions[keep].tolist(), self.values[keep].tolist(), strict=True)

    def renumbered(self, number: Indices) -> "Monomials":
        """With each species i as `number[i]`. Terms that involve a species numbered −1 are dropped."""
        positions = number[self.positions]
        positions[:, 1:].sort(axis=1)
        result = Monomials(positions, self.values)
        return result if number.min() >= 0 else result.where(positions.min(axis=1) >= 0)

    def without_link(self, regulator: int, target: int) -> "Monomials":
        """With zeros for the target's terms that hold the regulator."""
        is_cut = (self.targets == target) & np.any(self.factors == regulator, axis=1)
        return Monomials(self.positions, self.values * ~is_cut)

    def in_units(self, units: Array) -> "Monomials":
        return Monomials(self.positions, self.values * units[self.factors].prod(axis=1) / units[self.targets])


class Core(NamedTuple):
    """The part of a network that its linear memory passes through."""

    blocks: "Blocks"
    has_link: Mask  # for each of the whole network's `links`
    links: Indices  # the (target, regulator) of those that it has, in its own numbering


@dataclass(frozen=True)
class Blocks:
    """A network's rates near a steady state, with the subnetwork's species first.

    `rates`, `inputs` and `outputs` give three blocks of `L`. The fourth, `L^{B,B}`, is large, and is left to `bulk`.
    """

    linear: Monomials
    quadratic: Monomials
    subnetwork_size: int
    levels: Array  # a typical level for each species

    @property
    def size(self) -> int:
        return len(self.levels)

    @cached_property
    def jacobian(self) -> sp.csr_array:
        targets, regulators = self.linear.positions.T
        return sp.csr_array((self.linear.values, (targets, regulators)), shape=(self.size, self.size))

    @cached_property
    def matrix(self) -> Matrix:
        """The same, but dense if it is small."""
        targets, regulators = self.linear.positions.T
        return Entries(targets, regulators, self.linear.values).matrix(self.size, self.size)

    def sources(self, order: int) -> list[Observable]:
        """The observables in S of exactly this order."""
        return list(itertools.combinations_with_replacement(range(self.subnetwork_size), order))

    def rates(self, order: int) -> Array:
        """The transpose of `Ω = L^{S,S}`, Eq. (6), for the sources of one order: indexed by target, then source."""
        terms = self.linear if order == 1 else self.quadratic
        columns = {source: j for j, source in enumerate(self.sources(order))}
        result = np.zeros((self.subnetwork_size, len(columns)))
        for (target, *source), value in terms.items(terms.positions.max(axis=1) < self.subnetwork_size):
            result[target, columns[tuple(source)]] += value
        return result

    def inputs(self, order: int) -> list[Coefficients]:
        """The rows of `L^{S,B}`: what each source of one order sends into the bulk."""
        n_s = self.subnetwork_size
        sent: dict[Observable, Coefficients] = {source: {} for source in self.sources(order)}
        for terms in self._up_to(order):
            leads_out = (terms.targets >= n_s) & (terms.factors[:, -1] < n_s)
            for (entry, *source), value in terms.items(leads_out):
                if len(source) == order:
                    sent[tuple(source)][(entry,)] = value
                else:  # by the product rule, Eq. (9), (δx_j δx_b)′ holds δx_j · J[b, k] δx_k
                    for j in range(n_s):
                        pair = tuple(sorted((j, *source)))
                        sent[pair][(j, entry)] = value
        return list(sent.values())

    def outputs(self, order: int) -> list[Coefficients]:
        """The columns of `L^{B,S}`: what each target reads from the bulk's observables, up to an order."""
        n_s = self.subnetwork_size
        read: list[Coefficients] = [{} for _ in range(n_s)]
        for terms in self._up_to(order):
            leads_in = (terms.targets < n_s) & (terms.factors[:, -1] >= n_s)
            for (target, *observable), value in terms.items(leads_in):
                read[target][tuple(observable)] = value
        return read

    @cached_property
    def links(self) -> Monomials:
        """The entries of J between two different species, at least one of which is in the bulk."""
        targets, regulators = self.linear.positions.T
        return self.linear.where((targets != regulators) & (np.maximum(targets, regulators) >= self.subnetwork_size))

    @cached_property
    def core(self) -> Core:
        """The species and the links that the linear memory passes through."""
        blocks, number = self.between(self.inputs(1), self.outputs(1), order=1)
        positions = number[self.links.positions]
        has_link = (positions >= 0).all(axis=1) & (self.links.values != 0)
        return Core(blocks, has_link, positions[has_link])

    def without_link(self, regulator: int, target: int) -> "Blocks":
        """With every derivative of the target's rate by the regulator set to zero."""
        return replace(
            self,
            linear=self.linear.without_link(regulator, target),
            quadratic=self.quadratic.without_link(regulator, target),
        )

    def between(self, inputs: list[Coefficients], outputs: list[Coefficients], order: int) -> tuple["Blocks", Indices]:
        """Only the species on a path from an input to an output, and the new number of each old one, or −1."""
        n_s = self.subnetwork_size
        linear = self.linear.where(self.linear.values != 0)
        starts, ends = _species_in(inputs), _species_in(outputs)
        if order == 1:
            quadratic = Monomials.empty(order=2)
            heads, tails = linear.positions[linear.positions.min(axis=1) >= n_s].T
        else:  # one factor of a product can pass through the subnetwork, while the other stays in the bulk
            quadratic = self.quadratic.where(self.quadratic.values != 0)
            heads = np.concatenate([linear.targets, quadratic.targets.repeat(2)])
            tails = np.concatenate([linear.factors.ravel(), quadratic.factors.ravel()])
            starts += range(n_s)
            ends += range(n_s)
        keep = on_paths(self.size, tails, heads, starts, ends)
        keep[:n_s] = True
        if keep.all():
            return Blocks(linear, quadratic, n_s, self.levels), np.arange(self.size)
        number = np.where(keep, np.cumsum(keep) - 1, -1)
        return Blocks(linear.renumbered(number), quadratic.renumbered(number), n_s, self.levels[keep]), number

    def in_units(self, units: Array) -> "Blocks":
        """For the deviations `δx / units`."""
        linear, quadratic = self.linear.in_units(units), self.quadratic.in_units(units)
        return Blocks(linear, quadratic, self.subnetwork_size, self.levels / units)

    def _up_to(self, order: int) -> list[Monomials]:
        return [self.linear] if order == 1 else [self.linear, self.quadratic]


def _species_in(combinations: list[Coefficients]) -> list[int]:
    observables = [key for coefficients in combinations for key, value in coefficients.items() if value]
    return [species for observable in observables for species in observable]
