"""Declaring a network in Python."""

from collections.abc import Mapping
from dataclasses import replace

import symengine as se

from morinet.errors import ModelError, listing, unknown
from morinet.model.definition import Definition, Provenance
from morinet.model.expressions import ONE, POLYMERASE, TIME, Expr, names, number, power, substitute
from morinet.model.formula import Formula, parse, read_side
from morinet.model.garbage import collector_paused
from morinet.model.network import Network
from morinet.model.nodes import Promoter, Protein, Quantity, Reaction, free_id, is_id
from morinet.model.promoters.sites import Cooperativity, Logic, Site, Table, from_sites, from_table


class NetworkBuilder:
    """Collects parameters, inputs, species, genes and reactions, in any order, and builds a Network.

    Wherever a number is expected, a formula in quotes works too, such as `"2 * k"`. A formula may hold ids,
    `time`, the operators `+ - * / ^`, comparisons, and the functions `exp`, `ln`, `log10`, `sqrt`, `abs`, `min`,
    `max`, `floor`, `ceil`, `sin`, `cos`, `tan`, `tanh` and `piecewise(value, condition, ..., otherwise)`.

    An id consists of letters, digits and underscores, and does not start with a digit. Units are yours to choose.

    Parameters
    ----------
    id : str
        The id of the network.

    Examples
    --------
    Two genes that repress each other form a switch. The one that starts ahead wins.

    >>> builder = mn.NetworkBuilder("switch")
    >>> builder.gene("A", mn.Repressor("B", 1, copies=2), rate=10, decay=1, initial=1)
    >>> builder.gene("B", mn.Repressor("A", 1, copies=2), rate=10, decay=1)
    >>> state = mn.steady_state(builder.build())
    >>> round(state["A"], 2), round(state["B"], 2)
    (7.87, 0.13)
    """

    def __init__(self, id: str = "network") -> None:
        _check_id(id)
        self._id = id
        self._quantities: dict[str, Quantity] = {}
        self._reactions: dict[str, Reaction] = {}
        self._ids_in_weights_and_rates: dict[str, set[str]] = {}  # for each gene's production reaction

    def parameters(self, values: Mapping[str, Formula] | None = None, /, **more: Formula) -> None:
        """Add constants. One that is a formula follows the parameters in it when they change.

        Parameters
        ----------
        values : dict, optional
            Id -> number or formula. It also takes the ids that Python reserves, such as `lambda`.
        **more : float or str
            Further parameters, as keywords.

        Examples
        --------
        >>> builder = mn.NetworkBuilder()
        >>> builder.parameters(half_life=2, decay="ln(2) / half_life")
        >>> net = builder.build().with_parameters({"half_life": 1})
        >>> round(net.parameters["decay"], 3)
        0.693
        """
        for key, value in {**(values or {}), **more}.items():
            self._add(Quantity(key, initial=parse(value)))

    def input(self, id: str, level: Formula, *, name: str = "") -> None:
        """Add a species that the network reads but never changes, such as a morphogen.

        Parameters
        ----------
        id : str
            Its id.
        level : float or str
            A number, which `Network.with_parameters` can change, or a formula that holds at all times.
        name : str, optional
            A name for display, which may hold any characters.

        Examples
        --------
        A signal that lasts until time 2 drives a gene at half its full rate.

        >>> builder = mn.NetworkBuilder()
        >>> builder.input("Signal", "piecewise(1, time < 2, 0)")
        >>> builder.gene("A", mn.Activator("Signal", 1))
        >>> mn.simulate(builder.build(), [0, 1, 2, 3])["A"].round(3).tolist()
        [0.0, 0.5, 1.0, 1.0]
        """
        expr = parse(level)
        if expr.is_Number:
            self._add(Protein(id, name, initial=expr, is_boundary=True))
        else:
            self._add(Protein(id, name, rule=expr, is_boundary=True))

    def species(self, id: str, initial: Formula = 0.0, *, decay: Formula | None = None, name: str = "") -> None:
        """Add a species that reactions can change. A gene adds its own product.

        Parameters
        ----------
        id : str
            Its id.
        initial : float or str
            Its level at time zero.
        decay : float or str, optional
            The rate constant of first-order decay, per unit of time. It adds the reaction `<id>_decay`.
        name : str, optional
            A name for display, which may hold any characters.

        Examples
        --------
        >>> builder = mn.NetworkBuilder()
        >>> builder.species("A", 8, decay="ln(2)")
        >>> mn.simulate(builder.build(), [0, 1, 2])["A"].round(3).tolist()
        [8.0, 4.0, 2.0]
        """
        # The decay term of Eq. (1). It is read first, so that a faulty formula adds nothing.
        loss = None if decay is None else parse(decay) * se.Symbol(str(id))
        self._add(Protein(id, name, initial=parse(initial)))
        if loss is not None:
            self._add(Reaction(self._free_id(f"{id}_decay"), reactants={id: ONE}, rate=loss))

    def gene(
        self,
        product: str,
        *sites: Site,
        rate: Formula | None = None,
        basal: Formula = 0.0,
        decay: Formula | None = None,
        polymerase: Formula | None = None,
        cooperativity: Cooperativity | None = None,
        logic: Logic = "any",
        conformations: Table | None = None,
        initial: Formula = 0.0,
        name: str = "",
    ) -> None:
        """Add a gene, the species that it makes, and the reaction `<product>_production`.

        Each way to occupy the sites is a conformation with a weight, and empty DNA has the weight 1. The gene
        produces at `rate` times the active conformations' fraction of the total weight, plus `basal`. This is
        Eqs. (1) and (2) of the paper. Weights and rates may depend on parameters, but not on species that change.

        Parameters
        ----------
        product : str
            The id of the new species, and of the gene.
        *sites : Activator, Repressor or Competing
            The binding sites of its promoter. Without any, the gene produces at a constant rate.
        rate : float or str, optional
            The production rate of the active conformations, in level per time. The default is 1.
        basal : float or str
            A production rate that every conformation has in addition.
        decay : float or str, optional
            The rate constant of the product's first-order decay.
        polymerase : float or str, optional
            The weight of bound polymerase. If it is given, the gene is active when polymerase is bound. Otherwise
            it is active when no repressor is bound and `logic` is met.
        cooperativity : dict, optional
            (regulator, regulator) -> the factor on the weight for each such pair of bound molecules. The two may
            be the same.
        logic : {"any", "all"}
            Whether one activator site must be occupied, or all of them.
        conformations : dict, optional
            Any other promoter, in place of sites, `rate` and `polymerase`. It maps what is bound, as in `""` or
            `"2 A + polymerase"`, to (weight, rate).
        initial : float or str
            The product's level at time zero.
        name : str, optional
            The product's name for display.

        Examples
        --------
        X needs both A and B, which each occupy their site half of the time. Y needs either. Z needs a pair of A.

        >>> builder = mn.NetworkBuilder()
        >>> builder.input("A", 1)
        >>> builder.input("B", 1)
        >>> builder.gene("X", mn.Activator("A", 1), mn.Activator("B", 1), logic="all")
        >>> builder.gene("Y", mn.Activator("A", 1), mn.Activator("B", 1))
        >>> builder.gene("Z", conformations={"": (1, 0), "2 A": (4, 1)})
        >>> net = builder.build()
        >>> [round(net.evaluate(f"{key}_production"), 3) for key in "XYZ"]
        [0.25, 0.75, 0.8]
        """
        if not all(table is None or isinstance(table, Mapping) for table in (cooperativity, conformations)):
            raise ModelError(
                f"In gene {product}, cooperativity and conformations are dicts, such as {{('A', 'A'): 5}}."
            )
        if conformations is None:
            declared = from_sites(product, sites, rate, polymerase, cooperativity or {}, logic)
        elif sites or cooperativity or rate is not None or polymerase is not None or logic != "any":
            raise ModelError(f"Gene {product} has a table of conformations, so it takes no sites, rate or polymerase.")
        else:
            declared = from_table(product, conformations)
        if declared.partition.is_zero:
            raise ModelError(f"Gene {product} needs a conformation with a weight above zero.")
        output = declared.output + parse(basal) * declared.partition
        promoter = Promoter(product, declared.ligands, output, declared.partition)

        self.species(product, initial, decay=decay, name=name)
        key = self._free_id(f"{product}_production")
        texts = [formula for formula in (basal, *declared.formulas) if isinstance(formula, str)]
        self._ids_in_weights_and_rates[key] = {used for text in texts for used in names(parse(text))}
        self._add(Reaction(key, products={product: ONE}, rate=promoter.law, promoter=promoter))

    def reaction(
        self,
        equation: str,
        rate: Formula | None = None,
        *,
        k: Formula | None = None,
        k_reverse: Formula | None = None,
        id: str | None = None,
    ) -> None:
        """Add a reaction, with any rate law or with mass-action constants.

        Parameters
        ----------
        equation : str
            What it uses and makes, as in `"2 A + B -> C"`. Either side may be empty.
        rate : float or str, optional
            The whole rate law, in level per time. Give either this or `k`.
        k : float or str, optional
            The rate constant of mass action, which is multiplied by the level of each reactant molecule.
        k_reverse : float or str, optional
            With `k`, the rate constant of the reverse reaction.
        id : str, optional
            Its id. The default is R and a number.

        Examples
        --------
        >>> builder = mn.NetworkBuilder()
        >>> builder.species("A", 2)
        >>> builder.species("Dimer", 1)
        >>> builder.reaction("2 A -> Dimer", k=3, k_reverse=5, id="pairing")
        >>> builder.reaction("Dimer ->", "Dimer / (1 + Dimer)", id="removal")
        >>> net = builder.build()
        >>> net.evaluate("pairing"), net.evaluate("removal")
        (7.0, 0.5)
        """
        if not isinstance(equation, str) or equation.count("->") != 1:
            raise ModelError(f"Cannot read the reaction {equation!r}. Write it as in '2 A + B -> C'.")
        reactants, products = map(_stoichiometries, equation.split("->"))
        if rate is not None and k is None and k_reverse is None:
            law = parse(rate)
        elif rate is None and k is not None:
            law = _mass_action(k, reactants) - _mass_action(k_reverse, products)
        else:
            raise ModelError(f"Give the reaction {equation!r} either a rate law, or k with an optional k_reverse.")
        key = self._free_id(f"R{len(self._reactions) + 1}") if id is None else id
        reversible = rate is not None or k_reverse is not None  # a law of the user's own may turn negative
        self._add(Reaction(key, reactants=reactants, products=products, rate=law, reversible=reversible))

    @collector_paused()
    def build(self) -> Network:
        """Check the declarations and make the network. The builder can be added to and used again.

        Returns
        -------
        Network
            The network as it is declared so far.

        Raises
        ------
        ModelError
            If an id is used but never declared, a weight is negative or depends on a species, or a parameter
            would change in time.

        Examples
        --------
        >>> builder = mn.NetworkBuilder()
        >>> builder.gene("A", mn.Repressor("B", 1), decay=1)
        >>> builder.gene("B", decay=1)
        >>> net = builder.build()
        >>> net.species, list(net.reactions)
        (['A', 'B'], ['A_decay', 'A_production', 'B_decay', 'B_production'])
        """
        species = {key: node for key, node in self._quantities.items() if isinstance(node, Protein)}
        changing = {key for key, node in species.items() if not node.is_boundary}
        self._check_promoters(species, changing)
        self._check_parameters(changing)
        quantities = [_quantity_with_clock(quantity) for quantity in self._quantities.values()]
        reactions = [_reaction_with_clock(reaction) for reaction in self._reactions.values()]
        return Network(Definition(quantities, reactions, Provenance(self._id)))

    def _check_promoters(self, species: Mapping[str, Protein], changing: set[str]) -> None:
        """Each regulator must be declared, and must enter its promoter only by binding."""
        for reaction in self._reactions.values():
            promoter = reaction.promoter
            if promoter is None:
                continue
            for ligand in promoter.ligands:
                if ligand != POLYMERASE and ligand not in species:
                    raise ModelError(f"In gene {promoter.gene}: {unknown('species or input', ligand, species)}")
            used = self._ids_in_weights_and_rates[reaction.id]
            if misplaced := (used & changing) | (used & set(promoter.ligands)):
                raise ModelError(
                    f"In gene {promoter.gene}, a weight or a rate depends on {listing(sorted(misplaced))}. "
                    "A regulator acts through its sites alone: the weight is multiplied by its level for you."
                )

    def _check_parameters(self, changing: set[str]) -> None:
        """A parameter's formula is evaluated only once, so it must not hold anything that changes."""
        varying = changing | {"time"}
        for key, quantity in self._quantities.items():
            if quantity.kind == "parameter" and names(quantity.initial) & varying:
                raise ModelError(f"The parameter {key} would change in time. Declare it with input() instead.")

    def _free_id(self, wanted: str) -> str:
        return free_id(free_id(wanted, self._quantities), self._reactions)

    def _add(self, node: Quantity | Reaction) -> None:
        _check_id(node.id)
        if node.id in self._quantities or node.id in self._reactions:
            raise ModelError(f"The id {node.id} is declared twice. Give each thing its own id.")
        if isinstance(node, Reaction):
            self._reactions[node.id] = node
        else:
            self._quantities[node.id] = node


