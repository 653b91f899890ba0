"""The linear algebra of CVODE's steps, each of which solves with `I − γ J`, where γ is about the step size.

A small system has dense factors. A large one is solved by GMRES, with a preconditioner of one of two kinds:

- The diagonal suits a network of genes, whose factors would fill in almost completely, but whose diagonal is strong.
- Sparse LU factors suit fast binding, on which the diagonal fails. GMRES then only makes up for changes in γ.

The diagonal is tried first. CVODE's own sparse solver is not used, since it cannot be told how to order a matrix.
"""

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as spla

from morinet.numerics.arrays import Array
from morinet.numerics.integration.run import Jacobian
from morinet.numerics.linear_algebra.solvers import dense, shifted, sparse_factors

MOST_DENSE = 250  # variables. Here a dense step costs as much as a sparse one, so the change leaves no cliff
# CVODE's own dense factors pass over zeros, and start no threads. LAPACK's pay only for a full matrix above this size.
_MOST_WITHOUT_LAPACK = 100
_KRYLOV_VECTORS = 20  # that GMRES may use for one solve
_MOST_WITH_DIAGONAL = 12  # a solve that needs more shows that factors would be quicker


class NeedsFactors(Exception):
    """The diagonal is too poor a preconditioner. The run must start again from its last good state."""


class ImplicitSteps:
    """CVODE's options and callbacks for one system. Its times count from `start`.

    The callbacks take what CVODE passes, which starts with the time, the state and the rate.
    """

    def __init__(self, jacobian: Jacobian | None, size: int, is_dense: bool) -> None:
        self.start = 0.0
        self._jacobian = jacobian
        self._uses_lapack = is_dense and size > _MOST_WITHOUT_LAPACK
        self._is_dense = is_dense or jacobian is None or size <= MOST_DENSE
        self._needs_factors = False
        self._matrix: sp.csr_array  # the latest J
        self._diagonal = np.ones(size)
        self._factors: spla.SuperLU | None = None
        self._products = 0  # within the present solve

    def options(self) -> dict[str, object]:
        from sksundae.cvode import CVODEJacTimes, CVODEPrecond

        if self._is_dense:
            solver = "lapackdense" if self._uses_lapack else "dense"
            return {"linsolver": solver, "jacfn": None if self._jacobian is None else self._fill}
        return {
            "linsolver": "gmres",
            "krylov_dim": _KRYLOV_VECTORS,
            # On the right, GMRES tests the true residual. On the left, it would overlook errors in the slow modes.
            "precond": CVODEPrecond(self._prepare, self._precondition, side="right"),
            "jactimes": CVODEJacTimes(self._begin_solve, self._multiply),
        }

    def _fill(self, time: float, x: Array, rate: Array, result: Array) -> None:
        assert self._jacobian is not None
        result[:] = dense(self._jacobian(x, self.start + time))

    def _prepare(self, time: float, x: Array, rate: Array, may_reuse: bool, is_new: list[int], gamma: float) -> None:
        assert self._jacobian is not None
        is_new[0] = not may_reuse
        if not may_reuse:
            self._matrix = sp.csr_array(self._jacobian(x, self.start + time))
        self._diagonal = 1 + gamma * np.abs(self._matrix.diagonal())
        if self._needs_factors:
            # Where it is singular at this γ, there are none, and the diagonal must serve until the next.
            self._factors = sparse_factors(shifted(gamma * self._matrix, 1.0))

    def _precondition(
        self, time: float, x: Array, rate: Array, right: Array, result: Array, gamma: float, tolerance: float, side: int
    ) -> None:
        result[:] = right / self._diagonal if self._factors is None else self._factors.solve(right)

    def _begin_solve(self, time: float, x: Array, rate: Array) -> None:
        self._products = 0

    def _multiply(self, time: float, x: Array, rate: Array, vector: Array, result: Array) -> None:
        self._products += 1
        if self._products > _MOST_WITH_DIAGONAL and not self._needs_factors:
            self._needs_factors = True
            raise NeedsFactors
        result[:] = self._matrix @ vector
