"""Expanding promoters into mass-action binding networks that obey detailed balance: Eqs. (11) to (14).

Each conformation `n` of a gene becomes a species `x_n`. For a regulator `p`, and a product `X`:

    n + p → n′      at  γ k₋ (w_n′ / w_n) x_n x_p
    n′ → n + p      at  γ k₋ x_n′
    n → n + X       at  γ′ α_n x_n

The off-rate `k₋` is free to choose, and the on-rate then follows from Eq. (13). The `x_n` of a gene sum to 1/γ′.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import networkx as nx
import symengine as se

from morinet.errors import ModelError, listing, positive
from morinet.model.definition import Definition
from morinet.model.events import formulas_of
from morinet.model.expressions import ONE, POLYMERASE, Expr, names, number
from morinet.model.nodes import (
    DNAConformation,
    Promoter,
    Quantity,
    Reaction,
    amount_factor,
    claim_id,
    first_product,
    with_unit_polymerase,
)
from morinet.model.promoters.genes import check_count, occupancy_weight, structural_parameters
from morinet.model.promoters.polynomials import monomial

_OffRateFunction: TypeAlias = Callable[[DNAConformation, DNAConformation], float]  # of the bound and the free one
OffRates: TypeAlias = float | Mapping[str, float] | _OffRateFunction


def expand(definition: Definition, gamma: float, gamma_prime: float | None, off_rates: OffRates) -> Definition:
    """The definition behind `Network.expand`."""
    promoters = definition.recognition.found
    naming = definition.naming
    skipped = _skipped_laws(definition)
    if not promoters:
        if definition.is_expanded:
            raise ModelError("This network is already expanded. Change γ with with_parameters({'gamma': ...}).")
        raise ModelError(
            f"{definition.name} has no promoter to expand. A promoter is a production law N/D, where N and D are "
            "polynomials in species with no negative coefficient, and each term of N occurs in D."
            + "".join(f"\n- {naming.in_prose(line)}" for line in skipped[:10])  # `Network.unrecognised` has all
        )
    for promoter in promoters.values():
        gene = definition.genes[promoter.gene]
        check_count(gene.label, gene.conformation_count)

    built_in = _built_in_parameters(definition.without_events())
    if changing := built_in & definition.equations.discrete:
        raise ModelError(
            f"Events change {naming.listing(sorted(changing))}, whose value decides which conformations there are, "
            "as an exponent or a weight of zero does. Hold it at one value with holding, and then expand."
        )

    expansion = _Expansion(definition, gamma, gamma_prime, off_rates)
    for key, promoter in definition.recognition.promoters.items():
        expansion.add_gene(key, promoter)

    notes = [f"Left as it is, since {line}." for line in skipped]
    if expansion.concerted_genes:
        notes.append(
            f"The promoters of {listing(expansion.concerted_genes)} have concerted steps that bind several "
            "molecules at once. These are mass action, but not binary."
        )
    provenance = replace(
        definition.provenance,
        notes=(*definition.provenance.notes, *notes),
        structural=built_in,
        system_size=expansion.gamma_prime.name,
        labels=(*naming.handed_down(promoters), *_labels_of_shared_genes(definition)),
    )
    events = definition.events.values()
    return Definition(expansion.quantities.values(), expansion.reactions.values(), provenance, events=events)


def _labels_of_shared_genes(definition: Definition) -> list[tuple[str, str]]:
    """(Id, label) of the genes that go by their reactions, which an expansion replaces."""
    shared = (gene for key, gene in definition.genes.items() if key not in definition.quantities)
    return [(gene.id, gene.label) for gene in shared if gene.label != gene.id]


def _skipped_laws(definition: Definition) -> list[str]:
    """A clause for each nonlinear production law that stays as it is, wholly or in part."""
    recognition = definition.recognition
    clauses = []
    for key, reason in recognition.reasons.items():
        title = definition.reactions[key].title
        subject = f"part of {title}" if key in recognition.found else title
        clauses.append(f"{subject} is not a promoter: {reason}")
    return clauses


def _built_in_parameters(definition: Definition) -> frozenset[str]:
    """The constants whose values decide which conformations there are, directly or through rules."""
    found: set[str] = set()
    for promoter in definition.recognition.promoters.values():
        for key in structural_parameters(promoter, definition.constant_value):
            found |= names(definition.equations.resolve(se.Symbol(key)))
    return frozenset(found)


class _Expansion:
    """An expanded network while it is built, one gene at a time.

    Attributes
    ----------
    quantities, reactions : dict
        Those of the new network, by id.
    gamma, gamma_prime : expression
        The symbols of the parameters γ and γ′.
    concerted_genes : dict
        Its keys are the genes that have a step in which several molecules bind at once.
    """

    def __init__(self, definition: Definition, gamma: float, gamma_prime: float | None, off_rates: OffRates) -> None:
        self._original = definition
        involved = _bound_or_made(definition)
        self.quantities = dict(definition.quantities)
        self.reactions = dict(definition.reactions)
        for reaction in definition.reactions.values():
            if reaction.is_rate_rule and first_product(reaction) in involved:
                self._restate_as_reaction(reaction)
        self._taken_ids = {*self.quantities, *self.reactions, *definition.events, definition.provenance.id}
        self.concerted_genes: dict[str, None] = {}

        self._off_rate = _off_rate_function(definition, off_rates)
        self.gamma = self._add_parameter("gamma", number(positive("gamma", gamma)))
        value = self.gamma if gamma_prime is None else number(positive("gamma_prime", gamma_prime))
        self.gamma_prime = self._add_parameter("gamma_prime", value)

        # DNA shares the smallest volume of any regulator, so that it binds up at most about 1/γ′ of each.
        volumes = [amount_factor(self.quantities[key]) for key in sorted(involved)]
        fixed_volumes = filter(definition.equations.is_constant, volumes)
        self._volume = min(fixed_volumes, key=definition.constant_value, default=ONE)

        formulas = [reaction.rate for reaction in self.reactions.values()]
        for quantity in self.quantities.values():
            formulas += [quantity.rule, quantity.initial]
        for event in definition.events.values():
            formulas += formulas_of(event)
        self._mentioned_ids = {name for formula in formulas if formula is not None for name in names(formula)}

    def add_gene(self, key: str, promoter: Promoter) -> None:
        """Replace the production reaction `key` by its promoter's conformations and their reactions."""
        original = self._original.reactions[key]
        reaction = self.reactions.pop(key)
        # A rate rule is in concentration per time, and a reaction in amount per time.
        to_amount = amount_factor(self.quantities[first_product(original)]) if original.is_rate_rule else ONE
        if key in self._mentioned_ids:  # another formula reads this reaction's rate, so its id lives on as a rule
            self.quantities[key] = Quantity(key, original.name, rule=original.rate)
        if not promoter.remainder.is_zero:
            rest = claim_id(f"{key}_rest", self._taken_ids)
            self.reactions[rest] = replace(
                reaction, id=rest, rate=to_amount * promoter.remainder, promoter=None, reversible=True
            )

        conformations = self._add_conformations(promoter)
        for free, bound in binding_steps(conformations):
            self._add_step(free, bound)
        for dna in conformations:
            if not dna.rate.is_zero:
                # One term of the sum in Eq. (1). The factor γ′ makes up for there being only 1/γ′ of DNA.
                rate = to_amount * self.gamma_prime * dna.rate * se.Symbol(dna.id)
                reactants = {**reaction.reactants, dna.id: ONE}
                products = {**reaction.products, dna.id: ONE}
                self._add_reaction(f"{dna.id}_makes", reactants, products, rate)

    def _add_conformations(self, promoter: Promoter) -> list[DNAConformation]:
        """Add a gene's conformations as species. Each starts at its occupancy by Eq. (2), divided by γ′."""
        total = with_unit_polymerase(promoter.partition) * self.gamma_prime
        compartment = self._volume.name if self._volume.is_Symbol else None
        added = []
        for dna in self._original.genes[promoter.gene].conformations:
            key = claim_id(dna.id, self._taken_ids)
            species = replace(dna, id=key, initial=occupancy_weight(dna) / total, compartment=compartment)
            self.quantities[key] = species
            added.append(species)
        return added

    def _add_step(self, free: DNAConformation, bound: DNAConformation) -> None:
        """Add one binding reaction and its reverse. They are a pair of terms of Eq. (11), and with γ of Eq. (14)."""
        taken_up = Counter(bound.bound) - Counter(free.bound)
        released = Counter(free.bound) - Counter(bound.bound)  # empty, unless one regulator displaces another
        if taken_up.total() > 1 or released.total() > 1:
            self.concerted_genes[free.gene] = None

        off_rate = self.gamma * self._volume * number(positive("An off-rate", self._off_rate(bound, free)))
        on_rate = off_rate * bound.weight / free.weight  # Eq. (13), which is the detailed balance of Eq. (12)
        binding = on_rate * (se.Symbol(free.id) * monomial(taken_up.keys(), taken_up.values()))
        unbinding = off_rate * (se.Symbol(bound.id) * monomial(released.keys(), released.values()))

        before = self._side(free, taken_up)
        after = self._side(bound, released)
        what = "_".join(key.replace(POLYMERASE, "Pol") for key in contents(bound) - contents(free))
        self._add_reaction(f"{free.id}_binds_{what}", before, after, binding)
        self._add_reaction(f"{bound.id}_frees_{what}", after, before, unbinding)

    def _side(self, dna: DNAConformation, molecules: Counter[str]) -> dict[str, Expr]:
        """One side of a binding reaction. It leaves out the inputs, since binding does not use them up."""
        states = self._original.equations.continuous
        return {dna.id: ONE} | {key: number(count) for key, count in molecules.items() if key in states}

    def _add_reaction(self, wanted_id: str, reactants: dict[str, Expr], products: dict[str, Expr], rate: Expr) -> None:
        key = claim_id(wanted_id, self._taken_ids)
        self.reactions[key] = Reaction(key, reactants=reactants, products=products, rate=rate)

    def _add_parameter(self, name: str, value: Expr) -> Expr:
        """Add a parameter, and return its symbol."""
        key = claim_id(name, self._taken_ids)
        self.quantities[key] = Quantity(key, name, initial=value)
        return se.Symbol(key)

    def _restate_as_reaction(self, rule: Reaction) -> None:
        """Turn a rate rule into an ordinary reaction, so that the new reactions can change its variable too."""
        key = first_product(rule)
        variable = self._original.quantities[key]
        volume = amount_factor(variable)
        if not self._original.equations.is_constant(volume):
            raise ModelError(
                f"{self._original.naming.label(key)} has a rate rule in a compartment that changes size, so it "
                "cannot also take part in reactions. State its changes as reactions."
            )
        self.quantities[key] = replace(variable, kind="species", is_boundary=False, conversion=ONE)
        self.reactions[rule.id] = replace(rule, rate=volume * rule.rate, is_rate_rule=False, reversible=True)
        # Other reactions only named it, as a boundary species. They must not start to change it now.
        for neighbour in nx.all_neighbors(self._original.wiring, variable):
            if neighbour is not rule:
                other = self.reactions[neighbour.id]
                reactants = {member: count for member, count in other.reactants.items() if member != key}
                products = {member: count for member, count in other.products.items() if member != key}
                self.reactions[other.id] = replace(other, reactants=reactants, products=products)


