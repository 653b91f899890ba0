"""Taking a formula apart and putting it together again, in an order that depends on the formula alone.

symengine keeps the terms of a sum in an order that depends on how the sum was made, and a pickle changes it. Rounding
errors follow that order, so without these functions a worker process would get other last digits.
"""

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


def in_fixed_order(expr: Expr) -> Expr:
    """The same formula, with each of its sums made afresh."""
    if expr.is_Symbol or not expr.atoms(se.Add):
        return expr
    return with_operands(expr, [in_fixed_order(operand) for operand in operands_of(expr)])
