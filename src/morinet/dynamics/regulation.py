"""Who acts on whom, and with which sign."""

from collections import ChainMap
from dataclasses import dataclass

import numpy as np
import symengine as se

from morinet.dynamics.integration import typical_levels
from morinet.dynamics.system import System
from morinet.model.expressions import Expr, names
from morinet.model.network import Network
from morinet.model.unlinking import expose

_SAMPLES = 8


@dataclass(frozen=True)
class Link:
    """`sign` is 1 or −1, or 0 where it depends on the state or the link is switched off."""

    sign: int
    is_flow: bool  # the regulator acts only as a reactant or product of reactions that change the target


def regulation(network: Network) -> dict[tuple[str, str], Link]:
    """(regulator, target) -> Link, for species and inputs. Signs are sampled at seeded, positive states."""
    system, equations = System(network), network._equations
    scale = typical_levels(np.nan_to_num(system._initial))
    samples = scale * 10 ** np.random.default_rng(0).uniform(-1.5, 1, (_SAMPLES, system.size))
    points = [ChainMap(dict(zip(system.states, x.tolist(), strict=True)), network._values) for x in samples]
    first = system.symbolic.first
    with np.errstate(all="ignore"):
        slopes = np.array([first.assemble(system.entries, first.values(system._load(x, 0.0))) for x in samples])
    effects = {
        (system.states[j], system.states[i]): column
        for (i, j), column in zip(first.positions.tolist(), slopes.T, strict=True)
        if i != j
    }

    def response(law: Expr, key: str) -> list[float]:
        """How a law changes when one id rises from a positive level."""
        level = abs(network.evaluate(se.Symbol(key))) or 1.0
        low, high = (law.xreplace({se.Symbol(key): se.RealDouble(level * factor)}) for factor in (1.0, 2.0))
        return [network._value_at(high, point) - network._value_at(low, point) for point in points]

    inputs = {
        key
        for key, q in network._quantities.items()
        if q.kind == "species"
        and key not in equations.changes
        and names(equations.resolve(se.Symbol(key))).isdisjoint(equations.changes)
    }
    regulated = set()
    for target, changes in equations.changes.items():
        for key, change in changes.items():
            reaction = network._reactions[key]
            members = {*reaction.reactants, *reaction.products}
            used = names(equations.resolve(reaction.rate))
            regulated |= {
                (name, target) for name in used if name not in members or key not in equations.changes.get(name, ())
            }
            for name in inputs & (used | names(reaction.rate)):
                effect = response(change * expose(network, reaction.rate, name), name)
                regulated.add((name, target))
                effects[name, target] = effects.get((name, target), 0) + np.array(effect)
    # A species always acts on itself through its decay. Only its own promoter counts as a link.
    for reaction in network._reactions.values():
        for key in names(equations.resolve(reaction.rate)) & reaction.products.keys() & equations.changes.keys():
            if (promoter := network._recognised[0].get(reaction.id)) is not None and key in promoter.ligands:
                effects[key, key] = np.array(response(promoter.law - promoter.remainder, key))
                regulated.add((key, key))
    return {
        link: Link(int(np.any(values > 0)) - int(np.any(values < 0)), link not in regulated)
        for link, values in sorted(effects.items())
    }