def _bound_or_made(definition: Definition) -> set[str]:
    """The species that the new reactions change: the regulators that are states, and the products of the genes."""
    found: set[str] = set()
    for key, promoter in definition.recognition.promoters.items():
        found.update(ligand for ligand in promoter.ligands if ligand in definition.equations.continuous)
        found.update(definition.reactions[key].products)
    return found


def _off_rate_function(definition: Definition, off_rates: OffRates) -> _OffRateFunction:
    """Any form of `off_rates`, as a function. Where several ligands leave in one step, the slowest sets its rate."""
    if callable(off_rates):
        return off_rates
    if not isinstance(off_rates, Mapping):
        return lambda bound, free: off_rates
    regulators = sorted({key for gene in definition.genes.values() for key in gene.regulators})
    by_ligand = {}
    for key, rate in off_rates.items():
        ligand = POLYMERASE if key == "polymerase" else definition.naming.id(key, "regulator", regulators)
        if ligand != POLYMERASE and ligand not in regulators:
            label, choices = definition.naming.label(ligand), definition.naming.listing(regulators)
            raise ModelError(f"{label} binds no promoter, so it has no off-rate. Choose from {choices}.")
        by_ligand[ligand] = positive(f"The off-rate of {key}", rate)
    return lambda bound, free: min(by_ligand.get(key, 1.0) for key in contents(bound) - contents(free))


