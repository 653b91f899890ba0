"""Stiff integration of any system of ODEs, dense or sparse."""

import math
import warnings
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import BDF, ode

from morinet.errors import ModelError
from morinet.numerics.arrays import Array, Matrix
from morinet.numerics.linear import DENSE, Solver, Solvers

Rate: TypeAlias = Callable[[Array, float], Array]
Jacobian: TypeAlias = Callable[[Array, float], Matrix]

_MOST_FAILURES = 5  # of LSODA, before BDF takes over
_STEPS_AT_ONCE = 2000  # LSODA returns after so many, so that the budget is checked
_TOO_MANY_STEPS = -1  # its return code for that, which is no failure
_WITHOUT_JACOBIAN = 3000  # evaluations after which LSODA may have missed that the system is stiff
_BDF_COST = 20  # on a small system, one evaluation in BDF takes as long as this many in LSODA
_NEWTON_TOLERANCE = 1e-5  # of BDF's linear solves, whose errors its Newton iteration corrects
_NOISE_STEP = 1e-4  # a Newton step below this share of the tolerance is rounding noise


class Stalled(ModelError):
    """The solver gave up. `time` and `state` are the last that it reached."""

    def __init__(self, message: str, time: float = 0.0, state: Array | None = None) -> None:
        super().__init__(message)
        self.time = time
        self.state = np.zeros(0) if state is None else state


class Exhausted(Stalled):
    """The allowed work is used up."""


def as_times(times: ArrayLike) -> Array:
    """Check the times that a user gives."""
    try:
        result = np.array(times, dtype=float)
    except (TypeError, ValueError):
        result = np.array(math.nan)
    if result.ndim != 1 or not result.size or not np.all(np.isfinite(result)) or np.any(np.diff(result) <= 0):
        raise ModelError("times must be a list of finite, increasing numbers, such as numpy.linspace(0, 10, 101).")
    return result


class _Run:
    """One integration: what is asked for, and how far it has got."""

    def __init__(self, start: Array, times: Array, rtol: float, atol: Array | float, max_step: float) -> None:
        self.times = times
        self.rtol = rtol
        self.atol = atol
        self.max_step = max_step
        self.rows = [start]  # the states at the first of the times
        self.time = times[0]  # of the last good state, which may lie between two of them
        self.state = start

    @property
    def is_done(self) -> bool:
        return len(self.rows) >= len(self.times)


