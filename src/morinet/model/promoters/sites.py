"""Declaring a promoter, by its binding sites or by a table of its conformations. This gives the weights of Eq. (2).

A *slot* is one stretch of DNA, which is empty or holds one of the sites that compete for it. Slots that cooperate
form a *group*. Groups are independent, so a promoter's total weight is the product of their totals, as in
`(1 + a·A)·(1 + b·B)`. It is kept in that form, since the conformations multiply in number with each group.
"""

import itertools
import math
import numbers
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple, TypeAlias, get_args

import networkx as nx
import symengine as se

from morinet.errors import ModelError, choose
from morinet.model.expressions import ONE, POLYMERASE, ZERO, Expr, number
from morinet.model.formula import Formula, parse, read_side
from morinet.model.promoters.genes import check_count

Logic: TypeAlias = Literal["any", "all"]
Cooperativity: TypeAlias = Mapping[tuple[str, str], Formula]  # two regulators -> the factor for each bound pair
Table: TypeAlias = Mapping[str, tuple[Formula, Formula]]  # what is bound -> (weight, rate)

_MAX_COPIES = 100  # of one site. Each is a slot of its own, so a mistyped number must not run for ever


@dataclass(frozen=True)
class _Site:
    """What an Activator and a Repressor share."""

    regulator: str
    affinity: Formula
    _: KW_ONLY
    copies: int = 1
    fold: Formula | None = None


class Activator(_Site):
    """A binding site whose occupancy turns a gene on. Give it to `NetworkBuilder.gene`.

    Empty, the site has the weight 1. Occupied, it has the weight `affinity · regulator`.

    Parameters
    ----------
    regulator : str
        The id of the species or input that binds it.
    affinity : float or str
        The binding constant, in 1/level. On its own, the site is half occupied at the level `1 / affinity`.
    copies : int
        The number of identical sites, up to 100.
    fold : float or str, optional
        On a promoter with polymerase, the factor by which each bound molecule multiplies the polymerase's weight.
        Without a fold, the activator binds only together with polymerase.

    Examples
    --------
    The site is occupied 3/(1 + 3) of the time, and the gene produces for that long.

    >>> builder = mn.NetworkBuilder()
    >>> builder.input("Signal", 1)
    >>> builder.gene("A", mn.Activator("Signal", 3))
    >>> builder.build().evaluate("A_production")
    0.75
    """


class Repressor(_Site):
    """A binding site whose occupancy turns a gene off. Give it to `NetworkBuilder.gene`.

    Empty, the site has the weight 1. Occupied, it has the weight `affinity · regulator`.

    Parameters
    ----------
    regulator : str
        The id of the species or input that binds it.
    affinity : float or str
        The binding constant, in 1/level. On its own, the site is half occupied at the level `1 / affinity`.
    copies : int
        The number of identical sites, up to 100.
    fold : float or str, optional
        On a promoter with polymerase, the factor by which each bound molecule multiplies the polymerase's weight.
        Without a fold, the repressor excludes polymerase.

    Examples
    --------
    The gene produces only while both sites are empty, which is 1/(1 + 3)² of the time.

    >>> builder = mn.NetworkBuilder()
    >>> builder.input("R", 1)
    >>> builder.gene("A", mn.Repressor("R", 3, copies=2))
    >>> builder.build().evaluate("A_production")
    0.0625
    """


class Competing:
    """One stretch of DNA that only one of several regulators can hold at a time. Give it to `NetworkBuilder.gene`.

    Parameters
    ----------
    *sites : Activator or Repressor
        Two or more sites that overlap. They cannot have copies of their own.
    copies : int
        The number of identical stretches, up to 100.

    Examples
    --------
    The activator holds the DNA for 1/(1 + 1 + 2) of the time. On two separate sites, the gene would produce at 1/6.

    >>> builder = mn.NetworkBuilder()
    >>> builder.input("On", 1)
    >>> builder.input("Off", 2)
    >>> builder.gene("A", mn.Competing(mn.Activator("On", 1), mn.Repressor("Off", 1)))
    >>> builder.build().evaluate("A_production")
    0.25
    """

    def __init__(self, *sites: Activator | Repressor, copies: int = 1) -> None:
        if len(sites) < 2 or not all(isinstance(site, _Site) and site.copies == 1 for site in sites):
            raise ModelError("Competing takes two or more Activators or Repressors. Give copies to Competing itself.")
        self.sites = sites
        self.copies = copies


Site: TypeAlias = Activator | Repressor | Competing
_Slot: TypeAlias = tuple[_Site, ...]  # the sites that compete for it


class Declared(NamedTuple):
    """A promoter as a user declared it. The first three fields are those of a Promoter."""

    ligands: tuple[str, ...]
    output: Expr
    partition: Expr
    formulas: list[Formula | None]  # the weights and rates as they were given, so that the builder can check them


