"""A matrix as the list of its entries. Small ones go to and from that form without SciPy's costly sparse classes."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from morinet.numerics.arrays import Array, Indices, Mask, Matrix
from morinet.numerics.linear_algebra import solvers


class Entries(NamedTuple):
    """The row, the column and the value of each entry. Entries at one place add up."""

    rows: Indices
    columns: Indices
    values: Array

    @classmethod
    def of(cls, matrix: Matrix | sp.csc_array) -> "Entries":
        """Those of a matrix that are not zero."""
        if isinstance(matrix, np.ndarray):
            rows, columns = matrix.nonzero()
            return cls(rows, columns, matrix[rows, columns])
        runs = np.repeat(np.arange(len(matrix.indptr) - 1), matrix.indptr[1:] - matrix.indptr[:-1])
        within = matrix.indices.astype(np.intp)
        entries = cls(runs, within, matrix.data) if matrix.format == "csr" else cls(within, runs, matrix.data)
        return entries.where(matrix.data != 0)

    def where(self, keep: Mask) -> "Entries":
        return Entries(self.rows[keep], self.columns[keep], self.values[keep])

    def array(self, height: int, width: int) -> Array:
        """As a dense matrix."""
        flat = np.bincount(self.rows * width + self.columns, self.values, height * width)
        return flat.astype(float, copy=False).reshape(height, width)

    def matrix(self, height: int, width: int) -> Matrix:
        """As a matrix that is dense if it is small."""
        if max(height, width) <= solvers.MAX_DENSE_SIZE:
            return self.array(height, width)
        return sp.csr_array((self.values, (self.rows, self.columns)), shape=(height, width))
