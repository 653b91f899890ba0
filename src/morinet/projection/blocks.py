"""The expansion `δx′ = J δx + ½ H[δx, δx]` as arrays, with the subnetwork's species first."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from morinet.numerics.arrays import Array
from morinet.numerics.graphs import reachable

Observable = tuple[int, ...]  # one species, or a product of two in rising order
Coefficients = dict[Observable, float]


@dataclass(frozen=True)
class Terms:
    """`δx[i]′` holds `value · δx[j]` for each position (i, j), or `value · δx[j] δx[k]` for each (i, j ≤ k)."""

    positions: Array
    values: Array

    def where(self, keep: Array) -> "Terms":
        return Terms(self.positions[keep], self.values[keep])

    def renumbered(self, number: Array) -> "Terms":
        """With new indices. Terms that involve a species numbered −1 are dropped."""
        positions = number[self.positions]
        positions[:, 1:] = np.sort(positions[:, 1:], axis=1)
        return Terms(positions, self.values).where(np.all(positions >= 0, axis=1))

    def items(self, keep: Array) -> Iterable[tuple[list[int], float]]:
        return zip(self.positions[keep].tolist(), self.values[keep].tolist(), strict=True)


@dataclass(frozen=True)
class Blocks:
    linear: Terms
    quadratic: Terms
    inner: int  # the size of the subnetwork
    levels: Array  # a typical level for each species

    @property
    def size(self) -> int:
        return len(self.levels)

    @cached_property
    def jacobian(self) -> sp.csr_array:
        return sp.csr_array((self.linear.values, tuple(self.linear.positions.T)), shape=(self.size, self.size))

    def sources(self, order: int) -> list[Observable]:
        """The subnetwork's observables of exactly this order."""
        return list(itertools.combinations_with_replacement(range(self.inner), order))

    def rates(self, order: int) -> Array:
        """`L^{S,S}`, indexed by target, then source."""
        terms, column = (
            self.linear if order == 1 else self.quadratic,
            {s: i for i, s in enumerate(self.sources(order))},
        )
        result = np.zeros((self.inner, len(column)))
        for (target, *source), value in terms.items(np.all(terms.positions < self.inner, axis=1)):
            result[target, column[tuple(source)]] += value
        return result

    def inputs(self, order: int) -> list[Coefficients]:
        """`L^{S,B}`: what each source sends into the bulk."""
        signals: dict[Observable, Coefficients] = {source: {} for source in self.sources(order)}
        for terms in (self.linear, self.quadratic)[:order]:
            outward = (terms.positions[:, 0] >= self.inner) & (terms.positions[:, -1] < self.inner)
            for (entry, *source), value in terms.items(outward):
                if len(source) == order:
                    signals[tuple(source)][entry,] = value
                else:  # (δx_j δx_b)′ holds δx_j · J[b, k] δx_k
                    for j in range(self.inner):
                        signals[tuple(sorted((j, *source)))][j, entry] = value
        return list(signals.values())

    def outputs(self, order: int) -> list[Coefficients]:
        """`L^{B,S}`: what each target reads from the bulk."""
        signals: list[Coefficients] = [{} for _ in range(self.inner)]
        for terms in (self.linear, self.quadratic)[:order]:
            inward = (terms.positions[:, 0] < self.inner) & (terms.positions[:, -1] >= self.inner)
            for (target, *observable), value in terms.items(inward):
                signals[target][tuple(observable)] = value
        return signals

    @cached_property
    def links(self) -> Terms:
        """The entries of J between two different species, at least one of which is in the bulk."""
        targets, regulators = self.linear.positions.T
        return self.linear.where((targets != regulators) & (np.maximum(targets, regulators) >= self.inner))

    @cached_property
    def carrying_memory(self) -> tuple["Blocks", Array, Array]:
        """The species that linear memory passes through, which `links` it uses, and their positions among those."""
        core, number = self.between(self.inputs(1), self.outputs(1), 1)
        positions = number[self.links.positions]
        is_used = np.all(positions >= 0, axis=1) & (self.links.values != 0)
        return core, is_used, positions[is_used]

    def without_link(self, regulator: int, target: int) -> "Blocks":
        """With every derivative of the target's rate by the regulator set to zero."""
        linear, quadratic = (
            Terms(
                t.positions,
                t.values * ~((t.positions[:, 0] == target) & np.any(t.positions[:, 1:] == regulator, axis=1)),
            )
            for t in (self.linear, self.quadratic)
        )
        return replace(self, linear=linear, quadratic=quadratic)

    def between(self, inputs: list[Coefficients], outputs: list[Coefficients], order: int) -> tuple["Blocks", Array]:
        """Only the species that lie on a path from an input to an output, and the new index of each old one."""
        linear = self.linear.where(self.linear.values != 0)
        quadratic = self.quadratic.where((self.quadratic.values != 0) & (order == 2))
        effects = np.vstack([linear.positions, quadratic.positions[:, [0, 1]], quadratic.positions[:, [0, 2]]])

        def members(signals: list[Coefficients]) -> list[int]:
            used = [i for signal in signals for observable, value in signal.items() if value for i in observable]
            return used + list(range(self.inner if order == 2 else 0))  # products pass through the subnetwork

        if order == 1:
            effects = effects[np.all(effects >= self.inner, axis=1)]
        keep = reachable(self.size, effects[:, 1], effects[:, 0], members(inputs))
        keep &= reachable(self.size, effects[:, 0], effects[:, 1], members(outputs))
        keep[: self.inner] = True
        number = np.where(keep, np.cumsum(keep) - 1, -1)
        return Blocks(linear.renumbered(number), quadratic.renumbered(number), self.inner, self.levels[keep]), number

    def in_units(self, units: Array) -> "Blocks":
        linear, quadratic = (
            Terms(t.positions, t.values * units[t.positions[:, 1:]].prod(axis=1) / units[t.positions[:, 0]])
            for t in (self.linear, self.quadratic)
        )
        return Blocks(linear, quadratic, self.inner, self.levels / units)


def split(signal: Coefficients, inner: int) -> dict[Observable, Coefficients]:
    """A signal's parts, by the species in each observable whose index is at least `inner`."""
    groups: dict[Observable, Coefficients] = {}
    for observable, value in signal.items():
        groups.setdefault(tuple(i for i in observable if i >= inner), {})[observable] = value
    return {key: groups[key] for key in sorted(groups, key=lambda key: (len(key), key))}


def overlap(sent: Coefficients, read: Coefficients) -> float:
    """The response at zero lag."""
    return math.fsum(value * read.get(observable, 0.0) for observable, value in sent.items())


def renumber(signals: list[Coefficients], number: Array) -> list[Coefficients]:
    return [
        {new: value for key, value in signal.items() if value and min(new := tuple(map(number.item, key))) >= 0}
        for signal in signals
    ]
