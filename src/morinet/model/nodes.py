"""The nodes of a network's graph, and the plain quantities that their formulas mention."""

import re
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import symengine as se

from morinet.model.expressions import ONE, POLYMERASE, ZERO, Expr, names, substitute
from morinet.model.formula import show


@dataclass(frozen=True, eq=False, repr=False)
class Named:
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

    kind: Literal["species", "parameter", "compartment"] = "parameter"
    initial: Expr | None = None  # a number, or a formula that is evaluated once at the start
    rule: Expr | None = None  # a formula that holds at all times
    compartment: str | None = None
    is_amount: bool = False  # a species whose id means its amount, not its concentration
    is_boundary: bool = False  # a species that reactions do not change
    conversion: Expr = ONE  # from reaction extent to this species' amount
    local: tuple[str, str] | None = None  # the reaction that a local parameter belongs to, and its id there


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Protein(Quantity):
    """A species of any sort (protein, mRNA, complex, input), or another variable with a rate rule.

    Attributes
    ----------
    id, name, label : str
    compartment : str or None
    """

    kind: Literal["species", "parameter", "compartment"] = "species"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DNAConformation(Quantity):
    """One way in which a promoter can be occupied. In an expanded network it is a species.

    Attributes
    ----------
    gene : str
        The id of its gene.
    bound : dict
        Regulator id -> number of bound molecules.
    polymerase : bool
        Whether polymerase is bound.
    weight, rate : expression
        Its statistical weight and its production rate. `Network.evaluate` turns them into numbers.
    """

    kind: Literal["species", "parameter", "compartment"] = "species"
    gene: str
    bound: Mapping[str, int]
    polymerase: bool = False
    weight: Expr
    rate: Expr


@dataclass(frozen=True)
class Promoter:
    """A production law `output / partition + remainder`, with two polynomials in the ligands."""

    gene: str
    ligands: tuple[str, ...]
    output: Expr
    partition: Expr
    remainder: Expr = ZERO
    exponents: frozenset[str] = frozenset()  # parameters whose values were written into the polynomials

    @property
    def law(self) -> Expr:
        free = {POLYMERASE: ONE}
        return substitute(self.output, free) / substitute(self.partition, free) + self.remainder

    @cached_property
    def parameters(self) -> set[str]:
        return (names(self.output) | names(self.partition)) - set(self.ligands)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reaction(Named):
    """A process that changes species.

    Attributes
    ----------
    reactants, products : dict
        Species id -> stoichiometry.
    rate : expression
        In amount per time.
    is_rate_rule : bool
        If so, `rate` is the time derivative of the one product, in that product's own units.
    """

    reactants: Mapping[str, Expr] = field(default_factory=dict)
    products: Mapping[str, Expr] = field(default_factory=dict)
    rate: Expr
    reversible: bool = False
    is_rate_rule: bool = False
    promoter: Promoter | None = None  # declared; promoters in imported laws are recognised on demand

    @property
    def title(self) -> str:
        return f"the rate rule for {next(iter(self.products))}" if self.is_rate_rule else f"reaction {self.id}"

    def __str__(self) -> str:
        def side(members: Mapping[str, Expr]) -> str:
            return " + ".join(key if n == 1 else f"{show(n)} {key}" for key, n in members.items())

        return f"{self.id}: {side(self.reactants)} -> {side(self.products)}; {show(self.rate)}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Gene(Named):
    """A promoter and what it makes.

    Attributes
    ----------
    id : str
        The id of its product, with the reaction's id added where two genes share a product.
    regulators : tuple of str
        The ids of the species and inputs that bind it.
    reaction : str or None
        The id of the reaction that it drives; None once it is expanded.
    conformation_count : int
    """

    regulators: tuple[str, ...]
    reaction: str | None
    conformation_count: int
    _enumerate: Callable[[], tuple[DNAConformation, ...]]

    @cached_property
    def conformations(self) -> tuple[DNAConformation, ...]:
        """Its DNAConformations, with the fewest bound molecules first."""
        return self._enumerate()


def amount_factor(quantity: Quantity) -> Expr:
    """What turns a quantity's value into an amount."""
    return ONE if quantity.is_amount or quantity.compartment is None else se.Symbol(quantity.compartment)


def rate_rule(variable: str, rate: Expr, taken: Container[str]) -> Reaction:
    return Reaction(free_id(f"{variable}_rate", taken), products={variable: ONE}, rate=rate, is_rate_rule=True)


def is_id(text: object) -> bool:
    return isinstance(text, str) and re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", text) is not None


def free_id(wanted: str, taken: Container[str]) -> str:
    """`wanted`, with a number added if it is taken."""
    candidate, count = wanted, 1
    while candidate in taken:
        count += 1
        candidate = f"{wanted}_{count}"
    return candidate


def claim_id(wanted: str, taken: set[str]) -> str:
    """A `free_id`, which is added to `taken`."""
    key = free_id(wanted, taken)
    taken.add(key)
    return key
