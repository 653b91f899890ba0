"""Time courses of a whole network."""

import contextlib
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from morinet._types import Levels
from morinet.dynamics.course import BUDGET, Course
from morinet.dynamics.events.forecast import Forecast
from morinet.dynamics.system import System
from morinet.dynamics.tellurium_engine import run_tellurium, warn_if_events_differ
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, choose, positive
from morinet.model.network import Network
from morinet.numerics.arrays import Array
from morinet.numerics.integration import Exhausted, Integrator, Stalled, as_times
from morinet.numerics.linear_algebra.scales import safe_levels

Engine: TypeAlias = Literal["scipy", "tellurium"]


MIN_SCALE = 1e-100  # of any species, so that a solver's weights, and their squares, stay within the range of floats
OVERSHOOT_OF_PEAK = 1e-6  # a solver can take a level below zero by this fraction of its peak


class _Solution(NamedTuple):
    values: Array  # indexed by time, then state
    work: float  # the evaluations that it took
    firings: list[tuple[float, str]]
    own_values: Array | None = None  # where `values` are Tellurium's, and morinet's solver has run too


def simulate(
    network: Network,
    times: ArrayLike,
    initial: Levels | None = None,
    engine: Engine = "scipy",
    *,
    rtol: float = 1e-9,
) -> Trajectory:
    """Solve a network's differential equations, to see how its levels change in time.

    Levels and times are in the model's own units. The solvers cope with stiff models, whose rates differ widely.
    The network's events fire as they become due, and the result lists them in `firings`.

    Parameters
    ----------
    network : Network
        The model to run.
    times : array_like
        The times at which to report the levels, in rising order. The run starts at the first of them.
    initial : dict, optional
        Species id or name -> a starting level that replaces the model's own. Other species keep theirs, but in an
        expanded network the DNA starts in equilibrium with these levels. A SteadyState works too.
    engine : {"scipy", "tellurium"}
        The solver. The first is morinet's own, which hands stiff runs to CVODE. Tellurium runs the exported SBML, as
        an independent check. It cannot be relied on to notice a brief trigger, so it is made to look wherever
        morinet's own solver finds one, and `firings` are from that solver.
    rtol : float
        The solver's relative tolerance. Absolute tolerances follow each species' own scale.

    Returns
    -------
    Trajectory
        The level of every species at each of the times.

    Raises
    ------
    ModelError
        If a rate law becomes undefined, a level becomes infinite, events fire without end, or the solver needs too
        many steps. The message says where.

    Warns
    -----
    ModelWarning
        Early in the run, if events fire so often that it will take minutes. A terminal then shows its progress.

    Examples
    --------
    A protein that is made at the rate 2 and decays at the rate 1 rises as `2 (1 − exp(−t))`.

    >>> builder = mn.NetworkBuilder()
    >>> builder.species("P", initial=0, decay=1)
    >>> builder.reaction("-> P", k=2)
    >>> net = builder.build()
    >>> mn.simulate(net, [0, 1, 2, 10])["P"].round(3).tolist()
    [0.0, 1.264, 1.729, 2.0]

    From a higher start, it falls to the same level.

    >>> mn.simulate(net, [0, 1, 2, 10], initial={"P": 5})["P"].round(3).tolist()
    [5.0, 3.104, 2.406, 2.0]
    """
    choose("engine", engine, get_args(Engine))
    system = System(network)
    times = as_times(times)
    rtol = max(positive("rtol", rtol), 1e-13)  # rounding errors keep the solvers from meeting a finer one
    x = system.start(initial)
    system.check_defined(x, times[0])

    integrator = Integrator(system.solver_rate(), system.solver_jacobian, BUDGET)
    forecast = Forecast(system.definition.naming, float(times[-1]))

    def solve(scale: Array, budget: float) -> _Solution:
        atol = 1e-4 * rtol * scale  # a level keeps its relative tolerance down to this fraction of its scale
        if engine == "tellurium" and not network.events:
            return _Solution(run_tellurium(system, x, times, rtol, atol, budget), work=0, firings=[])
        course = Course(system, x, times[0], rtol, atol, budget, integrator)
        with forecast.watching(course.hybrid):
            solution = _follow(course, times, atol)
        if engine == "tellurium" and len(times) > 1:
            # Left to itself, it steps over brief triggers, and never returns from events that fire without end.
            values = run_tellurium(system, x, times, rtol, atol, budget, course.trigger_times)
            return solution._replace(values=values, own_values=solution.values)
        return solution

    scale = safe_levels(np.where(system.is_discrete, 0.0, x))
    solution = solve(scale, BUDGET)
    # Species far below their scale get a second, finer run, unless that proves to be chasing rounding errors.
    own_scale = np.where(x != 0, np.abs(x), np.abs(solution.values).max(axis=0))
    is_far_below = (own_scale > 0) & (own_scale < 1e-5 * scale) & ~system.is_discrete
    if is_far_below.any():
        finer_scale = np.where(is_far_below, np.maximum(own_scale, MIN_SCALE), scale)
        with contextlib.suppress(ModelError):
            # The budget has a floor, since the first run may have taken almost no work.
            solution = solve(finer_scale, budget=10 * solution.work + 3e4)
    if solution.own_values is not None:
        warn_if_events_differ(times, solution.values, solution.own_values, [time for time, _ in solution.firings])
    return Trajectory(network, system.states, times, solution.values, solution.firings)


def _follow(course: Course, times: Array, atol: Array) -> _Solution:
    system, budget = course.system, course.budget
    is_timed = system.definition.equations.time_dependence is not None
    can_pulse = is_timed or bool(system.symbolic.with_switches) or bool(system.definition.events)
    # A solver that sees nothing happen takes huge steps, and could pass over a pulse.
    max_step = (times[-1] - times[0]) / (1000 if can_pulse else 50)
    try:
        values = course.advance(times, max_step)
    except Stalled as stall:
        raise explain_stall(system, stall) from None

    # `System.rate` reads a negative level as zero where a law is undefined, which is right only for an overshoot.
    peaks = np.abs(values).max(axis=0)
    is_truly_negative = values < -OVERSHOOT_OF_PEAK * peaks - 1e3 * atol
    for row in np.flatnonzero(is_truly_negative.any(axis=1)):
        system.check_defined(values[row], times[row])
    return _Solution(values, budget - course.budget, [(firing.time, firing.event) for firing in course.firings])


def explain_stall(system: System, stall: Stalled) -> ModelError:
    """The error that says, in the model's own terms, why the solver stopped."""
    try:
        # A solver stops just short of the time at which a law fails, so that law is tested a little later.
        system.check_defined(system.clipped(stall.state), stall.time + 1e-9 * abs(stall.time))
    except ModelError as undefined:
        return ModelError(f"{stall} {undefined}")
    if isinstance(stall, Exhausted):
        cause = "It needs too many steps: simulate a shorter time, or look for a law that switches back and forth."
    else:
        largest = int(np.argmax(np.abs(stall.state)))
        cause = (
            f"The largest level there is {system.label(largest)} = {stall.state[largest]:.3g}. "
            "Look for unbounded growth, or a law that becomes infinite or undefined."
        )
    return ModelError(f"{stall} {cause}")
