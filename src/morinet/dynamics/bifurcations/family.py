"""One final network for a whole range of a parameter, along which the branches can be traced.

The inputs and events are followed at several values. A final network stands for all of them if, with the parameter
put in, it has the rates and the conserved totals that each of those runs ends with.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from morinet.dynamics.attractors.accumulation import possible_waste, rest_of
from morinet.dynamics.attractors.all_states import hidden_waste
from morinet.dynamics.attractors.attractor import Attractor
from morinet.dynamics.attractors.search import find_attractor
from morinet.dynamics.bifurcations.diagram import system_at
from morinet.dynamics.inputs.final import ending_of, with_starts_of, without_waste
from morinet.dynamics.steady import advice
from morinet.dynamics.steady.requirements import is_driven
from morinet.dynamics.steady.state import SteadyState, levels_of
from morinet.dynamics.system import System
from morinet.errors import ModelError, SteadyStateError
from morinet.model.network import Network, definition_of
from morinet.numerics.continuation.problem import spans_decades
from morinet.numerics.linear_algebra.scales import typical_levels
from morinet.numerics.linear_algebra.solvers import magnitudes

_RTOL = 1e-6  # rates or totals that differ by this fraction of their terms are equal, as they may come from a solver


def final_family(
    network: Network, parameter: str, bounds: tuple[float, float], reached: Mapping[float, SteadyState]
) -> Network:
    """The final network for all values within the bounds. `reached` holds states that are known, by their value."""
    system = System(network)
    if not is_driven(system) and not possible_waste(system):
        return network
    low, high = bounds
    fractions = np.array([0, 0.137, 0.331, 0.513, 0.709, 0.873, 1])  # off the round values at which laws switch
    if not is_driven(system):
        fractions = fractions[::3]  # fewer will do where the runs need only show what accumulates
    values = low * (high / low) ** fractions if spans_decades(bounds) else low + (high - low) * fractions
    ends = _ends(network, parameter, values.tolist())
    finals = {value: System(state.network) for value, state in reached.items()}
    finals |= {value: end.require_run().system for value, end in ends.items()}
    waste = {key for end in ends.values() for key in hidden_waste(end, starts=16)}
    endings = [ending_of(final.definition) for final in finals.values()]
    waste.update(key for ending in endings for key in ending.accumulating)
    if not is_driven(system):
        return Network(without_waste(system.definition, waste)) if waste & set(system.states) else network

    remedy = f"Use scan with all_states=False or --reached-only. {advice.without_inputs(system.definition)}".strip()
    if watching := dict.fromkeys(key for ending in endings for key in ending.watching):
        raise ModelError(
            f"The branches of {network.name} cannot be traced, since the levels decide whether "
            f"{system.definition.naming.listing(watching)} fires. {remedy}"
        )
    finals = {value: rest_of(final, waste) for value, final in finals.items()}
    for candidate in _candidates(system, finals):
        if all(_are_alike(system_at(candidate, parameter, value), final) for value, final in finals.items()):
            return candidate
    raise ModelError(
        f"The branches of {network.name} cannot be traced, since no one set of equations and conserved totals is left "
        f"by its inputs and events for all {network.label(parameter)} from {low:g} to {high:g}. {remedy}"
    )


def in_family(state: SteadyState, family: Network, parameter: str, value: float) -> SteadyState:
    """A state that was reached at some value, as one of the `family`, which may leave out more waste."""
    if definition_of(family).provenance.ending is None:
        return state
    return SteadyState(system_at(family, parameter, value), levels_of(state, family.species))


def _ends(network: Network, parameter: str, values: list[float]) -> dict[float, Attractor]:
    """How the runs at some values end. A value at which the model is undefined is passed over, unless all are such."""
    ends = {}
    for value in values:
        system = system_at(network, parameter, value)
        try:
            ends[value] = find_attractor(system, system.start())
            ends[value].require_run()
        except ModelError as error:
            if isinstance(error, SteadyStateError) or (not ends and value == values[-1]):
                raise
    return ends


def _candidates(original: System, finals: Mapping[float, System]) -> Iterator[Network]:
    """Each final network with the model's own totals, which may follow the parameter, and then with its last ones."""
    for final in finals.values():
        yield Network(with_starts_of(final.definition, original.definition))
    for final in finals.values():
        yield final.network


def _are_alike(first: System, second: System) -> bool:
    """Whether two systems have the same rates, and the same conserved totals at their starts."""
    if first.states != second.states:
        return False
    levels = typical_levels(np.maximum(np.abs(first.initial), np.abs(second.initial)))
    with np.errstate(all="ignore"):
        for x in (factor * levels for factor in (0.31, 2.3)):  # two arbitrary states
            if not np.isclose(first.rate(x), second.rate(x), _RTOL, _RTOL * second.turnover(x), equal_nan=True).all():
                return False
    totals = first.laws.chart(levels).totals
    sizes = magnitudes(totals) @ (np.abs(first.initial) + np.abs(second.initial))
    return bool(np.all(np.abs(totals @ (first.initial - second.initial)) <= _RTOL * sizes))
