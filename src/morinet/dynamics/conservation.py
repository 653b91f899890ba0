"""Conservation laws, by sparse elimination."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from morinet.dynamics.normal_form import NormalForm, collected
from morinet.model.equations import Equations
from morinet.model.expressions import Expr, names, split_coefficient, terms
from morinet.numerics.arrays import Array, Matrix
from morinet.numerics.linear import DENSE

Vector = dict[int, float]

_LEAST_PIVOT = 0.5  # as a share of the largest entry in its row


def _echelon(vectors: Iterable[Vector], preference: Callable[[int, float], float] | None = None) -> dict[int, Vector]:
    """Reduced row echelon form: pivot -> the other entries of its row, where the pivot's entry is 1.

    Unless `preference` ranks them, pivots are large, so that errors do not grow, and rare, so that rows stay short.
    """
    rows: dict[int, Vector] = {}
    holders: defaultdict[int, set[int]] = defaultdict(set)

    def subtract(row: Vector, factor: float, other: Vector) -> None:
        for key, value in other.items():
            old = row.pop(key, 0.0)
            # Judged against its own terms, so that volumes and units do not matter.
            if abs(new := old - factor * value) > 1e-10 * abs(old):
                row[key] = new

    for vector in vectors:
        row = dict(vector)
        for pivot in [key for key in row if key in rows]:
            subtract(row, row.pop(pivot), rows[pivot])
        if not row:
            continue
        if preference is None:
            least = _LEAST_PIVOT * max(map(abs, row.values()))
            pivot = min((key for key in row if not abs(row[key]) < least), key=lambda key: len(holders[key]))
        else:
            pivot = max(row, key=lambda key: preference(key, row[key]) or -len(holders[key]))
        lead = row.pop(pivot)
        row = {key: value / lead for key, value in row.items()}
        for holder in holders.pop(pivot, ()):
            if pivot in rows[holder]:
                subtract(rows[holder], rows[holder].pop(pivot), row)
                for key in row:
                    holders[key].add(holder)
        rows[pivot] = row
        for key in row:
            holders[key].add(pivot)
    return rows


@dataclass(frozen=True)
class Chart:
    """Coordinates on a conservation class: the `free` states, from which the `dependent` ones follow."""

    free: Array
    dependent: Array
    totals: Matrix  # one row for each law; its dependent state has the coefficient 1
    link: Matrix | None  # δx = link @ δx[free]; None if nothing is conserved

    def reduce(self, jacobian: Matrix) -> Matrix:
        return jacobian if self.link is None else jacobian[self.free] @ self.link

    def lift(self, step: Array) -> Array:
        return step if self.link is None else self.link @ step


@dataclass(frozen=True)
class Laws:
    """Vectors `c` for which `c · x` never changes."""

    size: int
    vectors: list[Vector]

    def among(self, members: Array, x: Array) -> dict[int, Vector]:
        """The laws that involve only some species: the largest one in each -> the weights of the others."""
        inside = set(members.tolist())
        return {pivot: row for pivot, row in self.separated(members, x).items() if pivot in inside}

    def separated(self, members: Array, x: Array) -> dict[int, Vector]:
        """Every law, as one species -> the weights of the others. A member's law holds members alone."""
        inside, levels = set(members.tolist()), np.abs(x).tolist()
        # Outsiders are eliminated first, so a law that is left to pivot on a member holds none of them.
        return _echelon(
            self.vectors, lambda key, value: abs(value) * (levels[key] + 1e-150) if key in inside else math.inf
        )

    def solved_for(self, preferred: Sequence[int]) -> dict[int, Vector]:
        """The laws, each solved for the earliest possible of some species: that one -> the weights of the others."""
        ranks = {key: len(preferred) - place for place, key in reversed(list(enumerate(preferred)))}
        return _echelon(self.vectors, lambda key, value: ranks.get(key, 0))

    def chart(self, x: Array) -> Chart:
        """Each law eliminates its largest member, so that no small level is a difference of large ones."""
        if not self.vectors:
            return Chart(np.arange(self.size), np.arange(0), np.zeros((0, self.size)), None)
        levels = np.abs(x).tolist()
        rows = _echelon(self.vectors, lambda key, value: abs(value) * (levels[key] + 1e-150))
        dependent = np.array(list(rows))
        free = np.setdiff1d(np.arange(self.size), dependent)
        cells = [
            (i, key, value) for i, (pivot, row) in enumerate(rows.items()) for key, value in {pivot: 1.0, **row}.items()
        ]
        law, member, weight = zip(*cells, strict=True)
        totals = sp.csr_array((weight, (law, member)), shape=(len(rows), self.size))
        link = sp.vstack([sp.eye_array(len(free)), -totals[:, free]], format="csr")[np.argsort(np.r_[free, dependent])]
        return Chart(free, dependent, *((totals, link) if self.size > DENSE else (totals.toarray(), link.toarray())))