@dataclass(frozen=True)
class _Occupancy:
    """One way to occupy a group of slots. Its weight includes the levels of the regulators."""

    weight: Expr
    held: Sequence[_Site]

    @property
    def activators(self) -> int:
        return sum(isinstance(site, Activator) for site in self.held)

    @property
    def is_repressed(self) -> bool:
        return any(isinstance(site, Repressor) for site in self.held)


_Group: TypeAlias = list[_Occupancy]


def from_sites(
    gene: str,
    sites: Iterable[Site],
    rate: Formula | None,
    polymerase: Formula | None,
    cooperativity: Cooperativity,
    logic: Logic,
) -> Declared:
    """The promoter that some sites make. The arguments are those of `NetworkBuilder.gene`."""
    choose("logic", logic, get_args(Logic))
    slots = _slots(gene, sites)
    groups = _groups(gene, slots, cooperativity)
    members = [site for slot in slots for site in slot]
    ligands = tuple(dict.fromkeys(site.regulator for site in members))

    if polymerase is None:
        if any(site.fold is not None for site in members):
            raise ModelError(f"In gene {gene}, a fold acts on polymerase. Give the gene a polymerase weight.")
        active = _active_by_logic(groups, logic)
        partition = _total_weight(groups, lambda occupancy: ONE)
    else:
        if logic != "any":
            raise ModelError(f"In gene {gene}, polymerase decides when it produces, so logic does not apply.")
        ligands = (POLYMERASE, *ligands)
        active = parse(polymerase) * se.Symbol(POLYMERASE) * _total_weight(groups, _factor_with_polymerase)
        partition = active + _total_weight(groups, _factor_without_polymerase)

    formulas = [rate, polymerase, *cooperativity.values()]
    for site in dict.fromkeys(members):
        formulas += [site.affinity, site.fold]
    return Declared(ligands, parse(1.0 if rate is None else rate) * active, partition, formulas)


def from_table(gene: str, table: Table) -> Declared:
    """The promoter that has the listed conformations."""
    weights: dict[tuple[str, ...], Expr] = {}  # by the bound molecules, and with their levels
    outputs = []
    for key, row in table.items():
        if not isinstance(key, str) or not isinstance(row, tuple | list) or len(row) != 2:
            raise ModelError(
                f"In gene {gene}, write each conformation as 'A + B': (weight, rate), not {key!r}: {row!r}."
            )
        bound = _bound_molecules(gene, key)
        if bound in weights:
            raise ModelError(f"In gene {gene}, the conformation {key!r} is listed twice. Add the two weights.")
        weight, rate = row
        weights[bound] = se.Mul(parse(weight), *map(se.Symbol, bound))
        outputs.append(weights[bound] * parse(rate))
    ligands = tuple(dict.fromkeys(itertools.chain(*weights)))
    return Declared(ligands, se.Add(*outputs), se.Add(*weights.values()), list(itertools.chain(*table.values())))


def _bound_molecules(gene: str, text: str) -> tuple[str, ...]:
    """Read "B + 2 A" as ("A", "A", "B")."""
    counts = read_side(text)
    if any(not count.is_integer() for count in counts.values()) or counts.get("polymerase", 1) != 1:
        raise ModelError(f"In gene {gene}, {text!r} must bind whole molecules, and at most one polymerase.")
    whole = Counter({POLYMERASE if key == "polymerase" else key: int(count) for key, count in counts.items()})
    return tuple(sorted(whole.elements()))


# From sites to groups


def _slots(gene: str, sites: Iterable[Site]) -> list[_Slot]:
    """One slot for each copy of each site."""
    slots: list[_Slot] = []
    for site in sites:
        if not isinstance(site, _Site | Competing):
            raise ModelError(f"In gene {gene}, {site!r} is not an Activator, a Repressor or Competing.")
        if not isinstance(site.copies, numbers.Integral) or not 1 <= site.copies <= _MAX_COPIES:
            raise ModelError(
                f"In gene {gene}, copies must be a whole number from 1 to {_MAX_COPIES}, not {site.copies!r}."
            )
        slot = site.sites if isinstance(site, Competing) else (site,)
        slots += itertools.repeat(slot, site.copies)
    return slots


def _groups(gene: str, slots: list[_Slot], cooperativity: Cooperativity) -> list[_Group]:
    """The ways to occupy each set of slots that cooperate, directly or through others."""
    if not cooperativity:
        return [_occupancies(gene, [slot], {}) for slot in slots]
    cooperating: nx.Graph[int] = nx.empty_graph(len(slots))
    pair_factors: dict[tuple[str, ...], Expr] = {}
    for pair, factor in cooperativity.items():
        links = _cooperating_slots(slots, pair)
        if not links:
            raise ModelError(f"In gene {gene}, the cooperativity {pair!r} must name the regulators of two sites.")
        cooperating.add_edges_from(links)
        pair_factors[tuple(sorted(pair))] = parse(factor)
    members = sorted(sorted(component) for component in nx.connected_components(cooperating))
    return [_occupancies(gene, [slots[i] for i in positions], pair_factors) for positions in members]


