"""The parameters that are worth scanning. A quick estimate picks a few, and the model is then run with each changed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from morinet._deadline import check_time
from morinet.dynamics.cycles.cycle import limit_cycle
from morinet.dynamics.simulation import simulate
from morinet.dynamics.steady.reached import steady_state
from morinet.dynamics.steady.state import levels_of
from morinet.dynamics.system import System
from morinet.model.assumed import assumptions
from morinet.model.network import Network, definition_of
from morinet.model.roles import Roles
from morinet.model.unlinking import is_input
from morinet.numerics.arrays import Array
from morinet.numerics.linear import Solver, dense_if_small, shifted
from morinet.numerics.scales import typical_levels
from morinet.studies.explaining.behaviour import Behaviour
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.effects import UNRESOLVED

RAISED = 1.1  # a parameter is raised by this factor
SWITCHED_ON = 1.0  # and an input that is off is set to this
_MOST_NAMED = 3
_MOST_INPUTS = 12  # that are switched on in turn
_LEAST_EFFECT = 1e-3  # as a share. A parameter that does less is not worth a scan
_DIGITS = 6  # parameters that act as one product have one effect, and rounding errors must not decide their order


@dataclass(frozen=True)
class Lever:
    """What a change of one `parameter` to `value` does to the `species` that it moves most, or to the period."""

    parameter: str
    value: float
    species: str | None
    before: float
    after: float
    size: float  # the change as a share
    is_peak: bool = False  # whether the levels are peaks, and not steady


def find_levers(behaviour: Behaviour, couplings: Couplings, focus: Sequence[str], found: list[Lever]) -> None:
    """Fill a list with up to three, greatest first. It keeps those that are known when the time runs out."""
    network = behaviour.network
    values = network.parameters
    trials = [(key, SWITCHED_ON) for key in _inputs_at_zero(network, behaviour)]
    trials += [(key, RAISED * values[key]) for key in _most_promising(network, couplings, focus)]
    for key, value in trials:
        lever = _tried(behaviour, focus, key, value)
        if lever.size > _LEAST_EFFECT:
            found[:] = sorted([*found, lever], key=lambda each: -float(f"{each.size:.{_DIGITS}g}"))[:_MOST_NAMED]


def _inputs_at_zero(network: Network, behaviour: Behaviour) -> list[str]:
    """The inputs of a logical model or a diagram that are off. In any other network, 1 has no meaning as a level."""
    if behaviour.kind != "steady" or not assumptions(network.notes):
        return []
    definition = definition_of(network)
    return [key for key, value in network.parameters.items() if not value and is_input(definition, key)][:_MOST_INPUTS]


def _most_promising(network: Network, couplings: Couplings, focus: Sequence[str]) -> list[str]:
    """The parameters whose rise would move some species most, if the mean Jacobian held."""
    system = couplings.system
    own = system.network.parameters
    keys = [key for key in Roles(definition_of(network)).free if key in own]
    chosen = np.zeros((system.size, len(focus)))
    chosen[system.positions(focus), np.arange(len(focus))] = 1.0
    with np.errstate(all="ignore"):
        heard = Solver(shifted(dense_if_small(couplings.jacobian), couplings.leak)).solve(chosen, transposed=True)
        sizes = [np.abs(push / couplings.scale @ heard).mean(axis=0).max() for push in _pushes(couplings, keys)]
    order = np.argsort([-float(f"{size:.{_DIGITS}g}") for size in np.nan_to_num(sizes)], kind="stable")
    return [keys[i] for i in order[:_MOST_NAMED] if sizes[i] > 0]


def _pushes(couplings: Couplings, keys: Sequence[str]) -> Iterator[Array]:
    """For each parameter, what its rise adds to the rates at each sample."""
    definition = couplings.system.definition

    def rates(system: System) -> Array:
        return np.array([system.rate(x, time) for x, time in zip(couplings.states, couplings.times, strict=True)])

    before = rates(couplings.system)
    for key in keys:
        check_time()
        yield rates(System(Network(definition.with_values({key: RAISED * definition.values[key]})))) - before


def _tried(behaviour: Behaviour, focus: Sequence[str], key: str, value: float) -> Lever:
    network = behaviour.network.with_parameters({key: value})
    state, cycle = behaviour.fate.state, behaviour.fate.cycle
    peaks = typical_levels(behaviour.peaks)[System(network).positions(focus)]
    if cycle is not None and not cycle.driven:
        period = limit_cycle(network).period
        return Lever(key, value, None, cycle.period, period, abs(period / cycle.period - 1))
    if behaviour.kind == "steady" and state is not None:
        before, after = levels_of(state, focus), levels_of(steady_state(network), focus)
    else:
        run = simulate(network, behaviour.run.times) if cycle is None else limit_cycle(network, period=cycle.period)
        before, after = (np.array([each[member].max() for member in focus]) for each in (behaviour.path, run))
    sizes = np.nan_to_num(
        np.abs(after - before) / (np.minimum(np.abs(before), np.abs(after)) + math.sqrt(UNRESOLVED) * peaks)
    )
    most = int(sizes.argmax())
    return Lever(
        key, value, focus[most], float(before[most]), float(after[most]), float(sizes[most]), behaviour.kind != "steady"
    )
