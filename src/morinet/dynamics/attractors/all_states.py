"""`steady_states`: the state that is reached, and those that a search finds."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from morinet._display import Displayed, caveats_of, frame
from morinet._progress import doing
from morinet._types import Levels
from morinet.dynamics.attractors.accumulation import flowing, possible_waste, start_without_waste
from morinet.dynamics.attractors.attractor import Attractor
from morinet.dynamics.attractors.multistart.fixed_points import Doubt, fixed_points
from morinet.dynamics.attractors.relaxation import relax
from morinet.dynamics.attractors.search import find_attractor
from morinet.dynamics.inputs.final import ending_of
from morinet.dynamics.steady.requirements import is_driven
from morinet.dynamics.steady.state import SteadyState, with_origin
from morinet.dynamics.system import System
from morinet.errors import positive, warn
from morinet.model.network import Network
from morinet.model.tables import with_names
from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.scales import typical_levels

if TYPE_CHECKING:
    import pandas

_Callback: TypeAlias = Callable[[SteadyState, bool], object]  # it takes a state, and whether that is the one reached

_STARTS = 200  # in each round of the search, unless the user says otherwise


class SteadyStates(Displayed, list[SteadyState]):
    """A list of SteadyState, as `steady_states` returns it.

    They are in rising order of the first species' level, and then of the next one's.

    Attributes
    ----------
    reached : SteadyState or None
        The member that the dynamics reach from the initial levels. It is None if they reach none, as in an oscillator.

    Examples
    --------
    Of the toggle switch's three states, its own initial levels lead to the one with A high.

    >>> states = mn.steady_states(mn.load("toggle"), starts=20)
    >>> [round(state["A"], 2) for state in states]
    [0.13, 1.54, 7.87]
    >>> states.reached is states[2]
    True
    """

    reached: SteadyState | None = None

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The states as a table.

        Parameters
        ----------
        names : bool
            Head each column of a species `name [id]`, safe to open in a spreadsheet.

        Returns
        -------
        pandas.DataFrame
            One row for each state, with the columns `stability` and `reached`, and then one for each species.
        """
        rows = [(state.stability, state is self.reached, *state.values) for state in self]
        species = self[0].keys() if self else []
        table = frame(rows, columns=["stability", "reached", species])
        return with_names(table, self[0].network, names) if self else table

    def _caveats(self) -> Sequence[str]:
        return caveats_of(self[0]) if self else ()


def steady_states(network: Network, initial: Levels | None = None, *, starts: int = _STARTS) -> SteadyStates:
    """Search for all the steady states of a network, stable or not.

    The search is deterministic, and goes on for as long as new states turn up. It warns if it ends with signs that
    some are missing, but cannot promise to be complete: it may miss states that attract few starts, or lie far outside
    the model's own scales. It looks only for concentrations that are not negative, and gives one point of a continuum
    of states.

    Parameters
    ----------
    network : Network
        The model. If it has inputs or events, the states are those that it has once these have ended. Waste that
        accumulates at any of them is left out of all.
    initial : dict, optional
        Species id or name -> a starting level that replaces the model's own. These levels set the conserved totals
        that all the states share, and decide which state counts as reached.
    starts : int
        The number of scattered starting points for Newton's method in each round. More of them search harder.

    Returns
    -------
    SteadyStates
        A list of the states, which also tells which one is reached.

    Raises
    ------
    SteadyStateError
        If an input or a series of events never ends.

    Warns
    -----
    ModelWarning
        If new states were still turning up when the work ran out, or those that were found cannot be all there are.
        Also if an amount is conserved in a compartment that changes size, or the levels can still trigger an event.
        Only the state that is reached is then found.

    Examples
    --------
    The toggle switch has a stable state for each winner, and an unstable tie between them.

    >>> for state in mn.steady_states(mn.load("toggle")):
    ...     print(state.values.round(2).tolist(), state.stability)
    [0.13, 7.87] stable
    [1.54, 1.54] unstable
    [7.87, 0.13] stable
    """
    return search_states(network, initial, starts)


