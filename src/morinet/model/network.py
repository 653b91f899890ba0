"""The Network: a graph of species and reactions, with the values of its parameters."""

from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import networkx as nx
import symengine as se

from morinet._display import Displayed, Summary, frame
from morinet.errors import ModelError, finite
from morinet.model.definition import Definition
from morinet.model.expansion import OffRates, expand
from morinet.model.expressions import Expr, names, substitute
from morinet.model.formula import parse
from morinet.model.graph import Node, full_graph
from morinet.model.nodes import Gene, Reaction
from morinet.model.unlinking import unlink

if TYPE_CHECKING:
    import pandas


class Network(Displayed):
    """A reaction network. It never changes: methods that alter it return a new one.

    Get one from `load` or `NetworkBuilder.build`. Display names work wherever an id does.
    """

    def __init__(self, definition: Definition) -> None:
        self._definition = definition

    @property
    def name(self) -> str:
        """The model's display name, or its id."""
        return self._definition.name

    @property
    def notes(self) -> tuple[str, ...]:
        """What an import, an expansion or a reduction has to say about this network."""
        return self._definition.provenance.notes

    @property
    def reduction_error(self) -> float | None:
        """The error that `Memory.to_network` reached, and None for a network that is not reduced."""
        return self._definition.provenance.reduction_error

    @property
    def species(self) -> list[str]:
        """The ids of the state variables, in order. Species that nothing changes are parameters."""
        return list(self._definition.equations.states)

    @property
    def parameters(self) -> dict[str, float]:
        """Id -> value of each constant: parameters, compartment sizes and species that nothing changes."""
        return {key: self._definition.values[key] for key in self._definition.equations.constants}

    @property
    def initial(self) -> dict[str, float]:
        """Id -> initial value of each state variable."""
        return {key: self._definition.values[key] for key in self._definition.equations.states}

    @property
    def reactions(self) -> Mapping[str, Reaction]:
        """Id -> Reaction. Rate rules count as reactions."""
        return MappingProxyType(self._definition.reactions)

    @property
    def genes(self) -> Mapping[str, Gene]:
        """Id -> Gene, declared or recognised in a production law."""
        return MappingProxyType(self._definition.genes)

    @property
    def unrecognised(self) -> dict[str, str]:
        """Reaction id -> the reason why its nonlinear production law is not a promoter, or is one only in part."""
        return dict(self._definition.recognition.reasons)

    @cached_property
    def graph(self) -> "nx.DiGraph[Node]":
        """The frozen networkx graph of Gene, Protein, DNAConformation and Reaction nodes.

        Each edge has a `role`. Reactant and product edges have a `stoichiometry`. A promoter too
        large to list has no DNAConformation nodes.
        """
        definition = self._definition
        return full_graph(definition.wiring, definition.quantities, definition.equations, definition.genes.values())

    def label(self, id: str) -> str:
        """The display name of a species, parameter or compartment; its id if it has none of its own."""
        return self._definition.naming.label(id)

    def evaluate(self, formula: str | Expr) -> float:
        """The value of a formula, such as a conformation's weight, in the initial state."""
        definition = self._definition
        expr = formula if isinstance(formula, se.Basic) else parse(formula)
        typed = [key for key in names(expr) if key[0] != "#" and key not in definition.reactions]
        ids = {key: se.Symbol(definition.naming.id(key)) for key in typed}
        return definition.value_at(substitute(expr, ids), definition.values)

    def with_parameters(self, values: Mapping[str, float]) -> "Network":
        """A copy with new values for some of `parameters`. Values defined through them follow."""
        naming = self._definition.naming
        given = {naming.parameter(key): finite(f"The value of {key}", v) for key, v in as_mapping(values).items()}
        return Network(self._definition.with_parameters(given))

    def without_link(self, regulator: str, target: str) -> "Network":
        """A copy in which the reactions that change `target` act as if there were no `regulator`.

        For a promoter, this removes the regulator's sites. A reaction that also changes other
        species is altered for all of them. A link from a species to itself is its effect on its
        own gain, so its losses stay as they are, also where one law holds both.
        """
        naming = self._definition.naming
        return Network(unlink(self._definition, naming.id(regulator, "regulator"), naming.state(target)))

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
        return Network(expand(self._definition, gamma, gamma_prime, off_rates))

    def to_dataframe(self) -> "pandas.DataFrame":
        """One row for each species, parameter and compartment, with its value at the start."""
        rows = [
            (key, q.label, q.kind, key in self._definition.equations.changes, self.evaluate(se.Symbol(key)))
            for key, q in self._definition.quantities.items()
        ]
        return frame(rows, columns=["id", "name", "kind", "is_state", "value"])

    def _summary(self) -> Summary:
        definition = self._definition
        counts = (
            f"{len(definition.equations.states)} species, {len(definition.reactions)} reactions, "
            f"{len(definition.equations.constants)} parameters"
        )
        rows = [(key, definition.quantities[key].name, value) for key, value in self.initial.items()]
        return Summary(f"Network {self.name}: {counts}", ["species", "name", "initial"], rows, self.notes)

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in self.__dict__.items() if key != "graph"}


def definition_of(network: Network) -> Definition:
    """The inside of a Network. It is a function, so that it adds nothing to the public API."""
    return network._definition  # noqa: SLF001


def as_mapping(values: Any) -> dict[str, Any]:
    """Accept a dict, or anything like one, such as a pandas Series or a SteadyState."""
    if not hasattr(values, "keys"):
        raise ModelError(f"Expected a dict of ids and values, such as {{'A': 1.0}}, not {values!r}.")
    return dict(values)
