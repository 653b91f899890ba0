"""Integrating `x′ = rate(x, t)` within a fixed amount of work."""

import math

import numpy as np
from numpy.typing import ArrayLike

from morinet.errors import ModelError
from morinet.numerics.arrays import Array
from morinet.numerics.integration.adams import advance_by_adams
from morinet.numerics.integration.bdf import BdfLinearSolver, finish_by_bdf
from morinet.numerics.integration.run import Jacobian, Rate, Run


def as_times(times: ArrayLike) -> Array:
    """Check the times that a user gives."""
    try:
        result = np.array(times, dtype=float)
    except (TypeError, ValueError):
        result = np.array(math.nan)
    if result.ndim != 1 or not result.size or not np.all(np.isfinite(result)) or np.any(np.diff(result) <= 0):
        raise ModelError("times must be a list of finite, increasing numbers, such as numpy.linspace(0, 10, 101).")
    return result


def run_if_easy(rate: Rate, x: Array, times: Array, rtol: float, atol: Array, budget: float) -> Array | None:
    """As `Integrator.run`, but by Adams' method alone. None if that meets stiffness, a nan or the end of its budget."""
    run = Run(rate, None, times, rtol, atol, 0.0, budget, [x], float(times[0]), x)
    with np.errstate(all="ignore"):
        while not run.is_done:
            if run.budget < 0 or not advance_by_adams(run):
                return None
    return np.array(run.rows)


class Integrator:
    """Runs of one system. Once it has proved stiff, later runs go straight to BDF.

    Parameters
    ----------
    jacobian : callable or None
        Without one, BDF takes finite differences.
    budget : float
        The evaluations that all its runs together may use.
    is_dense : bool
        Whether the Jacobian is dense at any size.
    """

    def __init__(self, rate: Rate, jacobian: Jacobian | None, budget: float, is_dense: bool = False) -> None:
        self._rate = rate
        self._jacobian = jacobian
        self._is_dense = is_dense
        self._linear_solver: BdfLinearSolver | None = None
        self.budget = budget

    def run(self, x: Array, times: Array, rtol: float, atol: Array | float, max_step: float = math.inf) -> Array:
        """The states at `times`, one row each, from `x` at `times[0]`. It raises Stalled if it cannot get there."""
        if len(times) == 1 or not len(x):
            return np.tile(x, (len(times), 1))
        limit = 0.0 if math.isinf(max_step) else float(max_step)
        run = Run(self._rate, self._jacobian, times, rtol, atol, limit, self.budget, [x], float(times[0]), x)
        try:
            with np.errstate(all="ignore"):
                self._finish(run)
        finally:
            self.budget = run.budget
        return np.array(run.rows)

    def _finish(self, run: Run) -> None:
        while self._linear_solver is None and not run.is_done:
            if not advance_by_adams(run):
                self._linear_solver = BdfLinearSolver(self._jacobian, len(run.state), self._is_dense)
            run.check_budget()
        if self._linear_solver is not None:
            finish_by_bdf(run, self._linear_solver)
