"""From a wiring diagram, which has only genes and signed links, to a network; and from such a network back.

Each gene follows `x′ = g Π H − k x`, with one factor a link, as in RACIPE (Huang et al. 2017). With `u = (x_j/K)ⁿ`
and a fold `λ ≥ 1`, each factor lies between 1/λ and 1:

    activator   H = (1/λ + u)/(1 + u) = 1/λ + (1 − 1/λ) · bound
    repressor   H = (1 + u/λ)/(1 + u) = 1/λ + (1 − 1/λ) · free

The laws use the forms on the right, with the two probabilities of `promoters.binding.site`, which cannot overflow.

The default constants
---------------------
`K = k = 1`, and `g` is such that all levels at 1 are a steady state. The `d` links into a gene share one fold `F`, so
each has `λ = F^(1/d)`, and no level can settle further than `F`-fold from 1. The slope of `ln H` against `ln x_j` is at
most `n ln(λ)/4`, so a gene's slopes sum to at most `n ln(F)/4`. While that is below 1, the largest deviation of any
`ln x` can only shrink. So this steady state is the only one, and every start leads to it, whatever the wiring.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import symengine as se

from morinet.model import assumed
from morinet.model.definition import Definition, Provenance
from morinet.model.expressions import ONE, Expr, number
from morinet.model.laws.fractions import factors
from morinet.model.network import Network
from morinet.model.nodes import Protein, Quantity, Reaction, claim_id
from morinet.model.promoters.binding import WiredLink, link_factor, read_link
from morinet.model.qualitative.ids import as_id, ids_for

_HILL = 2.0  # the least whole exponent that gives a sigmoid
_FOLD_OF_A_GENE = 4.0  # F. With n = 2 the slopes sum to at most 0.69, which leaves a clear margin below 1
_RESERVED = ("time", "polymerase")  # formulas and promoters give these ids a meaning of their own


class SignedLink(NamedTuple):
    """A link of a wiring diagram, between two names."""

    regulator: str
    target: str
    activates: bool


class WiredGene(NamedTuple):
    """A gene of a wiring diagram: its id, the ids of g and k, and the links into it."""

    id: str
    production: str
    decay: str
    links: tuple[WiredLink, ...]


# From a diagram to a network


def wired_network(
    genes: Iterable[str], links: Iterable[SignedLink], name: str = "network", notes: Iterable[str] = ()
) -> Network:
    """The network of a wiring diagram, with the default constants.

    `genes` holds the names of all genes, in the order that the species get. No two `links` join the same pair.
    The `notes` follow the one that says that the constants are assumed.
    """
    ids = ids_for(genes, _RESERVED)
    taken = {*ids.values(), *_RESERVED}
    wired = _with_parameter_ids(ids, links, taken)
    species = [Protein(key, "" if key == label else label, initial=ONE) for label, key in ids.items()]
    parameters = [
        Quantity(key, initial=number(value)) for gene in wired for key, value in _default_constants(gene).items()
    ]
    reactions = [reaction for gene in wired for reaction in _reactions(gene, taken)]
    key = claim_id(as_id(name), taken)  # in SBML, the model's id must differ from all others too
    provenance = Provenance(
        key, "" if key == name else name, notes=(assumed.FOR_WIRING_DIAGRAM, *notes), is_wiring_diagram=True
    )
    return Network(Definition([*species, *parameters], reactions, provenance))


def _with_parameter_ids(ids: dict[str, str], links: Iterable[SignedLink], taken: set[str]) -> list[WiredGene]:
    """Name the parameters. Where two would share an id, as those of A_B → C and A → B_C do, one gets a number.

    They are named in alphabetical order, so that it does not depend on the order of a file's lines which one that is.
    """
    into: dict[str, list[WiredLink]] = {key: [] for key in ids.values()}
    for regulator, target, activates in sorted(
        (ids[each.regulator], ids[each.target], each.activates) for each in links
    ):
        constants = [claim_id(f"{role}_{regulator}_{target}", taken) for role in ("threshold", "hill", "fold")]
        into[target].append(WiredLink(regulator, activates, *constants))
    genes = {
        key: WiredGene(key, claim_id(f"g_{key}", taken), claim_id(f"k_{key}", taken), tuple(into[key]))
        for key in sorted(into)
    }
    return [genes[key] for key in into]


def _default_constants(gene: WiredGene) -> dict[str, float]:
    count = len(gene.links)
    fold = _FOLD_OF_A_GENE ** (1 / max(count, 1))
    factor_at_threshold = (1 + 1 / fold) / 2
    values = {gene.production: 1 / math.pow(factor_at_threshold, count), gene.decay: 1.0}
    for link in gene.links:
        values |= {link.threshold: 1.0, link.hill: _HILL, link.fold: fold}
    return values


def _reactions(gene: WiredGene, taken: set[str]) -> list[Reaction]:
    loss = se.Symbol(gene.decay) * se.Symbol(gene.id)
    gain = se.Mul(se.Symbol(gene.production), *map(link_factor, gene.links))
    return [
        Reaction(claim_id(f"{gene.id}_decay", taken), reactants={gene.id: ONE}, rate=loss),
        Reaction(claim_id(f"{gene.id}_production", taken), products={gene.id: ONE}, rate=gain),
    ]


# From a network back to its diagram


def wiring_of(definition: Definition) -> tuple[WiredGene, ...] | None:
    """The genes of a wiring diagram in the order of its species, or None for any other network.

    A gene that is held is left out, but its links to others stay: their regulator is then a constant. A link that was
    removed is left out too. If that was an activator, its target's law keeps the constant factor 1/λ.
    Each gene's links are in the alphabetical order of their regulators.
    """
    if not definition.provenance.is_wiring_diagram or definition.events:
        return None
    genes = []
    for key in definition.equations.states:
        gene = _read_gene(definition, key)
        if gene is None:
            return None
        genes.append(gene)
    return tuple(genes) if _has_own_constants(definition, genes) else None


def _read_gene(definition: Definition, key: str) -> WiredGene | None:
    changes = definition.equations.changes[key]
    laws = {change: definition.reactions[reaction].rate for reaction, change in changes.items()}
    if len(changes) != 2 or laws.keys() != {ONE, -ONE}:
        return None
    decay = laws[-ONE] / se.Symbol(key)
    productions = []
    links = []
    for factor in factors(laws[ONE]):
        if factor.is_Symbol:
            productions.append(factor.name)
        elif link := read_link(factor):
            links.append(link)
        elif not _is_removed_activator(definition, factor):
            return None
    if len(productions) != 1 or not decay.is_Symbol:
        return None
    return WiredGene(key, productions[0], decay.name, tuple(sorted(links)))


def _is_removed_activator(definition: Definition, factor: Expr) -> bool:
    """Whether a factor is the 1/λ that an activator's `H` becomes without its regulator."""
    return (ONE / factor).is_Symbol and definition.equations.is_constant(factor)


def _has_own_constants(definition: Definition, genes: Sequence[WiredGene]) -> bool:
    """Whether each constant can be set by itself. In a saved network that was edited, links may share one."""
    used = [key for gene in genes for key in (gene.production, gene.decay)]
    used += [key for gene in genes for link in gene.links for key in (link.threshold, link.hill, link.fold)]
    return len(set(used)) == len(used) and set(used) <= set(definition.equations.constants)
