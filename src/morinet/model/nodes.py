"""The nodes of a network's graph, and the plain quantities that their formulas mention.

    Named ─┬─ Quantity ─┬─ Protein             a plain Quantity is a parameter or a compartment, and no node
           │            └─ DNAConformation
           ├─ Reaction                         it may hold a Promoter
           └─ Gene

Nodes never change, and compare by identity. The package's docstring says how they relate.
"""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeAlias

import symengine as se

from morinet.model.expressions import ONE, POLYMERASE, ZERO, Expr, as_float, names, substitute
from morinet.model.formula import show

Kind: TypeAlias = Literal["species", "parameter", "compartment"]


@dataclass(frozen=True, eq=False, repr=False)
class Named:
    """Anything with an id, by which formulas refer to it, and an optional name for display."""

    id: str
    name: str = ""

    @property
    def label(self) -> str:
        """The display name, or the id where there is none."""
        return self.name or self.id

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.id!r})"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Quantity(Named):
    """Anything with a value: a parameter, a compartment's size or a species."""

    kind: Kind = "parameter"
    initial: Expr | None = None  # a number, or a formula that is evaluated once at the start
    rule: Expr | None = None  # a formula that holds at all times
    compartment: str | None = None
    is_amount: bool = False  # a species whose id means its amount, not its concentration
    is_boundary: bool = False  # a species that reactions do not change
    conversion: Expr = ONE  # from reaction extent to this species' amount
    local: tuple[str, str] | None = None  # the reaction that a local parameter belongs to, and its id there


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Protein(Quantity):
    """A species of any sort, as a node of `Network.graph`.

    Despite the name, it may be an mRNA, a complex, an input, or any other variable that has a rate rule.

    Attributes
    ----------
    id : str
        How formulas and results refer to it.
    name : str
        Its name for display, which may be empty.
    compartment : str or None
        The id of its compartment, if it has one.

    Examples
    --------
    >>> net = mn.load("neural_tube")
    >>> proteins = {node.id: node for node in net.graph if isinstance(node, mn.Protein)}
    >>> sorted(proteins)
    ['Irx3', 'Nkx2_2', 'Olig2', 'Pax6', 'Shh']
    >>> proteins["Nkx2_2"].label
    'Nkx2.2'
    """

    kind: Kind = "species"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DNAConformation(Quantity):
    """One way in which a gene's promoter can be occupied.

    The fraction of time that the promoter spends in a conformation is proportional to its weight times the level of
    each bound molecule, which is Eq. (2) of the paper. Conformations that bind the same molecules are one,
    whichever sites hold them. Get them from `Gene.conformations`. After `Network.expand`, each is also a species
    with a level of its own.

    Attributes
    ----------
    id : str
        The id that it has as a species, such as `A_DNA_R_x2`.
    name : str
        Its name for display, such as `A DNA/2×R`.
    gene : str
        The id of its Gene.
    bound : dict
        Regulator id -> number of bound molecules.
    polymerase : bool
        Whether polymerase is bound.
    weight : expression
        Its statistical weight, without the levels of the regulators. `Network.evaluate` gives its value.
    rate : expression
        The rate at which the gene produces while it is in this conformation.

    Examples
    --------
    Two identical repressor sites give three conformations, with the weights 1, 2k and k². Only free DNA produces.

    >>> builder = mn.NetworkBuilder()
    >>> builder.parameters(k=3)
    >>> builder.input("R", 1)
    >>> builder.gene("A", mn.Repressor("R", "k", copies=2), rate=5)
    >>> net = builder.build()
    >>> for dna in net.genes["A"].conformations:
    ...     print(dna.label, dna.bound, net.evaluate(dna.weight), net.evaluate(dna.rate))
    A DNA {} 1.0 5.0
    A DNA/R {'R': 1} 6.0 0.0
    A DNA/2×R {'R': 2} 9.0 0.0
    """

    kind: Kind = "species"
    gene: str
    bound: Mapping[str, int]
    polymerase: bool = False
    weight: Expr
    rate: Expr


