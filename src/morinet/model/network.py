"""The Network: a graph of species and reactions, with the values of its parameters."""

import copy
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import networkx as nx
import symengine as se

from morinet._display import Displayed, Summary, frame
from morinet.errors import ModelError, finite, listing, unknown
from morinet.model.equations import Equations
from morinet.model.expansion import OffRates, expand
from morinet.model.expressions import Expr, evaluate, names, number, substitute
from morinet.model.formula import parse, show
from morinet.model.genes import MAX_CONFORMATIONS, make_gene, negative_part
from morinet.model.nodes import DNAConformation, Gene, Promoter, Protein, Quantity, Reaction
from morinet.model.recognition import recognise
from morinet.model.splitting import RateLaws
from morinet.model.unlinking import unlink

if TYPE_CHECKING:
    import pandas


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


class Network(Displayed):
    """A reaction network. It never changes: methods that alter it return a new one.

    Get one from `load` or `NetworkBuilder.build`. Display names work wherever an id does.
    """

    def __init__(
        self,
        quantities: Iterable[Quantity],
        reactions: Iterable[Reaction],
        provenance: Provenance,
        equations: Equations | None = None,
    ) -> None:
        self._provenance = provenance
        self._quantities = {quantity.id: quantity for quantity in quantities}
        self._graph = _wire(self._quantities, reactions)
        self._equations = equations or Equations(self._graph, self._quantities)
        self._values = self._equations.initial_values(self._quantities)
        if equations is None:
            self._check_promoters(None)

    @property
    def name(self) -> str:
        """The model's display name, or its id."""
        return self._provenance.name or self._provenance.id

    @property
    def notes(self) -> tuple[str, ...]:
        """What an import, an expansion or a reduction has to say about this network."""
        return self._provenance.notes

    @property
    def reduction_error(self) -> float | None:
        """The error that `Memory.to_network` reached, and None for a network that is not reduced."""
        return self._provenance.reduction_error

    @property
    def species(self) -> list[str]:
        """The ids of the state variables, in order. Species that nothing changes are parameters."""
        return list(self._equations.states)

    @property
    def parameters(self) -> dict[str, float]:
        """Id -> value of each constant: parameters, compartment sizes and species that nothing changes."""
        return {key: self._values[key] for key in self._equations.constants}

    @property
    def initial(self) -> dict[str, float]:
        """Id -> initial value of each state variable."""
        return {key: self._values[key] for key in self._equations.states}

    @property
    def reactions(self) -> Mapping[str, Reaction]:
        """Id -> Reaction. Rate rules count as reactions."""
        return MappingProxyType(self._reactions)

    @property
    def genes(self) -> Mapping[str, Gene]:
        """Id -> Gene, declared or recognised in a production law."""
        return MappingProxyType(self._genes)

    @property
    def unrecognised(self) -> dict[str, str]:
        """Reaction id -> the reason why its nonlinear production law is not a promoter, or is one only in part."""
        return dict(self._recognised[1])

    @cached_property
    def graph(self) -> nx.DiGraph:
        """The frozen networkx graph of Gene, Protein, DNAConformation and Reaction nodes.

        Each edge has a `role`. Reactant and product edges have a `stoichiometry`. A promoter too
        large to list has no DNAConformation nodes.
        """
        # Genes and modifiers follow from the rate laws, so they join the graph when it is first asked for.
        graph = nx.DiGraph(self._graph)
        for reaction in self._reactions.values():
            for key in sorted(names(reaction.rate) | names(self._equations.resolve(reaction.rate))):
                node = self._quantities.get(key)
                if node in graph and not graph.has_edge(node, reaction):
                    graph.add_edge(node, reaction, role="modifier")
        for gene in self._genes.values():
            graph.add_node(gene)
            graph.add_edges_from(((self._quantities[key], gene) for key in gene.regulators), role="regulator")
            if gene.reaction is not None:
                graph.add_edge(gene, self._reactions[gene.reaction], role="drives")
            if gene.conformation_count <= MAX_CONFORMATIONS:
                graph.add_edges_from(((gene, c) for c in gene.conformations), role="conformation")
        return nx.freeze(graph)

    def label(self, id: str) -> str:
        """The display name of a species, parameter or compartment; its id if it has none of its own."""
        quantity = self._quantities[self._id(id)]
        unique = self._by_name.get(quantity.name) == [quantity.id] and quantity.name not in self._quantities
        return quantity.name if unique else quantity.id

    def evaluate(self, formula: str | Expr) -> float:
        """The value of a formula, such as a conformation's weight, in the initial state."""
        expr = formula if isinstance(formula, se.Basic) else parse(formula)
        ids = {key: se.Symbol(self._id(key)) for key in names(expr) if key[0] != "#" and key not in self._reactions}
        return self._value_at(substitute(expr, ids), self._values)

    def with_parameters(self, values: Mapping[str, float]) -> "Network":
        """A copy with new values for some of `parameters`. Values defined through them follow."""
        given = {self._parameter(key): finite(f"The value of {key}", v) for key, v in as_mapping(values).items()}
        result = self._with_values(given)
        changed = {key for key, value in result._values.items() if value != self._values[key]}
        if built_in := changed & self._provenance.structural:
            raise ModelError(
                f"The value of {listing(sorted(built_in))} decided which conformations this expanded network "
                "has. Change it in the thermodynamic network, and expand again."
            )
        for key in changed:
            if self._quantities[key].kind == "compartment" and result._values[key] <= 0:
                raise ModelError(f"The size of compartment {key} must be above zero.")
        result._check_promoters(changed)
        return result

    def without_link(self, regulator: str, target: str) -> "Network":
        """A copy in which the reactions that change `target` act as if there were no `regulator`.

        For a promoter, this removes the regulator's sites. A reaction that also changes other
        species is altered for all of them. A link from a species to itself is its effect on its
        own gain, so its losses stay as they are, also where one law holds both.
        """
        return unlink(self, self._id(regulator, "regulator"), self._state(target))

    def expand(self, gamma: float, *, gamma_prime: float | None = None, off_rates: OffRates = 1.0) -> "Network":
        """Turn every promoter into mass-action binding, unbinding and production reactions.

        Parameters
        ----------
        gamma : float
            The fast factor γ. It stays a parameter of the result, named ``gamma``.
        gamma_prime : float, optional
            Each gene's conformations sum to 1/γ′. It follows γ unless it is given.
        off_rates : float, dict or callable
            Unbinding rates in units of γ: one for all, one for each regulator (``"polymerase"``
            included; others get 1), or a function of the bound and the free DNAConformation.
        """
        return expand(self, gamma, gamma_prime, off_rates)

    def to_dataframe(self) -> "pandas.DataFrame":
        """One row for each species, parameter and compartment, with its value at the start."""
        rows = [
            (key, q.label, q.kind, key in self._equations.changes, self.evaluate(se.Symbol(key)))
            for key, q in self._quantities.items()
        ]
        return frame(rows, columns=["id", "name", "kind", "is_state", "value"])

    def _summary(self) -> Summary:
        counts = (
            f"{len(self._equations.states)} species, {len(self._reactions)} reactions, "
            f"{len(self._equations.constants)} parameters"
        )
        rows = [(key, self._quantities[key].name, value) for key, value in self.initial.items()]
        return Summary(f"Network {self.name}: {counts}", ["species", "name", "initial"], rows, self.notes)

    @cached_property
    def _reactions(self) -> dict[str, Reaction]:
        return {node.id: node for node in self._graph if isinstance(node, Reaction)}

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        result: dict[str, list[str]] = {}
        for quantity in self._quantities.values():
            if quantity.name:
                result.setdefault(quantity.name, []).append(quantity.id)
        return result

    @cached_property
    def _recognised(self) -> tuple[dict[str, Promoter], dict[str, str]]:
        return recognise(self._reactions.values(), self._rate_laws())

    @cached_property
    def _genes(self) -> dict[str, Gene]:
        labels = {key: self.label(key) for key in self._quantities}
        genes = {p.gene: make_gene(p, key, labels, self._constant) for key, p in self._recognised[0].items()}
        expanded: dict[str, list[DNAConformation]] = {}
        for quantity in self._quantities.values():
            if isinstance(quantity, DNAConformation):
                expanded.setdefault(quantity.gene, []).append(quantity)
        for key, members in expanded.items():
            genes[key] = Gene(
                key,
                labels.get(key, ""),
                regulators=tuple(dict.fromkeys(ligand for c in members for ligand in c.bound)),
                reaction=None,
                conformation_count=len(members),
                _enumerate=partial(tuple, members),
            )
        return genes

    def _rate_laws(self) -> RateLaws:
        return RateLaws(self._quantities, self._equations, self._constant)

    def _value_at(self, expr: Expr, values: Mapping[str, float]) -> float:
        return evaluate(self._equations.resolve(expr), values)

    def _constant(self, expr: Expr) -> float:
        """An expression's value, and nan if it can change in time."""
        if not (expr.is_Number or (expr.is_Symbol and expr.name in self._values)):
            expr = self._equations.resolve(expr)
        return evaluate(expr, self._values) if names(expr).isdisjoint(self._equations.variables) else math.nan

    def _id(self, key: str, kind: str = "id", among: Iterable[str] | None = None) -> str:
        """The id that an id or a display name stands for."""
        if not isinstance(key, str):
            raise ModelError(f"Expected the id or name of a {kind} in quotes, not {key!r}.")
        if key in self._quantities:
            return key
        among = dict.fromkeys(self._quantities if among is None else among)
        matches = self._by_name.get(key, [])
        matches = [match for match in matches if match in among] or matches
        if len(matches) > 1:
            raise ModelError(f"The name {key!r} belongs to {listing(matches)}. Use one of these ids.")
        if not matches:
            raise unknown(kind, key, [*among, *(self._quantities[k].label for k in among)])
        return matches[0]

    def _state(self, key: str) -> str:
        key = self._id(key, "species", self._equations.states)
        if key not in self._equations.changes:
            raise ModelError(self._role(key, "a state variable"))
        return key

    def _parameter(self, key: str) -> str:
        key = self._id(key, "parameter", self._equations.constants)
        if key in self._equations.changes or self._quantities[key].rule is not None:
            raise ModelError(self._role(key, "a parameter"))
        return key

    def _role(self, key: str, wanted: str) -> str:
        rule = self._quantities[key].rule
        if rule is not None:
            return f"{key} is not {wanted}: it follows the rule {key} = {show(rule)[:200]}. Use what it depends on."
        if key in self._equations.changes:
            return f"{key} is not {wanted}: it changes in time. Set its start with initial= or --initial."
        return f"{key} is not {wanted}: nothing changes it. Set its value with with_parameters or --set."

    def _with_values(self, values: Mapping[str, float]) -> "Network":
        """A copy with new constants or initial values, which shares this network's equations."""
        changed = {key: replace(self._quantities[key], initial=number(value)) for key, value in values.items()}
        quantities = self._quantities | changed
        if any(self._quantities[key] in self._graph for key in changed):
            return Network(quantities.values(), self._reactions.values(), self._provenance, self._equations)
        result = copy.copy(self)
        result._quantities, result._values = quantities, self._equations.initial_values(quantities)
        return result

    def _starting_from(self, levels: Mapping[str, float]) -> "Network":
        """A copy with new initial levels. Whatever was defined through the old ones keeps its value."""
        if not levels:
            return self
        start = {key: self._quantities[key].initial for key in levels}
        kept = [
            q
            if q.initial is None or isinstance(q, DNAConformation)
            else replace(q, initial=self._without(q.initial, start))
            for q in self._with_values(levels)._quantities.values()
        ]
        return Network(kept, self._reactions.values(), self._provenance, self._equations)

    def _without(self, expr: Expr, formulas: Mapping[str, Expr]) -> Expr:
        """An expression in which the given ids are written out."""
        while not expr.is_Number and names(resolved := self._equations.resolve(expr)) & formulas.keys():
            expr = substitute(resolved, formulas)
        return expr

    def _derive(self, quantities: Iterable[Quantity], reactions: Iterable[Reaction], **changes: Any) -> "Network":
        return Network(quantities, reactions, replace(self._provenance, **changes))

    def _check_promoters(self, changed: set[str] | None) -> None:
        """Refuse negative weights, among those that the `changed` ids (None: any id) can affect."""

        def affected(used: set[str]) -> bool:
            return changed is None or any(
                k in changed or self._quantities[k].rule is not None for k in used if k[0] != "#"
            )

        for reaction in self._reactions.values():
            promoter = reaction.promoter
            if promoter and affected(promoter.parameters) and (negative := negative_part(promoter, self._constant)):
                raise ModelError(f"The promoter of {promoter.gene} has {negative}. Use a value of zero or more.")
        if self._provenance.system_size is not None and changed:
            for c in self._quantities.values():
                if isinstance(c, DNAConformation) and affected(names(c.weight)) and self._constant(c.weight) <= 0:
                    raise ModelError(
                        f"The weight {show(c.weight)} of {c.label} must stay above zero in an expanded network. "
                        "To remove a conformation, set its weight to zero before you expand."
                    )

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in self.__dict__.items() if k not in ("graph", "_genes", "_recognised")}


def as_mapping(values: Any) -> dict[str, Any]:
    """Accept a dict, or anything like one, such as a pandas Series or a SteadyState."""
    if not hasattr(values, "keys"):
        raise ModelError(f"Expected a dict of ids and values, such as {{'A': 1.0}}, not {values!r}.")
    return dict(values)


def _wire(quantities: Mapping[str, Quantity], reactions: Iterable[Reaction]) -> nx.DiGraph:
    graph = nx.DiGraph()
    graph.add_nodes_from(q for q in quantities.values() if isinstance(q, Protein | DNAConformation))
    for reaction in reactions:
        graph.add_node(reaction)
        for role, members in (("reactant", reaction.reactants), ("product", reaction.products)):
            for key, stoichiometry in members.items():
                node = quantities.get(key)
                if node not in graph:
                    species = (k for k, q in quantities.items() if q in graph)
                    raise ModelError(f"In {reaction.title}: {unknown('species', key, species)}")
                ends = (node, reaction) if role == "reactant" else (reaction, node)
                graph.add_edge(*ends, role=role, stoichiometry=stoichiometry)
    return graph
