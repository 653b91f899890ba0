"""A model's compiled equations, which all parameter values share: the fluxes, and how they add up to f, J and H."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from symengine.lib import symengine_wrapper as types

from morinet.dynamics.compiled.batches import Function, compile_formulas
from morinet.dynamics.compiled.fluxes import Fluxes, SparseDerivatives
from morinet.dynamics.compiled.rates import WholeRates, is_small
from morinet.model.calculus import Differentiable, is_straight
from morinet.model.equations import Equations
from morinet.model.expressions import TIME, Expr, names
from morinet.model.garbage import collector_paused
from morinet.numerics.arrays import Array
from morinet.numerics.grouping import Sums, matches

_EQUALITIES = (types.Equality, types.Unequality)


class Symbolic:
    """The formulas of `x′ = N v(x, t)`, as functions of one vector: the states, then the time, then the constants.

    Each function also takes a stack of such vectors.

    Attributes
    ----------
    states : tuple of str
    index : dict
        Id -> its position in that vector.
    fluxes : list of expressions
        The rate laws `v`.
    titles : list of str
        What a message calls each flux.
    rows, columns : ndarray of int
        The state and the flux of each entry of `N`.
    flux_values : callable
        It gives `v`.
    """

    @collector_paused()
    def __init__(self, equations: Equations) -> None:
        fluxes, titles, entries = equations.system
        self.states = equations.states
        self.index = {key: i for i, key in enumerate((*equations.states, TIME, *equations.constants))}
        self.fluxes = fluxes
        self.titles = titles
        self.rows = np.array([row for row, _, _ in entries], dtype=np.intp)
        self.columns = np.array([column for _, column, _ in entries], dtype=np.intp)
        self._compiled = Fluxes(fluxes, self.index, len(self.states))
        self.flux_values = self._compiled.values
        self._entries = entries

        distinct: dict[Expr, int] = {}  # most entries are 1 or −1, perhaps over a volume
        self._which_entry = np.array([distinct.setdefault(value, len(distinct)) for _, _, value in entries], np.intp)
        self._distinct_entries = compile_formulas(list(distinct), self.index)

    def stoichiometry(self, values: Array) -> Array:
        """The entries of `N`."""
        return self._distinct_entries(values).take(self._which_entry, axis=-1)

    def states_in(self, flux: int) -> list[int]:
        """The states that a flux depends on, in rising order."""
        positions = (self.index[name] for name in names(self.fluxes[flux]))
        return sorted(position for position in positions if position < len(self.states))

    @property
    def with_switches(self) -> list[int]:
        """The positions of the fluxes that may have kinks or jumps."""
        return self._compiled.with_switches

    @cached_property
    def between_switches(self) -> dict[int, Differentiable]:
        """Those fluxes, by position, in a form that can be differentiated between their kinks and jumps."""
        return {flux: Differentiable(self.fluxes[flux]) for flux in self.with_switches}

    @cached_property
    def rates(self) -> Sums:
        """It gives `f` from the entries of `N` and from `v`. Every state has an entry, and so a sum."""
        return Sums(self.rows[:, None], np.arange(len(self.rows)), self.columns)

    @cached_property
    def whole_rates(self) -> WholeRates | None:
        """A faster way to `f` for a small model. It takes long to make, and agrees with the other to rounding error."""
        return WholeRates(self.fluxes, self._entries, self.index) if is_small(self.fluxes) else None

    @cached_property
    def first(self) -> "DerivativeTable":
        """The first derivatives, which make up J."""
        return DerivativeTable(self, self._compiled.first)

    @cached_property
    def second(self) -> "DerivativeTable":
        """The second derivatives, which make up H."""
        return DerivativeTable(self, self._compiled.second)

    @cached_property
    def clock(self) -> "Clock | None":
        """Values that change exactly when time alone flips a switch in a rate law; None if there is none."""
        switches: set[Expr] = set()
        for flux in self.with_switches:
            switches |= self.fluxes[flux].atoms(types.Relational, types.floor, types.ceiling)
        timed = [switch for switch in switches if TIME in names(switch) and names(switch).isdisjoint(self.states)]
        if not timed:
            return None
        can_return = any(isinstance(switch, _EQUALITIES) or not is_straight(switch, TIME) for switch in timed)
        return Clock(compile_formulas(timed, self.index), can_return)


class Clock(NamedTuple):
    """The switches that time alone flips."""

    readings: Function
    can_return: bool  # whether all the readings together can be the same again after they have changed


class DerivativeTable:
    """The fluxes' derivatives of one order, and how they add up to the entries of J or H.

    Those that are zero by their form are left out. `J[i, j] = Σ_r N[i, r] ∂v_r/∂x_j`, and likewise for H.

    Attributes
    ----------
    fluxes : ndarray of int
        For each derivative, the flux `r`.
    by : ndarray of int
        For each derivative, a row with the states that it is taken by, in rising order.
    values : callable
        It gives the derivatives, from the vector that `Symbolic` describes.
    positions : ndarray of int
        For each entry of J or H, the row `(i, j)` or `(i, j, k)` with `j ≤ k`. These rows are sorted.
    assemble : callable
        It gives the values at `positions`, from the entries of `N` and the values of the derivatives.
    """

    def __init__(self, symbolic: Symbolic, derivatives: SparseDerivatives) -> None:
        self.fluxes = derivatives.places[:, 0]
        self.by = derivatives.places[:, 1:]
        self.values = derivatives.values
        # Each term of the sum pairs a derivative with one entry of N that belongs to the same flux.
        derivative, entry = matches(self.fluxes, symbolic.columns)
        self.assemble = Sums(np.column_stack([symbolic.rows[entry], self.by[derivative]]), entry, derivative)
        self.positions = self.assemble.places
