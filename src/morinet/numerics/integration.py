"""Stiff integration of any system of ODEs, dense or sparse."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import BDF, ode

from morinet.errors import ModelError
from morinet.numerics.arrays import Array, Matrix
from morinet.numerics.linear import DENSE, Solver

Rate = Callable[[Array, float], Array]
Jacobian = Callable[[Array, float], Matrix]
_MOST_FAILURES = 5
_LEAST_BORROWED = 1e-9  # of the others' scale; a finer tolerance would chase their rounding errors


class Stalled(ModelError):
    """The solver gave up. `time` and `state` are the last that it reached."""

    def __init__(self, message: str, time: float = 0.0, state: Any = None) -> None:
        super().__init__(message)
        self.time, self.state = time, state


class Exhausted(Stalled):
    """The allowed work is used up."""


def as_times(times: Any) -> Array:
    try:
        result = np.array(times, dtype=float)
    except (TypeError, ValueError):
        result = np.array(math.nan)
    if result.ndim != 1 or not result.size or not np.all(np.isfinite(result)) or np.any(np.diff(result) <= 0):
        raise ModelError("times must be a list of finite, increasing numbers, such as numpy.linspace(0, 10, 101).")
    return result


class Integrator:
    """Integrates `x′ = rate(x, t)`, within a budget of evaluations that all its runs share."""

    def __init__(self, rate: Rate, jacobian: Jacobian | None, budget: float, is_dense: bool = False) -> None:
        self._rate, self._jacobian = rate, jacobian
        self.budget, self._is_dense = budget, is_dense

    def run(self, x: Array, times: Array, rtol: float, atol: Array | float, max_step: float = math.inf) -> Array:
        """The states at `times`, one row each, from `x` at `times[0]`."""
        if len(times) == 1 or not len(x):
            return np.tile(x, (len(times), 1))
        rows, time = [x], times[0]
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "lsoda")
            failures = 0 if self._is_dense or len(x) <= DENSE else _MOST_FAILURES
            while len(rows) < len(times) and failures < _MOST_FAILURES:
                x, time, failed = self._lsoda(x, time, times, rows, rtol, atol, max_step)
                failures += failed
                if self.budget < 0:
                    raise Exhausted(f"The solver used up its steps at time {time:.6g}.", time, x)
            if len(rows) < len(times):
                self._bdf(x, time, times, rows, rtol, atol, max_step)
        return np.array(rows)

    def _lsoda(
        self, x: Array, start: float, times: Array, rows: list[Array], rtol: float, atol: Array | float, max_step: float
    ) -> tuple[Array, float, bool]:
        """Add to `rows` for a while. Returns the last good state and time, and whether the solver failed.

        LSODA is fast, since only the rates are Python. But started on a smooth path it can miss that
        the system is stiff, and creep for ever. So it is started afresh when it goes long without a
        Jacobian. (VODE is no alternative: SciPy 1.17 hands it a transposed Jacobian.)
        """
        rate, jacobian, span = self._rate, self._jacobian, times[-1] - start
        used = last_jacobian = 0

        def counted(elapsed: float, state: Array) -> Array:
            nonlocal used
            used += 1
            # The solver steps past the end and interpolates back, but must not see what happens there.
            return rate(state, start + (elapsed if elapsed < span else span))

        def noted(elapsed: float, state: Array) -> Matrix:
            nonlocal used, last_jacobian
            used = last_jacobian = used + len(state) // 2  # what a Jacobian and its factors cost
            return jacobian and jacobian(state, start + min(elapsed, span))

        solver = ode(counted, jacobian and noted)
        solver.set_integrator(
            "lsoda", rtol=rtol, atol=atol, max_step=0.0 if math.isinf(max_step) else max_step, nsteps=2000
        )
        solver.set_initial_value(x.copy(), 0.0)
        time, failed, zeros = start, False, np.zeros(len(x))
        for goal in times[len(rows) :].tolist():
            state = solver.integrate(goal - start)
            if not math.isfinite(state.dot(zeros)):
                failed = True
                break
            x, time = state.copy(), start + solver.t
            if not solver.successful():
                failed = solver.get_return_code() != -1 or time == start
                break
            rows.append(x)
            time = goal
            if used > min(last_jacobian + 3000, self.budget):
                break
        self.budget -= used
        return x, time, failed

    def _bdf(
        self, x: Array, start: float, times: Array, rows: list[Array], rtol: float, atol: Array | float, max_step: float
    ) -> None:
        """Add the remaining rows with SciPy's BDF, which takes sparse matrices and survives undefined rates."""
        jacobian = self._jacobian
        cost = 1 if len(x) > DENSE else 20  # on a small system, an evaluation here takes as long as twenty of LSODA's
        reached = start, x

        def stalled() -> Stalled:
            failure = Exhausted if self.budget < 0 else Stalled
            return failure(f"The solver cannot get past time {reached[0]:.6g}.", *reached)

        def rate(elapsed: float, state: Array) -> Array:
            self.budget -= cost
            if self.budget < 0 or math.isnan(elapsed):  # BDF would retry an undefined step size for ever
                raise stalled()
            return self._rate(state, start + elapsed)

        solver = BDF(
            rate,
            0.0,  # time runs from zero, so that the first steps can be tiny
            x,
            times[-1] - start,
            rtol=rtol,
            atol=atol,
            max_step=max_step,
            jac=None if jacobian is None else lambda t, y: jacobian(y, t + start),
        )
        latest: list[Solver] = []

        def factor(matrix: Matrix) -> Solver:
            latest[:] = [Solver(matrix, 1e-5, iterate=all(previous.iterates for previous in latest))]
            return latest[0]

        def solve(factors: Solver, right: Array) -> Array:
            # At rest, corrections are rounding noise, which BDF would mistake for divergence.
            step = factors.solve(right)
            return 0 * step if np.all(np.abs(step) < 1e-4 * (atol + rtol * np.abs(solver.y))) else step

        solver.lu, solver.solve_lu = factor, solve
        elapsed = times - start
        while len(rows) < len(times):
            solver.step()
            if solver.status == "failed" or not np.all(np.isfinite(solver.y)):
                raise stalled()
            reached = start + solver.t, solver.y
            if len(due := elapsed[len(rows) : np.searchsorted(elapsed, solver.t, "right")]):
                rows += list(solver.dense_output()(due).T)


def typical_levels(x: Array) -> Array:
    """A scale for each variable. Those at zero borrow one from the others."""
    levels = np.abs(x)
    if levels.all():
        return levels
    median = float(np.median(levels[levels > 0])) if levels.any() else 1.0
    return np.where(levels > 0, levels, min(median, max(1.0, _LEAST_BORROWED * median)))


def safe_levels(x: Array) -> Array:
    """Scales for a solver's tolerances that it can always meet.

    A level many decades below the others may be no more than the rounding error of a law such as 1 − Hill.
    """
    return np.maximum(typical_levels(x), 1e-3 * min(float(np.abs(x).max(initial=0.0)), 1.0))
