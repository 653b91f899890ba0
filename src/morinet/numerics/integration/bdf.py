"""Stiff integration, by the backward differentiation formulas (BDF) of CVODE: to given times, or one step at a time.

Each step solves with `I − γ J`, where γ is about the step size. A small system has dense factors. A large one is
solved by GMRES, with a preconditioner of one of two kinds:

- The diagonal (Jacobi) suits a network of genes, whose factors would fill in almost completely, but whose diagonal is
  strong.
- Sparse LU factors suit fast binding, on which the diagonal fails. GMRES then only makes up for changes in γ.

The diagonal is tried first. CVODE's own sparse solver is not used, since it cannot be told how to order a matrix.
"""

import contextlib
import math
import os
import re
import sys
import threading
from collections.abc import Generator, Iterator
from typing import Any, TextIO, TypeAlias

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as spla

from morinet._deadline import check_time
from morinet.numerics.arrays import Array
from morinet.numerics.integration.run import Jacobian, Run, Stalled
from morinet.numerics.linear_algebra.solvers import dense, shifted, sparse_factors

Solver: TypeAlias = Any  # CVODE, which ships no type information

MAX_DENSE_VARIABLES = 250  # variables. Here a dense step costs as much as a sparse one, so the change leaves no cliff
_STEPS_PER_CALL = 500  # CVODE returns after so many, so that its progress and the budget are checked
_TOO_MANY_STEPS = -1  # its return code for that, which is no failure
_MAX_FAILURES = 4  # fresh starts in a row that get nowhere
_STAGNATION_RTOL = 1e-12  # steps that together add only this fraction to the clock are lost in its rounding

_ERROR_MESSAGE = re.compile(r"\n\[\w+, Error: ")
_STDOUT_LOCK = threading.RLock()


# The linear solves within a step


class _NeedsFactors(Exception):
    """The diagonal is too poor a preconditioner. The run must start again from its last good state."""


class BdfLinearSolver:
    """CVODE's options and callbacks for one system. Its times count from `start`.

    The callbacks take what CVODE passes, which starts with the time, the state and the rate.
    """

    def __init__(self, jacobian: Jacobian | None, size: int, is_dense: bool) -> None:
        self.start = 0.0
        self._jacobian = jacobian
        # CVODE's own dense factors pass over zeros, and start no threads. LAPACK's pay only for a large, full matrix.
        self._uses_lapack = is_dense and size > 100
        self._is_dense = is_dense or jacobian is None or size <= MAX_DENSE_VARIABLES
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
            "krylov_dim": 20,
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
        if self._products > 12 and not self._needs_factors:  # the diagonal is failing: factors are quicker
            self._needs_factors = True
            raise _NeedsFactors
        result[:] = self._matrix @ vector


# To given times


def finish_by_bdf(run: Run, linear_solver: BdfLinearSolver) -> None:
    """Add the remaining rows, or raise Stalled.

    After a failure it starts afresh, with the clock at zero. That allows the tiny steps of a sudden change.
    """
    failures = 0
    with _without_messages():
        while not run.is_done:
            rows_before = len(run.rows)
            try:
                _advance(run, linear_solver)
            except _NeedsFactors:
                continue
            run.check_budget()
            failures = failures + 1 if len(run.rows) == rows_before else 0
            if failures >= _MAX_FAILURES:
                raise Stalled(f"The solver cannot get past time {run.time:.6g}.", run.time, run.state)


def _started_solver(run: Run, linear_solver: BdfLinearSolver) -> Solver:
    """CVODE at the run's last good state, with its clock at zero."""
    from sksundae.cvode import CVODE  # it is slow to import, and many runs never need it

    rate = run.rate
    start = linear_solver.start = run.time
    span = float(run.times[-1] - start)

    def write_rate(elapsed: float, state: Array, result: Array) -> None:
        result[:] = rate(state, start + elapsed)

    solver = CVODE(
        write_rate,
        rtol=run.rtol,
        atol=np.broadcast_to(run.atol, run.state.shape).tolist(),
        first_step=_first_step(run, span),
        max_step=run.max_step,
        max_num_steps=_STEPS_PER_CALL,
        **linear_solver.options(),
    )
    solver.init_step(0.0, run.state)
    return solver


def _advance(run: Run, linear_solver: BdfLinearSolver) -> None:
    """Go on until the run is done, its budget is used up, or the solver fails."""
    solver = _started_solver(run, linear_solver)
    start = run.time
    span = float(run.times[-1] - start)
    budget, elapsed = run.budget, 0.0
    zeros = np.zeros(len(run.state))
    for goal in run.goals:
        while True:
            check_time()
            result = solver.step(goal - start, tstop=span)
            run.budget = budget - result.nfev
            if not math.isfinite(result.y.dot(zeros) + result.t):  # the quickest test that every entry is finite
                return
            if result.success:
                break
            # It also steps back to a good state after repeated failures of the error test (−3) or of convergence (−4).
            if result.status in (_TOO_MANY_STEPS, -3, -4):
                run.time, run.state = start + result.t, result.y
            if result.status != _TOO_MANY_STEPS or result.t - elapsed <= _STAGNATION_RTOL * elapsed or run.budget < 0:
                return
            elapsed = result.t
        run.reach(goal, result.y)
        if run.budget < 0:
            return


