"""Time courses of a whole network."""

import contextlib
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from morinet.dynamics.system import System
from morinet.dynamics.tellurium_engine import run_tellurium
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, choose, positive
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array
from morinet.numerics.integration import Exhausted, Integrator, Stalled, as_times
from morinet.numerics.scales import safe_levels


def simulate(
    network: Network,
    times: ArrayLike,
    initial: Mapping[str, float] | None = None,
    engine: str = "scipy",
    *,
    rtol: float = 1e-9,
) -> Trajectory:
    """Solve the network's equations, from the initial state at `times[0]`.

    Parameters
    ----------
    initial : dict, optional
        Levels that replace the model's own. Other species keep theirs.
    engine : {"scipy", "tellurium"}
        Tellurium runs the exported SBML, as an independent check.
    rtol : float
        The solver's relative tolerance. Absolute tolerances follow each species' own scale.
    """
    run = {"scipy": _run_scipy, "tellurium": run_tellurium}[choose("engine", engine, ("scipy", "tellurium"))]
    system, times, rtol = System(network), as_times(times), max(positive("rtol", rtol), 1e-13)
    x = system.start(initial)
    system.check_defined(x, times[0])
    scale = safe_levels(x)
    values, work = run(system, x, times, rtol, 1e-4 * rtol * scale, 4e6)
    # Species far below their scale get a second, finer run, unless that proves to be chasing rounding errors.
    own = np.where(x != 0, np.abs(x), np.abs(values).max(axis=0))
    if np.any(small := (own > 0) & (own < 1e-5 * scale)):
        finer = np.where(small, np.maximum(own, 1e-100), scale)
        with contextlib.suppress(ModelError):
            values, _ = run(system, x, times, rtol, 1e-4 * rtol * finer, 10 * work + 3e4)
    return Trajectory(network, system.states, times, values)


def _run_scipy(system: System, x: Array, times: Array, rtol: float, atol: Array, budget: float) -> tuple[Array, float]:
    """The states, and how much of the budget of evaluations they took."""
    integrator = Integrator(system.rate, system.solver_jacobian, budget)
    is_timed = definition_of(system.network).equations.time_dependence is not None
    # A solver that sees nothing happen takes huge steps, and would miss a pulse that a state triggers.
    can_pulse = is_timed or any(smooth.switches for smooth in system.symbolic.smooth)
    max_step = (times[-1] - times[0]) / (1000 if can_pulse else 50)
    switches = system.switch_times(times[0], times[-1]) if is_timed else []
    values, start = np.tile(x, (len(times), 1)), times[0]
    try:
        for end, restart in [*switches, (times[-1], times[-1])]:
            first, last = np.searchsorted(times, [start, end], "right")
            # A time within rounding of the start would make the solver refuse its first step.
            due = first + np.searchsorted(times[first:last], start + 1e-14 * abs(start), "right")
            values[first:] = x
            if end - start > 1e-14 * abs(start):
                solved = integrator.run(x, np.unique(np.r_[start, times[due:last], end]), rtol, atol, max_step)
                values[due:last], x = solved[1 : 1 + last - due], solved[-1]
                values[last:] = x
            start = restart
    except Stalled as stall:
        raise explain(system, stall) from None
    peaks = np.abs(values).max(axis=0)
    for row in np.flatnonzero(np.any(values < -1e-6 * peaks - 1e3 * atol, axis=1)):
        system.check_defined(values[row], times[row])  # truly negative, so it must not be read as zero
    return values, budget - integrator.budget


def explain(system: System, stall: Stalled) -> ModelError:
    """Say why the solver stopped."""
    try:
        system.check_defined(system._clipped(stall.state), stall.time + 1e-9 * abs(stall.time))
    except ModelError as undefined:
        return undefined
    largest = int(np.argmax(np.abs(stall.state)))
    if isinstance(stall, Exhausted):
        cause = "It needs too many steps: simulate a shorter time, or look for a law that switches back and forth."
    else:
        cause = (
            f"The largest level there is {system.states[largest]} = {stall.state[largest]:.3g}. "
            "Look for unbounded growth, or a law that becomes infinite or undefined."
        )
    return ModelError(f"{stall} {cause}")
