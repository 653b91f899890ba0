"""Link strengths: how far the integrals of the linear memory move when one entry of J is set to zero."""

import numpy as np

from morinet.dynamics.linear import Solver, rate_range, rescaled, shifted
from morinet.model.expressions import Array
from morinet.projection.blocks import Blocks
from morinet.projection.flow import Flow, Realisation, balanced

_MOST_LITERAL = 150


def link_strengths(blocks: Blocks, weights: Array, is_singular: bool) -> dict[tuple[int, int], float]:
    """(regulator, target) -> strength, for deviations in units of `weights`, one for each subnetwork species."""
    rows, columns = blocks.linear.positions.T
    links = blocks.linear.where((rows != columns) & (np.maximum(rows, columns) >= blocks.inner))
    core, number = blocks.between(blocks.inputs(1), blocks.outputs(1), 1)
    positions = number[links.positions]
    matters = np.all(positions >= 0, axis=1) & (links.values != 0)
    strengths = np.zeros(len(positions))
    if core.size - core.inner <= _MOST_LITERAL:
        strengths[matters] = _one_by_one(core, positions[matters], weights)
    elif not is_singular:
        strengths[matters] = _by_update(core, positions[matters], links.values[matters], weights, 0.0)
    else:
        # A tiny extra decay makes the bulk regular. A strength that depends on it is infinite.
        shift = 1e-8 * rate_range(core.jacobian)[0]
        near, far = (
            _by_update(core, positions[matters], links.values[matters], weights, s) for s in (shift, 2 * shift)
        )
        strengths[matters] = np.where(np.isclose(near, far, 0.1, 1e-6 * np.median(near)), near, np.inf)
    return {(j, i): value for (i, j), value in zip(links.positions.tolist(), strengths.tolist(), strict=True)}


def _one_by_one(blocks: Blocks, positions: Array, weights: Array) -> list[float]:
    inner, jacobian = blocks.inner, blocks.jacobian.toarray()

    def integrals(matrix: Array) -> Array:
        bulk, units = balanced(matrix[inner:, inner:])
        b, c = (matrix[inner:, :inner] / units[:, None] * weights, matrix[:inner, inner:] * units / weights[:, None])
        return Realisation(Flow(bulk), b, c).integrals()

    base, result = integrals(jacobian), []
    for i, j in positions:
        cut = jacobian.copy()
        cut[i, j] = 0.0
        result.append(float(np.nan_to_num(np.abs(integrals(cut) - base).sum(), nan=np.inf)))
    return [
        strength if strength > 1e-11 * np.abs(base).sum() else 0.0 for strength in result
    ]  # below that, it is rounding


def _by_update(blocks: Blocks, positions: Array, values: Array, weights: Array, shift: float) -> Array:
    """With `K = −J_bb⁻¹`, removing `a = J[i, j]` changes the integrals by `a (J_sb K)_i (K J_bs)_j / (1 + a K_ji)`."""
    inner, units = blocks.inner, np.r_[weights, blocks.levels[blocks.inner :]]
    jacobian = rescaled(blocks.jacobian, units)
    i, j = positions.T
    values = values * units[j] / units[i]
    solver = Solver(shifted(jacobian[inner:, inner:], shift))
    heard = np.r_[
        np.ones(inner), np.abs(solver.solve(jacobian[:inner, inner:].T.toarray(), transposed=True)).sum(axis=1)
    ]
    driven = np.r_[np.ones(inner), np.abs(solver.solve(jacobian[inner:, :inner].toarray())).sum(axis=1)]
    strengths, loops = np.abs(values) * heard[i] * driven[j], np.ones(len(values))
    inside = np.flatnonzero(np.minimum(i, j) >= inner)
    needed = np.unique(i[inside])
    solver = Solver(shifted(jacobian[inner:, inner:], shift), 1e-9, solver.iterates)
    for chunk in np.array_split(needed, len(needed) // 16 + 1):
        unit_vectors = np.zeros((blocks.size - inner, len(chunk)))
        unit_vectors[chunk - inner, np.arange(len(chunk))] = 1.0
        due = inside[np.isin(i[inside], chunk)]
        loops[due] += values[due] * solver.solve(unit_vectors)[j[due] - inner, np.searchsorted(chunk, i[due])]
    # Where the determinant changes sign, the bulk without the link is unstable.
    return np.where(loops > 0, strengths / np.where(loops > 0, loops, 1), np.inf)
