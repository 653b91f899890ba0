"""What can change a species: the reactions that make or use it, and the growth of its compartment."""

from collections.abc import Collection, Mapping

import networkx as nx

from morinet.errors import ModelError, unknown
from morinet.model.expressions import INTERNAL, RATE_OF, TIME, ZERO, Expr, names
from morinet.model.nodes import DNAConformation, Protein, Quantity, Reaction


def net_stoichiometries(
    quantities: Mapping[str, Quantity], reactions: Collection[Reaction]
) -> dict[str, dict[str, Expr]]:
    """Species id -> reaction id -> what that reaction makes of it, less what it uses."""
    sums: dict[str, dict[str, Expr]] = {
        key: {} for key, quantity in quantities.items() if isinstance(quantity, Protein | DNAConformation)
    }
    for reaction in reactions:
        for key in (*reaction.reactants, *reaction.products):
            if key not in sums:
                raise ModelError(f"In {reaction.title}: {unknown('species', key, sums)}")
        for key, count in reaction.products.items():
            sums[key][reaction.id] = count
    for reaction in reactions:
        for key, count in reaction.reactants.items():
            sums[key][reaction.id] = sums[key].get(reaction.id, ZERO) - count
    return sums


def diluted(quantities: Mapping[str, Quantity], rules: Mapping[str, Expr], varying: set[str]) -> set[str]:
    """The concentrations that no rule sets, in the compartments whose size can change.

    `varying` holds the ids of the reactions, and of all that they change.
    """
    concentrations = {
        key: quantity.compartment
        for key, quantity in quantities.items()
        if quantity.compartment is not None and not quantity.is_amount and quantity.rule is None
    }
    compartments = set(concentrations.values())
    if not any(key in rules or key in varying or key in concentrations for key in compartments):
        return set()  # the usual case, which needs no search
    affects: nx.DiGraph[str] = nx.DiGraph()
    for key, rule in rules.items():
        affects.add_edges_from((name, key) for name in names(rule))
    derivatives = {name for name in affects if name.startswith(RATE_OF)}
    affects.add_edges_from((compartment, key) for key, compartment in concentrations.items())
    # One extra node leads to all that changes by itself, so that a single search finds all that follows.
    root = INTERNAL + "root"
    affects.add_edges_from((root, name) for name in {TIME, *varying, *derivatives})
    changing = nx.descendants(affects, root)
    return {key for key, compartment in concentrations.items() if compartment in changing}
