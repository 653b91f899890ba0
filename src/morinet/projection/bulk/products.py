"""`L^{B,B}` at order 2, Eqs. (9) and (10), as an operator on a reduced bulk.

It acts on outputs, so it is the transpose of the `A` that carries inputs forward. A vector holds `w`, for the
linear observables, and then a symmetric matrix `Y` with `Y_ss = 0`, for the products. The operator is

    w ↦ J_bbᵀ w        Y ↦ Jᵀ Y + Y J + Σ w_k G_k

where `G_k` is the curvature of linear observable k. `Y` is kept in the Schur basis of `Jᵀ`, where solving is a
triangular Lyapunov equation, and is packed as its upper triangle.
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

from morinet.numerics.arrays import Array, Numbers
from morinet.numerics.linear_algebra.exponential import MatrixExponential
from morinet.numerics.linear_algebra.lyapunov import solve_lyapunov
from morinet.numerics.linear_algebra.solvers import Solver, dense, shifted
from morinet.projection.blocks import Blocks
from morinet.projection.observables import Coefficients

_ROWS_AT_ONCE = 1000  # of a sparse product with a basis. What so many rows read stays in the processor's cache
_INPUTS_AT_ONCE = 32  # enough for quick matrix products, and at most some 13 MB


class _Packing:
    """Symmetric matrices as vectors: their upper triangles, weighted so that inner products are kept."""

    def __init__(self, side: int) -> None:
        rows, columns = np.triu_indices(side)
        self.size = len(rows)
        self._side = side
        self._upper = rows * side + columns
        self._lower = columns * side + rows
        self._weight = np.where(rows == columns, 1.0, np.sqrt(2))
        self._place = np.zeros(side * side, dtype=int)
        self._place[self._upper] = self._place[self._lower] = np.arange(self.size)

    def pack(self, matrix: Numbers) -> Numbers:
        """The symmetric part of a matrix."""
        flat = matrix.ravel()
        return (flat[self._upper] + flat[self._lower]) * (self._weight / 2)

    def unpack(self, packed: Array) -> Array:
        return (packed / self._weight)[self._place].reshape(self._side, self._side)


class _AtPole(NamedTuple):
    """What every solve at one pole needs."""

    linear: Solver
    form: Array  # pole/2 − the Schur form
    pushes: Array  # the solution for a unit source on each entry of Y_ss
    stiffness: Numbers  # the inverse of those solutions' own Y_ss


class Products:
    """The operator, for products in the span of the subnetwork and of the bulk directions `excited`.

    Parameters
    ----------
    excited, observed : ndarray
        The orthonormal bases `V` and `W`.
    linear : ndarray
        `Wᵀ J_bb W`.

    Attributes
    ----------
    slowest, fastest : float
        The range of the rates of one factor of a product.
    """

    def __init__(self, blocks: Blocks, excited: Array, observed: Array, linear: Array) -> None:
        self._linear = linear
        basis = la.block_diag(np.eye(blocks.subnetwork_size), excited)
        self._form, rotation = la.schur((basis.T @ (blocks.jacobian @ basis)).T)
        self._basis = basis @ rotation  # row i is species i, in the Schur basis
        rates = MatrixExponential(self._form)
        self.slowest = rates.slowest
        self.fastest = rates.fastest
        self._packing = _Packing(len(self._form))
        self._in_s = self._products_in_s(blocks)
        self._curvature = self._curvatures(blocks, observed)
        self._at_poles: dict[float, _AtPole] = {}

    def vectors(self, combinations: list[Coefficients], linear: Array, *, is_output: bool) -> Array:
        """One column for each combination, whose part on single species is a column of `linear`.

        An input sets both `X_jk` and `X_kj`, and an output reads their mean.
        """
        result = np.zeros((len(combinations), self._packing.size))
        for packed, coefficients in zip(result, combinations, strict=True):
            if pairs := {key: value for key, value in coefficients.items() if len(key) == 2}:
                first, second = np.array(list(pairs)).T
                weights = np.array(list(pairs.values())) * np.where(is_output | (first == second), 1.0, 2.0)
                packed[:] = self._packing.pack((self._basis[first].T * weights) @ self._basis[second])
        return np.vstack([linear, result.T])

    def inputs_in(self, basis: Array, inputs: list[Coefficients], linear: Array) -> Array:
        """`basisᵀ` times the `vectors` of some inputs. Channels are many, so these are never made all at once."""
        result = basis[: len(linear)].T @ linear
        with_products = [column for column, sent in enumerate(inputs) if any(len(key) == 2 for key in sent)]
        for start in range(0, len(with_products), _INPUTS_AT_ONCE):
            columns = with_products[start : start + _INPUTS_AT_ONCE]
            some = [inputs[column] for column in columns]
            result[:, columns] = basis.T @ self.vectors(some, linear[:, columns], is_output=False)
        return result

    def outer(self, left: Numbers, right: Numbers) -> Numbers:
        """The input that sets the products to `left rightᵀ + right leftᵀ`."""
        packed = 2 * self._packing.pack((self._basis.T @ left) @ (right.T @ self._basis))
        return np.r_[np.zeros(len(self._linear)), packed]

    def apply(self, block: Array) -> Array:
        """`operator @ block`."""
        pack, unpack = self._packing.pack, self._packing.unpack
        w, y = self._split(block)
        image = np.array([2 * pack(self._form @ unpack(row)) for row in y]).reshape(y.shape)
        image += w.T @ self._curvature
        # The Y_ss that rounding left in the block is given a fast decay, so that it cannot pass for a slow mode.
        left_by_rounding = (self._in_s @ block[len(w) :]).T
        image -= (image @ self._in_s.T + self.fastest * left_by_rounding) @ self._in_s
        return np.vstack([self._linear.T @ w, image.T])

    def solve(self, pole: float, block: Array) -> Array:
        """`(pole − operator)⁻¹ block`. One Lagrange multiplier for each entry of `Y_ss` holds it at zero."""
        if pole not in self._at_poles:
            form = dense(shifted(self._form, pole / 2))
            pushes = self._solve_each(form, self._in_s)
            stiffness = np.linalg.inv(pushes @ self._in_s.T)
            self._at_poles[pole] = _AtPole(Solver(shifted(self._linear.T, pole)), form, pushes, stiffness)
        at = self._at_poles[pole]
        w, y = self._split(block)
        w = at.linear.solve(w)
        y = self._solve_each(at.form, y + w.T @ self._curvature)
        multipliers = (y @ self._in_s.T) @ at.stiffness
        return np.vstack([w, (y - multipliers @ at.pushes).T])

    def _products_in_s(self, blocks: Blocks) -> Array:
        """An orthonormal basis, as rows, of the matrices that live in the ss block."""
        rows = np.array([self._packing.pack(np.outer(self._basis[j], self._basis[k])) for j, k in blocks.sources(2)])
        return rows / la.norm(rows, axis=1, keepdims=True)

    def _curvatures(self, blocks: Blocks, observed: Array) -> Array:
        """`G_k`, as a row for each column k of `W`. They share one sparse pattern."""
        n_s, terms = blocks.subnetwork_size, blocks.quadratic
        terms = terms.where((terms.targets >= n_s) & (terms.factors[:, 1] >= n_s))
        terms = terms.where(np.argsort(terms.factors[:, 0]))
        first, second = terms.factors.T
        row_starts = np.searchsorted(first, np.arange(blocks.size + 1))
        width = self._basis.shape[1]
        result = np.zeros((observed.shape[1], width, width))
        for start in range(0, blocks.size, _ROWS_AT_ONCE):
            starts = row_starts[start : start + _ROWS_AT_ONCE + 1]
            own = slice(starts[0], starts[-1])
            used, columns = np.unique(second[own], return_inverse=True)
            left, right = self._basis[start : start + _ROWS_AT_ONCE].T, self._basis[used]
            pattern = sp.csr_array((terms.values[own], columns, starts - starts[0]), shape=(len(starts) - 1, len(used)))
            for k, weights in enumerate(observed[terms.targets[own] - n_s].T):
                pattern.data = terms.values[own] * weights
                result[k] += left @ (pattern @ right)
        return np.array([self._packing.pack(matrix) for matrix in result]).reshape(-1, self._packing.size)

    def _split(self, block: Array) -> tuple[Array, Array]:
        """`w` as columns and `Y` as rows, without the `Y_ss` that rounding leaves."""
        y = np.ascontiguousarray(block[len(self._linear) :].T)
        return block[: len(self._linear)], y - (y @ self._in_s.T) @ self._in_s

    def _solve_each(self, form: Array, rows: Array) -> Array:
        """`Y` with `form Y + Y formᵀ = R`, for each packed `R`."""
        return np.array([self._packing.pack(solve_lyapunov(form, self._packing.unpack(row))) for row in rows])
