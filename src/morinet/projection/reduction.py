"""A projection as an ordinary Network, which any SBML tool can run."""

import symengine as se

from morinet.errors import counted, listing, warn
from morinet.model.assumed import assumptions
from morinet.model.definition import Definition, Provenance
from morinet.model.expressions import ZERO, Expr, number
from morinet.model.network import Network, definition_of
from morinet.model.nodes import Protein, Quantity, claim_id, rate_rule
from morinet.numerics.arrays import Array
from morinet.projection.projected import ProjectedEquations
from morinet.projection.projection import Projection
from morinet.projection.truncation import truncate


def reduced_network(projection: Projection, tolerance: float) -> Network:
    """The subnetwork's species, and the fewest memory variables that meet the tolerance, each with a rate rule."""
    equations, error = truncate(projection.equations("full"), projection.blocks, tolerance)
    error = float(max(error, projection.error))
    if not error <= tolerance:
        warn(
            f"The reduced model's error is about {error:.1g} of a kick, which misses the tolerance of {tolerance:g}. "
            "It inherits that error from the memory: project with a smaller tolerance, or ask for less here."
        )
    original, subnetwork = definition_of(projection.network), projection.numbering.subnetwork
    taken = set(subnetwork)
    quantities: list[Quantity] = []
    deviations = []
    for i, key in enumerate(subnetwork):
        level, old = number(float(projection.levels[i])), original.quantities[key]
        deviation = Quantity(claim_id(f"delta_{key}", taken), rule=se.Symbol(key) - level)
        quantities.append(
            Protein(key, old.name, initial=level, kind="species" if old.kind == "species" else "parameter")
        )
        quantities.append(deviation)
        deviations.append(deviation.id)
    # Memory variables are parameters with rate rules, not species, since they can be negative.
    variables = [claim_id(f"memory_{i + 1}", taken) for i in range(len(equations.a))]
    quantities += [Protein(key, initial=ZERO, kind="parameter") for key in variables]

    rates = _rates(equations, deviations, variables)
    rules = [rate_rule(key, rate, taken) for key, rate in zip([*subnetwork, *variables], rates, strict=True)]
    provenance = Provenance(
        claim_id(f"{original.provenance.id}_reduced", taken),
        notes=(*_notes(projection, len(variables), error), *assumptions(original.provenance.notes)),
        reduction_error=error,
        labels=_labels(original, subnetwork, deviations),
    )
    return Network(Definition(quantities, rules, provenance))


def _labels(original: Definition, subnetwork: list[str], deviations: list[str]) -> tuple[tuple[str, str], ...]:
    """The species keep their labels, although their compartments are gone. Each deviation goes by its species."""
    pairs = []
    for key, deviation in zip(subnetwork, deviations, strict=True):
        label = original.naming.label(key)
        if label != key:
            pairs += [(key, label), (deviation, f"δ{label}")]
    return tuple(pairs)


def _rates(equations: ProjectedEquations, deviations: list[str], variables: list[str]) -> list[Expr]:
    """The rates of change of the subnetwork's species, and then of the memory variables."""
    sources = [se.Mul(*(se.Symbol(deviations[i]) for i in source)) for source in equations.sources]
    symbols = [*sources, *map(se.Symbol, variables)]

    def combination(on_sources: Array, on_variables: Array) -> Expr:
        weights = [*on_sources.tolist(), *on_variables.tolist()]
        return se.Add(ZERO, *(number(weight) * symbol for weight, symbol in zip(weights, symbols, strict=True)))

    return [*map(combination, equations.rates, equations.c), *map(combination, equations.b, equations.a)]


def _notes(projection: Projection, variables: int, error: float) -> tuple[str, ...]:
    subnetwork, bulk = projection.numbering.subnetwork, projection.numbering.bulk
    origin = (
        f"Reduced from {projection.network.name} at order {projection.order}, near one steady state: "
        f"{listing(subnetwork)} with {counted(variables, 'memory variable')} in place of {len(bulk)} bulk species. "
        f"The error is {error:.2g} of a kick."
    )
    if variables < len(bulk):
        return (origin,)
    remedy = "a larger tolerance, or order 1," if projection.order == 2 else "a larger tolerance"
    advice = (
        f"It is no smaller than the original: {len(subnetwork) + variables} variables against "
        f"{len(subnetwork) + len(bulk)}. Try {remedy} for a smaller one."
    )
    return origin, advice
