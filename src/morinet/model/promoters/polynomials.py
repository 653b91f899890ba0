"""Polynomials in a promoter's ligands. They stay factored, since multiplied out they can be huge."""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, reduce
from typing import NamedTuple, TypeAlias, TypeVar

import networkx as nx
import symengine as se

from morinet.model.expressions import ONE, ZERO, Expr, names, split_coefficient
from morinet.model.rounding import ROUNDING

Powers: TypeAlias = tuple[int, ...]  # a monomial, as the power of each ligand in turn
Monomials: TypeAlias = dict[Powers, Expr]  # a polynomial, as the coefficient of each monomial
Result = TypeVar("Result")


def is_polynomial(expr: Expr, ligands: set[str]) -> bool:
    """Whether the ligands are only added, multiplied and raised to whole positive powers."""
    if expr.is_Symbol or names(expr).isdisjoint(ligands):
        return True
    if isinstance(expr, se.Pow):
        base, exponent = expr.args
        return isinstance(exponent, se.Integer) and int(exponent) > 0 and is_polynomial(base, ligands)
    return isinstance(expr, se.Add | se.Mul) and all(is_polynomial(arg, ligands) for arg in expr.args)


def monomial(ligands: Iterable[str], powers: Iterable[int]) -> Expr:
    """The product of some ligands, each to its power."""
    return se.Mul(*(se.Symbol(ligand) ** power for ligand, power in zip(ligands, powers, strict=True)))


def coefficients(expr: Expr, ligands: set[str]) -> Iterator[Expr]:
    """The coefficients as they stand in the factored form: `(1 + a·b·X)²` gives 1 and a·b."""
    if names(expr).isdisjoint(ligands):
        yield expr
    elif isinstance(expr, se.Pow):
        base, _ = expr.args
        yield from coefficients(base, ligands)
    elif not expr.is_Symbol:
        constants = [arg for arg in expr.args if names(arg).isdisjoint(ligands)]
        if constants:
            yield type(expr)(*constants)  # their sum or their product, as the expression is
        for arg in expr.args:
            if arg not in constants:
                yield from coefficients(arg, ligands)


def monomials(expr: Expr, ligands: Sequence[str]) -> Monomials:
    """Multiply out: `(1 + k·X)²` gives {(0,): 1, (1,): 2k, (2,): k²}."""

    def constant(value: Expr) -> Monomials:
        return {(0,) * len(ligands): value}

    def variable(position: int) -> Monomials:
        return {tuple(int(i == position) for i in range(len(ligands))): ONE}

    result = _fold(expr, ligands, constant, variable, _add_monomials, _multiply_monomials)
    return {powers: coefficient for powers, coefficient in result.items() if not coefficient.is_zero}


def count_monomials(expr: Expr, ligands: Sequence[str]) -> int:
    """Count the monomials without listing them, assuming that none cancels."""
    count = 1
    for factor, own in independent_factors(expr, ligands):
        sets = _MonomialSets(len(own))
        count *= sets.size(_fold(factor, own, lambda constant: _JUST_ONE, sets.variable, sets.union, sets.products))
    return count


def count_products(expr: Expr, ligands: Sequence[str]) -> int:
    """Count the terms before like ones are collected: `(1 + X)³` has 8. Coefficients in symbols grow with them."""
    return _fold(expr, ligands, lambda constant: 1, lambda position: 1, operator.add, operator.mul)


def independent_factors(expr: Expr, ligands: Sequence[str]) -> list[tuple[Expr, list[str]]]:
    """Factors that have no ligand in common, each with its ligands in the order given. Constants are left out."""
    position = {ligand: i for i, ligand in enumerate(ligands)}
    factors = [(factor, names(factor) & position.keys()) for factor in (expr.args if expr.is_Mul else [expr])]
    joined: nx.utils.UnionFind[str] = nx.utils.UnionFind()
    for _, used in factors:
        joined.union(*used)
    groups: dict[str, list[Expr]] = {}
    for factor, used in factors:
        if used:
            groups.setdefault(joined[min(used)], []).append(factor)
    products = (se.Mul(*group) for group in groups.values())
    return [(product, sorted(names(product) & position.keys(), key=position.__getitem__)) for product in products]


def powers_of_each(expr: Expr, ligands: Sequence[str]) -> list[frozenset[int]]:
    """For each ligand, the powers that it has in the monomials: `A·(1 + B²)` gives {1} and {0, 2}."""
    found = _fold(expr, ligands, lambda constant: {}, lambda position: {position: frozenset([1])}, _either, _both)
    return [found.get(position, _ABSENT) for position in range(len(ligands))]


