"""Linear solves and spectra, which never make a large sparse matrix dense."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
import scipy.sparse.linalg as spla

from morinet.errors import warn
from morinet.numerics.arrays import Array, Matrix

DENSE = 400
ZERO_RATE = 1e-12  # a rate below this share of the fastest one cannot be told from zero
_DIED_OUT, _BLOWN_UP = 1e-6, 1e30  # the sizes of a filtered random vector that settle whether a matrix is stable


def is_sparse(matrix: Matrix) -> bool:
    return not isinstance(matrix, np.ndarray)


def dense(matrix: Matrix) -> Array:
    return matrix.toarray() if is_sparse(matrix) else matrix


def dense_if_small(matrix: Matrix) -> Matrix:
    """A square matrix in the form that is quickest at its size."""
    return dense(matrix) if matrix.shape[0] <= DENSE else sp.csr_array(matrix)


def shifted(matrix: Matrix, shift: complex) -> Matrix:
    """`shift · I − matrix`."""
    size = matrix.shape[0]
    if is_sparse(matrix):
        return shift * sp.eye_array(size, format="csr") - matrix
    result = -matrix.astype(complex) if isinstance(shift, complex) else -matrix
    result.flat[:: size + 1] += shift
    return result


def rescaled(matrix: Matrix, scale: Array) -> Matrix:
    """The same operator, for variables in units of `scale`."""
    if is_sparse(matrix):
        return sp.csr_array(sp.diags_array(1 / scale) @ matrix @ sp.diags_array(scale))
    return matrix * (scale[None, :] / scale[:, None])


def jittered(matrix: Matrix, share: float, generator: np.random.Generator) -> Matrix:
    """With each entry changed at random by about a share of itself, to measure what rounding errors can do."""
    result = matrix.copy()
    entries = result.data if is_sparse(result) else result
    entries *= 1 + share * generator.standard_normal(entries.shape)
    return result


class Solver:
    """Solves with one matrix, real or complex. The result is not finite if the matrix is singular.

    A regulatory network is an expander graph, whose LU factors fill in almost completely. But decay
    makes its diagonal strong, so a diagonally scaled iteration converges in a number of steps that
    does not grow with size or stiffness. Sparse LU takes over where it does not.
    """

    def __init__(self, matrix: Matrix, tolerance: float = 1e-13, iterate: bool = True) -> None:
        self._tolerance = tolerance
        self._factors: Any = None
        self.iterates = is_sparse(matrix) and matrix.shape[0] > DENSE
        if self.iterates:
            self._matrix = sp.csr_array(matrix)
            self._diagonal = self._matrix.diagonal()
            self.iterates = iterate and bool(np.all(self._diagonal != 0))
        else:
            self._matrix = dense(matrix)
        self._scaled: dict[bool, Matrix] = {}

    def solve(self, right: Array, transposed: bool = False) -> Array:
        if not right.size:
            return right.copy()
        right = right.astype(self._matrix.dtype, copy=False)
        if self.iterates:
            result = self._iterate(right.reshape(len(right), -1), transposed)
            if result is not None:
                return result.reshape(right.shape)
            self.iterates = False
        if not is_sparse(self._matrix):
            factorise, substitute = la.get_lapack_funcs(("getrf", "getrs"), dtype=self._matrix.dtype)
            if self._factors is None:
                self._factors = factorise(self._matrix)[:2]
            return substitute(*self._factors, right, trans=int(transposed))[0]
        try:
            self._factors = self._factors or spla.splu(self._matrix.tocsc(), permc_spec="MMD_AT_PLUS_A")
        except RuntimeError:
            return np.full(right.shape, math.nan)
        return self._factors.solve(right, "T" if transposed else "N")

    def _iterate(self, right: Array, transposed: bool) -> Array | None:
        if transposed not in self._scaled:
            matrix = self._matrix.T if transposed else self._matrix
            self._scaled[transposed] = sp.csr_array(sp.diags_array(1 / self._diagonal) @ matrix)
            self._scaled[transposed].setdiag(1.0)
        matrix, shape = self._scaled[transposed], right.shape
        right = right / self._diagonal[:, None]
        sizes = np.linalg.norm(right, axis=0)
        flat = (right / np.where(sizes > 0, sizes, 1)).ravel()
        operator = spla.LinearOperator(
            (flat.size,) * 2, lambda v: (matrix @ v.reshape(shape)).ravel(), dtype=flat.dtype
        )
        # Noise in the first guess avoids the breakdown that a sparse right-hand side causes in BiCGSTAB.
        # It goes through the off-diagonal part, so that an unknown which is exactly zero stays so.
        noise = np.resize(np.random.default_rng(0).normal(size=997), flat.size) * (0.1 / math.sqrt(len(right)))
        guess = flat + (operator @ noise - noise)
        with np.errstate(all="ignore"):
            result, _ = spla.bicgstab(operator, flat, guess, rtol=self._tolerance, maxiter=150)
            converged = np.linalg.norm(operator @ result - flat) <= 100 * self._tolerance * np.linalg.norm(flat)
        return result.reshape(shape) * sizes if converged else None


class Solvers:
    """Makes Solvers for a family of similar matrices. Once iteration has failed for one, the rest are factorised."""

    def __init__(self, tolerance: float = 1e-13) -> None:
        self._tolerance = tolerance
        self._latest: Solver | None = None

    def of(self, matrix: Matrix) -> Solver:
        self._latest = Solver(matrix, self._tolerance, iterate=self._latest is None or self._latest.iterates)
        return self._latest


def rate_range(matrix: Matrix) -> tuple[float, float]:
    """The slowest and the fastest rate on the diagonal."""
    rates = np.abs(matrix.diagonal())
    fastest = float(rates.max(initial=0.0)) or float(abs(matrix).sum()) or 1.0
    return float(rates[rates > ZERO_RATE * fastest].min(initial=fastest)), fastest


def transit_rate(matrix: Matrix) -> float:
    """One over the time that a signal would take through every species in turn. No path without a loop is slower."""
    slowest, _ = rate_range(matrix)
    return 1 / float(np.sum(1 / np.maximum(np.abs(matrix.diagonal()), slowest)) or 1 / slowest)


def ladder(slowest: float, fastest: float, ratio: float) -> Array:
    """Rates that cover a range, no more than `ratio` apart."""
    return np.geomspace(slowest, fastest, 1 + math.ceil(math.log(fastest / slowest) / math.log(ratio)))


def critical_eigenvalues(matrix: Matrix) -> Array:
    """Eigenvalues of a large matrix that include an unstable or zero one if there is any.

    The filter Π (σ + A)/(σ − A), over shifts σ that cover the rates, shrinks every decaying mode and
    no other. If random vectors die out under it, the matrix is stable and the result is empty.
    Otherwise the modes that survive best are the critical ones.
    """
    slowest, fastest = rate_range(matrix)
    # A long chain has modes that are far slower than any of its species.
    for lowest, passes in ((slowest / 2, 30), (transit_rate(matrix), 100)):
        damp = _filter(matrix, ladder(lowest, fastest * 1.3, 6))
        vectors = np.random.default_rng(0).normal(size=(matrix.shape[0], 2))
        for _ in range(passes):
            vectors = damp(vectors)
            if np.linalg.norm(vectors) <= _DIED_OUT:
                return np.zeros(0)
            if not np.linalg.norm(vectors) < _BLOWN_UP:
                return _dominant(matrix, damp, 6)
    return _dominant(matrix, damp, 6)


def _filter(matrix: Matrix, shifts: Array) -> Callable[[Array], Array]:
    solvers = [(shift, Solver(shifted(matrix, shift))) for shift in shifts]

    def damp(vector: Array) -> Array:
        for shift, solver in solvers:
            vector = 2 * shift * solver.solve(vector) - vector
        return vector

    return damp


def leading_eigenvalues(matrix: Matrix, count: int = 6) -> Array:
    """The eigenvalues of a large matrix that are nearest to zero."""
    solver = Solver(shifted(matrix, rate_range(matrix)[0] / 100))
    return _dominant(matrix, solver.solve, count)


def _dominant(matrix: Matrix, transform: Callable[[Array], Array], count: int) -> Array:
    """The eigenvalues of `matrix` whose images under a function of it are largest."""
    size = matrix.shape[0]
    operator = spla.LinearOperator((size, size), transform, dtype=float)
    start = np.random.default_rng(0).normal(size=size)
    for tolerance in (1e-11, 1e-6, 1e-3, 1.0):
        try:
            vectors = spla.eigs(operator, count, v0=start, ncv=60, tol=tolerance, maxiter=25)[1]
        except spla.ArpackNoConvergence as partial:
            vectors = partial.eigenvectors
        if vectors.size:
            break
    if tolerance > 1e-6:
        warn("The leading eigenvalues lie too close together to be told apart, so they have only a few good digits.")
    return np.sum(vectors.conj() * (matrix @ vectors), axis=0) / np.sum(np.abs(vectors) ** 2, axis=0)
