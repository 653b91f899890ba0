"""One network's equations at many parameter sets."""

from collections.abc import Sequence

import numpy as np

from morinet.dynamics.system import System
from morinet.numerics.arrays import Array, Indices
from morinet.numerics.swarm import RowFunction


class SystemStack:
    """Systems that share their equations and their conservation laws, and have no inputs or events.

    Its methods take states as rows, and `owners`, which gives for each row the number of its System.

    Attributes
    ----------
    systems : sequence of System
    first : System
        It stands for all, in whatever does not depend on the values.
    anchors : ndarray
        The model's own start in each System, which sets the conserved totals.
    """

    def __init__(self, systems: Sequence[System], anchors: Array) -> None:
        self.systems = systems
        self.first = systems[0]
        self.anchors = anchors
        self._constants = np.array([system.constants for system in systems])

    def arguments(self, states: Array, owners: Indices) -> Array:
        """The arguments of the compiled formulas."""
        return np.hstack([states, np.zeros((len(states), 1)), self._constants[owners]])

    def rates(self, states: Array, owners: Indices) -> Array:
        """f, for a single use."""
        return self.first.rates(states, self._constants[owners])

    def rate_function(self, owners: Indices, lowest: Array) -> RowFunction:
        """f, for many steps of the same rows. It reads a level below `lowest` as that bound."""
        whole = self.first.symbolic.whole_rates
        if whole is None:
            constants = self._constants[owners]
            return lambda states: self.first.rates(np.maximum(states, lowest), constants)
        rates = whole.for_stack(self.arguments(self.anchors[owners], owners))
        return lambda states: np.asfortranarray(rates(np.maximum(states, lowest)))

    def jacobians(self, states: Array, owners: Indices) -> Array:
        """J, as dense matrices."""
        return self.first.jacobians(states, self._constants[owners])

    def slopes(self, states: Array, owners: Indices) -> Array:
        """The entries of J at `symbolic.first.positions`. An undefined derivative counts as zero."""
        symbolic = self.first.symbolic
        arguments = self.arguments(states, owners)
        derivatives = symbolic.first.values(arguments)
        derivatives[~np.isfinite(derivatives)] = 0.0
        return symbolic.first.assemble(symbolic.stoichiometry(arguments), derivatives)

    def diagonals(self, states: Array, owners: Indices) -> Array:
        """The diagonal of J."""
        rows, columns = self.first.symbolic.first.positions.T
        result = np.zeros(states.shape)
        result[:, rows[rows == columns]] = self.slopes(states, owners)[:, rows == columns]
        return result
