"""The bulk by itself, while the subnetwork is held still."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import symengine as se

from morinet.dynamics.attractors.relaxation import relax
from morinet.dynamics.system import System
from morinet.errors import ModelError, SteadyStateError, listing
from morinet.model.definition import Definition
from morinet.model.expressions import Expr, number
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.elimination import Vector
from morinet.projection.quasi_steady.shared_totals import SharedTotals

_BEHAVIOURS = {"oscillation": "oscillates", "growth": "grows without bound"}


class HeldBulk:
    """A network that is split in two. States have the network's own order of species.

    Attributes
    ----------
    s, b : ndarray
        The positions of the subnetwork and of the bulk in a state.
    """

    def __init__(self, network: Network, subnetwork: Sequence[str]) -> None:
        inside = set(subnetwork)
        self.network = network
        self.subnetwork = list(subnetwork)
        self.bulk = [key for key in network.species if key not in inside]
        self._clamped = _without_dynamics(definition_of(network), dict.fromkeys(inside))
        if list(self._clamped.equations.states) != self.bulk:
            raise ModelError("A compartment that changes size ties the subnetwork to the bulk. Make its size constant.")
        self.totals = SharedTotals(network, subnetwork)
        places = {key: i for i, key in enumerate(network.species)}
        self.s = np.array([places[key] for key in self.subnetwork])
        self.b = np.array([places[key] for key in self.bulk])

    def where(self, x: Array) -> str:
        """The subnetwork's levels, for a message."""
        labels = map(self.network.label, self.subnetwork)
        return listing(f"{label} = {level:.4g}" for label, level in zip(labels, x[self.s], strict=True))

    def settled(self, x: Array, reservoirs: Mapping[int, Vector]) -> Array:
        """`x`, with the bulk at its quasi-steady state `b*`. `reservoirs` are as in `SharedTotals`."""
        settling = [i for i in self.b.tolist() if i not in reservoirs]
        if not settling:
            return x
        remedy = "Move the species responsible into the subnetwork."
        try:
            state = relax(System(Network(self._held_at(x, reservoirs))), x[settling]).require_state()
        except SteadyStateError as error:
            behaviour = _BEHAVIOURS.get(error.reason, "does not settle")
            raise ModelError(
                f"The bulk has no quasi-steady state at {self.where(x)}: held there, it {behaviour}. {remedy}"
            ) from None
        if not state.stable:
            problem = "unstable" if state.stability == "unstable" else "singular"
            raise ModelError(f"The bulk's quasi-steady state is {problem} at {self.where(x)}. {remedy}")
        result = x.copy()
        result[settling] = state.values
        for reservoir, weights in reservoirs.items():
            result[reservoir] += sum(weight * (x[i] - result[i]) for i, weight in weights.items())
        return result

    def _held_at(self, x: Array, reservoirs: Mapping[int, Vector]) -> Definition:
        """The bulk alone, with the subnetwork held as in `x`, and each reservoir holding the rest of its total."""
        ids = self.network.species
        held = self._clamped.with_values({ids[i]: float(x[i]) for i in self.s})
        rules = {}
        for reservoir, weights in reservoirs.items():
            others = {i: weight for i, weight in weights.items() if i in self.b}
            left_to_bulk = x[reservoir] + sum(weight * x[i] for i, weight in others.items())
            taken = se.Add(*(number(weight) * se.Symbol(ids[i]) for i, weight in others.items()))
            rules[ids[reservoir]] = number(left_to_bulk) - taken
        return _without_dynamics(held, rules) if rules else held


def _without_dynamics(definition: Definition, rules: Mapping[str, Expr | None]) -> Definition:
    """A copy in which some species follow `rules`, or, for None, keep their initial levels.

    Every value is written out as a number, so that holding a species elsewhere changes no other.
    """
    quantities = []
    for quantity in definition.quantities.values():
        if quantity.id in definition.values:
            quantity = replace(quantity, initial=number(definition.values[quantity.id]))
        if quantity.id in rules:
            quantity = replace(quantity, is_boundary=True, rule=rules[quantity.id])
        quantities.append(quantity)
    reactions = [r for r in definition.reactions.values() if not (r.is_rate_rule and rules.keys() & r.products.keys())]
    return Definition(quantities, reactions, replace(definition.provenance, system_size=None))
