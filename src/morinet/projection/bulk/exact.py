"""`L^{B,B}` of Eq. (10) as a dense matrix, for a bulk that is small enough."""

from functools import lru_cache

import numpy as np

from morinet.numerics.arrays import Array, Indices
from morinet.numerics.linear_algebra.exponential import MatrixExponential
from morinet.numerics.linear_algebra.graphs import on_paths
from morinet.numerics.linear_algebra.solvers import balanced
from morinet.numerics.linear_algebra.triplets import Entries
from morinet.numerics.linear_systems.state_space import StateSpace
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

    Attributes
    ----------
    whole : StateSpace
        The responses between the inputs and the outputs that it was made for.
    """

    def __init__(self, blocks: Blocks, order: int, inputs: list[Coefficients], outputs: list[Coefficients]) -> None:
        self._subnetwork_size = blocks.subnetwork_size
        self._count = count_observables(blocks, order)
        self._products = _number_products(blocks.size, blocks.subnetwork_size) if order == 2 else np.zeros((0, 0), int)
        entries = self._entries(blocks, order)
        sent, read = self._vectors(inputs), self._vectors(outputs)
        (_, starts), (_, ends) = sent.nonzero(), read.nonzero()
        (self._kept,) = on_paths(self._count, entries.columns, entries.rows, starts, ends).nonzero()
        matrix = entries.array(self._count, self._count)
        kept, self._units = balanced(matrix.take(self._kept, axis=0).take(self._kept, axis=1))
        self._exponential = MatrixExponential(kept)
        self.whole = self._model(sent, read)

    def between(self, inputs: list[Coefficients], outputs: list[Coefficients]) -> StateSpace:
        """Each output's response to each input."""
        return self._model(self._vectors(inputs), self._vectors(outputs))

    def _model(self, sent: Array, read: Array) -> StateSpace:
        sent, read = sent.take(self._kept, axis=1), read.take(self._kept, axis=1)
        return StateSpace(self._exponential, (sent / self._units).T, read * self._units)

    def _entries(self, blocks: Blocks, order: int) -> Entries:
        """Those of `A`."""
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
        return Entries(rows, columns, values).where(np.minimum(rows, columns) >= 0)

    def _vectors(self, combinations: list[Coefficients]) -> Array:
        """A row for each combination, with a column for each observable."""
        result = np.zeros((len(combinations), self._count))
        for i, coefficients in enumerate(combinations):
            for observable, value in coefficients.items():
                is_single = len(observable) == 1
                result[i, observable[0] - self._subnetwork_size if is_single else self._products[observable]] = value
        return result


@lru_cache
def _number_products(size: int, n_s: int) -> Indices:
    """The number of the observable `δx_j δx_k`, indexed by j and k in either order; −1 for those in S."""
    first, second = np.triu_indices(size)
    first, second = first[second >= n_s], second[second >= n_s]
    numbers = np.full((size, size), -1)
    numbers[first, second] = numbers[second, first] = size - n_s + np.arange(len(first))
    numbers.flags.writeable = False  # it is shared
    return numbers
