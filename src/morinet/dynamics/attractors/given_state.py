"""Checking a steady state that a user gives, and finding the final network in which it holds."""

import numpy as np

from morinet._types import Levels
from morinet.dynamics.attractors.accumulation import possible_waste, rest_of
from morinet.dynamics.attractors.search import find_attractor
from morinet.dynamics.steady.polishing import imbalance, polish
from morinet.dynamics.steady.requirements import is_driven
from morinet.dynamics.steady.state import SteadyState, origin_of
from morinet.dynamics.system import System
from morinet.errors import ModelError, listing
from morinet.model.network import Network, as_mapping
from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.scales import typical_levels

_GIVEN_RTOL = 1e-5  # a state that a user gives may be off by this fraction, as when it was copied from a table
_REMEDY = "Get one from steady_state(network) or steady_states(network)."


def as_steady_state(system: System, state: Levels) -> SteadyState:
    """Check that some levels are steady in a network once its inputs have ended, and polish them."""
    if isinstance(state, SteadyState) and (state.network is system.network or origin_of(state) is system.network):
        return state
    final = find_attractor(system, system.start()).require_run().system if is_driven(system) else system
    if isinstance(state, SteadyState):
        final = rest_of(final, set(possible_waste(final)).difference(state.keys()))
        _check_same_values(final.network, state.network)
    given = system.read(as_mapping(state))
    _check_after_events(final, given)
    if missing := [key for key in final.states if key not in given]:
        if not set(missing) <= set(possible_waste(final)):
            raise ModelError(f"The state gives no level for {system.definition.naming.listing(missing)}. {_REMEDY}")
        final = rest_of(final, missing)

    x, point = _polished(final, given)
    if point is None and (waste := possible_waste(final)):
        imbalances = imbalance(final, x)[final.positions(waste)]
        final = rest_of(final, (key for key, value in zip(waste, imbalances, strict=True) if value > _GIVEN_RTOL))
        x, point = _polished(final, given)
    if point is None:
        worst = int(np.argmax(imbalance(final, x)))
        fault = "belongs to another network, and is not steady" if isinstance(state, SteadyState) else "is not steady"
        raise ModelError(
            f"This state {fault}: {final.label(worst)} changes at the rate {final.rate(x)[worst]:.3g}. {_REMEDY}"
        )
    return SteadyState(final, point)


def _polished(system: System, given: dict[str, float]) -> tuple[Array, Array | None]:
    """The given levels as a state, and the steady state next to it, if there is one."""
    x = np.array([given[key] for key in system.states])
    system.check_defined(x)
    slowest = np.abs(system.jacobian(x).diagonal()).min()
    return x, polish(system, x, x, typical_levels(x), shift=1e-9 * slowest, reach=_GIVEN_RTOL)


def _check_after_events(final: System, given: dict[str, float]) -> None:
    """What only events change must have the value at which they leave it."""
    for key in sorted(given.keys() - set(final.states)):
        value = final.definition.values[key]
        if abs(given[key] - value) > _GIVEN_RTOL * abs(value):  # never so for waste, which is nan
            label = final.network.label(key)
            raise ModelError(
                f"This state has {label} = {given[key]:g}, but the events leave it at {value:g}. "
                f"To keep it at your value, use network.holding({{{label!r}: {given[key]:g}}})."
            )


def _check_same_values(network: Network, other: Network) -> None:
    """A state of another Network object will do, if that has the same species and values, as after saving."""
    if set(other.species) != set(network.species):
        raise ModelError(f"This state belongs to another network, with other species. {_REMEDY}")
    theirs = other.parameters
    differing = [
        key
        for key, value in network.parameters.items()
        if key in theirs and not np.isclose(value, theirs[key], rtol=1e-12, atol=0, equal_nan=True)
    ]
    if differing:
        labels = listing(map(network.label, differing))
        raise ModelError(f"This state belongs to another network, with another value of {labels}. {_REMEDY}")