def search_states(
    network: Network,
    initial: Levels | None = None,
    starts: int = _STARTS,
    callback: _Callback | None = None,
) -> SteadyStates:
    """As `steady_states`. It calls `callback` with each state as it is found, and first with the one reached."""
    system = System(network)
    start = system.start(initial)
    count = int(positive("starts", starts))
    with doing("Following the model from its initial levels"):
        attractor = find_attractor(system, start)
    if callback is not None and attractor.state is not None:
        callback(attractor.state, True)
    with doing("Searching for steady states"):
        states, doubt = _final_states(system, attractor, count, callback)
    if doubt is not None:
        warn(f"Some steady states of {network.name} may be missing: {doubt.cause}. {doubt.remedy}.")
    for state in states:
        with_origin(state, network)
    return states


def _final_states(
    system: System, attractor: Attractor, starts: int, callback: _Callback | None
) -> tuple[SteadyStates, Doubt | None]:
    """The states of the final network, without the waste that accumulates at any of them."""
    final = attractor.require_run().system
    if watching := ending_of(final.definition).watching:
        states = SteadyStates([] if attractor.state is None else [attractor.state])
        states.reached = attractor.state
        events = system.definition.naming.listing(watching)
        cause = f"the levels decide whether {events} fires, so only the state that is reached is given"
        return states, Doubt(cause, "Use basins to try other starts", is_cut_short=False)
    if waste := hidden_waste(attractor, starts):
        attractor = _attractor_without(attractor, waste)
    states, doubt = _states_around(attractor, starts, seed=0, callback=callback)
    with_waste = final if is_driven(system) else system
    for state in states:
        known = [key for key in state.accumulating if key in with_waste.states]
        if known and (waste or state is not states.reached):
            resting = set(known).difference(flowing(with_waste, state, known))
            state.accumulating = [key for key in state.accumulating if key not in resting]
    return states, doubt


def hidden_waste(attractor: Attractor, starts: int) -> list[str]:
    """The waste that accumulates at some other steady state of the rest, though not at the one that is reached."""
    system = attractor.require_run().system
    if attractor.state is None or not attractor.state.degenerate or not (waste := possible_waste(system)):
        return []  # waste that has come to rest makes a state degenerate
    states, _ = _states_around(_attractor_without(attractor, waste), starts, seed=0)
    return list({key: None for state in states for key in flowing(system, state, waste)})


def _attractor_without(attractor: Attractor, waste: list[str]) -> Attractor:
    run = attractor.require_run()
    rest, start = start_without_waste(run, waste)
    return relax(rest, start, run.peaks[run.system.positions(rest.states)])


def all_states(system: System, start: Array, starts: int, seed: int = 0) -> tuple[SteadyStates, Doubt | None]:
    """As `steady_states`, for a final network and checked arguments. The seed chooses the scattered starts.

    It also gives the sign, if any, that states are missing.
    """
    return _states_around(relax(system, start), starts, seed)


def _states_around(
    attractor: Attractor, starts: int, seed: int, callback: _Callback | None = None
) -> tuple[SteadyStates, Doubt | None]:
    run, reached = attractor.require_run(), attractor.state
    system, start = run.system, run.start
    guesses = [start, run.latest.mean] if run.windows else [start]

    def found(point: Array) -> None:
        if callback is not None and not system.definition.equations.has_dilution:  # there, it may yet be left out below
            callback(SteadyState(system, point), False)

    if reached is None:
        scale = typical_levels(np.abs(run.early_samples()).max(axis=0))
        points, doubt = fixed_points(system, start, scale, guesses, starts, seed, callback=found)
    else:
        points, doubt = fixed_points(
            system, start, run.scale, guesses, starts, seed, known=reached.values, callback=found
        )
    states = [SteadyState(system, point) for point in points]
    if reached is not None:
        states.append(reached)

    if system.definition.equations.has_dilution and any(state.degenerate for state in states):
        # A conserved amount is not linear in the concentrations, so the search cannot hold it fixed.
        states = [state for state in states if state is reached or not state.degenerate]
        warn(
            "An amount is conserved in a compartment that changes size, so only the state that is reached can be found."
        )
    result = SteadyStates(sorted(states, key=lambda state: state.values.tolist()))
    result.reached = reached
    return result, doubt
