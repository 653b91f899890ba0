"""Who acts on whom, and with which sign.

The sign of a link is measured, and not read from the form of its laws: the regulator is raised a little at many
seeded states, to see which way the target's rate moves.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import symengine as se

from morinet._types import Link
from morinet.model.definition import Definition
from morinet.model.expressions import Expr, names, substitute
from morinet.model.laws.probing import PROBE_COUNT, any_levels, draws, evaluate_on_arrays
from morinet.model.laws.splitting import RateLaws
from morinet.model.network import Network, definition_of
from morinet.model.nodes import Reaction
from morinet.model.rounding import ROUNDING, magnitude
from morinet.model.unlinking import expose, is_input
from morinet.numerics.arrays import Array

_INPUT = "#input:"  # marks an input whose rule, if it has one, must not be written out


@dataclass(frozen=True)
class Interaction:
    """How a regulator acts on a target.

    Attributes
    ----------
    sign : int
        1 or −1, or 0 where it depends on the state or a parameter switches the link off.
    is_flow : bool
        Whether the regulator acts only as a reactant or product of reactions that change the target.
    """

    sign: int
    is_flow: bool


class _Route(NamedTuple):
    """A formula through which a regulator acts."""

    formula: Expr
    symbol: str  # stands for the regulator in the formula


class _Effect(NamedTuple):
    """What one reaction adds to a link."""

    link: Link
    route: _Route
    change: float  # the target's stoichiometry, by which the formula enters its rate
    is_flow: bool


class _Response(NamedTuple):
    """How much a formula rises with a regulator at each sampled state, and the rounding error of that."""

    rise: Array
    rounding: Array


def regulation(network: Network) -> Mapping[Link, Interaction]:
    """(regulator, target) -> Interaction, for species and inputs.

    Signs are sampled at seeded states near the initial one. A link that is saturated there is sampled at all levels,
    and one that an input has switched off is sampled at all levels of the inputs too.
    """
    laws = definition_of(network).rate_laws()
    effects_by_link: dict[Link, list[_Effect]] = defaultdict(list)
    for reaction in network.reactions.values():
        for effect in _effects(network, laws, reaction):
            effects_by_link[effect.link].append(effect)

    return _Interactions(dict(sorted(effects_by_link.items())), _Sampler(network))


def sign_throughout(networks: Iterable[Network], link: Link) -> int:
    """The sign that a link has wherever it acts, at any levels and in each of some networks, or else 0."""
    regulator, target = link
    signs: set[int] = set()
    for network in networks:
        laws, sampler = definition_of(network).rate_laws(), _Sampler(network)
        effects = [
            effect
            for key in definition_of(network).equations.changes[target]
            for effect in _effects(network, laws, network.reactions[key], as_input=regulator)
            if effect.link == link
        ]
        signs |= _signs(effects, sampler.response_nearby) | _signs(effects, sampler.response_anywhere)
    return signs.pop() if len(signs) == 1 else 0


class _Interactions(Mapping[Link, Interaction]):
    """A sign is measured when it is first asked for, since a drawing shows few of a large network's links."""

    def __init__(self, effects: dict[Link, list[_Effect]], sampler: "_Sampler") -> None:
        self._effects = effects
        self._sampler = sampler
        self._measured: dict[Link, Interaction] = {}

    def __getitem__(self, link: Link) -> Interaction:
        if link not in self._measured:
            effects = self._effects[link]
            signs = (
                _signs(effects, self._sampler.response_nearby)
                or _signs(effects, self._sampler.response_anywhere)
                or _signs(effects, self._sampler.response_at_any_inputs)
            )
            sign = signs.pop() if len(signs) == 1 else 0
            self._measured[link] = Interaction(sign, is_flow=all(effect.is_flow for effect in effects))
        return self._measured[link]

    def __iter__(self) -> Iterator[Link]:
        return iter(self._effects)

    def __len__(self) -> int:
        return len(self._effects)


def _effects(network: Network, laws: RateLaws, reaction: Reaction, as_input: str | None = None) -> Iterator[_Effect]:
    """The effects of one reaction: that of each id which its law reads, on each species which it changes."""
    law = laws.read(reaction)
    changes = laws.changes(reaction.id)
    routes = _routes(definition_of(network), reaction, law.formula, as_input)
    for target, stoichiometry in changes.items():
        change = network.evaluate(stoichiometry)
        for regulator, route in routes.items():
            if regulator != target:
                yield _Effect((regulator, target), route, change, is_flow=regulator in changes)
        # A species always acts on itself through its decay. Only an effect on its gain counts as a link.
        if target in routes:
            gain = se.Add(*law.gains(target))
            if target in names(gain):
                yield _Effect((target, target), _Route(gain, target), change, is_flow=False)


