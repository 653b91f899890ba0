"""Conserved totals that are shared between the subnetwork and the bulk.

A subnetwork that is held still would drain or fill such a total. So one bulk species of each, its reservoir,
is not put at a steady state of its own: it holds whatever the others leave of the total.
"""

import contextlib
from collections.abc import Iterable, Sequence
from functools import cached_property

import networkx as nx
import numpy as np
from scipy.optimize import lsq_linear

from morinet.dynamics.attractors.relaxation import relax
from morinet.dynamics.system import System
from morinet.errors import ModelError, listing
from morinet.model.network import Network
from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.elimination import Vector
from morinet.numerics.linear_algebra.scales import typical_levels


class SharedTotals:
    """The conservation laws of a network, seen from one subnetwork. Species are numbered as in the network.

    Attributes
    ----------
    members : set of int
        The species of all the laws that tie the subnetwork to the bulk, directly or through one another.
    """

    def __init__(self, network: Network, subnetwork: Sequence[str]) -> None:
        self._network = network
        system = System(network)
        self._laws = system.laws
        self._inside = set(system.positions(subnetwork).tolist())
        ties = [(pivot, key) for pivot, row in self._laws.solved_for([]).items() for key in (pivot, *row)]
        self._groups: list[set[int]] = list(nx.connected_components(nx.Graph(ties)))  # species that laws join
        self.members = self._tied_to(self._inside)

    def _tied_to(self, some: set[int]) -> set[int]:
        """The species of the groups that hold both one of `some` and another."""
        return set().union(*(group for group in self._groups if group & some and group - some))

    @cached_property
    def _peaks(self) -> Array:
        """The highest level of each species, in a run from the model's own start."""
        system = System(self._network)
        peaks = np.zeros(system.size)
        with contextlib.suppress(ModelError):
            peaks = relax(system, system.start()).require_run().peaks
        return peaks

    def _sizes(self, x: Array) -> Array:
        """The model's own peaks, so that all starts get the same reservoirs. `x` fills in for what never appears."""
        return np.where(self._peaks > 0, self._peaks, np.abs(x))

    def _solved(self, movable: set[int], x: Array) -> dict[int, Vector]:
        """The laws, each solved for the one of `movable` that holds the greatest fraction of it."""
        ids, sizes = self._network.species, self._sizes(x)
        # Going by ids keeps the choice the same in whatever order the species were declared.
        by_id = sorted(range(len(ids)), key=lambda key: ids[key])
        fractions = {key: 0.0 for key in by_id if key in movable}
        for pivot, row in self._laws.solved_for([*fractions, *by_id]).items():
            amounts = {key: abs(weight) * sizes[key] for key, weight in {pivot: 1.0, **row}.items() if key in movable}
            for key, amount in amounts.items():
                fraction = amount / max(amounts.values()) if amount else 0.0
                # Rounding makes a tie of near values, which the ids then decide, and not the solver's noise.
                fractions[key] = max(fractions[key], round(fraction, 2))
        return self._laws.solved_for(sorted(fractions, key=lambda key: -fractions[key]))

    def reservoirs(self, x: Array) -> dict[int, Vector]:
        """Reservoir -> the weights of the other species in its total, where its own weight is 1."""
        bulk = self.members - self._inside
        if not bulk:
            return {}
        return {pivot: row for pivot, row in self._solved(bulk, x).items() if pivot in bulk}

    def restored(self, x: Array, reference: Array, fixed: Iterable[int] = ()) -> Array:
        """`x`, with its bulk changed so that it has the totals of `reference` and no negative concentration.

        The subnetwork and the `fixed` species keep their levels, and so set any total that they hold alone.
        """
        held = self._inside.union(fixed)
        movable = (self.members | self._tied_to(held)) - held
        if not movable:
            return x
        open_to_change = set().union(*(group for group in self._groups if group & movable))
        rows = {pivot: row for pivot, row in self._solved(movable, reference).items() if pivot in open_to_change}
        totals = np.zeros((len(rows), len(x)))
        result = x.copy()
        for total, (pivot, row) in zip(totals, rows.items(), strict=True):
            total[pivot] = 1.0
            total[list(row)] = list(row.values())
            if pivot in movable:
                result[pivot] += total @ (reference - x)

        columns = np.array(sorted(movable))
        lowest = np.where(System(self._network).is_species & (reference >= 0), 0.0, -np.inf)[columns]
        terms = np.abs(totals) @ (np.abs(x) + np.abs(reference))
        if np.any(result[columns] < lowest):
            units = typical_levels(np.maximum(self._sizes(reference), np.abs(result)))[columns]
            result[columns] = _nearest_above(result[columns], lowest, units, totals[:, columns], typical_levels(terms))
        broken = np.abs(totals @ (result - reference)) > 1e-9 * terms  # by more than rounding
        if broken.any():
            raise self._excess(totals[broken], x, reference, held)
        return result

    def _excess(self, broken: Array, x: Array, reference: Array, held: set[int]) -> ModelError:
        """The error for levels that break some totals, which `broken` holds as rows."""
        labels = list(map(self._network.label, self._network.species))
        group = next(group for group in self._groups if broken[0, list(group)].any())
        levels = listing(f"{labels[key]} = {x[key]:.6g}" for key in sorted(group & held))
        # The plainest total to quote has no negative weight, and the weight 1 on a species that the user gave.
        total = broken[np.argmax(broken.min(axis=1) >= 0)]
        members = np.flatnonzero(total)
        total = total / total[min(members, key=lambda key: key not in held)]
        conserved = listing(labels[key] for key in members)
        return ModelError(
            f"The levels {levels} exceed or contradict the conserved total of {conserved}, "
            f"which is {total @ reference:.6g}. Choose levels that fit it, or set other totals by also giving a "
            f"level for the bulk, such as for {labels[min(group - held)]}."
        )


def _nearest_above(levels: Array, lowest: Array, units: Array, totals: Array, total_sizes: Array) -> Array:
    """The levels after the least change, in `units`, that brings them to `lowest` or above and keeps the totals."""
    # In the least squares a total has the weight 1e8 against a level, whose square keeps it to rounding error.
    weights = totals * units * (1e8 / total_sizes)[:, None]
    matrix = np.vstack([weights, np.eye(len(levels))])
    fit = lsq_linear(matrix, matrix @ (levels / units), (lowest, np.inf), method="bvls")
    return np.maximum(fit.x * units, lowest)