class Integrator:
    """Integrates `x′ = rate(x, t)`: by LSODA where the system is small, and by BDF where it is large or LSODA fails.

    Parameters
    ----------
    budget : float
        The evaluations that all its runs together may use.
    is_dense : bool
        Whether the Jacobian is dense at any size, so that LSODA suits it.
    """

    def __init__(self, rate: Rate, jacobian: Jacobian | None, budget: float, is_dense: bool = False) -> None:
        self._rate = rate
        self._jacobian = jacobian
        self._is_dense = is_dense
        self.budget = budget

    def run(self, x: Array, times: Array, rtol: float, atol: Array | float, max_step: float = math.inf) -> Array:
        """The states at `times`, one row each, from `x` at `times[0]`. It raises Stalled if it cannot get there."""
        if len(times) == 1 or not len(x):
            return np.tile(x, (len(times), 1))
        run = _Run(x, times, rtol, atol, max_step)
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "lsoda")
            failures_left = _MOST_FAILURES if self._is_dense or len(x) <= DENSE else 0
            while failures_left and not run.is_done:
                if not self._advance_by_lsoda(run):
                    failures_left -= 1
                if self.budget < 0:
                    raise Exhausted(f"The solver used up its steps at time {run.time:.6g}.", run.time, run.state)
            if not run.is_done:
                self._finish_by_bdf(run)
        return np.array(run.rows)

    def _advance_by_lsoda(self, run: _Run) -> bool:
        """Go on for a while, and return whether that went well.

        LSODA is fast, since only the rates are Python. But started on a smooth path it can miss that
        the system is stiff, and creep for ever. So it is started afresh when it goes long without a
        Jacobian. (VODE is no alternative: SciPy 1.17 hands it a transposed Jacobian.)
        """
        rate, jacobian = self._rate, self._jacobian
        start, span = run.time, run.times[-1] - run.time
        used = used_by_last_jacobian = 0

        def counted_rate(elapsed: float, state: Array) -> Array:
            nonlocal used
            used += 1
            # The solver steps past the end and interpolates back, but must not see what happens there.
            return rate(state, start + (elapsed if elapsed < span else span))

        def counted_jacobian(elapsed: float, state: Array) -> Matrix | None:
            nonlocal used, used_by_last_jacobian
            used += len(state) // 2  # what a Jacobian and its factors cost
            used_by_last_jacobian = used
            return None if jacobian is None else jacobian(state, start + min(elapsed, span))

        solver = ode(counted_rate, None if jacobian is None else counted_jacobian)  # type: ignore[arg-type]
        max_step = 0.0 if math.isinf(run.max_step) else run.max_step  # LSODA takes zero for no limit
        solver.set_integrator(
            "lsoda",
            rtol=run.rtol,
            atol=run.atol,  # type: ignore[arg-type]  # the stubs leave out a tolerance for each variable
            max_step=max_step,
            nsteps=_STEPS_AT_ONCE,
        )
        solver.set_initial_value(run.state.copy(), 0.0)
        went_well, zeros = True, np.zeros(len(run.state))
        for goal in run.times[len(run.rows) :].tolist():
            state = solver.integrate(goal - start)
            if not math.isfinite(state.dot(zeros)):  # the quickest test that every entry is finite
                went_well = False
                break
            run.state = state.copy()
            if not solver.successful():
                run.time = start + solver.t
                went_well = solver.get_return_code() == _TOO_MANY_STEPS and run.time != start
                break
            run.time = goal
            run.rows.append(run.state)
            if used > min(used_by_last_jacobian + _WITHOUT_JACOBIAN, self.budget):
                break
        self.budget -= used
        return went_well

    def _finish_by_bdf(self, run: _Run) -> None:
        """Add the remaining rows with SciPy's BDF, which takes sparse matrices and survives undefined rates."""
        jacobian, start = self._jacobian, run.time
        cost = 1 if len(run.state) > DENSE else _BDF_COST

        def stalled() -> Stalled:
            failure = Exhausted if self.budget < 0 else Stalled
            return failure(f"The solver cannot get past time {run.time:.6g}.", run.time, run.state)

        def counted_rate(elapsed: float, state: Array) -> Array:
            self.budget -= cost
            if self.budget < 0 or math.isnan(elapsed):  # BDF would retry an undefined step size for ever
                raise stalled()
            return self._rate(state, start + elapsed)

        solver = BDF(
            counted_rate,
            0.0,  # time runs from zero, so that the first steps can be tiny
            run.state,
            run.times[-1] - start,
            rtol=run.rtol,
            atol=run.atol,  # type: ignore[arg-type]
            max_step=run.max_step,
            jac=None if jacobian is None else lambda elapsed, state: jacobian(state, elapsed + start),
        )

        def newton_step(factors: Solver, right: Array) -> Array:
            # At rest, corrections are rounding noise, which BDF would mistake for divergence.
            step = factors.solve(right)
            is_noise = np.all(np.abs(step) < _NOISE_STEP * (run.atol + run.rtol * np.abs(solver.y)))
            return 0 * step if is_noise else step

        # BDF's own sparse LU fills in; see `Solver`.
        solver.lu = Solvers(_NEWTON_TOLERANCE).of  # type: ignore[assignment]
        solver.solve_lu = newton_step  # type: ignore[assignment]
        goals = run.times - start
        while not run.is_done:
            solver.step()
            if solver.status == "failed" or not np.all(np.isfinite(solver.y)):
                raise stalled()
            run.time = start + solver.t
            run.state = solver.y
            passed = goals[len(run.rows) : np.searchsorted(goals, solver.t, "right")]
            if len(passed):
                run.rows += list(solver.dense_output()(passed).T)