def _check_id(id: str) -> None:
    if not is_id(id) or id in ("time", "polymerase"):
        raise ModelError(
            f"{id!r} cannot be an id. Use letters, digits and _, starting with a letter, and not "
            "'time' or 'polymerase'. A display name such as 'Nkx2.2' goes in name=."
        )


def _stoichiometries(side: str) -> dict[str, Expr]:
    return {key: number(count) for key, count in read_side(side).items()}


def _mass_action(constant: Formula | None, side: Mapping[str, Expr]) -> Expr:
    """The rate at which one side of a reaction reacts, which is zero if it has no constant."""
    return se.Mul(parse(constant or 0.0), *(power(se.Symbol(key), count) for key, count in side.items()))


def _uses_clock(*formulas: Expr | None) -> bool:
    return any(formula is not None and "time" in names(formula) for formula in formulas)


def _with_clock(expr: Expr | None) -> Expr | None:
    """Replace the word `time` by the symbol TIME. They differ because an imported model may use that word as an id."""
    return None if expr is None else substitute(expr, {"time": se.Symbol(TIME)})


def _quantity_with_clock(quantity: Quantity) -> Quantity:
    if not _uses_clock(quantity.initial, quantity.rule):
        return quantity
    return replace(quantity, initial=_with_clock(quantity.initial), rule=_with_clock(quantity.rule))


def _reaction_with_clock(reaction: Reaction) -> Reaction:
    promoter = reaction.promoter
    if promoter is not None and "time" in promoter.parameters:
        promoter = replace(promoter, output=_with_clock(promoter.output), partition=_with_clock(promoter.partition))
    elif not _uses_clock(reaction.rate):
        return reaction
    return replace(reaction, rate=_with_clock(reaction.rate), promoter=promoter)
