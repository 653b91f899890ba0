"""The steady state that a network reaches, whatever inputs, events and waste it has."""

from collections.abc import Sequence

from morinet._types import Levels
from morinet.dynamics.inputs.final import ending_of
from morinet.dynamics.steady.accumulation import End, possible_waste, settle, with_least_waste
from morinet.dynamics.steady.following import Unfollowed, follow
from morinet.dynamics.steady.oscillation import circled_state
from morinet.dynamics.steady.state import SteadyState, with_origin
from morinet.dynamics.steady.transient import Window
from morinet.dynamics.system import System
from morinet.errors import SteadyStateError, warn
from morinet.model.network import Network, definition_of, naming_of
from morinet.numerics.arrays import Array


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
    return with_origin(state_at_end(reach(system, system.start(initial)), unstable), network)


def is_driven(system: System) -> bool:
    """Whether a network has events, or equations that depend on time."""
    return bool(system.definition.events) or system.definition.equations.time_dependence is not None


def reach(system: System, start: Array, foreseen: Sequence[Window] = ()) -> End:
    """How the final network ends. It raises a SteadyStateError only if the inputs or the events do not end."""

    def attempt(part: System) -> End:
        own_start = start[system.positions(part.states)]
        return follow(part, own_start) if is_driven(part) else settle(part, own_start)

    if not is_driven(system):
        return settle(system, start, foreseen=foreseen)
    try:
        return follow(system, start)
    except SteadyStateError as error:
        if isinstance(error, Unfollowed) or not possible_waste(system):
            raise
    return with_least_waste(system, attempt)  # what never ends may only feed a clock or a counter


def warn_of_watching_events(final: Network) -> None:
    """Warn that runs of a final network leave out events that they could trigger, if there are any."""
    if watching := ending_of(definition_of(final)).watching:
        warn(
            f"These runs leave out the events of {final.name}, although a disturbance could still trigger "
            f"{naming_of(final).listing(watching)}. They hold only as long as the levels stay clear of that."
        )


def state_at_end(end: End, unstable: bool) -> SteadyState:
    """As `steady_state`, once the run is over."""
    if isinstance(end.outcome, SteadyStateError):
        if unstable and end.outcome.reason == "oscillation":
            return circled_state(end.run)
        raise end.outcome
    state = end.outcome
    if state.stability == "unstable" and not unstable:
        warn(
            f"The steady state that {state.network.name} reaches is unstable: any disturbance can lead away from it. "
            "The initial levels may be exactly symmetric or zero. Change them slightly to reach a stable state."
        )
    return state
