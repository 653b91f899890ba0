"""One network's equations at many parameter sets."""

from collections.abc import Sequence

import numpy as np

from morinet.dynamics.attractors.multistart.domain_bounds import Bounds, poles
from morinet.dynamics.compiled.columns import column_rates
from morinet.dynamics.system import System
from morinet.numerics.arrays import Array, Indices, Mask
from morinet.numerics.integration.batched_ode import RowFunction
from morinet.numerics.root_finding.newton import ROUNDING_STEP, refine_batch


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
        self._constant_parts: Array | None = None  # of the laws, once they are needed

    @property
    def poles(self) -> Bounds:
        """Those of the rate laws."""
        return self.first.definition.equations.cached(poles)

    def _arguments(self, states: Array, owners: Indices) -> Array:
        """The arguments of the compiled formulas."""
        return self.first.stacked_arguments(states, self._constants[owners])

    def rates(self, states: Array, owners: Indices) -> Array:
        """f, for a single use."""
        return self.first.rates(states, self._constants[owners])

    def crossings(self, bounds: Bounds, states: Array, owners: Indices) -> Mask:
        """For each state and each bound, whether that lies between the state and the model's own start."""
        if not bounds.count:
            return np.zeros((len(states), 0), dtype=bool)
        own_sides = bounds.sides(self._arguments(self.anchors, np.arange(len(self.anchors))))
        return bounds.sides(self._arguments(states, owners)) != own_sides[owners]

    def rate_function(self, owners: Indices, lowest: Array) -> RowFunction:
        """f, for many steps of the same rows. It reads a level below `lowest` as that, and is nan beyond a pole."""
        rates = self._plain_rates(owners, lowest)
        if not self.poles.count:
            return rates
        arguments = self._arguments(self.anchors[owners], owners)
        own_sides = self.poles.sides(arguments)

        def bounded_rates(states: Array) -> Array:
            arguments[:, : self.first.size] = np.maximum(states, lowest)
            result = rates(states)
            result[(self.poles.sides(arguments) != own_sides).any(axis=1)] = np.nan
            return result

        return bounded_rates

    def _plain_rates(self, owners: Indices, lowest: Array) -> RowFunction:
        columns = self.first.definition.equations.cached(column_rates)
        if columns is None:
            constants = self._constants[owners]
            return lambda states: np.asfortranarray(self.first.rates(np.maximum(states, lowest), constants))
        if self._constant_parts is None:
            self._constant_parts = columns.constants(self._arguments(self.anchors, np.arange(len(self.anchors))))
        return columns.for_stack(self._constant_parts[owners], lowest)

    def jacobians(self, states: Array, owners: Indices) -> Array:
        """J, as dense matrices."""
        return self.first.jacobians(states, self._constants[owners])

    def refine(
        self, points: Array, owners: Indices, units: Array, reach: Array, max_steps: int, rtol: float = ROUNDING_STEP
    ) -> tuple[Array, Array]:
        """Newton's method from each of some points, as in `refine_batch`."""

        def rates(states: Array, rows: Indices) -> Array:
            return self.rates(states, owners[rows])

        def jacobians(states: Array, rows: Indices) -> Array:
            return self.jacobians(states, owners[rows])

        return refine_batch(rates, jacobians, points, units, reach, max_steps, rtol)

    def slopes(self, states: Array, owners: Indices) -> Array:
        """The entries of J at `symbolic.first.positions`. An undefined derivative counts as zero."""
        symbolic = self.first.symbolic
        arguments = self._arguments(states, owners)
        derivatives = symbolic.first.values(arguments)
        derivatives[~np.isfinite(derivatives)] = 0.0
        return symbolic.first.assemble(symbolic.stoichiometry(arguments), derivatives)

    def diagonals(self, states: Array, owners: Indices) -> Array:
        """The diagonal of J."""
        rows, columns = self.first.symbolic.first.positions.T
        result = np.zeros(states.shape)
        result[:, rows[rows == columns]] = self.slopes(states, owners)[:, rows == columns]
        return result