def _routes(definition: Definition, reaction: Reaction, law: Expr, as_input: str | None) -> dict[str, _Route]:
    """Each state and each input that a reaction reads -> its route. `law` is the rate with all rules written out.

    The id `as_input` gets a route even if it is a parameter or a rule.
    """
    used = names(law)
    routes = {key: _Route(law, key) for key in used & definition.equations.changes.keys()}
    for key in used | _ids_behind(definition, reaction.rate):
        if is_input(definition, key) or (key == as_input and key not in routes):
            marker = _INPUT + key
            marked = substitute(expose(definition, reaction.rate, key), {key: se.Symbol(marker)})
            formula = definition.equations.resolve(marked)
            if marker in names(formula):
                routes[key] = _Route(formula, marker)
    return routes


def _ids_behind(definition: Definition, formula: Expr) -> set[str]:
    """The ids that a formula mentions, directly or through rules."""
    found: set[str] = set()
    pending = [formula]
    while pending:
        for key in names(pending.pop()) - found:
            found.add(key)
            quantity = definition.quantities.get(key)
            if quantity is not None and quantity.rule is not None:
                pending.append(quantity.rule)
    return found


class _Sampler:
    """Measures the responses of one network's formulas. Constants keep their values in every sampled state."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._definition = definition_of(network)
        self._nearby_levels = cache(self._draw_nearby_levels)
        self._nearby_responses: dict[Expr, dict[str, _Response]] = {}

    def response_nearby(self, route: _Route) -> _Response:
        """The response near the initial state. All regulators of a formula are measured at once, to compile it once."""
        if route.formula not in self._nearby_responses:
            regulators = [key for key in names(route.formula) if self._varies(key)]
            self._nearby_responses[route.formula] = _responses(route.formula, regulators, self._nearby_levels)
        return self._nearby_responses[route.formula][route.symbol]

    def response_anywhere(self, route: _Route) -> _Response:
        """The response at levels of every size."""
        return _responses(route.formula, [route.symbol], self._any_levels)[route.symbol]

    def response_at_any_inputs(self, route: _Route) -> _Response:
        """As `response_anywhere`, where the levels of the inputs are of every size too."""

        def levels(key: str) -> Array | float:
            return any_levels(key) if is_input(self._definition, key) else self._any_levels(key)

        return _responses(route.formula, [route.symbol], levels)[route.symbol]

    def _varies(self, key: str) -> bool:
        return key in self._definition.equations.changes or key.startswith(_INPUT)

    def _draw_nearby_levels(self, key: str) -> Array | float:
        if not self._varies(key):
            return self._definition.values[key]
        level = abs(self._network.evaluate(se.Symbol(key.removeprefix(_INPUT))))
        samples = 128  # a species that starts at zero has no scale, and gets about three for each decade
        if level > 0:
            low, high = -1.5, 1.0  # decades around its initial level
            return level * 10 ** (low + (high - low) * draws(key, samples))
        return any_levels(key)[:: PROBE_COUNT // samples]

    def _any_levels(self, key: str) -> Array | float:
        return any_levels(key) if self._varies(key) else self._definition.values[key]


def _responses(formula: Expr, regulators: list[str], levels: Callable[[str], Array | float]) -> dict[str, _Response]:
    """Regulator -> the formula's response to it, at the states in which each id has its `levels`."""
    # Row 0 of the table holds those states, and each further row holds them with one regulator raised.
    columns = {key: levels(key) for key in names(formula)}
    for row, key in enumerate(regulators, start=1):
        factors = np.ones((len(regulators) + 1, 1))
        factors[row] = 1.1  # enough to beat rounding, too little to step over a peak
        columns[key] = factors * columns[key]
    # The magnitude of a nested product repeats each factor at every level.
    values, sizes = evaluate_on_arrays([formula, magnitude(formula)], columns, cse=True)
    with np.errstate(invalid="ignore", over="ignore"):
        return {
            key: _Response(values[row] - values[0], ROUNDING * (sizes[row] + sizes[0]))
            for row, key in enumerate(regulators, start=1)
        }


def _signs(effects: list[_Effect], measure: Callable[[_Route], _Response]) -> set[int]:
    """The signs that the sum of some effects takes, wherever it exceeds its rounding error."""
    measured = [(effect.change, measure(effect.route)) for effect in effects]
    with np.errstate(invalid="ignore", over="ignore"):
        total = sum(change * response.rise for change, response in measured)
        rounding = sum(abs(change) * response.rounding for change, response in measured)
    return {sign for sign in (1, -1) if np.any(sign * total > rounding)}
