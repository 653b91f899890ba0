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

from morinet.dynamics.conservation import Vector
from morinet.dynamics.steady.settling import Settling
from morinet.dynamics.system import System
from morinet.errors import ModelError, listing
from morinet.model.network import Network
from morinet.numerics.arrays import Array
from morinet.numerics.scales import typical_levels

_KEPT = 1e-9  # a total counts as kept if it changes by less than this share of its terms
_TOTAL_WEIGHT = 1e8  # of a total against a level in a fit; its square keeps the total to rounding error
_SHARE_DIGITS = 2  # shares that agree this far are a tie, which the ids decide, and not the solver's noise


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
        self._inside = {system.symbolic.index[key] for key in subnetwork}
        ties = nx.Graph((pivot, key) for pivot, row in self._laws.solved_for([]).items() for key in (pivot, *row))
        self._groups: list[set[int]] = list(nx.connected_components(ties))
        self.members = {key for group in self._groups if group & self._inside and group - self._inside for key in group}

    @cached_property
    def _peaks(self) -> Array:
        """The highest level of each species, in a run from the model's own start."""
        system = System(self._network)
        peaks = np.zeros(system.size)
        with contextlib.suppress(ModelError):
            run = Settling(system, system.start())
            with contextlib.suppress(ModelError):
                run.settle()
            peaks = run.peaks
        return peaks

    def _sizes(self, x: Array) -> Array:
        """The model's own peaks, so that all starts get the same reservoirs. `x` fills in for what never appears."""
        return np.where(self._peaks > 0, self._peaks, np.abs(x))

    def _solved(self, movable: set[int], x: Array) -> dict[int, Vector]:
        """The laws, each solved for the one of `movable` that holds the greatest share of it."""
        ids, sizes = self._network.species, self._sizes(x)
        shares = dict.fromkeys(sorted(movable, key=ids.__getitem__), 0.0)
        for pivot, row in self._laws.solved_for([*shares, *sorted(range(len(ids)), key=ids.__getitem__)]).items():
            amounts = {key: abs(weight) * sizes[key] for key, weight in {pivot: 1.0, **row}.items() if key in movable}
            for key, amount in amounts.items():
                share = amount / max(amounts.values()) if amount else 0.0
                shares[key] = max(shares[key], round(share, _SHARE_DIGITS))
        return self._laws.solved_for(sorted(shares, key=lambda key: -shares[key]))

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
        tied = self.members.union(*(group for group in self._groups if group & held and group - held))
        movable = tied - held
        if not movable:
            return x
        open_to_change = set().union(*(group for group in self._groups if group & movable))
        rows = {pivot: row for pivot, row in self._solved(movable, reference).items() if pivot in open_to_change}
        totals = np.zeros((len(rows), len(x)))
        result = x.copy()
        for total, (pivot, row) in zip(totals, rows.items(), strict=True):
            total[[pivot, *row]] = 1.0, *row.values()
            if pivot in movable:
                result[pivot] += total @ (reference - x)

        columns = np.array(sorted(movable))
        lowest = np.where(System(self._network).is_species & (reference >= 0), 0.0, -np.inf)[columns]
        terms = np.abs(totals) @ (np.abs(x) + np.abs(reference))
        if np.any(result[columns] < lowest):
            # The least relative change of the levels that brings them all to zero or above.
            units = typical_levels(np.maximum(self._sizes(reference), np.abs(result)))[columns]
            weights = totals[:, columns] * units * (_TOTAL_WEIGHT / typical_levels(terms))[:, None]
            matrix = np.vstack([weights, np.eye(len(columns))])
            fit = lsq_linear(matrix, matrix @ (result[columns] / units), (lowest, np.inf), method="bvls")
            result[columns] = np.maximum(fit.x * units, lowest)
        broken = np.abs(totals @ (result - reference)) > _KEPT * terms
        if broken.any():
            raise self._excess(totals[broken], x, reference, held)
        return result

    def _excess(self, broken: Array, x: Array, reference: Array, held: set[int]) -> ModelError:
        ids = self._network.species
        group = next(group for group in self._groups if broken[0, list(group)].any())
        levels = listing(f"{ids[key]} = {x[key]:.6g}" for key in sorted(group & held))
        total = broken[np.argmax(broken.min(axis=1) >= 0)]
        members = np.flatnonzero(total)
        total = total / total[min(members, key=lambda key: key not in held)]
        return ModelError(
            f"The levels {levels} exceed or contradict the conserved total of {listing(ids[key] for key in members)}, "
            f"which is {total @ reference:.6g}. Choose levels that fit it, or set other totals by also giving a "
            f"level for the bulk, such as for {ids[min(group - held)]}."
        )
