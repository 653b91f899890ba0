"""A Memory as an ordinary Network, which any SBML tool can run."""

from functools import partial
from typing import TYPE_CHECKING

import symengine as se

from morinet.errors import listing, warn
from morinet.model.definition import Definition, Provenance
from morinet.model.expressions import ZERO, Expr, number
from morinet.model.network import Network, definition_of
from morinet.model.nodes import Protein, Quantity, claim_id, rate_rule
from morinet.numerics.arrays import Array
from morinet.projection.truncation import truncate

if TYPE_CHECKING:
    from morinet.projection.memory import Memory


def reduced_network(memory: "Memory", tolerance: float) -> Network:
    network, inner = memory.network, len(memory.subnetwork)
    model, error = truncate(memory._projected("full"), memory._blocks, tolerance)
    error = max(error, memory.error)
    if not error <= tolerance:
        warn(
            f"The reduced model's error is about {error:.1g} of a kick, which misses the tolerance of {tolerance:g}. "
            "It inherits that error from the memory: project with a smaller tolerance, or ask for less here."
        )
    taken = set(memory.subnetwork)
    claim = partial(claim_id, taken=taken)

    quantities: list[Quantity] = []
    deviations = []
    for key, level in zip(memory.subnetwork, memory._levels[:inner].tolist(), strict=True):
        original = definition_of(network).quantities[key]
        quantities.append(
            Protein(
                key, original.name, initial=number(level), kind="species" if original.kind == "species" else "parameter"
            )
        )
        quantities.append(Quantity(claim(f"delta_{key}"), rule=se.Symbol(key) - number(level)))
        deviations.append(se.Symbol(quantities[-1].id))
    # They are parameters with rate rules, not species, since they can be negative.
    variables = [claim(f"memory_{i + 1}") for i in range(len(model.a))]
    quantities += [Protein(key, initial=ZERO, kind="parameter") for key in variables]
    observables = [se.Mul(*(deviations[i] for i in source)) for source in model.sources] + [
        se.Symbol(key) for key in variables
    ]

    def combination(on_sources: Array, on_variables: Array) -> Expr:
        weights = [*on_sources.tolist(), *on_variables.tolist()]
        return se.Add(ZERO, *(number(weight) * term for weight, term in zip(weights, observables, strict=True)))

    rows = [*zip(model.rates, model.c, strict=True), *zip(model.b, model.a, strict=True)]
    rules = [
        rate_rule(key, combination(*row), taken)
        for key, row in zip([*memory.subnetwork, *variables], rows, strict=True)
    ]
    note = (
        f"Reduced from {network.name} at order {memory.order}, near one steady state: "
        f"{listing(memory.subnetwork)} with "
        f"{len(variables)} memory variable{'s' * (len(variables) != 1)} in place of {len(memory.bulk)} bulk species. "
        f"The error is {error:.2g} of a kick."
    )
    notes = [note]
    if len(variables) >= len(memory.bulk):
        remedy = "a larger tolerance, or order 1," if memory.order == 2 else "a larger tolerance"
        notes.append(
            f"It is no smaller than the original: {inner + len(variables)} variables against {len(network.species)}. "
            f"Try {remedy} for a smaller one."
        )
    provenance = Provenance(
        claim(f"{definition_of(network).provenance.id}_reduced"), notes=tuple(notes), reduction_error=error
    )
    return Network(Definition(quantities, rules, provenance))
