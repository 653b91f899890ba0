"""Declaring a promoter, by its binding sites or by a table of its conformations."""

import itertools
import math
import numbers
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

import networkx as nx
import symengine as se

from morinet.errors import ModelError, choose
from morinet.model.expressions import ONE, POLYMERASE, ZERO, Expr, number
from morinet.model.formula import parse
from morinet.model.promoters.genes import check_count

Formula: TypeAlias = str | float
_MEMBER = re.compile(r"(\d+\.?\d*)?\s*([A-Za-z_]\w*)")


@dataclass(frozen=True)
class _Site:
    regulator: str
    affinity: Formula
    _: KW_ONLY
    copies: int = 1
    fold: Formula | None = None


class Activator(_Site):
    """A site whose occupancy turns a gene on. Occupied, it has the weight `affinity · regulator`.

    Parameters
    ----------
    copies : int
        The number of identical sites.
    fold : float or str, optional
        On a promoter with polymerase, the factor by which each bound molecule multiplies the
        polymerase's weight. Without a fold, the activator binds only together with polymerase.
    """


class Repressor(_Site):
    """A site whose occupancy turns a gene off. Occupied, it has the weight `affinity · regulator`.

    Parameters
    ----------
    copies : int
        The number of identical sites.
    fold : float or str, optional
        On a promoter with polymerase, the factor by which each bound molecule multiplies the
        polymerase's weight. Without a fold, the repressor excludes polymerase.
    """


class Competing:
    """One stretch of DNA that only one of several Activators and Repressors can hold at a time."""

    def __init__(self, *sites: Activator | Repressor, copies: int = 1) -> None:
        if len(sites) < 2 or not all(isinstance(site, _Site) and site.copies == 1 for site in sites):
            raise ModelError("Competing takes two or more Activators or Repressors. Give copies to Competing itself.")
        self.sites, self.copies = sites, copies


Site: TypeAlias = Activator | Repressor | Competing
_State: TypeAlias = tuple[Expr, Sequence[_Site | None]]  # a weight, and what holds each site of a group


def from_sites(
    gene: str,
    sites: Iterable[Site],
    polymerase: Formula | None,
    cooperativity: Mapping[tuple[str, str], Formula],
    logic: str,
) -> tuple[Expr, Expr]:
    """The summed weights of the producing conformations, and of all conformations."""
    choose("logic", logic, ("any", "all"))
    slots = _slots(gene, sites)
    groups = _groups(gene, slots, cooperativity)

    def total(group: list[_State], factor: Callable[[Sequence[_Site | None]], Expr | bool]) -> Expr:
        factors = [factor(held) for _, held in group]
        return se.Add(*(w * (int(f) if isinstance(f, bool) else f) for (w, _), f in zip(group, factors, strict=True)))

    def product(factor: Callable[[Sequence[_Site | None]], Expr | bool]) -> Expr:
        return se.Mul(*(total(group, factor) for group in groups))

    if polymerase is not None:
        if logic != "any":
            raise ModelError(f"In gene {gene}, polymerase decides when it produces, so logic does not apply.")
        bound = parse(polymerase) * se.Symbol(POLYMERASE) * product(lambda held: se.Mul(*map(_fold, held)))
        return bound, bound + product(lambda held: not any(isinstance(s, Activator) and s.fold is None for s in held))

    if any(site.fold is not None for slot in slots for site in slot):
        raise ModelError(f"In gene {gene}, a fold acts on polymerase. Give the gene a polymerase weight.")

    def has(held: Sequence[_Site | None], kind: type) -> int:
        return sum(isinstance(site, kind) for site in held)

    unrepressed = [total(group, lambda held: not has(held, Repressor)) for group in groups]
    most = [max(has(held, Activator) for _, held in group) for group in groups]
    needed = most if logic == "all" else [1] * len(groups)
    active = [
        se.Add(*(w for w, held in group if not has(held, Repressor) and has(held, Activator) >= n))
        for group, n in zip(groups, needed, strict=True)
    ]
    if logic == "all" or not any(most):
        producing = se.Mul(*(active if logic == "all" else unrepressed))
    else:
        # Sorted by the first group that holds an activator. This avoids a subtraction, which would
        # lose all digits at low concentrations.
        producing = se.Add(*(se.Mul(a, *unrepressed[i + 1 :]) for i, a in enumerate(active)))
    return producing, product(lambda held: True)


