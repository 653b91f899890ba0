"""A network's equations with numbers in them."""

import itertools
import math
from collections import ChainMap
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from morinet.dynamics.conservation import Laws, Structure
from morinet.dynamics.derivatives import Symbolic, Table, careful_derivative, kink
from morinet.errors import ModelError, finite
from morinet.model.expressions import TIME
from morinet.model.network import Network, as_mapping, definition_of
from morinet.model.nodes import DNAConformation
from morinet.numerics.arrays import Array, Matrix
from morinet.numerics.linear import DENSE


class System:
    """`x′ = f(x, t)`, with `J[i, j] = ∂f_i/∂x_j`. Matrices are arrays up to DENSE states, and sparse above."""

    def __init__(self, network: Network) -> None:
        if not isinstance(network, Network):
            raise ModelError(f"Expected a Network, as load() returns, not {type(network).__name__}.")
        self.network = network
        self.symbolic = symbolic = definition_of(network).equations.cached(Symbolic)
        self.states = symbolic.states
        self.size = len(self.states)
        self._values = np.fromiter(
            map(definition_of(network).values.__getitem__, symbolic.index), float, len(symbolic.index)
        )
        self._initial = self._values[: self.size].copy()
        self.entries = symbolic.stoichiometry(self._values)
        shape = self.size, len(symbolic.fluxes)
        if shape[0] * shape[1] <= 20_000:
            self.stoichiometry = np.zeros(shape)
            np.add.at(self.stoichiometry, (symbolic.rows, symbolic.columns), self.entries)
        else:
            self.stoichiometry = sp.csr_array((self.entries, (symbolic.rows, symbolic.columns)), shape=shape)

    @cached_property
    def is_species(self) -> Array:
        """Which states are amounts or concentrations. Others, such as memory variables, may be negative."""
        return np.array(
            [definition_of(self.network).quantities[key].kind == "species" for key in self.states], dtype=bool
        )

    @property
    def structure(self) -> Structure:
        return definition_of(self.network).equations.cached(Structure)

    @cached_property
    def laws(self) -> Laws:
        return self.structure.laws(self.entries)

    def start(self, initial: Mapping[str, float] | None = None) -> Array:
        """The initial state, with DNA in equilibrium with whatever levels the user gives."""
        x, network = self._initial.copy(), self.network
        given = self.read(initial)
        if given and definition_of(network).provenance.system_size is not None:
            values = ChainMap(given, definition_of(network).values)
            for i, key in enumerate(self.states):
                if isinstance(conformation := definition_of(network).quantities[key], DNAConformation):
                    x[i] = definition_of(network).value_at(conformation.initial, values)
        for key, value in given.items():
            x[self.symbolic.index[key]] = value
        for i in np.flatnonzero(~np.isfinite(x)).tolist():
            raise ModelError(f"The initial value of {self.states[i]} is {x[i]}. Give it a finite one.")
        return x

    def read(self, levels: Mapping[str, float] | None) -> dict[str, float]:
        """Check the levels that a user gives, and key them by id."""
        result = {}
        for name, level in as_mapping({} if levels is None else levels).items():
            key = definition_of(self.network).naming.state(name)
            result[key] = finite(f"The level of {name}", level)
            if (
                result[key] < 0
                and self.is_species[self.symbolic.index[key]]
                and definition_of(self.network).values[key] >= 0
            ):
                raise ModelError(f"The level of {name} is {level}, but a concentration cannot be negative.")
        return result

    def _load(self, x: Array, time: float) -> Array:
        self._values[: self.size] = x
        self._values[self.size] = time
        return self._values

    def fluxes(self, x: Array, time: float = 0.0) -> Array:
        return self.symbolic.flux_values(self._load(x, time))

    def rate(self, x: Array, time: float = 0.0) -> Array:
        """f(x, t). A solver's tiny negative overshoot is read as zero where it would make a law undefined."""
        values = self._values  # this is the innermost loop of every simulation, so `fluxes` is written out
        values[: self.size], values[self.size] = x, time
        fluxes = self.symbolic.flux_values(values)
        if math.isnan(fluxes.dot(fluxes)):
            fluxes = np.where(np.isnan(fluxes), self.fluxes(self._clipped(x), time), fluxes)
        return self.stoichiometry.dot(fluxes)

    def _clipped(self, x: Array) -> Array:
        return np.where(self.is_species & (x < 0), 0.0, x)

    def turnover(self, x: Array) -> Array:
        """The size of the gains and losses that cancel in f(x), which sets its rounding error."""
        first = self.symbolic.first
        slopes = np.abs(np.nan_to_num(first.values(self._load(x, 0.0)), posinf=0, neginf=0))
        gross = first.assemble(np.abs(self.entries), slopes) * np.abs(x)[first.positions[:, 1]]
        return np.bincount(first.positions[:, 0], gross, self.size) + abs(self.stoichiometry) @ np.abs(self.fluxes(x))

    def jacobian(self, x: Array, time: float = 0.0) -> Matrix:
        """J, in which an entry that is undefined counts as zero."""
        first = self.symbolic.first
        derivatives = first.values(self._load(x, time))
        if not math.isfinite(derivatives.dot(derivatives)):
            derivatives[~np.isfinite(derivatives)] = 0.0
        return self.matrix(first.assemble(self.entries, derivatives))

    def solver_jacobian(self, x: Array, time: float) -> Matrix:
        """Without the effects of species at exactly zero, through which rounding errors would seed them."""
        jacobian = self.jacobian(x, time)
        return jacobian if x.all() else jacobian * (x != 0)

    def matrix(self, entries: Array) -> Matrix:
        rows, columns = self.symbolic.first.positions.T
        if self.size > DENSE:
            return sp.csr_array((entries, (rows, columns)), shape=(self.size, self.size))
        result = np.zeros((self.size, self.size))
        result[rows, columns] = entries
        return result

    def exact(self, x: Array, order: int) -> tuple[Array, Array]:
        """The positions and values of J or H, where they all exist. See `Table.positions`."""
        table = self._table(order)
        return table.positions, table.assemble(self.entries, self.flux_derivatives(x, order))

    def _table(self, order: int) -> Table:
        return self.symbolic.first if order == 1 else self.symbolic.second

    def values_at(self, x: Array) -> Mapping[str, float]:
        """Id -> value, of the states and the constants."""
        return ChainMap(dict(zip(self.states, x.tolist(), strict=True)), definition_of(self.network).values)

    def flux_derivatives(self, x: Array, order: int) -> Array:
        """The derivatives that `Table.keys` lists. One that does not exist is an error."""
        symbolic, table = self.symbolic, self._table(order)
        derivatives = table.values(self._load(x, 0.0))
        values = self.values_at(x)

        def missing(flux: int, by: list[str], cause: str) -> ModelError:
            where = ", ".join(f"{key} = {values[key]:.6g}" for key in dict.fromkeys(by))
            remedy = "Smooth that law there" + (", or project at order 1" if order == 2 else "")
            return ModelError(
                f"The {('first', 'second')[order - 1]} derivative of {symbolic.titles[flux]} by "
                f"{' and '.join(dict.fromkeys(by))} does not exist at {where}: {cause}. {remedy}."
            )

        for i in np.flatnonzero(~np.isfinite(derivatives)):
            flux, by = table.keys[i][0], [self.states[j] for j in table.keys[i][1:]]
            derivatives[i] = careful_derivative(symbolic.fluxes[flux], by, values)
            if not math.isfinite(derivatives[i]):
                raise missing(flux, by, "it is infinite or undefined")
        for flux, smooth in enumerate(symbolic.smooth):
            if smooth.switches and (
                state := kink(smooth, [self.states[j] for j in symbolic.used[flux]], values, order)
            ):
                raise missing(flux, [state], "the law has a kink or a jump there")
        return derivatives

    def check_defined(self, x: Array, time: float = 0.0) -> None:
        """Name the law, if any, that has no finite value at a state."""
        for i in np.flatnonzero(~np.isfinite(self.entries)):
            key = self.states[self.symbolic.rows[i]]
            raise ModelError(f"The volume or a stoichiometry of {key} is zero or undefined. Give it a finite value.")
        fluxes = self.fluxes(x, time)
        for i in np.flatnonzero(~np.isfinite(fluxes)):
            where = ", ".join(f"{self.states[j]} = {x[j]:.4g}" for j in self.symbolic.used[i][:6])
            raise ModelError(
                f"The rate of {self.symbolic.titles[i]} is {fluxes[i]} at time "
                f"{time:g}{f' ({where})' if where else ''}. "
                "Look for a division by zero, a root or logarithm of a negative number, or a piecewise with "
                "no case that applies."
            )

    def switch_times(self, start: float, end: float) -> list[tuple[float, float]]:
        """The instants just before and after each time-driven switch, which a solver could step over."""
        clock = self.symbolic.clock

        def reading(time: float) -> bytes:
            self._values[self.symbolic.index[TIME]] = time
            return (clock(self._values) + 0.0).tobytes()

        grid = [(t, reading(t)) for t in np.linspace(start, end, 2001 if clock.size else 0).tolist()]
        pending, found = list(itertools.pairwise(grid))[::-1], []
        while pending:
            low, high = pending.pop()
            if low[1] == high[1]:
                continue
            if high[0] - low[0] <= 1e-13 * max(abs(start), abs(end)):
                found.append((low[0], high[0]))
                if len(found) > 100_000:
                    raise ModelError("The model switches over 100,000 times in this run. Simulate a shorter time.")
            else:
                middle = (t := (low[0] + high[0]) / 2), reading(t)
                pending += [(middle, high), (low, middle)]
        return found
