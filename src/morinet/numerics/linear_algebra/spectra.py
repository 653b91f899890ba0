"""The eigenvalues that decide whether `x′ = A x` is stable, also where `A` is too large to find them all."""

import math
from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
import scipy.linalg as la
import scipy.sparse.linalg as spla

from morinet.errors import warn
from morinet.numerics.arrays import Array, ComplexArray, Matrix, Numbers
from morinet.numerics.linear_algebra.scales import ZERO_RATE, ladder, rate_range, transit_rate
from morinet.numerics.linear_algebra.solvers import Solver, dense, is_sparse, shifted

Stability: TypeAlias = Literal["stable", "unstable", "degenerate"]

_LEAST_SPARSE = 100  # rows. Fewer leave no room for ARPACK's basis, and all eigenvalues are cheap
_MOST_UNBLOCKED = 32  # rows. Up to here, LAPACK gains nothing from the larger workspace that NumPy gives it
_LEADING = 6  # eigenvalues that are sought of a large matrix
_SAME_EIGENVALUE = 1e-7  # two searches that agree to this share have found the same one
_NEAR_ZERO = 100  # the shift that finds the eigenvalues nearest zero is this many times below the slowest rate

# The filter of `_critical_eigenvalues`
_SHIFT_RATIO = 6  # between its shifts; a mode between two of them still shrinks about sixfold in a pass
_ABOVE_FASTEST = 1.3  # coupling makes some modes faster than any rate on the diagonal
_QUICK_PASSES = 30  # with shifts that cover the diagonal, which settles most matrices
_THOROUGH_PASSES = 100  # with shifts that also cover the modes of a long chain
_DIED_OUT = 1e-6  # the size of a filtered random vector that proves stability
_BLOWN_UP = 1e30  # and the size beyond which no stable matrix amplifies it on the way

# ARPACK
_TOLERANCES = (1e-11, 1e-6, 1e-3, 1.0)  # each is tried in turn, until some eigenvalue converges
_GOOD_TOLERANCE = 1e-6  # a result that needed a looser one gets a warning
_BASIS_SIZE = 60  # ten times the eigenvalues sought, since they often lie in a cluster
_MOST_RESTARTS = 25  # a looser tolerance helps more than further restarts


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
        self.is_complete = not is_sparse(matrix) or matrix.shape[0] < _LEAST_SPARSE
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
    if 0 < len(matrix) <= _MOST_UNBLOCKED and math.isfinite(matrix.sum()):
        real, imaginary, _, _, failure = la.lapack.dgeev(matrix, compute_vl=0, compute_vr=0)
        if not failure:
            return real + 1j * imaginary
    return np.linalg.eigvals(matrix).astype(complex)


def leading_eigenvalues(matrix: Matrix, spectrum: Spectrum) -> ComplexArray:
    """Those of its `spectrum`, and, where that is not complete, the ones nearest to zero. Largest real part first."""
    if spectrum.is_complete:
        return spectrum.values
    slowest, _ = rate_range(matrix)
    nearest = _dominant(matrix, Solver(shifted(matrix, slowest / _NEAR_ZERO)).solve)
    new = [z for z in nearest if not np.isclose(z, spectrum.values, _SAME_EIGENVALUE, spectrum.zero).any()]
    return _ordered(np.r_[spectrum.values, new])


def _ordered(values: Numbers) -> ComplexArray:
    return values[np.lexsort((-values.imag, -values.real))].astype(complex, copy=False)


def _critical_eigenvalues(matrix: Matrix) -> Numbers:
    """Eigenvalues of a large matrix that include an unstable or zero one if there is any.

    The filter Π (σ + A)/(σ − A), over shifts σ that cover the rates, shrinks every decaying mode and
    no other. If random vectors die out under it, the matrix is stable and the result is empty.
    Otherwise the modes that survive best are the critical ones.
    """
    slowest, fastest = rate_range(matrix)
    for lowest, passes in ((slowest / 2, _QUICK_PASSES), (transit_rate(matrix), _THOROUGH_PASSES)):
        damp = _filter(matrix, ladder(lowest, fastest * _ABOVE_FASTEST, _SHIFT_RATIO))
        vectors = np.random.default_rng(0).normal(size=(matrix.shape[0], 2))
        for _ in range(passes):
            vectors = damp(vectors)
            if np.linalg.norm(vectors) <= _DIED_OUT:
                return np.zeros(0)
            if not np.linalg.norm(vectors) < _BLOWN_UP:
                return _dominant(matrix, damp)
    return _dominant(matrix, damp)


def _filter(matrix: Matrix, shifts: Array) -> Callable[[Array], Array]:
    solvers = [(shift, Solver(shifted(matrix, shift))) for shift in shifts]

    def damp(vector: Array) -> Array:
        for shift, solver in solvers:
            vector = 2 * shift * solver.solve(vector) - vector
        return vector

    return damp


def _dominant(matrix: Matrix, transform: Callable[[Array], Array]) -> Numbers:
    """The eigenvalues of `matrix` whose images under a function of it, which `transform` applies, are largest."""
    size = matrix.shape[0]
    operator = spla.LinearOperator((size, size), transform, dtype=float)
    start = np.random.default_rng(0).normal(size=size)
    for tolerance in _TOLERANCES:
        try:
            _, vectors = spla.eigs(  # type: ignore[call-overload]
                operator, _LEADING, v0=start, ncv=_BASIS_SIZE, tol=tolerance, maxiter=_MOST_RESTARTS
            )
        except spla.ArpackNoConvergence as partial:
            vectors = partial.eigenvectors
        if vectors.size:
            break
    if tolerance > _GOOD_TOLERANCE:
        warn("The leading eigenvalues lie too close together to be told apart, so they have only a few good digits.")
    # Each eigenvector's Rayleigh quotient
    return np.sum(vectors.conj() * (matrix @ vectors), axis=0) / np.sum(np.abs(vectors) ** 2, axis=0)
