"""`L^{B,B}` of Eq. (10) as a dense matrix, for a bulk that is small enough."""

import numpy as np

from morinet.numerics.arrays import Array, Indices
from morinet.numerics.exponential import MatrixExponential
from morinet.numerics.graphs import on_paths
from morinet.numerics.linear import balanced
from morinet.numerics.state_space import StateSpace
from morinet.projection.blocks import Blocks
from morinet.projection.observables import Coefficients


def count_observables(blocks: Blocks, order: int) -> int:
    """The size of B: the bulk species and, at order 2, every product with one of them."""
    size, n_s = blocks.size, blocks.subnetwork_size
    products = (size * (size + 1) - n_s * (n_s + 1)) // 2
    return size - n_s + (products if order == 2 else 0)


class ExactBulk:
    """`A = (L^{B,B})ᵀ`, on the observables that lie on a path from some inputs to some outputs.

    The bulk species are numbered first, and then the products. An observable in S has a negative number.
    """

    def __init__(self, blocks: Blocks, order: int, inputs: list[Coefficients], outputs: list[Coefficients]) -> None:
        self._subnetwork_size = blocks.subnetwork_size
        self._count = count_observables(blocks, order)
        self._products = _number_products(blocks) if order == 2 else np.zeros((0, 0), dtype=int)
        rows, columns, values = self._entries(blocks, order)
        starts = np.flatnonzero(self._vectors(inputs).any(axis=0))
        ends = np.flatnonzero(self._vectors(outputs).any(axis=0))
        self._is_kept = on_paths(self._count, columns, rows, starts, ends)
        matrix = np.zeros((self._count, self._count))
        np.add.at(matrix, (rows, columns), values)
        kept, self._units = balanced(matrix[np.ix_(self._is_kept, self._is_kept)])
        self._exponential = MatrixExponential(kept)

    def between(self, inputs: list[Coefficients], outputs: list[Coefficients]) -> StateSpace:
        """Each output's response to each input."""
        sent = self._vectors(inputs)[:, self._is_kept]
        read = self._vectors(outputs)[:, self._is_kept]
        return StateSpace(self._exponential, (sent / self._units).T, read * self._units)

    def _entries(self, blocks: Blocks, order: int) -> tuple[Indices, Indices, Array]:
        """The rows, columns and values of `A`. Entries at one place add up."""
        n_s, linear, quadratic = self._subnetwork_size, blocks.linear, blocks.quadratic
        i, j = linear.positions.T
        parts = [(i - n_s, j - n_s, linear.values)]
        if order == 2:
            # The product rule, Eq. (9): (δx_i δx_k)′ holds J[i, j] δx_j δx_k for every k, and twice for k = i.
            multiples = np.where(i[:, None] == np.arange(blocks.size), 2, 1)
            parts.append(
                (self._products[i].ravel(), self._products[j].ravel(), (linear.values[:, None] * multiples).ravel())
            )
            first, second = quadratic.factors.T
            parts.append((quadratic.targets - n_s, self._products[first, second], quadratic.values))
        rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
        is_in_bulk = (rows >= 0) & (columns >= 0)
        return rows[is_in_bulk], columns[is_in_bulk], values[is_in_bulk]

    def _vectors(self, combinations: list[Coefficients]) -> Array:
        """A row for each combination, with a column for each observable."""
        result = np.zeros((len(combinations), self._count))
        for row, coefficients in zip(result, combinations, strict=True):
            for observable, value in coefficients.items():
                is_single = len(observable) == 1
                row[observable[0] - self._subnetwork_size if is_single else self._products[observable]] = value
        return result


def _number_products(blocks: Blocks) -> Indices:
    """The number of the observable `δx_j δx_k`, indexed by j and k in either order; −1 for those in S."""
    size, n_s = blocks.size, blocks.subnetwork_size
    first, second = np.triu_indices(size)
    first, second = first[second >= n_s], second[second >= n_s]
    numbers = np.full((size, size), -1)
    numbers[first, second] = numbers[second, first] = size - n_s + np.arange(len(first))
    return numbers
