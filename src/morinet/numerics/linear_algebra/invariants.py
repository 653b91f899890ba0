"""Linear conservation laws `c · x = constant` of a system of ODEs, and coordinates that keep them.

The states that share the values of all the totals `c · x` form a *conservation class*, which a trajectory never
leaves. Each law gives the Jacobian a zero eigenvalue, so solves and spectra work in a `Chart` of the class.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from morinet.numerics.arrays import Array, Indices, Matrix
from morinet.numerics.linear_algebra.elimination import Vector, echelon
from morinet.numerics.linear_algebra.triplets import Entries


@dataclass(frozen=True)
class Chart:
    """Coordinates on a conservation class: the `free` variables, from which the `dependent` ones follow.

    Attributes
    ----------
    free, dependent : ndarray of int
        Positions in the state. There is one dependent variable for each law.
    totals : matrix
        One row `c` for each law, in which its own dependent variable has the weight 1, and the other ones 0.
    link : matrix or None
        `δx = link @ δx[free]` for any change within the class. It is None if nothing is conserved.
    """

    free: Indices
    dependent: Indices
    totals: Matrix
    link: Matrix | None

    def reduce(self, jacobian: Matrix) -> Matrix:
        """The Jacobian of the free variables, which lacks the zero eigenvalues of the laws."""
        return jacobian if self.link is None else jacobian[self.free] @ self.link

    def lift(self, step: Array) -> Array:
        """The change of every variable that goes with a change of the free ones."""
        return step if self.link is None else self.link @ step


@dataclass(frozen=True)
class Laws:
    """A basis of the vectors `c` for which `c · x` never changes, in a system with `size` variables.

    The methods choose other bases, in which each law is *solved for* one variable: that one has the weight 1, and
    is in no other law. They give such a basis as that variable -> the weights of the others.
    """

    size: int
    vectors: list[Vector]

    def among(self, members: Indices, x: Array) -> dict[int, Vector]:
        """The laws that hold only `members`, each solved for its largest term at `x`."""
        inside = set(members.tolist())
        return {pivot: row for pivot, row in self.separated(members, x).items() if pivot in inside}

    def weights_among(self, members: Indices, x: Array) -> Array:
        """The same as a dense matrix, with a row for each law and a column for every variable."""
        laws = self.among(members, x)
        return _as_entries(laws).array(len(laws), self.size) if laws else np.zeros((0, self.size))

    def separated(self, members: Indices, x: Array) -> dict[int, Vector]:
        """All the laws, in such a basis that one which is solved for a member holds only `members`."""
        inside = set(members.tolist())
        levels = _floored_levels(x)

        def preference(variable: int, weight: float) -> float:
            # Outsiders are eliminated first, so a law that is left to pivot on a member holds none of them.
            return abs(weight) * levels[variable] if variable in inside else math.inf

        return echelon(self.vectors, preference)

    def solved_for(self, preferred: Sequence[int]) -> dict[int, Vector]:
        """All the laws, each solved for the earliest possible of the `preferred` variables."""
        ranks: dict[int, int] = {}
        for place, variable in enumerate(preferred):
            ranks.setdefault(variable, len(preferred) - place)
        return echelon(self.vectors, lambda variable, weight: ranks.get(variable, 0))

    def chart(self, x: Array) -> Chart:
        """Coordinates that suit states near `x`.

        Each law eliminates its largest term, so that no small level is found as a difference of large ones.
        """
        if not self.vectors:
            return self._whole_space
        levels = _floored_levels(x)
        solved = echelon(self.vectors, lambda variable, weight: abs(weight) * levels[variable])
        dependent = np.array(list(solved))
        is_free = np.ones(self.size, dtype=bool)
        is_free[dependent] = False
        (free,) = is_free.nonzero()
        totals = _as_entries(solved)
        # A free variable follows itself, and a dependent one makes up for the changes of the others in its law.
        laws, others, weights = totals.where(is_free[totals.columns])
        rows = np.concatenate([free, dependent[laws]])
        columns = free.searchsorted(np.concatenate([free, others]))
        link = Entries(rows, columns, np.concatenate([np.ones(len(free)), -weights]))
        return Chart(free, dependent, totals.matrix(len(solved), self.size), link.matrix(self.size, len(free)))

    @cached_property
    def _whole_space(self) -> Chart:
        return Chart(np.arange(self.size), np.arange(0), np.zeros((0, self.size)), None)


def _as_entries(solved: dict[int, Vector]) -> Entries:
    """A row for each law."""
    rows: list[int] = []
    columns: list[int] = []
    weights: list[float] = []
    for row, (pivot, others) in enumerate(solved.items()):
        for column, weight in {pivot: 1.0, **others}.items():
            rows.append(row)
            columns.append(column)
            weights.append(weight)
    return Entries(np.array(rows), np.array(columns), np.array(weights))


def _floored_levels(x: Array) -> list[float]:
    return (np.abs(x) + 1e-150).tolist()  # so that among variables at zero the weights still choose the pivot
