"""Taking a formula apart and putting it together again, in an order that depends on the formula alone.

symengine keeps the terms of a sum in an order that depends on how the sum was made, and a pickle changes it. Rounding
errors follow that order, so without these functions a worker process would get other last digits.
"""

import operator
from collections.abc import Sequence

import symengine as se

from morinet.model.expressions import Expr


def operands_of(expr: Expr) -> Sequence[Expr]:
    """A formula's operands. symengine's hashes are the same in every process."""
    return sorted(expr.args, key=hash) if type(expr) is se.Add else expr.args


def with_operands(expr: Expr, operands: Sequence[Expr]) -> Expr:
    """The same operation on other operands."""
    if not operands:
        return expr
    if isinstance(expr, se.Piecewise):
        return se.Piecewise(*zip(operands[::2], operands[1::2], strict=True))
    return type(expr)(*operands)


class FixedOrder:
    """Makes each sum in some formulas afresh. A part that recurs, as a rule's does, is visited only once.

    Attributes
    ----------
    kinds : set of type
        The classes of the operations that it has met.
    """

    def __init__(self) -> None:
        self.kinds: set[type] = set()
        self._sums: dict[Expr, Expr] = {}

    def of(self, expr: Expr) -> Expr:
        kind = type(expr)
        if kind is se.Symbol or expr.is_Number:
            return expr
        self.kinds.add(kind)
        if kind is se.Add:
            if expr not in self._sums:
                self._sums[expr] = with_operands(expr, [self.of(operand) for operand in operands_of(expr)])
            return self._sums[expr]
        before = expr.args
        after = [self.of(operand) for operand in before]
        return expr if all(map(operator.is_, before, after)) else with_operands(expr, after)
