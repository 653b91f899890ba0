"""Linear solves, which never make a large sparse matrix dense."""

import math

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
import scipy.sparse.linalg as spla

from morinet.numerics.arrays import Array, Indices, Matrix, Numbers

MAX_DENSE_SIZE = 400  # up to this many rows, dense factors are quicker than sparse methods
_ITERATIVE_RTOL = 1e-13  # of an iterative solve, which then is about as good as a direct one


def is_sparse(matrix: Matrix) -> bool:
    return not isinstance(matrix, np.ndarray)


def dense(matrix: Matrix) -> Numbers:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def dense_if_small(matrix: Matrix) -> Matrix:
    """A square matrix in the form that is quickest at its size."""
    return dense(matrix) if matrix.shape[0] <= MAX_DENSE_SIZE else sp.csr_array(matrix)


def magnitudes(matrix: Matrix) -> Matrix:
    """The absolute value of each entry."""
    return np.abs(matrix) if isinstance(matrix, np.ndarray) else abs(matrix)


def shifted(matrix: Matrix, shift: complex) -> Matrix:
    """`shift · I − matrix`."""
    size = matrix.shape[0]
    if not isinstance(matrix, np.ndarray):
        identity: sp.csr_array = sp.eye_array(size, format="csr")
        return identity * shift - matrix
    result = -matrix.astype(complex) if isinstance(shift, complex) else -matrix
    result.flat[:: size + 1] += shift
    return result


def rescaled(matrix: Matrix, scale: Array) -> Matrix:
    """The same operator, for variables in units of `scale`."""
    if isinstance(matrix, np.ndarray):
        return matrix * (scale[None, :] / scale[:, None])
    return sp.csr_array(sp.diags_array(1 / scale) @ matrix @ sp.diags_array(scale))


def balanced(matrix: Array) -> tuple[Array, Array]:
    """A similar matrix with evenly sized entries, and the units of its variables."""
    if not matrix.size:
        return matrix, np.ones(0)
    result, _, _, units, _ = la.lapack.dgebal(matrix, scale=1, permute=0)
    return result, units


def jittered(matrix: Matrix, fraction: float, generator: np.random.Generator) -> Matrix:
    """With each entry changed at random by about a fraction of itself, to measure what rounding errors can do."""
    result = matrix.copy()
    entries = result if isinstance(result, np.ndarray) else result.data
    entries *= 1 + fraction * generator.standard_normal(entries.shape)
    return result


def sparse_factors(matrix: Matrix) -> spla.SuperLU | None:
    """The sparse LU factors of a matrix, or None if it is singular."""
    try:
        return spla.splu(sp.csc_array(matrix), permc_spec="MMD_AT_PLUS_A")
    except RuntimeError:
        return None


