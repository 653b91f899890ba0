"""The fluxes and their exact, sparse derivatives, compiled once for all parameter values."""

import itertools
from collections import defaultdict
from functools import cached_property

import numpy as np
from symengine.lib import symengine_wrapper as types

from morinet.model.calculus import Differentiable
from morinet.model.equations import Equations
from morinet.model.expressions import TIME, Compiled, Expr, Interpreted, names
from morinet.numerics.arrays import Array

_MOST_COMPILED = 5000  # second derivatives. They are evaluated once for a projection, so compiling more does not pay


class Symbolic:
    """The formulas of `x′ = N v(x, t)`, as functions of one vector: the states, then the time, then the constants.

    Attributes
    ----------
    states : tuple of str
    index : dict
        Id -> its position in that vector.
    fluxes : list of expressions
        The rate laws `v`.
    titles : list of str
        What a message calls each flux.
    used : list of list of int
        For each flux, the states that it depends on, in rising order.
    rows, columns : ndarray of int
        The state and the flux of each entry of `N`.
    flux_values, stoichiometry : callable
        They give `v`, and the entries of `N`.
    """

    def __init__(self, equations: Equations) -> None:
        fluxes, titles, entries = equations.system
        self.states = equations.states
        self.index = {key: i for i, key in enumerate((*equations.states, TIME, *equations.constants))}
        self.fluxes = fluxes
        self.titles = titles
        self.used = [self._states_in(flux) for flux in fluxes]
        self.rows = np.array([row for row, _, _ in entries], dtype=np.intp)
        self.columns = np.array([column for _, column, _ in entries], dtype=np.intp)
        self.flux_values = Compiled(fluxes, self.index)
        self.stoichiometry = Compiled([value for _, _, value in entries], self.index)

    def _states_in(self, flux: Expr) -> list[int]:
        positions = (self.index[name] for name in names(flux))
        return sorted(position for position in positions if position < len(self.states))

    @cached_property
    def smooth(self) -> list[Differentiable]:
        """Each flux, in a form that can be differentiated between its kinks and jumps."""
        return [Differentiable(flux) for flux in self.fluxes]

    @cached_property
    def first(self) -> "DerivativeTable":
        """The first derivatives, which make up J."""
        return DerivativeTable(self, 1)

    @cached_property
    def second(self) -> "DerivativeTable":
        """The second derivatives, which make up H."""
        return DerivativeTable(self, 2)

    @cached_property
    def clock(self) -> Compiled:
        """Values that change exactly when time alone flips a switch in a rate law."""
        switches: set[Expr] = set()
        for flux in self.fluxes:
            switches |= flux.atoms(types.Relational, types.floor, types.ceiling)
        timed = [switch for switch in switches if TIME in names(switch) and names(switch).isdisjoint(self.states)]
        return Compiled(timed, self.index)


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
    """

    def __init__(self, symbolic: Symbolic, order: int) -> None:
        fluxes, by, formulas = [], [], []
        for flux, (smooth, used) in enumerate(zip(symbolic.smooth, symbolic.used, strict=True)):
            for states in itertools.combinations_with_replacement(used, order):
                formula = smooth.derivative(*(symbolic.states[j] for j in states))
                if not formula.is_zero:
                    fluxes.append(flux)
                    by.append(states)
                    formulas.append(formula)
        self.fluxes = np.array(fluxes, dtype=np.intp)
        self.by = np.array(by, dtype=np.intp).reshape(-1, order)
        evaluator = Interpreted if order == 2 and len(formulas) > _MOST_COMPILED else Compiled
        self.values = evaluator(formulas, symbolic.index)

        # Each term of the sum pairs a derivative with one entry of N that belongs to the same flux.
        entries_of_flux = defaultdict(list)
        for entry, flux in enumerate(symbolic.columns.tolist()):
            entries_of_flux[flux].append(entry)
        terms = [(entry, derivative) for derivative, flux in enumerate(fluxes) for entry in entries_of_flux[flux]]
        term_entries, term_derivatives = np.array(terms, dtype=np.intp).reshape(-1, 2).T
        term_positions = np.column_stack([symbolic.rows[term_entries], self.by[term_derivatives]])
        positions, term_targets = np.unique(term_positions, axis=0, return_inverse=True)
        self.positions = positions
        self._term_entries = term_entries
        self._term_derivatives = term_derivatives
        self._term_targets = term_targets.ravel()  # the row of `positions` that each term adds to

    def assemble(self, entries: Array, derivatives: Array) -> Array:
        """The values at `positions`, given the entries of `N` and the values of the derivatives."""
        terms = entries[self._term_entries] * derivatives[self._term_derivatives]
        return np.bincount(self._term_targets, terms, len(self.positions)).astype(float, copy=False)
