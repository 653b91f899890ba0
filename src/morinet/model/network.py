"""The Network: the public face of a Definition."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, TypeVar

import networkx as nx
import symengine as se

from morinet._display import Displayed, frame, spreadsheet_safe
from morinet._types import Levels
from morinet.errors import ModelError, finite
from morinet.model.assumed import assumptions
from morinet.model.definition import Definition
from morinet.model.events import Event
from morinet.model.expansion import OffRates, expand
from morinet.model.expressions import Expr, is_internal, names, substitute
from morinet.model.formula import parse
from morinet.model.graph import full_graph
from morinet.model.holding import hold
from morinet.model.levels import read_levels
from morinet.model.naming import Naming
from morinet.model.nodes import Gene, Node, Reaction
from morinet.model.unlinking import unlink

if TYPE_CHECKING:
    import pandas
    from _typeshed import SupportsKeysAndGetItem

Level = TypeVar("Level")  # a number, or an array of them


class Network(Displayed):
    """A reaction network: its species, its reactions and the values of its parameters.

    Get one from `load` or `NetworkBuilder.build`. Declared, imported, expanded and reduced models are all Networks,
    so each can be simulated, saved, drawn and projected. A Network never changes: the methods that alter it return
    a new one. Display names work wherever an id does, and all values are in the model's own units.

    Examples
    --------
    The bundled neural tube has four transcription factors that repress each other, and reads the morphogen Shh.

    >>> net = mn.load("neural_tube")
    >>> net.species
    ['Pax6', 'Olig2', 'Nkx2_2', 'Irx3']
    >>> net.genes["Irx3"].regulators
    ('Olig2', 'Nkx2_2')
    >>> net.parameters["k_PO"]
    1.9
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
        return tuple(map(self._definition.naming.in_prose, self._definition.provenance.notes))

    @property
    def reduction_error(self) -> float | None:
        """The error that `Memory.to_network` reached, and None for a network that is not reduced."""
        return self._definition.provenance.reduction_error

    @property
    def species(self) -> list[str]:
        """The ids of the state variables, in order, with all that events set. Unchanging species are parameters."""
        return list(self._definition.equations.states)

    @property
    def parameters(self) -> dict[str, float]:
        """Id -> value of each constant, which may be a parameter, a compartment's size or an unchanging species."""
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
    def events(self) -> Mapping[str, Event]:
        """Id -> Event, for each sudden change that the model makes, such as a dose."""
        return MappingProxyType(self._definition.events)

    @property
    def genes(self) -> Mapping[str, Gene]:
        """Id -> Gene, for each promoter that was declared or is recognised in a production law."""
        return MappingProxyType(self._definition.genes)

    @property
    def unrecognised(self) -> dict[str, str]:
        """Reaction id -> the reason why its nonlinear production law is not a promoter, or is one only in part."""
        return dict(self._definition.recognition.reasons)

    @cached_property
    def graph(self) -> "nx.DiGraph[Node]":
        """The frozen networkx graph of Gene, Protein, DNAConformation and Reaction nodes. Events are not in it.

        Each edge has one of these values as its `role`::

            reactant       a species -> a Reaction that uses it; the edge has a stoichiometry
            product        a Reaction -> a species that it makes; the edge has a stoichiometry
            modifier       a species -> a Reaction whose law only reads it
            regulator      a Protein -> a Gene that it binds
            drives         a Gene -> its production Reaction, until it is expanded
            conformation   a Gene -> each DNAConformation, if it has at most 100 or is expanded

        Examples
        --------
        >>> net = mn.load("neural_tube")
        >>> list(net.graph.predecessors(net.genes["Pax6"]))
        [Protein('Olig2'), Protein('Nkx2_2')]
        >>> net.graph.edges[net.genes["Pax6"], net.reactions["Pax6_production"]]
        {'role': 'drives'}
        """
        definition = self._definition
        return full_graph(definition.wiring, definition.quantities, definition.equations, definition.genes.values())

    def label(self, id: str) -> str:
        """The name under which tables and figures show a species, a parameter or a compartment.

        Parameters
        ----------
        id : str
            Its id, its display name or its label.

        Returns
        -------
        str
            Its display name on one line, or its id if it has none. A name that several share gets what tells them
            apart, as in `IL6 (liver)` or `k1 (binding)`. No two labels are the same, and each works wherever the id
            does.

        Examples
        --------
        >>> mn.load("neural_tube").label("Nkx2_2")
        'Nkx2.2'
        """
        return self._definition.naming.label(id)

    def evaluate(self, formula: str | Expr) -> float:
        """The value of a formula at time zero, with each species at its initial level.

        Parameters
        ----------
        formula : str or expression
            A formula in quotes, or an expression from the network, such as a conformation's weight. The id of a
            reaction stands for its rate. A name that is no formula, such as `IL6 (liver)`, can only stand alone.

        Returns
        -------
        float
            Its value, which is nan or inf where the formula has no finite one.

        Examples
        --------
        >>> builder = mn.NetworkBuilder()
        >>> builder.species("R", initial=3, decay=1)
        >>> builder.gene("A", mn.Repressor("R", 1), rate=2)
        >>> net = builder.build()
        >>> net.evaluate("2 / (1 + R)"), net.evaluate("A_production")
        (0.5, 0.5)
        """
        definition = self._definition
        try:
            expr = formula if isinstance(formula, se.Basic) else parse(formula)
            may_be_names = [key for key in names(expr) if not is_internal(key) and key not in definition.reactions]
            expr = substitute(expr, {key: se.Symbol(definition.naming.id(key)) for key in may_be_names})
        except ModelError:
            if not (isinstance(formula, str) and definition.naming.knows(formula)):
                raise
            expr = se.Symbol(definition.naming.id(formula))
        return definition.value_at(expr, definition.values)

    def with_parameters(self, values: Mapping[str, float]) -> "Network":
        """A copy with new values for some parameters. Values that were defined through them follow.

        Parameters
        ----------
        values : dict
            Id or name -> new value, for any of `parameters`. For what only events change, it is the value at the start.

        Returns
        -------
        Network
            The changed copy.

        Raises
        ------
        ModelError
            If a key is no parameter, or a value would give a promoter a negative weight. In an expanded network,
            also if the parameter decided which conformations exist, as a Hill exponent does.

        Examples
        --------
        The morphogen Shh falls off with the position along the neural tube.

        >>> net = mn.load("neural_tube")
        >>> [round(net.with_parameters({"position": x}).evaluate("Shh"), 3) for x in (0, 0.15, 0.3)]
        [1.0, 0.368, 0.135]
        """
        naming = self._definition.naming
        by_id = {
            naming.parameter(key): finite(f"The value of {key}", value) for key, value in as_mapping(values).items()
        }
        return Network(self._definition.with_parameters(by_id))

    def with_initial(self, levels: Levels) -> "Network":
        """A copy that starts from other levels, so that any call can begin in the cell state that you mean.

        It starts as this network does with `initial=levels`. Other species and parameters keep their values, also
        those that were defined through the old levels. In an expanded network, DNA that has never been given a level
        starts in equilibrium with the new ones.

        Parameters
        ----------
        levels : dict or SteadyState
            Species id or name -> its new initial level. A state may be one of a held, cut or changed variant of this
            network. What was held there starts at its held level, and what is held here stays held.

        Returns
        -------
        Network
            The changed copy.

        Raises
        ------
        ModelError
            If a key is no state variable, or a species is given a negative level.

        Warns
        -----
        ModelWarning
            If a state has levels that cannot be set here, such as those of DNA before expansion.

        Examples
        --------
        B keeps the upper hand in the toggle switch after it has been overexpressed.

        >>> toggle = mn.load("toggle")
        >>> toggle.with_initial({"B": 3}).initial
        {'A': 1.0, 'B': 3.0}
        >>> released = toggle.with_initial(mn.steady_state(toggle.holding({"B": 20})))
        >>> released.initial["B"], round(mn.steady_state(released)["B"], 2)
        (20.0, 7.87)
        """
        return Network(self._definition.starting_from(starting_levels(self, levels)))

    def holding(self, values: Mapping[str, float]) -> "Network":
        """A copy in which some species or inputs are held at fixed values, as in a knock-out or an overexpression.

        Each becomes a parameter, so `with_parameters` and `scan` can then vary it. No reaction, rule or event changes
        it any more, but the reactions that make or use it go on acting on the other species. Initial values that
        were defined through it follow its new value.

        Parameters
        ----------
        values : dict
            Id or name -> value, for any species, parameter or compartment.

        Returns
        -------
        Network
            The changed copy.

        Raises
        ------
        ModelError
            If a species is given a negative level, or for any of the reasons of `with_parameters`.

        Examples
        --------
        In the toggle switch, B takes over once A is knocked out.

        >>> knocked_out = mn.load("toggle").holding({"A": 0})
        >>> knocked_out.species, knocked_out.parameters["A"]
        (['B'], 0.0)
        >>> round(mn.steady_state(knocked_out)["B"], 3)
        10.0
        """
        naming = self._definition.naming
        by_id = {
            naming.id(key, "species or parameter"): finite(f"The value of {key}", value)
            for key, value in as_mapping(values).items()
        }
        return Network(hold(self._definition, by_id))

    def without_link(self, regulator: str, target: str) -> "Network":
        """A copy in which the reactions that change one species act as if another were absent.

        For a promoter, this removes the regulator's sites. A reaction that also changes other species is altered
        for all of them. A link from a species to itself is its effect on its own production, so its decay stays as
        it is, also where one law holds both. Events stay as they are.

        Parameters
        ----------
        regulator : str
            The species or input whose effect is removed.
        target : str
            The species on which it no longer acts.

        Returns
        -------
        Network
            The copy without the link.

        Raises
        ------
        ModelError
            If there is no such link, or a law is undefined without the regulator. Remove a link to a promoter
            before you expand the network.

        Examples
        --------
        >>> net = mn.load("neural_tube")
        >>> net.genes["Pax6"].regulators
        ('Olig2', 'Nkx2_2')
        >>> net.without_link("Olig2", "Pax6").genes["Pax6"].regulators
        ('Nkx2_2',)
        """
        naming = self._definition.naming
        return Network(unlink(self._definition, naming.id(regulator, "regulator"), naming.state(target)))

    def expand(self, gamma: float, *, gamma_prime: float | None = None, off_rates: OffRates = 1.0) -> "Network":
        """Turn every promoter into mass-action binding, unbinding and production reactions.

        A promoter's law assumes that binding is infinitely fast. Here binding has a finite speed γ, as in Eqs. (11)
        to (14) of the paper, and each DNAConformation becomes a species. The DNA starts in equilibrium with the
        initial levels. As γ and γ′ grow, the dynamics approach those of this network. Its events are kept.

        Parameters
        ----------
        gamma : float
            The speed γ of unbinding, per unit of time. It stays a parameter of the result, named `gamma`.
        gamma_prime : float, optional
            Each gene's conformations sum to the concentration 1/γ′, so a large γ′ means that DNA takes up little
            protein. It is the parameter `gamma_prime`, and follows γ unless it is given.
        off_rates : float, dict or callable
            Unbinding rates in units of γ: one for all, one for each regulator (`"polymerase"` included; others get
            1), or a function of the bound and the free DNAConformation. Binding rates follow from them and from
            the weights.

        Returns
        -------
        Network
            The expanded network. Its `notes` name the laws that were left as they are.

        Raises
        ------
        ModelError
            If the network has no promoter, or has one with over 100,000 conformations.

        Examples
        --------
        >>> builder = mn.NetworkBuilder()
        >>> builder.input("R", 1)
        >>> builder.gene("A", mn.Repressor("R", 3), decay=1)
        >>> net = builder.build()
        >>> expanded = net.expand(gamma=100)
        >>> list(expanded.reactions)
        ['A_decay', 'A_DNA_binds_R', 'A_DNA_R_frees_R', 'A_DNA_makes']

        The DNA, 1/100 in all, is free a quarter of the time. So A settles where it did before, at 1/(1 + 3).

        >>> state = mn.steady_state(expanded)
        >>> {key: round(state[key], 4) for key in expanded.species}
        {'A': 0.25, 'A_DNA': 0.0025, 'A_DNA_R': 0.0075}
        """
        return Network(expand(self._definition, gamma, gamma_prime, off_rates))

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The species, parameters and compartments as a table.

        Parameters
        ----------
        names : bool
            Fill the column `name` with the unique names of `label`, safe to open in a spreadsheet.

        Returns
        -------
        pandas.DataFrame
            One row for each, with the columns `id`, `name`, `kind`, `is_state` and `value`, which is that at the start.
        """
        states = self._definition.equations.changes
        rows = [
            (key, quantity.label, quantity.kind, key in states, self.evaluate(se.Symbol(key)))
            for key, quantity in self._definition.quantities.items()
        ]
        table = frame(rows, columns=["id", "name", "kind", "is_state", "value"])
        return spreadsheet_safe(table.assign(name=list(map(self.label, table["id"])))) if names else table

    def _caveats(self) -> Sequence[str]:
        return assumptions(self._definition.provenance.notes)

    def __getstate__(self) -> dict[str, object]:
        """A pickle leaves out the graph, which is built again on demand."""
        return {key: value for key, value in self.__dict__.items() if key != "graph"}


def definition_of(network: Network) -> Definition:
    """The inside of a Network. It is a function, so that it adds nothing to the public API."""
    return network._definition  # noqa: SLF001


def naming_of(network: Network) -> Naming:
    """The ids and labels of a Network, for look-ups and messages."""
    return definition_of(network).naming


def starting_levels(network: Network, levels: Levels) -> dict[str, float]:
    """Id -> checked level, from what a user gives as a start. A state tells by its `network` where it is from."""
    source = getattr(levels, "network", None)
    origin = definition_of(source) if isinstance(source, Network) else None
    return read_levels(definition_of(network), as_mapping(levels), origin)


def as_mapping(values: "SupportsKeysAndGetItem[str, Level]") -> dict[str, Level]:
    """A dict from any `Levels`, such as a pandas Series or a SteadyState. The values may be arrays too."""
    if not hasattr(values, "keys"):
        raise ModelError(f"Expected a dict of ids and values, such as {{'A': 1.0}}, not {values!r}.")
    return dict(values)