class Solver:
    """Solves with one matrix, real or complex. The result is not finite if the matrix is singular.

    The large matrices here have the pattern of an expander graph, whose LU factors fill in almost completely. But
    their diagonal is strong, so BiCGSTAB with a Jacobi preconditioner converges in a number of steps that does not
    grow with size or stiffness. Sparse LU takes over where it does not.

    Attributes
    ----------
    iterates : bool
        Whether the matrix is large, and iteration has not failed on it so far.
    """

    def __init__(self, matrix: Matrix, tolerance: float = _ITERATIVE_RTOL, iterate: bool = True) -> None:
        is_large = is_sparse(matrix) and matrix.shape[0] > MAX_DENSE_SIZE
        self._matrix: Matrix = sp.csr_array(matrix) if is_large else dense(matrix)
        self._tolerance = tolerance
        self._diagonal = self._matrix.diagonal()
        self._dense_factors: tuple[Numbers, Indices] | None = None
        self._sparse_factors: spla.SuperLU | None = None
        self._scaled: dict[bool, sp.csr_array] = {}  # with a unit diagonal, by whether it is transposed
        self.iterates = is_large and iterate and bool(np.all(self._diagonal != 0))

    def solve(self, right: Numbers, transposed: bool = False) -> Numbers:
        """`matrix⁻¹ right`, for one right-hand side or for a column of each."""
        if not right.size:
            return right.copy()
        right = right.astype(self._matrix.dtype, copy=False)
        if isinstance(self._matrix, np.ndarray):
            return self._by_dense_factors(self._matrix, right, transposed)
        if self.iterates:
            result = self._by_iteration(right.reshape(len(right), -1), transposed)
            if result is not None:
                return result.reshape(right.shape)
            self.iterates = False
        return self._by_sparse_factors(self._matrix, right, transposed)

    def _by_dense_factors(self, matrix: Numbers, right: Numbers, transposed: bool) -> Numbers:
        factorise, substitute = la.get_lapack_funcs(("getrf", "getrs"), dtype=matrix.dtype)  # type: ignore[misc]
        if self._dense_factors is None:
            factors, pivots, _ = factorise(matrix)
            self._dense_factors = factors, pivots
        solution, _ = substitute(*self._dense_factors, right, trans=int(transposed))
        return solution

    def _by_sparse_factors(self, matrix: sp.csr_array, right: Numbers, transposed: bool) -> Numbers:
        if self._sparse_factors is None:
            self._sparse_factors = sparse_factors(matrix)
        if self._sparse_factors is None:
            return np.full(right.shape, math.nan)
        return self._sparse_factors.solve(right, "T" if transposed else "N")  # type: ignore[call-overload]

    def _by_iteration(self, right: Numbers, transposed: bool) -> Numbers | None:
        """A few columns at a time; None if some do not converge."""
        width = max(50_000 // len(right), 1)  # so that the vectors stay in the processor's cache
        parts = []
        for start in range(0, right.shape[1], width):
            part = self._iterated_together(right[:, start : start + width], transposed)
            if part is None:
                return None
            parts.append(part)
        return np.hstack(parts)

    def _iterated_together(self, right: Numbers, transposed: bool) -> Numbers | None:
        """All columns as one long system; None if that does not converge."""
        if transposed not in self._scaled:
            oriented = self._matrix.T if transposed else self._matrix
            self._scaled[transposed] = sp.csr_array(sp.diags_array(1 / self._diagonal) @ oriented)
            self._scaled[transposed].setdiag(1.0)
        matrix, shape = self._scaled[transposed], right.shape
        right = right / self._diagonal[:, None]
        sizes = np.linalg.norm(right, axis=0)
        flat = (right / np.where(sizes > 0, sizes, 1)).ravel()

        def apply(vector: Numbers) -> Numbers:
            return (matrix @ vector.reshape(shape)).ravel()

        # Noise in the first guess avoids the breakdown that a sparse right-hand side causes in BiCGSTAB.
        # It goes through the off-diagonal part, so that an unknown which is exactly zero stays so.
        # The noise repeats, to be cheap. A prime period keeps it out of step with the columns.
        noise = np.resize(np.random.default_rng(0).normal(size=997), flat.size)
        noise *= 0.1 / math.sqrt(len(right))  # each right-hand side has size 1
        guess = flat + (apply(noise) - noise)
        operator = spla.LinearOperator((flat.size, flat.size), apply, dtype=flat.dtype)
        with np.errstate(all="ignore"):
            # Where BiCGSTAB needs more iterations, sparse LU is quicker.
            result, _ = spla.bicgstab(operator, flat, guess, rtol=self._tolerance, maxiter=150)
            residual = np.linalg.norm(apply(result) - flat)
            # The true residual may exceed the one that BiCGSTAB believes it has reached.
            has_converged = residual <= 100 * self._tolerance * np.linalg.norm(flat)
        return result.reshape(shape) * sizes if has_converged else None


class Solvers:
    """Makes Solvers for a family of similar matrices. Once iteration has failed for one, the rest are factorised."""

    def __init__(self, tolerance: float = _ITERATIVE_RTOL) -> None:
        self._tolerance = tolerance
        self._latest: Solver | None = None

    def of(self, matrix: Matrix) -> Solver:
        self._latest = Solver(matrix, self._tolerance, iterate=self._latest is None or self._latest.iterates)
        return self._latest
