"""Stiff integration, by the backward differentiation formulas of CVODE."""

import contextlib
import math
import os
import re
import sys
import threading
from collections.abc import Iterator
from typing import Any, TextIO, TypeAlias

import numpy as np

from morinet._deadline import check_time
from morinet.numerics.arrays import Array
from morinet.numerics.integration.implicit import ImplicitSteps, NeedsFactors
from morinet.numerics.integration.run import Run, Stalled

Solver: TypeAlias = Any  # CVODE, which ships no type information

_STEPS_AT_ONCE = 500  # CVODE returns after so many, so that its progress and the budget are checked
_TOO_MANY_STEPS = -1  # its return code for that, which is no failure
_WITH_GOOD_STATE = (_TOO_MANY_STEPS, -3, -4)  # and the codes for steps that kept failing, after which it steps back
_FIRST_SHARE = 1e-6  # of the span, for a first step where nothing changes yet. The next may be 10,000 times as long
_MOST_FAILURES = 4  # fresh starts in a row that reach none of the times
_NO_PROGRESS = 1e-12  # steps that together add only this share to the clock are lost in its rounding

_COMPLAINT = re.compile(r"\n\[\w+, Error: ")
_STDOUT_LOCK = threading.RLock()


def finish_by_cvode(run: Run, steps: ImplicitSteps) -> None:
    """Add the remaining rows, or raise Stalled.

    After a failure it starts afresh, with the clock at zero. That allows the tiny steps of a sudden change.
    """
    failures = 0
    with without_complaints():
        while not run.is_done:
            rows_before = len(run.rows)
            try:
                _advance(run, steps)
            except NeedsFactors:
                continue
            run.check_budget()
            failures = failures + 1 if len(run.rows) == rows_before else 0
            if failures >= _MOST_FAILURES:
                raise Stalled(f"The solver cannot get past time {run.time:.6g}.", run.time, run.state)


def started_solver(run: Run, steps: ImplicitSteps) -> Solver:
    """CVODE at the run's last good state, with its clock at zero."""
    from sksundae.cvode import CVODE  # it is slow to import, and many runs never need it

    rate = run.rate
    start = steps.start = run.time
    span = float(run.times[-1] - start)

    def write_rate(elapsed: float, state: Array, result: Array) -> None:
        result[:] = rate(state, start + elapsed)

    solver = CVODE(
        write_rate,
        rtol=run.rtol,
        atol=np.broadcast_to(run.atol, run.state.shape).tolist(),
        first_step=_first_step(run, span),
        max_step=run.max_step,
        max_num_steps=_STEPS_AT_ONCE,
        **steps.options(),
    )
    solver.init_step(0.0, run.state)
    return solver


def _advance(run: Run, steps: ImplicitSteps) -> None:
    """Go on until the run is done, its budget is used up, or the solver fails."""
    solver = started_solver(run, steps)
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
            if result.status in _WITH_GOOD_STATE:
                run.time, run.state = start + result.t, result.y
            if result.status != _TOO_MANY_STEPS or result.t - elapsed <= _NO_PROGRESS * elapsed or run.budget < 0:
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
    fastest = np.fmax.reduce(speeds, initial=1 / (_FIRST_SHARE * span))  # it passes over a nan
    return max(float(1 / fastest), sys.float_info.min)  # CVODE takes zero for no choice


class _Filter:
    """A stream that passes on all but CVODE's complaints, and the line break that `print` adds to each."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._after_complaint = False

    def write(self, text: str) -> int:
        is_complaint = _COMPLAINT.match(text) is not None
        is_dropped = is_complaint or (self._after_complaint and text == "\n")
        self._after_complaint = is_complaint
        return len(text) if is_dropped else self._stream.write(text)

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)


@contextlib.contextmanager
def without_complaints() -> Iterator[None]:
    """CVODE's errors and warnings are printed, and no option prevents that. The return codes say the same.

    The lock keeps two threads from restoring each other's streams.
    """
    os.environ.setdefault("SUNLOGGER_WARNING_FILENAME", os.devnull)  # the warnings come from C, and bypass sys.stdout
    with _STDOUT_LOCK, contextlib.redirect_stdout(sys.stdout and _Filter(sys.stdout)):  # type: ignore[type-var]
        yield
