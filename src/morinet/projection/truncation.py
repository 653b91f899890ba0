"""The fewest memory variables that keep the subnetwork's response, by balanced singular perturbation.

This variant of balanced truncation folds the discarded variables into the rate terms. It keeps a
stable memory stable, and keeps every integral, and with them the model's conserved totals.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy.linalg as la

from morinet.numerics.arrays import Array
from morinet.numerics.exponential import MatrixExponential, StateSpace
from morinet.numerics.linear import balanced
from morinet.projection.blocks import Blocks
from morinet.projection.projected import Projected
from morinet.projection.verification import kick_response_error

_COARSE, _FINE = 1, 8  # lags in the width of the sharpest peak, to choose a model and to confirm it


def truncate(full: Projected, blocks: Blocks, tolerance: float) -> tuple[Projected, float]:
    """The smallest model within the tolerance, and its error against the whole network, which `blocks` holds.

    If `full` itself misses the tolerance, the result adds no more than the tolerance to that error.
    """
    inner, levels, loop = blocks.inner, blocks.levels[: blocks.inner], full.closed_loop()
    flow = loop.flow
    lags = _within_reach(flow, flow.resolving_lags(_COARSE))
    exact = loop.responses(lags)
    levels = np.maximum(levels, 1e-6 * levels.max())
    sizes = np.array([levels[list(source)].prod() for source in full.sources])
    # Errors count both in the model's units and as shares of the steady state, for each order.
    weights = []
    for units in (np.ones((inner, len(sizes))), sizes / levels[:, None]):
        for part in (slice(inner), slice(inner, None)):
            weight = np.zeros_like(units)
            weight[:, part] = units[:, part]
            weights.append(weight / (np.abs(exact * weight).max() or 1.0))
    weight = np.max(weights, axis=0)

    inherited = kick_response_error(blocks, loop, weight[:, :inner])
    allowed = tolerance if inherited < tolerance else inherited + tolerance

    def error(response: StateSpace, lags: Array, exact: Array) -> float:
        misses = np.abs((response.responses(lags) - exact) * weight)
        return inherited + float(np.nan_to_num(misses.max(), nan=math.inf))

    for candidate in _candidates(full, weight):
        response = candidate.closed_loop()
        if error(response, lags, exact) > allowed or (flow.lasting is None and response.flow.lasting is not None):
            continue
        # The candidate may ring faster, or last longer, than the lags that chose it can show.
        finer = _within_reach(flow, np.union1d(flow.resolving_lags(_FINE), response.flow.resolving_lags(_FINE)))
        if (confirmed := error(response, finer, loop.responses(finer))) <= allowed:
            return candidate, confirmed
    return full, inherited


def _within_reach(flow: MatrixExponential, lags: Array) -> Array:
    """A projection at an unstable state holds only for a few times the time in which a kick grows e-fold."""
    return lags[lags <= flow.horizon / 2] if flow.growth else lags


def _candidates(full: Projected, weight: Array) -> Iterator[Projected]:
    """Models with no memory variable, then one, then two, and so on."""
    matrix, units = balanced(full.a)
    model = StateSpace(MatrixExponential(matrix), full.b / units[:, None], full.c * units)
    kept_a, kept_b, kept_c = np.zeros((0, 0)), model.b[:0], model.c[:, :0]
    if model.flow.lasting is not None:
        right, kept_a, left = model.flow.lasting  # these cannot be discarded
        kept_b, kept_c = left @ model.b, model.c @ right
    flow, b, c = model.decaying_part()
    a = flow.matrix

    # The nearest weights of the form output × input.
    logs = np.log(np.where(weight > 0, weight, weight.max()))
    input_weights, output_weights = np.exp(logs.mean(axis=0)), np.exp(logs.mean(axis=1) - logs.mean())
    reach, view = _gramian_factor(a, b * input_weights), _gramian_factor(a.T, c.T * output_weights)
    u, hankel, vt = la.svd(view.T @ reach) if len(a) else (a, np.zeros(0), a)
    count = int(np.sum(hankel > 1e-13 * hankel.max(initial=0.0)))
    left, right = ((view @ u[:, :count] / np.sqrt(hankel[:count])).T, reach @ vt[:count].T / np.sqrt(hankel[:count]))
    # Singular perturbation is truncation of the system with A⁻¹ in place of A.
    inverse = np.linalg.inv(a)
    slow_a, slow_b, slow_c, integrals = (
        left @ inverse @ right,
        left @ inverse @ b,
        c @ inverse @ right,
        -c @ inverse @ b,
    )
    for k in range(count + 1):
        if np.any(np.linalg.eigvals(slow_a[:k, :k]).real >= 0):
            continue
        form, basis = la.schur(np.linalg.inv(slow_a[:k, :k])) if k else (slow_a[:0, :0],) * 2
        small_b, small_c = form @ basis.T @ slow_b[:k], slow_c[:, :k] @ basis @ form
        direct = integrals + small_c @ basis.T @ slow_b[:k]
        yield Projected(
            full.rates + direct,
            full.sources,
            la.block_diag(form, kept_a),
            np.vstack([small_b, kept_b]),
            np.hstack([small_c, kept_c]),
        )


def _gramian_factor(a: Array, b: Array) -> Array:
    """`z` with `a z zᵀ + z zᵀ aᵀ + b bᵀ = 0`."""
    if not len(a):
        return a
    values, vectors = la.eigh(la.solve_continuous_lyapunov(a, -b @ b.T))
    return vectors * np.sqrt(np.maximum(values, 0))
