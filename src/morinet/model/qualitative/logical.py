"""A logical model as a Network: the HillCube of Wittmann et al. (2009), doi:10.1186/1752-0509-3-98.

    x′ = decay · (basal + (1 − basal) · B − x)

`B` is the probability that the gene's rule holds, if each regulator is bound with the probability `u/(1 + u)`, where
`u = (level/threshold)^hill`. That is a promoter, whose conformations are the rows of the rule's truth table.
"""

import symengine as se

from morinet.errors import DefinitionError, listing
from morinet.model.assumed import FOR_LOGICAL_MODEL
from morinet.model.definition import Definition, Provenance
from morinet.model.expressions import ONE, ZERO, number
from morinet.model.labels import plain_name
from morinet.model.network import Network
from morinet.model.nodes import Protein, Quantity, Reaction, claim_id
from morinet.model.promoters.binding import site
from morinet.model.qualitative.decisions import TooComplex
from morinet.model.qualitative.ids import ids_for
from morinet.model.qualitative.probability import MAX_REGULATORS, probability
from morinet.model.qualitative.rules import LogicalModel, names_in

# docs/validation.md says how many Boolean fixed points of published models these keep. A steeper exponent keeps no
# more, and leaves less feedback to measure. Without basal production, a gene that is off would pass on no small signal.
DEFAULTS = {"hill": 6.0, "threshold": 0.5, "basal": 0.02}

_SPLIT_IT = "Give a part of it to a gene of its own."


def logical_network(model: LogicalModel) -> Network:
    """The network, with a species for each gene and a constant level for each input."""
    regulators = {gene: names_in(rule) for gene, rule in model.rules.items()}
    mentioned = (name for names in regulators.values() for name in names)
    ids = ids_for([*model.display_names, *model.rules, *mentioned], reserved=DEFAULTS)
    taken = {*DEFAULTS, *ids.values()}
    sites = {name: site(key, "threshold", "hill") for name, key in ids.items()}
    basal = se.Symbol("basal")

    species = [_species(model, name, key) for name, key in ids.items()]
    parameters = [Quantity(key, initial=number(value)) for key, value in DEFAULTS.items()]
    reactions = []
    shown = {protein.id: plain_name(protein) for protein in species}
    labels = []  # so that people see decay_p53, where the file's id for p53 is S_22
    for gene, rule in model.rules.items():
        if len(regulators[gene]) > MAX_REGULATORS:
            raise DefinitionError(f"The rule of {gene} has over {MAX_REGULATORS} regulators. {_SPLIT_IT}", gene)
        try:
            holds = probability(rule, sites)
        except TooComplex:
            raise DefinitionError(
                f"The rule of {gene} is too tangled to become a rate law. {_SPLIT_IT}", gene
            ) from None
        key = ids[gene]
        decay = se.Symbol(claim_id(f"decay_{key}", taken))
        parameters.append(Quantity(decay.name, initial=ONE))
        production = decay * (basal + (1 - basal) * holds)
        reactions.append(Reaction(claim_id(f"{key}_decay", taken), reactants={key: ONE}, rate=decay * se.Symbol(key)))
        reactions.append(Reaction(claim_id(f"{key}_production", taken), products={key: ONE}, rate=production))
        if shown[key] != key:
            labels += [(decay.name, f"decay_{shown[key]}"), (reactions[-1].id, f"{shown[key]}_production")]

    notes = [FOR_LOGICAL_MODEL, *model.notes]
    if inputs := [protein.label for protein in species if protein.is_boundary]:  # a mistyped name shows up here
        notes.append(f"Names with no rule are inputs, whose levels are parameters: {listing(inputs)}.")
    provenance = Provenance(claim_id("model", taken), model.title, tuple(notes), labels=tuple(labels))
    return Network(Definition([*species, *parameters], reactions, provenance))


def _species(model: LogicalModel, name: str, key: str) -> Protein:
    shown = model.display_names.get(name) or name
    initial = ONE if name in model.switched_on else ZERO
    return Protein(key, "" if shown == key else shown, initial=initial, is_boundary=name not in model.rules)
