"""The parameters that are worth scanning. A quick estimate picks a few, and the model is then run with each changed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from morinet._deadline import check_time
from morinet.dynamics.bifurcations.result import bifurcations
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
from morinet.numerics.ordering import greatest_first
from morinet.studies.explaining.behaviour import Behaviour, part_since
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.effects import attractor_of_variant
from morinet.studies.explaining.findings import BifurcationSummary, ParameterEffect

_RAISED = 1.1  # a parameter is raised by this factor
_SWITCHED_ON = 1.0  # and an input that is off is set to this
_SCAN_FACTORS = (0.1, 0.2, 0.5, 1, 2, 5, 10)
_MAX_PARAMETERS = 3
_DIGITS = 6  # parameters that act as one product have one effect, and rounding errors must not decide their order


class ParameterSearch:
    """A search for the parameters that move the species of a `focus` most.

    Attributes
    ----------
    found : list of ParameterEffect
        Up to three, greatest first. It keeps those that are known when the time runs out.
    """

    def __init__(self, behaviour: Behaviour, couplings: Couplings, focus: Sequence[str]) -> None:
        self._behaviour = behaviour
        self._couplings = couplings
        self._focus = focus
        self.found: list[ParameterEffect] = []

    def run(self) -> None:
        behaviour, network = self._behaviour, self._behaviour.network
        values = network.parameters
        trials = [(key, _SWITCHED_ON) for key in _inputs_at_zero(network, behaviour)]
        trials += [(key, _RAISED * values[key]) for key in _most_promising(self._roles, self._couplings, self._focus)]
        for key, value in trials:
            try:
                effect = _tried(behaviour, self._focus, key, value)
            except ModelError:
                continue  # the model has no meaning at that value, so a scan could not go there
            if effect is not None and effect.size > 1e-3:  # a parameter that does less is not worth a scan
                effects = [*self.found, effect]
                sizes = dict(enumerate(each.size for each in effects))
                order = greatest_first(sizes, _DIGITS)
                self.found = [effects[i] for i in order[:_MAX_PARAMETERS]]

    def bifurcations(self, parameter: str) -> BifurcationSummary:
        """Continue the steady states over the range in which a parameter is worth scanning."""
        network = self._behaviour.network
        values = scan_values(network, parameter, self._roles)
        diagram = bifurcations(network, parameter, (values[0], values[-1]))
        low, high = diagram.bounds
        ranges = tuple((float(start), float(end)) for start, end in diagram.multistable)
        is_throughout = bool(ranges) and np.allclose(ranges[0], diagram.bounds, atol=0)
        return BifurcationSummary(
            (float(low), float(high)), ranges, is_throughout, tuple(map(float, diagram.hopf_points))
        )

    @cached_property
    def _roles(self) -> Roles:
        return Roles(definition_of(self._behaviour.network))


def scan_values(network: Network, parameter: str, roles: Roles | None = None) -> list[float]:
    """A few values around the present one. A fraction stays below 1, and an input that is off goes up to being on."""
    value = network.parameters[parameter]
    if not value:
        return np.linspace(0, _SWITCHED_ON, len(_SCAN_FACTORS) - 1).tolist()
    values = [factor * value for factor in _SCAN_FACTORS]
    if parameter in (roles or Roles(definition_of(network))).beside_one:
        return [each for each in values if (each <= 1) == (value <= 1)]
    return values


def _inputs_at_zero(network: Network, behaviour: Behaviour) -> list[str]:
    """The inputs of a logical model or a diagram that are off. In any other network, 1 has no meaning as a level."""
    if behaviour.kind != "steady" or not assumptions(network.notes):
        return []
    definition = definition_of(network)
    inputs = [key for key, value in network.parameters.items() if not value and is_input(definition, key)]
    return inputs[:12]  # each takes a run


def _most_promising(roles: Roles, couplings: Couplings, focus: Sequence[str]) -> list[str]:
    """The parameters whose rise would move some species most, by the adjoint sensitivity of the mean Jacobian."""
    system = couplings.system
    own = system.network.parameters
    keys = [key for key in roles.free if key in own]
    chosen = np.zeros((system.size, len(focus)))
    chosen[system.positions(focus), np.arange(len(focus))] = 1.0
    with np.errstate(all="ignore"):
        adjoint = Solver(shifted(dense_if_small(couplings.jacobian), couplings.leak)).solve(chosen, transposed=True)
        responses = (change / couplings.scale @ adjoint for change in _rate_changes(couplings, keys))
        sizes = [np.abs(response).mean(axis=0).max() for response in responses]
    finite = dict(enumerate(np.nan_to_num(sizes)))
    order = greatest_first(finite, _DIGITS)
    return [keys[i] for i in order[:_MAX_PARAMETERS] if sizes[i] > 0]


def _rate_changes(couplings: Couplings, keys: Sequence[str]) -> Iterator[Array]:
    """For each parameter, what its rise adds to the rates at each sample."""
    definition = couplings.system.definition
    before = couplings.rates()
    for key in keys:
        check_time()
        raised = System(Network(definition.with_values({key: _RAISED * definition.values[key]})))
        yield couplings.rates(system=raised) - before


def _tried(behaviour: Behaviour, focus: Sequence[str], key: str, value: float) -> ParameterEffect | None:
    """Run the model with one parameter changed. It is None if the two cannot be compared."""
    network = behaviour.network.with_parameters({key: value})
    effect = partial(ParameterEffect, key, behaviour.network.parameters[key], value)
    old = behaviour.attractor
    if behaviour.kind == "transient":
        run = part_since(simulate(network, behaviour.run.times), behaviour.since)
        return _on_peaks(effect("peak"), behaviour, focus, run)
    new = attractor_of_variant(network, old)
    if old.cycle is not None and new.cycle is not None:
        if old.cycle.driven:
            return _on_peaks(effect("peak"), behaviour, focus, new.cycle)
        before, after = float(old.cycle.period), float(new.cycle.period)
        return effect("period", abs(after / before - 1), None, before, after)
    if old.state is not None and new.state is not None:
        levels = levels_of(old.state, focus), levels_of(new.state, focus)
        return _on_most_moved(effect("level"), behaviour, focus, *levels)
    if new.cycle is not None:
        return effect("start")
    return None if new.state is None else effect("end")


def _on_peaks(effect: ParameterEffect, behaviour: Behaviour, focus: Sequence[str], path: Trajectory) -> ParameterEffect:
    before, after = (np.array([each[member].max() for member in focus]) for each in (behaviour.path, path))
    return _on_most_moved(effect, behaviour, focus, before, after)


def _on_most_moved(
    effect: ParameterEffect, behaviour: Behaviour, focus: Sequence[str], before: Array, after: Array
) -> ParameterEffect:
    """The effect with the species that changes by the greatest factor. That of a mere trace says little."""
    traces = 1e-4 * typical_levels(behaviour.peaks)[System(behaviour.network).positions(focus)]
    sizes = np.nan_to_num(np.abs(after - before) / (np.minimum(np.abs(before), np.abs(after)) + traces))
    most = int(sizes.argmax())
    return replace(
        effect, size=float(sizes[most]), species=focus[most], before=float(before[most]), after=float(after[most])
    )
