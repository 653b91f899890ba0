"""`steady_state`: the fixed point that a network reaches."""

import numpy as np

from morinet._types import Levels
from morinet.dynamics.attractors.attractor import Attractor
from morinet.dynamics.attractors.multistart.fixed_points import fixed_points
from morinet.dynamics.attractors.run import Run
from morinet.dynamics.attractors.search import find_attractor
from morinet.dynamics.inputs.final import ending_of
from morinet.dynamics.steady import advice
from morinet.dynamics.steady.state import SteadyState, with_origin
from morinet.dynamics.system import System
from morinet.errors import SteadyStateError, warn
from morinet.model.network import Network, definition_of, naming_of


def steady_state(network: Network, initial: Levels | None = None, *, unstable: bool = False) -> SteadyState:
    """The steady state that a network's dynamics reach from its initial levels.

    It is the state in which `simulate` would end, but exact to rounding error. Conserved totals, such as the free
    and the bound form of a protein together, keep their initial values. For the states that other starts would
    reach, see `steady_states`.

    Inputs that depend on time, such as a step or a pulse, and events are followed until they have ended, however late
    that is. A species that only collects waste, and that nothing reads, is left out and reported as `accumulating`.

    Parameters
    ----------
    network : Network
        The model. Its inputs and events, if it has any, must come to an end.
    initial : dict, optional
        Species id or name -> a starting level that replaces the model's own. Other species keep theirs.
        A SteadyState works too.
    unstable : bool
        Whether an unstable state is welcome. If the network oscillates, you then get the fixed point that it
        circles, in place of an error.

    Returns
    -------
    SteadyState
        The levels, with their stability.

    Raises
    ------
    SteadyStateError
        If the network oscillates, grows without bound, keeps drifting or has an input that never ends. Its `reason`
        says which, and its message names the call to use instead.

    Warns
    -----
    ModelWarning
        If the state that is reached is unstable, as it can be from an exactly symmetric or zero start, and
        `unstable` is not set.

    Examples
    --------
    The toggle switch remembers which of its two proteins started ahead.

    >>> toggle = mn.load("toggle")
    >>> mn.steady_state(toggle, {"A": 2, "B": 1}).values.round(3).tolist()
    [7.873, 0.127]
    >>> mn.steady_state(toggle, {"A": 1, "B": 2}).values.round(3).tolist()
    [0.127, 7.873]

    The repressilator never settles, but it circles a fixed point.

    >>> centre = mn.steady_state(mn.load("repressilator"), unstable=True)
    >>> centre.values.round(3).tolist(), centre.stability
    ([1.697, 1.697, 1.697], 'unstable')
    """
    system = System(network)
    return with_origin(steady_state_of(find_attractor(system, system.start(initial)), unstable), network)


def steady_state_of(attractor: Attractor, unstable: bool) -> SteadyState:
    """As `steady_state`, once the run is over."""
    if unstable and attractor.kind == "oscillation":
        return _circled_state(attractor.require_run())
    state = attractor.require_state()
    if state.stability == "unstable" and not unstable:
        warn(
            f"The steady state that {state.network.name} reaches is unstable: any disturbance can lead away from it. "
            "The initial levels may be exactly symmetric or zero. Change them slightly to reach a stable state."
        )
    return state


def _circled_state(run: Run) -> SteadyState:
    """The fixed point that is nearest to the middle of an oscillation."""
    orbit, middle = run.latest.values, run.latest.mean
    guesses = [middle, *orbit[:: len(orbit) // 8]]
    points, _ = fixed_points(run.system, run.start, run.scale, guesses, starts=32)  # the orbit shows where to look
    if not points:
        raise SteadyStateError(
            f"{run.system.network.name} oscillates, and no fixed point was found. {advice.CYCLE}", "oscillation"
        )
    nearest = min(points, key=lambda point: float(np.linalg.norm((point - middle) / run.scale)))
    return SteadyState(run.system, nearest)


def warn_of_watching_events(final: Network) -> None:
    """Warn that runs of a final network leave out events that they could trigger, if there are any."""
    if watching := ending_of(definition_of(final)).watching:
        warn(
            f"These runs leave out the events of {final.name}, although a disturbance could still trigger "
            f"{naming_of(final).listing(watching)}. They hold only as long as the levels stay clear of that."
        )
