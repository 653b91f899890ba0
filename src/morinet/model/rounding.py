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
    if isinstance(expr, se.Add):
        return se.Add(*map(magnitude, expr.args))
    if isinstance(expr, se.Mul):
        return _magnitude_of_product(expr)
    if isinstance(expr, se.Pow):
        base, exponent = expr.args
        if isinstance(exponent, se.Integer) and int(exponent) > 0:
            return magnitude(base) ** exponent
    if isinstance(expr, se.Piecewise):
        return se.Piecewise(*((magnitude(branch), condition) for branch, condition in branches(expr)))
    return abs(expr)


def _magnitude_of_product(product: Expr) -> Expr:
    """The errors of factors add up. Their magnitudes would multiply, and in a hub's law soon dwarf its value.

    So where many factors are sums, this is a finite difference, in which each moves by a fraction of its magnitude.
    """
    magnitudes = [magnitude(factor) for factor in product.args]
    # Even if each of three sums cancels to a hundredth, their magnitudes stay far below the product over ROUNDING.
    if sum(isinstance(factor, se.Add) for factor in product.args) <= 3:
        return se.Mul(*magnitudes)
    sizes = [abs(factor) for factor in product.args]
    step = 1e-6  # small enough to act linearly, and large enough to leave ten digits in a difference
    moved = se.Mul(*(size + step * whole for size, whole in zip(sizes, magnitudes, strict=True)))
    return abs(moved - se.Mul(*sizes)) / step


def branches(piecewise: Expr) -> list[tuple[Expr, Expr]]:
    """The value and the condition of each case."""
    return list(zip(piecewise.args[::2], piecewise.args[1::2], strict=True))
