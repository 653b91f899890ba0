"""Telling a sum whose terms cancel from one that is small."""

import math

import symengine as se

from morinet.model.expressions import ConstantValue, Expr

# A sum that is this small beside its terms is zero. It leaves room for the rounding of many operations, at 1e-16 each.
ROUNDING = 1e-12


def rounded(constant: Expr, value: ConstantValue) -> float:
    """The value of a constant expression, and 0 if that is no more than its rounding error."""
    result = value(constant)
    if not constant.atoms(se.Add):
        return result
    error = ROUNDING * value(magnitude(constant))
    return 0.0 if abs(result) <= error < math.inf else result


def magnitude(expr: Expr) -> Expr:
    """What an expression would be if none of its terms cancelled: a − b gives |a| + |b|. It sets the rounding error."""
    if isinstance(expr, se.Add | se.Mul):
        return type(expr)(*map(magnitude, expr.args))
    if isinstance(expr, se.Pow):
        base, exponent = expr.args
        if isinstance(exponent, se.Integer) and int(exponent) > 0:
            return magnitude(base) ** exponent
    if isinstance(expr, se.Piecewise):
        return se.Piecewise(*((magnitude(branch), condition) for branch, condition in branches(expr)))
    return abs(expr)


def branches(piecewise: Expr) -> list[tuple[Expr, Expr]]:
    """The value and the condition of each case."""
    return list(zip(piecewise.args[::2], piecewise.args[1::2], strict=True))
