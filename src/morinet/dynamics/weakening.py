"""What weakening one link does to the Jacobian, with every conservation law kept.

To change the one entry `J[i, j]` would let species i gain what no other species loses. So a link is weakened in whole
*processes*, each of which keeps every total: the regulator then acts less on all that those processes change.
"""

from typing import NamedTuple

import numpy as np

from morinet.dynamics.compiled.batches import compile_formulas
from morinet.dynamics.singularities import careful_derivative
from morinet.dynamics.slopes import slopes_along
from morinet.dynamics.system import System
from morinet.model.calculus import Differentiable
from morinet.model.expressions import Expr, names
from morinet.numerics.arrays import Array, Indices, Mask
from morinet.numerics.grouping import Sums, matches
from morinet.numerics.linear_algebra.solvers import magnitudes
from morinet.numerics.linear_algebra.triplets import Entries


class _Terms(NamedTuple):
    """The processes that are single terms of a law."""

    stoichiometry: Entries  # indexed by species, then process
    places: Indices  # of their slopes: a row of process and regulator for each
    formulas: list[tuple[Expr, str]]  # for each slope, the term and the id of the regulator


class Weakening:
    """For some links, the part of each regulator's column of the Jacobian that goes when the link does.

    That is `u = N[:, R] ∂v_R/∂x_j`, where `R` are the processes that change the target. The processes are the model's
    reactions. But a model with one law for each species spreads a conversion over several laws, none of which keeps
    the total alone. Such laws are taken apart, and equal terms form one process.

    Parameters
    ----------
    x : ndarray
        Typical levels.
    links : ndarray of int
        A row `(i, j)` of target and regulator for each link.

    Attributes
    ----------
    species, links : ndarray of int
        For each entry of some `u`, the species that it changes and the number of its link.
    """

    def __init__(self, system: System, x: Array, links: Indices) -> None:
        self._system = system
        first = system.symbolic.first
        stoichiometry = Entries.of(system.stoichiometry)
        processes, regulators = first.fluxes, first.by.ravel()
        self._term_slopes: list[tuple[Expr, str]] = []
        if system.laws.vectors and (leaks := _leaking_fluxes(system, x)).any():
            terms = _terms_as_processes(system, leaks)
            stoichiometry = _joined(stoichiometry.where(~leaks[stoichiometry.columns]), terms.stoichiometry)
            processes, regulators = np.r_[processes, terms.places[:, 0]], np.r_[regulators, terms.places[:, 1]]
            self._term_slopes = terms.formulas

        # Each slope belongs to one link for each species that its process changes.
        slope, change = matches(processes, stoichiometry.columns)
        # A link is coded as the one number i · size + j, so that it can be looked up.
        codes = stoichiometry.rows[change] * system.size + regulators[slope]
        pair, link = matches(codes, links[:, 0] * system.size + links[:, 1])
        # It then goes from all that its process changes.
        weakened, change = matches(processes[slope[pair]], stoichiometry.columns)
        self._changes = stoichiometry.values
        self._sums = Sums(np.column_stack([stoichiometry.rows[change], link[weakened]]), change, slope[pair][weakened])
        self.species, self.links = self._sums.places.T

    def at(self, x: Array) -> Array:
        """The entries at a steady state. A derivative that does not exist is an error."""
        slopes = self._system.flux_derivatives(x, 1)
        if self._term_slopes:
            values = self._system.values_at(x)
            slopes = np.r_[slopes, [careful_derivative(term, [name], values) for term, name in self._term_slopes]]
        return self._sums(self._changes, slopes)

    def along(self, states: Array, times: Array, scale: Array) -> Array:
        """The entries along a run, with a row for each state and time."""
        symbolic = self._system.symbolic
        functions = [symbolic.first.values]
        if self._term_slopes:
            formulas = [Differentiable(term).derivative(name) for term, name in self._term_slopes]
            functions.append(compile_formulas(formulas, symbolic.index))
        slopes = np.hstack([slopes_along(function, self._system, states, times, scale) for function in functions])
        return self._sums(self._changes, np.nan_to_num(slopes))


def link_effects(system: System, x: Array, links: Indices) -> Entries:
    """The `u` of some links at a steady state, with a column for each, as `Weakening` describes them."""
    weakening = Weakening(system, x, links)
    values = weakening.at(x)
    return Entries(weakening.species, weakening.links, values).where(values != 0)


def _joined(first: Entries, second: Entries) -> Entries:
    return Entries(
        np.r_[first.rows, second.rows], np.r_[first.columns, second.columns], np.r_[first.values, second.values]
    )


def _leaking_fluxes(system: System, x: Array) -> Mask:
    """Which fluxes would change some conserved total if they ran alone."""
    totals = system.laws.chart(x).totals
    changes = totals @ system.stoichiometry
    sizes = magnitudes(totals) @ magnitudes(system.stoichiometry)
    return (magnitudes(changes) > 1e-9 * sizes).sum(axis=0) > 0  # a smaller change is rounding error


def _terms_as_processes(system: System, is_chosen: Mask) -> _Terms:
    """One process for each distinct term of the chosen fluxes. They are numbered after all the fluxes."""
    columns = system.structure.columns(np.where(is_chosen[system.symbolic.columns], system.entries, 0.0))
    cells, places, formulas = [], [], []
    for process, (term, column) in enumerate(columns.items(), len(is_chosen)):
        cells += [(species, process, change) for species, change in column.items() if change]
        rate = system.structure.formula(term)
        for name in sorted(names(rate)):
            regulator = system.symbolic.index[name]
            if regulator < system.size:
                places.append((process, regulator))
                formulas.append((rate, name))
    species, processes, changes = np.reshape(cells, (-1, 3)).T
    stoichiometry = Entries(species.astype(np.intp), processes.astype(np.intp), changes)
    return _Terms(stoichiometry, np.array(places, dtype=np.intp).reshape(-1, 2), formulas)