class Structure:
    """The stoichiometry of a model's distinct rate terms.

    Models written as one rate rule or one reaction for each species hide their laws from the
    reaction stoichiometry. Splitting those rates into terms shows which terms cancel. Up to DENSE
    species, the terms are also brought to a normal form, so that their spelling does not matter.
    """

    def __init__(self, equations: Equations) -> None:
        self._size = len(equations.states)
        fluxes, _, entries = equations.system
        members = np.bincount([column for _, column, _ in entries], minlength=len(fluxes))
        uses: dict[Expr, list[tuple[int, int, float]]] = {}
        in_own_line: set[Expr] = set()
        for entry, (row, column, _) in enumerate(entries):
            flux = fluxes[column]
            for term in terms(flux, equations.variables) if members[column] == 1 else [flux]:
                factor, rest = split_coefficient(term)
                if factor:
                    uses.setdefault(rest, []).append((row, entry, factor))
                if members[column] == 1:
                    in_own_line.add(rest)
        respelled = _may_recur(in_own_line, fluxes) if self._size <= DENSE else set()
        self._normal_form = NormalForm(equations.variables)
        self._columns: dict[Hashable, list[tuple[int, int, float]]] = {}
        for term, cells in uses.items():
            for key, weight in (self._normal_form.of(term) if term in respelled else {term: 1.0}).items():
                self._columns.setdefault(key, []).extend((row, entry, weight * factor) for row, entry, factor in cells)
        self._last: tuple[bytes, Laws] | None = None

    def laws(self, entries: Array) -> Laws:
        if self._last is None or self._last[0] != entries.tobytes():
            self._last = entries.tobytes(), self._find(entries)
        return self._last[1]

    def columns(self, entries: Array) -> dict[Hashable, Vector]:
        """Term -> what it adds to each species, given the values of the entries of the stoichiometry."""
        values = entries.tolist()
        return {
            term: column
            for term, cells in self._columns.items()
            if (column := collected((row, factor * values[entry]) for row, entry, factor in cells))
        }

    def formula(self, term: Hashable) -> Expr:
        """The rate of one of the terms in `columns`."""
        return self._normal_form.formula(term) if isinstance(term, tuple) else term

    def _find(self, entries: Array) -> Laws:
        columns = sorted(self.columns(entries).values(), key=len)
        rows = _echelon(columns)
        laws = {key: {key: 1.0} for key in range(self._size) if key not in rows}
        for pivot, others in rows.items():
            for key, value in others.items():
                laws[key][pivot] = -value
        return Laws(self._size, list(laws.values()))


def _may_recur(candidates: set[Expr], fluxes: list[Expr]) -> set[Expr]:
    """The terms that another flux could hold too, in some spelling: those with no id that only one flux uses."""
    counts = Counter(name for flux in fluxes for name in names(flux))
    return {term for term in candidates if all(counts[name] > 1 for name in names(term))}
