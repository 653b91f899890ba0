"""Finding a network's conserved totals.

A total `c · x` is conserved if no term of the rates changes it. So the laws are the null space of what the distinct
terms add to the species. `linear_algebra.invariants` has what can then be done with them.
"""

from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from morinet.dynamics.normal_form import NormalForm, collected
from morinet.model.equations import Equations
from morinet.model.expressions import Expr, names, split_coefficient, terms
from morinet.model.garbage import collector_paused
from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.elimination import Vector, null_space
from morinet.numerics.linear_algebra.invariants import Laws
from morinet.numerics.linear_algebra.solvers import MAX_DENSE_SIZE


class _Use(NamedTuple):
    """One place at which a term enters the rates: it adds `factor · entries[entry] · term` to the rate of `state`."""

    state: int
    entry: int  # of the stoichiometry, whose value depends on the parameters
    factor: float


class _FoundLaws(NamedTuple):
    entries: bytes  # the values of the stoichiometry for which they hold
    laws: Laws


class Structure:
    """The stoichiometry of a model's distinct rate terms, for any values of its parameters.

    Models written as one rate rule or one reaction for each species hide their laws from the
    reaction stoichiometry. Splitting those rates into terms shows which terms cancel. Up to MAX_DENSE_SIZE
    species, the terms are also brought to a normal form, so that their spelling does not matter.
    """

    @collector_paused()
    def __init__(self, equations: Equations) -> None:
        self._size = len(equations.states)
        self._normal_form = NormalForm(equations.variables)
        self._latest: _FoundLaws | None = None

        fluxes, _, _ = equations.system
        uses, split_off = _split_into_terms(equations)
        to_normalise = _may_recur(split_off, fluxes) if self._size <= MAX_DENSE_SIZE else set()
        self._uses: dict[Hashable, list[_Use]] = {}  # by term: a formula, or a monomial of the normal form
        for term, places in uses.items():
            parts = self._normal_form.of(term) if term in to_normalise else {term: 1.0}
            for part, weight in parts.items():
                weighted = [_Use(state, entry, weight * factor) for state, entry, factor in places]
                self._uses.setdefault(part, []).extend(weighted)

    def laws(self, entries: Array) -> Laws:
        """The laws at these values of the stoichiometry. Few parameters change those, so the latest are kept."""
        if self._latest is None or self._latest.entries != entries.tobytes():
            with collector_paused():
                vectors = null_space(self.columns(entries).values(), self._size)
            self._latest = _FoundLaws(entries.tobytes(), Laws(self._size, vectors))
        return self._latest.laws

    def columns(self, entries: Array) -> dict[Hashable, Vector]:
        """Term -> what it adds to each species, at these values of the stoichiometry. One that cancels is left out."""
        values = entries.tolist()
        columns = {}
        for term, places in self._uses.items():
            column = collected((state, factor * values[entry]) for state, entry, factor in places)
            if column:
                columns[term] = column
        return columns

    def formula(self, term: Hashable) -> Expr:
        """The rate of one of the terms in `columns`."""
        return self._normal_form.formula(term) if isinstance(term, tuple) else term


def _split_into_terms(equations: Equations) -> tuple[dict[Expr, list[_Use]], set[Expr]]:
    """Each term without its numeric factor -> its uses; and the terms that were split off.

    Only a flux that changes a single species is split. Any other is a reaction, whose stoichiometry says it all.
    """
    fluxes, _, entries = equations.system
    species_changed = np.bincount([flux for _, flux, _ in entries], minlength=len(fluxes))
    uses: dict[Expr, list[_Use]] = {}
    split_off: set[Expr] = set()
    for entry, (state, flux, _) in enumerate(entries):
        is_split = species_changed[flux] == 1
        parts = terms(fluxes[flux], equations.variables) if is_split else [fluxes[flux]]
        for part in parts:
            factor, term = split_coefficient(part)
            if factor:
                uses.setdefault(term, []).append(_Use(state, entry, factor))
            if is_split:
                split_off.add(term)
    return uses, split_off


def _may_recur(candidates: set[Expr], fluxes: list[Expr]) -> set[Expr]:
    """The terms that another flux could hold too, in some spelling: those with no id that only one flux uses."""
    counts = Counter(name for flux in fluxes for name in names(flux))
    return {term for term in candidates if all(counts[name] > 1 for name in names(term))}
