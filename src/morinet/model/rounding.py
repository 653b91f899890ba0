"""Telling a sum whose terms cancel from one that is small."""

import math
from collections.abc import Callable

import symengine as se

from morinet.model.expressions import Expr

ROUNDING = 1e-12  # a sum that is this small beside its terms is zero


def rounded(constant: Expr, value: Callable[[Expr], float]) -> float:
    """The value of a constant expression, and 0 if that is no more than its rounding error."""
    result = value(constant)
    if constant.atoms(se.Add) and abs(result) <= ROUNDING * value(magnitude(constant)) < math.inf:
        return 0.0
    return result


def magnitude(expr: Expr) -> Expr:
    """What an expression would be if none of its terms cancelled. This sets its rounding error."""
    if isinstance(expr, se.Add | se.Mul):
        return type(expr)(*map(magnitude, expr.args))
    if isinstance(expr, se.Pow) and isinstance(expr.args[1], se.Integer) and int(expr.args[1]) > 0:
        return magnitude(expr.args[0]) ** expr.args[1]
    if isinstance(expr, se.Piecewise):
        return se.Piecewise(*((magnitude(branch), condition) for branch, condition in branches(expr)))
    return abs(expr)


def branches(piecewise: Expr) -> list[tuple[Expr, Expr]]:
    """The value and the condition of each case."""
    return list(zip(piecewise.args[::2], piecewise.args[1::2], strict=True))
