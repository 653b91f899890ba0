"""Cutting the law of a hub, a gene with many regulators, into small pieces.

A product of k factors has k² second derivatives, each as long as the product, and no other law has its shape. But its
factors have a few shapes, and so have the products of a few of them. So each factor becomes a piece, and further
pieces multiply these in a tree. Sums are cut in the same way.

A piece stands in its parent as `size · mantissa`, where the size is a power of two that counts as a constant. The
derivatives by the mantissa stay near 1. Those by the piece itself would underflow in a denominator such as 10¹²⁰.
"""

from collections.abc import Sequence, Set
from typing import NamedTuple

import symengine as se

from morinet.dynamics.compiled.operands import operands_of, with_operands
from morinet.model.expressions import INTERNAL, Expr, names

_MAX_VARIABLES = 4  # in one piece. With more, there are too many shapes, and with fewer, too many pieces


class Piece(NamedTuple):
    """A part of a law, as a formula in the model's ids and in other pieces."""

    formula: Expr
    law: int  # the position of the law that it is part of
    height: int  # 1 if it reads no other piece, and otherwise one more than the highest that it reads


class Cut(NamedTuple):
    """Laws in which pieces stand for some parts."""

    laws: list[Expr]
    pieces: list[Piece]


def mantissa_name(piece: int) -> str:
    return f"{INTERNAL}mantissa{piece}"


def size_name(piece: int) -> str:
    return f"{INTERNAL}size{piece}"


def cut_hubs(laws: Sequence[Expr], variables: Set[str]) -> Cut:
    """Cut the laws that have many `variables`, if that is worth while."""
    counts = [len(names(law) & variables) for law in laws]
    hubs = [law for law, count in enumerate(counts) if count > _MAX_VARIABLES]
    result = Cut(list(laws), [])
    # Pieces are slower to evaluate than a few whole laws. So laws are cut only if the larger ones together would have
    # very many second derivatives, as a single one with 63 regulators has.
    if sum(counts[law] * (counts[law] + 1) // 2 for law in hubs) > 2000:
        for law in hubs:
            result.laws[law] = _Cutter(law, variables, result.pieces).cut(laws[law]).formula
    return result


class _Part(NamedTuple):
    formula: Expr
    height: int  # that of the highest piece which it reads, or 0


class _Cutter:
    """Cuts one law, and adds its pieces to a list."""

    def __init__(self, law: int, variables: Set[str], pieces: list[Piece]) -> None:
        self._law = law
        self._variables = variables
        self._pieces = pieces

    def cut(self, expr: Expr) -> _Part:
        """An expression with few variables and pieces in it. Cases stay whole, as one not taken may be undefined."""
        if len(self._variables_in(expr)) <= _MAX_VARIABLES or isinstance(expr, se.Piecewise):
            return _Part(expr, 0)
        if isinstance(expr, se.Add | se.Mul):
            return self._cut_sum_or_product(expr)
        return _joined(expr, [self._as_piece(self.cut(arg), self._variables_in(arg)) for arg in expr.args])

    def _cut_sum_or_product(self, expr: Expr) -> _Part:
        # Operands with the same variables stay together, such as the two halves of a saturating factor.
        by_variables: dict[frozenset[str], list[Expr]] = {}
        for operand in operands_of(expr):
            by_variables.setdefault(self._variables_in(operand), []).append(operand)
        constants = [_Part(operand, 0) for operand in by_variables.pop(frozenset(), [])]
        parts = []
        for used, operands in by_variables.items():
            together = [with_operands(expr, operands)] if len(used) <= _MAX_VARIABLES else operands
            parts += [self._as_piece(self.cut(operand), used) for operand in together]
        while len(parts) > _MAX_VARIABLES:
            few = [parts[start : start + _MAX_VARIABLES] for start in range(0, len(parts), _MAX_VARIABLES)]
            parts = [self._new_piece(_joined(expr, some)) for some in few]
        return _joined(expr, parts + constants)

    def _as_piece(self, part: _Part, variables: frozenset[str]) -> _Part:
        return self._new_piece(part) if variables else part

    def _new_piece(self, part: _Part) -> _Part:
        number = len(self._pieces)
        self._pieces.append(Piece(part.formula, self._law, part.height + 1))
        return _Part(se.Symbol(size_name(number)) * se.Symbol(mantissa_name(number)), part.height + 1)

    def _variables_in(self, expr: Expr) -> frozenset[str]:
        return frozenset(name for name in names(expr) if name in self._variables)


def _joined(operation: Expr, parts: list[_Part]) -> _Part:
    return _Part(with_operands(operation, [part.formula for part in parts]), max(part.height for part in parts))
