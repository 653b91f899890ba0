"""Many small dense problems at once. A *stack* is an array whose first index numbers the problems.

One call for a whole stack costs hardly more than one for a single small matrix, which is nearly all overhead.
"""

from collections.abc import Iterator

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

from morinet._deadline import check_time
from morinet.numerics.arrays import Array, Matrix, Numbers
from morinet.numerics.linear_algebra.solvers import Solver, Solvers


def chunks(count: int, numbers_each: int) -> Iterator[slice]:
    """Cut so many problems into stacks of a bounded size."""
    length = max(2_000_000 // max(numbers_each, 1), 1)  # this bounds the memory
    return (slice(start, start + length) for start in range(0, count, length))


def solve_once(matrix: Matrix, right: Array) -> Array:
    """As `Solver`, for a real matrix whose factors need not be kept. A dense one goes straight to LAPACK."""
    if not isinstance(matrix, np.ndarray) or not right.size:
        return Solver(matrix).solve(right)
    _, _, solution, is_singular = la.lapack.dgesv(matrix, right)
    return np.full(right.shape, np.nan) if is_singular else solution


def solve_each(matrices: Numbers, right: Numbers) -> Numbers:
    """`matrix⁻¹ right` for each matrix, and nan for one that is singular. `right` is a matrix, or a stack of them."""
    try:
        return np.linalg.solve(matrices, right)
    except np.linalg.LinAlgError:
        signs, _ = np.linalg.slogdet(matrices)
        is_singular = ~(np.abs(signs) > 0)[:, None, None]
        regular = np.where(is_singular, np.eye(matrices.shape[-1]), matrices)
        return np.where(is_singular, np.nan, np.linalg.solve(regular, right))


def rescale_each(matrices: Array, units: Array) -> Array:
    """Each Jacobian for variables in the units of its row. That changes no eigenvalue."""
    return matrices * (units[:, None, :] / units[:, :, None])


def shift_each(matrices: Numbers, diagonals: Numbers) -> Numbers:
    """`diag(d) − matrix` for each row `d` of `diagonals`. One matrix may serve all rows, and one column all of `d`."""
    size = matrices.shape[-1]
    result = np.empty((len(diagonals), size, size), dtype=np.result_type(matrices, diagonals))
    np.negative(matrices, out=result)
    result.reshape(len(diagonals), size * size)[:, :: size + 1] += diagonals
    return result


class Resolvents:
    """Solves with `diag(d) − A`, for one square matrix `A` of any size, and many diagonals `d` at a time."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix
        self._solvers = Solvers()

    def both_ways(self, diagonals: Numbers, right: Numbers, left: Numbers) -> tuple[Numbers, Numbers]:
        """A stack of the solutions for `right`, and one of the solutions for `left` with the transposed matrices."""
        matrix = self._matrix
        # For a larger matrix, to factorise it once for two solves saves more than a stack does.
        if isinstance(matrix, np.ndarray) and len(matrix) <= 24:
            stack = shift_each(matrix, diagonals)
            return solve_each(stack, right), solve_each(stack.transpose(0, 2, 1), left)
        for_right, for_left = [], []
        for diagonal in diagonals:
            check_time()
            solver = self._solvers.of(self._shifted(diagonal))
            for_right.append(solver.solve(right))
            for_left.append(solver.solve(left, transposed=True))
        return np.array(for_right), np.array(for_left)

    def _shifted(self, diagonal: Numbers) -> Matrix:
        if isinstance(self._matrix, np.ndarray):
            return np.diag(diagonal) - self._matrix
        return sp.csr_array(sp.diags_array(diagonal) - self._matrix)