def _cooperating_slots(slots: list[_Slot], pair: tuple[str, str]) -> list[tuple[int, int]]:
    """The positions of each two slots that can hold a pair of regulators at the same time."""

    def holders(regulator: str) -> list[int]:
        return [i for i, slot in enumerate(slots) if any(site.regulator == regulator for site in slot)]

    if len(pair) != 2:
        return []
    return [(i, j) for i, j in itertools.product(*map(holders, pair)) if i != j]


def _occupancies(gene: str, slots: list[_Slot], pair_factors: Mapping[tuple[str, ...], Expr]) -> _Group:
    """Each way to occupy one group of slots.

    Identical slots are counted, not permuted, so that many copies of a site stay cheap. A *filling* says what the
    copies of one slot hold, in no order and with None for an empty one.
    """
    copies_of = Counter(slots)
    check_count(gene, math.prod(math.comb(copies + len(slot), copies) for slot, copies in copies_of.items()))
    fillings_of_each = [
        list(itertools.combinations_with_replacement((None, *slot), copies)) for slot, copies in copies_of.items()
    ]
    group = []
    for fillings in itertools.product(*fillings_of_each):
        held = [site for site in itertools.chain(*fillings) if site is not None]
        ways = number(math.prod(map(_arrangements, fillings)))
        binding = [parse(site.affinity) * se.Symbol(site.regulator) for site in held]
        pairs = itertools.combinations(sorted(site.regulator for site in held), 2)
        cooperation = [pair_factors.get(pair, ONE) for pair in pairs]
        group.append(_Occupancy(se.Mul(ways, *binding, *cooperation), held))
    return group


def _arrangements(filling: Sequence[_Site | None]) -> int:
    """The number of ways to spread a filling over its slots, which is the multinomial coefficient."""
    return math.factorial(len(filling)) // math.prod(map(math.factorial, Counter(filling).values()))


# From groups to polynomials


def _total_weight(groups: list[_Group], factor: Callable[[_Occupancy], Expr]) -> Expr:
    """The summed weight of all conformations, where each occupancy of a group counts `factor` times."""
    return se.Mul(*(_group_weight(group, factor) for group in groups))


def _group_weight(group: _Group, factor: Callable[[_Occupancy], Expr]) -> Expr:
    return se.Add(*(occupancy.weight * factor(occupancy) for occupancy in group))


def _factor_with_polymerase(occupancy: _Occupancy) -> Expr:
    """Each bound molecule multiplies the polymerase's weight by its fold. A repressor without one excludes it."""

    def fold(site: _Site) -> Expr:
        if site.fold is not None:
            return parse(site.fold)
        return ZERO if isinstance(site, Repressor) else ONE

    return se.Mul(*map(fold, occupancy.held))


def _factor_without_polymerase(occupancy: _Occupancy) -> Expr:
    """An activator without a fold binds only together with polymerase."""
    needs_polymerase = any(isinstance(site, Activator) and site.fold is None for site in occupancy.held)
    return ZERO if needs_polymerase else ONE


def _active_by_logic(groups: list[_Group], logic: Logic) -> Expr:
    """The summed weight of the conformations that hold no repressor, and any or all of the activators."""

    def with_activators(group: _Group, minimum: int) -> Expr:
        return se.Add(*(way.weight for way in group if not way.is_repressed and way.activators >= minimum))

    most_activators = [max(occupancy.activators for occupancy in group) for group in groups]
    if logic == "all":
        return se.Mul(*map(with_activators, groups, most_activators))
    unrepressed = [_group_weight(group, lambda way: ZERO if way.is_repressed else ONE) for group in groups]
    if not any(most_activators):
        return se.Mul(*unrepressed)
    return _with_any_activator([with_activators(group, 1) for group in groups], unrepressed)


def _with_any_activator(activated: list[Expr], unrepressed: list[Expr]) -> Expr:
    """The summed weight of the unrepressed conformations that hold an activator, given these two sums for each group.

    Either the first few groups hold one, or they are empty, with the weight 1, and the others do.
    Halving keeps a hub's law short. Subtracting the empty DNA from all that is unrepressed would be shorter still, but
    would lose all digits at low levels.
    """
    if len(activated) == 1:
        return activated[0]
    # The plain sum over a few groups is easy to read, but its length grows as the square of their number.
    half = len(activated) // 2 if len(activated) > 8 else 1
    in_first = _with_any_activator(activated[:half], unrepressed[:half])
    in_second = _with_any_activator(activated[half:], unrepressed[half:])
    return se.Mul(in_first, *unrepressed[half:]) + in_second
