"""Who acts on whom, and with which sign."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import symengine as se

from morinet.model.expressions import Expr, names, substitute
from morinet.model.laws.probing import STATES, any_levels, draws, evaluate_on_arrays
from morinet.model.laws.splitting import RateLaws
from morinet.model.network import Network, definition_of
from morinet.model.nodes import Reaction
from morinet.model.rounding import ROUNDING, magnitude
from morinet.model.unlinking import expose, is_input
from morinet.numerics.arrays import Array

_SAMPLES = 128  # a species that starts at zero has no scale, and gets about three for each decade
_NEARBY = (-1.5, 1.0)  # the decades around its initial level in which any other species is sampled
_RAISED = 1.1  # a regulator is raised by this factor: enough to beat rounding, too little to step over a peak
_INPUT = "#input:"  # marks an input whose rule, if it has one, must not be written out

_Levels = Callable[[str], Array | float]


@dataclass(frozen=True)
class Link:
    """`sign` is 1 or −1, or 0 where it depends on the state or the link is switched off."""

    sign: int
    is_flow: bool  # the regulator acts only as a reactant or product of reactions that change the target


@dataclass(frozen=True)
class _Effect:
    """A formula through which a regulator acts on a target, with the target's stoichiometry."""

    formula: Expr
    symbol: str  # stands for the regulator in the formula
    change: float
    is_flow: bool


def regulation(network: Network) -> dict[tuple[str, str], Link]:
    """(regulator, target) -> Link, for species and inputs.

    Signs are sampled at seeded states near the initial one. A link that is saturated there is sampled at all levels.
    """
    laws = definition_of(network).rate_laws()
    effects: dict[tuple[str, str], list[_Effect]] = defaultdict(list)
    for reaction in network.reactions.values():
        for link, effect in _effects(network, laws, reaction):
            effects[link].append(effect)

    nearby = cache(partial(_nearby_levels, network))
    anywhere = partial(_all_levels, network)

    @cache
    def responses_nearby(formula: Expr) -> dict[str, Array]:
        return _responses(formula, [key for key in names(formula) if _varies(network, key)], nearby)

    links = {}
    for link, parts in sorted(effects.items()):
        signs = _signs(parts, [responses_nearby(part.formula)[part.symbol] for part in parts])
        if not signs:
            signs = _signs(parts, [_responses(part.formula, [part.symbol], anywhere)[part.symbol] for part in parts])
        links[link] = Link(sum(signs), all(part.is_flow for part in parts))
    return links


def _effects(network: Network, laws: RateLaws, reaction: Reaction) -> Iterator[tuple[tuple[str, str], _Effect]]:
    """The links that one reaction takes part in."""
    law, changes = laws.read(reaction), laws.changes(reaction.id)
    used = names(law.formula)
    routes = {key: (law.formula, key) for key in used & definition_of(network).equations.changes.keys()}
    for key in filter(partial(is_input, definition_of(network)), used | _rules_behind(network, reaction.rate)):
        marked = substitute(expose(definition_of(network), reaction.rate, key), {key: se.Symbol(_INPUT + key)})
        if _INPUT + key in names(formula := definition_of(network).equations.resolve(marked)):
            routes[key] = formula, _INPUT + key
    for target, stoichiometry in changes.items():
        change = network.evaluate(stoichiometry)
        for key, (formula, symbol) in routes.items():
            if key != target:
                yield (key, target), _Effect(formula, symbol, change, is_flow=key in changes)
        # A species always acts on itself through its decay. Only an effect on its gain counts as a link.
        if target in used:
            gain = se.Add(*law.gains(target))
            if target in names(gain):
                yield (target, target), _Effect(gain, target, change, is_flow=False)


def _rules_behind(network: Network, formula: Expr) -> set[str]:
    """The ids that a formula mentions, directly or through rules."""
    found: set[str] = set()
    queue = [formula]
    while queue:
        for key in names(queue.pop()) - found:
            found.add(key)
            quantity = definition_of(network).quantities.get(key)
            if quantity is not None and quantity.rule is not None:
                queue.append(quantity.rule)
    return found


def _varies(network: Network, key: str) -> bool:
    return key in definition_of(network).equations.changes or key.startswith(_INPUT)


def _nearby_levels(network: Network, key: str) -> Array | float:
    if not _varies(network, key):
        return definition_of(network).values[key]
    level = abs(network.evaluate(se.Symbol(key.removeprefix(_INPUT))))
    if level > 0:
        low, high = _NEARBY
        return level * 10 ** (low + (high - low) * draws(key, _SAMPLES))
    return any_levels(key)[:: STATES // _SAMPLES]


def _all_levels(network: Network, key: str) -> Array | float:
    return any_levels(key) if _varies(network, key) else definition_of(network).values[key]


def _responses(formula: Expr, regulators: list[str], levels: _Levels) -> dict[str, Array]:
    """Regulator -> how much a formula rises with it at each state, and the rounding error of that."""
    columns = {key: levels(key) for key in names(formula)}
    for row, key in enumerate(regulators, start=1):
        raised = np.ones((len(regulators) + 1, 1))
        raised[row] = _RAISED
        columns[key] = raised * columns[key]
    values, sizes = evaluate_on_arrays([formula, magnitude(formula)], columns)
    with np.errstate(invalid="ignore", over="ignore"):
        return {
            key: np.array([values[row] - values[0], ROUNDING * (sizes[row] + sizes[0])])
            for row, key in enumerate(regulators, start=1)
        }


def _signs(effects: list[_Effect], responses: list[Array]) -> set[int]:
    """The signs that the sum of some effects takes, wherever it exceeds its rounding error."""
    with np.errstate(invalid="ignore", over="ignore"):
        total = sum(effect.change * rise for effect, (rise, _) in zip(effects, responses, strict=True))
        rounding = sum(abs(effect.change) * error for effect, (_, error) in zip(effects, responses, strict=True))
    return {sign for sign in (1, -1) if np.any(sign * total > rounding)}