@dataclass(frozen=True)
class Promoter:
    """A Reaction's production law in the form `output / partition + remainder`. Users see it as a Gene.

    Attributes
    ----------
    gene : str
        The id of that Gene.
    ligands : tuple of str
        What can bind: the ids of the regulators, and POLYMERASE if the promoter has it.
    partition : expression
        `Σ w_n xⁿ`, the denominator of Eq. (2). It is a polynomial in the ligands, and is kept factored. Multiplied
        out, it has one term for each DNAConformation.
    output : expression
        `Σ α_n w_n xⁿ`: the same terms, each times its production rate.
    remainder : expression
        The rest of a recognised law, such as its decay.
    exponents : frozenset of str
        The parameters whose values were written into the polynomials as exponents, such as a Hill coefficient.
    """

    gene: str
    ligands: tuple[str, ...]
    output: Expr
    partition: Expr
    remainder: Expr = ZERO
    exponents: frozenset[str] = frozenset()

    @property
    def law(self) -> Expr:
        """The Reaction's rate: the production term of Eq. (1), with the occupancies of Eq. (2) put in."""
        return with_unit_polymerase(self.output) / with_unit_polymerase(self.partition) + self.remainder

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The ids in the weights and the production rates."""
        return tuple(sorted((names(self.output) | names(self.partition)).difference(self.ligands)))

    @cached_property
    def only_adds(self) -> bool:
        """Whether both polynomials are made of sums, products and whole powers alone, with no negative number.

        That is the usual case. They then are polynomials in all their ids, and negative only if one of those is.
        """
        parts = [self.output, self.partition]
        for part in parts:  # the list grows as it is read
            if part.is_Symbol:
                continue
            if part.is_Add or part.is_Mul or (part.is_Pow and part.args[1].is_Integer):
                parts += part.args
            elif not (part.is_Number and as_float(part) >= 0):
                return False
        return True


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reaction(Named):
    """A process that changes species. Get it from `Network.reactions`, and print it to see its equation and law.

    Attributes
    ----------
    id : str
        How results refer to it. In a formula, this id stands for its rate.
    name : str
        Its name for display, which may be empty.
    reactants, products : dict
        Species id -> stoichiometry, as an expression.
    rate : expression
        Its rate law, in amount per time. `Network.evaluate` gives its value at the start.
    reversible : bool
        Whether the model allows it to run backward.
    is_rate_rule : bool
        Whether it stands for a differential equation that the model gave directly. If so, `rate` is the time
        derivative of its one product, in that product's own units.

    Examples
    --------
    >>> builder = mn.NetworkBuilder()
    >>> builder.species("Monomer", 2)
    >>> builder.species("Dimer")
    >>> builder.reaction("2 Monomer -> Dimer", k=3, id="pairing")
    >>> net = builder.build()
    >>> print(net.reactions["pairing"])
    pairing: 2 Monomer -> Dimer; 3*Monomer^2
    >>> net.evaluate(net.reactions["pairing"].rate)
    12.0
    """

    reactants: Mapping[str, Expr] = field(default_factory=dict)
    products: Mapping[str, Expr] = field(default_factory=dict)
    rate: Expr
    reversible: bool = False
    is_rate_rule: bool = False
    promoter: Promoter | None = None  # a declared one. Those in imported laws are in `Definition.recognition`

    @property
    def title(self) -> str:
        """How messages refer to it, such as "reaction R1" or "the rate rule for A"."""
        return f"the rate rule for {first_product(self)}" if self.is_rate_rule else f"reaction {self.id}"

    def __str__(self) -> str:
        def side(members: Mapping[str, Expr]) -> str:
            return " + ".join(key if count == 1 else f"{show(count)} {key}" for key, count in members.items())

        return f"{self.id}: {side(self.reactants)} -> {side(self.products)}; {show(self.rate)}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Gene(Named):
    """A promoter: the regulators that bind it, the conformations that it can take, and the reaction that it drives.

    Get it from `Network.genes`. It produces at the mean of its conformations' rates, each weighted by the fraction of
    time spent in it, which is Eqs. (1) and (2) of the paper. One Reaction has that mean as its law.
    `Network.expand` replaces this reaction by the binding, unbinding and production of each conformation.

    Attributes
    ----------
    id : str
        The id of its product, with the reaction's id added where two genes share a product.
    name : str
        The display name of its product, or the product's id where others share that name. For people, use `label`.
    regulators : tuple of str
        The ids of the species and inputs that bind it.
    reaction : str or None
        The id of the reaction that it drives, and None once it is expanded.
    conformation_count : int
        The number of its conformations. It is known even where they are too many to list.

    Examples
    --------
    Pax6 has two sites for each of its two repressors. That makes 3 × 3 conformations, and one more with polymerase.

    >>> net = mn.load("neural_tube")
    >>> gene = net.genes["Pax6"]
    >>> gene.regulators, gene.conformation_count, gene.reaction
    (('Olig2', 'Nkx2_2'), 10, 'Pax6_production')

    Expansion turns the conformations into species.

    >>> expanded = net.expand(gamma=1000)
    >>> [dna.id for dna in expanded.genes["Pax6"].conformations[:3]]
    ['Pax6_DNA', 'Pax6_DNA_Pol', 'Pax6_DNA_Olig2']
    >>> "Pax6_DNA_Olig2" in net.species, "Pax6_DNA_Olig2" in expanded.species
    (False, True)
    """

    regulators: tuple[str, ...]
    reaction: str | None
    conformation_count: int
    _enumerate: Callable[[], tuple[DNAConformation, ...]]  # lists them on first use; see `promoters.genes`
    _label: str = ""

    @property
    def label(self) -> str:
        """The name under which tables and figures show it: `Network.label` of its product."""
        return self._label or self.name or self.id

    @cached_property
    def conformations(self) -> tuple[DNAConformation, ...]:
        """Its DNAConformations, with the fewest bound molecules first. Over 100,000 of them raise a ModelError."""
        return self._enumerate()


Node: TypeAlias = Gene | Quantity | Reaction


def with_unit_polymerase(polynomial: Expr) -> Expr:
    """One of a Promoter's polynomials as it stands in a rate law.

    Polymerase is no species: its level is part of its weight. Its symbol only marks the conformations that hold it.
    """
    return substitute(polynomial, {POLYMERASE: ONE})


def amount_factor(quantity: Quantity) -> Expr:
    """What turns a quantity's value into an amount: its compartment's size if it is a concentration, or else 1."""
    return ONE if quantity.is_amount or quantity.compartment is None else se.Symbol(quantity.compartment)


def rate_rule(variable: str, rate: Expr, taken: Container[str]) -> Reaction:
    """The Reaction that stands for `variable′ = rate`, with an id that is not `taken`."""
    return Reaction(free_id(f"{variable}_rate", taken), products={variable: ONE}, rate=rate, is_rate_rule=True)


def first_product(reaction: Reaction) -> str:
    """The id of a reaction's first product. For a rate rule, that is its variable."""
    return next(iter(reaction.products))


def is_id(text: object) -> bool:
    """Whether something is a valid id, by SBML's rule."""
    return isinstance(text, str) and text.isascii() and text.isidentifier()


def free_id(wanted: str, taken: Container[str]) -> str:
    """`wanted`, with a number added if it is taken."""
    candidate = wanted
    count = 1
    while candidate in taken:
        count += 1
        candidate = f"{wanted}_{count}"
    return candidate


def claim_id(wanted: str, taken: set[str]) -> str:
    """A `free_id`, which is added to `taken`."""
    key = free_id(wanted, taken)
    taken.add(key)
    return key
