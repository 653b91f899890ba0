"""A network's equations with numbers in them."""

import itertools
import math
from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import NamedTuple, SupportsIndex

import numpy as np
import scipy.sparse as sp

from morinet._types import Levels
from morinet.dynamics.conservation import Structure
from morinet.dynamics.derivatives import DerivativeTable, Symbolic
from morinet.dynamics.singularities import careful_derivative, state_on_kink
from morinet.errors import ModelError
from morinet.model.expressions import TIME
from morinet.model.network import Network, definition_of, starting_levels
from morinet.model.nodes import DNAConformation
from morinet.numerics.arrays import Array, Indices, Mask, Matrix
from morinet.numerics.integration.discontinuities import Switch, find_switches
from morinet.numerics.linear_algebra.invariants import Laws
from morinet.numerics.linear_algebra.solvers import MAX_DENSE_SIZE, magnitudes


class Derivatives(NamedTuple):
    """The entries of J or H that are not zero by their form."""

    positions: Indices  # one row for each entry, as in `DerivativeTable`
    values: Array


class System:
    """`x′ = f(x, t) = N v(x, t)`, at one network's parameter values. It is cheap to make.

    Square matrices are arrays up to MAX_DENSE_SIZE states, and sparse above that. All evaluations go through one
    buffer, so threads must not share a System.

    Attributes
    ----------
    network : Network
    definition : Definition
        The inside of that network.
    symbolic : Symbolic
        The compiled formulas, which networks that differ only in their values share.
    states : tuple of str
        The ids of the entries of `x`.
    size : int
        Their number.
    initial : ndarray
        The model's own initial state, which must not be changed. `start` gives a checked copy.
    entries : ndarray
        The values of the entries of `N`, at `symbolic.rows` and `symbolic.columns`.
    stoichiometry : matrix
        `N`, indexed by state, then flux.
    """

    def __init__(self, network: Network) -> None:
        if not isinstance(network, Network):
            raise ModelError(f"Expected a Network, as load() returns, not {type(network).__name__}.")
        self.network = network
        self.definition = definition_of(network)
        self.symbolic = self.definition.equations.cached(Symbolic)
        self.states = self.symbolic.states
        self.size = len(self.states)
        # Continuation makes a System for each value that it tries, so this avoids a Python loop.
        ids = self.symbolic.index
        self._buffer = np.fromiter(map(self.definition.values.__getitem__, ids), float, len(ids))
        self.initial = self._buffer[: self.size].copy()
        self.entries = self.symbolic.stoichiometry(self._buffer)
        self.stoichiometry = self._assemble_stoichiometry()

    def label(self, state: SupportsIndex) -> str:
        """The label of the state at a position, for a message."""
        return self.network.label(self.states[state])

    def title(self, flux: SupportsIndex) -> str:
        """How a message refers to the flux at a position."""
        return self.definition.naming.title(self.symbolic.titles[flux])

    def _assemble_stoichiometry(self) -> Matrix:
        places = self.symbolic.rows, self.symbolic.columns
        flux_count = len(self.symbolic.fluxes)
        if self.size * flux_count > 20_000:  # up to here, a dense product saves the overhead of a sparse one
            return sp.csr_array((self.entries, places), shape=(self.size, flux_count))
        stoichiometry = np.zeros((self.size, flux_count))
        np.add.at(stoichiometry, places, self.entries)
        return stoichiometry

    @cached_property
    def is_species(self) -> Mask:
        """Which states are amounts or concentrations. Others, such as memory variables, may be negative."""
        return np.array([self.definition.quantities[key].kind == "species" for key in self.states], dtype=bool)

    @cached_property
    def is_discrete(self) -> Mask:
        """Which states only events change. Their rates are zero."""
        return np.array([key in self.definition.equations.discrete for key in self.states], dtype=bool)

    @property
    def structure(self) -> Structure:
        """The distinct terms of the rates, and the species that each changes."""
        return self.definition.equations.cached(Structure)

    @cached_property
    def laws(self) -> Laws:
        """The conservation laws."""
        return self.structure.laws(self.entries)

    def positions(self, ids: Iterable[str]) -> Indices:
        """Where the states with these ids are in `x`."""
        return np.array([self.symbolic.index[key] for key in ids], dtype=np.intp)

    def start(self, initial: Levels | None = None) -> Array:
        """The initial state, with DNA in equilibrium with whatever levels the user gives."""
        x = self.initial.copy()
        given = self.read(initial)
        if given and self.definition.is_expanded:
            values = ChainMap(given, self.definition.values)
            for i, key in enumerate(self.states):
                quantity = self.definition.quantities[key]
                if isinstance(quantity, DNAConformation):
                    x[i] = self.definition.value_at(quantity.initial, values)
        x[self.positions(given)] = list(given.values())
        undefined = _first_undefined(x)
        if undefined is not None:
            raise ModelError(f"The initial value of {self.label(undefined)} is {x[undefined]}. Give it a finite one.")
        return x

    def read(self, levels: Levels | None) -> dict[str, float]:
        """Check the levels that a user gives, and key them by id."""
        return {} if levels is None else starting_levels(self.network, levels)

    def values_at(self, x: Array) -> Mapping[str, float]:
        """Id -> value, of the states and the constants."""
        return ChainMap(dict(zip(self.states, x.tolist(), strict=True)), self.definition.values)

    def clipped(self, x: Array) -> Array:
        """The state with its negative species at zero."""
        return np.where(self.is_species & (x < 0), 0.0, x)

    def arguments(self, x: Array, time: float) -> Array:
        """The argument of the compiled formulas, for a state and a time. It holds only until the next evaluation."""
        self._buffer[: self.size] = x
        self._buffer[self.size] = time
        return self._buffer

    def fluxes(self, x: Array, time: float = 0.0) -> Array:
        """v(x, t)."""
        return self.symbolic.flux_values(self.arguments(x, time))

    def rate(self, x: Array, time: float = 0.0) -> Array:
        """f(x, t). A solver's tiny negative overshoot is read as zero where it would make a law undefined."""
        fluxes = self.fluxes(x, time)
        if math.isnan(fluxes.dot(fluxes)):  # the quickest test for a nan
            fluxes = np.where(np.isnan(fluxes), self.fluxes(self.clipped(x), time), fluxes)
        return self.stoichiometry.dot(fluxes)

    def solver_rate(self, will_be_long: bool = False) -> Callable[[Array, float], Array]:
        """`rate` for the innermost loop of a solver. Each result holds only until the next call.

        A small model goes over to machine code once its run is long.
        """
        size, plain_rate = self.size, self.rate
        calls_left = 0 if will_be_long else 600  # so many calls take about as long as compiling does
        write: Callable[[Array, Array], None] | None = None
        arguments = np.zeros(0)
        results = np.zeros(size + 1)
        rates = results[:size]

        def rate(x: Array, time: float) -> Array:
            nonlocal calls_left, write, arguments
            if write is None:
                calls_left -= 1
                whole = self.symbolic.whole_rates if calls_left < 0 else None
                if whole is None:
                    return plain_rate(x, time)
                write, arguments = whole.write, self._buffer[whole.inputs]
            arguments[:size] = x
            arguments[size] = time
            write(arguments, results)
            return plain_rate(x, time) if math.isnan(results[size]) else rates

        return rate

    @property
    def constants(self) -> Array:
        """The values of the parameters, in the form that `rates` and `jacobians` take."""
        return self._buffer[self.size + 1 :].copy()

    def rates(self, states: Array, constants: Array | None = None) -> Array:
        """`rate` at time zero, for many states at once, which lie along the last axis.

        For many parameter sets at once, stack the `constants` of their Systems. The other axes are broadcast.
        """
        values, entries = self._stacked(states, constants)
        fluxes = self.symbolic.flux_values(values)
        is_undefined = np.isnan(fluxes)
        if is_undefined.any():
            values[..., : self.size] = self.clipped(states)
            fluxes = np.where(is_undefined, self.symbolic.flux_values(values), fluxes)
        with np.errstate(all="ignore"):
            return self.symbolic.rates(entries, fluxes)

    def jacobians(self, states: Array, constants: Array | None = None) -> Array:
        """`jacobian` for the same arguments as `rates`. The matrices are dense, and lie along the last two axes."""
        values, entries = self._stacked(states, constants)
        first = self.symbolic.first
        derivatives = first.values(values)
        derivatives[~np.isfinite(derivatives)] = 0.0
        rows, columns = first.positions.T
        result = np.zeros((*values.shape[:-1], self.size, self.size))
        result[..., rows, columns] = first.assemble(entries, derivatives)
        return result

    def stacked_arguments(self, states: Array, constants: Array | None = None) -> Array:
        """`arguments` at time zero, as a new array, for states and constants as `rates` takes them."""
        given = self._buffer[self.size + 1 :] if constants is None else constants
        values = np.zeros((*np.broadcast_shapes(states.shape[:-1], given.shape[:-1]), len(self._buffer)))
        values[..., : self.size] = states
        values[..., self.size + 1 :] = given
        return values

    def _stacked(self, states: Array, constants: Array | None) -> tuple[Array, Array]:
        """The arguments of the compiled formulas, and the entries of `N`."""
        values = self.stacked_arguments(states, constants)
        return values, self.entries if constants is None else self.symbolic.stoichiometry(values)

    def turnover(self, x: Array) -> Array:
        """The size of the gains and losses that cancel in f(x), which sets its rounding error.

        It is `|N| |v| + |N| |∂v/∂x| |x|`. The second part sees the gains and losses that cancel within one law.
        """
        first = self.symbolic.first
        rows, columns = first.positions.T
        slopes = np.abs(np.nan_to_num(first.values(self.arguments(x, 0.0)), posinf=0, neginf=0))
        within_laws = first.assemble(np.abs(self.entries), slopes) * np.abs(x)[columns]
        return np.bincount(rows, within_laws, self.size) + magnitudes(self.stoichiometry) @ np.abs(self.fluxes(x))

    def jacobian(self, x: Array, time: float = 0.0) -> Matrix:
        """J, in which a derivative that is undefined counts as zero. That suits solvers; see `exact` for results."""
        first = self.symbolic.first
        derivatives = first.values(self.arguments(x, time))
        if not math.isfinite(derivatives.dot(derivatives)):
            derivatives[~np.isfinite(derivatives)] = 0.0
        return self.matrix(first.assemble(self.entries, derivatives))

    def solver_jacobian(self, x: Array, time: float) -> Matrix:
        """J without the effects of species at exactly zero, through which rounding errors would seed them.

        For the same reason it leaves out the effects of discrete states, which must keep their values exactly.
        """
        jacobian = self.jacobian(x, time)
        if self.definition.events:
            return jacobian * ((x != 0) & ~self.is_discrete)
        return jacobian if x.all() else jacobian * (x != 0)

    def matrix(self, entries: Array) -> Matrix:
        """The matrix that has these entries at the positions of those of J."""
        rows, columns = self.symbolic.first.positions.T
        if self.size > MAX_DENSE_SIZE:
            return sp.csr_array((entries, (rows, columns)), shape=(self.size, self.size))
        result = np.zeros((self.size, self.size))
        result[rows, columns] = entries
        return result

    def exact(self, x: Array, order: int) -> Derivatives:
        """The entries of J, for order 1, or of H, for order 2. A derivative that does not exist is an error."""
        table = self._table(order)
        return Derivatives(table.positions, table.assemble(self.entries, self.flux_derivatives(x, order)))

    def _table(self, order: int) -> DerivativeTable:
        return self.symbolic.first if order == 1 else self.symbolic.second

    def flux_derivatives(self, x: Array, order: int) -> Array:
        """The derivatives of `v` that the DerivativeTable of an order lists. One that does not exist is an error."""
        symbolic = self.symbolic
        table = self._table(order)
        derivatives = table.values(self.arguments(x, 0.0))
        values = self.values_at(x)
        for i in np.flatnonzero(~np.isfinite(derivatives)):
            flux = table.fluxes[i]
            by = [self.states[j] for j in table.by[i]]
            derivatives[i] = careful_derivative(symbolic.fluxes[flux], by, values)
            if not math.isfinite(derivatives[i]):
                raise _no_derivative(self, flux, by, order, values, "it is infinite or undefined")
        for flux, smooth in symbolic.between_switches.items():
            state = state_on_kink(smooth, [self.states[j] for j in symbolic.states_in(flux)], values, order)
            if state is not None:
                raise _no_derivative(self, flux, [state], order, values, "the law has a kink or a jump there")
        return derivatives

    def check_defined(self, x: Array, time: float = 0.0) -> None:
        """Raise an error that names the law, if any, that has no finite value at a state."""
        entry = _first_undefined(self.entries)
        if entry is not None:
            label = self.label(self.symbolic.rows[entry])
            raise ModelError(f"The volume or a stoichiometry of {label} is zero or undefined. Give it a finite value.")
        fluxes = self.fluxes(x, time)
        flux = _first_undefined(fluxes)
        if flux is not None:
            used = self.symbolic.states_in(flux)
            levels = ", ".join(f"{self.label(j)} = {x[j]:.4g}" for j in used[:6])  # few, to stay readable
            where = f" ({levels})" if levels else ""
            raise ModelError(
                f"The rate of {self.title(flux)} is {fluxes[flux]} at time {time:g}{where}. "
                "Look for a division by zero, a root or logarithm of a negative number, or a piecewise with "
                "no case that applies."
            )

    def switch_times(self, start: float, end: float) -> list[Switch]:
        """The instants around each switch that time alone flips in a rate law, which a solver could step over."""
        clock = self.symbolic.clock
        if clock is None:
            return []

        def read(time: float) -> bytes:
            # As bytes, nan equals itself. Adding zero turns −0 into 0.
            self._buffer[self.symbolic.index[TIME]] = time
            return (clock.readings(self._buffer) + 0.0).tobytes()

        max_switches = 100_000  # each takes a bisection and a fresh start of the solver
        switches = list(itertools.islice(find_switches(read, start, end, clock.can_return), max_switches + 1))
        if len(switches) > max_switches:
            raise ModelError(f"The model switches over {max_switches:,} times in this run. Simulate a shorter time.")
        return switches


def _first_undefined(values: Array) -> int | None:
    """The position of the first value that is infinite or nan, if there is one."""
    is_finite = np.isfinite(values)
    return None if is_finite.all() else int(np.argmin(is_finite))


def _no_derivative(
    system: System, flux: int, by: list[str], order: int, values: Mapping[str, float], cause: str
) -> ModelError:
    title = system.title(flux)
    states = {system.network.label(key): values[key] for key in by}
    where = ", ".join(f"{label} = {value:.6g}" for label, value in states.items())
    which = "first" if order == 1 else "second"
    remedy = "Smooth that law there" if order == 1 else "Smooth that law there, or project at order 1"
    return ModelError(
        f"The {which} derivative of {title} by {' and '.join(states)} does not exist at {where}: {cause}. {remedy}."
    )
