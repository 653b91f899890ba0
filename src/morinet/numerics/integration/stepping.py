"""Integration one step at a time, for a caller who must look at the whole path and may stop anywhere on it."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from morinet._deadline import check_time
from morinet.numerics.arrays import Array
from morinet.numerics.integration.implicit import ImplicitSteps, NeedsFactors
from morinet.numerics.integration.run import Run, Stalled
from morinet.numerics.integration.stiff import Solver, started_solver, without_complaints

_NUDGE = 1e-5  # of a step. A difference over this gives the velocity to five digits, and is far above rounding errors
_STEPS_AT_ONCE = 500  # after so many, the progress is checked
_NO_PROGRESS = 1e-12  # steps that together add only this share to the clock are lost in its rounding
_MOST_FAILURES = 4  # fresh starts in a row that get nowhere
_SOME_PROGRESS = 1e-6  # a start that adds this share to the clock has got somewhere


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
        nudge = _NUDGE * self.length
        other = elapsed - nudge if elapsed - nudge > self._first else elapsed + nudge
        if other == elapsed:
            return state, np.zeros(len(state))
        return state, (self._solver.step(other).y - state) / (other - elapsed)

    def _elapsed(self, time: float) -> float:
        return min(max(time - self._origin, self._first), self._last)


def steps_of(run: Run, implicit: ImplicitSteps) -> Generator[Step, None, None]:
    """CVODE's steps up to the last of the run's times. It raises Stalled if it cannot get there.

    After a failure it starts afresh, with the clock at zero. Close the iterator if you leave it early.
    """
    failures = 0
    with without_complaints():
        while run.time < run.times[-1]:
            start = run.time
            try:
                yield from _until_failure(run, implicit)
            except NeedsFactors:
                continue
            failures = 0 if run.time - start > _SOME_PROGRESS * abs(start) else failures + 1
            if failures >= _MOST_FAILURES:
                raise Stalled(f"The solver cannot get past time {run.time:.6g}.", run.time, run.state)


def _until_failure(run: Run, implicit: ImplicitSteps) -> Iterator[Step]:
    solver = started_solver(run, implicit)
    origin, end = run.time, float(run.times[-1])
    span = end - origin
    evaluations = 0
    elapsed = 0.0
    while True:
        elapsed_before = elapsed
        for _ in range(_STEPS_AT_ONCE):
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
        if math.isclose(elapsed, elapsed_before, rel_tol=_NO_PROGRESS):
            return
