"""The same network, written in another way."""

from dataclasses import replace

import numpy as np
import symengine as se

from morinet.model.definition import Definition, Provenance
from morinet.model.expressions import number, substitute, terms
from morinet.model.network import Network, definition_of
from morinet.model.nodes import rate_rule


def shuffled(net, seed):
    """With its species, parameters and reactions in another order."""
    rng = np.random.default_rng(seed)
    parts = list(definition_of(net).quantities.values()), list(net.reactions.values())
    return Network(Definition(*([part[i] for i in rng.permutation(len(part))] for part in parts), Provenance()))


def in_units(net, factors):
    """With each species' level multiplied by its factor. The network has no rules."""
    old = {key: se.Symbol(key) / factor for key, factor in factors.items()}
    quantities = [
        replace(q, initial=number(net.initial[key] * factors[key])) if key in factors else q
        for key, q in definition_of(net).quantities.items()
    ]
    reactions = [
        replace(
            r,
            reactants={key: n * factors[key] for key, n in r.reactants.items()},
            products={key: n * factors[key] for key, n in r.products.items()},
            rate=substitute(r.rate, old),
            promoter=None,
        )
        for r in net.reactions.values()
    ]
    return Network(Definition(quantities, reactions, Provenance()))


def one_law_each(net):
    """With a rate rule for each species in place of the reactions. The network has no compartments."""

    def law(key):
        changes = [(r.products.get(key, 0) - r.reactants.get(key, 0), r.rate) for r in net.reactions.values()]
        return se.Add(*(n * term for n, rate in changes for term in terms(rate, set(net.species))))

    return Network(
        Definition(
            definition_of(net).quantities.values(), [rate_rule(key, law(key), ()) for key in net.species], Provenance()
        )
    )
