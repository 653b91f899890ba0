"""Finding a sparse matrix from few products: columns that share no row go as one (Curtis, Powell and Reid 1974)."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import shortest_path

from morinet.numerics.arrays import Array, Indices, Mask


class ColumnGroups(NamedTuple):
    """The entries of a square matrix that can be other than zero, and the group of each column."""

    pattern: Mask
    groups: Indices

    @property
    def seeds(self) -> Array:
        """A column for each group, with 1 for its members."""
        return np.eye(self.groups.max() + 1)[self.groups]

    @property
    def is_compressed(self) -> bool:
        return bool(self.groups.max() + 1 < len(self.groups))

    def expanded(self, product: Array) -> Array:
        """The matrix, from its product with the `seeds`."""
        return np.where(self.pattern, product[:, self.groups], 0.0)


def flow_groups(acts: Mask) -> ColumnGroups:
    """Those for the derivative of a later state by an earlier one, where `acts[i, j]` says that j acts on i.

    Where grouping would not pay, each column is its own group.
    """
    size = len(acts)
    if size >= 40:  # for a smaller matrix, dense methods are quicker
        pattern = np.isfinite(shortest_path(sp.csr_array(acts), unweighted=True, method="D"))
        taken = np.zeros_like(pattern)  # by group, then row
        groups = np.zeros(size, dtype=np.intp)
        for column, rows in enumerate(pattern.T):
            groups[column] = np.argmin(taken[:, rows].any(axis=1))
            taken[groups[column]] |= rows
        if groups.max() + 1 <= 0.75 * size:  # with more, little is saved, and sparse factors may fill in
            return ColumnGroups(pattern, groups)
    return ColumnGroups(np.ones_like(acts), np.arange(size))
