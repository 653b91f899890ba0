"""Polynomials in a promoter's ligands. They stay factored, since multiplied out they can be huge."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce
from typing import TypeVar

import symengine as se

from morinet.model.expressions import ONE, ZERO, Expr, names, split_coefficient
from morinet.model.rounding import ROUNDING

Counts = tuple[int, ...]
T = TypeVar("T")


def _fold(
    expr: Expr,
    ligands: Sequence[str],
    constant: Callable[[Expr], T],
    variable: Callable[[int], T],
    add: Callable[[T, T], T],
    multiply: Callable[[T, T], T],
) -> T:
    """Evaluate a polynomial in another arithmetic."""
    position = {ligand: i for i, ligand in enumerate(ligands)}

    @cache
    def visit(node: Expr) -> T:
        if names(node).isdisjoint(position):
            return constant(node)
        if node.is_Symbol:
            return variable(position[node.name])
        if isinstance(node, se.Pow):
            return reduce(multiply, [visit(node.args[0])] * int(node.args[1]))
        return reduce(add if isinstance(node, se.Add) else multiply, map(visit, node.args))

    return visit(expr)


def is_polynomial(expr: Expr, ligands: set[str]) -> bool:
    if expr.is_Symbol or names(expr).isdisjoint(ligands):
        return True
    if isinstance(expr, se.Pow):
        base, exponent = expr.args
        return isinstance(exponent, se.Integer) and int(exponent) > 0 and is_polynomial(base, ligands)
    return isinstance(expr, se.Add | se.Mul) and all(is_polynomial(arg, ligands) for arg in expr.args)


def _sum(a: Expr, b: Expr) -> Expr:
    """a + b, where two numbers that cancel leave no rounding error behind."""
    if a.is_zero:
        return b
    (x, left), (y, right) = split_coefficient(a), split_coefficient(b)
    return ZERO if left == right and abs(x + y) <= ROUNDING * abs(x) else a + b


def monomials(expr: Expr, ligands: Sequence[str]) -> dict[Counts, Expr]:
    """Multiply out: the power of each ligand -> the coefficient."""

    def add(a: dict[Counts, Expr], b: dict[Counts, Expr]) -> dict[Counts, Expr]:
        return a | {counts: _sum(a.get(counts, ZERO), value) for counts, value in b.items()}

    def multiply(a: dict[Counts, Expr], b: dict[Counts, Expr]) -> dict[Counts, Expr]:
        result: dict[Counts, Expr] = {}
        for left, x in a.items():
            for right, y in b.items():
                counts = tuple(map(int.__add__, left, right))
                result[counts] = _sum(result.get(counts, ZERO), x * y)
        return result

    size = len(ligands)
    result = _fold(
        expr,
        ligands,
        lambda value: {(0,) * size: value},
        lambda i: {tuple(int(j == i) for j in range(size)): ONE},
        add,
        multiply,
    )
    return {counts: value for counts, value in result.items() if not value.is_zero}


def count_monomials(expr: Expr, ligands: Sequence[str]) -> int:
    """Count the monomials without listing them, assuming that none cancels.

    A set of monomials is a decision diagram: a node names one ligand and, for each of its powers,
    the set of monomials in the later ligands. Equal sets share a node, so independent sites cost
    one node each.
    """
    nodes: list[tuple[int, tuple[tuple[int, int], ...]]] = [(len(ligands), ())]  # node 0 is the set {1}

    @cache
    def node(level: int, children: tuple[tuple[int, int], ...]) -> int:
        nodes.append((level, children))
        return len(nodes) - 1

    def branches(a: int, level: int) -> tuple[tuple[int, int], ...]:
        return nodes[a][1] if nodes[a][0] == level else ((0, a),)

    def merge(level: int, parts: Sequence[tuple[int, int]]) -> int:
        children: dict[int, int] = {}
        for exponent, child in parts:
            children[exponent] = add(children[exponent], child) if exponent in children else child
        return node(level, tuple(sorted(children.items())))

    @cache
    def add(a: int, b: int) -> int:
        level = min(nodes[a][0], nodes[b][0])
        return a if a == b else merge(level, branches(a, level) + branches(b, level))

    @cache
    def multiply(a: int, b: int) -> int:
        if a == 0 or b == 0:
            return a + b
        level = min(nodes[a][0], nodes[b][0])
        return merge(level, [(i + j, multiply(x, y)) for i, x in branches(a, level) for j, y in branches(b, level)])

    @cache
    def size(a: int) -> int:
        return sum(size(child) for _, child in nodes[a][1]) if a else 1

    return size(_fold(expr, ligands, lambda _: 0, lambda i: node(i, ((1, 0),)), add, multiply))


def coefficients(expr: Expr, ligands: set[str]) -> Iterator[Expr]:
    """The coefficients as they stand in the factored form. If none is negative, no monomial's is."""
    if names(expr).isdisjoint(ligands):
        yield expr
    elif isinstance(expr, se.Pow):
        yield from coefficients(expr.args[0], ligands)
    elif not expr.is_Symbol:
        free = [arg for arg in expr.args if names(arg).isdisjoint(ligands)]
        if free:
            yield type(expr)(*free)
        for arg in expr.args:
            if arg not in free:
                yield from coefficients(arg, ligands)


def monomial(ligands: Sequence[str], counts: Sequence[int]) -> Expr:
    return se.Mul(*(se.Symbol(ligand) ** count for ligand, count in zip(ligands, counts, strict=True)))
