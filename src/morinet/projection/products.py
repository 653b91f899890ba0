"""The adjoint of `L^{B,B}` at order 2, on a reduced bulk.

A vector holds `w`, for the linear observables, and then a symmetric matrix `Y` with `Y_ss = 0`, for
the products. The operator is `w ↦ Aᵀ w` and `Y ↦ Jᵀ Y + Y J + Σ w_k G_k`, where `G_k` is the
curvature of linear observable k. `Y` is kept in the Schur basis of `Jᵀ`, where solving is a
triangular Sylvester equation.
"""

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

from morinet.dynamics.linear import Solver, shifted
from morinet.model.expressions import Array
from morinet.projection.blocks import Blocks, Signal
from morinet.projection.flow import Flow


class Products:
    def __init__(self, blocks: Blocks, excited: Array, observed: Array, linear: Array) -> None:
        inner, self._linear = blocks.inner, linear
        basis = la.block_diag(np.eye(inner), excited)
        self._form, rotation = la.schur((basis.T @ (blocks.jacobian @ basis)).T)
        self.flow = Flow(self._form)
        self._basis = basis @ rotation  # row i: species i in the Schur basis
        self._side = len(self._form)
        # An orthonormal basis of the symmetric matrices that live in the ss block.
        ss = [np.outer(self._basis[j], self._basis[k]) for j, k in blocks.sources(2)]
        self._held = np.array([((block + block.T) / la.norm(block + block.T)).ravel() for block in ss])
        terms = blocks.quadratic.where(
            (blocks.quadratic.positions[:, 0] >= inner) & (blocks.quadratic.positions[:, 2] >= inner)
        )
        row, first, second = terms.positions.T
        pattern = sp.csr_array(
            (
                np.arange(len(row)),
                second[order := np.argsort(first)],
                np.r_[0, np.cumsum(np.bincount(first, minlength=blocks.size))],
            ),
            shape=(blocks.size,) * 2,
        )
        self._curvature = np.zeros((observed.shape[1], self._side**2))
        for k, weights in enumerate(observed.T):
            pattern.data = (terms.values * weights[row - inner])[order]
            form = self._basis.T @ (pattern @ self._basis)
            self._curvature[k] = ((form + form.T) / 2).ravel()
        self._factors: dict[float, tuple[Solver, Array, Array, Array]] = {}

    def vectors(self, signals: list[Signal], linear: Array, is_output: bool) -> Array:
        """One column for each signal. An input sets `X_jk = X_kj`; an output reads their mean."""
        result = np.zeros((len(signals), self._side, self._side))
        for matrix, signal in zip(result, signals, strict=True):
            if pairs := {key: value for key, value in signal.items() if len(key) == 2}:
                first, second = np.array(list(pairs)).T
                weights = np.array(list(pairs.values())) * np.where(is_output | (first == second), 0.5, 1.0)
                half = (self._basis[first].T * weights) @ self._basis[second]
                matrix += half + half.T
        return np.vstack([linear, result.reshape(len(signals), self._side**2).T])

    def _split(self, block: Array) -> tuple[Array, Array]:
        return block[: len(self._linear)], block[len(self._linear) :].T

    def apply(self, block: Array) -> Array:
        w, y = self._split(block)
        half = self._form @ np.ascontiguousarray(y).reshape(-1, self._side, self._side)
        image = (half + half.transpose(0, 2, 1)).reshape(y.shape) + w.T @ self._curvature
        return np.vstack([self._linear.T @ w, (image - (image @ self._held.T) @ self._held).T])

    def solve(self, pole: float, block: Array) -> Array:
        """`(pole − operator)⁻¹ block`. One multiplier for each entry of `Y_ss` holds it at zero."""
        if pole not in self._factors:
            form = shifted(self._form, pole / 2)
            reactions = self._lyapunov(form, self._held)
            self._factors[pole] = (
                Solver(shifted(self._linear.T, pole)),
                form,
                reactions,
                np.linalg.inv(reactions @ self._held.T),
            )
        solver, form, reactions, stiffness = self._factors[pole]
        w, y = self._split(block)
        w = solver.solve(w)
        y = self._lyapunov(form, y + w.T @ self._curvature)
        y -= (y @ self._held.T) @ stiffness @ reactions
        return np.vstack([w, (y - (y @ self._held.T) @ self._held).T])

    def _lyapunov(self, form: Array, rows: Array) -> Array:
        return np.array([_lyapunov(form, row.reshape(form.shape)).ravel() for row in rows])


def _cut(form: Array) -> int:
    """A place near the middle that splits no 2 × 2 block of a Schur form."""
    middle = len(form) // 2
    return middle + int(form[middle, middle - 1] != 0)


def _lyapunov(a: Array, right: Array) -> Array:
    """Solve `a y + y aᵀ = right` for a symmetric `right`, by halves, so that most work is in matrix products."""
    if len(a) <= 32:
        y = _sylvester(a, a, right)
        return (y + y.T) / 2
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
