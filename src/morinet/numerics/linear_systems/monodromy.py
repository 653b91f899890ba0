"""The matrix that takes any solution of `y′ = A(t) y` from the start to the end: for one period, the monodromy.

It is a product of steps by Radau IIA collocation, which is accurate for slow modes and wipes out those that are too
fast for its steps. All steps are solved as one stack, which is far quicker than a run for each column.

Where most variables act on few others, as reporters do, most of the matrix is zero. Columns that share no row then go
through sparse steps as one, and the work grows only in step with the size.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
from numpy.polynomial import legendre, polynomial

from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.batched import chunks
from morinet.numerics.linear_algebra.compression import flow_groups
from morinet.numerics.linear_algebra.solvers import Solver
from morinet.numerics.linear_algebra.triplets import Entries
from morinet.numerics.linear_systems.time_varying import VaryingSystem
from morinet.numerics.piecewise import Cells

UNCHANGED = 1e-5  # an effect below this may be the error of a jump's matrix, which is measured by differences

_STAGES = 5  # for the order 9, which matches that of the polynomials in a cell

# Where the stages lie in a step of length 1, and the weights that integrate from 0 to each of them.
_NODES = (np.sort(legendre.legroots([0] * (_STAGES - 1) + [-1, 1]).real) + 1) / 2
_WEIGHTS = polynomial.polyval(_NODES, polynomial.polyint(np.linalg.inv(np.vander(_NODES, increasing=True)))).T


def monodromy(system: VaryingSystem, tolerance: float) -> Array:
    """The matrix, with steps so short that to halve them changed no entry by over `tolerance` of the largest or 1."""
    matrix = rough_monodromy(system)
    max_halvings = 6  # they help only where A has oscillations that are too quick for its own cells
    for halvings in range(1, max_halvings + 1):
        coarser, matrix = matrix, rough_monodromy(system, 2**halvings)
        if not np.abs(matrix - coarser).max() > tolerance * max(np.abs(matrix).max(), 1.0):
            break
    return matrix


def rough_monodromy(system: VaryingSystem, steps_in_cell: int = 1) -> Array:
    """The matrix from so many steps in each cell, unchecked."""
    cells = system.entries.cells
    steps = cells.split(np.full(len(cells), steps_in_cell))
    acts = np.zeros((system.size, system.size), dtype=bool)
    acts[system.rows, system.columns] = True
    for jump in system.jumps.values():
        acts |= jump != 0
    columns = flow_groups(acts)
    product = columns.seeds
    with np.errstate(all="ignore"):
        for number, step in enumerate((_sparse_steps if columns.is_compressed else _dense_steps)(system, steps)):
            cell, step_in_cell = divmod(number, steps_in_cell)
            if not step_in_cell and cell in system.jumps:
                product = system.jumps[cell] @ product
            product = step(product)
        if len(cells) in system.jumps:
            product = system.jumps[len(cells)] @ product
    return columns.expanded(product)


def kept_totals(totals: Array, matrix: Array) -> Array:
    """Orthonormal rows that span those mixtures `c` of some totals with `c M = c`. A jump can change the others."""
    sizes = np.linalg.norm(totals, axis=1)
    if not sizes.any():
        return totals[:0]
    rows = la.orth((totals[sizes > 0] / sizes[sizes > 0, None]).T).T
    mixtures, changes, _ = np.linalg.svd(rows @ matrix - rows)
    return mixtures[:, changes < UNCHANGED].T @ rows


# The stages of a step obey `Y_i = Y(start) + h Σ_j a_ij A_j Y_j`, and the last is at the step's end.


def _dense_steps(system: VaryingSystem, steps: Cells) -> Iterator[Callable[[Array], Array]]:
    """For each step, the function that takes some columns through it."""
    size = system.size
    for part in chunks(len(steps), (_STAGES * size) ** 2):
        values = _stage_entries(system, steps.lows[part], steps.widths[part])
        count = len(values)
        rows = values.reshape(count * _STAGES, -1)
        matrices = np.array([Entries(system.rows, system.columns, row).array(size, size) for row in rows])
        matrices = matrices.reshape(count, _STAGES, size, size)
        coupled = np.einsum("ij,sjab->siajb", -_WEIGHTS, matrices).reshape(count, _STAGES * size, _STAGES * size)
        coupled += np.eye(_STAGES * size)
        for matrix in np.linalg.solve(coupled, np.tile(np.eye(size), (_STAGES, 1)))[:, -size:]:
            yield partial(np.matmul, matrix)


def _sparse_steps(system: VaryingSystem, steps: Cells) -> Iterator[Callable[[Array], Array]]:
    """The same, by a sparse solve for just those columns."""
    size = system.size
    offsets = size * np.arange(_STAGES)
    rows, columns = np.broadcast_arrays(offsets[:, None, None] + system.rows, offsets[:, None] + system.columns)
    identity = sp.eye_array(_STAGES * size, format="csr")

    def take(values: Array, start: Array) -> Array:
        entries = (_WEIGHTS[..., None] * values).ravel()
        coupled = identity - sp.csr_array((entries, (rows.ravel(), columns.ravel())), shape=identity.shape)
        return Solver(coupled, iterate=False).solve(np.tile(start, (_STAGES, 1)))[-size:]

    for part in chunks(len(steps), _STAGES * len(system.rows)):
        for values in _stage_entries(system, steps.lows[part], steps.widths[part]):
            yield partial(take, values)


def _stage_entries(system: VaryingSystem, starts: Array, widths: Array) -> Array:
    """Those of `h A_j`, indexed by step, stage and entry."""
    # The last stage keeps just inside its step, so that rounding cannot put it across a gap.
    times = starts[:, None] + widths[:, None] * np.minimum(_NODES, 1 - 1e-9)
    return system.entries(times) * widths[:, None, None]
