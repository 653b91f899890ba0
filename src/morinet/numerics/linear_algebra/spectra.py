"""The eigenvalues that decide whether `x′ = A x` is stable, also where `A` is too large to find them all."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import scipy.linalg as la
import scipy.sparse.linalg as spla

from morinet.errors import warn
from morinet.numerics.arrays import Array, ComplexArray, Matrix, Numbers
from morinet.numerics.linear_algebra.scales import ZERO_RATE, geometric_grid, rate_range, transit_rate
from morinet.numerics.linear_algebra.solvers import Solver, dense, is_sparse, shifted

Stability: TypeAlias = Literal["stable", "unstable", "degenerate"]


@dataclass(frozen=True)
class _SparseOptions:
    """How the leading eigenvalues of a large matrix are sought."""

    # The Cayley filter
    shift_ratio: float = 6  # between its shifts; a mode between two of them still shrinks about sixfold in a pass
    above_fastest: float = 1.3  # coupling makes some modes faster than any rate on the diagonal
    quick_passes: int = 30  # with shifts that cover the diagonal, which settles most matrices
    thorough_passes: int = 100  # with shifts that also cover the modes of a long chain
    stable_norm: float = 1e-6  # the size of a filtered random vector that proves stability
    unstable_norm: float = 1e30  # and the size beyond which no stable matrix amplifies it on the way

    # Arnoldi's method, by ARPACK
    count: int = 6  # of the eigenvalues that are sought
    basis_size: int = 60  # ten times the eigenvalues sought, since they often lie in a cluster
    tolerances: tuple[float, ...] = (1e-11, 1e-6, 1e-3, 1.0)  # each is tried in turn, until some eigenvalue converges
    good_tolerance: float = 1e-6  # a result that needed a looser one gets a warning
    max_restarts: int = 25  # a looser tolerance helps more than further restarts


_SPARSE = _SparseOptions()


class Spectrum:
    """The eigenvalues of a matrix that decide its stability: all of them, unless it is large.

    Attributes
    ----------
    values : ndarray
        Largest real part first. Of a large matrix that is stable, there may be none.
    is_complete : bool
        Whether `values` holds every eigenvalue.
    fastest : float
        The greatest size of an eigenvalue or of a diagonal entry.
    zero : float
        A real part within this of zero cannot be told from it.
    growing, neutral : int
        How many of `values` have a real part above that, and within it.
    """

    def __init__(self, matrix: Matrix) -> None:
        # A small matrix leaves no room for ARPACK's basis, and all its eigenvalues are cheap.
        self.is_complete = not is_sparse(matrix) or matrix.shape[0] < 100
        values = eigenvalues(dense(matrix)) if self.is_complete else _critical_eigenvalues(matrix)
        self.values = _ordered(values)
        self.fastest = float(np.abs(np.concatenate([values, matrix.diagonal()])).max(initial=0.0))
        self.zero = ZERO_RATE * self.fastest
        real_parts = values.real.tolist()
        self.growing = sum(part > self.zero for part in real_parts)
        self.neutral = sum(abs(part) <= self.zero for part in real_parts)

    @property
    def stability(self) -> Stability:
        if self.growing:
            return "unstable"
        return "degenerate" if self.neutral else "stable"


def eigenvalues(matrix: Array) -> ComplexArray:
    """All those of a real, dense matrix. On a small one, NumPy's checks would take longer than LAPACK does."""
    # Up to this size, LAPACK gains nothing from the larger workspace that NumPy gives it.
    if 0 < len(matrix) <= 32 and math.isfinite(matrix.sum()):
        real, imaginary, _, _, failure = la.lapack.dgeev(matrix, compute_vl=0, compute_vr=0)
        if not failure:
            return real + 1j * imaginary
    return np.linalg.eigvals(matrix).astype(complex)


def leading_eigenvalues(matrix: Matrix, spectrum: Spectrum) -> ComplexArray:
    """Those of its `spectrum`, and, where that is not complete, the ones nearest to zero. Largest real part first."""
    if spectrum.is_complete:
        return spectrum.values
    slowest, _ = rate_range(matrix)
    nearest = _arnoldi(matrix, Solver(shifted(matrix, slowest / 100)).solve)  # shift and invert
    new = [z for z in nearest if not np.isclose(z, spectrum.values, rtol=1e-7, atol=spectrum.zero).any()]
    return _ordered(np.r_[spectrum.values, new])


def _ordered(values: Numbers) -> ComplexArray:
    return values[np.lexsort((-values.imag, -values.real))].astype(complex, copy=False)


def _critical_eigenvalues(matrix: Matrix) -> Numbers:
    """Eigenvalues of a large matrix that include an unstable or zero one if there is any.

    The product of Cayley transforms Π (σ + A)/(σ − A), over shifts σ that cover the rates, shrinks every decaying
    mode and no other. If random vectors die out under it, the matrix is stable and the result is empty.
    Otherwise the modes that survive best are the critical ones.
    """
    slowest, fastest = rate_range(matrix)
    for lowest, passes in ((slowest / 2, _SPARSE.quick_passes), (transit_rate(matrix), _SPARSE.thorough_passes)):
        damp = _cayley_filter(matrix, geometric_grid(lowest, fastest * _SPARSE.above_fastest, _SPARSE.shift_ratio))
        vectors = np.random.default_rng(0).normal(size=(matrix.shape[0], 2))
        for _ in range(passes):
            vectors = damp(vectors)
            if np.linalg.norm(vectors) <= _SPARSE.stable_norm:
                return np.zeros(0)
            if not np.linalg.norm(vectors) < _SPARSE.unstable_norm:
                return _arnoldi(matrix, damp)
    return _arnoldi(matrix, damp)


def _cayley_filter(matrix: Matrix, shifts: Array) -> Callable[[Array], Array]:
    solvers = [(shift, Solver(shifted(matrix, shift))) for shift in shifts]

    def damp(vector: Array) -> Array:
        for shift, solver in solvers:
            vector = 2 * shift * solver.solve(vector) - vector
        return vector

    return damp


def _arnoldi(matrix: Matrix, transform: Callable[[Array], Array]) -> Numbers:
    """The eigenvalues of `matrix` whose images under a function of it, which `transform` applies, are largest."""
    size = matrix.shape[0]
    operator = spla.LinearOperator((size, size), transform, dtype=float)
    start = np.random.default_rng(0).normal(size=size)
    for tolerance in _SPARSE.tolerances:
        try:
            _, vectors = spla.eigs(  # type: ignore[call-overload]
                operator, _SPARSE.count, v0=start, ncv=_SPARSE.basis_size, tol=tolerance, maxiter=_SPARSE.max_restarts
            )
        except spla.ArpackNoConvergence as partial:
            vectors = partial.eigenvectors
        if vectors.size:
            break
    if tolerance > _SPARSE.good_tolerance:
        warn("The leading eigenvalues lie too close together to be told apart, so they have only a few good digits.")
    # Each eigenvector's Rayleigh quotient
    return np.sum(vectors.conj() * (matrix @ vectors), axis=0) / np.sum(np.abs(vectors) ** 2, axis=0)
