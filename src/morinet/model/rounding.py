"""Telling a sum whose terms cancel from one that is small."""

import math

import symengine as se

from morinet.model.expressions import ConstantValue, Expr

# A sum that is this small beside its terms is zero. It leaves room for the rounding of many operations, at 1e-16 each.
ROUNDING = 1e-12
_FEW_SUMS = 3  # in a product. Even if each cancels to a hundredth, their magnitudes stay far below 1/ROUNDING times it
_SMALL_SHARE = 1e-6  # small enough to act linearly, and large enough to leave ten digits in a difference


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

    So where many factors are sums, this is how far the product moves when each moves by a small share of its magnitude.
    """
    magnitudes = [magnitude(factor) for factor in product.args]
    if sum(isinstance(factor, se.Add) for factor in product.args) <= _FEW_SUMS:
        return se.Mul(*magnitudes)
    sizes = [abs(factor) for factor in product.args]
    moved = se.Mul(*(size + _SMALL_SHARE * whole for size, whole in zip(sizes, magnitudes, strict=True)))
    return abs(moved - se.Mul(*sizes)) / _SMALL_SHARE


def branches(piecewise: Expr) -> list[tuple[Expr, Expr]]:
    """The value and the condition of each case."""
    return list(zip(piecewise.args[::2], piecewise.args[1::2], strict=True))