# Which conformations a reaction joins


def contents(conformation: DNAConformation) -> Counter[str]:
    """Ligand -> number of bound molecules. It always has an entry for POLYMERASE, which may be 0."""
    return Counter({POLYMERASE: int(conformation.polymerase), **conformation.bound})


def binding_steps(conformations: Sequence[DNAConformation]) -> Iterator[tuple[DNAConformation, DNAConformation]]:
    """The (free, bound) pairs of one gene's conformations that a binding reaction joins.

    Every conformation must be reachable from every other, so there are three kinds of step.

    1. Each pair that differs by one molecule, as in Eq. (11).
    2. Where that leaves gaps, pairs that differ by several molecules of one ligand: `1 + Y³` has no state with one Y.
    3. Whatever is still apart joins the most similar earlier conformation: in `Y + Z`, one displaces the other.
    """
    held = {dna: +contents(dna) for dna in conformations}  # the plus drops counts of zero
    connected = nx.utils.UnionFind(conformations)

    concerted = []
    for free, bound, molecules in _differing_in_one_ligand(held):
        if molecules == 1:
            connected.union(free, bound)
            yield free, bound
        else:
            concerted.append((free, bound))

    across_gaps = [(free, bound) for free, bound in concerted if connected[free] != connected[bound]]
    for free, bound in across_gaps:
        connected.union(free, bound)
        yield free, bound

    for position, bound in enumerate(conformations):
        if connected[bound] != connected[conformations[0]]:
            free = _most_similar(bound, conformations[:position], held)
            connected.union(free, bound)
            yield free, bound


def _differing_in_one_ligand(
    held: Mapping[DNAConformation, Counter[str]],
) -> Iterator[tuple[DNAConformation, DNAConformation, int]]:
    """For each ligand of each conformation, the nearest one with less of it: (free, bound, molecules between them)."""
    by_contents = {frozenset(content.items()): dna for dna, content in held.items()}
    for bound, content in held.items():
        for ligand, count in content.items():
            for molecules in range(1, count + 1):
                remaining = content - Counter({ligand: molecules})
                free = by_contents.get(frozenset(remaining.items()))
                if free is not None:
                    yield free, bound, molecules
                    break


def _most_similar(
    bound: DNAConformation, candidates: Sequence[DNAConformation], held: Mapping[DNAConformation, Counter[str]]
) -> DNAConformation:
    """The candidate that must release the fewest molecules to become `bound`, and then take up the fewest."""

    def distance(free: DNAConformation) -> tuple[int, int]:
        return (held[free] - held[bound]).total(), (held[bound] - held[free]).total()

    return min(candidates, key=distance)
