"""The parameters that are worth scanning. A quick estimate picks a few, and the model is then run with each changed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from morinet._deadline import check_time
from morinet.dynamics.bifurcations.result import Bifurcations, bifurcations
from morinet.dynamics.simulation import simulate
from morinet.dynamics.steady.state import levels_of
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError
from morinet.model.assumed import assumptions
from morinet.model.network import Network, definition_of
from morinet.model.roles import Roles
from morinet.model.unlinking import is_input
from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.scales import typical_levels
from morinet.numerics.linear_algebra.solvers import Solver, dense_if_small, shifted
from morinet.studies.explaining.behaviour import Behaviour, part_since
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.effects import fate_of_variant

_RAISED = 1.1  # a parameter is raised by this factor
_SWITCHED_ON = 1.0  # and an input that is off is set to this
_SCAN_FACTORS = (0.1, 0.2, 0.5, 1, 2, 5, 10)
_MOST_NAMED = 3
_MOST_INPUTS = 12  # that are switched on in turn
_LEAST_EFFECT = 1e-3  # as a share. A parameter that does less is not worth a scan
_TRACE = 1e-4  # of its peak. The factor by which a lower level changes says little
_DIGITS = 6  # parameters that act as one product have one effect, and rounding errors must not decide their order


@dataclass(frozen=True)
class Lever:
    """What a change of one `parameter` to `value` does.

    It moves the `measure` of a `species`, or the period, from `before` to `after`. Or it is the start or the end of an
    oscillation. `size` is the change as a share.
    """

    parameter: str
    value: float
    measure: Literal["level", "peak", "period", "start", "end"]
    size: float = math.inf
    species: str | None = None
    before: float = math.nan
    after: float = math.nan


def find_levers(behaviour: Behaviour, couplings: Couplings, focus: Sequence[str], found: list[Lever]) -> None:
    """Fill a list with up to three, greatest first. It keeps those that are known when the time runs out."""
    network = behaviour.network
    values = network.parameters
    trials = [(key, _SWITCHED_ON) for key in _inputs_at_zero(network, behaviour)]
    trials += [(key, _RAISED * values[key]) for key in _most_promising(network, couplings, focus)]
    for key, value in trials:
        try:
            lever = _tried(behaviour, focus, key, value)
        except ModelError:
            continue  # the model has no meaning at that value, so a scan could not go there
        if lever is not None and lever.size > _LEAST_EFFECT:
            found[:] = sorted([*found, lever], key=lambda each: -float(f"{each.size:.{_DIGITS}g}"))[:_MOST_NAMED]


def diagram_along(network: Network, parameter: str) -> Bifurcations:
    """The steady states over the range in which a parameter is worth scanning."""
    values = scan_values(network, parameter)
    return bifurcations(network, parameter, (values[0], values[-1]))


def scan_values(network: Network, parameter: str) -> list[float]:
    """A few values around the present one. A share stays below 1, and an input that is off goes up to being on."""
    value = network.parameters[parameter]
    if not value:
        return np.linspace(0, _SWITCHED_ON, len(_SCAN_FACTORS) - 1).tolist()
    values = [factor * value for factor in _SCAN_FACTORS]
    if parameter in Roles(definition_of(network)).beside_one:
        return [each for each in values if (each <= 1) == (value <= 1)]
    return values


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
        yield rates(System(Network(definition.with_values({key: _RAISED * definition.values[key]})))) - before


def _tried(behaviour: Behaviour, focus: Sequence[str], key: str, value: float) -> Lever | None:
    """Run the model with one parameter changed. It is None if the two cannot be compared."""
    network = behaviour.network.with_parameters({key: value})
    old = behaviour.fate
    if behaviour.kind == "transient":
        return _on_peaks(
            behaviour, part_since(simulate(network, behaviour.run.times), behaviour.since), focus, key, value
        )
    new = fate_of_variant(network, old.cycle)
    if old.cycle is not None and new.cycle is not None:
        if old.cycle.driven:
            return _on_peaks(behaviour, new.cycle, focus, key, value)
        before, after = old.cycle.period, new.cycle.period
        return Lever(key, value, "period", abs(after / before - 1), None, before, after)
    if old.state is not None and new.state is not None:
        lever = Lever(key, value, "level")
        return _on_most_moved(lever, behaviour, focus, levels_of(old.state, focus), levels_of(new.state, focus))
    if new.cycle is not None:
        return Lever(key, value, "start")
    return None if new.state is None else Lever(key, value, "end")


def _on_peaks(behaviour: Behaviour, path: Trajectory, focus: Sequence[str], key: str, value: float) -> Lever:
    before, after = (np.array([each[member].max() for member in focus]) for each in (behaviour.path, path))
    return _on_most_moved(Lever(key, value, "peak"), behaviour, focus, before, after)


def _on_most_moved(lever: Lever, behaviour: Behaviour, focus: Sequence[str], before: Array, after: Array) -> Lever:
    """The lever with the species that changes by the greatest factor."""
    floors = _TRACE * typical_levels(behaviour.peaks)[System(behaviour.network).positions(focus)]
    sizes = np.nan_to_num(np.abs(after - before) / (np.minimum(np.abs(before), np.abs(after)) + floors))
    most = int(sizes.argmax())
    return replace(
        lever, size=float(sizes[most]), species=focus[most], before=float(before[most]), after=float(after[most])
    )
