"""Adams' method, for as long as a system is not stiff.

It is LSODA's, which has high orders and little overhead. LSODA also tells when a system turns stiff, by asking for a
Jacobian. It gets one of zeros, with which its steps stay right but short. So on a stiff system it soon asks again.
"""

import math
import warnings

import numpy as np
from scipy.integrate import ode

from morinet._deadline import check_time
from morinet.numerics.arrays import Array
from morinet.numerics.integration.run import Run

_TOO_MANY_STEPS = -1  # LSODA's return code at the end of its `nsteps`, which is no failure


class _Stiff(Exception):
    """LSODA keeps asking for a Jacobian."""


def advance_by_adams(run: Run) -> bool:
    """Go on for a while, and return whether the method still suits the system."""
    rate = run.rate
    start, span = run.time, float(run.times[-1] - run.time)
    used = requests = 0
    zeros = np.zeros(len(run.state))

    def counted_rate(elapsed: float, state: Array) -> Array:
        nonlocal used
        used += 1
        # The solver steps past the end and interpolates back, but must not see what happens there.
        return rate(state, start + (elapsed if elapsed < span else span))

    def no_jacobian(elapsed: float, state: Array) -> Array:
        nonlocal requests
        requests += 1
        if requests > 6 + (1 / 200) * used:  # LSODA also asks without cause, but less often than this
            raise _Stiff
        return zeros[None, :]

    solver = ode(counted_rate, no_jacobian)  # type: ignore[arg-type]
    solver.set_integrator(
        "lsoda",
        rtol=run.rtol,
        atol=run.atol,  # type: ignore[arg-type]  # the stubs leave out a tolerance for each variable
        max_step=run.max_step,
        nsteps=2000,  # it returns after so many, so that the budget is checked
        lband=0,  # so that it sets no room aside for a full Jacobian
        uband=0,
    )
    solver.set_initial_value(run.state.copy(), 0.0)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "lsoda")
            for goal in run.goals:
                check_time()
                state = solver.integrate(goal - start)
                if not math.isfinite(state.dot(zeros)):  # the quickest test that every entry is finite
                    return False
                if not solver.successful():
                    run.time, run.state = start + solver.t, state.copy()
                    return solver.get_return_code() == _TOO_MANY_STEPS and run.time != start
                run.reach(goal, state.copy())
                # Started on a smooth path, it can miss that a system is stiff, and creep for ever. So it is restarted.
                if used > min(3000, run.budget):
                    break
    except _Stiff:
        return False
    finally:
        run.budget -= used
        _free_work_arrays(solver)
    return True


def _free_work_arrays(solver: ode) -> None:
    """SciPy 1.17 never drops its references to LSODA's work arrays, which take 132 bytes for each variable.

    Nothing public reaches them. They are emptied in place, so the solver must not be used again.
    """
    integrator = getattr(solver, "_integrator", None)
    for name in ("rwork", "iwork"):
        array = getattr(integrator, name, None)
        if isinstance(array, np.ndarray) and array.flags.owndata:
            array.resize(0, refcheck=False)