def _fold(
    expr: Expr,
    ligands: Sequence[str],
    constant: Callable[[Expr], Result],
    variable: Callable[[int], Result],
    add: Callable[[Result, Result], Result],
    multiply: Callable[[Result, Result], Result],
) -> Result:
    """Evaluate a polynomial in another arithmetic, which the four functions define.

    `constant` gets each part that holds no ligand, and `variable` gets the position of a ligand.
    """
    position = {ligand: i for i, ligand in enumerate(ligands)}

    @cache
    def visit(node: Expr) -> Result:
        if names(node).isdisjoint(position):
            return constant(node)
        if node.is_Symbol:
            return variable(position[node.name])
        if isinstance(node, se.Pow):
            base, exponent = node.args
            return reduce(multiply, [visit(base)] * int(exponent))
        return reduce(add if isinstance(node, se.Add) else multiply, map(visit, node.args))

    return visit(expr)


# The arithmetic that lists monomials


def _add_monomials(left: Monomials, right: Monomials) -> Monomials:
    return left | {powers: _add_coefficients(left.get(powers, ZERO), value) for powers, value in right.items()}


def _multiply_monomials(left: Monomials, right: Monomials) -> Monomials:
    result: Monomials = {}
    for left_powers, left_value in left.items():
        for right_powers, right_value in right.items():
            powers = tuple(map(int.__add__, left_powers, right_powers))
            result[powers] = _add_coefficients(result.get(powers, ZERO), left_value * right_value)
    return result


def _add_coefficients(left: Expr, right: Expr) -> Expr:
    """A sum in which two numbers that cancel leave no rounding error behind, which would pass for a conformation."""
    if left.is_zero:
        return right
    left_number, left_rest = split_coefficient(left)
    right_number, right_rest = split_coefficient(right)
    cancels = left_rest == right_rest and abs(left_number + right_number) <= ROUNDING * abs(left_number)
    return ZERO if cancels else left + right


# The arithmetic that follows each ligand alone

_PowersOfEach: TypeAlias = dict[int, frozenset[int]]  # the position of a ligand -> its powers, unless they are _ABSENT
_ABSENT = frozenset([0])


def _either(left: _PowersOfEach, right: _PowersOfEach) -> _PowersOfEach:
    return {ligand: left.get(ligand, _ABSENT) | right.get(ligand, _ABSENT) for ligand in left | right}


def _both(left: _PowersOfEach, right: _PowersOfEach) -> _PowersOfEach:
    shared = left.keys() & right.keys()
    return left | right | {ligand: frozenset(a + b for a in left[ligand] for b in right[ligand]) for ligand in shared}


# The arithmetic that counts monomials

_Branches: TypeAlias = tuple[tuple[int, int], ...]  # pairs of a power and the number of a set
_JUST_ONE = 0  # the number of the set {1}, which is all that a constant has


class _Node(NamedTuple):
    """A set of monomials: for each power of its first ligand, the set of monomials in the later ligands."""

    ligand: int  # its position
    branches: _Branches


class _MonomialSets:
    """Sets of monomials as a decision diagram. A set is known by its number, which is the position of its node.

    Equal sets share a node, so independent sites cost one node each, where a list would double with each.
    `(1 + A)·(1 + B)` is the node (A: 0 → b, 1 → b), where b is the node (B: 0 → {1}, 1 → {1}).
    """

    def __init__(self, ligand_count: int) -> None:
        self._nodes = [_Node(ligand_count, ())]  # {1} comes after every ligand
        # The same sets are met along very many paths, so each answer is kept.
        self._number_of = cache(self._new_node)
        self.union = cache(self._union)
        self.products = cache(self._products)
        self.size = cache(self._size)

    def variable(self, ligand: int) -> int:
        """The set that holds one ligand alone."""
        return self._number_of(ligand, ((1, _JUST_ONE),))

    def _union(self, left: int, right: int) -> int:
        if left == right:
            return left
        first = min(self._nodes[left].ligand, self._nodes[right].ligand)
        return self._merged(first, self._branches(left, first) + self._branches(right, first))

    def _products(self, left: int, right: int) -> int:
        """The set of each monomial of one set times each of the other."""
        if left == _JUST_ONE:
            return right
        if right == _JUST_ONE:
            return left
        first = min(self._nodes[left].ligand, self._nodes[right].ligand)
        branches = [
            (left_power + right_power, self.products(left_rest, right_rest))
            for left_power, left_rest in self._branches(left, first)
            for right_power, right_rest in self._branches(right, first)
        ]
        return self._merged(first, branches)

    def _size(self, number: int) -> int:
        if number == _JUST_ONE:
            return 1
        return sum(self.size(rest) for _, rest in self._nodes[number].branches)

    def _branches(self, number: int, ligand: int) -> _Branches:
        """A set by the powers of a ligand. If it starts at a later ligand, all of it has the power 0."""
        node = self._nodes[number]
        return node.branches if node.ligand == ligand else ((0, number),)

    def _merged(self, ligand: int, branches: Iterable[tuple[int, int]]) -> int:
        """The set with these branches, of which several may have the same power."""
        by_power: dict[int, int] = {}
        for power, rest in branches:
            by_power[power] = self.union(by_power[power], rest) if power in by_power else rest
        return self._number_of(ligand, tuple(sorted(by_power.items())))

    def _new_node(self, ligand: int, branches: _Branches) -> int:
        self._nodes.append(_Node(ligand, branches))
        return len(self._nodes) - 1
