"""Expressions as trees of MathML's operators, from which MathML, Antimony and morinet's annotation are written.

A tree is a number, a truth value, an id, or a list of an operator's name and its operands. symengine has no
subtraction or division: it holds `a - b/c` as `a + (-1) * b * c^(-1)`. The tree has them again, as a person would
write them: `["minus", "a", ["divide", "b", "c"]]`.
"""

import sys
from collections.abc import Iterable
from typing import TypeAlias

import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.io.operators import PLAIN_FUNCTIONS, SharedParts
from morinet.model.expressions import Expr, as_float

Tree: TypeAlias = bool | float | str | list["Tree"]

# libsbml and Antimony cannot read a subnormal number, or one that rounds to it. Those are written as products.
SMALLEST_LITERAL = 2 * sys.float_info.min
_TINY_FACTOR = 2.0**-100  # a power of two, so that the product is exact

# The name of a symengine class -> the operator that takes the same operands.
_OPERATOR_OF_CLASS = {
    **{function: name for name, function in PLAIN_FUNCTIONS.items()},
    "Max": "max",
    "Min": "min",
    "And": "and",
    "Or": "or",
    "Xor": "xor",
    "Not": "not",
    "Equality": "eq",
    "Unequality": "neq",
    "StrictLessThan": "lt",
    "LessThan": "leq",
}


def number_text(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(value).removesuffix(".0")


def from_tree(tree: Tree, parts: SharedParts) -> Expr:
    """The expression that a tree stands for."""
    if isinstance(tree, str):
        return parts.symbol(tree)
    if isinstance(tree, list):
        return parts.apply(str(tree[0]), *[from_tree(operand, parts) for operand in tree[1:]])
    if isinstance(tree, bool):
        return se.true if tree else se.false
    return parts.number(float(tree))


def to_tree(expr: Expr) -> Tree:
    """The tree of an expression. Each number in it is a float."""
    if expr.is_Symbol:
        return expr.name
    if isinstance(expr, types.BooleanAtom):
        return bool(expr)
    if expr.is_Number or isinstance(expr, types.Constant):
        return _number_tree(as_float(expr))
    if isinstance(expr, se.Add):
        return _sum_tree(expr.args)
    if isinstance(expr, se.Mul):
        return ["minus", to_tree(-expr)] if _has_minus_sign(expr) else _product_tree(expr.args)
    if _is_divisor(expr):
        return _product_tree([expr])
    if isinstance(expr, se.Pow):
        base, exponent = expr.args
        return ["exp", to_tree(exponent)] if base == se.E else ["power", to_tree(base), to_tree(exponent)]
    if isinstance(expr, types.Piecewise):
        # Values and conditions alternate. MathML leaves out a last condition that always holds.
        operands = expr.args[:-1] if expr.args[-1] == se.true else expr.args
        return ["piecewise", *map(to_tree, operands)]
    if isinstance(expr, types.Gamma):
        [operand] = expr.args
        return ["factorial", to_tree(operand - 1)]
    return [_OPERATOR_OF_CLASS[type(expr).__name__], *map(to_tree, expr.args)]


def _number_tree(value: float) -> Tree:
    if 0 < abs(value) < SMALLEST_LITERAL:
        return ["times", value / _TINY_FACTOR, _TINY_FACTOR]
    return value


def _sum_tree(terms: Iterable[Expr]) -> Tree:
    """The sum of the terms with no minus sign, less the sum of the others."""
    added, subtracted = [], []
    for term in terms:
        if _has_minus_sign(term):
            subtracted.append(to_tree(-term))
        else:
            added.append(to_tree(term))
    if not subtracted:
        return ["plus", *added]
    if not added:
        return ["minus", _joined("plus", subtracted)]
    return ["minus", _joined("plus", added), _joined("plus", subtracted)]


def _product_tree(factors: Iterable[Expr]) -> Tree:
    """A product, or a fraction if some of its factors are divisors."""
    above, below = [], []
    for factor in factors:
        if _is_divisor(factor):
            base, exponent = factor.args
            below.append(to_tree(base**-exponent))
        else:
            above.append(to_tree(factor))
    numerator = _joined("times", above) if above else 1.0
    return ["divide", numerator, _joined("times", below)] if below else numerator


def _is_divisor(expr: Expr) -> bool:
    """Whether it is a power such as x^(-2), which belongs below a fraction bar. exp(-x) stays above."""
    if not isinstance(expr, se.Pow):
        return False
    base, exponent = expr.args
    return base != se.E and _has_minus_sign(exponent)


def _has_minus_sign(expr: Expr) -> bool:
    """Whether it is a negative number, or a product that starts with one."""
    first = expr.args[0] if isinstance(expr, se.Mul) else expr
    return first.is_Number and as_float(first) < 0


def _joined(operator: str, operands: list[Tree]) -> Tree:
    """A sum or a product, where a single operand stands for itself."""
    return operands[0] if len(operands) == 1 else [operator, *operands]
