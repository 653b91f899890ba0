"""What lies behind a Network: its parts, their equations and their values."""

import copy
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import networkx as nx
import symengine as se

from morinet.errors import ModelError
from morinet.model.assumed import FOR_WIRING_DIAGRAM
from morinet.model.equations import Equations
from morinet.model.events import Event
from morinet.model.expressions import Expr, evaluate, is_internal, names, number, substitute
from morinet.model.formula import show
from morinet.model.graph import wire
from morinet.model.laws.splitting import RateLaws
from morinet.model.naming import Naming
from morinet.model.nodes import DNAConformation, Gene, Node, Quantity, Reaction
from morinet.model.promoters.genes import gene_of_conformations, gene_of_promoter, negative_part
from morinet.model.promoters.recognition import Recognition, recognise


@dataclass(frozen=True)
class Ending:
    """How a final network, the one in which a steady state holds, differs from the one that it was made from."""

    accumulating: tuple[str, ...] = ()  # the states that were set aside as waste
    discrete: frozenset[str] = frozenset()  # those that only events changed
    watching: tuple[str, ...] = ()  # the events that a disturbance could still trigger


@dataclass(frozen=True)
class Provenance:
    """What a network carries besides its equations."""

    id: str = "network"
    name: str = ""
    notes: tuple[str, ...] = ()
    source: bytes | None = None  # the compressed SBML that it came from, for its notes, units and annotations
    structural: frozenset[str] = frozenset()  # parameters whose values an expansion built in
    system_size: str | None = None  # the id of γ′ in an expanded network
    reduction_error: float | None = None
    ending: Ending | None = None
    labels: tuple[tuple[str, str], ...] = ()  # (id, label) where the parts alone do not give it. It is never saved
    is_wiring_diagram: bool = False  # whether it was made from one. A file says so only in its notes

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from an earlier release says only in its notes that it was a wiring diagram."""
        self.__dict__.update({"is_wiring_diagram": FOR_WIRING_DIAGRAM in state["notes"], **state})


class Definition:
    """The inside of a Network, for the rest of morinet. Like the Network, it never changes.

    Methods take ids alone. `naming` turns what a user typed into one.

    Parameters
    ----------
    equations : Equations, optional
        Those of a definition that differs from this one only in its values.
    events : iterable of Event
        Whoever makes one definition from another must pass these on, unless it shares the `equations`.

    Attributes
    ----------
    quantities : dict
        Id -> species, parameter or compartment.
    reactions : dict
        Id -> Reaction.
    values : dict
        Id -> value at time zero, of each state variable and each constant.
    """

    def __init__(
        self,
        quantities: Iterable[Quantity],
        reactions: Iterable[Reaction],
        provenance: Provenance,
        equations: Equations | None = None,
        *,
        events: Iterable[Event] = (),
    ) -> None:
        self.provenance = provenance
        self.quantities = {quantity.id: quantity for quantity in quantities}
        self.reactions = {reaction.id: reaction for reaction in reactions}
        self.equations = equations or Equations(self.quantities, self.reactions, {event.id: event for event in events})
        self.values = self.equations.initial_values(self.quantities)
        self.naming = Naming(self.quantities, self.reactions, self.equations, dict(provenance.labels))
        if equations is None:
            check_promoters(self, changed=None)

    @property
    def events(self) -> dict[str, Event]:
        """Id -> Event."""
        return self.equations.events

    @property
    def name(self) -> str:
        """The model's display name, or its id."""
        return self.provenance.name or self.provenance.id

    @property
    def is_expanded(self) -> bool:
        """Whether its promoters have been turned into binding reactions."""
        return self.provenance.system_size is not None

    @cached_property
    def wiring(self) -> "nx.DiGraph[Node]":
        """The species and the reactions, joined as `model.graph` describes it."""
        return wire(self.quantities, self.reactions.values())

    @cached_property
    def recognition(self) -> Recognition:
        """The promoters in the rate laws, declared or found there. What only events change counts as constant."""
        if self.events:
            return self.without_events().recognition
        return recognise(self.reactions.values(), self.rate_laws())

    @cached_property
    def genes(self) -> dict[str, Gene]:
        """Id -> Gene: one for each promoter, and one for each set of conformations that an expansion made."""
        if self.events:
            return self.without_events().genes
        labels = {key: self.naming.name_or_id(key) for key in self.quantities}
        genes = {
            promoter.gene: gene_of_promoter(promoter, reaction, labels, self.constant_value)
            for reaction, promoter in self.recognition.found.items()
        }
        expanded: dict[str, list[DNAConformation]] = {}
        for quantity in self.quantities.values():
            if isinstance(quantity, DNAConformation):
                expanded.setdefault(quantity.gene, []).append(quantity)
        for key, members in expanded.items():
            genes[key] = gene_of_conformations(key, members, labels)
        return {key: replace(gene, _label=self._gene_label(gene)) for key, gene in genes.items()}

    def _gene_label(self, gene: Gene) -> str:
        """Its product's label. Where two genes share a product, the id will do unless a part of it has a name."""
        shown = self.naming.shown
        if gene.id in self.quantities or gene.reaction is None:
            return shown(gene.id)
        product = gene.id.removesuffix(f"_{gene.reaction}")
        parts = shown(product), shown(gene.reaction)
        return gene.id if parts == (product, gene.reaction) else " by ".join(parts)

    def rate_laws(self) -> RateLaws:
        """The rate laws, ready to be split into gains and losses at these values."""
        return RateLaws(self.quantities, self.equations, self.constant_value)

    def value_at(self, expr: Expr, values: Mapping[str, float]) -> float:
        """An expression's value, where `values` holds those of the state variables and the constants."""
        return evaluate(self.equations.resolve(expr), values)

    def constant_value(self, expr: Expr) -> float:
        """An expression's value, and nan if it can change in time."""
        if expr.is_Symbol and expr.name in self.values:
            return math.nan if expr.name in self.equations.variables else self.values[expr.name]
        expr = self.equations.resolve(expr)
        return evaluate(expr, self.values) if names(expr).isdisjoint(self.equations.variables) else math.nan

    @cached_property
    def _initial_inputs(self) -> set[str]:
        """The ids from which some initial value is computed. A copy with other values has no further ones."""
        initials = (self.quantities[key].initial for key in (*self.equations.states, *self.equations.constants))
        formulas = [initial for initial in initials if initial is not None and not initial.is_Number]
        return {name for formula in formulas for name in names(self.equations.resolve(formula))}

    def with_values(self, values: Mapping[str, float]) -> "Definition":
        """A copy with new constants or initial values, unchecked. It shares these equations."""
        changed = {key: replace(self.quantities[key], initial=number(value)) for key, value in values.items()}
        is_plain = self._initial_inputs.isdisjoint(changed) and changed.keys() <= self.values.keys()
        result = copy.copy(self)
        result.quantities = self.quantities | changed
        if is_plain:
            result.values = self.values | {key: float(value) for key, value in values.items()}
        else:
            result.values = self.equations.initial_values(result.quantities)
        return result

    def with_parameters(self, values: Mapping[str, float]) -> "Definition":
        """As `with_values`, but it refuses values that would leave the network without a meaning."""
        result = self.with_values(values)
        changed = {key for key, value in result.values.items() if value != self.values[key]}
        if built_in := changed & self.provenance.structural:
            raise ModelError(
                f"The value of {self.naming.listing(sorted(built_in))} decided which conformations this expanded "
                "network has. Change it in the thermodynamic network, and expand again."
            )
        for key in changed:
            if self.quantities[key].kind == "compartment" and result.values[key] <= 0:
                raise ModelError(f"The size of compartment {self.naming.label(key)} must be above zero.")
        check_promoters(result, changed)
        return result

    def starting_from(self, levels: Mapping[str, float]) -> "Definition":
        """A copy with new initial levels. Whatever was defined through the old ones keeps its value, except DNA."""
        if not levels:
            return self
        old_starts = {key: self.quantities[key].initial for key in levels}
        quantities = []
        for quantity in self.with_values(levels).quantities.values():
            if isinstance(quantity, DNAConformation):
                if quantity.id in levels:
                    quantity = replace(quantity, initial=self._following_system_size(levels[quantity.id]))
            elif quantity.initial is not None:
                quantity = replace(quantity, initial=self._written_out(quantity.initial, old_starts))
            quantities.append(quantity)
        return Definition(quantities, self.reactions.values(), self.provenance, self.equations)

    def without_events(self) -> "Definition":
        """A copy with no events. The states that only they changed are constants, at their initial values."""
        if not self.events:
            return self
        equations = self.equations.cached(Equations.without_events)
        return Definition(self.quantities.values(), self.reactions.values(), self.provenance, equations)

    def _following_system_size(self, level: float) -> Expr:
        """A conformation's level as an occupancy over γ′, so that its gene stays one copy if γ′ is changed."""
        if self.provenance.system_size is None:
            return number(level)
        size = se.Symbol(self.provenance.system_size)
        return number(level * self.constant_value(size)) / size

    def _written_out(self, expr: Expr, formulas: Mapping[str, Expr]) -> Expr:
        """An expression in which some ids are replaced by their `formulas`, until none is left."""
        while not expr.is_Number:
            resolved = self.equations.resolve(expr)
            if formulas.keys().isdisjoint(names(resolved)):
                break
            expr = substitute(resolved, formulas)
        return expr

    def __getstate__(self) -> dict[str, object]:
        """Genes and nodes depend on the values, so a copy or a pickle finds them again."""
        return {key: value for key, value in self.__dict__.items() if key not in ("genes", "recognition", "wiring")}


def check_promoters(definition: Definition, changed: set[str] | None) -> None:
    """Refuse negative weights, among those that the `changed` ids (None: any id) can affect."""
    quantities = definition.quantities
    naming = definition.naming
    value = definition.constant_value

    def affected(used: Iterable[str]) -> bool:
        if changed is None:
            return True
        # A rule may hide a changed id, so it counts as changed.
        return any(key in changed or quantities[key].rule is not None for key in used if not is_internal(key))

    for reaction in definition.reactions.values():
        promoter = reaction.promoter
        if promoter is None or not affected(promoter.parameters):
            continue
        if negative := negative_part(promoter, value):
            gene, fault = naming.shown(promoter.gene), naming.in_prose(negative)
            raise ModelError(f"The promoter of {gene} has {fault}. Use a value of zero or more.")
    if definition.is_expanded and changed:
        for dna in quantities.values():
            if isinstance(dna, DNAConformation) and affected(names(dna.weight)) and value(dna.weight) <= 0:
                raise ModelError(
                    f"The weight {naming.in_formula(show(dna.weight))} of {naming.label(dna.id)} must stay above zero "
                    "in an expanded network. To remove a conformation, set its weight to zero before you expand."
                )
