"""The adjoint of `L^{B,B}` at order 2, on a reduced bulk.

A vector holds `w`, for the linear observables, and then a symmetric matrix `Y` with `Y_ss = 0`, for
the products. The operator is `w ↦ Aᵀ w` and `Y ↦ Jᵀ Y + Y J + Σ w_k G_k`, where `G_k` is the
curvature of linear observable k. `Y` is kept in the Schur basis of `Jᵀ`, where solving is a
triangular Sylvester equation.
"""

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

from morinet.numerics.arrays import Array
from morinet.numerics.exponential import MatrixExponential
from morinet.numerics.linear import Solver, shifted
from morinet.projection.blocks import Blocks, Coefficients


class Products:
    def __init__(self, blocks: Blocks, excited: Array, observed: Array, linear: Array) -> None:
        inner, self._linear = blocks.inner, linear
        basis = la.block_diag(np.eye(inner), excited)
        self._form, rotation = la.schur((basis.T @ (blocks.jacobian @ basis)).T)
        self.flow = MatrixExponential(self._form)
        self._basis = basis @ rotation  # row i: species i in the Schur basis
        side = len(self._form)
        rows, columns = np.triu_indices(side)
        self._upper, self._lower = rows * side + columns, columns * side + rows
        self._weight = np.where(rows == columns, 1.0, np.sqrt(2))
        self._place = np.zeros(side * side, dtype=int)
        self._place[self._upper] = self._place[self._lower] = np.arange(len(rows))
        # An orthonormal basis of the matrices that live in the ss block.
        self._held = np.array([self._pack(np.outer(self._basis[j], self._basis[k])) for j, k in blocks.sources(2)])
        self._held /= la.norm(self._held, axis=1, keepdims=True)

        terms = blocks.quadratic
        terms = terms.where((terms.positions[:, 0] >= inner) & (terms.positions[:, 2] >= inner))
        terms = terms.where(np.argsort(terms.positions[:, 1]))
        row, first, second = terms.positions.T
        starts = np.searchsorted(first, np.arange(blocks.size + 1))
        pattern = sp.csr_array((terms.values, second, starts), shape=(blocks.size, blocks.size))
        self._curvature = np.zeros((observed.shape[1], len(rows)))
        for k, weights in enumerate(observed.T):
            pattern.data = terms.values * weights[row - inner]
            self._curvature[k] = self._pack(self._basis.T @ (pattern @ self._basis))
        self._factors: dict[float, tuple[Solver, Array, Array, Array]] = {}

    def _pack(self, matrix: Array) -> Array:
        """The upper triangle of the symmetric part, weighted so that inner products are kept."""
        flat = matrix.ravel()
        return (flat[self._upper] + flat[self._lower]) * (self._weight / 2)

    def _unpack(self, packed: Array) -> Array:
        return (packed / self._weight)[self._place].reshape(self._form.shape)

    def vectors(self, signals: list[Coefficients], linear: Array, is_output: bool) -> Array:
        """One column for each signal. An input sets `X_jk = X_kj`; an output reads their mean."""
        result = np.zeros((len(signals), len(self._weight)))
        for packed, signal in zip(result, signals, strict=True):
            if pairs := {key: value for key, value in signal.items() if len(key) == 2}:
                first, second = np.array(list(pairs)).T
                weights = np.array(list(pairs.values())) * np.where(is_output | (first == second), 1.0, 2.0)
                packed[:] = self._pack((self._basis[first].T * weights) @ self._basis[second])
        return np.vstack([linear, result.T])

    def outer(self, left: Array, right: Array) -> Array:
        """The input that sets the products to `left rightᵀ + right leftᵀ`."""
        packed = 2 * self._pack((self._basis.T @ left) @ (right.T @ self._basis))
        return np.r_[np.zeros(len(self._linear)), packed]

    def _split(self, block: Array) -> tuple[Array, Array]:
        """`w` as columns and `Y` as rows, without the trace of `Y_ss` that rounding leaves."""
        y = np.ascontiguousarray(block[len(self._linear) :].T)
        return block[: len(self._linear)], y - (y @ self._held.T) @ self._held

    def apply(self, block: Array) -> Array:
        w, y = self._split(block)
        image = np.array([2 * self._pack(self._form @ self._unpack(row)) for row in y]).reshape(y.shape)
        image += w.T @ self._curvature
        # That trace is given a decay, so that it cannot pass for a slow mode.
        image -= (image @ self._held.T + self.flow.fastest * (self._held @ block[len(w) :]).T) @ self._held
        return np.vstack([self._linear.T @ w, image.T])

    def solve(self, pole: float, block: Array) -> Array:
        """`(pole − operator)⁻¹ block`. One multiplier for each entry of `Y_ss` holds it at zero."""
        if pole not in self._factors:
            form = shifted(self._form, pole / 2)
            reactions = self._lyapunov(form, self._held)
            stiffness = np.linalg.inv(reactions @ self._held.T)
            self._factors[pole] = Solver(shifted(self._linear.T, pole)), form, reactions, stiffness
        solver, form, reactions, stiffness = self._factors[pole]
        w, y = self._split(block)
        w = solver.solve(w)
        y = self._lyapunov(form, y + w.T @ self._curvature)
        return np.vstack([w, (y - (y @ self._held.T) @ stiffness @ reactions).T])

    def _lyapunov(self, form: Array, rows: Array) -> Array:
        return np.array([self._pack(_lyapunov(form, self._unpack(row))) for row in rows])


def _cut(form: Array) -> int:
    """A place near the middle that splits no 2 × 2 block of a Schur form."""
    middle = len(form) // 2
    return middle + int(form[middle, middle - 1] != 0)


def _lyapunov(a: Array, right: Array) -> Array:
    """Solve `a y + y aᵀ = right` for a symmetric `right`, by halves, so that most work is in matrix products."""
    if len(a) <= 32:
        return _sylvester(a, a, right)
    k = _cut(a)
    y = np.empty_like(right)
    y[k:, k:] = _lyapunov(a[k:, k:], right[k:, k:])
    y[:k, k:] = _sylvester(a[:k, :k], a[k:, k:], right[:k, k:] - a[:k, k:] @ y[k:, k:])
    y[k:, :k] = y[:k, k:].T
    update = a[:k, k:] @ y[k:, :k]
    y[:k, :k] = _lyapunov(a[:k, :k], right[:k, :k] - update - update.T)
    return y


def _sylvester(a: Array, b: Array, right: Array) -> Array:
    """Solve `a y + y bᵀ = right` for two Schur forms."""
    if len(a) < len(b):
        return _sylvester(b, a, right.T).T
    if len(a) <= 40:
        y, scale, _ = la.lapack.dtrsyl(a, b, right, tranb="T")
        return y / scale
    k = _cut(a)
    lower = _sylvester(a[k:, k:], b, right[k:])
    return np.vstack([_sylvester(a[:k, :k], b, right[:k] - a[:k, k:] @ lower), lower])