def _fold(site: _Site | None) -> Expr:
    if site is not None and site.fold is not None:
        return parse(site.fold)
    return ZERO if isinstance(site, Repressor) else ONE


def _slots(gene: str, sites: Iterable[Site]) -> list[Sequence[_Site]]:
    """For each stretch of DNA, the sites that compete for it."""
    slots: list[Sequence[_Site]] = []
    for site in sites:
        if not isinstance(site, _Site | Competing):
            raise ModelError(f"In gene {gene}, {site!r} is not an Activator, a Repressor or Competing.")
        if not isinstance(site.copies, numbers.Integral) or not 1 <= site.copies <= 100:
            raise ModelError(f"In gene {gene}, copies must be a whole number from 1 to 100, not {site.copies!r}.")
        slots += [site.sites if isinstance(site, Competing) else (site,)] * site.copies
    return slots


def _groups(
    gene: str, slots: list[Sequence[_Site]], cooperativity: Mapping[tuple[str, str], Formula]
) -> list[list[_State]]:
    """The states of each set of slots that cooperate. Different sets are independent."""
    coupled = nx.empty_graph(len(slots))
    factors = {}
    for pair, factor in cooperativity.items():
        holders = [[i for i, slot in enumerate(slots) if any(s.regulator == key for s in slot)] for key in pair]
        links = [(i, j) for i in holders[0] for j in holders[1] if i != j] if len(holders) == 2 else []
        if not links:
            raise ModelError(f"In gene {gene}, the cooperativity {pair!r} must name the regulators of two sites.")
        coupled.add_edges_from(links)
        factors[tuple(sorted(pair))] = parse(factor)

    groups = []
    for members in sorted(map(sorted, nx.connected_components(coupled))):
        # Identical slots are counted, not permuted, so that many copies of a site stay cheap.
        kinds = Counter(tuple(slots[i]) for i in members)
        check_count(gene, math.prod(math.comb(n + len(kind), n) for kind, n in kinds.items()))
        options = [list(itertools.combinations_with_replacement((None, *kind), n)) for kind, n in kinds.items()]
        states: list[_State] = []
        for choice in itertools.product(*options):
            ways = math.prod(
                math.factorial(len(part)) // math.prod(map(math.factorial, Counter(part).values())) for part in choice
            )
            held = [site for part in choice for site in part if site is not None]
            pairs = itertools.combinations(sorted(site.regulator for site in held), 2)
            weights = [parse(site.affinity) * se.Symbol(site.regulator) for site in held]
            states.append((se.Mul(number(ways), *weights, *(factors.get(pair, ONE) for pair in pairs)), held))
        groups.append(states)
    return groups


def from_table(gene: str, table: Mapping[str, tuple[Formula, Formula]]) -> tuple[Expr, Expr, list[str]]:
    """The rate-weighted sum and the plain sum of the conformations' weights, and their ligands."""
    rows: dict[tuple[str, ...], tuple[Expr, Expr]] = {}
    for key, row in table.items():
        if not isinstance(key, str) or not isinstance(row, tuple | list) or len(row) != 2:
            raise ModelError(
                f"In gene {gene}, write each conformation as 'A + B': (weight, rate), not {key!r}: {row!r}."
            )
        counts = read_side(key)
        if any(not n.is_integer() for n in counts.values()) or counts.get("polymerase", 1) != 1:
            raise ModelError(f"In gene {gene}, {key!r} must bind whole molecules, and at most one polymerase.")
        bound = tuple(sorted(POLYMERASE if k == "polymerase" else k for k, n in counts.items() for _ in range(int(n))))
        if bound in rows:
            raise ModelError(f"In gene {gene}, the conformation {key!r} is listed twice. Add the two weights.")
        rows[bound] = se.Mul(parse(row[0]), *map(se.Symbol, bound)), parse(row[1])
    ligands = list(dict.fromkeys(ligand for bound in rows for ligand in bound))
    return se.Add(*(w * rate for w, rate in rows.values())), se.Add(*(w for w, _ in rows.values())), ligands


def read_side(text: str) -> dict[str, float]:
    """Read ``"2 A + B"`` as id -> number of molecules."""
    result: dict[str, float] = {}
    for part in text.split("+") if text.strip() else []:
        found = _MEMBER.fullmatch(part.strip())
        if found is None:
            raise ModelError(f"Cannot read {text.strip()!r}. Write ids joined by +, as in '2 A + B'.")
        result[found[2]] = result.get(found[2], 0.0) + float(found[1] or 1)
    return result