def _first_step(run: Run, span: float) -> float:
    """A step in which no variable changes by much.

    CVODE's own choice is never far below the rounding error of the span, and so can overshoot by many decades. It then
    steps back by a subtraction, which silently loses all digits of the state.
    """
    allowed = math.sqrt(run.rtol) * np.abs(run.state) + run.atol
    speeds = np.abs(run.rate(run.state, run.time)) / allowed
    # Where nothing changes yet, the step is a millionth of the span. The next may be 10,000 times as long.
    fastest = np.fmax.reduce(speeds, initial=1 / (1e-6 * span))  # it passes over a nan
    return max(float(1 / fastest), sys.float_info.min)  # CVODE takes zero for no choice


# One step at a time, for a caller who must look at the whole path and may stop anywhere on it


class Step:
    """The path over one step of the solver, which ends at the time `end`. It holds only until the next step."""

    def __init__(self, solver: Solver, origin: float, first: float, last: float, end: float, state: Array) -> None:
        self._solver = solver
        self._origin = origin  # the solver's clock counts from here, and this step takes it from `first` to `last`
        self._first = first
        self._last = last
        self._state = state
        self.end = end
        self.length = last - first

    def state(self, time: float) -> Array:
        return self._state if time == self.end else self._solver.step(self._elapsed(time)).y

    def motion(self, time: float) -> tuple[Array, Array]:
        """The state and its velocity. In a stiff system, the rates would magnify the state's error far too much."""
        elapsed, state = self._elapsed(time), self.state(time)
        delta = 1e-5 * self.length  # this gives five digits, and is far above rounding errors
        other = elapsed - delta if elapsed - delta > self._first else elapsed + delta
        if other == elapsed:
            return state, np.zeros(len(state))
        return state, (self._solver.step(other).y - state) / (other - elapsed)

    def _elapsed(self, time: float) -> float:
        return min(max(time - self._origin, self._first), self._last)


def bdf_steps(run: Run, linear_solver: BdfLinearSolver) -> Generator[Step, None, None]:
    """CVODE's steps up to the last of the run's times. It raises Stalled if it cannot get there.

    After a failure it starts afresh, with the clock at zero. Close the iterator if you leave it early.
    """
    failures = 0
    with _without_messages():
        while run.time < run.times[-1]:
            start = run.time
            try:
                yield from _steps_until_failure(run, linear_solver)
            except _NeedsFactors:
                continue
            # A start that adds a millionth to the clock has got somewhere.
            failures = 0 if run.time - start > 1e-6 * abs(start) else failures + 1
            if failures >= _MAX_FAILURES:
                raise Stalled(f"The solver cannot get past time {run.time:.6g}.", run.time, run.state)


def _steps_until_failure(run: Run, linear_solver: BdfLinearSolver) -> Iterator[Step]:
    solver = _started_solver(run, linear_solver)
    origin, end = run.time, float(run.times[-1])
    span = end - origin
    evaluations = 0
    elapsed = 0.0
    while True:
        elapsed_before = elapsed
        for _ in range(_STEPS_PER_CALL):
            check_time()
            run.check_budget()
            result = solver.step(span, method="onestep", tstop=span)
            run.budget -= result.nfev - evaluations
            evaluations = result.nfev
            if not result.success or not np.isfinite(result.y).all():
                return
            if result.t > elapsed:  # after a look back, the solver first returns to where it was
                run.time, run.state = (end if result.t >= span else min(origin + result.t, end)), result.y
                yield Step(solver, origin, elapsed, result.t, run.time, run.state)
                elapsed = result.t
            if run.time == end:
                return
        if math.isclose(elapsed, elapsed_before, rel_tol=_STAGNATION_RTOL):
            return


# Keeping CVODE quiet


class _Filter:
    """A stream that passes on all but CVODE's error messages, and the line break that `print` adds to each."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._after_message = False

    def write(self, text: str) -> int:
        is_message = _ERROR_MESSAGE.match(text) is not None
        is_dropped = is_message or (self._after_message and text == "\n")
        self._after_message = is_message
        return len(text) if is_dropped else self._stream.write(text)

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)


@contextlib.contextmanager
def _without_messages() -> Iterator[None]:
    """CVODE's errors and warnings are printed, and no option prevents that. The return codes say the same.

    The lock keeps two threads from restoring each other's streams.
    """
    os.environ.setdefault("SUNLOGGER_WARNING_FILENAME", os.devnull)  # the warnings come from C, and bypass sys.stdout
    with _STDOUT_LOCK, contextlib.redirect_stdout(sys.stdout and _Filter(sys.stdout)):  # type: ignore[type-var]
        yield
