"""The matrix that takes any solution of `y′ = A(t) y` from the start to the end: for one period, the monodromy.

It is a product of steps by Radau's collocation, which is accurate for slow modes and wipes out those that are too
fast for its steps. All steps are solved as one stack, which is far quicker than a run for each column.
"""

import numpy as np
import scipy.linalg as la
from numpy.polynomial import legendre, polynomial

from morinet.numerics.arrays import Array
from morinet.numerics.entries import Entries
from morinet.numerics.stacks import portions
from morinet.numerics.varying import VaryingSystem

UNCHANGED = 1e-5  # an effect below this may be the error of a jump's matrix, which is measured by differences

_STAGES = 5  # for the order 9, which matches that of the polynomials in a cell
_MOST_HALVINGS = 6  # of the steps. They help only where A has oscillations that are too quick for its own cells

# Where the stages lie in a step of length 1, and the weights that integrate from 0 to each of them.
_PLACES = (np.sort(legendre.legroots([0] * (_STAGES - 1) + [-1, 1]).real) + 1) / 2
_WEIGHTS = polynomial.polyval(_PLACES, polynomial.polyint(np.linalg.inv(np.vander(_PLACES, increasing=True)))).T


def monodromy(system: VaryingSystem, tolerance: float) -> Array:
    """The matrix, with steps so short that to halve them changed no entry by more than a share of the largest or 1."""
    matrix = rough_monodromy(system)
    for halvings in range(1, _MOST_HALVINGS + 1):
        coarser, matrix = matrix, rough_monodromy(system, 2**halvings)
        if not np.abs(matrix - coarser).max() > tolerance * max(np.abs(matrix).max(), 1.0):
            break
    return matrix


def rough_monodromy(system: VaryingSystem, steps_in_cell: int = 1) -> Array:
    """The matrix from so many steps in each cell, unchecked."""
    cells = system.entries.cells
    steps = cells.split(np.full(len(cells), steps_in_cell))
    product = np.eye(system.size)
    with np.errstate(all="ignore"):
        for part in portions(len(steps), (_STAGES * system.size) ** 2):
            for number, matrix in enumerate(_steps(system, steps.lows[part], steps.widths[part]), part.start):
                cell, step_in_cell = divmod(number, steps_in_cell)
                if not step_in_cell and cell in system.jumps:
                    product = system.jumps[cell] @ product
                product = matrix @ product
        return system.jumps[len(cells)] @ product if len(cells) in system.jumps else product


def kept_totals(totals: Array, matrix: Array) -> Array:
    """Orthonormal rows that span those mixtures `c` of some totals with `c M = c`. A jump can change the others."""
    sizes = np.linalg.norm(totals, axis=1)
    if not sizes.any():
        return totals[:0]
    rows = la.orth((totals[sizes > 0] / sizes[sizes > 0, None]).T).T
    mixtures, changes, _ = np.linalg.svd(rows @ matrix - rows)
    return mixtures[:, changes < UNCHANGED].T @ rows


def _steps(system: VaryingSystem, starts: Array, widths: Array) -> Array:
    """The matrix of each step. The stages obey `Y_i = I + h Σ_j a_ij A_j Y_j`, and the last is at the step's end."""
    size, count = system.size, len(starts)
    # The last stage keeps just inside its step, so that rounding cannot put it across a gap.
    times = starts[:, None] + widths[:, None] * np.minimum(_PLACES, 1 - 1e-9)
    values = (system.entries(times) * widths[:, None, None]).reshape(times.size, -1)
    matrices = np.array([Entries(system.rows, system.columns, row).array(size, size) for row in values])
    matrices = matrices.reshape(count, _STAGES, size, size)
    coupled = np.einsum("ij,sjab->siajb", -_WEIGHTS, matrices).reshape(count, _STAGES * size, _STAGES * size)
    coupled += np.eye(_STAGES * size)
    return np.linalg.solve(coupled, np.tile(np.eye(size), (_STAGES, 1)))[:, -size:]
