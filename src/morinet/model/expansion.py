"""Expanding promoters into mass-action binding networks that obey detailed balance."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import networkx as nx
import symengine as se

from morinet.errors import ModelError, listing, positive
from morinet.model.definition import Definition
from morinet.model.expressions import ONE, POLYMERASE, Expr, names, number, substitute
from morinet.model.nodes import DNAConformation, Promoter, Quantity, Reaction, amount_factor, claim_id
from morinet.model.promoters.genes import check_count, occupancy, structural_parameters
from morinet.model.promoters.polynomials import monomial

OffRates: TypeAlias = float | Mapping[str, float] | Callable[[DNAConformation, DNAConformation], float]


def expand(definition: Definition, gamma: float, gamma_prime: float | None, off_rates: OffRates) -> Definition:
    promoters, reasons = definition.recognition
    skipped = [
        f"{'part of ' if key in promoters else ''}{definition.reactions[key].title} is not a promoter: {why}"
        for key, why in reasons.items()
    ]
    if not promoters:
        if definition.provenance.system_size is not None:
            raise ModelError("This network is already expanded. Change γ with with_parameters({'gamma': ...}).")
        raise ModelError(
            f"{definition.name} has no promoter to expand. A promoter is a production law N/D, where N and D are "
            "polynomials in species with no negative coefficient, and each term of N occurs in D."
            + "".join(f"\n- {line}" for line in skipped[:10])
        )
    for promoter in promoters.values():
        check_count(promoter.gene, definition.genes[promoter.gene].conformation_count)

    expansion = _Expansion(definition, gamma, gamma_prime, off_rates)
    for key, promoter in promoters.items():
        expansion.add_gene(key, promoter)
    notes = [f"Left as it is, since {line}." for line in skipped]
    if expansion.concerted:
        notes.append(
            f"The promoters of {listing(expansion.concerted)} have concerted steps that bind several "
            "molecules at once. These are mass action, but not binary."
        )
    structural = {s for p in promoters.values() for s in structural_parameters(p, definition.constant_value)}
    provenance = replace(
        definition.provenance,
        notes=(*definition.provenance.notes, *notes),
        structural=frozenset(n for s in structural for n in names(definition.equations.resolve(se.Symbol(s)))),
        system_size=expansion.size.name,
    )
    return Definition(expansion.quantities.values(), expansion.reactions.values(), provenance)


def rules_to_reactions(definition: Definition, keys: set[str]) -> tuple[dict[str, Quantity], dict[str, Reaction]]:
    """Restate the rate rules for `keys` as reactions, so that further reactions can change them too."""
    quantities, reactions = dict(definition.quantities), dict(definition.reactions)
    for reaction in definition.reactions.values():
        if reaction.is_rate_rule and (key := next(iter(reaction.products))) in keys:
            factor = amount_factor(quantities[key])
            if not definition.equations.is_constant(factor):
                raise ModelError(
                    f"{key} has a rate rule in a compartment that changes size, so it cannot also take part "
                    "in reactions. State its changes as reactions."
                )
            quantities[key] = replace(quantities[key], kind="species", is_boundary=False, conversion=ONE)
            reactions[reaction.id] = replace(reaction, rate=factor * reaction.rate, is_rate_rule=False, reversible=True)
            # Other reactions only named it, as a boundary species.
            for other in nx.all_neighbors(definition.wiring, definition.quantities[key]):
                if other is not reaction:
                    old = reactions[other.id]
                    left, right = ({k: n for k, n in s.items() if k != key} for s in (old.reactants, old.products))
                    reactions[other.id] = replace(old, reactants=left, products=right)
    return quantities, reactions


class _Expansion:
    def __init__(self, definition: Definition, gamma: float, gamma_prime: float | None, off_rates: OffRates) -> None:
        self.definition = definition
        promoters = definition.recognition.promoters
        regulators = {key for p in promoters.values() for key in p.ligands if key in definition.equations.changes}
        made = {key for reaction in promoters for key in definition.reactions[reaction].products}
        self.quantities, self.reactions = rules_to_reactions(definition, regulators | made)
        self.taken = {*self.quantities, *self.reactions, definition.provenance.id}
        self.concerted: dict[str, None] = {}
        self.off_rates = self._read_off_rates(off_rates)
        self.gamma = self._parameter("gamma", number(positive("gamma", gamma)))
        size = self.gamma if gamma_prime is None else number(positive("gamma_prime", gamma_prime))
        self.size = self._parameter("gamma_prime", size)
        # DNA shares the smallest volume of any regulator, so that it binds up at most about 1/γ′ of each.
        volumes = [amount_factor(self.quantities[key]) for key in sorted(regulators | made)]
        self.volume = min(filter(definition.equations.is_constant, volumes), key=definition.constant_value, default=ONE)
        formulas = [q.rule for q in self.quantities.values()] + [q.initial for q in self.quantities.values()]
        formulas += [reaction.rate for reaction in self.reactions.values()]
        self.mentioned = {name for formula in formulas if formula is not None for name in names(formula)}

    def _claim(self, wanted: str) -> str:
        return claim_id(wanted, self.taken)

    def _parameter(self, name: str, value: Expr) -> Expr:
        key = self._claim(name)
        self.quantities[key] = Quantity(key, name, initial=value)
        return se.Symbol(key)

    def _read_off_rates(self, off_rates: OffRates) -> Callable[[DNAConformation, DNAConformation], float]:
        if callable(off_rates):
            return off_rates
        if not isinstance(off_rates, Mapping):
            return lambda bound, free: off_rates
        ligands = {key for gene in self.definition.genes.values() for key in gene.regulators}
        rates = {}
        for key, rate in off_rates.items():
            ligand = POLYMERASE if key == "polymerase" else self.definition.naming.id(key, "regulator", sorted(ligands))
            if ligand not in ligands | {POLYMERASE}:
                raise ModelError(
                    f"{key} binds no promoter, so it has no off-rate. Choose from {listing(sorted(ligands))}."
                )
            rates[ligand] = positive(f"The off-rate of {key}", rate)
        return lambda bound, free: min(rates.get(key, 1.0) for key in contents(bound) - contents(free))

    def add_gene(self, key: str, promoter: Promoter) -> None:
        original, reaction = self.definition.reactions[key], self.reactions.pop(key)
        # A rate rule is in concentration per time, and a reaction in amount per time.
        to_amount = ONE
        if original.is_rate_rule:
            to_amount = amount_factor(self.quantities[next(iter(original.products))])
        if key in self.mentioned:
            self.quantities[key] = Quantity(key, original.name, rule=original.rate)
        if not promoter.remainder.is_zero:
            rest = self._claim(f"{key}_rest")
            self.reactions[rest] = replace(
                reaction, id=rest, rate=to_amount * promoter.remainder, promoter=None, reversible=True
            )

        total = substitute(promoter.partition, {POLYMERASE: ONE}) * self.size
        conformations = [
            replace(
                c,
                id=self._claim(c.id),
                initial=occupancy(c) / total,
                compartment=self.volume.name if self.volume.is_Symbol else None,
            )
            for c in self.definition.genes[promoter.gene].conformations
        ]
        self.quantities |= {c.id: c for c in conformations}
        for free, bound in binding_steps(conformations):
            self._add_step(free, bound)
        for c in conformations:
            if not c.rate.is_zero:
                self._add(
                    f"{c.id}_makes",
                    {**reaction.reactants, c.id: ONE},
                    {**reaction.products, c.id: ONE},
                    to_amount * self.size * c.rate * se.Symbol(c.id),
                )

    def _add_step(self, free: DNAConformation, bound: DNAConformation) -> None:
        gained, lost = Counter(bound.bound) - Counter(free.bound), Counter(free.bound) - Counter(bound.bound)
        if gained.total() > 1 or lost.total() > 1:
            self.concerted[free.gene] = None
        off = self.gamma * self.volume * number(positive("An off-rate", self.off_rates(bound, free)))

        def side(conformation: DNAConformation, molecules: Counter[str]) -> dict[str, Expr]:
            carried = {k: number(n) for k, n in molecules.items() if k in self.definition.equations.changes}
            return {conformation.id: ONE, **carried}

        def activity(conformation: DNAConformation, molecules: Counter[str]) -> Expr:
            return se.Symbol(conformation.id) * monomial(list(molecules), list(molecules.values()))

        what = "_".join(key.replace(POLYMERASE, "Pol") for key in contents(bound) - contents(free))
        left, right = side(free, gained), side(bound, lost)
        self._add(f"{free.id}_binds_{what}", left, right, off * bound.weight / free.weight * activity(free, gained))
        self._add(f"{bound.id}_frees_{what}", right, left, off * activity(bound, lost))

    def _add(self, wanted: str, reactants: dict[str, Expr], products: dict[str, Expr], rate: Expr) -> None:
        key = self._claim(wanted)
        self.reactions[key] = Reaction(key, reactants=reactants, products=products, rate=rate)


def contents(conformation: DNAConformation) -> Counter[str]:
    return Counter({POLYMERASE: int(conformation.polymerase), **conformation.bound})


def binding_steps(conformations: Sequence[DNAConformation]) -> Iterator[tuple[DNAConformation, DNAConformation]]:
    """The (free, bound) pairs that differ by one molecule, then the concerted steps that join the rest."""
    held = {c: +contents(c) for c in conformations}
    lookup = {frozenset(content.items()): c for c, content in held.items()}
    joined = nx.utils.UnionFind(conformations)
    concerted = []
    for bound, content in held.items():
        for ligand, count in content.items():
            for step in range(1, count + 1):
                free = lookup.get(frozenset((content - Counter({ligand: step})).items()))
                if free is not None:
                    if step == 1:
                        joined.union(free, bound)
                        yield free, bound
                    else:
                        concerted.append((free, bound))
                    break
    concerted = [(free, bound) for free, bound in concerted if joined[free] != joined[bound]]
    for free, bound in concerted:
        joined.union(free, bound)
        yield free, bound
    for index, bound in enumerate(conformations):
        if joined[bound] != joined[conformations[0]]:
            content = held[bound]
            free = min(conformations[:index], key=lambda c: ((held[c] - content).total(), (content - held[c]).total()))
            joined.union(free, bound)
            yield free, bound
