"""Smaller versions of a linear system, by balanced singular perturbation.

This variant of balanced truncation takes the discarded variables to be infinitely fast, so that they act directly.
It keeps a stable system stable, and keeps the integral of every response.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.linalg as la

from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.lyapunov import gramian_factor
from morinet.numerics.linear_systems.state_space import StateSpace


class Truncated(NamedTuple):
    """`x′ = a x + b u` and `y = c x + direct u`."""

    a: Array
    b: Array
    c: Array
    direct: Array


def truncations(model: StateSpace, weights: Array) -> Iterator[Truncated]:
    """Versions with no decaying variable, then one, then two, and so on. All keep the modes that do not decay.

    `weights`, indexed by output and then input, say how much each response matters.
    """
    lasting_a, lasting_b, lasting_c = _lasting_part(model)
    exponential, b, c = model.decaying_part()
    left, right = _balancing_bases(exponential.matrix, b, c, weights)

    # Singular perturbation is truncation of the reciprocal system, which has A⁻¹ in place of A.
    inverse = np.linalg.inv(exponential.matrix)
    reciprocal_a = left @ inverse @ right
    reciprocal_b = left @ inverse @ b
    reciprocal_c = c @ inverse @ right
    integrals = -c @ inverse @ b
    for k in range(len(left) + 1):
        leading = reciprocal_a[:k, :k]
        if np.any(np.linalg.eigvals(leading).real >= 0):
            continue
        # Back from the reciprocal, in a Schur basis, which leaves half of the entries zero.
        form, basis = la.schur(np.linalg.inv(leading)) if k else (leading, leading)
        small_b = form @ basis.T @ reciprocal_b[:k]
        small_c = reciprocal_c[:, :k] @ basis @ form
        yield Truncated(
            la.block_diag(form, lasting_a),
            np.vstack([small_b, lasting_b]),
            np.hstack([small_c, lasting_c]),
            direct=integrals + small_c @ basis.T @ reciprocal_b[:k],
        )


def _lasting_part(model: StateSpace) -> tuple[Array, Array, Array]:
    """`a`, `b` and `c` of the modes that do not decay."""
    lasting = model.exponential.lasting
    if lasting is None:
        return np.zeros((0, 0)), model.b[:0], model.c[:, :0]
    return lasting.matrix, lasting.left @ model.b, model.c @ lasting.right


def _balancing_bases(a: Array, b: Array, c: Array, weights: Array) -> tuple[Array, Array]:
    """`left` and `right`, with `left @ right = I`, whose variables fall in the order of how much they carry."""
    if not len(a):
        return a, a
    # Gramians can weigh only whole inputs and outputs, so take the nearest weights of the form output × input.
    logs = np.log(np.where(weights > 0, weights, weights.max()))
    input_weights = np.exp(logs.mean(axis=0))
    output_weights = np.exp(logs.mean(axis=1) - logs.mean())
    reached = gramian_factor(a, b * input_weights)
    observed = gramian_factor(a.T, c.T * output_weights)
    u, hankel, vt = la.svd(observed.T @ reached)
    count = int(np.sum(hankel > 1e-13 * hankel.max()))  # smaller Hankel singular values are rounding error
    roots = np.sqrt(hankel[:count])
    return (observed @ u[:, :count] / roots).T, reached @ vt[:count].T / roots
