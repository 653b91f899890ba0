"""Lyapunov equations, by a recursive blocked form of the Bartels-Stewart method.

LAPACK solves them an entry at a time, so large ones are halved until the parts are small.
"""

import numpy as np
import scipy.linalg as la

from morinet.numerics.arrays import Array


def solve_lyapunov(a: Array, right: Array) -> Array:
    """`y` with `a y + y aᵀ = right`, for a real Schur form `a` and a symmetric `right`."""
    if len(a) <= 32:  # halving would cost more in calls than its matrix products save
        return _solve_sylvester(a, a, right)
    k = _middle(a)
    y = np.empty_like(right)
    y[k:, k:] = solve_lyapunov(a[k:, k:], right[k:, k:])
    y[:k, k:] = _solve_sylvester(a[:k, :k], a[k:, k:], right[:k, k:] - a[:k, k:] @ y[k:, k:])
    y[k:, :k] = y[:k, k:].T
    update = a[:k, k:] @ y[k:, :k]
    y[:k, :k] = solve_lyapunov(a[:k, :k], right[:k, :k] - update - update.T)
    return y


def gramian_factor(a: Array, b: Array) -> Array:
    """`z` with `a z zᵀ + z zᵀ aᵀ + b bᵀ = 0`, for any stable `a`."""
    if not len(a):
        return a
    values, vectors = la.eigh(la.solve_continuous_lyapunov(a, -b @ b.T))
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)), dtype=float)


def _solve_sylvester(a: Array, b: Array, right: Array) -> Array:
    """`y` with `a y + y bᵀ = right`, for two real Schur forms."""
    if len(a) < len(b):
        return _solve_sylvester(b, a, right.T).T
    if len(a) <= 40:  # as in `solve_lyapunov`
        y, scale, _ = la.lapack.dtrsyl(a, b, right, tranb="T")
        return y / scale
    k = _middle(a)
    lower = _solve_sylvester(a[k:, k:], b, right[k:])
    upper = _solve_sylvester(a[:k, :k], b, right[:k] - a[:k, k:] @ lower)
    return np.vstack([upper, lower])


def _middle(form: Array) -> int:
    """A place near the middle that splits no 2 × 2 block of a Schur form."""
    middle = len(form) // 2
    splits_a_block = form[middle, middle - 1] != 0
    return middle + 1 if splits_a_block else middle
