"""Declaring a network in Python."""

from collections.abc import Mapping
from dataclasses import replace

import symengine as se

from morinet.errors import ModelError, listing, unknown
from morinet.model.definition import Definition, Provenance
from morinet.model.expressions import ONE, POLYMERASE, TIME, Expr, names, number, power, substitute
from morinet.model.formula import parse
from morinet.model.network import Network
from morinet.model.nodes import Promoter, Protein, Quantity, Reaction, free_id, is_id
from morinet.model.promoters.sites import Competing, Formula, Site, from_sites, from_table, read_side


class NetworkBuilder:
    """Collects parameters, inputs, species, genes and reactions, in any order, and builds a Network.

    Wherever a number is expected, a formula in quotes works too. In a formula, ``time`` is the time.
    """

    def __init__(self, id: str = "network") -> None:
        self._check_id(id)
        self._id = id
        self._quantities: dict[str, Quantity] = {}
        self._reactions: dict[str, Reaction] = {}
        self._in_coefficients: dict[str, set[str]] = {}

    def parameters(self, values: Mapping[str, Formula] | None = None, /, **more: Formula) -> None:
        """Add constants. One that is a formula follows the parameters in it."""
        for key, value in {**(values or {}), **more}.items():
            self._add(Quantity(key, initial=parse(value)))

    def input(self, id: str, level: Formula, *, name: str = "") -> None:
        """Add a species that the network reads but never changes, such as a morphogen."""
        expr = parse(level)
        initial, rule = (expr, None) if expr.is_Number else (None, expr)
        self._add(Protein(id, name, initial=initial, rule=rule, is_boundary=True))

    def species(self, id: str, initial: Formula = 0.0, *, decay: Formula | None = None, name: str = "") -> None:
        """Add a species, with first-order decay if a rate is given."""
        loss = None if decay is None else parse(decay) * se.Symbol(str(id))
        self._add(Protein(id, name, initial=parse(initial)))
        if loss is not None:
            self._add(Reaction(self._free(f"{id}_decay"), reactants={id: ONE}, rate=loss))

    def gene(
        self,
        product: str,
        *sites: Site,
        rate: Formula | None = None,
        basal: Formula = 0.0,
        decay: Formula | None = None,
        polymerase: Formula | None = None,
        cooperativity: Mapping[tuple[str, str], Formula] | None = None,
        logic: str = "any",
        conformations: Mapping[str, tuple[Formula, Formula]] | None = None,
        initial: Formula = 0.0,
        name: str = "",
    ) -> None:
        """Add a gene, and the species that it makes.

        Parameters
        ----------
        sites : Activator, Repressor or Competing
        rate : float or str
            The production rate of the active conformations; 1 by default.
        basal : float or str
            Added to the production rate of every conformation.
        polymerase : float or str, optional
            The weight of bound polymerase. If it is given, the gene is active when polymerase is
            bound. Otherwise it is active when no repressor is bound and `logic` is met.
        cooperativity : dict
            (regulator, regulator) -> the factor on the weight for each such pair of bound molecules.
        logic : {"any", "all"}
            Whether one activator site must be occupied, or all of them.
        conformations : dict
            In place of sites: what is bound, as in ``""`` or ``"2 A + polymerase"`` -> (weight, rate).
        decay, initial, name
            As in `species`.
        """
        if not all(table is None or isinstance(table, Mapping) for table in (cooperativity, conformations)):
            raise ModelError(
                f"In gene {product}, cooperativity and conformations are dicts, such as {{('A', 'A'): 5}}."
            )
        if conformations is None:
            active, partition = from_sites(product, sites, polymerase, cooperativity or {}, logic)
            output = parse(1.0 if rate is None else rate) * active
            members = [m for site in sites for m in (site.sites if isinstance(site, Competing) else [site])]
            ligands = [POLYMERASE] * (polymerase is not None) + [member.regulator for member in members]
            given = [rate, polymerase, *(cooperativity or {}).values()]
            given += [formula for member in members for formula in (member.affinity, member.fold)]
        elif sites or cooperativity or rate is not None or polymerase is not None or logic != "any":
            raise ModelError(f"Gene {product} has a table of conformations, so it takes no sites, rate or polymerase.")
        else:
            output, partition, ligands = from_table(product, conformations)
            given = [formula for row in conformations.values() for formula in row]
        if partition.is_zero:
            raise ModelError(f"Gene {product} needs a conformation with a weight above zero.")
        promoter = Promoter(product, tuple(dict.fromkeys(ligands)), output + parse(basal) * partition, partition)
        self.species(product, initial, decay=decay, name=name)
        key = self._free(f"{product}_production")
        self._in_coefficients[key] = {n for f in (basal, *given) if isinstance(f, str) for n in names(parse(f))}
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
        """Add a reaction such as ``"2 A + B -> C"``, with any `rate` law or with mass-action constants."""
        if not isinstance(equation, str) or equation.count("->") != 1:
            raise ModelError(f"Cannot read the reaction {equation!r}. Write it as in '2 A + B -> C'.")
        reactants, products = ({s: number(n) for s, n in read_side(side).items()} for side in equation.split("->"))

        def mass_action(constant: Formula | None, side: Mapping[str, Expr]) -> Expr:
            return se.Mul(parse(constant or 0.0), *(power(se.Symbol(key), n) for key, n in side.items()))

        if (rate is None) == (k is None) or (k is None and k_reverse is not None):
            raise ModelError(f"Give the reaction {equation!r} either a rate law, or k with an optional k_reverse.")
        law = mass_action(k, reactants) - mass_action(k_reverse, products) if rate is None else parse(rate)
        key = self._free(f"R{len(self._reactions) + 1}") if id is None else id
        self._add(
            Reaction(
                key, reactants=reactants, products=products, rate=law, reversible=k is None or k_reverse is not None
            )
        )

    def build(self) -> Network:
        """Check the declarations and return the Network."""
        species = [key for key, quantity in self._quantities.items() if isinstance(quantity, Protein)]
        known = set(species)
        changing = {key for key in species if not self._quantities[key].is_boundary}
        for reaction in self._reactions.values():
            if (promoter := reaction.promoter) is None:
                continue
            for ligand in promoter.ligands:
                if ligand != POLYMERASE and ligand not in known:
                    raise ModelError(f"In gene {promoter.gene}: {unknown('species or input', ligand, species)}")
            if misplaced := self._in_coefficients[reaction.id] & (changing | set(promoter.ligands)):
                raise ModelError(
                    f"In gene {promoter.gene}, a weight or a rate depends on {listing(sorted(misplaced))}. "
                    "A regulator acts through its sites alone: the weight is multiplied by its level for you."
                )

        def timed(expr: Expr | None) -> Expr | None:
            return expr if expr is None or "time" not in names(expr) else substitute(expr, {"time": se.Symbol(TIME)})

        for key, quantity in self._quantities.items():
            if quantity.kind == "parameter" and names(quantity.initial) & (changing | {"time"}):
                raise ModelError(f"The parameter {key} would change in time. Declare it with input() instead.")
        quantities = [replace(q, initial=timed(q.initial), rule=timed(q.rule)) for q in self._quantities.values()]
        reactions = [
            replace(
                r,
                rate=timed(r.rate),
                promoter=r.promoter
                and replace(r.promoter, output=timed(r.promoter.output), partition=timed(r.promoter.partition)),
            )
            for r in self._reactions.values()
        ]
        return Network(Definition(quantities, reactions, Provenance(self._id)))

    def _free(self, wanted: str) -> str:
        return free_id(free_id(wanted, self._quantities), self._reactions)

    def _add(self, node: Quantity | Reaction) -> None:
        self._check_id(node.id)
        if node.id in self._quantities or node.id in self._reactions:
            raise ModelError(f"The id {node.id} is declared twice. Give each thing its own id.")
        if isinstance(node, Reaction):
            self._reactions[node.id] = node
        else:
            self._quantities[node.id] = node

    @staticmethod
    def _check_id(id: str) -> None:
        if not is_id(id) or id in ("time", "polymerase"):
            raise ModelError(
                f"{id!r} cannot be an id. Use letters, digits and _, starting with a letter, and not "
                "'time' or 'polymerase'. A display name such as 'Nkx2.2' goes in name=."
            )
